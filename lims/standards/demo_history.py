"""What happened to the sample equipment between calibrations: checks, tests, a repair and a move."""

import math
from decimal import Decimal

from lims.core.demo import Demo
from lims.standards import services
from lims.standards.models import IntermediateCheck, YearlyTest


def load_history(demo: Demo) -> None:
    user, sprt, mercury = demo.users["technician"], demo.objects["PT-01"], demo.objects["HG-01"]
    for certificate in sprt.certificates.all():
        services.record_zero(
            user, sprt, certificate.valid_from, Decimal(certificate.values["r_tpw"]), "Sample 示例"
        )
    for standard, nominal, size, limit, last, step in (
        (sprt, "0.01", "0.0003", "0.002", -70, 0),
        (mercury, "0", "0.004", "0.04", -98, 0),
        # The signal is on a standard that is little used, since every job with it carries the warning.
        (demo.objects["HG-02"], "0", "0.004", "0.04", -98, 6),
    ):
        for n in range(14):
            wander = Decimal(math.sin(2.4 * n) + step * (n == 13)) * Decimal(size)
            services.add(
                IntermediateCheck,
                user,
                standard=standard,
                checked_on=demo.day(last - 91 * (13 - n)),
                nominal=nominal,
                difference=wander.quantize(Decimal(size)) + 0,
                limit=limit,
                reference="示例水三相点瓶 Sample triple-point cell",
            )
    for standard, last, digit, limits in (
        (sprt, -120, "0.001", ("0.003", "0.008")),
        (mercury, -350, "0.01", ("0.02", "0.04")),
    ):
        for age in (3, 2, 1, 0):
            services.add(
                YearlyTest,
                user,
                standard=standard,
                tested_on=demo.day(last - 365 * age),
                nominal=50,
                artefact="示例核查温度计 Sample check thermometer",
                readings=[
                    str(Decimal(digit) * (round(1.6 * math.sin(3 * n + age)) + 5 + age % 2))
                    for n in range(10)
                ],
                repeatability_limit=limits[0],
                stability_limit=limits[1],
            )
    repair = "更换搅拌电机（示例） Stirrer motor replaced (sample)"
    services.record_event(
        user, demo.objects["B-03"], happened_on=demo.day(-104), description=repair, needs_recalibration=True
    )
    services.change_equipment(user, demo.objects["B-06"], location="示例库房 Sample store")

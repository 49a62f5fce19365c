from decimal import Decimal

from lims.core.demo import Demo, History
from lims.quality import services
from lims.quality.reminders import send_digests, send_recalls


def history(demo: Demo) -> History:
    """The published assessment, and a draft that asks too much of the same process."""
    for day, division, mpe in ((-60, "1", "1.0"), (-5, "0.2", "0.4")):
        yield day
        assessment = services.add_assessment(
            demo.users["technician"],
            name=f"玻璃液体温度计检定 Liquid-in-glass verification, ±{mpe} °C (sample)",
            measured_object=f"局浸温度计 Partial immersion, 分度值 division {division} °C",
            procedure="liquid-in-glass",
            measurement_standard=demo.objects["MS-01"],
            budget=demo.objects["budget:glass-100C"].in_force,
            range_min=Decimal(0),
            range_max=Decimal(100),
            mpe=Decimal(mpe),
            assessed_on=demo.day(day),
        )
        if mpe == "1.0":
            services.approve(demo.users["quality"], assessment)


def finish(demo: Demo) -> None:
    send_digests(demo.today)
    send_recalls(demo.today)

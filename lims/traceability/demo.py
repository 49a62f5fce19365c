"""Chains up to a sample national standard, and the story of a standard that went wrong two links up."""

from decimal import Decimal
from typing import Any

from lims.core.demo import Demo
from lims.equipment.services import add_instrument
from lims.jobs.models import Job, Status
from lims.jobs.samples import SAMPLE_ROOM, run_jobs
from lims.standards import services as standards
from lims.standards.demo import INSTITUTE
from lims.standards.models import Standard, StandardCertificate
from lims.standards.models.base import latest
from lims.standards.parts import curve_of
from lims.tasks.services import run_pending
from lims.traceability import services
from lims.traceability.models import Impact

POINTS = (50, 75, 100)


def load(demo: Demo) -> None:
    _chains(demo)
    _suspension(demo)


def _chains(demo: Demo) -> None:
    user = demo.users["quality"]
    national = services.add_outside_standard(
        user,
        name="示例国家温度基准 Sample national standard",
        holder="示例国家计量院 Sample National Institute",
        uncertainty="0.0005",
        is_national=True,
    )
    earlier, present = (
        services.add_outside_standard(
            user,
            name="示例工作基准装置 Sample working standard",
            holder=INSTITUTE,
            number=f"SAMPLE-REF-{demo.day(start):%Y}",
            valid_from=demo.day(start),
            valid_until=demo.day(end),
            uncertainty="0.002",
            traced_to=national,
        )
        for start, end in ((-2600, -1001), (-1000, 600))
    )
    demo.objects["outside_standard"] = present
    # Two spare standards show a gap and a link that was out of date.
    gap, stale = (latest(demo.objects[code].documents) for code in ("PT-02", "HG-03"))
    for certificate in StandardCertificate.objects.order_by("pk"):
        if certificate != gap:
            is_earlier = certificate == stale or certificate.valid_from < demo.day(-1000)
            services.trace(user, certificate, earlier if is_earlier else present)


def _instrument(demo: Demo, customer: str, procedure: str, serial: str, **values: Any) -> Any:
    return add_instrument(
        demo.users["technician"],
        customer=demo.customers[customer],
        procedure=procedure,
        maker="示例仪器厂 Sample Instruments",
        model="SAMPLE-GL",
        serial=serial,
        range_min=Decimal(50),
        range_max=Decimal(100),
        division=Decimal("0.1"),
        **values,
    )


def _job(demo: Demo, instrument: Any, standard: Standard, day: int, **options: Any) -> Job:
    baths = [demo.objects["B-02"], demo.objects["B-03"]]
    return run_jobs(demo.users, [instrument], [standard], baths, day=demo.day(day), **options)[0]


def _verification(certificate: StandardCertificate, error: str) -> dict[str, Any]:
    """Readings of a thermometer that is `error` high at every point."""
    curve = curve_of(certificate)
    points = [
        {
            "nominal": t,
            "standard": [f"{curve.reading(Decimal(t)):.2f}"] * 4,
            "readings": [str(t + Decimal(error))] * 4,
        }
        for t in POINTS
    ]
    return {
        "procedure": "liquid-in-glass",
        "kind": "subsequent",
        "environment": SAMPLE_ROOM,
        "appearance": True,
        "points": points,
    }


def _suspension(demo: Demo) -> None:
    quality, sprt = demo.users["quality"], demo.objects["PT-03"]
    own = _job(demo, _instrument(demo, "own", "standard-mercury", "S-HG-04"), sprt, -120)
    adopted = services.adopt(quality, own.certificate, code="HG-04")
    mercury = adopted.standard
    standards.change_equipment(quality, mercury, grade=2, mpe=Decimal("0.09"), drift_limit=Decimal("0.07"))
    for customer, serial, day, error, status in (
        ("a", "S-GL-01", -75, "0.18", Status.ISSUED),
        ("b", "S-GL-02", -40, "-0.04", Status.ISSUED),
        ("b", "S-GL-03", -6, "0.06", Status.CHECKING),
    ):
        glass = _instrument(demo, customer, "liquid-in-glass", serial, mpe=Decimal("0.2"))
        _job(
            demo,
            glass,
            mercury,
            day,
            record=_verification(adopted, error) | {"instrument": glass.record_part()},
            status=status,
        )

    reason = (
        "示例：复校发现水三相点电阻值跳变。 Sample: its triple-point resistance was found to have jumped."
    )
    suspension = standards.suspend(quality, sprt, demo.day(-150), reason)
    before = sprt.certificates.latest("valid_from").values
    calibration = standards.add_certificate(
        quality,
        sprt,
        number="SAMPLE-PT-03-AS-FOUND",
        issuer=INSTITUTE,
        valid_from=demo.day(-3),
        valid_until=demo.day(361),
        scan=demo.objects["sample_scan"],
        values=before | {"r_tpw": Decimal(before["r_tpw"]) + Decimal("0.004")},
    )
    services.trace(quality, calibration, demo.objects["outside_standard"])
    services.recompute(quality, suspension, calibration)
    run_pending()
    flipped = suspension.impacts.filter(finding=Impact.Finding.FLIPS)
    services.decide(
        quality,
        flipped,
        Impact.Decision.RECALL,
        "示例：重新计算后超差。 Sample: recomputed, it is beyond its MPE.",
    )

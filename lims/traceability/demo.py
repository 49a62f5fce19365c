"""Chains up to a sample national standard, and the story of a standard that went wrong two links up."""

from decimal import Decimal
from typing import Any

from lims.core.demo import Demo, History
from lims.equipment.services import add_instrument
from lims.jobs import services as jobs
from lims.jobs.demo import hand_back, sample_instruments, sample_jobs, sample_terms
from lims.jobs.models import Job, Status
from lims.jobs.samples import SAMPLE_ROOM, advance, run_jobs
from lims.standards import services as standards
from lims.standards.demo import INSTITUTE, ROOM
from lims.standards.doubts import doubts_about
from lims.standards.models import ReadoutCertificate, Standard, StandardCertificate
from lims.standards.models.base import latest
from lims.standards.parts import curve_of
from lims.tasks.services import run_pending
from lims.traceability import services
from lims.traceability.models import Impact

POINTS = (50, 75, 100)
GLASS = {"model": "LG-050", "division": Decimal("0.5"), "mpe": Decimal("0.5")}


def load(demo: Demo) -> None:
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
    electrical = services.add_outside_standard(
        user,
        name="示例国家电学基准 Sample national electrical standard",
        holder=national.holder,
        is_national=True,
    )
    for calibration in ReadoutCertificate.objects.order_by("pk"):
        services.trace_readout(user, calibration, electrical)


def _instrument(demo: Demo, customer: str, procedure: str, serial: str, **values: Any) -> Any:
    return add_instrument(
        demo.users["technician"],
        customer=demo.customers[customer],
        procedure=procedure,
        maker="示例仪表厂 Sample Instruments",
        serial=serial,
        range_min=Decimal(50),
        range_max=Decimal(100),
        **values,
    )


def _job(demo: Demo, instrument: Any, standard: Standard, **options: Any) -> Job:
    baths = [demo.objects["B-02"], demo.objects["B-03"]]
    return run_jobs(demo.users, [instrument], [standard], baths, **sample_terms(3) | options)[0]


def _verification(certificate: StandardCertificate, errors: str) -> dict[str, Any]:
    """Readings of a thermometer that reads high by each of `errors` in turn, at every point."""
    curve = curve_of(certificate)
    points = [
        {
            "nominal": t,
            "standard": [f"{curve.reading(Decimal(t)):.2f}"] * 2,
            "readings": [str(t + Decimal(error)) for error in errors.split()],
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


def history(demo: Demo) -> History:
    quality, sprt = demo.users["quality"], demo.objects["PT-03"]
    yield -120
    thermometer = _instrument(
        demo, "own", "standard-mercury", "S-HG-04", model="SM-100", division=Decimal("0.1")
    )
    hand_back(demo, [own := _job(demo, thermometer, sprt)])
    adopted = services.adopt(quality, own.certificate, code="HG-04")
    mercury = adopted.standard
    standards.change_equipment(
        quality, mercury, location=ROOM, grade=2, mpe=Decimal("0.09"), drift_limit=Decimal("0.07")
    )
    for customer, serial, day, errors, status in (
        ("a", "SAMPLE-0103", -75, "0.45 0.50", Status.ISSUED),
        ("b", "SAMPLE-0203", -45, "-0.10 -0.10", Status.ISSUED),
        ("b", "SAMPLE-0204", -6, "0.15 0.10", Status.MEASURING),
    ):
        yield day
        glass = _instrument(demo, customer, "liquid-in-glass", serial, **GLASS)
        record = _verification(adopted, errors) | {"instrument": glass.record_part()}
        job = _job(demo, glass, mercury, record=record, status=status)
        if status == Status.ISSUED:
            hand_back(demo, [job])

    yield -2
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
    checked = "示例：已与证书原件核对。 Sample: checked against the paper certificate."
    standards.confirm_values(quality, sprt, [each.key for each in doubts_about(calibration)], checked)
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

    yield 0
    _correct_a_shared_reading(demo)


def _correct_a_shared_reading(demo: Demo) -> None:
    """One of two jobs in a bath is issued before the other's technician finds a slip: an erratum."""
    technician, instruments = demo.users["technician"], sample_instruments(demo, "b", "LG-100", 2)
    issued, waiting = sample_jobs(demo, instruments, status=Status.MEASURING, kind="subsequent")
    advance(demo.users, [issued], Status.ISSUED)
    worksheet, key = jobs.separate(technician, waiting), f"{waiting.runs[-1]}.standard.0"
    corrected = Decimal(worksheet.entries.get(job=None, key=key).text) + Decimal("0.02")
    typed = jobs.Typed(None, key, str(corrected), reason="抄写有误 Miscopied (sample)")
    jobs.enter_all(technician, worksheet, [typed])
    run_pending()

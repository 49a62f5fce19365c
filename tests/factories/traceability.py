"""A chain of our own: an SPRT, a mercury standard calibrated with it, and customers' thermometers."""

from decimal import Decimal
from types import SimpleNamespace

from lims.standards import services as standards
from lims.traceability import services
from tests.factories.core import days_ago
from tests.factories.jobs import SPRT, case, make_job
from tests.factories.standards import make_standard


def glass_record(standard, readings, mpe="0.2"):
    """A verification at 50, 75 and 100 °C, from the standard's and the thermometer's reading at each."""
    points = [
        {"nominal": t, "standard": [str(own)] * 4, "readings": [str(read)] * 4}
        for t, own, read in zip((50, 75, 100), standard, readings, strict=True)
    ]
    return {
        "procedure": "liquid-in-glass",
        "kind": "subsequent",
        "instrument": {"range": [50, 100], "division": "0.1", "immersion": "total", "mpe": mpe},
        "environment": {"temperature": "22", "humidity": "50"},
        "appearance": True,
        "points": points,
    }


def verify(staff, standard, ago, high_by, **options):
    """The standard reads each point exactly, the thermometer `high_by` more."""
    record = glass_record((50, 75, 100), [t + Decimal(high_by) for t in (50, 75, 100)])
    return make_job(staff, record=record, standard=standard, day=days_ago(ago), **options)


def make_chain(staff):
    """The mercury standard's corrections are those of the standard-mercury case: −0.02, −0.05, −0.01 °C."""
    sprt = make_standard(SPRT, code="PT")
    own = make_job(
        staff, record=case("procedures/standard-mercury"), standard=sprt, day=days_ago(60)
    ).certificate
    adopted = services.adopt(staff.technician, own, code="HG")
    standards.change_equipment(staff.technician, adopted.standard, drift_limit=Decimal("0.02"))
    return SimpleNamespace(sprt=sprt, own=own, adopted=adopted, mercury=adopted.standard)


def new_calibration(staff, sprt, a="0.00027866", ago=1):
    """By default `a` is 0.0004 higher: each temperature t was really about 0.0004 t lower."""
    values = {"r_tpw": SPRT["r_tpw"], "above_zero": SPRT["above_zero"] | {"a": a}, "U": "0.004", "k": "2"}
    dates = {"valid_from": days_ago(ago), "valid_until": days_ago(-300)}
    return standards.add_certificate(
        staff.quality, sprt, number=f"NEW-{a}", issuer="Sample", values=values, **dates
    )

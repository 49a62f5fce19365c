"""Jobs in any status, made through the services."""

import json
from decimal import Decimal
from pathlib import Path

from lims.equipment.limits import MPE_KEYS
from lims.jobs.samples import run_jobs
from lims.tasks.models import Task
from tests.factories.core import make_instrument
from tests.factories.standards import MERCURY, make_bath, make_readout, make_standard
from tests.support.services import wait_for

CASES = Path(__file__).parents[1] / "cases"
SPRT = {
    "type": "sprt",
    "r_tpw": "25.319871",
    "above_zero": {"subrange": 8, "a": "-0.00012134", "b": "-0.000009919"},
}
SPRT["below_zero"] = {"subrange": 4, "a": "-0.00012579994", "b": "0.000010678395"}
# A typical instrument of each procedure, as a record describes it, and its standard.
TYPICAL = {
    "digital": ({"range": [-20, 100], "division": "0.1", "mpe": "0.5"}, MERCURY),
    "bimetallic": ({"range": [0, 100], "division": "2", "class": "1.5"}, MERCURY),
    "precision-mercury": ({"range": [20, 30], "division": "0.05", "immersion": "total"}, SPRT),
    "liquid-in-glass": ({"range": [0, 100], "division": "1", "mpe": "1.0", "immersion": "total"}, MERCURY),
    "standard-mercury": ({"range": [50, 100], "division": "0.1", "immersion": "total"}, SPRT),
    "industrial-rtd": ({"range": [-50, 200], "sensor": "Pt100", "tolerance_class": "B", "wires": "4"}, SPRT),
    "base-metal-thermocouple": ({"range": [0, 200], "sensor": "K", "tolerance_class": "2"}, SPRT),
}


def case(name):
    """A record of the acceptance cases, such as "digital/against-mercury", with its numbers as typed."""
    return json.loads(
        (CASES / f"{name}.json").read_text(encoding="utf-8"), parse_float=lambda text: f"{Decimal(text):f}"
    )


def instrument_for(procedure="digital", part=None, customer=None, **values):
    """From a record's `instrument`; by default a typical one."""
    details = dict(part or TYPICAL[procedure][0])
    low, high = details.pop("range")
    numbers = {"range_min": low, "range_max": high, "accuracy_class": details.pop("class", None)}
    numbers |= {name: details.pop(name, None) for name in ("division", *MPE_KEYS) if name != "mpe_by_range"}
    values = {name: details.pop(name) for name in ("unit", "mpe_by_range") if name in details} | values
    fields = {name: Decimal(str(value)) for name, value in numbers.items() if value is not None}
    return make_instrument(customer, **{"procedure": procedure, "details": details} | fields | values)


def make_jobs(
    staff,
    count=1,
    procedure="digital",
    *,
    record=None,
    instruments=None,
    customer=None,
    standard=None,
    bath=None,
    **options,
):
    """Jobs in one bath. For `status`, `day`, `fail`, `cells`, `blank`, `kind` and the rest see `run_jobs`."""
    procedure = record["procedure"] if record else instruments[0].procedure if instruments else procedure
    if not instruments:
        instruments = [instrument_for(procedure, record and record["instrument"], customer)]
        instruments += [
            instrument_for(procedure, record and record["instrument"], instruments[0].customer)
            for _ in range(count - 1)
        ]
    standard = standard or make_standard((record or {}).get("standard") or TYPICAL[procedure][1])
    if procedure == "base-metal-thermocouple" and "sensor_readout" not in options:
        options["sensor_readout"] = make_readout()
    jobs = run_jobs(vars(staff), instruments, [standard], [bath or make_bath()], record=record, **options)
    # In a browser test the live runner may have taken the task first.
    wait_for(lambda: not Task.objects.filter(status=Task.Status.RUNNING).exists(), "the runner")
    for job in jobs:
        job.refresh_from_db()
    return jobs


def make_job(staff, procedure="digital", *, instrument=None, **options):
    """One job, issued unless `status` says otherwise."""
    return make_jobs(staff, 1, procedure, instruments=instrument and [instrument], **options)[0]

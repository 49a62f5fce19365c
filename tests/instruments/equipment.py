"""Equipment and instruments for the tests of the procedures."""

from decimal import Decimal

import pytest

from instruments import evaluate
from instruments.samples import sample_cells
from instruments.worksheet import Sheet

ROOM = {"temperature": "22.5", "humidity": "48"}
IDEAL = {"type": "mercury", "corrections": [[-80, 0], [500, 0]]}
SPRT = {
    "type": "sprt",
    "r_tpw": "25.319871",
    "above_zero": {"subrange": 8, "a": "-0.00012134", "b": "-9.919e-06"},
    "below_zero": {"subrange": 4, "a": "-0.00012579994", "b": "1.0678395e-05"},
}
SETUP = {
    "standard": SPRT | {"U": "0.003"},
    "bath": {"kind": "water", "uniformity": "0.004", "fluctuation": "0.004"},
    "readout": {"relative_error": "0.00001"},
    "sensor_readout": {"relative_error": "0.00001"},
}


def sampled(procedure, instrument, kind, *, fail=False, setup=SETUP, edit=None, **request):
    """The record of a planned worksheet filled with sample cells; `edit` overwrites some."""
    sheet = Sheet(procedure, instrument, kind, **request)
    runs = sheet.plan()
    setups = {run.key: setup for run in runs}
    return sheet.record(runs, sample_cells(sheet, runs, setups, fail=fail) | (edit or {}), setups, ROOM)


def point(nominal, error=0, count=1, bath=None, **more):
    """A run against IDEAL with the given error."""
    actual = Decimal(str(nominal if bath is None else bath))
    return {
        "nominal": nominal,
        "standard": [actual] * count,
        "readings": [actual + Decimal(str(error))] * count,
        **more,
    }


def record(procedure, kind, instrument, points, **more):
    head = {"procedure": procedure, "kind": kind, "instrument": instrument, "environment": ROOM}
    return head | {"appearance": True, "standard": IDEAL, "points": points} | more


def outcome(data):
    return evaluate(data).to_dict()


def codes(data):
    return {deviation["code"] for deviation in outcome(data)["deviations"]}


def assert_judged(data, item, value, limit, passed):
    result = outcome(data)
    check = result["checks"][item]
    assert (check["value"], check["limit"]) == pytest.approx((float(value), limit), abs=1e-9)
    assert check["passed"] is passed
    assert (item not in result["failed_items"]) is passed
    assert result["deviations"] == []
    return result

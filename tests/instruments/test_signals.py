"""A procedure whose readings are not temperatures, as the recipe in docs/methods.md builds one."""

from decimal import Decimal

import pytest

from instruments import evaluate
from instruments.budgets import comparison_budget, limit_term, standard_terms
from instruments.procedure import Procedure
from instruments.procedures import PROCEDURES
from instruments.record import Record, Sensor
from instruments.reporting import shown
from instruments.samples import sample_cells, sample_setup
from instruments.signals import Quantity, Signal
from instruments.worksheet import Sheet


class LoopRecord(Record):
    instrument: Sensor


class Loop(Procedure[LoopRecord]):
    key, schema, kinds, standard_types = "loop", LoopRecord, ("calibration",), ("mercury",)

    def checklist(self, record):
        return {}

    def reading_unit(self, record):
        return "mA"

    def signal(self, record, nominal):
        return Signal.linear(Decimal(0), Decimal(4), Decimal("0.16"), Decimal("0.001"))

    def quantities(self, record):
        return {"output_error": Quantity("Error of the output", "mA")}

    def reduce(self, record, run):
        run.reported["output_error"] = shown(run.error * Decimal("0.16"), Decimal("0.001"))

    def budget(self, standard_type):
        meter = [limit_term("Meter", "0.002 / $sensor_slope")]
        return comparison_budget(standard_type, meter, [], standard_terms(standard_type), {"k": 2})


INSTRUMENT = {"range": ["0", "100"], "mpe": "0.5"}


@pytest.fixture(autouse=True)
def loop(monkeypatch):
    monkeypatch.setitem(PROCEDURES, "loop", Loop())


def result_of(readings):
    standard = {"type": "mercury", "corrections": [[0, 0], [100, 0]], "U": "0.04"}
    point = {"nominal": 50, "standard": ["50.05"] * 4, "readings": readings}
    record = {"procedure": "loop", "kind": "calibration", "instrument": INSTRUMENT, "standard": standard}
    return evaluate(record | {"points": [point]}).to_dict()


def test_the_error_is_that_of_the_temperature_which_the_reading_stands_for():
    result = result_of(["12.040"] * 4)
    (point,) = result["points"]
    assert (point["indication"], point["error"]) == (50.25, 0.2)
    assert point["U"] == pytest.approx(2 * (0.02**2 + 0.0125**2 / 3) ** 0.5)
    assert (point["reported"]["reading"], point["reported"]["output_error"]) == ("12.0400", "0.032")
    assert result["reading_unit"] == "mA"
    assert result["quantities"] == {"output_error": {"label": "Error of the output", "unit": "mA"}}
    assert result["suspect_values"] == []


def test_a_slip_is_found_on_the_equivalent_temperature():
    (suspect,) = result_of(["12.040", "21.040", "12.040", "12.040"])["suspect_values"]
    assert suspect["paths"] == ["points[0].readings[1]"]
    assert "12.040 with two digits swapped" in suspect["message"]


def test_the_worksheet_takes_readings_in_their_own_unit():
    sheet = Sheet("loop", INSTRUMENT, "calibration")
    runs = sheet.plan()
    assert {cell.unit for cell in sheet.series(runs[0])[0].readings} == {"mA"}
    setups = {run.key: sample_setup("mercury") for run in runs}
    result = evaluate(sheet.record(runs, sample_cells(sheet, runs, setups), setups))
    assert [round(run.point.readings[0]) for run in result.points] == [4, 12, 20]
    assert result.obstacles == []

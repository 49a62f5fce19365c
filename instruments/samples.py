"""Plausible readings for demonstrations and tests. Nothing here is a measurement."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from instruments.cells import Cell, Series
from instruments.evaluation import budget_figures, evaluate
from instruments.plans import Run
from instruments.procedures import procedure_named
from instruments.reporting import shown
from instruments.standards import Standard, read_standard
from instruments.worksheet import Sheet

SECOND_PERSON = "Sample checker"

_MERCURY = {
    "corrections": [["-80", "-0.08"], ["0", "0.02"], ["300", "0.06"]],
    "U": "0.04",
    "drift": "0.07",
    "mpe": "0.15",
}
SAMPLE_STANDARDS: dict[str, dict[str, Any]] = {
    "mercury": _MERCURY,
    "mercury-based": _MERCURY,
    "sprt": {
        "r_tpw": "25.319871",
        "above_zero": {"subrange": 8, "a": "-0.00012134", "b": "-0.000009919"},
        "below_zero": {"subrange": 4, "a": "-0.00012580", "b": "0.000010678"},
        "U": "0.003",
        "drift": "0.002",
        "self_heating": "0.002",
    },
    "type-s": {"fixed_points": {"Zn": "3.4442", "Al": "5.8561", "Cu": "10.569"}, "U": "0.5", "drift": "0.3"},
    "prt": {
        "callendar_van_dusen": {"R0": "100.0213", "A": "0.00390912", "B": "-5.7911e-7", "C": "-4.21e-12"},
        "range": ["-80", "420"],
        "U": "0.02",
        "drift": "0.02",
    },
    "type-t": {
        "below_zero": ["38.9964", "0.04872215", "-0.000029694"],
        "above_zero": ["38.62", "0.0441", "-0.000026"],
        "U": "0.1",
        "drift": "0.1",
    },
}


def sample_setup(standard_type: str) -> dict[str, Any]:
    return {
        "standard": {"type": standard_type, **SAMPLE_STANDARDS[standard_type]},
        "bath": {"uniformity": "0.005", "horizontal": "0.003", "fluctuation": "0.004"},
        "readout": {"relative_error": "0.00001"},
        "sensor_readout": {"relative_error": "0.00002", "absolute_error": "0.0005", "resolution": "0.0001"},
    }


def sample_figures(procedure_key: str, standard_type: str) -> dict[str, Any]:
    """The figures of one sample run, with which a budget template can be tried."""
    procedure, setup = procedure_named(procedure_key), sample_setup(standard_type)
    hot = standard_type == "type-s"
    instrument = procedure.sample_instrument | ({"range": ["300", "1100"]} if hot else {})
    sheet = Sheet(procedure_key, instrument, "calibration")
    runs = sheet.plan()
    setups = {run.key: setup for run in runs}
    result = evaluate(sheet.record(runs, sample_cells(sheet, runs, setups), setups), with_budget=False)
    return budget_figures(procedure, result, result.points[1])


def sample_cells(
    sheet: Sheet,
    runs: Sequence[Run],
    setups: Mapping[str, Mapping[str, Any]],
    *,
    fail: bool = False,
    seed: int = 0,
) -> dict[str, str]:
    """Every cell that the sheet needs, for an instrument that passes or, with `fail`, is well past its MPE.

    `seed` varies the instrument's errors. Shared cells depend on the run alone, so several sheets agree.
    """
    instrument = sheet.request.instrument
    low, high = instrument.range
    if sheet.procedure.readout_unit and len(points := {run.nominal for run in runs}) > 1:
        low, high = min(points), max(points)  # a sensor is seldom measured to the ends of its range
    limit = instrument.limit or 4 * sheet.procedure.division(sheet.request)
    cells = {
        cell.key: str(cell.example)
        for section in sheet.sections()
        for cell in section.cells
        if cell.example is not None
    }
    for run in runs:
        standard = read_standard(setups[run.key]["standard"])
        for series in sheet.series(run, standard.type):
            nominal = Decimal(0) if series.key == "zero" else run.nominal
            if not instrument.division:
                limit = sheet.procedure.tolerance(sheet.request, run.nominal_in(sheet.unit.symbol))
            share = min(max((sheet.unit.from_celsius(nominal) - low) / (high - low), Decimal(0)), Decimal(1))
            error = limit * (
                Decimal(math.sin(1.1 * (seed + sheet.channels.index(series.channel)) + 0.7))
                * (1 + 2 * share)
                / 10
            )
            error += limit * Decimal("0.2" if run.stroke == "down" else 0) + (
                2 * limit * share**2 if fail else 0
            )
            cells |= _series_cells(sheet, series, standard, nominal, error)
    return cells


def _series_cells(
    sheet: Sheet, series: Series, standard: Standard, nominal: Decimal, error: Decimal
) -> dict[str, str]:
    step, division = sheet.procedure.step(sheet.request), sheet.request.instrument.division
    actual = nominal + Decimal(math.sin(nominal)) * Decimal("0.012" if standard.type != "type-s" else "0.4")

    signal = sheet.procedure.signal(sheet.request, sheet.unit.from_celsius(nominal))

    def reading(index: int) -> str:
        value = sheet.unit.from_celsius(actual) + error + step * Decimal("0.6") * (index % 4 == 2)
        if signal:
            return shown(signal.reading(value), signal.digit)
        if sheet.procedure.reads_divisions:
            return shown((value - nominal) / division, Decimal("0.1"))
        return shown(value, step)

    def extra(cell: Cell) -> str | Decimal | None:
        if cell.kind == "person":
            return SECOND_PERSON
        return reading(0) if cell.path[0] == "check" else cell.example

    cells = {cell.key: reading(index) for index, cell in enumerate(series.readings)}
    cells |= {cell.key: str(value) for cell in series.extras if (value := extra(cell)) is not None}
    if not standard.covers(nominal):  # a zero that this standard cannot read
        return cells | {cell.key: "ice" for cell in series.extras if cell.path[-1] == "medium"}
    for index, cell in enumerate(series.standard):
        wander = Decimal("0.002") * (index % 4 in (1, 2))
        cells[cell.key] = shown(standard.reading(actual + wander), Decimal(1).scaleb(-standard.places))
    return cells

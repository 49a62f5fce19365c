"""Plausible readings for demonstrations and tests. Nothing here is a measurement."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from instruments.cells import Cell, Series
from instruments.plans import Run
from instruments.reporting import shown
from instruments.standards import Standard, read_standard
from instruments.worksheet import Sheet

SECOND_PERSON = "Sample checker"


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
    limit = instrument.limit or 4 * instrument.division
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
            share = min(max((nominal - low) / (high - low), Decimal(0)), Decimal(1))
            error = limit * (Decimal(math.sin(1.1 * seed + 0.7)) * (1 + 2 * share) / 10)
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

    def reading(index: int) -> str:
        value = actual + error + step * Decimal("0.6") * (index % 4 == 2)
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

"""From a file or a paste to the participants' results or the pilot's runs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from lims.comparisons.tables.columns import PHASE_WORDS, PILOT_COLUMNS, RESULT_COLUMNS
from lims.comparisons.tables.wide import find_blocks, read_block
from lims.tables.cells import parse_number, parse_range, shorten
from lims.tables.grid import Grid
from lims.tables.headers import Column, Matcher
from lims.tables.layout import choose_sheet
from lims.tables.reading import read_grids, to_table
from lims.tables.spelling import CELSIUS, convert, plain
from lims.tables.table import Table
from uncertainty.comparison.inputs import Measured, PilotRun, Result, place, point_name
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_ROWS = 50_000
M = TypeVar("M", bound=Measured)


@dataclass
class Sheet(Generic[M]):
    """The good rows, where each stood, and a sentence for each fault."""

    unit: str = ""
    rows: list[M] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def check(self) -> "Sheet[M]":
        if self.faults:
            raise InputError("\n".join(self.faults[:10]))
        return self


def read_results(content: bytes | str, unit: str = "") -> Sheet[Result]:
    """A long table, or every wide table of every sheet. Values are brought to `unit`, if one is given."""
    grids = read_grids(content, RESULT_COLUMNS)
    blocks = [block for grid in grids if not grid.hidden for block in find_blocks(grid)]
    sheet = Sheet[Result](unit)
    for block in blocks:
        _take(sheet, list(read_block(block)), _result, named=len(grids) > 1)
    if not blocks:
        _take(sheet, [_long_table(grids, RESULT_COLUMNS)], _result)
    seen: dict[tuple[str, str, str], str] = {}
    for result, origin in zip(sheet.rows, sheet.origins, strict=True):
        if first := seen.get(key := (result.lab, *result.measurand)):
            message = _("%(origin)s: %(lab)s has a second result%(place)s, after %(first)s. Keep one.")
            names = {"origin": origin, "lab": result.lab, "place": place(*result.measurand), "first": first}
            sheet.faults.append(message % names)
        seen.setdefault(key, origin)
    if not sheet.rows and not sheet.faults:
        sheet.faults.append(_("The table has a header but no results."))
    return sheet


def read_pilot(content: bytes | str, unit: str = "") -> Sheet[PilotRun]:
    sheet = Sheet[PilotRun](unit)
    _take(sheet, [_long_table(read_grids(content, PILOT_COLUMNS), PILOT_COLUMNS)], _run)
    return sheet


def read_point(text: str) -> str:
    """A temperature in its one spelling, or the name of a fixed point such as Zn."""
    return point_name(parse_number(text)) if re.search(r"\d", text) else text


def read_band(text: str) -> str:
    """`(−30～20)℃` is the band `-30~20`; any other name stays as it is."""
    try:
        return "~".join(map(point_name, parse_range(text))) if "~" in plain(text) else text
    except InputError:
        return text


def _long_table(grids: Sequence[Grid], columns: Sequence[Column]) -> Table:
    grid = choose_sheet(grids, Matcher(columns), None)
    if len(grid.rows) > MAX_ROWS:
        raise InputError(_("A comparison takes at most %(most)s rows.") % {"most": MAX_ROWS})
    table = to_table(grid, columns)
    if table.layout.places:
        message = _("The column “%(name)s” is not known. The columns are: %(columns)s.")
        for title in table.layout.ignored:
            table.fault(message % {"name": shorten(title), "columns": ", ".join(c.key for c in columns)})
    return table


def _result(values: dict[str, Any]) -> Result:
    return Result(**values)


def _run(values: dict[str, Any]) -> PilotRun:
    values.pop("group", None)
    word = plain(values["phase"]).casefold()
    values["phase"] = PHASE_WORDS.get(word, word)
    return PilotRun(**values)


def _take(
    sheet: Sheet[M], tables: list[Table], build: Callable[[dict[str, Any]], M], named: bool = False
) -> None:
    rows = sorted(((row, table) for table in tables for row in table.rows), key=lambda pair: pair[0].number)
    if len(sheet.rows) + len(rows) > MAX_ROWS:
        raise InputError(_("A comparison takes at most %(most)s rows.") % {"most": MAX_ROWS})
    prefix = f"{tables[0].layout.grid.name}, " if named and tables else ""
    for row, table in rows:
        if not sheet.unit:
            # Rows already taken stated no unit, which in this trade means degrees Celsius.
            sheet.unit = CELSIUS if sheet.rows and table.unit else table.unit
        values = {key: value for key, value in row.values.items() if key not in ("no", "remark")}
        key = ""
        try:
            for key, read in (("point", read_point), ("band", read_band)):
                values[key] = read(values.get(key, ""))
            for key in values.keys() & {"value", "U"}:
                values[key] = convert(values[key], table.unit, sheet.unit, difference=True)
            sheet.rows.append(build(values))
            sheet.origins.append(prefix + _("Row %(row)s") % {"row": row.number})
        except InputError as error:
            who = f"{values['lab']}: " if "lab" in values else ""
            table.fault(f"{who}{error}", row.number, error.where or key)
    sheet.faults += dict.fromkeys(f"{prefix}{fault}" for table in tables for fault in table.faults)

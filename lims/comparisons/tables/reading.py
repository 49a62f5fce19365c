"""From a file or a paste to the participants' results or the pilot's runs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

from lims.comparisons.tables.columns import PASSED_OVER, pilot_columns, result_columns
from lims.comparisons.tables.wide import complete_rows, find_tables
from lims.tables import vocabulary
from lims.tables.cells import parse_number, parse_range, shorten
from lims.tables.grid import Grid
from lims.tables.headers import Column, Matcher, split_header
from lims.tables.interpretation import Interpretation
from lims.tables.layout import Options, Part, choose_sheet, lay_out, several_sheets
from lims.tables.reading import read_grids, to_table
from lims.tables.spelling import CELSIUS, closed_up, likeness, plain
from lims.tables.table import Fault, Table
from lims.tables.writing import column_letter
from uncertainty.comparison.inputs import Measured, PilotRun, Result, place, point_name
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_ROWS = 50_000
M = TypeVar("M", bound=Measured)
Content = bytes | str | Sequence[Grid]


class Origin(NamedTuple):
    sheet: str  # only where the file has several
    row: int

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.sheet, _("Row %(row)s") % {"row": self.row}]))


@dataclass
class Sheet(Generic[M]):
    """The good rows of all a file's tables, where each stood, and the faults."""

    unit: str = ""
    quantity: str = ""
    rows: list[M] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    interpretation: Interpretation = field(default_factory=Interpretation)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)

    def spelt(self, key: str, name: str) -> str:
        """A name as it was first written, so that 山 东 and 山东 are one laboratory."""
        return self.spellings.setdefault((key, likeness(name)), closed_up(name))

    def fault(self, message: str, origin: Origin) -> None:
        self.faults.append(Fault(message, origin.row, sheet=origin.sheet))

    def check(self) -> "Sheet[M]":
        if self.faults:
            raise InputError("\n".join(map(str, self.faults[:10])))
        return self


def read_results(
    content: Content, unit: str = "", options: Options | None = None, quantity: str = ""
) -> Sheet[Result]:
    """A long table, or every wide table of every sheet. Values are brought to `unit`, if one is given."""
    sheet = _read(Sheet[Result](unit, quantity), content, options or Options(), result_columns, Result)
    seen: dict[tuple[str, str, str], Origin] = {}
    for result, origin in zip(sheet.rows, sheet.origins, strict=True):
        if first := seen.get(key := (result.lab, *result.measurand)):
            message = _("%(lab)s has a second result%(place)s, after %(first)s. Keep one.")
            sheet.fault(
                message % {"lab": result.lab, "place": place(*result.measurand), "first": first}, origin
            )
        seen.setdefault(key, origin)
    return sheet


def read_pilot(
    content: Content, unit: str = "", options: Options | None = None, quantity: str = ""
) -> Sheet[PilotRun]:
    return _read(Sheet[PilotRun](unit, quantity), content, options or Options(), pilot_columns, _run)


def read_point(text: str) -> str:
    """A temperature in its one spelling, or the name of a fixed point such as Zn."""
    return point_name(parse_number(text)) if re.search(r"\d", text) else text


def read_band(text: str) -> str:
    """`(−30～20)℃` is the band `-30~20`; any other name stays as it is."""
    try:
        return "~".join(map(point_name, parse_range(text))) if "~" in plain(text) else text
    except InputError:
        return text


def _run(group: str = "", **values: Any) -> PilotRun:
    return PilotRun(**values)


def _parts(
    grids: Sequence[Grid], columns: Sequence[Column], options: Options
) -> list[tuple[Grid, int | None, Part]]:
    """Each table to read, with its header row."""
    matcher = Matcher(columns)
    shown = (
        [choose_sheet(grids, matcher, options.sheet)] if options.sheet else [g for g in grids if not g.hidden]
    )
    if any(len(grid.rows) > MAX_ROWS for grid in shown):
        raise InputError(_("A comparison takes at most %(most)s rows.") % {"most": MAX_ROWS})
    found = [(grid, find_tables(grid, columns) if options.header_row is None else []) for grid in shown]
    if not (wide := [grid for grid, tables in found if tables]):
        return [(choose_sheet(grids, matcher, options.sheet), options.header_row, Part())]
    long = [grid for grid, tables in found if not tables and not lay_out(grid, columns, Options()).problems]
    if len(shown) > 1 and (long or any(vocabulary.pattern("void").search(grid.name) for grid in wide)):
        raise several_sheets(wide + long)
    parts = [(grid, row, part) for grid, tables in found for row, part in tables]
    return [
        (
            grid,
            row,
            part._replace(sheet=grid.name * (len(grids) > 1), prefix=f"table{number}_" * (number > 1)),
        )
        for number, (grid, row, part) in enumerate(parts, 1)
    ]


def _read(
    sheet: Sheet[M],
    content: Content,
    options: Options,
    columns_for: Callable[[str], list[Column]],
    build: Callable[..., M],
) -> Sheet[M]:
    columns = columns_for("")
    grids = read_grids(content, columns, options.encoding) if isinstance(content, bytes | str) else content
    for grid, header_row, part in _parts(grids, columns, options):
        # Rows already taken stated no unit, which in this trade means degrees Celsius.
        unit = sheet.unit or CELSIUS * bool(sheet.rows)
        table = to_table(
            grid,
            columns_for(sheet.quantity),
            replace(options, header_row=header_row),
            part=part,
            interpretation=sheet.interpretation,
            unit=unit,
        )
        sheet.unit, sheet.quantity = sheet.unit or table.unit, sheet.quantity or table.quantity
        sheet.tables.append(table)
        _check_headers(table, columns)
        complete_rows(table)
        _take(sheet, table, build)
        sheet.faults += [fault for fault in table.faults if fault.row or fault.question or not part.end]
    if not sheet.rows and not sheet.faults:
        sheet.faults.append(Fault(_("The table has a header but no results.")))
    return sheet


def _check_headers(table: Table, columns: Sequence[Column]) -> None:
    """An unknown column might change a result, so it is left out only if a person says so."""
    layout = table.layout
    if "point" in layout.places and split_header(title := layout.titles[layout.places["point"]]).unit == "°F":
        message = _("The header says %(given)s, but this column takes %(wanted)s. Convert it first.")
        table.fault(message % {"given": shorten(title), "wanted": CELSIUS}, layout.header_row, "point")
    message = _("The column “%(name)s” is not known. The columns are: %(columns)s.")
    keys = ", ".join(column.key for column in columns)
    for index, title in enumerate(layout.titles if layout.places else ()):
        is_settled = (
            layout.matched[index]
            or index in layout.qualifiers
            or column_letter(index) in table.options.mapping
        )
        if title and not is_settled:
            key = f"column_{column_letter(index)}"
            text = message % {"name": shorten(title), "columns": keys}
            table.ask(key, text, {"omit": _("Leave out")})


def _take(sheet: Sheet[M], table: Table, build: Callable[..., M]) -> None:
    if len(sheet.rows) + len(table.rows) > MAX_ROWS:
        raise InputError(_("A comparison takes at most %(most)s rows.") % {"most": MAX_ROWS})
    for row in table.rows:
        values = {key: value for key, value in row.values.items() if key not in PASSED_OVER}
        key = ""
        try:
            for key, read in (("point", read_point), ("band", read_band)):
                values[key] = read(str(values.get(key, "")))
            for name in values.keys() & {"lab", "artefact", "band", "group"}:
                values[name] = sheet.spelt(name, values[name])
            sheet.rows.append(build(**values))
            sheet.origins.append(Origin(table.layout.part.sheet, row.number))
        except InputError as error:
            who = f"{values['lab']}: " if "lab" in values else ""
            table.fault(f"{who}{error}", row, error.where or key)

"""Finding the tables that have a column for each point.

    组别 温度计号   参加实验室       温度点          扩展不确定度 (k=2)
                                    200     230
    I 6-216 6-79    山东            -0.15   -0.08   0.06
                    黑龙江 (6-79)   -0.14   -0.10   0.04

A sheet may hold several, one below another.
"""

import re
from collections.abc import Sequence
from typing import Any

from lims.comparisons.tables.columns import GROUP_AND_ARTEFACT
from lims.tables.grid import Grid
from lims.tables.headers import Column, Matcher
from lims.tables.heading import note_of
from lims.tables.layout import Layout, Options, Part, lay_out
from lims.tables.rows import sort_of
from lims.tables.spelling import plain
from lims.tables.table import Table
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_TABLES = 200
_FILLED_DOWN = ("group", "artefact", "band", GROUP_AND_ARTEFACT)
_OWN_ARTEFACT = re.compile(r"(.+?) ?[(（] ?([^()（）]+?) ?[)）]")


def find_tables(grid: Grid, columns: Sequence[Column]) -> list[tuple[int, Part]]:
    """The header row and the extent of each table of a sheet; none if no table of it is wide."""
    matcher = Matcher(columns)
    keys: dict[str, str | None] = {}
    leading = {"lab"} if "lab" in matcher.columns else {"artefact", "phase", "point", GROUP_AND_ARTEFACT}
    layouts: list[Layout] = []
    for index, row in enumerate(grid.rows):
        for cell in row[:6]:
            if cell not in keys:
                key, header = matcher.match(cell)
                keys[cell] = None if key == "lab" and header.unit else key  # 单位mK is a remark
        start = layouts[-1].first_row - 1 if layouts else 0
        if index >= start and len(set(row) - {""}) > 1 and any(keys[cell] in leading for cell in row[:6]):
            if sort_of(next(filter(None, row))) == "footer" or any(
                cell.endswith((":", "：")) for cell in row
            ):
                continue
            start = _start(grid, index, start) if layouts else 0
            layout = lay_out(grid, columns, Options(header_row=index + 1), Part(start, index + 9))
            if layout.is_wide or "value" in layout.places:
                layouts.append(layout)
        if len(layouts) > MAX_TABLES:
            break
    if not any(layout.is_wide for layout in layouts):
        return []
    if len(layouts) > MAX_TABLES:
        raise InputError(_("A sheet takes at most %(most)s tables.") % {"most": MAX_TABLES})
    starts = [0, *(layout.part.start for layout in layouts[1:]), len(grid.rows)]
    notes = [(index, note_of(row)) for index, row in enumerate(grid.rows) if row and _is_note(row)]
    return [
        (
            layout.header_row,
            Part(start, end, other_notes=[text for index, text in notes if not start <= index < end]),
        )
        for layout, start, end in zip(layouts, starts, starts[1:], strict=False)
    ]


def _is_note(row: list[str]) -> bool:
    return (
        not any(re.fullmatch(r"[-+−±]?[0-9.,]+ ?\S{0,2}", text) for text in row) and len(set(row) - {""}) <= 3
    )


def _start(grid: Grid, header: int, least: int) -> int:
    """A table's upper headers, titles and notes begin after the last record or footnote of the one above."""
    start, first = header, next(i for i, text in enumerate(grid.rows[header]) if text)
    while start > least:
        row = grid.rows[start - 1]
        is_header = start == header and not any(set(row[: first + 2]) - {"", *grid.rows[header]})
        if re.match("(备?注|说明|notes?)[0-9]?[:：]", note_of(row), re.IGNORECASE) or not (
            is_header or _is_note(row)
        ):
            break
        start -= 1
    return start


def complete_rows(table: Table) -> None:
    """In a wide table a group's name holds for the rows below it, and a row may have no results."""
    above: dict[str, Any] = {}
    for row in table.rows:
        if table.layout.is_wide:
            above |= {key: row.values[key] for key in _FILLED_DOWN if key in row.values}
            row.values.update(above)
        if table.layout.is_wide or GROUP_AND_ARTEFACT in row.values:
            _settle_artefact(row.values)
    table.rows = [row for row in table.rows if "value" in row.values]


def _settle_artefact(values: dict[str, str]) -> None:
    """A cell may list a group's artefact and its replacements; a laboratory names its own in brackets."""
    listed = plain(values.get("artefact", "")).split()
    if both := plain(values.pop(GROUP_AND_ARTEFACT, "")).split():
        values["group"], *listed = both
        values["artefact"] = listed[0] if listed else ""
    if (own := _OWN_ARTEFACT.fullmatch(values.get("lab", ""))) and plain(own[2]) in listed:
        values["lab"], values["artefact"] = own[1], plain(own[2])
    elif len(listed) > 1 and all(re.search("[0-9]", name) for name in listed):
        values["artefact"] = listed[0]

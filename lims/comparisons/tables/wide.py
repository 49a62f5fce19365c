"""Results with a row for each laboratory and a column for each point.

    组别 温度计号   参加实验室       温度点          扩展不确定度 (k=2)
                                    200     230
    I 6-216 6-79    山东            -0.15   -0.08   0.06
                    黑龙江 (6-79)   -0.14   -0.10   0.04

A sheet may hold several such tables, one below another. Each point's column is read as a long table of
its own, left where it stands in the sheet, so that a fault names the real cell.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from lims.comparisons.tables.columns import RESULT_COLUMNS, VALUE
from lims.tables.cells import parse_number, shorten
from lims.tables.grid import Grid
from lims.tables.headers import Matcher
from lims.tables.layout import Options
from lims.tables.reading import to_table
from lims.tables.spelling import plain
from lims.tables.table import Table
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_MATCHER = Matcher(RESULT_COLUMNS)
_COLUMNS = [replace(column, required=False) if column is VALUE else column for column in RESULT_COLUMNS]
_BOTH = "group and artefact"
_FILLED_DOWN = ("group", "artefact", "band", _BOTH)
_OWN_ARTEFACT = re.compile(r"(.+?) ?[(（] ?([^()（）]+?) ?[)）]")


@dataclass
class Block:
    """One table of a sheet. Rows and columns count from zero; `end` is the first row after it."""

    grid: Grid
    header: int
    first: int
    end: int
    titles: dict[int, str] = field(default_factory=dict)
    keys: dict[int, str | None] = field(default_factory=dict)
    points: dict[int, str] = field(default_factory=dict)


def find_blocks(grid: Grid) -> list[Block]:
    """The wide tables of a sheet; none if it is a long table."""
    known: dict[str, bool] = {}
    blocks: list[Block] = []
    for index, row in enumerate(grid.rows):
        for cell in row[:6]:
            if cell not in known:
                known[cell] = _MATCHER.match(cell)[0] == "lab"
        if (blocks and index < blocks[-1].first) or not any(known[cell] for cell in row[:6]):
            continue
        if block := _block_at(grid, index):
            if blocks:
                blocks[-1].end = index
            blocks.append(block)
    return blocks


def read_block(block: Block) -> Iterator[Table]:
    """A long table for each point, its rows holding `point` too."""
    if unknown := [block.titles[index] for index, key in block.keys.items() if key is None]:
        message = _("The header “%(name)s” is neither a point nor a known column.")
        raise InputError(message % {"name": shorten(unknown[0])})
    rows = _filled_rows(block)
    for index, point in block.points.items():
        titles = {i: block.titles[i] for i, key in block.keys.items() if key not in ("U", "k", "point")}
        titles |= {i: "artefact" for i, key in block.keys.items() if key == _BOTH}
        for wanted in ("U", "k"):
            # One column serves all points; of several, each serves the points to its left.
            places = [i for i, key in block.keys.items() if key == wanted]
            if places:
                place = next((i for i in places if i > index), places[-1])
                titles[place] = block.titles[place]
        unit = _MATCHER.match(block.titles[index])[1].unit if _key(block.titles[index]) == "value" else ""
        titles[index] = f"value ({unit})" if unit else "value"
        header = [titles.get(i, "") for i in range(max(titles) + 1)]
        body = [row if index < len(row) and row[index] else [] for row in rows]
        if not any(body):
            continue
        grid = Grid(block.grid.name, [*([] for _row in range(block.first - 1)), header, *body])
        table = to_table(grid, _COLUMNS, Options(header_row=block.first))
        table.faults = [
            f._replace(header=point) if f.column == column_letter(index) else f for f in table.faults
        ]
        table.rows = [row for row in table.rows if "value" in row.values]
        for row in table.rows:
            row.values["point"] = point
            _settle_artefact(row.values, _BOTH in block.keys.values())
        yield table


def _is_point(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True


def _key(title: str) -> str | None:
    halves = [_MATCHER.match(half)[0] for half in re.split(r"[\s/\\、]+", plain(title))]
    return _BOTH if halves == ["group", "artefact"] else _MATCHER.match(title)[0]


def _block_at(grid: Grid, header: int) -> Block | None:
    width = max(len(row) for row in grid.rows[header : header + 2])
    upper, lower = ([grid.cell(header + down, index) for index in range(width)] for down in (0, 1))
    block = Block(grid, header, header + 1, len(grid.rows))
    below = {index: text for index, text in enumerate(lower) if text and text != upper[index]}
    points = {index: text for index, text in enumerate(upper) if _is_point(text)}
    if not points:
        points = {i: text for i, text in below.items() if _is_point(text)}
        above = {_key(upper[index]) for index in points}
        if not above <= {"point", "value", None} or (len(points) < 2 and "point" not in above):
            return None
        if not points or any(_key(upper[index]) == "lab" for index in below):
            return None
        block.first += 1
        upper = [text if index in points else below.get(index, text) for index, text in enumerate(upper)]
    block.points = points
    for index, title in enumerate(upper):
        if index in points:
            block.titles[index] = title or block.titles.get(index - 1, "")
        elif title:
            block.titles[index], block.keys[index] = title, _key(title)
    return block if points and "value" not in block.keys.values() else None


def _filled_rows(block: Block) -> list[list[str]]:
    """The block's rows, with a group's name repeated down its rows and titles and notes blanked."""
    above: dict[int, str] = {}
    rows = []
    for index in range(block.first, block.end):
        row = list(block.grid.rows[index])
        if len(set(row) - {""}) < 2:
            row = []
        if stray := [text for column, text in enumerate(row) if text and column not in block.titles]:
            if any(block.grid.cell(index, column) for column in block.points):
                message = _("Row %(row)s: “%(text)s” stands under no header.")
                raise InputError(message % {"row": index + 1, "text": shorten(stray[0])})
            row = []
        for column, key in block.keys.items():
            if key in _FILLED_DOWN and row:
                row += [""] * (column + 1 - len(row))
                row[column] = above[column] = row[column] or above.get(column, "")
        rows.append(row)
    return rows


def _settle_artefact(values: dict[str, str], with_group: bool) -> None:
    """A cell may list a group's artefact and its replacements; a laboratory names its own in brackets."""
    listed = plain(values.get("artefact", "")).split()
    if with_group and listed:
        values["group"] = listed.pop(0)
        values["artefact"] = listed[0] if listed else ""
    if (own := _OWN_ARTEFACT.fullmatch(values["lab"])) and plain(own[2]) in listed:
        values["lab"], values["artefact"] = own[1], plain(own[2])
    elif len(listed) > 1 and all(re.search("[0-9]", name) for name in listed):
        values["artefact"] = listed[0]

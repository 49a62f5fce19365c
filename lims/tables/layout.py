"""Where a table lies in a file: its sheet, its header row and its columns."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

from lims.tables.cells import Ambiguous, shorten
from lims.tables.grid import Grid
from lims.tables.headers import Column, Header, Matcher, fold, split_header
from lims.tables.spelling import CELSIUS, known_unit, plain
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_SEARCHED_ROWS = 60
_UNIT_NOTE = re.compile(r"(?:单位|\bunits?) ?: ?([^\s,;()]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    """A person's answers, where the file alone does not say."""

    sheet: str | None = None
    header_row: int | None = None  # from 1; 0 if the table has no header
    mapping: Mapping[str, str] = field(default_factory=dict)  # column letter: key, or "" to leave it out
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy" or "mdy"
    encoding: str | None = None
    rows: Container[int] | None = None  # the numbers of the only rows to read


@dataclass
class Layout:
    grid: Grid
    header_row: int  # from 1
    first_row: int  # the first below the header and its row of units
    titles: list[str]
    places: dict[str, int] = field(default_factory=dict)  # key: index of the column
    headers: dict[str, Header] = field(default_factory=dict)
    matched: list[str] = field(default_factory=list)  # the key that each header names, whatever was chosen
    problems: list[str] = field(default_factory=list)

    @property
    def ignored(self) -> list[str]:
        """The headers that were not recognised."""
        return [title for i, title in enumerate(self.titles) if title and i not in self.places.values()]


def find_header(grid: Grid, matcher: Matcher) -> tuple[int, int]:
    """The number of the row that names most columns, and how many. If none does, the first of the widest."""
    filled = [(number, cells) for number, cells in enumerate(grid.rows[:5000], 1) if cells][:_SEARCHED_ROWS]
    count, number = max(((matcher.count(cells), -number) for number, cells in filled), default=(0, -1))
    if filled and not count:
        widest = max(len(set(cells) - {""}) for _number, cells in filled)
        return next(number for number, cells in filled if len(set(cells) - {""}) >= 0.7 * widest), 0
    return -number, count


def choose_sheet(grids: Sequence[Grid], matcher: Matcher, name: str | None) -> Grid:
    """The named sheet, or the one visible sheet whose headers fit best."""
    names = ", ".join(grid.name for grid in grids)
    if name:
        for grid in grids:
            if grid.name == name:
                return grid
        raise Ambiguous(_("There is no sheet “%(name)s”.") % {"name": shorten(name)}, "sheet", names)
    visible = [grid for grid in grids if not grid.hidden] or grids
    counts = [find_header(grid, matcher)[1] for grid in visible]
    best = [grid for grid, count in zip(visible, counts, strict=True) if count == max(counts)]
    if len(best) > 1:
        names = ", ".join(grid.name for grid in best)
        message = _("Several sheets could hold the table: %(names)s. Choose one, or save it on its own.")
        raise Ambiguous(message % {"names": names}, "sheet", names)
    return best[0]


def _titles(grid: Grid, header_row: int, matcher: Matcher) -> tuple[list[str], int]:
    """The headers, joined with a second row that holds units or more headers, and the first row of data."""
    if header_row == 0:
        return [""] * grid.width, 1
    titles = [grid.cell(header_row - 1, index) for index in range(grid.width)]
    below = [grid.cell(header_row, index) for index in range(grid.width)]
    added = {i: text for i, text in enumerate(below) if text and text != titles[i]}
    units = {i: text for i, text in added.items() if known_unit(plain(text).strip("()[]/"))}
    again = [i for i, text in added.items() if matcher.match(text)[0]]
    tall = any(top < header_row <= bottom for top, _left, bottom, _right in grid.merged)
    # A lone F or 月 under a text column is a record, not a unit.
    if not tall and (len(units) + len(again) < len(added) or len(again) == 1 or not (again or _sure(units))):
        return titles, header_row + 1
    for index, text in added.items():
        if index in units:
            titles[index] += f" ({plain(text).strip('()[]/')})"
        elif index in again or not matcher.match(titles[index])[0] or titles.count(titles[index]) > 1:
            unit = matcher.match(titles[index])[1].unit
            titles[index] = f"{text} ({unit})" if unit and not matcher.match(text)[1].unit else text
    return titles, header_row + 2


def _sure(units: Mapping[int, str]) -> bool:
    return any(index > 0 or len(text) > 1 for index, text in units.items())


def lay_out(grid: Grid, columns: Sequence[Column], options: Options) -> Layout:
    """Match a sheet's columns. What stands in the way of reading it is listed in `problems`."""
    matcher = Matcher(columns)
    header_row = find_header(grid, matcher)[0] if options.header_row is None else options.header_row
    if header_row > len(grid.rows):
        raise InputError(_("The table ends before row %(row)s.") % {"row": header_row})
    titles, first_row = _titles(grid, header_row, matcher)
    layout = Layout(grid, header_row, first_row, titles)
    labels = {column.key: column.label or column.key for column in columns}
    spanned = {
        index
        for top, left, bottom, right in grid.merged
        if top < header_row <= bottom + 1
        for index in range(left + 1, min(right + 1, len(titles)))
        if titles[index] == titles[left]
        and all(
            grid.cell(row, index) in ("", grid.cell(row, left)) for row in range(first_row, len(grid.rows))
        )
    }
    for index, title in enumerate(titles):
        matched, header = matcher.match(title)
        layout.matched.append(matched or "")
        letter = column_letter(index)
        chosen = letter in options.mapping
        key = options.mapping[letter] if chosen else matched
        if not key or (not chosen and (index in spanned or key in options.mapping.values())):
            continue
        if key not in labels:
            raise InputError(_("There is no column “%(name)s” to fill.") % {"name": shorten(key)}, "mapping")
        if key in layout.places:
            layout.problems.append(
                _("Columns %(first)s and %(second)s both hold “%(name)s”. Keep one of them.")
                % {"first": column_letter(layout.places[key]), "second": letter, "name": labels[key]}
            )
        else:
            layout.places[key], layout.headers[key] = index, header
    _inherit_units(layout, columns)
    _check_required(layout, columns, matcher)
    return layout


def _inherit_units(layout: Layout, columns: Sequence[Column]) -> None:
    """A unit may stand in the cell above a header, or in a note such as 单位：mK over the whole table."""
    above = layout.grid.rows[: max(0, layout.header_row - 1)]
    notes = (_UNIT_NOTE.search(plain(" ".join(row))) for row in above)
    noted = next(filter(None, (known_unit(note[1]) for note in notes if note)), "")
    for column in columns:
        if column.key in layout.places and not layout.headers[column.key].unit and column.unit != "":
            unit = (
                split_header(layout.grid.cell(len(above) - 1, layout.places[column.key])).unit
                if above
                else ""
            )
            fitting = ("K", "°F", "mK", "µK") if column.difference else ("K", "°F")
            if not unit and (column.unit is None or (column.unit == CELSIUS and noted in fitting)):
                unit = noted
            layout.headers[column.key] = layout.headers[column.key]._replace(unit=unit)


def _check_required(layout: Layout, columns: Sequence[Column], matcher: Matcher) -> None:
    for title in layout.ignored:
        symbol = fold(matcher.match(title)[1].name)
        twin = matcher.keys.get(symbol.swapcase()) if symbol in ("u", "U") else None
        if twin and twin not in layout.places:
            layout.problems.append(
                _(
                    "The header “%(found)s” is not “%(wanted)s”: "
                    "u is a standard uncertainty and U an expanded one."
                )
                % {"found": title, "wanted": symbol.swapcase()}
            )
    found = ", ".join(shorten(title) for title in layout.titles[:20] if title)
    for column in columns:
        if column.required and column.key not in layout.places:
            layout.problems.append(
                _("No column holds “%(name)s”. The headers found are: %(found)s.")
                % {"name": column.label or column.key, "found": found}
            )

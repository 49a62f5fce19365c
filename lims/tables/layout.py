"""Where a table lies in a file: its sheet, its header row and its columns."""

import hashlib
import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from lims.tables import vocabulary
from lims.tables.cells import Ambiguous, shorten
from lims.tables.grid import Grid
from lims.tables.headers import Column, Matcher, fold, split_header
from lims.tables.heading import Heading, phase_in, point_in, read_heading
from lims.tables.meaning import Scale, header_meaning, is_scale_only
from lims.tables.spelling import is_placeholder, likeness, plain
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_SEARCHED_ROWS = 60
_SAMPLED_ROWS = 500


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
    answers: Mapping[str, str] = field(default_factory=dict)  # by the key of the question


class Part(NamedTuple):
    """One of the tables of a file that holds several. Rows count from zero, and `end` is not included."""

    start: int = 0
    end: int | None = None
    sheet: str = ""  # to name in its faults
    prefix: str = ""  # of the keys of its questions
    other_notes: Sequence[str] = ()  # those of the sheet's other tables


@dataclass
class Field:
    """A column of the sheet that is read. A wide table has one for each `point`, or each `phase`."""

    index: int
    column: Column
    words: list[str]  # its headers from the lowest up, without its point
    point: Decimal | None = None
    phase: str = ""
    is_chosen: bool = False  # by a person, whatever its headers say
    # What its headers and the notes come to.
    quantity: str = ""
    scale: Scale = Scale()
    k: str = ""
    stored_as: str = ""

    @property
    def is_spread(self) -> bool:
        return self.point is not None or bool(self.phase)


@dataclass
class Layout:
    grid: Grid
    header_row: int  # from 1
    first_row: int  # the first below the header and its row of units
    titles: list[str]
    heading: Heading
    part: Part = Part()
    fields: list[Field] = field(default_factory=list)
    matched: list[str] = field(default_factory=list)  # the key that each header names, whatever was chosen
    # Columns that give the unit or the quantity of the numbers in their row.
    qualifiers: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)  # key: index of its first column

    @property
    def is_wide(self) -> bool:
        return any(each.is_spread for each in self.fields)

    @property
    def body(self) -> range:
        """The indexes of the rows below the header."""
        return range(self.first_row - 1, min(self.part.end or len(self.grid.rows), len(self.grid.rows)))

    @property
    def ignored(self) -> list[str]:
        """The headers that were not recognised."""
        used = {each.index for each in self.fields} | set(self.qualifiers)
        return [title for i, title in enumerate(self.titles) if title and i not in used]

    @property
    def signature(self) -> str:
        """The same for any file with these headers."""
        stacks = [[likeness(text) for text in stack] for stack in self.heading.stacks]
        while stacks and not stacks[-1]:
            stacks.pop()
        return hashlib.sha256(ascii(stacks).encode()).hexdigest()[:32] if stacks else ""

    def sample(self, index: int) -> list[str]:
        """The first cells of a column that say anything."""
        texts = (self.grid.cell(row, index) for row in self.body[:_SAMPLED_ROWS])
        stack, dittos = self.heading.stacks[index], vocabulary.words("dittos")
        return [
            text for text in texts if not is_placeholder(text) and text not in stack and text not in dittos
        ]


def find_header(grid: Grid, matcher: Matcher) -> tuple[int, int]:
    """The number of the row that names most columns, and how many. If none does, the first of the widest."""
    filled = [(number, cells) for number, cells in enumerate(grid.rows[:5000], 1) if cells][:_SEARCHED_ROWS]
    count, number = max(((matcher.count(cells), -number) for number, cells in filled), default=(0, -1))
    if filled and not count:
        widest = max(len(set(cells) - {""}) for _number, cells in filled)
        return next(number for number, cells in filled if len(set(cells) - {""}) >= 0.7 * widest), 0
    return -number, count


def choose_sheet(grids: Sequence[Grid], matcher: Matcher, name: str | None) -> Grid:
    """The named sheet, or the only visible one that could hold the table."""
    names = ", ".join(grid.name for grid in grids)
    if name:
        for grid in grids:
            if grid.name == name:
                return grid
        raise Ambiguous(_("There is no sheet “%(name)s”.") % {"name": shorten(name)}, "sheet", names)
    visible = [grid for grid in grids if not grid.hidden] or grids
    found = [(grid, *find_header(grid, matcher)) for grid in visible]
    most = max(count for _grid, _row, count in found)
    found = [each for each in found if each[2] >= min(most, 4) or (each[2] > 1 and 2 * each[2] >= most)]
    # A sheet with nothing under its header is a form that was never filled in.
    fitting = [grid for grid, row, _count in found if row < len(grid.rows)] or [each[0] for each in found]
    if len(fitting) == 1 and vocabulary.pattern("void").search(fitting[0].name):
        fitting = list(visible)
    if len(fitting) > 1:
        raise several_sheets(fitting)
    return fitting[0]


def several_sheets(grids: Sequence[Grid]) -> Ambiguous:
    names = ", ".join(grid.name for grid in grids)
    message = _("Several sheets could hold the table: %(names)s. Choose one, or save it on its own.")
    return Ambiguous(message % {"names": names}, "sheet", names)


def _title(stack: list[str]) -> str:
    """The lowest header that is more than a unit, with that unit."""
    if len(stack) > 1 and is_scale_only(stack[-1]):
        return f"{stack[-2]} ({plain(stack[-1]).strip('()[]/')})"
    return stack[-1] if stack else ""


class _Matching:
    """Gives each column of the sheet the key that its stack of headers names."""

    def __init__(self, layout: Layout, matcher: Matcher) -> None:
        self.layout, self.matcher, self.columns = layout, matcher, matcher.columns
        self.measured = [column for column in self.columns.values() if column.is_measured]
        self.names = [
            [text for text in stack if not is_scale_only(text)] or stack for stack in layout.heading.stacks
        ]
        self.spread = self._spread() if self.measured else {}
        self.keys = {index: each.column.key for index, each in self.spread.items()}
        plain_columns = (i for i, names in enumerate(self.names) if names and i not in self.spread)
        offers = [(rank, i, key) for i in plain_columns for rank, key in self._candidates(i)]
        for rank, index, key in sorted(offers, key=lambda offer: offer[:2]):
            if index not in self.keys and (not rank or key not in self.keys.values() or self.repeats(key)):
                self.keys[index] = key
        self._drop_second_quantities()

    def repeats(self, key: str) -> bool:
        """In a wide table, each few points may have a U of their own."""
        return bool(self.spread and self.columns[key].holds and not self.columns[key].is_measured)

    def _spread(self) -> dict[int, Field]:
        found = {}
        leaves = Counter(fold(split_header(names[-1]).name) for names in self.names if names)
        for index, stack in enumerate(self.layout.heading.stacks):
            each = Field(index, self.measured[0], [])
            # Above a header that the table has only once, a number is no point.
            is_sole = bool(stack) and leaves[fold(split_header(self.names[index][-1]).name)] == 1
            for text in reversed(stack):
                if (
                    not each.phase
                    and not self.matcher.match(text)[0]
                    and (phase := phase_in(text, self.matcher))
                ):
                    each.phase, text = phase
                is_open = each.point is None and not (
                    is_sole and any(map(self.matcher.candidates, each.words))
                )
                if is_open and (point := point_in(text)):
                    each.point, text = point
                each.words += [text] * bool(text)
            if each.is_spread:
                said = [quantity for text in each.words for quantity in header_meaning(text).quantities]
                holders = (c for quantity in said for c in self.columns.values() if quantity in c.holds)
                each.column = next(holders, each.column)
                found[index] = each
        return found

    def _candidates(self, index: int) -> list[tuple[int, str]]:
        *above, leaf = self.names[index]
        matcher, name = self.matcher, fold(split_header(leaf).name)
        if self._qualifies(index, name):
            return []
        found = matcher.candidates(leaf)
        if above:
            group, own = above[-1], matcher.match(leaf)[0]
            owners, upper = matcher.candidates(group), fold(split_header(group).name)
            kind = self.columns[owners[0][1]].kind if owners else ""
            is_shared = sum(group in names[:-1] for names in self.names) > 1
            has_rival = sum(bool(names) and matcher.match(names[-1])[0] == own for names in self.names) > 1
            if (
                (joined := matcher.ranked.get(upper + name) or matcher.ranked.get(name + upper))
                or (name in vocabulary.words("name_headers") and kind == "text" and (is_shared or has_rival))
                or (name in vocabulary.words("reading_headers") and kind == "quantity")
                or (not found and not is_shared)
            ):
                found = joined or owners
                self.layout.titles[index] = f"{group} / {self.layout.titles[index]}"
            elif owners and owners[0][1] != "name":  # 编号 under 送检单位 is no serial number
                found = [(rank, key) for rank, key in found if not rank or self.columns[key].is_figure]
        return [(rank, key) for rank, key in found if self._suits(index, rank, key, len(found) > 1)]

    def _qualifies(self, index: int, name: str) -> bool:
        """单位 may hold 支 or mK, and a column of no known name may hold 修正值 or 示值误差."""
        is_unit = name in vocabulary.words("unit_headers")
        if not is_unit and (not self.measured or self.matcher.candidates(self.names[index][-1])):
            return False
        texts = self.layout.sample(index)
        if is_unit:
            fitting = [
                is_scale_only(text)
                or likeness(text) in vocabulary.words("counting_units")
                or bool(vocabulary.pattern("other_units").match(likeness(text)))
                for text in texts
            ]
            is_qualifier = 2 * sum(fitting) >= len(texts) > 0
        else:
            meanings = [header_meaning(text) for text in texts]
            is_qualifier = any(
                (each.measured or each.scale.is_small) and not each.unknown for each in meanings
            )
        self.layout.qualifiers += [index] * is_qualifier
        return is_qualifier

    def _suits(self, index: int, rank: int, key: str, has_rival: bool) -> bool:
        column = self.columns[key]
        if column.kind == "flag" and has_rival:  # 分度修正值 heads a yes or no, or the values themselves
            return not any(re.search(r"[0-9].|^0$", text) for text in self.layout.sample(index))
        if column.kind == "code" and rank:  # 编号 may only number the rows
            texts = [text for text in self.layout.sample(index) if text.isdecimal()]
            return not texts or texts != [str(number) for number in range(1, len(texts) + 1)]
        return True

    def _drop_second_quantities(self) -> None:
        """Beside corrections, errors say nothing more; without points, 误差 is an instrument's limit."""
        own = {key: index for index, key in self.keys.items() if index not in self.spread}
        found = [column for column in self.measured if column.key in own]
        for column in found:
            if column is not self.measured[0] and (column is not found[0] or "point" not in own):
                self.keys = {i: key for i, key in self.keys.items() if key != column.key or i in self.spread}


def _spanned(layout: Layout) -> set[int]:
    """Columns that are only the right-hand part of merged cells."""
    grid, stacks = layout.grid, layout.heading.stacks
    return {
        index
        for top, left, bottom, right in grid.merged
        if top < layout.header_row <= bottom + 1
        for index in range(left + 1, min(right + 1, len(stacks)))
        if stacks[index] == stacks[left]
        and all(grid.cell(row, index) in ("", grid.cell(row, left)) for row in layout.body)
    }


def lay_out(grid: Grid, columns: Sequence[Column], options: Options, part: Part | None = None) -> Layout:
    """Match a sheet's columns. What stands in the way of reading it is listed in `problems`."""
    matcher, part = Matcher(columns), part or Part()
    header_row = find_header(grid, matcher)[0] if options.header_row is None else options.header_row
    if header_row > len(grid.rows):
        raise InputError(_("The table ends before row %(row)s.") % {"row": header_row})
    if header_row:
        heading = read_heading(grid, header_row - 1, matcher, part.start)
    else:
        heading = Heading(0, -1, [[] for _index in range(grid.width)], [])
    layout = Layout(grid, header_row, heading.bottom + 2, list(map(_title, heading.stacks)), heading, part)
    matching, spanned = _Matching(layout, matcher), _spanned(layout)
    for index, stack in enumerate(heading.stacks):
        letter, spread = column_letter(index), matching.spread.get(index)
        matched = matching.keys.get(index, "")
        layout.matched.append(spread_key(spread) if spread else matched)
        chosen = letter in options.mapping and not (spread and options.mapping[letter] == spread_key(spread))
        key = options.mapping[letter] if chosen else matched
        if not key or (not chosen and (index in spanned or (key in options.mapping.values() and not spread))):
            continue
        if key not in matcher.columns:
            raise InputError(_("There is no column “%(name)s” to fill.") % {"name": shorten(key)}, "mapping")
        column = matcher.columns[key]
        each = spread if spread and column.holds else Field(index, column, stack[::-1])
        each.column, each.is_chosen = column, chosen
        twin = next(
            (f for f in layout.fields if f.column is column and not (f.is_spread and each.is_spread)), None
        )
        if twin and not matching.repeats(key):
            layout.problems.append(
                _("Columns %(first)s and %(second)s both hold “%(name)s”. Keep one of them.")
                % {"first": column_letter(twin.index), "second": letter, "name": column.label or key}
            )
        else:
            layout.fields.append(each)
            layout.places.setdefault(key, index)
    layout.qualifiers = [i for i in layout.qualifiers if column_letter(i) not in options.mapping]
    _check_required(layout, columns, matcher)
    return layout


def spread_key(each: Field) -> str:
    """What a preview calls the column of one point."""
    return " ".join(filter(None, [each.phase, "" if each.point is None else f"at {each.point:f}"]))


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
        is_in_header = any(each.phase for each in layout.fields) and column.key == "phase"
        if column.required and column.key not in layout.places and not is_in_header:
            layout.problems.append(
                _("No column holds “%(name)s”. The headers found are: %(found)s.")
                % {"name": column.label or column.key, "found": found}
            )

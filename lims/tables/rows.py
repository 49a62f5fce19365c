"""Which rows are records, and what their ditto marks and placeholders stand for."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from lims.tables import vocabulary
from lims.tables.cells import shorten
from lims.tables.grid import Broken, Dressed, Literal, Moment, Number
from lims.tables.headers import fold
from lims.tables.heading import note_of
from lims.tables.interpretation import listed
from lims.tables.meaning import header_meaning
from lims.tables.spelling import is_placeholder, likeness
from lims.tables.table import Table
from lims.tables.writing import column_letter
from uncertainty.language import gettext as _

# Given a row's number and its texts by key (the unit of a column of units under ""), whether to read it.
Screen = Callable[[Table, int, Mapping[str, str]], bool]

_NO_WORDS = (Number, Moment, Broken)
_COUNT = re.compile(r"共?[0-9]+[台支家个件套只条项]")
# A date, a numbered heading, or a label with its value, alone in a row.
_STAMP = re.compile(
    r"[^:]{2,8}:.*|(.{2}日期)?20[0-9]{2}(年[0-9]{1,2}月([0-9]{1,2}日)?|([-/.])[0-9]{1,2}\4[0-9]{1,2})"
    r"|\(?[一二三四五六七八九十]+[、)].{2,12}"
)
_FIGURE = re.compile(r"[-+−±]?[0-9]+([.,][0-9]+)? ?[^0-9]{0,3}")
# Serial numbers are most of a large register's different texts, and none is a label.
_CODE = re.compile(r"[^\s:：计期]*[0-9]{3}")
_ORDINAL = re.compile(r"[0-9]|^第?[一二三四五六七八九十]+[次组遍]?$")
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")


class Record(NamedTuple):
    number: int
    cells: list[str]  # as wide as the header, at least


@dataclass
class SortedRows:
    records: list[Record] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)  # below the header, with their rows
    remarks: list[tuple[int, str]] = field(default_factory=list)  # in a record, on its unit or quantity


@lru_cache(maxsize=8192)
def _sort_of(text: str) -> str:
    """empty, ditto, error, summary, footer, void, count or quantity; "" for an ordinary cell."""
    if _CODE.fullmatch(text):
        return ""
    word = likeness(text[:100])
    if {word, word.rstrip(".")} & (vocabulary.words("dittos") | vocabulary.words("dittos_left")):
        return "ditto"
    if is_placeholder(text):
        return "empty"
    if _ERROR.fullmatch(text):
        return "error"
    if vocabulary.pattern("footer").match(word):
        return "footer"
    for name in ("summary", "void"):
        if vocabulary.pattern(name).fullmatch(word.strip("←→<*※.[]")):
            return name
    if _COUNT.fullmatch(word):
        return "count"
    if len(word) < 16 and not (word.isascii() and not word.isalpha()):
        meaning = header_meaning(text)
        return "quantity" if meaning.measured and not meaning.unknown else ""
    return ""


def sort_of(text: str) -> str:
    return "" if not text or isinstance(text, _NO_WORDS) else _sort_of(text)


class _Sorter:
    def __init__(self, table: Table, screen: Screen | None) -> None:
        self.table, self.screen, self.layout = table, screen, table.layout
        layout, grid = self.layout, self.layout.grid
        self.columns = {each.index: each.column for each in layout.fields}
        self.remarks = {
            i for i, title in enumerate(layout.titles) if fold(title) in vocabulary.words("remark_headers")
        }
        self.numbering = [i for i in range(len(layout.titles)) if self._numbers_rows(i)]
        self.names = [
            i
            for i, column in self.columns.items()
            if column.kind in ("text", "code") and i not in self.remarks and column.key not in ("no", "point")
        ]
        self.figures = [i for i, column in self.columns.items() if column.kind in ("number", "quantity")]
        self.spread = [each.index for each in layout.fields if each.is_spread]
        self.has_readings = any(column.kind == "quantity" for column in self.columns.values())
        self.has_measures = self.has_readings or any(column.is_measured for column in self.columns.values())
        self.headers = grid.rows[layout.heading.top : layout.heading.bottom + 1]
        self.first, last = min(self.columns), max(self.columns)
        self.banners = {
            top for top, left, _bottom, right in grid.merged if left <= self.first < last <= right
        }
        self.merged = {top for top, left, _bottom, right in grid.merged if right > left}
        self.struck = {
            row for row, column in grid.struck if column in self.columns and grid.cell(row, column)
        }
        self.everywhere: dict[int, bool] = {}
        # A sheet's name, a title or a heading between the rows may call all that follows scrapped.
        titles = [*layout.heading.notes, "" if table.options.sheet else grid.name]
        self.is_void = any(vocabulary.pattern("void_heading").fullmatch(likeness(text)) for text in titles)
        self.sorted = SortedRows()
        self.above: dict[int, str] = {}
        self.dittos: list[str] = []
        self.blanked: dict[str, None] = {}

    def _numbers_rows(self, index: int) -> bool:
        if fold(self.layout.titles[index]) not in vocabulary.words("numbering_headers"):
            return False
        texts = self.layout.sample(index)
        return 2 * sum(bool(_ORDINAL.search(text)) for text in texts) >= len(texts) > 0

    def _is_named(self, row: list[str]) -> bool:
        """Whether it has words, such as 修正后, where the other rows of figures have their number."""
        return self.has_measures and any(
            i < len(row) and row[i] and not _ORDINAL.search(row[i]) and sort_of(row[i]) in ("", "quantity")
            for i in self.numbering
        )

    def _is_everywhere(self, index: int) -> bool:
        """What stands in nearly every row, as AVG may in a logger's file, sets no row apart."""
        if index not in self.everywhere:
            rows = [row for row in self.layout.body[:500] if self.layout.grid.rows[row]]
            sorts = Counter(sort_of(self.layout.grid.cell(row, index)) for row in rows)
            self.everywhere[index] = max(sorts["summary"], sorts["footer"]) > max(1, 0.9 * len(rows))
        return self.everywhere[index]

    def _label(self, index: int, row: list[str], sorts: list[str]) -> tuple[str, bool] | None:
        """Why a row may be no record, and whether that is certain."""
        filled = [i for i, text in enumerate(row) if text and sorts[i] != "empty"]
        is_alone = len({row[i] for i in filled}) == 1
        if index in self.banners or (
            is_alone
            and (
                (index in self.merged and len(self.columns.keys() & filled) > 1)
                or filled[0] not in self.columns
                or (filled[0] in self.names and _STAMP.fullmatch(likeness(row[filled[0]])))
                or (self.spread and filled[0] not in self.spread)
            )
        ):
            return "note", True
        labels = ("summary", "footer", "quantity") if self.has_readings else ("summary", "footer")
        named = {
            row[i] for i in self.names if i < len(row) and row[i] and sorts[i] in ("", "ditto", "quantity")
        }
        figures = sum(i < len(row) and bool(_FIGURE.fullmatch(row[i])) for i in self.figures)
        for i in filled:
            column = self.columns.get(i)
            if sorts[i] not in labels or (row[i].isascii() and row[i].isalpha() and not self.figures):
                continue  # among names alone, Total may be one
            if self._is_everywhere(i) or (sorts[i] == "footer" and figures > 1):
                continue
            sort = "note" if sorts[i] == "footer" else "summary"
            if i in self.remarks and i != filled[0]:
                if sort == "summary" and self.has_measures:
                    return sort, not named
                if not named and not figures:
                    return sort, True
            elif i == filled[0] or (column and (column.required or i not in self.names)):
                return sort, True
            elif sort == "note":
                if not named and not figures:
                    return sort, True
            elif len(named) <= 1 or self.has_measures or not row[i].isascii():
                return sort, len(named) <= 1
        return ("summary", False) if self._is_named(row) else None

    def _is_set_aside(self, index: int, row: list[str], sorts: list[str]) -> bool:
        if not (label := self._label(index, row, sorts)):
            return False
        (sort, is_certain), key, text = label, f"row_{index + 1}", note_of(row)
        if not is_certain or self.table.answer(key) == "record":
            message = _("Is row %(row)s a record? It reads: %(text)s") % {
                "row": index + 1,
                "text": shorten(text),
            }
            choices = {"record": _("Yes, read it"), "aside": _("No, set it aside")}
            if self.table.ask(key, message, choices) == "record":
                return False
        reason = _("a note, title or signature") if sort == "note" else _("a mean, total or reference value")
        self.table.set_aside(index + 1, text, reason, key if is_certain else "")
        if sort == "note":
            self.sorted.notes.append((index + 1, text))
            self.is_void |= bool(vocabulary.pattern("void_heading").fullmatch(likeness(text)))
            self.is_void &= not vocabulary.pattern("current_heading").fullmatch(likeness(text))
        return True

    def _resolved(self, number: int, row: list[str], sorts: list[str]) -> list[str] | None:
        """With what each cell stands for, or None if a ditto mark has nothing above it."""
        cells, is_sound = row + [""] * (len(self.layout.titles) - len(row)), True
        continues = not cells[self.first]
        for i in (*self.columns, *self.layout.qualifiers):
            text, column = cells[i], self.columns.get(i)
            sort = sorts[i] if text else ""
            if sort == "ditto" and likeness(text) in vocabulary.words("dittos_left") and i:
                cells[i] = cells[i - 1]
                self.dittos.append(f"{column_letter(i)}{number} = {shorten(cells[i]) or '—'}")
            elif sort == "ditto":
                if i not in self.above:
                    message = _("“%(text)s” points to the cell above, which is empty.")
                    self.table.fault(message % {"text": text}, number, i)
                    is_sound = False
                cells[i] = self.above.get(i, "")
                self.dittos.append(f"{column_letter(i)}{number} = {shorten(cells[i]) or '—'}")
            elif sort == "error" and (
                text != "#N/A" or not column or column.holds or column.kind == "quantity"
            ):
                cells[i] = Broken(text)
            elif sort in ("empty", "error"):
                cells[i], self.blanked[shorten(text)] = "", None
            elif isinstance(text, Dressed) and column:
                is_name = column.kind in ("text", "code")
                # Around a figure, only a sign, a factor or a unit changes anything.
                if is_name or re.search("^[-−]|[×℃℉K]|Pa", text.shown):
                    cells[i] = Literal(text.shown)
            if text:
                self.above[i] = cells[i]
            elif not continues:
                self.above.pop(i, None)
        return cells if is_sound else None

    def _overflow(self, number: int, row: list[str]) -> bool:
        layout = self.layout
        if not layout.header_row or len(row) <= self.width:
            return False
        text = shorten(next(filter(None, row[self.width :])))
        if layout.grid.separator in (",", "，", " "):
            message = _(
                "It has more cells than the header, from “%(text)s” on. "
                "A decimal comma, or a separator inside a cell, needs quotation marks around the cell."
            )
        elif self.spread and text[-1].isdigit():
            message = _("“%(text)s” stands under no header.")
        else:
            return False
        self.table.fault(message % {"text": text}, number)
        return True

    def sort(self) -> SortedRows:
        table, grid = self.table, self.layout.grid
        self.width = 1 + max(*self.columns, *(i for i, title in enumerate(self.layout.titles) if title), 0)
        unread = (
            set(range(len(self.layout.titles)))
            - (self.columns.keys() - self.remarks)
            - set(self.layout.qualifiers)
        )
        unread = unread if self.has_measures else set()
        marked: dict[str, list[Record]] = {"hidden_rows": [], "struck_rows": [], "void_rows": []}
        for index in self.layout.body:
            row, number = grid.rows[index], index + 1
            if (
                not row
                or row in self.headers
                or not (table.options.rows is None or number in table.options.rows)
            ):
                continue
            sorts = list(map(sort_of, row))
            if not any(
                text.strip("-—=` ") and sort != "empty" for text, sort in zip(row, sorts, strict=True)
            ):
                continue  # a ruled line
            if len(row) == 1 and row[0].isdecimal() and 0 not in self.names + self.figures:
                continue  # numbered, and never filled in
            if (
                any(sorts) or index in self.merged or len(set(row)) < 3 or self._is_named(row)
            ) and self._is_set_aside(index, row, sorts):
                continue
            cells = None if self._overflow(number, row) else self._resolved(number, row, sorts)
            if cells is None or not any(cells[i] for i in self.columns):
                continue
            record = Record(number, cells)
            self.sorted.records.append(record)
            self.sorted.remarks += [
                (number, cells[i]) for i in unread if vocabulary.pattern("about_numbers").search(cells[i])
            ]
            if index in grid.hidden_rows:
                marked["hidden_rows"].append(record)
            elif index in self.struck:
                marked["struck_rows"].append(record)
            elif (self.is_void or "void" in sorts) and "retired" not in self.layout.places:
                marked["void_rows"].append(record)
        left_out = {number for key, records in marked.items() for number in self._ask_about(key, records)}
        self.sorted.records = [
            each for each in self.sorted.records if each.number not in left_out and self._passes(each)
        ]
        if self.dittos:
            table.interpretation.say(
                _("Ditto marks were read as: %(cells)s") % {"cells": listed(self.dittos, 20)}
            )
        if self.blanked:
            table.interpretation.say(
                _("Read as empty: %(texts)s") % {"texts": listed([f"“{text}”" for text in self.blanked])}
            )
        return self.sorted

    def _passes(self, record: Record) -> bool:
        if self.screen is None:
            return True
        texts = {column.key: record.cells[i] for i, column in self.columns.items()}
        texts[""] = next((record.cells[i] for i in self.layout.qualifiers), "")
        return self.screen(self.table, record.number, texts)

    def _ask_about(self, key: str, records: list[Record]) -> list[int]:
        """The numbers of those that are not to be read."""
        if not records:
            return []
        message, reason = {
            "hidden_rows": (_("These rows are hidden: %(rows)s. Should they be read?"), _("hidden")),
            "struck_rows": (
                _("These rows are struck through: %(rows)s. Should they be read?"),
                _("struck through"),
            ),
            "void_rows": (
                _("These rows are marked as void or scrapped: %(rows)s. Should they be read?"),
                _("void or scrapped"),
            ),
        }[key]
        numbers = [record.number for record in records]
        choices = {"skip": _("No, set them aside"), "read": _("Yes, read them like the others")}
        answer = self.table.ask(key, message % {"rows": listed(numbers, 30)}, choices)
        for record in records if answer == "skip" else ():
            self.table.set_aside(record.number, note_of(record.cells), reason)
        return [] if answer == "read" else numbers


def sort_rows(table: Table, screen: Screen | None = None) -> SortedRows:
    return _Sorter(table, screen).sort()

"""From the text of a sheet's rows to their values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from lims.tables import cells
from lims.tables.grid import Broken, Moment, Number
from lims.tables.headers import Column, fold
from lims.tables.layout import Layout, Options
from lims.tables.spelling import CELSIUS, SPOILT, convert, plain
from lims.tables.table import MAX_FAULTS, Row, Table
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_NOTHING = {"-", "--", "---", "/", "\\", "n/a", "na", "#n/a", "null", "none", "无"}
_SUMMARY = re.compile(
    r"(?:(?:sub|grand )?totals?|sum|average|mean|合 *计|总 *计|小 *计|平均值?)[:：]?", re.IGNORECASE
)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffd]")
_COVERAGE = re.compile(r"k ?= ?(\S+)", re.IGNORECASE)


def _text(text: str, column: Column) -> str:
    spoilt = SPOILT.match(text) if type(text) is str else isinstance(text, Number) and len(text) > 15
    if column.kind == "code" and (spoilt or isinstance(text, Moment)):
        raise InputError(
            _(
                "“%(text)s” looks like a code that a spreadsheet turned into a date or a rounded number. "
                "Format the column as text and type it again."
            )
            % {"text": cells.shorten(text)}
        )
    if _UNPRINTABLE.search(text):
        text = _UNPRINTABLE.sub("\ufffd", text)
        raise InputError(
            _("“%(text)s” has a character that is damaged or cannot be printed.")
            % {"text": cells.shorten(text)}
        )
    return str(text).replace("\r\n", "\n").replace("\xa0", " ")


class RecordReader:
    def __init__(self, layout: Layout, columns: Sequence[Column], options: Options) -> None:
        self.layout, self.options = layout, options
        self.table = Table(layout)
        self.keys = {column.key for column in columns}
        self.columns = [
            (column, layout.places[column.key]) for column in columns if column.key in layout.places
        ]
        self.records = list(self._records())
        self.implied: dict[str, Any] = {}
        self.choices = {
            column.key: {fold(word): value for value, words in column.choices.items() for word in words}
            for column in columns
            if column.choices
        }
        # One cell that can only be read one way settles the others, unless another contradicts it.
        figures = self._texts("number", "quantity", "range")
        marks = {cells.decimal_mark(end) for text in figures for end in self._ends(text)}
        orders = {cells.date_order(text) for text in self._texts("date")} - {None}
        self.marks = marks - {None}
        self.order = options.date_order or (orders.pop() if len(orders) == 1 else None)

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        """Without blank rows, the header repeated on later pages, and notes merged across the table."""
        layout, places = self.layout, self.layout.places.values()
        header = layout.grid.rows[layout.header_row - 1] if layout.header_row else None
        first, last = min(places, default=0), max(places, default=0)
        notes = {top for top, left, _bottom, right in layout.grid.merged if left <= first < last <= right}
        for index in range(layout.first_row - 1, len(layout.grid.rows)):
            row = layout.grid.rows[index]
            is_chosen = self.options.rows is None or index + 1 in self.options.rows
            if is_chosen and row and row != header and index not in notes:
                yield index + 1, row

    def _texts(self, *kinds: str) -> set[str]:
        places = [index for column, index in self.columns if column.kind in kinds]
        texts = (row[index] for _number, row in self.records for index in places if index < len(row))
        return {text for text in texts if not isinstance(text, Number | Moment)}

    @staticmethod
    def _ends(text: str) -> Sequence[str]:
        return (text, *text.split("±"), *(cells.range_ends(text) or ()))

    def _decimal(self, text: str) -> str | None:
        if isinstance(text, Number):
            return "."
        if self.options.decimal or "," not in self.marks:
            return self.options.decimal
        return "," if "." not in text and "." not in self.marks else "?"

    def _stated_unit(self, column: Column, index: int) -> str:
        """The unit in a column's header, or in every one of its cells."""
        header = self.layout.headers[column.key]
        if unit := header.unit or _COVERAGE.sub("", header.remark).strip():
            return unit
        units = set()
        for _number, row in self.records:
            with suppress(InputError, IndexError):
                units.add(cells.parse_quantity(row[index].rpartition("±")[2], decimal=".")[1])
        return units.pop() if len(units) == 1 else ""

    def read_headers(self) -> None:
        numbers = [(column, index) for column, index in self.columns if column.kind in ("number", "range")]
        stated = [self._stated_unit(column, index) for column, index in numbers if column.unit is None]
        if any(stated):
            unit = next(filter(None, stated))
            self.table.unit = CELSIUS if not stated[0] and unit in ("K", "mK", "µK") else unit
        for column, _index in numbers:
            header = self.layout.headers[column.key]
            remark = header.remark
            if "k" in self.keys and (coverage := _COVERAGE.search(remark)):
                self.implied["k"] = cells.parse_number(coverage[1], "", decimal="," if "," in remark else ".")
                remark = _COVERAGE.sub("", remark).strip()
            given = header.unit or remark
            try:
                convert(cells.parse_number("1"), given, self._unit(column), difference=column.difference)
            except InputError:
                message = _("The header says %(given)s, but this column takes %(wanted)s. Convert it first.")
                names = {"given": cells.shorten(given), "wanted": self._unit(column) or _("plain numbers")}
                self.table.fault(message % names, self.layout.header_row, column.key)

    def _unit(self, column: Column) -> str:
        return (self.table.unit or CELSIUS) if column.unit is None else column.unit

    def _numbers(self, text: str, column: Column) -> dict[str, Any]:
        decimal, parts = self._decimal(text), {column.key: text}
        if column.plus_minus:
            value, _sign, spread = plain(text).replace("+/-", "±").partition("±")
            parts = {column.key: value, column.plus_minus: spread} if value and spread else parts
        read = {key: cells.parse_quantity(part, decimal=decimal) for key, part in parts.items()}
        shared = list(read.values())[-1][1] or self.layout.headers[column.key].unit
        return {
            key: convert(
                value, unit or shared, self._unit(column), difference=column.difference or key != column.key
            )
            for key, (value, unit) in read.items()
        }

    def _values(self, text: str, column: Column) -> dict[str, Any]:
        if isinstance(text, Broken):
            message = _(
                "The cell holds “%(text)s” instead of a value. Mend or recalculate it, and save again."
            )
            raise InputError(message % {"text": cells.shorten(text)})
        if column.kind in ("text", "code") and not column.choices:
            return {column.key: _text(text, column)}
        if len(text) < 5 and plain(text).casefold() in _NOTHING:
            return {}
        if column.choices:
            if fold(text) not in self.choices[column.key]:
                allowed = ", ".join(words[0] for words in column.choices.values())
                message = _("“%(text)s” is not one of: %(allowed)s.")
                raise InputError(message % {"text": cells.shorten(text), "allowed": allowed})
            return {column.key: self.choices[column.key][fold(text)]}
        if column.kind == "quantity":
            value, unit = cells.parse_quantity(text, decimal=self._decimal(text))
            return {column.key: (value, unit or self.layout.headers[column.key].unit)}
        if column.kind == "number":
            return self._numbers(text, column)
        if column.kind == "range":
            return {column.key: cells.parse_range(text, self._unit(column), decimal=self._decimal(text))}
        if column.kind == "date":
            return {column.key: cells.parse_date(text, order=self.order)}
        return {column.key: cells.parse_flag(text)}

    def read_rows(self) -> None:
        table, layout = self.table, self.layout
        width = max((index + 1 for index, title in enumerate(layout.titles) if title), default=0)
        width = max(width, *(index + 1 for index in layout.places.values()))
        overflows = layout.header_row and layout.grid.separator in (",", "，", " ")
        read: dict[Any, dict[str, Any]] = {}  # a register repeats itself
        has_figures = any(column.kind in ("number", "quantity") for column, _index in self.columns)
        for number, row in self.records:
            before = len(table.faults)
            if before >= MAX_FAULTS:
                return
            if overflows and len(row) > width:
                message = _(
                    "It has more cells than the header, from “%(text)s” on. "
                    "A decimal comma, or a separator inside a cell, needs quotation marks around the cell."
                )
                table.fault(message % {"text": cells.shorten(next(filter(None, row[width:])))}, number)
                continue
            texts = [row[index] if index < len(row) else "" for _column, index in self.columns]
            if not any(text.strip("-—=` ") for text in texts):  # empty, or a ruled line
                continue
            # Among names alone, Total may be one.
            if _SUMMARY.fullmatch(label := next(filter(None, row))) and (has_figures or not label.isascii()):
                table.fault(
                    _("“%(text)s” marks a summary, not a record. Delete this row.") % {"text": label}, number
                )
                continue
            values: dict[str, Any] = dict(self.implied)
            for (column, _index), text in zip(self.columns, texts, strict=True):
                try:
                    if text:
                        if (seen := (column.key, type(text), text)) not in read:
                            read[seen] = self._values(text, column)
                        values.update(read[seen])
                    if column.required and column.key not in values:
                        raise InputError(_("This cell must not be empty."))
                except InputError as error:
                    table.fault(str(error), number, column.key, getattr(error, "question", ""))
            if len(table.faults) == before:
                table.rows.append(Row(number, values))

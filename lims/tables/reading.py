"""The one reader: a file or a paste becomes grids of text, and a grid becomes a table of values.

>>> columns = [Column("lab", ["实验室"]), Column("U", kind="number", difference=True)]
>>> read_table("实验室;U/mK\\nA;12,5", columns).check().rows
[Row(number=2, values={'lab': 'A', 'U': Decimal('0.0125')})]
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lims.tables import cells
from lims.tables.decoding import decode
from lims.tables.delimited import read_text
from lims.tables.grid import Broken, Grid, Moment, Number, check_size
from lims.tables.headers import Column, Matcher
from lims.tables.layout import Layout, Options, choose_sheet, lay_out
from lims.tables.spelling import CELSIUS, SPOILT, convert, plain
from lims.tables.workbooks import OLE, ZIP, read_workbook
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

__all__ = ["Column", "Fault", "Grid", "Options", "Row", "Table", "read_grids", "read_table", "to_table"]

MAX_FAULTS = 1000
_NOTHING = {"-", "--", "---", "/", "\\", "n/a", "na", "#n/a", "null", "none", "无"}
_SUMMARY = re.compile(
    r"(?:(?:sub|grand )?totals?|sum|average|mean|合 *计|总 *计|小 *计|平均值?)[:：]?", re.IGNORECASE
)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffd]")
_COVERAGE = re.compile(r"k ?= ?(\S+)", re.IGNORECASE)


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    values: dict[str, Any]  # by key; an empty cell has no entry


class Fault(NamedTuple):
    message: str
    row: int | None = None
    column: str = ""  # its letter
    header: str = ""
    question: str = ""  # the option that would settle it

    def __str__(self) -> str:
        if self.row is None:
            return self.message
        if not self.column:
            return _("Row %(row)s: %(message)s") % self._asdict()
        return _("Row %(row)s, column %(column)s (%(header)s): %(message)s") % self._asdict()


@dataclass
class Table:
    layout: Layout
    rows: list[Row] = field(default_factory=list)  # only those without a fault
    faults: list[Fault] = field(default_factory=list)
    unit: str = ""  # of the columns that leave it open, if the table states one

    def fault(self, message: str, row: int | None = None, key: str = "", question: str = "") -> Fault:
        """Record a fault in a row's cell for `key`."""
        index = self.layout.places.get(key)
        place = (
            () if index is None else (column_letter(index), cells.shorten(self.layout.titles[index]) or key)
        )
        fault = Fault(message, row, *place)._replace(question=question)
        if len(self.faults) < MAX_FAULTS:
            self.faults.append(fault)
        return fault

    def check(self) -> "Table":
        """Raise the first faults as one InputError, if there are any."""
        if self.faults:
            first = self.faults[0]
            where = f"{first.column}{first.row}" if first.row else None
            raise InputError("\n".join(map(str, self.faults[:10])), where)
        return self


def read_grids(
    content: bytes | str, columns: Sequence[Column] = (), encoding: str | None = None
) -> list[Grid]:
    """Each sheet that holds anything. A str is a paste. Known `columns` help to find the separator."""
    check_size(len(content))
    if isinstance(content, bytes) and content.startswith((ZIP, OLE)):
        grids = read_workbook(content)
    else:
        text, used = (
            decode(content, encoding) if isinstance(content, bytes) else (content.lstrip("\ufeff"), "")
        )
        grids = [read_text(text, Matcher(columns).count if columns else None)]
        grids[0].encoding = used
    if not any(grid.rows for grid in grids):
        raise InputError(_("The file is empty."))
    return [grid for grid in grids if grid.rows]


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
    return str(text).replace("\r\n", "\n")


class _Reader:
    def __init__(self, layout: Layout, columns: Sequence[Column], options: Options) -> None:
        self.layout, self.options = layout, options
        self.table = Table(layout)
        self.keys = {column.key for column in columns}
        self.columns = [
            (column, layout.places[column.key]) for column in columns if column.key in layout.places
        ]
        self.records = list(self._records())
        self.implied: dict[str, Any] = {}
        # One cell that can only be read one way settles the others, unless another contradicts it.
        marks = {
            cells.decimal_mark(end) for text in self._texts("number", "range") for end in self._ends(text)
        }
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
            if row and row != header and index not in notes:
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
                names = {"given": given, "wanted": self._unit(column) or _("plain numbers")}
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
        if column.kind in ("text", "code"):
            return {column.key: _text(text, column)}
        if len(text) < 5 and plain(text).casefold() in _NOTHING:
            return {}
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
        overflows = (
            layout.header_row and layout.grid.separator in (",", "，", " ") and not self.options.mapping
        )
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
            if not any(text.strip("-—= ") for text in texts):  # empty, or a ruled line
                continue
            if _SUMMARY.fullmatch(label := next(filter(None, row))):
                table.fault(
                    _("“%(text)s” marks a summary, not a record. Delete this row.") % {"text": label}, number
                )
                continue
            values: dict[str, Any] = dict(self.implied)
            for (column, _index), text in zip(self.columns, texts, strict=True):
                try:
                    if text:
                        values.update(self._values(text, column))
                    if column.required and column.key not in values:
                        raise InputError(_("This cell must not be empty."))
                except InputError as error:
                    table.fault(str(error), number, column.key, getattr(error, "question", ""))
            if len(table.faults) == before:
                table.rows.append(Row(number, values))


def to_table(grid: Grid, columns: Sequence[Column], options: Options | None = None) -> Table:
    """Read one sheet. Faults are collected in the table; `check()` raises them."""
    options = options or Options()
    layout = lay_out(grid, columns, options)
    if layout.problems or not layout.places:
        problems = layout.problems or [_("No header was recognised. Say which column holds what.")]
        return Table(layout, faults=[Fault(problem, question="mapping") for problem in problems])
    reader = _Reader(layout, columns, options)
    reader.read_headers()
    if not reader.table.faults:
        reader.read_rows()
    if not reader.table.rows and not reader.table.faults:
        reader.table.fault(_("The table has a header but no rows."))
    return reader.table


def read_table(content: bytes | str, columns: Sequence[Column], options: Options | None = None) -> Table:
    """Read the sheet that has these columns, from a file's bytes or a paste."""
    options = options or Options()
    grids = read_grids(content, columns, options.encoding)
    return to_table(choose_sheet(grids, Matcher(columns), options.sheet), columns, options)

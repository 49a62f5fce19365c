"""A table of values, and its faults by row and column."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lims.tables import cells
from lims.tables.layout import Layout
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_FAULTS = 1000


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

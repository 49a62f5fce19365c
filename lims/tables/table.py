"""A table of values, and its faults by row and column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lims.tables import cells
from lims.tables.interpretation import ANSWER, Interpretation, Question, SetAside
from lims.tables.layout import Layout, Options
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_FAULTS = 1000


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    values: dict[str, Any]  # by key; an empty cell has no entry
    places: Mapping[str, int] | None = None  # in a wide table, the columns of its point


class Fault(NamedTuple):
    message: str
    row: int | None = None
    column: str = ""  # its letter
    header: str = ""
    question: str = ""  # the option that would settle it
    sheet: str = ""  # where several are read

    def __str__(self) -> str:
        if self.row is None:
            line = self.message
        elif not self.column:
            line = _("Row %(row)s: %(message)s") % self._asdict()
        else:
            line = _("Row %(row)s, column %(column)s (%(header)s): %(message)s") % self._asdict()
        return f"{self.sheet}, {line}" if self.sheet else line


@dataclass
class Table:
    layout: Layout
    options: Options = field(default_factory=Options)
    interpretation: Interpretation = field(default_factory=Interpretation)
    rows: list[Row] = field(default_factory=list)  # only those without a fault
    faults: list[Fault] = field(default_factory=list)
    unit: str = ""  # of the columns that leave it open, if the table states one
    quantity: str = ""  # what its measured values are, if it says

    def fault(
        self, message: str, row: Row | int | None = None, key: str | int = "", question: str = ""
    ) -> None:
        """Record a fault in a row's cell, for a key or by the index of its column."""
        places = self.layout.places
        if isinstance(row, Row):
            places = {**places, **(row.places or {})}
            row = row.number
        index = key if isinstance(key, int) else places.get(key)
        place = ("", "")
        if index is not None:
            place = column_letter(index), cells.shorten(self.layout.titles[index]) or str(key)
        if len(self.faults) < MAX_FAULTS:
            self.faults.append(Fault(message, row, *place, question, self.layout.part.sheet))

    def answer(self, key: str) -> str:
        return self.options.answers.get(self.layout.part.prefix + key, "")

    def offer(self, key: str, text: str, choices: Mapping[str, str]) -> Question:
        """A question that holds nothing up by itself."""
        answer, key = self.answer(key), self.layout.part.prefix + key
        question = Question(key, text, choices, answer if answer in choices else "")
        return self.interpretation.questions.setdefault(key, question)

    def ask(self, key: str, text: str, choices: Mapping[str, str]) -> str:
        """The answer. Until there is one it is "", and the table has one fault for it."""
        is_new = self.layout.part.prefix + key not in self.interpretation.questions
        question = self.offer(key, text, choices)
        if is_new and not question.answer:
            self.faults.insert(0, Fault(text, question=ANSWER + question.key, sheet=self.layout.part.sheet))
        return question.answer

    def set_aside(self, row: int, text: str, reason: str, key: str = "") -> None:
        part = self.layout.part
        entry = SetAside(row, cells.shorten(text), reason, key and part.prefix + key, part.sheet)
        self.interpretation.set_aside.append(entry)

    def check(self) -> "Table":
        """Raise the first faults as one InputError, if there are any."""
        if self.faults:
            first = self.faults[0]
            where = f"{first.column}{first.row}" if first.row else None
            raise InputError("\n".join(map(str, self.faults[:10])), where)
        return self

"""What a file of readings may hold besides them: the emergent stem, the room and the appearance."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.cells import Cell
from instruments.items import STEM_CELLS
from instruments.plans import Run
from lims.imports.columns import column, in_every_language
from lims.jobs.days import ROOM, room_cells
from lims.jobs.models import Job
from lims.jobs.state import WorksheetState
from lims.tables import vocabulary
from lims.tables.headers import Column, fold
from lims.tables.heading import note_of
from lims.tables.spelling import plain
from lims.tables.table import Row, Table

_STEM = {"_".join(map(str, cell.path)): cell for cell in STEM_CELLS}
_ROOM = {"room_temperature": "temperature", "humidity": "humidity"}
_STATED = (
    r"(?:{names}) ?(?:\([^)]*\))? ?[:为]? *([0-9]{{1,2}}(?:\.[0-9]+)?) ?(?:{unit})?(?![0-9.]| ?[~±℃°℉%K-])"
)
_UNITS = {"room_temperature": "℃|°C", "humidity": "% ?RH|%"}


class Entry(NamedTuple):
    """A text for a cell of the worksheet, and the place in the file that it comes from."""

    row: int
    key: str
    job: int | None
    cell: Cell
    text: str
    subject: str


def label_of(job: Job) -> str:
    return " ".join(filter(None, [job.number, job.instrument.serial or job.instrument.customer_number]))


def _for_one(shared: Column, job: Job, names: list[str]) -> Column:
    """A column such as 外观 speaks for every instrument, unless an instrument's number stands with it."""
    own = [*shared.names, *shared.fallbacks]
    both = [text for name in names for word in own for text in (name + word, word + name)]
    return replace(
        shared,
        key=f"{job.number}.{shared.key}",
        names=both,
        fallbacks=(),
        label=f"{label_of(job)} · {shared.label}",
    )


class Observations:
    def __init__(self, state: WorksheetState, names: Mapping[Job, list[str]]) -> None:
        """`names` are what a header may call each job's instrument."""
        self.state, self.jobs = state, list(names)
        self.verdicts = vocabulary.choices("appearance")
        self.in_a_row: list[tuple[int, str, str]] = []  # row, job number and verdict

        def labelled(key: str, cell: Cell, unit: str) -> Column:
            labels = in_every_language(lambda: cell.label)
            fallbacks = [*vocabulary.fallbacks(key, "readings"), *labels, key]
            return Column(key, (), "number", unit=unit, label=labels[0], fallbacks=fallbacks)

        has_stem = {job for job in names if any(cell.path[0] == "stem" for cell in state.cells(job).values())}
        stem = [
            labelled(key, cell, state.unit.symbol if key == "stem_length" else cell.unit)
            for key, cell in _STEM.items()
            if has_stem
        ]
        appearance = column("appearance", _("Appearance"), "readings", choices=self.verdicts)
        self.appearance_names = {fold(name) for name in (*appearance.names, *appearance.fallbacks)}
        self.columns = [
            *(labelled(key, ROOM[name], ROOM[name].unit) for key, name in _ROOM.items()),
            *stem,
            appearance,
        ]
        for job in names:
            self.columns += [
                _for_one(each, job, names[job]) for each in (*stem * (job in has_stem), appearance)
            ]

    def screen(self, table: Table, row: int, texts: Mapping[str, str]) -> bool:
        """A row labelled 外观 holds each instrument's verdict, under its readings."""
        cells = table.layout.grid.rows[row - 1]
        verdicts = {fold(word): verdict for verdict, words in self.verdicts.items() for word in words}
        if not any(fold(cell) in self.appearance_names for cell in cells[:3]):
            return True
        for job in self.jobs:
            if text := texts.get(job.number):
                if fold(text) not in verdicts:
                    return True
                self.in_a_row.append((row, job.number, verdicts[fold(text)]))
        return False

    @staticmethod
    def _one(table: Table, rows: list[Row], *keys: str) -> tuple[int, str, Any] | None:
        """The value that these rows give in the first of the columns to have any."""
        for key in keys:
            given = [row for row in rows if key in row.values]
            if other := next((row for row in given if row.values[key] != given[0].values[key]), None):
                message = gettext("Row %(row)s has another value for the same cell. Keep one.")
                table.fault(message % {"row": given[0].number}, other, key)
            if given:
                return given[0].number, key, given[0].values[key]
        return None

    def stem(self, table: Table, run: Run, rows: list[Row]) -> Iterator[Entry]:
        for job in (job for job in self.jobs if run.key in job.runs):
            extras = {cell.path: cell for series in self.state.series(job, run) for cell in series.extras}
            for name, declared in _STEM.items():
                cell, own = extras.get(declared.path), f"{job.number}.{name}"
                if cell and (found := self._one(table, rows, own, name)):
                    subject = f"{self.state.run_label(run)} · {job.number}"
                    yield Entry(found[0], found[1], job.pk, cell, f"{found[2]:f}", subject)

    def appearance(self, table: Table) -> Iterator[Entry]:
        for job in self.jobs:
            found = self._one(table, table.rows, f"{job.number}.appearance", "appearance")
            found = next((each for each in self.in_a_row if each[1] == job.number), found)
            if found and found[2] == "no":
                message = gettext(
                    "The record must say which item of the appearance failed. "
                    "Enter it on the worksheet, and clear this cell."
                )
                table.fault(message, found[0], found[1])
            elif found:
                cells = (cell for cell in self.state.cells(job).values() if cell.path[0] == "appearance")
                for cell in cells:
                    yield Entry(found[0], "appearance", job.pk, cell, "yes", f"{job.number} · {cell.label}")

    @staticmethod
    def _noted(table: Table, key: str) -> list[tuple[int, Decimal]]:
        """Such as “环境温度：20.5 ℃” above or below the table."""
        layout, names = table.layout, "|".join(map(re.escape, vocabulary.fallbacks(key, "readings")))
        pattern = re.compile(_STATED.format(names=names, unit=_UNITS[key]), re.IGNORECASE)
        numbers = [*range(1, layout.header_row), *(each.row for each in table.interpretation.set_aside)]
        found = ((number, pattern.search(plain(note_of(layout.grid.rows[number - 1])))) for number in numbers)
        return [(number, Decimal(stated[1])) for number, stated in found if stated]

    def room(self, table: Table, rows: Mapping[str, list[Row]]) -> Iterator[Entry]:
        """`rows` are by run. The room is of the whole day, so what was typed for it is never replaced."""
        days: dict[str, list[Row]] = {}
        for run, own in rows.items():
            days.setdefault(self.state.room_day(run), []).extend(own)
        for day, own in days.items():
            cells = room_cells(day)
            for key, name in _ROOM.items():
                given = sorted((row.number, row.values[key]) for row in own if key in row.values)
                given = given or (self._noted(table, key) if len(days) == 1 else [])
                ends = given[:1] + given[-1:] * (len({value for _row, value in given}) > 1)
                for cell, (row, value) in zip((cells[name], cells[f"{name}_end"]), ends, strict=False):
                    stands = self.state.texts[None].get(cell.key)
                    if not stands or Decimal(stands) == value:
                        yield Entry(row, key, None, cell, f"{value:f}", self.state.room_label(day, cell))
                    else:
                        message = gettext(
                            "%(name)s: the worksheet keeps its %(stands)s; the file says %(value)s."
                        )
                        table.interpretation.say(
                            message % {"name": cell.label, "stands": stands, "value": value}
                        )

"""Readings for a worksheet: a row for each reading, a column for the standard and one for each instrument.

The rows of a point are those that name it, or, in a data logger's file, those that the technician chooses.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.cells import Cell
from instruments.plans import Run
from instruments.record import PHASES, STROKES
from lims.core.access import TECHNICIAN
from lims.imports.columns import column, spellings
from lims.imports.kinds.observations import Entry, Observations, label_of
from lims.imports.plan import Progress, RehearsedPlan, same
from lims.jobs.models import Job, Origin
from lims.jobs.services.cells import Typed, enter_cells
from lims.jobs.state import WorksheetState, is_reading
from lims.tables import vocabulary
from lims.tables.cells import shorten
from lims.tables.grid import Grid
from lims.tables.headers import Column, fold
from lims.tables.layout import Options
from lims.tables.reading import to_table
from lims.tables.spelling import CELSIUS, convert, plain
from lims.tables.table import Row, Table
from uncertainty.errors import InputError

MAX_CHOSEN = 100
# A logger's row is offered for a point while an instrument reads this near to it, in °C.
NEAR = 2
_SPAN = re.compile(r"([0-9]{1,7})(?:[-~]([0-9]{1,7}))?")


@dataclass
class Slot:
    """One series of a run, with its cells under each column's key."""

    run: Run
    is_zero: bool
    label: str
    point: Decimal  # in the instruments' unit
    cells: dict[str, tuple[int | None, Sequence[Cell]]]

    @property
    def key(self) -> str:
        return self.run.key + ".zero" * self.is_zero

    @property
    def count(self) -> int:
        return max(len(cells) for job, cells in self.cells.values() if job)

    @property
    def description(self) -> dict[str, Any]:
        run = self.run
        return {
            "point": self.point,
            "phase": run.phase,
            "stroke": run.stroke,
            "repeat": run.repeat,
            "zero": self.is_zero,
        }


def row_numbers(text: str) -> list[int]:
    """From “12-15” or “12, 14, 16, 18”."""
    fault = InputError(
        gettext("“%(text)s” does not name rows. Write 12-15, or 12, 14, 16.") % {"text": shorten(text)}
    )
    numbers: list[int] = []
    for part in re.split(r"[,;、 ]+", re.sub(" *([-~]) *", r"\1", plain(text[:1000])).strip(",; ")):
        if not (span := _SPAN.fullmatch(part)):
            raise fault
        first, last = int(span[1]), int(span[2] or span[1])
        if not 0 <= last - first < MAX_CHOSEN - len(numbers):
            raise fault
        numbers += range(first, last + 1)
    return numbers


def _key(job: Job, channel: str) -> str:
    return f"{job.number}:{channel}" if channel else job.number


class ReadingsPlan(RehearsedPlan):
    rule = TECHNICIAN
    settings = ["rows"]

    def wanted_columns(self) -> list[Column]:
        assert self.source.worksheet is not None
        self.state = WorksheetState(self.source.worksheet)
        self.slots = list(self._slots())
        names = self._names()
        self.observations = Observations(self.state, names)
        self.instruments = list(self._instrument_columns(names))
        return [
            column("point", _("Point"), "readings", kind="number", unit=self.state.unit.symbol),
            column(
                "phase",
                _("Phase"),
                choices=spellings(lambda: ((key, gettext(text)) for key, text in PHASES.items())),
            ),
            column(
                "stroke",
                _("Stroke"),
                choices=spellings(lambda: ((key, gettext(text)) for key, text in STROKES.items())),
            ),
            column("repeat", _("Run"), kind="number", unit=""),
            column("zero", _("Zero after this point"), kind="flag"),
            column("standard", _("Standard"), "readings", kind="quantity"),
            *self.instruments,
            *self.observations.columns,
        ]

    def _names(self) -> dict[Job, list[str]]:
        """What a header may call each instrument. A number that two of them share names neither."""
        jobs = self.state.open_jobs
        numbers = {
            job: {job.instrument.code, job.instrument.serial, job.instrument.customer_number} for job in jobs
        }
        shared = Counter(number for own in numbers.values() for number in own)
        return {
            job: [
                label_of(job),
                job.number,
                *sorted(number for number in own if number and shared[number] == 1),
            ]
            for job, own in numbers.items()
        }

    def _instrument_columns(self, names: dict[Job, list[str]]) -> Iterator[Column]:
        """One for each instrument, or for each of its channels."""
        probes = Counter(
            fold(text)
            for job in names
            for probe in job.instrument.channels
            for text in set(probe.values())
            if text
        )
        for job, own in names.items():
            for probe in job.instrument.channels:
                labels = [f"{name} {probe['name']}" for name in own]
                labels += [text for text in probe.values() if text and probes[fold(text)] == 1]
                yield Column(_key(job, probe["name"]), labels, "quantity", label=labels[0])
            if not job.instrument.channels:
                alone = "sole_instrument" if len(names) == 1 else ""
                usual, loose = vocabulary.headers(alone, "readings"), vocabulary.fallbacks(alone, "readings")
                yield Column(job.number, [*own, *usual], "quantity", label=own[0], fallbacks=loose)

    def _slots(self) -> Iterator[Slot]:
        for run in self.state.runs:
            slots: dict[str, Slot] = {}
            for job in self.state.open_jobs:
                for series in self.state.series(job, run) if run.key in job.runs else ():
                    label, point = (
                        self.state.series_label(run, series),
                        run.nominal_in(self.state.unit.symbol),
                    )
                    slot = slots.setdefault(series.key, Slot(run, series.key == "zero", label, point, {}))
                    slot.cells[_key(job, series.channel)] = job.pk, series.readings
                    if len(series.standard) > len(slot.cells.get("standard", (None, ()))[1]):
                        slot.cells["standard"] = None, series.standard
            yield from slots.values()

    @property
    def unlisted(self) -> list[str]:  # type: ignore[override]
        """What is the same for every run need not be said."""
        keys = ("phase", "stroke", "repeat", "zero")
        alike = [key for key in keys if len({slot.description[key] for slot in self.slots}) < 2]
        return [*alike, *(each.key for each in self.observations.columns)]

    def template_rows(self) -> list[dict[str, Any]]:
        return [slot.description for slot in self.slots for _reading in range(slot.count)]

    def read(self, grid: Grid, options: Options) -> Table:
        self.observations.in_a_row.clear()
        table = to_table(grid, self.columns, options, screen=self.observations.screen)
        self.extras["runs"] = [
            {"key": slot.key, "label": slot.label, "readings": slot.count, "near": self._near(table, slot)}
            for slot in self.slots
        ]
        self.chosen: dict[str, list[int]] = {}
        faults = []
        for name, text in self.source.rows.items():
            try:
                self.chosen[self._slot_named(name).key] = row_numbers(text)
            except InputError as error:
                faults.append(str(error))
        if self.source.rows:  # whatever the logger wrote between the points does not matter
            wanted = {number for numbers in self.chosen.values() for number in numbers}
            table = to_table(grid, self.columns, replace(options, rows=wanted))
            table.faults = [fault for fault in table.faults if fault.row or fault.question]
        elif "point" not in table.layout.places:
            table.faults = [fault for fault in table.faults if not fault.row]
            faults.append(gettext("Choose the rows of each point, or a column that names the points."))
        for message in faults:
            table.fault(message, question="rows")
        return table

    def _slot_named(self, name: str) -> Slot:
        """By its key, or by its temperature where only one run has that."""
        found = [slot for slot in self.slots if slot.key == name]
        found = found or [slot for slot in self.slots if not slot.is_zero and same(slot.point, name)]
        if len(found) != 1:
            keys = ", ".join(slot.key for slot in self.slots)
            raise InputError(
                gettext("“%(text)s” is not one of: %(allowed)s.") % {"text": shorten(name), "allowed": keys}
            )
        return found[0]

    def _near(self, table: Table, slot: Slot) -> list[str]:
        """The longest stretches of rows in which the bath was at this point."""
        keys = [
            key
            for key, (_job, cells) in slot.cells.items()
            if key in table.layout.places and cells[0].unit in (CELSIUS, self.state.unit.symbol)
        ]
        target = Decimal(0) if slot.is_zero else slot.run.nominal
        if keys and slot.cells[keys[0]][1][0].unit != CELSIUS:
            target = self.state.unit.from_celsius(target)

        def is_near(row: Row) -> bool:
            return keys[0] in row.values and abs(row.values[keys[0]][0] - target) <= NEAR

        stretches = [list(rows) for near, rows in groupby(table.rows if keys else (), is_near) if near]
        longest = sorted((rows for rows in stretches if len(rows) >= slot.count), key=len)[-3:]
        return [
            f"{rows[0].number}-{rows[-1].number}" for rows in sorted(longest, key=lambda rows: rows[0].number)
        ]

    def _rows_by_choice(self) -> dict[str, list[Row]]:
        rows = {row.number: row for row in self.table.rows}
        used: set[int] = set()
        for number in (number for numbers in self.chosen.values() for number in numbers):
            if number not in rows:
                self.table.fault(gettext("It holds no readings."), number, question="rows")
            elif number in used:
                self.table.fault(gettext("It is chosen twice."), number, question="rows")
            used.add(number)
        return {
            key: [rows[number] for number in numbers if number in rows]
            for key, numbers in self.chosen.items()
        }

    def _rows_by_point(self) -> dict[str, list[Row]]:
        found: dict[str, list[Row]] = defaultdict(list)
        said: dict[str, Any] = {}
        for row in self.table.rows:
            stated = {key: row.values[key] for key in self.slots[0].description if key in row.values}
            said = stated if "point" in stated else said | stated  # an empty cell continues the point above
            if not row.values.keys() - stated.keys() - {"appearance"}:
                continue
            fitting = [
                slot for slot in self.slots if "point" in said and said.items() <= slot.description.items()
            ]
            usual = {"phase": "as-found", "repeat": 1, "zero": False} | said
            if len(fitting) > 1:
                fitting = [slot for slot in fitting if usual.items() <= slot.description.items()]
            if len(fitting) == 1:
                found[fitting[0].key].append(row)
            else:
                message = gettext("This does not name exactly one of the worksheet's runs: %(runs)s.")
                self.table.fault(
                    message % {"runs": "; ".join(slot.label for slot in self.slots)}, row.number, "point"
                )
        return found

    def perform(self, reason: str, progress: Progress) -> None:
        if not self.slots:
            self.table.fault(gettext("No job on this worksheet is still at the bench."))
        elif not self.table.faults:
            rows = self._rows_by_choice() if self.chosen else self._rows_by_point()
            entries = list(self._entries(rows))
            if not any(is_reading(entry.cell.key) for entry in entries) and not self.table.faults:
                message = gettext(
                    "There are no readings. Say which columns hold the standard and the instruments."
                )
                self.table.fault(message, question="mapping")
            if not self.table.faults:
                with self.attempt(entries[0].row):
                    self._enter(entries, reason)
                    self._warn({entry.job for entry in entries})

    def _entries(self, rows: dict[str, list[Row]]) -> Iterator[Entry]:
        by_run: dict[str, list[Row]] = defaultdict(list)
        for slot in (slot for slot in self.slots if slot.key in rows):
            by_run[slot.run.key] += rows[slot.key]
            yield from self._readings(slot, rows[slot.key])
            if not slot.is_zero:
                yield from self.observations.stem(self.table, slot.run, rows[slot.key])
        yield from self.observations.room(self.table, by_run)
        yield from self.observations.appearance(self.table)

    def _readings(self, slot: Slot, rows: list[Row]) -> Iterator[Entry]:
        keys = ["standard", *(each.key for each in self.instruments)]
        if not self.chosen:  # a row that holds only the room or the stem is no gap
            rows = [row for row in rows if row.values.keys() & keys]
        for key in keys:
            job, cells = slot.cells.get(key, (None, ()))
            filled = [row for row in rows if key in row.values]
            # A logger records every channel, also of an instrument that has no such point.
            if len(filled) > len(cells) and (cells or not self.chosen):
                message = gettext(
                    "%(run)s takes %(most)s readings here, not %(count)s. Choose which rows to use."
                )
                facts = {"run": slot.label, "most": len(cells), "count": len(filled)}
                self.table.fault(message % facts, filled[len(cells)].number, key, "rows")
                continue
            # A gap stays a gap, so that the readings of one row stay side by side.
            for row, cell in zip(rows if len(rows) <= len(cells) else filled, cells, strict=False):
                if key not in row.values:
                    continue
                try:
                    value, unit = row.values[key]
                    text = format(convert(value, unit, cell.unit), "f")
                except InputError as error:
                    self.table.fault(str(error), row.number, key)
                    continue
                yield Entry(row.number, key, job, cell, text, f"{slot.label} · {cell.label}")

    def _enter(self, entries: list[Entry], reason: str) -> None:
        batch = []
        for row, key, job, cell, text, subject in entries:
            stands = self.state.texts[job].get(cell.key, "")
            changed = {} if same(stands, text) else {key: (stands, text) if stands else text}
            self.note(
                row,
                "readings" if is_reading(cell.key) else "observations",
                subject,
                changed,
                is_new=not stands,
            )
            batch.append(
                Typed(job, cell.key, text if changed else stands, stands, reason, origin=Origin.IMPORTED)
            )
        said = set()
        for entry, outcome in zip(entries, enter_cells(self.user, self.state.worksheet, batch), strict=True):
            if outcome.status != "saved" and outcome.message not in said:
                said.add(outcome.message)
                self.report(ValidationError({entry.key: outcome.message}), entry.row)

    def _warn(self, owners: set[int | None]) -> None:
        """Of what the worksheet will question, with these readings in it."""
        after = WorksheetState(self.state.worksheet)
        for job in (job for job in after.open_jobs if owners & {None, job.pk}):
            with suppress(InputError):  # the worksheet says what else the job lacks
                self.warnings += [
                    f"{label_of(job)}: {each.message}" for each in after.evaluate(job).suspect_values
                ]

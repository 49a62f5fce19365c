"""A bench laid out for typing: tables of cells, numbered in the order in which the method reads them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _

from instruments.cells import Cell, Section, Series, point_id
from instruments.plans import Run
from instruments.worksheet import reading_order
from lims.core.columns import number_text
from lims.jobs.days import Period, room_cells
from lims.jobs.guards import CellAccess
from lims.jobs.models import Job, Origin, Status, WorksheetRun
from lims.jobs.state import WorksheetState, is_check_reading
from uncertainty.errors import InputError
from uncertainty.language import gettext as library_text

# An instrument, and its channel if it has several.
Sensor = tuple[Job, str]


def cell_name(job: int | None, key: str) -> str:
    return f"{job or 0}/{key}"


def unit_of(cell: Cell) -> str:
    return library_text(cell.unit) if cell.unit else ""


def heading(label: str, cell: Cell) -> str:
    return f"{label} / {unit_of(cell)}" if cell.unit else label


def short_name(job: Job) -> str:
    """What is written on the thermometer itself."""
    return job.instrument.serial or job.instrument.customer_number or job.instrument.code


@dataclass
class CellInput:
    """A cell on the page."""

    job: Job | None
    cell: Cell
    label: str
    text: str
    locks: list[str]
    order: int
    origin: str = ""

    def __str__(self) -> str:
        """Built here: a template for each of a thousand cells is slow."""
        cell = self.cell
        attributes = {
            "data-cell": cell_name(self.job.pk if self.job else None, cell.key),
            "data-order": self.order,
            "aria-label": self.label,
        }
        if is_check_reading(cell.key):
            attributes["data-aside"] = "check"
        elif not cell.required and cell.path[-2:-1] != ("standard",):
            attributes["data-aside"] = "optional"
        if self.origin:
            attributes |= {"data-origin": self.origin, "title": Origin(self.origin).label}
        if self.locks:
            attributes |= {"title": " ".join(self.locks), "disabled" if cell.choices else "readonly": ""}
        common = format_html_join("", ' {}="{}"', attributes.items())
        if cell.choices:
            choices = (
                (value, " selected" * (value == self.text), label)
                for value, label in [("", ""), *cell.choices]
            )
            options = format_html_join("", '<option value="{}"{}>{}</option>', choices)
            return format_html(
                '<select class="cell cell-{}" autocomplete="off"{}>{}</select>', cell.kind, common, options
            )
        return format_html(
            '<input class="cell cell-{}" autocomplete="off" value="{}"{}>', cell.kind, self.text, common
        )


@dataclass
class Line:
    job: Job | None
    label: str
    boxes: list[CellInput | None]
    # Where the server's figures for this line go.
    slot: str = ""


@dataclass
class Block:
    """One series of a run: the standard's line, and one for each instrument."""

    run: Run
    label: str
    is_zero: bool
    served: WorksheetRun | None
    # When it was read, if it has been.
    period: Period | None
    # That of the results; empty where the instruments differ, and each line names its own.
    unit: str
    lines: list[Line]
    # Shared cells besides the standard's readings.
    choices: list[CellInput]
    # The headings of the further columns, blank where this block has no such cell.
    headings: list[str]


@dataclass
class Room:
    """The room's cells of one day, which is named where there are several."""

    day: str
    start: list[CellInput]
    end: list[CellInput] = field(default_factory=list)

    @property
    def has_end(self) -> bool:
        return any(box.text for box in self.end)


@dataclass
class ObservationTable:
    """Observations. With no `headings`, each cell carries its own label."""

    key: str
    label: str
    hint: str
    headings: list[str]
    lines: list[Line] = field(default_factory=list)


class Layout:
    def __init__(self, user: Any, state: WorksheetState, asks_day: bool = False) -> None:
        self.state, self.access = state, CellAccess(user, state, asks_day)
        self.boxes: list[CellInput] = []
        self.jobs = [job for job in state.jobs if self._has_sheet(job)]
        named = state.worksheet.days if len(state.worksheet.days) > 1 else [""]
        days = {day for job in self.jobs for day in state.room_days(job)} or {""}
        rooms = {day: Room(day or named[0], self._room(day, True)) for day in sorted(days)}
        sections = [(job, section) for job in self.jobs for section in state.sheet(job).sections()]
        self.before = self._tables([each for each in sections if each[1].key == "appearance"])
        self.blocks = self._blocks()
        self.after = self._tables([each for each in sections if each[1].key != "appearance"])
        for day, room in rooms.items():
            room.end = self._room(day, False)
        self.rooms = sorted(rooms.values(), key=lambda room: room.day)

    def _room(self, day: str, at_start: bool) -> list[CellInput]:
        resting = [job for job in self.jobs if day in self.state.room_days(job)]
        cells = [cell for cell in room_cells(day).values() if cell.required == at_start]
        return [self._box(None, cell, self.state.room_label(day, cell), resting) for cell in cells]

    def _has_sheet(self, job: Job) -> bool:
        try:
            self.state.sheet(job)
        except InputError:
            return False  # Its summary says why.
        return True

    @property
    def is_wide(self) -> bool:
        """Whether the cells would push the results off a laptop's screen."""
        return self.turns + len(self.extras) > 6

    @property
    def reminders(self) -> list[str]:
        return list(dict.fromkeys(text for job in self.jobs for text in self.state.sheet(job).reminders()))

    def _box(self, job: Job | None, cell: Cell, label: str, resting: list[Job]) -> CellInput:
        owner = job.pk if job else None
        if any(each.status == Status.MEASURING for each in resting):
            locks = self.access.reasons(owner, cell)
        else:
            locks = [_("It has been submitted, so it cannot change.")]
        label = f"{short_name(job)} · {label}" if job else label
        text, origin = self.state.texts[owner].get(cell.key, ""), self.state.origins.get((owner, cell.key))
        self.boxes.append(CellInput(job, cell, label, text, locks, len(self.boxes), origin or ""))
        return self.boxes[-1]

    def _tables(self, sections: list[tuple[Job, Section]]) -> list[ObservationTable]:
        """Instruments that are asked the same share a table."""
        alike = defaultdict(list)
        for job, section in sections:
            alike[section.key, str(section.hint or ""), tuple(cell.label for cell in section.cells)].append(
                (job, section)
            )
        tables = []
        for (key, hint, _labels), members in sorted(alike.items(), key=lambda item: item[0][0] == "remarks"):
            first = members[0][1]
            is_flat = len(first.rows) == 1 or all(len(row.cells) == 1 for row in first.rows)
            table = ObservationTable(
                key, first.label, hint, [heading(cell.label, cell) for cell in first.cells] if is_flat else []
            )
            for job, section in members:
                rows = (
                    [("", section.cells)]
                    if is_flat
                    else [(row.label, list(row.cells)) for row in section.rows]
                )
                for label, cells in rows:
                    boxes = [
                        self._box(job, cell, " · ".join(filter(None, [label, cell.label])), [job])
                        for cell in cells
                    ]
                    table.lines.append(
                        Line(job, " · ".join(filter(None, [short_name(job), label])), [*boxes])
                    )
            tables.append(table)
        return tables

    def _blocks(self) -> list[Block]:
        groups: dict[tuple[Run, str], dict[Sensor, Series]] = defaultdict(dict)
        for run in self.state.runs:
            for job in self.jobs:
                for series in self.state.series(job, run) if run.key in job.runs else ():
                    groups[run, series.key][job, series.channel] = series
        every = [series for group in groups.values() for series in group.values()]
        self.turns = max((len(series.standard) for series in every), default=0)
        own = [
            cell for series in every for cell in series.extras if cell.kind != "person" and not cell.shared
        ]
        self.extras = {cell.path: heading(cell.label, cell) for cell in own}
        self.has_zeros = any(series.key == "zero" for series in every)
        return [self._block(run, group) for (run, _key), group in groups.items()]

    def _block(self, run: Run, group: dict[Sensor, Series]) -> Block:
        first, jobs = next(iter(group.values())), list(dict.fromkeys(job for job, _channel in group))
        label = self.state.series_label(run, first)
        placed: dict[Sensor | None, dict[Any, CellInput]] = {sensor: {} for sensor in (None, *group)}
        choices = []
        for sensor, cell in reading_order(group):
            if cell.kind == "person":
                continue
            name = " · ".join(filter(None, [label, cell.channel, cell.label]))
            box = (
                self._box(sensor[0], cell, name, [sensor[0]]) if sensor else self._box(None, cell, name, jobs)
            )
            if cell.path in self.extras:
                placed[sensor][cell.path] = box
            elif isinstance(cell.path[-1], int):
                placed[sensor][cell.path[-1]] = box
            else:
                choices.append(box)

        def line(sensor: Sensor | None, name: str, cell: Cell) -> Line:
            job, channel = sensor or (None, "")
            slot = cell_name(job.pk if job else None, f"{point_id(run.key, channel)}/{first.key}")
            boxes = [placed[sensor].get(column) for column in (*range(self.turns), *self.extras)]
            return Line(job, f"{' · '.join(filter(None, [name, channel]))} / {unit_of(cell)}", boxes, slot)

        lines = [line(None, _("Standard"), first.standard[0])]
        lines += [line(sensor, short_name(sensor[0]), series.readings[0]) for sensor, series in group.items()]
        units = {self.state.sheet(job).unit.symbol for job in jobs}
        if others := sorted(units - {self.state.unit.symbol}):
            named = (f"{number_text(run.nominal_in(unit))} {unit}" for unit in others)
            label = " = ".join([label, *(text for text in named if not label.startswith(text))])
        headings = [
            text * any(path in boxes for boxes in placed.values()) for path, text in self.extras.items()
        ]
        equipment = self.state.equipment
        period = equipment.period(run.key) if self.state.is_read(run.key) else None
        served, unit = equipment.runs.get(run.key), units.pop() if len(units) == 1 else ""
        return Block(run, label, first.key == "zero", served, period, unit, lines, choices, headings)

"""A worksheet as it stands: its jobs, what has been typed, and the records and results that gives."""

import re
from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

import instruments
from instruments.cells import Cell, Series
from instruments.plans import Run
from instruments.result import Result
from instruments.units import CELSIUS, TemperatureUnit
from instruments.worksheet import Sheet, merge_plans
from lims.core.procedures import find_procedure
from lims.jobs.days import Period, is_room, room_cells
from lims.jobs.equipment import WorksheetEquipment
from lims.jobs.history import BathHistory
from lims.jobs.models import CellChange, Confirmation, Entry, Job, RunRejection, Status, Worksheet
from lims.jobs.planning import Planner, common_unit
from lims.laboratory.selectors import local_day, today
from uncertainty.errors import InputError

_OF_A_RUN = re.compile(r"([a-z-]+_-?[0-9.]+_[a-z]*_[0-9]+)\.")
# What stands under a run's key without being a reading.
_NO_READING = re.compile(r"\.(equipment|day|medium|stem\.\w+)$")


def run_of(key: str) -> str:
    """The key of the run to which a cell belongs, if any."""
    return found[1] if (found := _OF_A_RUN.match(key)) else ""


def is_reading(key: str) -> bool:
    return bool(run_of(key)) and not _NO_READING.search(key)


def is_check_reading(key: str) -> bool:
    """Whether a cell is for the second person, who is named by signing in rather than by typing."""
    return ".check." in key


def _seated(worksheet: Worksheet) -> QuerySet[Job]:
    rows = worksheet.jobs.exclude(status=Status.CANCELLED)
    return rows.select_related("instrument").order_by("position", "pk")


def _scale(job: Job) -> tuple[Decimal, ...]:
    return job.instrument.range_min, job.instrument.range_max, job.instrument.division


class WorksheetState:
    """Reads lazily, and each thing once. Make a new one after a change."""

    def __init__(self, worksheet: Worksheet, jobs: list[Job] | None = None) -> None:
        self.worksheet = worksheet
        self.jobs = list(_seated(worksheet).defer("dossier")) if jobs is None else jobs
        self.equipment = WorksheetEquipment(worksheet, self.is_read)
        self.planner, self.history = Planner(), BathHistory(worksheet)
        self._sheets: dict[int, Sheet] = {}
        self._cells: dict[int, dict[str, Cell]] = {}

    @classmethod
    def of(cls, job: Job) -> "WorksheetState":
        """For one job alone."""
        assert job.worksheet is not None
        return cls(job.worksheet, [job])

    @classmethod
    def whole(cls, worksheet: Worksheet) -> "WorksheetState":
        """With the dossiers, for showing the submitted jobs too."""
        return cls(worksheet, list(_seated(worksheet)))

    @property
    def open_jobs(self) -> list[Job]:
        return [job for job in self.jobs if job.status == Status.MEASURING]

    @cached_property
    def runs(self) -> list[Run]:
        return merge_plans(find_procedure(self.worksheet.procedure), (job.plan for job in self.jobs))

    @cached_property
    def texts(self) -> dict[int | None, dict[str, str]]:
        """What has been typed, by job and key. The shared cells are under None."""
        found: dict[int | None, dict[str, str]] = defaultdict(dict)
        for job, key, text in self.worksheet.entries.values_list("job", "key", "text"):
            found[job][key] = text
        return found

    @cached_property
    def origins(self) -> dict[tuple[int | None, str], str]:
        rows = self.worksheet.entries.exclude(text="").values_list("job", "key", "origin")
        return {(job, key): origin for job, key, origin in rows}

    @cached_property
    def _read(self) -> dict[str, set[int | None]]:
        found = defaultdict(set)
        for owner, texts in self.texts.items():
            for key, text in texts.items():
                if text and is_reading(key):
                    found[run_of(key)].add(owner)
        return dict(found)

    def is_read(self, run: str, job: Job | None = None) -> bool:
        """Whether a run has any reading; or, for a `job`, one of that instrument."""
        return job.pk in self._read.get(run, ()) if job else run in self._read

    @property
    def unread_runs(self) -> list[Run]:
        planned = {key for job in self.open_jobs for key in job.runs}
        return [run for run in self.runs if run.key in planned and not self.is_read(run.key)]

    @cached_property
    def typed_on(self) -> dict[str, date]:
        """For each run that has been read, the day of its last entry."""
        rows = self.worksheet.entries.exclude(text="").order_by("entered_at").values_list("key", "entered_at")
        last = {run_of(key): at for key, at in rows if is_reading(key)}
        return {run: local_day(at) for run, at in last.items()}

    def period(self, job: Job) -> Period:
        """The days of measurement that its certificate states."""
        read = [self.equipment.period(key) for key in job.runs if self.is_read(key, job)]
        return Period.over(read) if self.worksheet.days and read else self.worksheet.working_period

    @cached_property
    def needs_day(self) -> bool:
        """Whether there are readings to come, and nobody has said today on which day they are taken."""
        worksheet = self.worksheet
        if today() in (worksheet.day_confirmed_on, worksheet.working_period.last):
            return False
        for job in self.open_jobs:
            try:
                cells = self.cells(job)
            except InputError:
                continue  # its own line says what is wrong
            for key, cell in cells.items():
                stands = self.texts[None if cell.shared else job.pk].get(key)
                if cell.run and cell.required and not (stands or cell.shared or is_check_reading(key)):
                    return True
        return False

    @cached_property
    def kin(self) -> list[Worksheet]:
        """Those on which some job still rests."""
        live = Job.objects.filter(worksheet=OuterRef("pk")).exclude(status=Status.CANCELLED)
        return list(self.worksheet.kin().filter(Exists(live)))

    @cached_property
    def rejections(self) -> list[RunRejection]:
        rows = RunRejection.objects.filter(job__in=[job.pk for job in self.jobs])
        return list(rows.select_related("by").order_by("pk"))

    def rejected(self, job: Job) -> list[RunRejection]:
        """The runs that were read for a job and do not count, each with the latest reason."""
        own = (each for each in self.rejections if each.job_id == job.pk and each.run not in job.runs)
        return list({each.run: each for each in own}.values())

    @property
    def rejected_keys(self) -> set[str]:
        """Of the runs that can never be taken up again."""
        return {each.run for each in self.rejections if not each.removed}

    @cached_property
    def check_readers(self) -> dict[tuple[int | None, str], str]:
        entries = (
            self.worksheet.entries.filter(key__contains=".check.")
            .exclude(text="")
            .select_related("entered_by")
        )
        return {(entry.job_id, entry.key.rpartition(".")[0]): str(entry.entered_by) for entry in entries}

    def sheet(self, job: Job) -> Sheet:
        if job.pk not in self._sheets:
            self._sheets[job.pk] = self.planner.sheet(job)
        return self._sheets[job.pk]

    def series(self, job: Job, run: Run) -> list[Series]:
        served = self.equipment.runs.get(run.key)
        return self.sheet(job).series(run, served.standard.type if served else None)

    def room_day(self, run: str) -> str:
        return self.worksheet.further_day(self.equipment.period(run)) if self.worksheet.days else ""

    def room_days(self, job: Job) -> list[str]:
        """The days whose room bears on a job, as `room_cells` names them."""
        return sorted({self.room_day(key) for key in job.runs or [""]})

    def room(self, further_day: str) -> dict[str, str]:
        texts = {name: self.texts[None].get(cell.key) for name, cell in room_cells(further_day).items()}
        return {name: text for name, text in texts.items() if text}

    def cells(self, job: Job) -> dict[str, Cell]:
        """Every cell that bears on a job, its own and shared, by key."""
        if job.pk not in self._cells:
            found = [cell for day in self.room_days(job) for cell in room_cells(day).values()]
            found += [cell for run in job.plan for series in self.series(job, run) for cell in series.cells]
            found += [cell for section in self.sheet(job).sections() for cell in section.cells]
            self._cells[job.pk] = {cell.key: cell for cell in found if cell.kind != "person"}
        return self._cells[job.pk]

    def bears_on(self, job: Job, key: str) -> bool:
        """Whether a shared entry is part of a job's raw record."""
        if key == "day" or key in self.cells(job):
            return True
        run = run_of(key)
        if run in job.runs:
            return key in (f"{run}.equipment", f"{run}.day")
        return bool(run) and any(each.run == run for each in self.rejected(job))

    def entries(self, job: Job) -> list[Entry]:
        """Those that a job rests on, with their authors."""
        rows = self.worksheet.entries.filter(job=job) | self.worksheet.entries.filter(job=None)
        return [
            entry
            for entry in rows.select_related("entered_by")
            if entry.job_id or self.bears_on(job, entry.key)
        ]

    def corrections(self, job: Job | None = None) -> list[CellChange]:
        """The oldest first; of one job, or of the whole bath."""
        rows = CellChange.objects.filter(entry__worksheet=self.worksheet).order_by("at", "pk")
        rows = rows.select_related("entry", "by", "old_by")
        if job is None:
            return list(rows)
        rows = rows.filter(entry__job=job) | rows.filter(entry__job=None)
        return [each for each in rows if each.entry.job_id or self.bears_on(job, each.entry.key)]

    @cached_property
    def _confirmations(self) -> list[Confirmation]:
        """Those whose cells have not changed since."""
        given = list(self.worksheet.confirmations.select_related("by").order_by("pk"))
        rows = self.worksheet.entries.filter(key__in={key for each in given for key in each.cells})
        revisions: dict[tuple[int | None, str], int] = {
            (job, key): number for job, key, number in rows.values_list("job", "key", "revision")
        }
        return [
            each
            for each in given
            if all(
                revisions.get((each.job_id, key), revisions.get((None, key))) == number
                for key, number in each.cells.items()
            )
        ]

    def confirmations(self, job: Job) -> list[Confirmation]:
        """Those that hold for a job: its own, and the bath's in the cells that it rests on."""
        return [
            each
            for each in self._confirmations
            if each.job_id == job.pk or (not each.job_id and each.cells.keys() & self.cells(job).keys())
        ]

    def record(self, job: Job) -> dict[str, Any]:
        if job.is_submitted:
            return dict(job.frozen_part("record"))
        record, sheet = self._own_record(job), self.sheet(job)
        if sheet.procedure.pools(sheet.request):
            like = self._repeats.get(_scale(job), {})
            record["pooled_with"] = {number: own for number, own in like.items() if number != job.number}
        for setup in record["setups"].values():
            if "standard" in setup:
                # Even an empty list tells the evaluator that the laboratory has vetted the standard.
                setup["standard"] = {"doubts": []} | setup["standard"]
        if confirmations := self.confirmations(job):
            record["confirmations"] = [
                {"where": each.where, "values": each.values, "reason": each.reason, "by": str(each.by)}
                | {"at": timezone.localtime(each.at).isoformat(timespec="seconds")}
                for each in confirmations
            ]
        return record | self.history.record_parts(job, self.texts)

    @cached_property
    def _repeats(self) -> dict[tuple[Decimal, ...], dict[str, list[list[str]]]]:
        """The repeated results of everything in the bath, by scale and job number."""
        found: dict[tuple[Decimal, ...], dict[str, list[list[str]]]] = defaultdict(dict)
        for job in _seated(self.worksheet):
            try:
                record = job.frozen_part("record") if job.is_submitted else self._own_record(job)
                result = instruments.evaluate(record, with_budget=False)
            except InputError:
                continue  # its own line says what is wrong
            if repeats := find_procedure(job.procedure).repeats(result):
                found[_scale(job)][job.number] = [[f"{value:f}" for value in values] for values in repeats]
        return found

    def _own_record(self, job: Job) -> dict[str, Any]:
        texts = self.texts[None] | self.texts[job.pk]
        if any(map(is_check_reading, texts)):
            texts |= {
                f"{stem}.by": name for (owner, stem), name in self.check_readers.items() if owner == job.pk
            }
        rooms = self.room_days(job)
        record = self.sheet(job).record(job.plan, texts, self.equipment.parts(job), self.room(rooms[0]))
        if len({self.equipment.period(key) for key in job.runs}) > 1:
            for point in record["points"]:
                run = run_of(f"{point['id']}.")
                if (period := self.equipment.period(run)).is_one_day:
                    point["measured_on"] = str(period)
                if len(rooms) > 1:
                    point["environment"] = self.room(self.room_day(run))
        return record

    def evaluate(self, job: Job) -> Result:
        """Raises InputError where the readings or the instrument's details give no result."""
        return instruments.evaluate(self.record(job))

    def label(self, job_id: int | None, key: str) -> str:
        """A cell's name in words, in the active language."""
        run, name = run_of(key), key.rpartition(".")[2]
        if key in ("day", f"{run}.day", f"{run}.equipment"):
            what = _("Equipment") if name == "equipment" else _("Day of measurement")
            return f"{self.run_label(Run.from_key(run))} · {what}" if run else what
        if is_room(key):
            further_day = key.removeprefix("environment.").rpartition(".")[0]
            return self.room_label(further_day, room_cells(further_day)[name])
        jobs = [job for job in self.jobs if job_id in (None, job.pk)]
        for job in sorted(jobs, key=lambda job: job.is_submitted):
            for series in self.series(job, Run.from_key(run)) if run else ():
                if cell := next((cell for cell in series.cells if cell.key == key), None):
                    return self.series_label(Run.from_key(run), series, cell.channel, cell.label)
            for row in () if run else (row for section in self.sheet(job).sections() for row in section.rows):
                if cell := next((cell for cell in row.cells if cell.key == key), None):
                    return " · ".join(dict.fromkeys([row.label, cell.label]))
        return key

    @cached_property
    def unit(self) -> TemperatureUnit:
        return common_unit(self.jobs)

    def run_label(self, run: Run) -> str:
        return run.label if self.unit == CELSIUS else run.label_in(self.unit.symbol)

    def series_label(self, run: Run, series: Series, *more: str) -> str:
        return " · ".join(filter(None, [self.run_label(run), series.label * (series.key != "main"), *more]))

    def room_label(self, further_day: str, cell: Cell) -> str:
        days = self.worksheet.days
        return f"{further_day or days[0]} · {cell.label}" if len(days) > 1 else cell.label

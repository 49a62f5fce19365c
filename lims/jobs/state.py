"""A worksheet as it stands: its jobs, what has been typed, and the records and results that gives."""

from collections import defaultdict
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_noop as N_

import instruments
from instruments.cells import Cell, Series
from instruments.plans import Run
from instruments.procedures import PROCEDURES
from instruments.result import Result
from instruments.worksheet import Sheet, merge_plans
from lims.jobs.equipment import WorksheetEquipment
from lims.jobs.models import Correction, Entry, Job, Status, Worksheet
from lims.jobs.planning import Planner
from uncertainty.errors import InputError

ROOM = {
    "temperature": Cell(("environment", "temperature"), N_("Room temperature"), "°C", shared=True),
    "humidity": Cell(("environment", "humidity"), N_("Humidity"), "%RH", shared=True),
}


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
        self.equipment = WorksheetEquipment(worksheet)
        self.planner = Planner()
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
        return merge_plans(self.worksheet.procedure, (job.plan for job in self.jobs))

    @cached_property
    def texts(self) -> dict[int | None, dict[str, str]]:
        """What has been typed, by job and key. The shared cells are under None."""
        found: dict[int | None, dict[str, str]] = defaultdict(dict)
        for job, key, text in self.worksheet.entries.values_list("job", "key", "text"):
            found[job][key] = text
        return found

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

    def standard_type(self, nominal: Decimal) -> str | None:
        setup = self.equipment.setups.get(nominal)
        return setup.standard.type if setup else None

    def series(self, job: Job, run: Run) -> list[Series]:
        return self.sheet(job).series(run, self.standard_type(run.nominal))

    def cells(self, job: Job) -> dict[str, Cell]:
        """Every cell that bears on a job, its own and shared, by key."""
        if job.pk not in self._cells:
            found = [*ROOM.values()]
            found += [cell for run in job.plan for series in self.series(job, run) for cell in series.cells]
            found += [cell for section in self.sheet(job).sections() for cell in section.cells]
            self._cells[job.pk] = {cell.key: cell for cell in found if cell.kind != "person"}
        return self._cells[job.pk]

    def entries(self, job: Job) -> list[Entry]:
        """Those that a job rests on, with their authors."""
        rows = self.worksheet.entries.filter(job=job) | self.worksheet.entries.filter(job=None)
        return [
            entry
            for entry in rows.select_related("entered_by")
            if entry.job_id or entry.key in self.cells(job)
        ]

    def corrections(self, job: Job | None = None) -> list[Correction]:
        """The oldest first; of one job, or of the whole bath."""
        rows = Correction.objects.filter(entry__worksheet=self.worksheet).order_by("at", "pk")
        rows = rows.select_related("entry", "by", "old_by")
        if job is None:
            return list(rows)
        rows = rows.filter(entry__job=job) | rows.filter(entry__job=None)
        return [each for each in rows if each.entry.job_id or each.entry.key in self.cells(job)]

    def record(self, job: Job) -> dict[str, Any]:
        if job.is_submitted:
            return dict(job.frozen_part("record"))
        record, sheet = self._own_record(job), self.sheet(job)
        if sheet.procedure.pools(sheet.request):
            like = self._repeats.get(_scale(job), {})
            record["pooled_with"] = {number: own for number, own in like.items() if number != job.number}
        return record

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
            if repeats := PROCEDURES[job.procedure].repeats(result):
                found[_scale(job)][job.number] = [[f"{value:f}" for value in values] for values in repeats]
        return found

    def _own_record(self, job: Job) -> dict[str, Any]:
        texts = self.texts[None] | self.texts[job.pk]
        if any(map(is_check_reading, texts)):
            texts |= {
                f"{stem}.by": name for (owner, stem), name in self.check_readers.items() if owner == job.pk
            }
        plan, parts = job.plan, self.equipment.parts(job)
        setups = {run.key: parts[run.nominal] for run in plan if run.nominal in parts}
        room = {name: texts.get(cell.key) or None for name, cell in ROOM.items()}
        return self.sheet(job).record(plan, texts, setups, room)

    def evaluate(self, job: Job) -> Result:
        """Raises InputError where the readings or the instrument's details give no result."""
        return instruments.evaluate(self.record(job))

    def label(self, job_id: int | None, key: str) -> str:
        """A cell's name in words, in the active language."""
        jobs = sorted(
            (job for job in self.jobs if job_id in (None, job.pk)), key=lambda job: job.is_submitted
        )
        for job in jobs:
            if cell := self.cells(job).get(key):
                if cell.run:
                    run = Run.from_key(cell.run)
                    series = next(
                        each for each in self.series(job, run) if key in {own.key for own in each.cells}
                    )
                    return series_label(run, series, cell.label)
                rows = (
                    row for section in self.sheet(job).sections() for row in section.rows if cell in row.cells
                )
                return " · ".join(dict.fromkeys([*(row.label for row in rows), cell.label]))
        return key


def series_label(run: Run, series: Series, *more: str) -> str:
    return " · ".join([run.label, *([series.label] if series.key != "main" else []), *more])

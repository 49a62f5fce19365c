"""The day and the equipment of each run of a worksheet, as the equipment stood on that day."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from instruments.conditions import equipment_faults
from instruments.plans import Run
from instruments.record import Setup
from lims.budgets.selectors import procedure_budget
from lims.core.columns import number_text
from lims.core.procedures import installed
from lims.jobs.days import Period
from lims.jobs.models import Job, Worksheet, WorksheetRun
from lims.laboratory.selectors import local_day
from lims.standards import selectors as standards
from lims.standards.models import Bath, Standard

Ranged = TypeVar("Ranged", Standard, Bath)
_PREFETCH = {
    "standard": standards.STANDARD_PREFETCH,
    "bath": standards.BATH_PREFETCH,
    "readout": standards.READOUT_PREFETCH,
    "sensor_readout": standards.READOUT_PREFETCH,
}


@dataclass(kw_only=True)
class EquipmentInUse(standards.EquipmentOnDay):
    """One standard in one bath in one period, with the runs that they serve."""

    period: Period
    runs: list[WorksheetRun]


class WorksheetEquipment:
    def __init__(self, worksheet: Worksheet, is_read: Callable[[str, Job | None], bool]) -> None:
        self.worksheet, self._is_read = worksheet, is_read
        self.budget = cache(lambda standard_type: procedure_budget(worksheet.procedure, standard_type))
        self._on = cache(standards.equipment_on)

    @cached_property
    def runs(self) -> dict[str, WorksheetRun]:
        """By key. Those that were removed or rejected are among them."""
        rows = self.worksheet.runs.select_related(*_PREFETCH).order_by("pk")
        return {run.key: run for run in rows}

    def period(self, key: str) -> Period:
        """When a run was read. One that is still to be read will count on the worksheet's working day."""
        run = self.runs.get(key)
        if run and run.measured_on and self._is_read(key, None):
            return Period.on(run.measured_on, run.measured_from)
        return self.worksheet.working_period

    @cached_property
    def _documented(self) -> dict[str, WorksheetRun]:
        """The runs with all their equipment's documents, which most saves of a cell never need."""
        for name, lookups in _PREFETCH.items():
            distinct = {getattr(run, name): getattr(run, name) for run in self.runs.values()}
            prefetch_related_objects([each for each in distinct.values() if each], *lookups)
            for run in self.runs.values():
                setattr(run, name, distinct[getattr(run, name)])
        return self.runs

    def _on_day(self, job: Job, runs: list[WorksheetRun], day: date) -> standards.EquipmentOnDay:
        first, points = runs[0], tuple(sorted({run.nominal for run in runs}))
        return self._on(
            day,
            job.procedure,
            first.standard,
            first.bath,
            first.readout,
            points,
            job.kind,
            first.sensor_readout,
        )

    def used(self, job: Job, keys: Iterable[str] | None = None) -> list[EquipmentInUse]:
        """In the job's runs, or those named. A submitted job has used nothing where it was not read."""
        served = defaultdict(list)
        for key in job.runs if keys is None else keys:
            if (run := self._documented.get(key)) and (not job.is_submitted or self._is_read(key, job)):
                served[self.period(key), run.standard, run.bath, run.readout, run.sensor_readout].append(run)
        order = sorted(served.items(), key=lambda item: (item[0][0], min(run.nominal for run in item[1])))
        return [
            EquipmentInUse(**vars(self._on_day(job, runs, period.last)), period=period, runs=runs)
            for (period, *_equipment), runs in order
        ]

    def unfit(self, job: Job, keys: Iterable[str] | None = None) -> list[str]:
        """Why equipment was not fit for use on a run's day, or on any day between its first and last."""
        found = []
        for each in self.used(job, keys):
            run = each.runs[0]
            for day in days_to_judge(
                each.period, run.standard, run.bath, run.readout or run.standard.readout, run.sensor_readout
            ):
                found += self._on_day(job, each.runs, day).reasons
            found += self._after_breaking(each)
        return list(dict.fromkeys(found))

    def _after_breaking(self, used: EquipmentInUse) -> Iterator[str]:
        """A suspension from tomorrow spares what had been read when it was entered, and nothing else."""
        standard = used.runs[0].standard
        for each in standard.suspensions.all():
            is_eve = local_day(each.created_at) == used.period.last < each.since
            if is_eve and each.covers(each.since):
                for run in (run for run in used.runs if not self._was_read_by(run.key, each.created_at)):
                    text = _("%(code)s was suspended before %(run)s had been read: %(reason)s")
                    yield text % {"code": standard.code, "run": run, "reason": each.reason}

    def _was_read_by(self, key: str, moment: datetime) -> bool:
        """Whether all its shared cells were first typed by then. A correction may come later."""
        cells = self.worksheet.entries.filter(job=None, key__startswith=f"{key}.").exclude(text="")
        cells = cells.exclude(key__in=(f"{key}.day", f"{key}.equipment"))
        late = cells.filter(entered_at__gt=moment).exclude(changes__old_at__lte=moment)
        return cells.exists() and not late.exists()

    def _undated(self, job: Job) -> Iterator[str]:
        """Which of a standard's certificates holds for a reading cannot be guessed."""
        for each in self.used(job):
            if each.period.is_one_day or not any(self._is_read(run.key, None) for run in each.runs):
                continue
            for certificate in each.certificates:
                if certificate.valid_from > each.period.first:
                    message = _(
                        "%(code)s has a new certificate from %(day)s, after the first day of the work. "
                        "Say when each run was read, with “Correct a run's day”."
                    )
                    yield message % {"code": each.runs[0].standard.code, "day": certificate.valid_from}

    def reasons(self, job: Job) -> list[str]:
        """Why the job cannot rest on its equipment."""
        return self.unfit(job) or list(dict.fromkeys(self._undated(job)))

    def parts(self, job: Job) -> dict[str, dict[str, Any]]:
        """The record's setup by run key: standard, bath, readout, CMC and budget."""
        found: dict[str, dict[str, Any]] = {}
        for each in self.used(job):
            parts = dict(each.parts)
            if "standard" in parts and job.procedure in installed():  # a declared one has its own
                parts["budget"] = self.budget(parts["standard"]["type"]).definition
            found |= {run.key: parts for run in each.runs}
        return found

    def shortcomings(self, job: Job, keys: Iterable[str]) -> list[str]:
        """Where the equipment falls short of what the procedure asks, such as a standard's class."""
        procedure, found, lacks_r_tpw = self.worksheet.followed, [], False
        for each in self.used(job, keys):
            setup = Setup.parse(each.parts)
            lacks_r_tpw |= getattr(setup.standard, "own_r_tpw", None) is False
            found += [
                f"{' · '.join(each.code for each in (run.standard, run.bath) if each)}: {fault.message}"
                for run in each.runs
                for fault in equipment_faults(procedure, setup, run.nominal)
            ]
        if procedure.needs_own_r_tpw and lacks_r_tpw:
            found.append(_("Enter it on the standard's page, with “Record a zero or Rtp”."))
        return found


def _turning_days(equipment: Any) -> Iterator[date]:
    documents = list(equipment.documents)
    yield from (event.happened_on for event in equipment.events.all())
    if isinstance(equipment, Standard):
        yield from (suspension.since for suspension in equipment.suspensions.all())
        documents += [each for group in equipment.measurement_standards.all() for each in group.documents]
    for document in documents:
        yield document.valid_from
        yield min(document.valid_until, date.max - timedelta(days=1)) + timedelta(days=1)


def days_to_judge(period: Period, *equipment: Any) -> list[date]:
    if period.is_one_day:
        return [period.last]
    return period.days_to_judge(day for each in equipment if each for day in _turning_days(each))


def unusable(equipment: Any, periods: Iterable[Period]) -> list[str]:
    days = sorted({day for period in periods for day in days_to_judge(period, equipment)})
    return list(dict.fromkeys(reason for day in days for reason in standards.unusable(equipment, day)))


def choose(day: date, run: Run, candidates: Sequence[Ranged], field: str, usual: Ranged | None) -> Ranged:
    """Of those that reach the point: the `usual` one there, or else the one with the narrowest range."""
    nominal: Decimal = run.nominal
    reasons: dict[Any, list[str]] = {each: standards.unusable(each, day, [nominal]) for each in candidates}
    if fit := [each for each in candidates if not reasons[each]]:
        return min(
            fit, key=lambda each: (each != usual, each.range_max - each.range_min, each.range_min, each.pk)
        )
    heading = _("Nothing chosen for this worksheet can serve %(point)s °C.") % {"point": number_text(nominal)}
    raise ValidationError({field: [heading, *(reason for each in candidates for reason in reasons[each])]})

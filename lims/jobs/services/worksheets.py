"""Setting up a bath: its instruments, runs and equipment."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from instruments.plans import Run
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import TECHNICIAN
from lims.core.errors import Refused, refuse_if
from lims.jobs import guards
from lims.jobs.equipment import choose, refuse_unusable
from lims.jobs.models import Job, Setup, Status, Worksheet
from lims.jobs.planning import MAX_JOBS_IN_A_BATH, Planner, planned_runs, run_keys
from lims.jobs.services.common import hold, new_numbers
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import refuse_future, today
from lims.standards.models import Bath, Standard
from lims.standards.selectors import BATH_PREFETCH, STANDARD_PREFETCH


def _check_days(worksheet: Worksheet, jobs: Iterable[Job]) -> None:
    refuse_future("measured_on", worksheet.measured_on)
    if worksheet.measured_from and worksheet.measured_from > worksheet.measured_on:
        raise ValidationError({"measured_from": _("The first day cannot come after the day of measurement.")})
    for job in jobs:
        if (worksheet.measured_from or worksheet.measured_on) < job.intake.received_on:
            message = _("%(job)s was received only on %(day)s.") % {"job": job, "day": job.intake.received_on}
            raise ValidationError({"measured_from" if worksheet.measured_from else "measured_on": message})


def _require_reason(worksheet: Worksheet, reason: str) -> None:
    if not reason.strip() and worksheet.entries.exists():
        raise ValidationError({"reason": _("Readings have been entered, so say why this changes.")})


def _equip(user: User, worksheet: Worksheet, reason: str = "") -> None:
    """Give each point a standard and a bath from those chosen, and refuse any that is unfit on the day."""
    state = WorksheetState(worksheet)
    standards = list(worksheet.standards.prefetch_related(*STANDARD_PREFETCH))
    baths = list(worksheet.baths.prefetch_related(*BATH_PREFETCH))
    for nominal in sorted({nominal for job in state.open_jobs for nominal in job.nominals}):
        setup = state.equipment.setups.get(nominal)
        if setup and setup.standard in standards and setup.bath in baths:
            continue
        standard = (
            setup.standard
            if setup and setup.standard in standards
            else choose(worksheet, nominal, standards, "standards")
        )
        bath = setup.bath if setup and setup.bath in baths else choose(worksheet, nominal, baths, "baths")
        if setup:
            audit.change(user, setup, {"standard": standard, "bath": bath}, reason)
        else:
            Setup.objects.create(worksheet=worksheet, nominal=nominal, standard=standard, bath=bath)
    state = WorksheetState(worksheet)
    refuse_if(dict.fromkeys(reason for job in state.open_jobs for reason in state.equipment.reasons(job)))
    # In a calibration they are deviations; a verification could never be issued.
    verified = {frozenset(job.nominals): job for job in state.open_jobs if job.kind != "calibration"}
    refuse_if(
        dict.fromkeys(fault for job in verified.values() for fault in state.equipment.shortcomings(job))
    )


def _seat(user: User, worksheet: Worksheet, jobs: Sequence[Job], points: Sequence[Decimal]) -> None:
    hold(jobs)
    refuse_if(reason for job in jobs for reason in job.unless_in(Status.RECEIVED))
    if others := [job for job in jobs if job.procedure != worksheet.procedure]:
        raise Refused(_("%(job)s follows another procedure. A worksheet is for one.") % {"job": others[0]})
    seated = worksheet.jobs.count()
    if seated + len(jobs) > MAX_JOBS_IN_A_BATH:
        raise Refused(_("A worksheet holds at most %(most)s instruments.") % {"most": MAX_JOBS_IN_A_BATH})
    _check_days(worksheet, jobs)
    planner = Planner()
    for position, job in enumerate(jobs, seated + 1):
        runs = run_keys(job.procedure, planned_runs(planner.sheet(job), points))
        values = {
            "worksheet": worksheet,
            "position": position,
            "runs": runs,
            "measured_on": worksheet.measured_on,
        }
        audit.change(user, job, values | {"status": Status.MEASURING}, action=N_("taken to the bench"))
    _equip(user, worksheet)


@transaction.atomic
def open_worksheet(
    user: User,
    jobs: Job | Iterable[Job],
    *,
    standards: Iterable[Standard],
    baths: Iterable[Bath],
    measured_on: date | None = None,
    points: Sequence[Decimal] = (),
    **values: Any,
) -> Worksheet:
    """Put jobs in one bath. `points` takes the place of those that the procedure proposes."""
    TECHNICIAN.require(user)
    jobs = [jobs] if isinstance(jobs, Job) else list(dict.fromkeys(jobs))
    worksheet = Worksheet(
        procedure=jobs[0].procedure, measured_on=measured_on or today(), opened_by=user, **values
    )
    refuse_if(guards.technician(user, worksheet))
    hold(jobs)  # before the number, as when a worksheet is copied
    worksheet.number = new_numbers("W")[0]
    audit.create(user, worksheet)
    _choose(user, worksheet, standards, baths)
    _seat(user, worksheet, jobs, points)
    return worksheet


def _choose(
    user: User, worksheet: Worksheet, standards: Iterable[Standard], baths: Iterable[Bath], reason: str = ""
) -> None:
    chosen: dict[str, list[Any]] = {"standards": list(standards), "baths": list(baths)}
    if lacking := [name for name, rows in chosen.items() if not rows]:
        raise ValidationError(dict.fromkeys(lacking, _("Choose at least one.")))
    refuse_unusable(worksheet, chosen | {"readout": [worksheet.readout] if worksheet.readout else []})
    before = {name: list(getattr(worksheet, name).all()) for name in chosen}
    if any(set(before[name]) != set(chosen[name]) for name in chosen):
        _require_reason(worksheet, reason)
        worksheet.standards.set(chosen["standards"])
        worksheet.baths.set(chosen["baths"])
        audit.log(user, N_("equipment chosen"), worksheet, before=before, after=chosen, reason=reason)


def _open(user: User, worksheet: Worksheet) -> WorksheetState:
    TECHNICIAN.require(user)
    refuse_if(guards.arrange(user, worksheet.lock()))
    return WorksheetState(worksheet)


@transaction.atomic
def change_worksheet(user: User, worksheet: Worksheet, *, reason: str = "", **values: Any) -> Worksheet:
    """Change the day, the place or the equipment."""
    TECHNICIAN.require(user)
    refuse_if(guards.change_worksheet(user, worksheet.lock()))
    standards, baths = (
        values.pop("standards", worksheet.standards.all()),
        values.pop("baths", worksheet.baths.all()),
    )
    if any(getattr(worksheet, name) != value for name, value in values.items()):
        _require_reason(worksheet, reason)
    audit.change(user, worksheet, values, reason)
    refuse_if(guards.technician(user, worksheet))
    _check_days(worksheet, WorksheetState(worksheet).jobs)
    worksheet.jobs.filter(status=Status.MEASURING).update(measured_on=worksheet.measured_on)
    _choose(user, worksheet, standards, baths, reason)
    _equip(user, worksheet, reason)
    return worksheet


@transaction.atomic
def assign_equipment(
    user: User, worksheet: Worksheet, nominal: Decimal, standard: Standard, bath: Bath, reason: str = ""
) -> None:
    """Say which standard and bath serve one point, where ranges overlap."""
    state = _open(user, worksheet)
    setup = state.equipment.setups.get(nominal)
    if setup is None:
        raise ValidationError({"nominal": _("The worksheet has no such point.")})
    refuse_if(guards.shared_with([job for job in state.jobs if job.is_submitted and nominal in job.nominals]))
    keys = {run.key for run in state.runs if run.nominal == nominal}
    if any(key.startswith(f"{run}.") for key in state.texts[None] for run in keys):
        _require_reason(worksheet, reason)
    worksheet.standards.add(standard)
    worksheet.baths.add(bath)
    audit.change(user, setup, {"standard": standard, "bath": bath}, reason)
    _equip(user, worksheet)


@transaction.atomic
def add_jobs(user: User, worksheet: Worksheet, jobs: Iterable[Job]) -> None:
    """Further instruments join the bath, at its points."""
    state = _open(user, worksheet)
    _seat(user, worksheet, list(jobs), [run.nominal for run in state.runs if run.phase == "as-found"])


@transaction.atomic
def reorder(user: User, worksheet: Worksheet, job: Job, position: int) -> None:
    """Move an instrument to its place in the order of reading."""
    jobs = _open(user, worksheet).jobs
    if job not in jobs:
        raise ValidationError({"job": _("This job is not on the worksheet.")})
    jobs.remove(job)
    jobs.insert(position - 1, job)
    for place, each in enumerate(jobs, 1):
        each.position = place
    Job.objects.bulk_update(jobs, ["position"])
    audit.log(user, N_("rearranged"), worksheet, after={"jobs": jobs})


def _set_runs(user: User, job: Job, runs: Iterable[Run], reason: str = "") -> None:
    audit.change(user, job, {"runs": run_keys(job.procedure, runs)}, reason, action=N_("runs changed"))


def _is_read(state: WorksheetState, job: Job, run: Run) -> bool:
    return any(text and key.startswith(f"{run.key}.") for key, text in state.texts[job.pk].items())


@transaction.atomic
def add_run(
    user: User,
    worksheet: Worksheet,
    nominal: Decimal,
    phase: str = "",
    stroke: str = "",
    jobs: Iterable[Job] = (),
) -> None:
    """A further point, or a repeat of one; by default for every instrument that reaches it."""
    state = _open(user, worksheet)
    reaching = [
        job for job in state.open_jobs if nominal == 0 or state.sheet(job).request.instrument.covers(nominal)
    ]
    chosen = [job for job in reaching if job in jobs] if jobs else reaching
    if not chosen or len(chosen) < len(set(jobs)):
        raise ValidationError({"nominal": _("This point is outside an instrument's range.")})
    run, procedure = Run(nominal, phase or "as-found", stroke or None), state.sheet(chosen[0]).procedure
    if run.phase not in procedure.phases:
        raise ValidationError({"phase": _("This procedure has no such runs.")})
    if bool(stroke) != ("stroke" in procedure.point_keys):
        raise ValidationError({"stroke": _("This procedure has no such runs.")})
    while all(run.key in job.runs for job in chosen):
        run = replace(run, repeat=run.repeat + 1)
    for job in chosen:
        _set_runs(user, job, [*job.plan, run])
    _equip(user, worksheet)


@transaction.atomic
def remove_run(
    user: User, worksheet: Worksheet, run: str, reason: str = "", jobs: Iterable[Job] = ()
) -> None:
    """Its readings stay on file, and come back if the run is added again."""
    state = _open(user, worksheet)
    having = [job for job in state.open_jobs if run in job.runs and (not jobs or job in jobs)]
    if not having:
        raise ValidationError({"run": _("No open job has this run.")})
    if any(_is_read(state, job, Run.from_key(run)) for job in having):
        _require_reason(worksheet, reason)
    for job in having:
        _set_runs(user, job, [each for each in job.plan if each.key != run], reason)


def replan(user: User, job: Job, before: Job) -> None:
    """Follow a change of the request. Runs that were added by hand or have readings stay."""
    state = WorksheetState.of(job)
    points = [run.nominal for run in job.plan if run.phase == "as-found"]
    earlier = planned_runs(state.planner.sheet(before), points)
    kept = [run for run in job.plan if run not in earlier or _is_read(state, job, run)]
    is_same_plan = (before.kind, before.points) == (job.kind, job.points)
    _set_runs(user, job, [*kept, *planned_runs(state.sheet(job), points if is_same_plan else ())])
    _equip(user, state.worksheet)

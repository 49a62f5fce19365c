"""Setting up a bath: its instruments and runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from instruments.plans import Run
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import TECHNICIAN
from lims.core.errors import Refused, refuse_if
from lims.jobs import guards
from lims.jobs.models import Job, Status, Worksheet
from lims.jobs.planning import MAX_JOBS_IN_A_BATH, common_unit, planned_runs, run_keys
from lims.jobs.services.common import hold, new_numbers, open_state, pass_on_corrections, require_reason
from lims.jobs.services.days import check_days, restate_days
from lims.jobs.services.equipment import equip, follow_choice, offer, refuse_unusable
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.standards.models import Bath, Standard

FROM_NOW_ON = "from-now-on"


def _joinable(state: WorksheetState, run: Run) -> Run:
    """The run or, if it was rejected or read on another day, its first repeat that was not."""
    worksheet, rejected = state.worksheet, state.rejected_keys
    while run.key in rejected or (
        worksheet.days and state.equipment.period(run.key) != worksheet.working_period
    ):
        run = replace(run, repeat=run.repeat + 1)
    return run


def _seat(user: User, worksheet: Worksheet, jobs: Sequence[Job], points: Sequence[Decimal]) -> None:
    hold(jobs)
    refuse_if(reason for job in jobs for reason in job.unless_in(Status.RECEIVED))
    if others := [job for job in jobs if job.procedure != worksheet.procedure]:
        raise Refused(_("%(job)s follows another procedure. A worksheet is for one.") % {"job": others[0]})
    seated = worksheet.jobs.count()
    if seated + len(jobs) > MAX_JOBS_IN_A_BATH:
        raise Refused(_("A worksheet holds at most %(most)s instruments.") % {"most": MAX_JOBS_IN_A_BATH})
    check_days(worksheet.working_period.last, None if worksheet.days else worksheet.measured_from, jobs)
    state = WorksheetState(worksheet)
    for position, job in enumerate(jobs, seated + 1):
        runs = run_keys(
            job.procedure, (_joinable(state, run) for run in planned_runs(state.sheet(job), points))
        )
        values = {
            "worksheet": worksheet,
            "position": position,
            "runs": runs,
            "measured_on": worksheet.measured_on,
        }
        audit.change(user, job, values | {"status": Status.MEASURING}, action=N_("taken to the bench"))
    equip(worksheet, [key for job in jobs for key in job.runs])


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
    """Put jobs in one bath. `points`, in their common unit, replace those that the procedure proposes."""
    TECHNICIAN.require(user)
    jobs = [jobs] if isinstance(jobs, Job) else list(dict.fromkeys(jobs))
    worksheet = Worksheet(
        procedure=jobs[0].procedure, measured_on=measured_on or today(), opened_by=user, **values
    )
    worksheet.day_confirmed_on = today()
    refuse_if(guards.technician(user, worksheet))
    hold(jobs)  # before the number, as when a worksheet is copied
    worksheet.number = new_numbers("W")[0]
    audit.create(user, worksheet)
    offer(user, worksheet, {"standards": standards, "baths": baths})
    refuse_unusable(worksheet)
    _seat(user, worksheet, jobs, [common_unit(jobs).to_celsius(point) for point in points])
    return worksheet


@transaction.atomic
def change_worksheet(
    user: User, worksheet: Worksheet, *, reason: str = "", applies: str = "", **values: Any
) -> Worksheet:
    """Change the days, the place or the equipment: for every run, unless it `applies` from now on."""
    TECHNICIAN.require(user)
    refuse_if(guards.change_worksheet(user, worksheet.lock()))
    had = {name: set(getattr(worksheet, name).all()) for name in ("standards", "baths")}
    chosen = {name: set(values.pop(name, had[name])) for name in had}
    changed = {name for name, value in values.items() if getattr(worksheet, name) != value}
    period, new_days, correct = (
        worksheet.period,
        changed & {"measured_on", "measured_from"},
        applies != FROM_NOW_ON,
    )
    if new_days and worksheet.days:
        message = _("Each run here has its own day. Use “Day of the next readings” or “Correct a run's day”.")
        raise ValidationError(dict.fromkeys(new_days, message))
    is_correction = changed - set(worksheet.readouts) or (correct and (changed or chosen != had))
    if is_correction and worksheet.entries.exists():
        require_reason(reason)
    audit.change(user, worksheet, values | ({"day_confirmed_on": today()} if new_days else {}), reason)
    refuse_if(guards.technician(user, worksheet))
    if new_days:
        check_days(worksheet.measured_on, worksheet.measured_from, WorksheetState(worksheet).jobs)
        restate_days(user, worksheet, period, reason)
    offer(user, worksheet, chosen, reason)
    dropped = {piece for name in had for piece in had[name] - chosen[name]}
    follow_choice(user, worksheet, dropped, changed, correct, reason)
    refuse_unusable(worksheet)
    equip(worksheet, worksheet.runs.values_list("key", flat=True))
    return worksheet


@transaction.atomic
def add_jobs(user: User, worksheet: Worksheet, jobs: Iterable[Job]) -> None:
    """Further instruments join the bath, at its points."""
    state = open_state(user, worksheet)
    _seat(user, worksheet, list(jobs), [run.nominal for run in state.runs if run.phase == "as-found"])


@transaction.atomic
def reorder(user: User, worksheet: Worksheet, job: Job, position: int) -> None:
    """Move an instrument to its place in the order of reading."""
    jobs = open_state(user, worksheet).jobs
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
    state = open_state(user, worksheet)
    nominal = state.unit.to_celsius(nominal)
    reaching = [job for job in state.open_jobs if nominal == 0 or state.sheet(job).covers(nominal)]
    chosen = [job for job in reaching if job in jobs] if jobs else reaching
    if not chosen or len(chosen) < len(set(jobs)):
        raise ValidationError({"nominal": _("This point is outside an instrument's range.")})
    run, procedure = Run(nominal, phase or "as-found", stroke or None), state.sheet(chosen[0]).procedure
    if run.phase not in procedure.phases:
        raise ValidationError({"phase": _("This procedure has no such runs.")})
    if bool(stroke) != ("stroke" in procedure.point_keys):
        raise ValidationError({"stroke": _("This procedure has no such runs.")})
    # One that was removed comes back with its readings, whatever their day.
    rejected = state.rejected_keys
    while (
        all(run.key in job.runs for job in chosen)
        or run.key in rejected
        or (run != _joinable(state, run) and not all(state.is_read(run.key, job) for job in chosen))
    ):
        run = replace(run, repeat=run.repeat + 1)
    for job in chosen:
        _set_runs(user, job, [*job.plan, run])
    equip(worksheet, [run.key])


def _having(state: WorksheetState, run: str, jobs: Iterable[Job]) -> list[Job]:
    having = [job for job in state.open_jobs if run in job.runs and (not jobs or job in jobs)]
    if not having:
        raise ValidationError({"run": _("No open job has this run.")})
    return having


def _note_rejection(user: User, job: Job, run: str, reason: str, **scope: bool) -> None:
    job.rejections.create(run=run, by=user, at=timezone.now(), reason=reason.strip(), **scope)


@transaction.atomic
def reject_run(user: User, worksheet: Worksheet, run: str, reason: str, jobs: Iterable[Job] = ()) -> None:
    """The run no longer counts, and an empty repeat takes its place. The raw record keeps both."""
    state = open_state(user, worksheet)
    having = _having(state, run, jobs)
    if not state.is_read(run):
        raise ValidationError({"run": _("This run has no readings to reject.")})
    if not reason.strip():
        raise ValidationError({"reason": _("Say why the run is rejected.")})
    repeat = Run.from_key(run)
    taken = {key for job in having for key in job.runs} | state.rejected_keys
    while repeat.key in taken or state.is_read(repeat.key):
        repeat = replace(repeat, repeat=repeat.repeat + 1)
    for job in having:
        _note_rejection(user, job, run, reason, for_the_bath=not jobs)
        runs = run_keys(job.procedure, [*(each for each in job.plan if each.key != run), repeat])
        audit.change(user, job, {"runs": runs}, reason, action=N_("run rejected"))
    if not jobs:
        pass_on_corrections(worksheet, here_too=any(job.is_submitted for job in state.jobs))
    # A broken standard is a usual reason, so the repeat is not refused for it: it waits for other equipment.
    served = state.equipment.runs[run]
    defaults = {"standard": served.standard, "bath": served.bath, **worksheet.readouts}
    try:
        with transaction.atomic():
            equip(worksheet)
    except (ValidationError, Refused):
        worksheet.runs.get_or_create(key=repeat.key, defaults=defaults)


@transaction.atomic
def remove_run(
    user: User, worksheet: Worksheet, run: str, reason: str = "", jobs: Iterable[Job] = ()
) -> None:
    """Its readings stay in the raw record, and come back if the run is added again."""
    state = open_state(user, worksheet)
    having = _having(state, run, jobs)
    if any(state.is_read(run, job) for job in having):
        require_reason(reason)
    for job in having:
        if state.is_read(run, job):
            _note_rejection(user, job, run, reason, removed=True)
        _set_runs(user, job, [each for each in job.plan if each.key != run], reason)


def replan(user: User, job: Job, before: Job) -> None:
    """Follow a change of the request. Runs that were added by hand or have readings stay."""
    state = WorksheetState.of(job)
    points = [run.nominal for run in job.plan if run.phase == "as-found"]
    earlier = planned_runs(state.planner.sheet(before), points)
    is_same_plan = (before.kind, before.points) == (job.kind, job.points)
    sheet = state.sheet(job)
    extra = set(map(Decimal, before.extra_points)) - set(sheet.procedure.propose_points(sheet.request))
    points = [point for point in points if point not in map(sheet.unit.to_celsius, extra)]
    wanted = planned_runs(sheet, points if is_same_plan else ())
    kept = [run for run in job.plan if run not in earlier or state.is_read(run.key, job)]
    # A planned run may have given way to a repeat.
    made = {replace(run, repeat=1) for run in kept if run not in earlier and run not in wanted}
    added = [
        run if run in job.plan else _joinable(state, run)
        for run in wanted
        if run in job.plan or run not in made
    ]
    had = set(job.runs)
    _set_runs(user, job, [*kept, *added])
    equip(state.worksheet, job.runs if before.kind != job.kind else set(job.runs) - had)

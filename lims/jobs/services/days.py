"""The day of a run: the worksheet's working day when its first reading is entered."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import TECHNICIAN, Role
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.days import Period, is_room
from lims.jobs.models import Job, Status, Worksheet
from lims.jobs.services.common import keep_correction, open_state, require_reason
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import refuse_future, today


def check_days(last: date, first: date | None, jobs: Iterable[Job]) -> None:
    refuse_future("measured_on", last)
    if first and first > last:
        raise ValidationError({"measured_from": _("The first day cannot come after the day of measurement.")})
    for job in jobs:
        if (first or last) < job.intake.received_on:
            message = _("%(job)s was received only on %(day)s.") % {"job": job, "day": job.intake.received_on}
            raise ValidationError({"measured_from" if first else "measured_on": message})


def date_runs(state: WorksheetState, was_read: Mapping[str, bool]) -> None:
    """Readings have just gone into these runs. The first fixes a run's day and its readout."""
    worksheet = state.worksheet
    for key in was_read:
        run, is_first = state.equipment.runs.get(key), not was_read[key]
        # With only a first and a last day, nothing tells a slip put right from a point read again.
        if run is None or (worksheet.days and not is_first):
            continue
        values: dict[str, object] = dict(worksheet.working_period.fields)
        if is_first:
            values["readout_id"] = run.readout_id or run.standard.readout_id
        if any(getattr(run, name) != value for name, value in values.items()):
            worksheet.runs.filter(pk=run.pk).update(**values)


def restate_days(user: User, worksheet: Worksheet, before: Period, reason: str) -> None:
    """The worksheet's own days have been changed, and hold for all its runs.

    No run was read after it was typed, so a longer period leaves the earlier runs where they were.
    """
    state, period, moved = WorksheetState(worksheet), worksheet.period, False
    for key, typed_on in state.typed_on.items():
        own = Period(period.first, max(period.first, min(period.last, typed_on)))
        moved |= own != state.equipment.period(key)
        worksheet.runs.filter(key=key).update(**own.fields)
    if moved:
        keep_correction(user, state, "day", str(before), str(period), reason)
    _date_jobs(worksheet)


def _date_jobs(worksheet: Worksheet) -> None:
    worksheet.jobs.filter(status=Status.MEASURING).update(measured_on=worksheet.measured_on)


def _keep_days(user: User, worksheet: Worksheet, day: date, working: Period, reason: str = "") -> None:
    """From here on the worksheet keeps a room for each day, and its own days follow from its runs."""
    state = WorksheetState(worksheet)
    days = list(dict.fromkeys([*(worksheet.days or [str(worksheet.period.first)]), str(day)]))
    read = [state.equipment.period(run.key) for run in state.runs if state.is_read(run.key)]
    values = {"days": days, "working_day": working.last, **Period.over([working, *read]).fields}
    audit.change(user, worksheet, values, reason)
    _date_jobs(worksheet)


@transaction.atomic
def set_day(user: User, worksheet: Worksheet, measured_on: date | None = None) -> None:
    """Say on which day the readings that follow were taken. With no day, it stays what it is."""
    TECHNICIAN.require(user)
    refuse_if(guards.at_the_bench(user, worksheet.lock()))
    state = WorksheetState(worksheet)
    if measured_on and (period := Period.on(measured_on)) != worksheet.working_period:
        check_days(measured_on, None, [min(state.open_jobs, key=lambda job: job.received_on)])
        refuse_if(guards.authorised(user, worksheet.procedure, Role.TECHNICIAN, period))
        has_room = any(text and is_room(key) for key, text in state.texts[None].items())
        if worksheet.days or has_room or state.typed_on or len(state.open_jobs) < len(state.jobs):
            _keep_days(user, worksheet, measured_on, period)
        else:
            check_days(measured_on, None, state.jobs)
            audit.change(user, worksheet, period.fields)
            _date_jobs(worksheet)
    audit.change(user, worksheet, {"day_confirmed_on": today()}, action=N_("day confirmed"))


@transaction.atomic
def correct_day(
    user: User, worksheet: Worksheet, runs: Collection[str], measured_on: date, reason: str
) -> None:
    """Say on which day some runs were really read."""
    state, period = open_state(user, worksheet), Period.on(measured_on)
    require_reason(reason)
    if not runs or not all(map(state.is_read, runs)):
        raise ValidationError({"runs": _("Tick runs that have been read.")})
    check_days(measured_on, None, [job for job in state.jobs if set(runs) & set(job.runs)])
    refuse_if(guards.authorised(user, worksheet.procedure, Role.TECHNICIAN, period))
    for key in runs:
        if (old := state.equipment.period(key)) != period:
            refuse_if(guards.submitted_with(state, key))
            audit.change(user, state.equipment.runs[key], period.fields, reason)
            keep_correction(user, state, f"{key}.day", str(old), str(period), reason)
    working = Period.on(worksheet.working_period.last) if state.unread_runs else period
    _keep_days(user, worksheet, measured_on, working, reason)
    _keep_days(user, worksheet, working.last, working, reason)

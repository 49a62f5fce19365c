"""Copies of a worksheet, for a job that must go on without its neighbours."""

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_noop as N_

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import TECHNICIAN
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.models import CellChange, Confirmation, Entry, Job, RunRejection, Worksheet, WorksheetRun
from lims.jobs.services.common import hold, new_numbers
from lims.jobs.state import WorksheetState


def copy_worksheet(user: User, source: Job, target: Job) -> Worksheet:
    """A new worksheet with all that `source` rests on, as `target`'s. Authors and times are kept."""
    state = WorksheetState.of(source)
    original, rejected = state.worksheet, state.rejected(source)
    copied = {
        name: getattr(original, name)
        for name in (
            "procedure",
            "measured_on",
            "measured_from",
            "days",
            "working_day",
            "place",
            *original.readouts,
        )
    }
    worksheet = Worksheet(number=new_numbers("W")[0], opened_by=user, revision=original.revision, **copied)
    worksheet.origin_id = original.origin_id or original.pk
    worksheet.procedure_as_of = original.procedure_as_of
    audit.create(user, worksheet, reason=f"{source} · {original}", action=N_("copied"))
    worksheet.standards.set(original.standards.all())
    worksheet.baths.set(original.baths.all())
    keys = {*source.runs, *(each.run for each in rejected)}
    runs = list(original.runs.filter(key__in=keys))
    for run in runs:
        run.pk, run.worksheet = None, worksheet
    WorksheetRun.objects.bulk_create(runs)
    shared = [entry.pk for entry in state.entries(source) if entry.job_id is None]
    confirmations = state.confirmations(source)
    for each in confirmations:
        each.pk, each.worksheet, each.job_id = None, worksheet, each.job_id and target.pk
    Confirmation.objects.bulk_create(confirmations)
    if target == source:
        source.entries.update(worksheet=worksheet)
    else:
        for rejection in rejected:
            rejection.pk, rejection.job = None, target
        RunRejection.objects.bulk_create(rejected)
    rows = original.entries.filter(Q(job=source) | Q(pk__in=shared)).prefetch_related("changes")
    histories = [(entry, list(entry.changes.all())) for entry in rows]
    for entry, _corrections in histories:
        entry.pk, entry.worksheet, entry.job_id = None, worksheet, entry.job_id and target.pk
    Entry.objects.bulk_create([entry for entry, _corrections in histories], batch_size=500)
    for entry, corrections in histories:
        for correction in corrections:
            correction.pk, correction.entry = None, entry
        CellChange.objects.bulk_create(corrections)
    return worksheet


@transaction.atomic
def separate(user: User, job: Job) -> Worksheet:
    """Go on with a copy of the shared readings, which can then be corrected for this job alone."""
    TECHNICIAN.require(user)
    hold(job)
    refuse_if(guards.separate(user, job))
    worksheet = copy_worksheet(user, job, job)
    audit.change(user, job, {"worksheet": worksheet, "position": 1}, action=N_("moved to its own worksheet"))
    return worksheet

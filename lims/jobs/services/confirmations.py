"""Confirming that a suspect value is right."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import TECHNICIAN
from lims.core.entry import entered
from lims.core.errors import Refused, refuse_if
from lims.jobs import guards
from lims.jobs.models import Confirmation, Job
from lims.jobs.results import job_result
from lims.jobs.services.common import hold
from lims.jobs.state import WorksheetState, run_of

MAX_REASON = 500


@transaction.atomic
def confirm(user: User, job: Job, suspects: Sequence[str], reason: str) -> None:
    """`suspects` are IDs. One in the shared cells is confirmed for every job in the bath."""
    TECHNICIAN.require(user)
    hold(job)
    refuse_if(guards.confirm(user, job))
    reason = entered(reason, multiline=True).strip()
    if not any(map(str.isalpha, reason)) or len(reason) > MAX_REASON:
        text = _("Say in words, and in %(most)s characters at most, why the value is right.")
        raise ValidationError({"reason": text % {"most": MAX_REASON}})
    # A reason cannot be changed later, and the raw record prints it.
    if faults := guards.unprintable(reason):
        raise ValidationError({"reason": faults})
    assert job.worksheet is not None
    worksheet = job.worksheet.lock()
    state = WorksheetState.of(job)
    found = {each.id: each for each in job_result(job, state).suspects}
    if not suspects or not found.keys() >= set(suspects):
        raise Refused(_("This value has changed, or is no longer questioned. Look at it again."))
    chosen = [found[each] for each in dict.fromkeys(suspects)]
    refuse_if(
        _("%(message)s This cannot be confirmed on a job.") % {"message": each.message}
        for each in chosen
        if not each.confirmable
    )
    worksheet.revision += 1
    worksheet.save(update_fields=["revision"])
    revisions = dict(worksheet.entries.filter(Q(job=job) | Q(job=None)).values_list("key", "revision"))
    for each in chosen:
        # A U has no cell of its own: it rests on its whole run.
        keys = each.keys or [key for key in revisions if each.run and run_of(key) == run_of(f"{each.run}.")]
        Confirmation.objects.create(
            worksheet=worksheet,
            job_id=each.owner,
            where=each.where,
            values=each.values,
            cells={key: revisions[key] for key in keys},
            revision=worksheet.revision,
            reason=reason,
            by=user,
            at=timezone.now(),
        )
        subject = job if each.owner else worksheet
        audit.log(user, N_("suspect value confirmed"), subject, after={"value": each.message}, reason=reason)

"""The way out where everybody who could review a job has typed some of it."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import QUALITY
from lims.core.entry import entered
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.dossier import authors
from lims.jobs.independence import Reviewers, barred, lacks_reviewers
from lims.jobs.models import Job, Status
from lims.jobs.services.common import hold
from lims.jobs.state import WorksheetState, is_check_reading
from lims.laboratory.selectors import laboratory


def candidates(job: Job) -> QuerySet[User]:
    """Whoever submitted it never reviews it."""
    if not job.is_submitted:
        return User.objects.none()
    reviewers = Reviewers(job.procedure)
    keys = barred(job) & (reviewers.checkers | reviewers.signatories) - {job.technician_id}
    return User.objects.filter(pk__in=keys).order_by("pk")


def why_not_allow(user: User, job: Job) -> list[str]:
    if reasons := job.unless_in(Status.CHECKING, Status.APPROVING):
        return reasons
    if not lacks_reviewers(job):
        return [_("An exception is only for a job that nobody else can review.")]
    if not Reviewers(job.procedure).suffice({job.technician_id or 0}, job.checker_id):
        message = _(
            "%(name)s submitted it, and so can never review it. Return it for someone else to submit."
        )
        return [message % {"name": job.technician}]
    return []


@transaction.atomic
def allow_review(user: User, job: Job, person: User, reason: str) -> None:
    """It holds until the job is returned. The signatory sees it, and the raw record prints it."""
    QUALITY.require(user)
    hold(job)
    refuse_if(why_not_allow(user, job))
    if person not in candidates(job):
        raise ValidationError({"person": _("Choose a reviewer who typed some of it, and did not submit it.")})
    if person == user and laboratory().no_self_authorisation:
        raise ValidationError({"person": _("This laboratory lets nobody authorise themselves.")})
    if not (reason := entered(reason, multiline=True).strip()):
        raise ValidationError({"reason": _("Say why this person can still review it.")})
    refuse_if(guards.unprintable([reason, str(user)]))
    typed = {key for key, author in authors(WorksheetState.of(job), job) if author == person}
    exception = {
        "person": person.pk,
        "name": str(person),
        "entries": sum(not is_check_reading(key) for key in typed),
        "by": str(user),
        "at": timezone.localtime().isoformat(timespec="seconds"),
        "reason": reason,
    }
    values = {"review_exceptions": [*job.review_exceptions, exception]}
    audit.change(user, job, values, reason, action=N_("exception allowed"))

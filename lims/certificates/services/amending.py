"""Replacing and withdrawing. The original's files never change; its status does."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates.models import Certificate, Status
from lims.certificates.services import schedule
from lims.core.access import SIGNATORY, Role, Rule
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.models import Job
from lims.jobs.services import reopen_as_replacement
from lims.laboratory.selectors import today
from lims.notices.services import notify
from uncertainty.errors import InputError

WITHDRAWERS = SIGNATORY | Rule(Role.QUALITY)


def why_not_replace(user: User, certificate: Certificate) -> list[str]:
    return certificate.unless_in(Status.VALID, Status.WITHDRAWN) or list(
        guards.replace(user, certificate.job)
    )


def unless_valid(user: User, certificate: Certificate) -> list[str]:
    return certificate.unless_in(Status.VALID)


def replace(user: User, certificate: Certificate, reason: str) -> Job:
    """Open a job that goes through review again. The original stands until its replacement is issued."""
    guards.AMENDERS.require(user)
    refuse_if(why_not_replace(user, certificate))
    return reopen_as_replacement(user, certificate.job, reason)


def _tell(certificate: Certificate, subject: str, body: str, **values: object) -> None:
    values |= {"number": certificate.number, "item": certificate.instrument}
    notify(certificate.customer, lambda: (_(subject) % values, _(body) % values), path=certificate.check_path)


@transaction.atomic
def withdraw(user: User, certificate: Certificate, reason: str) -> Certificate:
    WITHDRAWERS.require(user)
    refuse_if(unless_valid(user, certificate.lock()))
    if not reason.strip():
        raise InputError(_("Say why the certificate is withdrawn."), "reason")
    values = {"status": Status.WITHDRAWN, "withdrawn_on": today(), "withdrawal_reason": reason}
    audit.change(user, certificate, values, reason, action=gettext_noop("withdrawn"))
    schedule.forget(certificate)
    _tell(
        certificate,
        gettext_noop("Certificate %(number)s has been withdrawn"),
        gettext_noop("Please stop using certificate %(number)s for %(item)s. Reason: %(reason)s"),
        reason=reason,
    )
    return certificate


def supersede(original: Certificate, replacement: Certificate) -> None:
    """In the transaction that finishes the replacement. A withdrawn original stays withdrawn."""
    status = Status.WITHDRAWN if original.lock().withdrawn_on else Status.SUPERSEDED
    reason = replacement.snapshot["replaces"]["reason"]
    values = {"status": status, "superseded_on": original.superseded_on or replacement.issued_on}
    audit.change(replacement.job.signatory, original, values, reason, action=gettext_noop("superseded"))
    schedule.forget(original)
    _tell(
        original,
        gettext_noop("Certificate %(number)s has been replaced by %(new)s"),
        gettext_noop(
            "For %(item)s, please use certificate %(new)s instead of %(number)s. Reason: %(reason)s"
        ),
        new=replacement.number,
        reason=reason,
    )

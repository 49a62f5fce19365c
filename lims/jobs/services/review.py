"""From the bench to the certificate: submit, check, approve; or back again."""

import hashlib
import json
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from lims.accounts.credentials import confirm_password
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import CHECKER, SIGNATORY, TECHNICIAN
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.dossier import citations, compile_dossier, person
from lims.jobs.instrument_changes import carry_over
from lims.jobs.models import IN_REVIEW, Citation, Job, Status
from lims.jobs.services.common import hold, new_numbers
from lims.jobs.services.copies import copy_worksheet
from lims.jobs.state import WorksheetState
from lims.notices.services import notify
from lims.standards.services import mark_cited
from lims.tasks.services import enqueue

# What a replacement takes over from the job that it replaces.
_INHERITED = (
    *("intake", "customer", "instrument", "procedure", "kind", "condition", "wishes", "points", "asked"),
    *("extra_points", "decision_rule", "guard_factor", "agreed_interval_months", "runs", "measured_on"),
    *("handed_back_on", "handed_back_to"),
)


def _signed(job: Job, role: str, user: User, at: datetime) -> dict[str, Any]:
    """The job's dossier with one more signature."""
    assert job.dossier is not None
    signature = person(user) | {"at": timezone.localtime(at).isoformat()}
    exceptions = {"review_exceptions": job.review_exceptions} if job.review_exceptions else {}
    return job.dossier | {"people": job.dossier["people"] | {role: signature}} | exceptions


def _refuse(jobs: list[Job], guard: Any, user: User) -> None:
    refuse_if(f"{job}: {reason}" if len(jobs) > 1 else reason for job in jobs for reason in guard(user, job))


@transaction.atomic
def submit(user: User, jobs: Job | Iterable[Job]) -> None:
    """Freeze each job's dossier and hand it to the checkers."""
    TECHNICIAN.require(user)
    jobs = hold(jobs)
    _refuse(jobs, guards.submit, user)
    for job in jobs:
        dossier, used = compile_dossier(WorksheetState.of(job), job, user)
        refuse_if(guards.unprintable(dossier))
        mark_cited(*used)
        Citation.objects.bulk_create(citations(job, used))
        result = dossier["results"]["en"]
        values = {"verdict": result["verdict"] or "", "document": result["document"], "return_reason": ""}
        values["measured_on"] = date.fromisoformat(dossier["measured_on"])
        values |= {"status": Status.CHECKING, "technician": user, "submitted_at": timezone.now()}
        audit.change(user, job, values, action=N_("submitted"), unlogged={"dossier": dossier})


@transaction.atomic
def check(user: User, jobs: Job | Iterable[Job]) -> None:
    CHECKER.require(user)
    jobs = hold(jobs)
    _refuse(jobs, guards.check, user)
    for job in jobs:
        now = timezone.now()
        values = {"status": Status.APPROVING, "checker": user, "checked_at": now}
        dossier = _signed(job, "checker", user, now)
        audit.change(user, job, values, action=N_("checked"), unlogged={"dossier": dossier})


def approve(user: User, jobs: Job | Iterable[Job], password: str, deviation_reason: str = "") -> None:
    """Sign all the jobs, or none, and have their certificates issued."""
    SIGNATORY.require(user)
    # Outside the transaction: a wrong password must count towards the lock-out.
    confirm_password(user, password)
    sign(user, jobs, deviation_reason)


@transaction.atomic
def sign(user: User, jobs: Job | Iterable[Job], deviation_reason: str = "") -> None:
    """The approval itself, once the signatory has proved who they are."""
    SIGNATORY.require(user)
    jobs = hold(jobs)
    _refuse(jobs, guards.approve, user)
    deviating = [job for job in jobs if guards.needs_deviation_reason(job)]
    if deviating and not deviation_reason.strip():
        message = _("Say why the deviations of %(jobs)s are accepted. The certificate will print it.")
        raise ValidationError({"deviation_reason": message % {"jobs": ", ".join(map(str, deviating))}})
    for job in jobs:
        reason = deviation_reason.strip() if job in deviating else ""
        now = timezone.now()
        values = {
            "status": Status.APPROVED,
            "signatory": user,
            "approved_at": now,
            "deviation_reason": reason,
        }
        dossier = _signed(job, "signatory", user, now) | {"deviation_reason": reason}
        refuse_if(guards.unprintable(dossier))
        digest = hashlib.sha256(json.dumps(dossier, sort_keys=True).encode()).hexdigest()
        audit.change(
            user, job, values, f"SHA-256 {digest}", action=N_("approved"), unlogged={"dossier": dossier}
        )
        enqueue(user, "certificates.issue", job, job=job.pk)


@transaction.atomic
def send_back(user: User, job: Job, reason: str) -> None:
    """Return a job to the bench. It goes through the whole review again."""
    guards.RETURNERS.require(user)
    hold(job)
    refuse_if(guards.send_back(user, job))
    if not reason.strip():
        raise ValidationError({"reason": _("Say what the technician should mend.")})
    _return(user, job, reason)


@transaction.atomic
def return_unsound(job: Job, reasons_against: Callable[[Job], list[str]]) -> bool:
    """Return a job in review by the system's own hand, if there are reasons and it has no number yet."""
    hold(job)
    if job.status not in IN_REVIEW or hasattr(job, "certificate") or not (reasons := reasons_against(job)):
        return False
    _return(None, job, "\n".join(reasons))
    return True


def _return(user: User | None, job: Job, reason: str) -> None:
    technician = job.technician
    undone = dict.fromkeys(
        ("technician", "submitted_at", "checker", "checked_at", "signatory", "approved_at")
    )
    values = undone | {"verdict": "", "document": "", "deviation_reason": "", "return_reason": reason}
    values |= {"status": Status.MEASURING, "review_exceptions": []}
    audit.change(user, job, values, reason, action=N_("returned"), unlogged={"dossier": None})
    job.citations.all().delete()
    if technician and technician != user:
        notify(
            technician,
            lambda: (_("%(job)s was returned to you") % {"job": job}, reason),
            path=job.get_absolute_url(),
        )


@transaction.atomic
def mark_issued(job: Job) -> None:
    """For the task that issues certificates, in the transaction that makes one."""
    if job.lock().status != Status.ISSUED:
        refuse_if(job.unless_in(Status.APPROVED))
        audit.change(None, job, {"status": Status.ISSUED}, action=N_("issued"))


@transaction.atomic
def reopen_as_replacement(user: User, job: Job, reason: str) -> Job:
    """A new job with a copy of the readings. The customer's and the instrument's details are read afresh."""
    guards.AMENDERS.require(user)
    hold(job)
    refuse_if(guards.replace(user, job))
    if not reason.strip():
        raise ValidationError({"reason": _("Say why the certificate is replaced.")})
    inherited = {name: getattr(job, name) for name in _INHERITED}
    replacement = Job(
        number=new_numbers("J")[0], replaces=job, replacement_reason=reason, position=1, **inherited
    )
    audit.create(user, replacement, reason=reason)
    values = {"worksheet": copy_worksheet(user, job, replacement), "status": Status.MEASURING}
    audit.change(user, replacement, values, action=N_("taken to the bench"))
    carry_over(user, job, replacement)
    audit.log(user, N_("replacement opened"), job, after={"job": replacement}, reason=reason)
    return replacement

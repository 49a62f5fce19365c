"""Asking for background work, following it, and stopping or repeating it."""

from typing import TYPE_CHECKING, Any

from django.core.exceptions import PermissionDenied
from django.db import connection, models, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.audit.services import log
from lims.core.access import ADMIN, scope
from lims.core.errors import Refused
from lims.tasks import delivery, execution
from lims.tasks.models import Status, Task

if TYPE_CHECKING:
    from lims.accounts.models import User


def enqueue(user: "User | None", name: str, subject: models.Model | None = None, **arguments: Any) -> Task:
    """Write a task in the caller's transaction. It starts when that commits, and never if it rolls back."""
    run = Task.objects.create(
        name=name,
        arguments=arguments,
        requested_by=user,
        language=(translation.get_language() or "") if user else "",
        subject_type=subject._meta.label_lower if subject else "",
        subject_id=subject.pk if subject else None,
    )
    delivery.announce(run.pk)
    return run


def report_progress(run: Task, fraction: float) -> None:
    """Say how far a handler is. Raises `Stopped` if the task was cancelled or given to another worker."""
    run.progress = min(max(fraction, 0.0), 1.0)
    # A write inside the handler's transaction would lock the row against a cancellation;
    # the thread that renews the lease publishes the figure instead.
    held = execution.held(run)
    if not (held.exists() if connection.in_atomic_block else held.update(progress=run.progress)):
        raise execution.Stopped


def run_pending() -> int:
    """Run every task that is due, in this thread, and return how many ran."""
    count = 0
    while (pk := Task.objects.due().values_list("pk", flat=True).first()) is not None:
        count += execution.execute(pk, renew=False)
    return count


@transaction.atomic
def cancel(user: "User", run: Task) -> Task:
    """A waiting task never starts; a running one stops when it next reports its progress."""
    _lock(user, run)
    if not run.cancellable:
        raise Refused(
            _("This task has already ended.") if run.finished else _("This task cannot be cancelled.")
        )
    return _give_up(user, run)


@transaction.atomic
def retry(user: "User", run: Task) -> Task:
    _lock(user, run)
    if not run.retriable:
        raise Refused(_("Only a task that failed or was cancelled can be tried again."))
    log(
        user, gettext_noop("tried again"), run, before={"status": run.status}, after={"status": Status.QUEUED}
    )
    run.status, run.due_at, run.resent_at, run.finished_at = Status.QUEUED, timezone.now(), None, None
    run.attempts, run.progress, run.error, run.trace = 0, 0.0, "", ""
    run.save()
    delivery.announce(run.pk)
    return run


@transaction.atomic
def retry_many(user: "User", runs: list[Task]) -> list[Task]:
    """Try again those of `runs` that failed, as after an outage."""
    return [retry(user, run) for run in runs if run.status == Status.FAILED]


@transaction.atomic
def dismiss(user: "User", run: Task) -> Task:
    """Take a failure off the administrator's list. The task keeps its cause, and can still be tried again."""
    ADMIN.require(user)
    _lock(user, run)
    if run.status != Status.FAILED:
        raise Refused(_("Only a task that failed can be dismissed."))
    return _give_up(user, run)


def _give_up(user: "User", run: Task) -> Task:
    after = {"status": Status.CANCELLED}
    log(user, gettext_noop("cancelled"), run, before={"status": run.status}, after=after)
    run.status, run.finished_at = Status.CANCELLED, timezone.now()
    run.save()
    return run


def _lock(user: "User", run: Task) -> None:
    if not scope(user, Task.objects.filter(pk=run.pk)).exists():
        raise PermissionDenied(_("Only whoever asked for a task, or an administrator, can do this."))
    run.refresh_from_db(from_queryset=Task.objects.select_for_update(no_key=True))

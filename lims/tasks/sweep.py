"""The regular round that mends what a crash or a lost message left, and starts the day's tasks."""

from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.tasks import clock, delivery, execution
from lims.tasks.models import Pulse, Status, Task
from lims.tasks.registry import KINDS, local_settings

RESENT_AT_ONCE = 500


def interval() -> float:
    """Seconds from one sweep to the next."""
    return settings.TASK_LEASE_SECONDS / 6


def sweep() -> None:
    now = timezone.now()
    clock.watch(now)
    _bring_forward(now)
    reclaim(Task.objects.filter(due_at__lt=now))
    _start_daily_tasks()
    _resend()
    Pulse.objects.update_or_create(pk=1, defaults={"swept_at": now})


def is_recent() -> bool:
    return Pulse.objects.filter(swept_at__gt=timezone.now() - execution.lease()).exists()


@transaction.atomic
def reclaim(tasks: QuerySet[Task]) -> None:
    """Take those of `tasks` that are running away from their runners, which are known to be gone."""
    for run in tasks.filter(status=Status.RUNNING).select_for_update(skip_locked=True):
        with execution.surroundings(run):
            execution.postpone(run, _("The process that was doing the work stopped."))


def _bring_forward(now: datetime) -> None:
    """Work that was timed by a clock which has since been set back would wait until it caught up."""
    ahead = now + clock.TOLERANCE
    timed_ahead = Q(created_at__gt=ahead) | Q(started_at__gt=ahead) | Q(resent_at__gt=ahead)
    late = Task.objects.unfinished().filter(timed_ahead, Q(due_at__gt=ahead) | Q(resent_at__gt=ahead))
    if late.exists():
        # A runner that is still alive gets the time to renew its lease.
        late.filter(status=Status.RUNNING).update(due_at=now + execution.lease(), resent_at=None)
        late.filter(status=Status.QUEUED).update(due_at=now, resent_at=None)


def _start_daily_tasks() -> None:
    today = timezone.localdate(timezone=local_settings()[1])
    started = set(Task.objects.filter(day=today).values_list("name", flat=True))
    due = [Task(name=name, day=today) for name, kind in KINDS.items() if kind.daily and name not in started]
    Task.objects.bulk_create(due, ignore_conflicts=True)


def _resend() -> None:
    """A second copy of a message is harmless, but a long queue must not fill with copies."""
    now = timezone.now()
    long_ago = now - execution.lease()
    oldest = list(Task.objects.due().values_list("pk", flat=True)[:RESENT_AT_ONCE])
    stale = Task.objects.filter(Q(resent_at=None) | Q(resent_at__lt=long_ago), pk__in=oldest)
    if pks := list(stale.order_by("due_at").values_list("pk", flat=True)):
        Task.objects.filter(pk__in=pks).update(resent_at=now)
        delivery.send(pks)

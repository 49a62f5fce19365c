"""Running one task under a lease, so that work whose runner died is taken up again."""

import logging
import threading
import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import Error as DatabaseFault
from django.db import close_old_connections, connection
from django.db.models import F, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from lims.core.errors import Refused
from lims.core.models import FileStoreError
from lims.tasks.models import Status, Task
from lims.tasks.registry import KINDS, local_settings
from uncertainty.errors import InputError

logger = logging.getLogger(__name__)

# Seconds before the second, third, … attempt; after the last one the task stops.
RETRY_DELAYS = (2, 10, 60, 300)
MAX_ATTEMPTS = len(RETRY_DELAYS) + 1


class Stopped(Exception):
    """The task was cancelled, or its lease passed to another runner."""


def lease() -> timedelta:
    return timedelta(seconds=settings.TASK_LEASE_SECONDS)


def held(run: Task) -> QuerySet[Task]:
    """The task's row, for as long as this attempt owns it."""
    return Task.objects.filter(pk=run.pk, status=Status.RUNNING, lease=run.lease)


def execute(pk: int, *, renew: bool = True) -> bool:
    """Run the task if it is due and nobody else has it. Return whether it ran."""
    now, token = timezone.now(), uuid.uuid4()
    Task.objects.due().filter(pk=pk).update(
        status=Status.RUNNING, lease=token, due_at=now + lease(), started_at=now, attempts=F("attempts") + 1
    )
    run = Task.objects.filter(pk=pk, lease=token).first()
    if run is None:
        return False
    with surroundings(run), _renewing(run) if renew else nullcontext():
        try:
            result = _handle(run)
            _finish(run, Status.DONE, result=result, file=run.file, progress=1.0, error="", trace="")
        except Stopped:
            pass
        except (InputError, Refused, ValidationError, PermissionDenied) as error:
            _finish(run, Status.FAILED, error=_refusal(error))
        except Exception as error:
            logger.exception("Task %s (%s) failed on attempt %s", run.pk, run.name, run.attempts)
            if not connection.in_atomic_block:
                close_old_connections()
            postpone(run, _fault(error), traceback.format_exc())
    return True


@contextmanager
def surroundings(run: Task) -> Iterator[None]:
    """The requester's language, or else the laboratory's, and the laboratory's time zone."""
    language, zone = local_settings()
    with translation.override(run.language or language), timezone.override(zone):
        yield


def postpone(run: Task, error: str, trace: str = "") -> None:
    """Put off an attempt that failed through no fault of its input; give up after the last."""
    if run.attempts >= MAX_ATTEMPTS:
        _finish(run, Status.FAILED, error=error, trace=trace)
    else:
        due_at = timezone.now() + timedelta(seconds=RETRY_DELAYS[run.attempts - 1])
        held(run).update(
            status=Status.QUEUED, due_at=due_at, resent_at=None, progress=0.0, error=error, trace=trace
        )


def _handle(run: Task) -> dict[str, Any] | None:
    if run.name not in KINDS:
        raise InputError(_("This release has no task named %(name)s.") % {"name": run.name})
    return KINDS[run.name].handler(run)


def _finish(run: Task, status: Status, **values: Any) -> None:
    held(run).update(status=status, finished_at=timezone.now(), **values)


def _refusal(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return " ".join(error.messages)
    return str(error) or _("You are not allowed to do this.")


def _fault(error: Exception) -> str:
    """Words fit for any requester, a customer too. The particulars go to the administrator."""
    if isinstance(error, DatabaseFault):
        return _("The database did not complete the work.")
    if isinstance(error, FileStoreError):
        return str(error)
    if isinstance(error, OSError):
        cause = error.strerror or type(error).__name__
        return _("A file or a connection could not be used: %(cause)s.") % {"cause": cause}
    return _("An unexpected fault stopped the work. The administrator can see the details.")


@contextmanager
def _renewing(run: Task) -> Iterator[None]:
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(min(settings.TASK_LEASE_SECONDS / 4, 2)):
            try:
                held(run).update(due_at=timezone.now() + lease(), progress=run.progress)
            except DatabaseFault as error:
                logger.warning("The lease of task %s could not be renewed: %s", run.pk, error)
                connection.close()
        connection.close()

    thread = threading.Thread(target=renew, name=f"lease-{run.pk}", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()

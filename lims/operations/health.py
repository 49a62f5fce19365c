"""Whether the database, the queue and the file store work right now, and `/healthz`, which says so."""

import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import wraps
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import Error as DatabaseFault
from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.core.disk import is_disk_full
from lims.core.models import StoredFile
from lims.tasks import clock, execution, sweep
from lims.tasks.models import Pulse, Status, Task

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Level(Enum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


@dataclass(frozen=True)
class Finding:
    subject: str
    level: Level
    message: str
    # What the fault itself said. It may name hosts and paths, so it is not for the public.
    detail: str = ""


Outcome = tuple[Level, str]


def check(
    subject: "StrOrPromise", failure: "StrOrPromise"
) -> Callable[[Callable[[], Outcome]], Callable[[], Finding]]:
    """Make a check of a function. Whatever that raises is a failure, told in the words of `failure`."""

    def decorate(probe: Callable[[], Outcome]) -> Callable[[], Finding]:
        @wraps(probe)
        def run() -> Finding:
            try:
                return Finding(str(subject), *probe())
            except Exception as error:
                message = _("The disk is full.") if is_disk_full(error, settings.DATA_DIR) else str(failure)
                return Finding(str(subject), Level.FAILED, message, str(error))

        return run

    return decorate


@check(gettext_lazy("Database"), gettext_lazy("The database cannot be read."))
def database() -> Outcome:
    Pulse.objects.exists()
    return Level.OK, "PostgreSQL" if settings.DATABASE_URL else "SQLite"


@check(gettext_lazy("Queue"), gettext_lazy("The queue cannot be reached."))
def queue() -> Outcome:
    if settings.REDIS_URL:
        import redis

        with redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=2) as client:
            client.ping()
    # The sweep waits its turn behind a long task or a long queue; a fresh lease shows life as well.
    now = timezone.now()
    fresh = (now, now + execution.lease() + clock.TOLERANCE)
    leased = Task.objects.filter(status__in=(Status.RUNNING, Status.DONE), due_at__range=fresh)
    if sweep.is_recent() or leased.exists():
        return Level.OK, _("Celery workers on Redis") if settings.REDIS_URL else _("A thread of the server")
    if settings.REDIS_URL:
        return Level.FAILED, _("No work is being done. Start a Celery worker and beat.")
    return Level.FAILED, _("No work is being done. Start the server again.")


@check(gettext_lazy("File store"), gettext_lazy("The file store cannot be written and read."))
def storage() -> Outcome:
    token = uuid.uuid4().hex
    name = default_storage.save(f"probe-{token}", ContentFile(token.encode()))
    try:
        with default_storage.open(name) as file:
            if file.read() != token.encode():
                return Level.FAILED, _("The file store gave back something other than it was given.")
    finally:
        default_storage.delete(name)
    # A share that is not mounted looks like a sound, empty folder.
    with suppress(DatabaseFault):
        for stored in (StoredFile.objects.first(), StoredFile.objects.last()):
            if stored and not default_storage.exists(stored.path):
                return Level.FAILED, _("Stored files are missing. Is the right folder mounted?")
    return Level.OK, _("Files can be written and read.")


def healthz() -> JsonResponse:
    findings = {"database": database(), "queue": queue(), "storage": storage()}
    faults = {name: finding.message for name, finding in findings.items() if finding.level is Level.FAILED}
    body = {"status": "failed" if faults else "ok"} | {
        name: each.level.value for name, each in findings.items()
    }
    return JsonResponse(
        body | {"faults": faults}, status=503 if faults else 200, headers={"Cache-Control": "no-store"}
    )


Responder = Callable[[HttpRequest], HttpResponseBase]


def middleware(get_response: Responder) -> Responder:
    """Answers ahead of all that needs a database, a session, HTTPS or a known host name."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        return healthz() if request.path_info in ("/healthz", "/healthz/") else get_response(request)

    return respond

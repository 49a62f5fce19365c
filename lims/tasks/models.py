from typing import TYPE_CHECKING

from django.apps import apps
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.core import registry
from lims.core.access import ADMIN
from lims.core.models import StoredFile
from lims.tasks.registry import KINDS

if TYPE_CHECKING:
    from lims.accounts.models import User


class Status(models.TextChoices):
    QUEUED = "queued", pgettext_lazy("task", "Waiting")
    RUNNING = "running", pgettext_lazy("task", "Running")
    DONE = "done", pgettext_lazy("task", "Done")
    FAILED = "failed", pgettext_lazy("task", "Failed")
    CANCELLED = "cancelled", pgettext_lazy("task", "Cancelled")


class Tasks(models.QuerySet["Task"]):
    def due(self) -> "Tasks":
        return self.filter(status=Status.QUEUED, due_at__lte=timezone.now()).order_by("due_at", "pk")

    def about(self, subject: models.Model) -> "Tasks":
        """The tasks asked for on `subject`, the newest first."""
        return self.filter(subject_type=subject._meta.label_lower, subject_id=subject.pk).order_by("-pk")

    def unfinished(self) -> "Tasks":
        return self.filter(status__in=(Status.QUEUED, Status.RUNNING))


class Task(models.Model):
    """Work to be done in the background. The row is the truth; a queue's message only points to it."""

    Status = Status

    name = models.CharField(_("kind"), max_length=100)
    arguments = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("requested by")
    )
    language = models.CharField(max_length=10, blank=True)
    subject_type = models.CharField(max_length=100, blank=True)
    subject_id = models.BigIntegerField(null=True)
    # The laboratory's day, for a daily task.
    day = models.DateField(null=True)

    status = models.CharField(_("status"), max_length=10, choices=Status.choices, default=Status.QUEUED)
    progress = models.FloatField(_("progress"), default=0.0)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    # When a waiting task may start, or a running task's lease ends.
    due_at = models.DateTimeField(default=timezone.now)
    lease = models.UUIDField(null=True)
    resent_at = models.DateTimeField(null=True)

    result = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    error = models.TextField(_("cause"), blank=True)
    # The traceback of an unexpected fault, for the administrator alone.
    trace = models.TextField(blank=True)

    created_at = models.DateTimeField(_("created"), default=timezone.now)
    started_at = models.DateTimeField(_("started"), null=True)
    finished_at = models.DateTimeField(_("ended"), null=True)

    objects = Tasks.as_manager()

    class Meta:
        verbose_name = _("background task")
        verbose_name_plural = _("background tasks")
        constraints = [models.UniqueConstraint(fields=["day", "name"], name="daily_task_once")]
        indexes = [
            models.Index(fields=["status", "due_at"]),
            models.Index(fields=["subject_type", "subject_id"]),
            models.Index(fields=["name", "id"]),
        ]

    def __str__(self) -> str:
        return str(KINDS[self.name].label) if self.name in KINDS else self.name

    def get_absolute_url(self) -> str:
        return registry.url_of(self)

    @classmethod
    def visible_to(cls, user: "User") -> models.Q:
        return models.Q() if ADMIN.allows(user) else models.Q(requested_by=user)

    @property
    def finished(self) -> bool:
        return self.status not in (Status.QUEUED, Status.RUNNING)

    @property
    def cancellable(self) -> bool:
        return not self.finished and (self.name not in KINDS or KINDS[self.name].cancellable)

    @property
    def retriable(self) -> bool:
        return self.status in (Status.FAILED, Status.CANCELLED)

    @property
    def subject(self) -> models.Model | None:
        if not self.subject_type:
            return None
        return apps.get_model(self.subject_type)._default_manager.filter(pk=self.subject_id).first()


class Pulse(models.Model):
    """When the last sweep ran, which shows that something is doing the work. One row."""

    swept_at = models.DateTimeField()


class ClockJump(models.Model):
    """The server's clock read `found` when it should have read about `expected`."""

    expected = models.DateTimeField()
    found = models.DateTimeField()
    # A step forward between two starts may only be the time for which the server was off.
    is_certain = models.BooleanField(default=True)

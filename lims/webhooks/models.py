import uuid
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from lims.core import registry
from lims.core.access import ADMIN
from lims.core.models import Tracked

if TYPE_CHECKING:
    from lims.accounts.models import User


class EventType(models.TextChoices):
    CERTIFICATE_ISSUED = "certificate.issued", _("Certificate issued")
    CERTIFICATE_REPLACED = "certificate.replaced", _("Certificate replaced")
    CERTIFICATE_WITHDRAWN = "certificate.withdrawn", pgettext_lazy("delivery", "Certificate withdrawn")
    JOB_READY = "job.ready", _("Job ready to collect")
    STANDARD_SUSPENDED = "standard.suspended", _("Standard suspended")
    TEST = "test", _("Test message")


def validate_address(address: str) -> None:
    """Django's own validator refuses a host without a dot, which is usual inside a laboratory's network."""
    try:
        parts = urlsplit(address)
        is_whole = (
            parts.scheme in ("http", "https") and (parts.hostname or "").encode("idna") and parts.port != 0
        )
    except ValueError:
        is_whole = False
    if not is_whole or not address.isprintable() or " " in address:
        raise ValidationError(
            gettext("Give a whole address that starts with https:// or http://."), "invalid"
        )
    if "@" in parts.netloc:
        message = gettext("Leave the user name and password out: the signature shows who sends.")
        raise ValidationError(message, "invalid")


class Webhook(Tracked):
    name = models.CharField(_("name"), max_length=100)
    url = models.CharField(
        _("receiver's address"),
        max_length=500,
        validators=[validate_address],
        help_text=_("Use https:// unless the receiver is inside your own network."),
    )
    events = models.JSONField(_("events to send"), default=list)
    paused = models.BooleanField(_("paused"), default=False)
    secret = models.TextField(_("signing secret"), editable=False)
    # When it last gave no answer at all, unless it has answered since.
    silent_at = models.DateTimeField(null=True, editable=False)

    secret_fields = ("secret",)

    class Meta:
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visible_to(cls, user: "User") -> models.Q | None:
        return models.Q() if ADMIN.allows(user) else None

    @property
    def event_names(self) -> list[Any]:
        return [label for value, label in EventType.choices if value in self.events]


class Status(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("delivery", "Waiting")
    DELIVERED = "delivered", pgettext_lazy("delivery", "Delivered")
    FAILED = "failed", pgettext_lazy("delivery", "Failed")
    CANCELLED = "cancelled", pgettext_lazy("delivery", "Cancelled")


class Delivery(models.Model):
    """One message to one receiver, and each attempt to hand it over."""

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries", verbose_name=_("webhook"))
    message_id = models.UUIDField(_("message ID"), default=uuid.uuid4)
    event = models.CharField(pgettext_lazy("delivery", "event"), max_length=40, choices=EventType.choices)
    subject_name = models.CharField(_("object"), max_length=300)
    # Text, so that every attempt sends the same bytes.
    body = models.TextField(_("message body"))
    status = models.CharField(_("status"), max_length=10, choices=Status.choices, default=Status.WAITING)
    # Each has `at`, `status_code` and `error`.
    attempts = models.JSONField(_("attempts"), default=list)
    # Since it was last sent by hand.
    failures = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(_("next attempt"), null=True)
    # The one task that may make the next attempt. Any other is a repeat, or was overtaken.
    task_id = models.BigIntegerField(null=True)
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    audit_parent = "webhook"

    class Meta:
        verbose_name = _("webhook delivery")
        verbose_name_plural = _("webhook deliveries")
        indexes = [models.Index(fields=["webhook", "created_at"])]

    def __str__(self) -> str:
        return f"{self.get_event_display()} · {self.subject_name}"

    def get_absolute_url(self) -> str:
        return registry.url_of(self)

    @classmethod
    def visible_to(cls, user: "User") -> models.Q | None:
        return Webhook.visible_to(user)

    def lock(self) -> None:
        self.refresh_from_db(from_queryset=Delivery.objects.select_for_update(no_key=True))

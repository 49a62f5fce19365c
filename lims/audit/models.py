from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.core import registry
from lims.core.frozen import Frozen


class Event(models.Model):
    """Written in the transaction of its cause; `sequence` and `hash` are set once that has committed."""

    at = models.DateTimeField(_("time"), default=timezone.now)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("user")
    )
    user_name = models.CharField(_("by"), max_length=200)
    action = models.CharField(_("action"), max_length=200)
    subject_type = models.CharField(_("kind"), max_length=100)
    subject_id = models.BigIntegerField(_("object ID"))
    subject_name = models.CharField(_("object"), max_length=300)
    parent_type = models.CharField(max_length=100, blank=True)
    parent_id = models.BigIntegerField(null=True)
    before = models.JSONField(_("before"), default=dict)
    after = models.JSONField(_("after"), default=dict)
    reason = models.TextField(_("reason"), blank=True)
    sequence = models.PositiveBigIntegerField(_("place in the chain"), null=True, unique=True)
    hash = models.CharField(_("hash"), max_length=64, null=True)

    frozen = Frozen(set_once=("sequence", "hash"))

    class Meta:
        verbose_name = _("audit event")
        verbose_name_plural = _("audit trail")
        indexes = [
            models.Index(fields=["subject_type", "subject_id"]),
            models.Index(fields=["parent_type", "parent_id"]),
            models.Index(fields=["at", "id"], name="event_by_time"),
        ]

    def __str__(self) -> str:
        return f"{self.subject_name}: {gettext(self.action)}"

    def get_absolute_url(self) -> str:
        return registry.url_of(self)


class ChainHead(models.Model):
    """The end of the chain, which shows when the newest events have been removed. One row."""

    sequence = models.PositiveBigIntegerField(default=0)
    hash = models.CharField(max_length=64, default="")

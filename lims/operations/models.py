from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.core.frozen import Frozen
from lims.core.models import StoredFile, Tracked


class Validation(Tracked):
    """A run of the published examples. It has no outcome until its task has ended."""

    run_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("run by")
    )
    release = models.CharField(_("release"), max_length=50)
    passed = models.BooleanField(_("passed"), null=True, blank=True)
    outcome = models.JSONField(null=True, blank=True)
    report = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("report")
    )

    frozen = Frozen(set_once=("passed", "outcome", "report"))

    class Meta:
        verbose_name = _("software validation")
        verbose_name_plural = _("software validations")

    def __str__(self) -> str:
        return gettext("Validation of %(day)s") % {"day": timezone.localdate(self.created_at)}

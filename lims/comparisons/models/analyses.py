"""Frozen analyses and their reports."""

from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.comparisons.models.plan import Comparison, Part, once
from lims.core.access import PARTICIPANT
from lims.core.fields import ExactDecimalField
from lims.core.frozen import Frozen
from lims.core.models import StoredFile
from uncertainty.comparison import METHODS


def method_choices() -> list[tuple[str, Any]]:
    return [(key, _(label)) for key, label in METHODS.items()]


class Analysis(Part):
    comparison = models.ForeignKey(
        Comparison, models.PROTECT, related_name="analyses", verbose_name=_("comparison")
    )
    number = models.PositiveIntegerField(_("number"))
    method = models.CharField(_("reference value"), max_length=20, choices=method_choices)
    round_reference = ExactDecimalField(
        _("round the reference value to"),
        unit="",
        positive=True,
        null=True,
        blank=True,
        help_text=_("Such as 0.01. Empty for no rounding."),
    )
    en_decimals = models.PositiveSmallIntegerField(
        _("decimals of En in the verdict"), null=True, blank=True, help_text=_("Empty to judge En unrounded.")
    )
    sigma = ExactDecimalField(
        _("standard deviation for z"),
        unit="",
        positive=True,
        null=True,
        blank=True,
        help_text=_("Empty for the robust standard deviation of the results."),
    )
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("requested by"))
    # The task that made it, so that a second run of that task makes no second analysis.
    task_number = models.BigIntegerField(null=True, blank=True, unique=True, editable=False)
    revision = models.PositiveIntegerField(editable=False)
    result_count = models.PositiveIntegerField(_("results"))
    outside_count = models.PositiveIntegerField(_("outside the limit"))
    # See `snapshot.take`. In `outcome` the laboratories go by their codes.
    snapshot = models.JSONField(editable=False)
    outcome = models.JSONField(editable=False)
    published_at = models.DateTimeField(_("first published"), null=True, blank=True)

    frozen = Frozen(set_once=("published_at",), free=("version", "updated_at"))
    secret_fields = ("snapshot", "outcome")

    class Meta:
        verbose_name = _("analysis")
        verbose_name_plural = _("analyses")
        constraints = [once("analysis_number_once", "number", message=None)]

    def __str__(self) -> str:
        return gettext("Analysis %(number)s") % {"number": self.number}

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        if not PARTICIPANT.allows(user):
            return super().visible_to(user)
        return Q(comparison__published=F("pk"), comparison__participants__user=user)

    @property
    def is_published(self) -> bool:
        return self.comparison.published_id == self.pk

    @property
    def is_current(self) -> bool:
        return self.revision == self.comparison.revision


class Report(models.Model):
    """A written report, with everything besides its analysis that decided what it says."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="reports")
    named = models.BooleanField()
    draft = models.BooleanField()
    language = models.CharField(max_length=10)
    conclusions = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    frozen = Frozen()

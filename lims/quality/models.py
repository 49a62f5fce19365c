import secrets
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User, procedure_choices
from lims.budgets.models import BudgetVersion
from lims.core.fields import ExactDecimalField
from lims.core.frozen import Frozen
from lims.core.models import Tracked
from lims.core.procedure_field import ProcedureField
from lims.equipment.models import Instrument
from lims.notices.models import Notice
from lims.standards.models import MeasurementStandard
from lims.standards.models.base import Ranged


def new_key() -> str:
    return secrets.token_urlsafe(24)


class Feed(models.Model):
    """The secret in the address of a user's calendar feed. Calendar programs cannot sign in."""

    user = models.OneToOneField(User, models.CASCADE, related_name="feed")
    key = models.CharField(max_length=40, unique=True, default=new_key)


class Recall(models.Model):
    """A customer has been told of this due date."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="recalls")
    due_date = models.DateField()
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["instrument", "due_date"], name="recall_once")]


class Assessment(Ranged):
    """Whether a measurement process is good enough for what is asked of it."""

    name = models.CharField(_("measurement process"), max_length=200)
    measured_object = models.CharField(_("what is measured"), max_length=300)
    procedure = ProcedureField(_("procedure"), max_length=40, choices=procedure_choices)
    measurement_standard = models.ForeignKey(
        MeasurementStandard,
        models.PROTECT,
        related_name="assessments",
        verbose_name=_("measurement standard"),
    )
    budget = models.ForeignKey(
        BudgetVersion, models.PROTECT, related_name="assessments", verbose_name=_("uncertainty budget")
    )
    mpe = ExactDecimalField(_("MPE"), difference=True, positive=True)
    ratio = ExactDecimalField(
        _("required ratio of MPE to U"),
        unit="",
        positive=True,
        default=Decimal(3),
        help_text=_("3 means U ≤ MPE/3."),
    )
    assessed_on = models.DateField(_("day of assessment"))
    assessed_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("assessed by"))

    class Meta:
        verbose_name = _("process assessment")
        verbose_name_plural = _("process assessments")

    def __str__(self) -> str:
        return self.name

    @property
    def is_approved(self) -> bool:
        return hasattr(self, "approval")

    def clean(self) -> None:
        super().clean()
        if self.ratio is not None and self.ratio < 1:
            raise ValidationError({"ratio": _("A ratio below 1 would let U exceed the MPE.")})


class AssessmentApproval(Tracked):
    """The findings as they were approved, in both languages."""

    assessment = models.OneToOneField(Assessment, models.PROTECT, related_name="approval")
    approved_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("approved by"))
    approved_on = models.DateField(_("approved on"))
    is_met = models.BooleanField(_("requirement met"))
    findings = models.JSONField()

    frozen = Frozen()

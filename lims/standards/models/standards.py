"""Standard thermometers, their certificates, zeros and suspensions."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from instruments.standards import STANDARD_KINDS, STANDARD_TYPES, STANDARD_UNITS
from lims.accounts.models import User
from lims.core.columns import number_text
from lims.core.fields import ExactDecimalField
from lims.core.frozen import Frozen
from lims.core.models import Tracked
from lims.standards.models.apparatus import Readout
from lims.standards.models.base import Document, Equipment, Ranged, magnitude

MONTHS = [MinValueValidator(1), MaxValueValidator(120)]


class Standard(Equipment, Ranged):
    class Grade(models.IntegerChoices):
        FIRST = 1, _("First class")
        SECOND = 2, _("Second class")

    type = models.CharField(
        _("type"), max_length=20, choices=[(key, _(name)) for key, name in STANDARD_TYPES.items()]
    )
    grade = models.PositiveSmallIntegerField(_("class"), choices=Grade.choices, null=True, blank=True)
    division = ExactDecimalField(
        _("division"),
        difference=True,
        positive=True,
        null=True,
        blank=True,
        help_text=_("0.1 °C if left empty."),
    )
    mpe = ExactDecimalField(_("MPE"), difference=True, positive=True, null=True, blank=True)
    drift_limit = ExactDecimalField(
        _("permitted change between calibrations"),
        difference=True,
        positive=True,
        null=True,
        blank=True,
        help_text=_("The budget's term for long-term stability, and the limit on the drift chart."),
    )
    self_heating = magnitude(_("self-heating"))
    readout = models.ForeignKey(
        Readout,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="standards",
        verbose_name=_("usual readout"),
    )
    interval_months = models.PositiveSmallIntegerField(
        _("calibration interval in months"), default=12, validators=MONTHS
    )
    check_interval_months = models.PositiveSmallIntegerField(
        _("months between intermediate checks"), null=True, blank=True, validators=MONTHS
    )
    tested_yearly = models.BooleanField(_("has yearly repeatability and stability tests"), default=False)
    # The start of its open suspension, so that lists can filter by it.
    suspended_from = models.DateField(_("suspended from"), null=True, blank=True)

    class Meta:
        verbose_name = _("standard")
        verbose_name_plural = _("standards")
        ordering = ["code"]

    @property
    def unit(self) -> str:
        return STANDARD_UNITS[self.type]

    @property
    def curve_class(self) -> Any:
        """The `instruments.standards.Standard` of its type, which declares what differs between types."""
        return STANDARD_KINDS[self.type]

    @property
    def is_mercury(self) -> bool:
        return self.unit == "°C"


class StandardCertificate(Document):
    standard = models.ForeignKey(
        Standard, models.PROTECT, related_name="certificates", verbose_name=_("standard")
    )
    # Corrections or coefficients with U and k, every number as the text that was entered.
    values = models.JSONField(_("certified values"))
    in_house = models.BooleanField(_("taken from one of our certificates"), default=False)

    audit_parent = "standard"

    class Meta(Document.Meta):
        verbose_name = _("standard's certificate")
        verbose_name_plural = _("standards' certificates")

    @property
    def uncertainties(self) -> list[Decimal]:
        stated: Any = self.values.get("U")
        if isinstance(stated, list):
            return [Decimal(each) for _point, each in stated]
        return [] if stated is None else [Decimal(stated)]

    @property
    def uncertainty_text(self) -> str:
        if not (stated := self.uncertainties):
            return ""
        ends = dict.fromkeys((min(stated), max(stated)))
        return f"{'–'.join(map(number_text, ends))} °C (k = {self.values.get('k', 2)})"


class ZeroMeasurement(Tracked):
    """A mercury standard's zero position in °C, or an SPRT's R_tpw in Ω, measured between calibrations."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="zeros", verbose_name=_("standard"))
    measured_on = models.DateField(_("measured on"))
    value = ExactDecimalField(_("value"), unit="")
    note = models.CharField(_("note"), max_length=300, blank=True)

    audit_parent = "standard"

    class Meta:
        verbose_name = _("measured zero or triple-point resistance")
        verbose_name_plural = _("measured zeros and triple-point resistances")

    def __str__(self) -> str:
        return f"{self.measured_on}: {number_text(self.value)} {self.standard.unit}"


class ValueConfirmation(Tracked):
    """Someone's word that a doubtful value is right. `key` names the value as it then stood."""

    standard = models.ForeignKey(
        Standard, models.PROTECT, related_name="confirmations", verbose_name=_("standard")
    )
    key = models.CharField(max_length=60, editable=False)
    doubt = models.TextField(_("doubtful value"))
    reason = models.TextField(_("reason"))
    confirmed_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("confirmed by"))
    lapsed = models.BooleanField(_("lapsed"), default=False)

    audit_parent = "standard"
    frozen = Frozen(free=("lapsed", "version", "updated_at"))

    class Meta:
        verbose_name = _("confirmed value")
        verbose_name_plural = _("confirmed values")

    def __str__(self) -> str:
        return Truncator(self.doubt).chars(80)


class Suspension(Tracked):
    """The standard is not trusted from `since` up to the day before `lifted_on`."""

    standard = models.ForeignKey(
        Standard, models.PROTECT, related_name="suspensions", verbose_name=_("standard")
    )
    since = models.DateField(_("suspended from"))
    reason = models.TextField(_("reason"))
    lifted_on = models.DateField(_("usable again from"), null=True, blank=True)

    audit_parent = "standard"

    class Meta:
        verbose_name = _("suspension")
        verbose_name_plural = _("suspensions")
        constraints = [
            models.UniqueConstraint(
                fields=["standard"], condition=Q(lifted_on=None), name="one_open_suspension"
            ),
            models.CheckConstraint(
                condition=Q(lifted_on=None) | Q(lifted_on__gte=F("since")), name="suspension_dates_in_order"
            ),
        ]

    def __str__(self) -> str:
        return _("%(code)s suspended from %(day)s") % {"code": self.standard.code, "day": self.since}

    def covers(self, day: date) -> bool:
        return self.since <= day < (self.lifted_on or date.max)

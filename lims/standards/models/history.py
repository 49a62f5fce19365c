"""What happens to equipment between calibrations: checks, tests, repairs and moves."""

from decimal import Decimal
from statistics import mean, stdev

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from lims.core.columns import number_text
from lims.core.fields import ExactDecimalField
from lims.core.models import Tracked
from lims.standards.models.apparatus import Bath, Readout
from lims.standards.models.base import Equipment
from lims.standards.models.standards import Standard


class IntermediateCheck(Tracked):
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="checks", verbose_name=_("standard"))
    checked_on = models.DateField(_("checked on"))
    nominal = ExactDecimalField(_("point"))
    difference = ExactDecimalField(
        _("difference"),
        difference=True,
        help_text=_("The temperature by this standard, minus that of the fixed point or check standard."),
    )
    limit = ExactDecimalField(_("limit"), difference=True, positive=True)
    reference = models.CharField(_("checked against"), max_length=200)

    audit_parent = "standard"

    class Meta:
        verbose_name = _("intermediate check")
        verbose_name_plural = _("intermediate checks")

    def __str__(self) -> str:
        return f"{self.checked_on}, {number_text(self.nominal)} °C"

    @property
    def passed(self) -> bool:
        return bool(abs(self.difference) <= self.limit)


class YearlyTest(Tracked):
    """Results on one stable thermometer: their spread is the repeatability, their mean the stability."""

    standard = models.ForeignKey(
        Standard, models.PROTECT, related_name="yearly_tests", verbose_name=_("standard")
    )
    tested_on = models.DateField(_("tested on"))
    nominal = ExactDecimalField(_("point"))
    artefact = models.CharField(
        _("thermometer measured"),
        max_length=200,
        help_text=_(
            "The same one every year: stability compares tests of the same thermometer at the same point."
        ),
    )
    readings = models.JSONField(_("results"))
    repeatability_limit = ExactDecimalField(
        _("repeatability limit"),
        difference=True,
        positive=True,
        null=True,
        blank=True,
        help_text=_(
            "The standard deviation that the budget assumes. Leave it empty only to record the figure."
        ),
    )
    stability_limit = ExactDecimalField(
        _("stability limit"),
        difference=True,
        positive=True,
        help_text=_("The standard's U where its corrections are applied, else its MPE."),
    )

    audit_parent = "standard"

    class Meta:
        verbose_name = _("yearly test")
        verbose_name_plural = _("yearly tests")

    def __str__(self) -> str:
        return f"{self.tested_on}, {number_text(self.nominal)} °C"

    @property
    def mean(self) -> Decimal:
        return mean(Decimal(each) for each in self.readings)

    @property
    def repeatability(self) -> Decimal:
        return stdev(Decimal(each) for each in self.readings)

    @property
    def change(self) -> Decimal | None:
        """Of the mean, since the test before of the same thermometer at the same point."""
        earlier = [
            test
            for test in self.standard.yearly_tests.all()
            if test.tested_on < self.tested_on
            and (test.nominal, test.artefact.casefold()) == (self.nominal, self.artefact.casefold())
        ]
        return self.mean - max(earlier, key=lambda test: (test.tested_on, test.pk)).mean if earlier else None

    @property
    def passed(self) -> bool | None:
        """None where there is nothing to judge yet."""
        pairs = [(self.repeatability, self.repeatability_limit), (self.change, self.stability_limit)]
        verdicts = [abs(value) <= limit for value, limit in pairs if value is not None and limit is not None]
        return all(verdicts) if verdicts else None


class EquipmentEvent(Tracked):
    class Kind(models.TextChoices):
        REPAIR = "repair", _("Repair")
        MAINTENANCE = "maintenance", _("Maintenance")
        MOVE = "move", _("Change of location")

    standard = models.ForeignKey(
        Standard, models.PROTECT, null=True, blank=True, related_name="events", verbose_name=_("standard")
    )
    bath = models.ForeignKey(
        Bath, models.PROTECT, null=True, blank=True, related_name="events", verbose_name=_("bath")
    )
    readout = models.ForeignKey(
        Readout, models.PROTECT, null=True, blank=True, related_name="events", verbose_name=_("readout")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices, default=Kind.REPAIR)
    happened_on = models.DateField(_("date"))
    description = models.TextField(_("description"))
    needs_recalibration = models.BooleanField(
        _("unusable until it is calibrated or surveyed again"), default=False
    )

    class Meta:
        verbose_name = _("repair or move")
        verbose_name_plural = _("repairs and moves")
        constraints = [
            models.CheckConstraint(
                condition=Q(standard__isnull=False, bath=None, readout=None)
                | Q(standard=None, bath__isnull=False, readout=None)
                | Q(standard=None, bath=None, readout__isnull=False),
                name="event_of_one_piece_of_equipment",
            )
        ]

    def __str__(self) -> str:
        return f"{self.happened_on} {self.get_kind_display()}"

    @property
    def equipment(self) -> Equipment | None:
        return self.standard or self.bath or self.readout

    @property
    def audit_parent(self) -> str:  # type: ignore[override]
        return "standard" if self.standard_id else "bath" if self.bath_id else "readout"

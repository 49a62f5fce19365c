"""A bath of instruments, and its runs with their equipment and days."""

from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from instruments.plans import Run
from instruments.procedure import Procedure
from lims.accounts.models import User, procedure_choices
from lims.core.models import Tracked
from lims.core.procedure_field import ProcedureField
from lims.core.procedures import find_procedure
from lims.jobs.days import Period
from lims.standards.models import Bath, Readout, Standard


class Worksheet(Tracked):
    """Instruments that are measured together and share the standard's readings."""

    number = models.CharField(_("worksheet"), max_length=20, unique=True, editable=False)
    procedure = ProcedureField(_("procedure"), max_length=40, choices=procedure_choices)
    # Where the procedure has versions, the worksheet keeps to the one that was in force then.
    procedure_as_of = models.DateTimeField(
        _("version of the procedure as of"), default=timezone.now, editable=False
    )
    measured_on = models.DateField(_("day of measurement"), db_index=True)
    measured_from = models.DateField(
        _("first day"), null=True, blank=True, help_text=_("Only if the work took several days.")
    )
    # Once the runs have days of their own: those named so far. The first has the undated room cells.
    days = models.JSONField(_("days"), default=list, blank=True, editable=False)
    working_day = models.DateField(_("day of the next readings"), null=True, blank=True, editable=False)
    # When someone last said on which day they are measuring. On a later day the page asks again.
    day_confirmed_on = models.DateField(_("day confirmed on"), null=True, blank=True, editable=False)
    place = models.CharField(
        _("place"), max_length=200, blank=True, help_text=_("Only if it was not the laboratory's address.")
    )
    standards = models.ManyToManyField(Standard, related_name="+", verbose_name=_("standards"))
    baths = models.ManyToManyField(Bath, related_name="+", verbose_name=_("baths and furnaces"))
    readout = models.ForeignKey(
        Readout,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="worksheets",
        verbose_name=_("readout"),
        help_text=_("For a resistance thermometer or a thermocouple."),
    )
    sensor_readout = models.ForeignKey(
        Readout,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("sensors' readout"),
        help_text=_("Needed unless they are read on the standard's readout, in the same unit."),
    )
    opened_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("opened by"))
    # For a copy: the worksheet from which it descends, through any number of copies.
    origin = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    # Counts the saves of cells. `version` does not, so that typing makes nobody's form stale.
    revision = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        verbose_name = _("worksheet")
        verbose_name_plural = _("worksheets")

    def __str__(self) -> str:
        return self.number

    @property
    def followed(self) -> Procedure[Any]:
        return find_procedure(self.procedure, self.procedure_as_of)

    def kin(self) -> "models.QuerySet[Worksheet]":
        """Its copies, or its origin and that one's other copies."""
        origin = self.origin_id or self.pk
        return Worksheet.objects.filter(Q(pk=origin) | Q(origin=origin)).exclude(pk=self.pk)

    @property
    def readouts(self) -> dict[str, Readout | None]:
        """Those that a new run takes, by field."""
        return {"readout": self.readout, "sensor_readout": self.sensor_readout}

    @property
    def period(self) -> Period:
        return Period.on(self.measured_on, self.measured_from)

    @property
    def working_period(self) -> Period:
        """When a run that is begun now counts as measured."""
        return Period.on(self.working_day) if self.working_day else self.period

    def further_day(self, period: Period) -> str:
        """The day that names the room cells of a period; empty for those of the first day."""
        return str(period) if str(period) in self.days[1:] else ""


class WorksheetRun(Tracked):
    """One visit of the bath to a point: its equipment and its day, which its first reading fixes."""

    worksheet = models.ForeignKey(Worksheet, models.PROTECT, related_name="runs", verbose_name=_("worksheet"))
    # That of an `instruments.plans.Run`.
    key = models.CharField(_("run"), max_length=120)
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="runs", verbose_name=_("standard"))
    # None where the instrument is its own bath.
    bath = models.ForeignKey(
        Bath, models.PROTECT, null=True, blank=True, related_name="runs", verbose_name=_("bath")
    )
    # If none, the standard's usual one.
    readout = models.ForeignKey(
        Readout, models.PROTECT, null=True, blank=True, related_name="runs", verbose_name=_("readout")
    )
    # On which resistance thermometers or thermocouples are read, if not on the standard's.
    sensor_readout = models.ForeignKey(
        Readout,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="sensor_runs",
        verbose_name=_("sensors' readout"),
    )
    measured_on = models.DateField(_("day of measurement"), null=True, blank=True)
    measured_from = models.DateField(_("first day"), null=True, blank=True)

    audit_parent = "worksheet"

    class Meta:
        verbose_name = _("run")
        constraints = [models.UniqueConstraint(fields=["worksheet", "key"], name="run_once_a_worksheet")]

    def __str__(self) -> str:
        return Run.from_key(self.key).label

    @property
    def nominal(self) -> Decimal:
        return Run.from_key(self.key).nominal

    @property
    def pieces(self) -> list[Standard | Bath | Readout]:
        readout = None if self.standard.is_mercury else self.readout or self.standard.readout
        return [self.standard, *filter(None, [self.bath, readout, self.sensor_readout])]

    @property
    def equipment_text(self) -> str:
        return " · ".join(piece.code for piece in self.pieces)

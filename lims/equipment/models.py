from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.units import UNITS
from lims.accounts.models import User, procedure_choices
from lims.core.columns import range_text
from lims.core.fields import ExactDecimalField
from lims.core.models import Tracked
from lims.core.procedure_field import ProcedureField
from lims.core.procedures import find_procedure, is_gone
from lims.customers.models import Customer, of_own_customer
from lims.equipment.limits import MPE_KEYS
from uncertainty.errors import InputError

# The record's names for what this model calls otherwise.
_FIELD_OF_KEY = {"class": "accuracy_class", "range": "range_max"}


class Instrument(Tracked):
    code = models.CharField(_("tag"), max_length=20, unique=True, editable=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="instruments", verbose_name=_("customer")
    )
    procedure = ProcedureField(_("type"), max_length=40, choices=procedure_choices)
    name = models.CharField(
        _("name"), max_length=200, blank=True, help_text=_("On the certificate, if not the name of its type.")
    )
    maker = models.CharField(_("maker"), max_length=200, blank=True)
    model = models.CharField(_("model"), max_length=100, blank=True)
    serial = models.CharField(_("serial number"), max_length=100, blank=True, db_index=True)
    customer_number = models.CharField(_("customer's number"), max_length=100, blank=True, db_index=True)
    location = models.CharField(_("place of use"), max_length=200, blank=True)
    unit = models.CharField(
        _("unit of indication"),
        max_length=2,
        choices=[(each, each) for each in UNITS],
        default="°C",
        help_text=_("In which it reads. Its range, division and MPE are in this unit."),
    )
    # Each channel or probe as {"name", "serial"}; none for a single sensor.
    channels = models.JSONField(_("channels or probes"), default=list, blank=True)
    # Their serial numbers again, as text that a search can read.
    probe_serials = models.TextField(blank=True, editable=False)
    range_min = ExactDecimalField(_("lower limit"))
    range_max = ExactDecimalField(_("upper limit"))
    division = ExactDecimalField(
        _("division"),
        null=True,
        blank=True,
        difference=True,
        positive=True,
        help_text=_("Or the last digit of a display."),
    )
    mpe = ExactDecimalField(_("MPE"), null=True, blank=True, difference=True, positive=True)
    mpe_percent = ExactDecimalField(
        _("MPE as a share of the span"), null=True, blank=True, unit="%", positive=True
    )
    mpe_per_degree = ExactDecimalField(
        _("MPE for each degree"),
        null=True,
        blank=True,
        unit="",
        positive=True,
        help_text=_("The b of ±(a + b·|t|). The MPE above is then a."),
    )
    mpe_percent_of_reading = ExactDecimalField(
        _("MPE as a share of the reading"), null=True, blank=True, unit="%", positive=True
    )
    mpe_digits = ExactDecimalField(
        _("MPE in digits"),
        null=True,
        blank=True,
        unit="",
        positive=True,
        help_text=_("As in ±(0.2 percent of reading + 2 digits). All the terms given are added."),
    )
    # Rows of from, to and MPE, as text.
    mpe_by_range = models.JSONField(_("MPE by range"), default=list, blank=True)
    accuracy_class = ExactDecimalField(_("accuracy class"), null=True, blank=True, unit="", positive=True)
    # What its procedure asks besides, under the record's keys.
    details = models.JSONField(_("details"), default=dict, blank=True)
    interval_months = models.PositiveSmallIntegerField(
        _("interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("Leave it empty for the procedure's own."),
    )
    last_calibrated = models.DateField(_("last calibrated"), null=True, blank=True)
    due_date = models.DateField(_("due"), null=True, blank=True)
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("instrument")
        verbose_name_plural = _("instruments")
        indexes = [models.Index(fields=["due_date", "id"])]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "serial", "maker", "model"],
                condition=~Q(serial=""),
                name="instrument_once",
                violation_error_message=_(
                    "This customer already has an instrument of this maker, model and serial number."
                ),
            )
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.code, self.model or self.display_name, self.serial]))

    def save(self, **options: Any) -> None:
        self.index_probes()
        if "channels" in (options.get("update_fields") or ()):
            options["update_fields"] = [*options["update_fields"], "probe_serials"]
        super().save(**options)

    def index_probes(self) -> None:
        self.probe_serials = " ".join(filter(None, (each.get("serial") for each in self.channels)))

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_customer(user)

    @property
    def display_name(self) -> str:
        return self.name or str(self.get_procedure_display())

    @property
    def range_text(self) -> str:
        return range_text(self.range_min, self.range_max, self.unit)

    @property
    def states_mpe(self) -> bool:
        return any(getattr(self, key) for key in MPE_KEYS)

    def record_part(self) -> dict[str, Any]:
        """The `instrument` of a record."""
        figures = {
            "division": self.division,
            "mpe": self.mpe,
            "mpe_percent": self.mpe_percent,
            "mpe_per_degree": self.mpe_per_degree,
            "mpe_percent_of_reading": self.mpe_percent_of_reading,
            "mpe_digits": self.mpe_digits,
            "class": self.accuracy_class,
        }
        given: dict[str, Any] = {
            key: format(value, "f") for key, value in figures.items() if value is not None
        }
        if self.mpe_by_range:
            given["mpe_by_range"] = self.mpe_by_range
        if self.unit != "°C":
            given["unit"] = self.unit
        if self.channels:
            given["channels"] = [channel["name"] for channel in self.channels]
        return {"range": [format(self.range_min, "f"), format(self.range_max, "f")], **given, **self.details}

    def clean(self) -> None:
        if is_gone(self.procedure) or any(value in (None, "") for value in (self.range_min, self.range_max)):
            return
        if self.division is None and find_procedure(self.procedure).needs_division:
            raise ValidationError({"division": gettext("This must be given.")})
        if self.range_min >= self.range_max:
            raise ValidationError({"range_max": gettext("The upper limit must be above the lower limit.")})
        if self.mpe and self.mpe_percent:
            raise ValidationError(
                {"mpe_percent": gettext("Give the MPE in degrees or as a share of the span, not both.")}
            )
        try:
            record = {"procedure": self.procedure, "kind": "calibration", "instrument": self.record_part()}
            find_procedure(self.procedure).read(record)
        except InputError as error:
            key = (error.where or "").removeprefix("instrument").strip(".").partition("[")[0]
            if key.startswith(("fields", "declaration")):  # of a laboratory's own procedure
                key = ""
            # The field is named beside the message, so its path in the record would only puzzle.
            message = str(error).removeprefix(f"{error.where}: " if key else "")
            raise ValidationError({_FIELD_OF_KEY.get(key, key) or "procedure": message}) from None

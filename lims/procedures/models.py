import re
from decimal import Decimal
from typing import Any
from unicodedata import normalize

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.items import IMMERSIONS
from instruments.procedure import Procedure
from instruments.procedures import SHIPPED
from instruments.procedures.liquid_in_glass import LIQUIDS
from lims.core.columns import number_text, range_text
from lims.core.fields import ExactDecimalField
from lims.core.models import Tracked
from lims.core.procedures import find_procedure
from uncertainty.language import gettext as library_text

_OF_FIRST_RELEASE = ("digital", "bimetallic", "precision-mercury", "liquid-in-glass", "standard-mercury")


def cites_jjf_1908(designation: str) -> bool:
    """The dials' calibration specification, under which nothing is verified."""
    return bool(re.search(r"JJF\W*1908", normalize("NFKC", designation), re.IGNORECASE))


class ProcedureSetting(Tracked):
    """How this laboratory runs a procedure."""

    key = models.CharField(_("key"), max_length=40, unique=True, editable=False)
    designation = models.CharField(
        _("designation"), max_length=100, blank=True, help_text=_("The number that certificates cite.")
    )
    title = models.CharField(_("title in Chinese"), max_length=200)
    title_en = models.CharField(_("title in English"), max_length=200)
    calibration_only = models.BooleanField(
        _("run as a calibration only"),
        default=False,
        help_text=_("New jobs give values with their uncertainty, and no verdict."),
    )
    figure_values = models.JSONField(_("unconfirmed figures"), default=dict, blank=True)
    # Empty until the laboratory has been asked.
    in_use = models.BooleanField(_("run by this laboratory"), null=True, blank=True)
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("procedure")
        verbose_name_plural = _("procedures")

    def __str__(self) -> str:
        return library_text(self.procedure.title)

    @classmethod
    def as_shipped(cls, key: str) -> "ProcedureSetting":
        return cls.of(find_procedure(key))

    @classmethod
    def of(cls, procedure: Procedure[Any]) -> "ProcedureSetting":
        with translation.override("zh-hans"):
            title = library_text(procedure.document_title)
        return cls(
            key=procedure.key,
            designation=procedure.designation,
            title=title,
            title_en=str(procedure.document_title),
            figure_values={name: each.default for name, each in procedure.figures.items()},
        )

    @property
    def procedure(self) -> Procedure[Any]:
        return find_procedure(self.key)

    @property
    def is_run(self) -> bool:
        """A release adds no procedure to anyone's forms unasked. A package was installed on purpose."""
        if self.in_use is None:
            return self.key in _OF_FIRST_RELEASE or self.key not in SHIPPED
        return self.in_use

    @property
    def figures(self) -> dict[str, str]:
        """The `figures` of a record."""
        return {
            name: self.figure_values.get(name, each.default) for name, each in self.procedure.figures.items()
        }

    @property
    def item_keys(self) -> list[str]:
        return list(self.procedure.items)

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("calibration",) if self.calibration_only else self.procedure.kinds_with(self.figures)


def liquid_choices() -> list[tuple[str, Any]]:
    return [(key, _(label)) for key, label in LIQUIDS.items()]


def immersion_choices() -> list[tuple[str, Any]]:
    return [(key, _(label)) for key, label in IMMERSIONS.items()]


class PermissibleError(Tracked):
    """The MPE of liquid-in-glass thermometers: of one model, or a row of the laboratory's table.

    A field left empty fits any thermometer.
    """

    model = models.CharField(
        _("model"), max_length=100, blank=True, help_text=_("Leave it empty for a row of the general table.")
    )
    maker = models.CharField(_("maker"), max_length=200, blank=True)
    liquid = models.CharField(_("liquid"), max_length=20, blank=True, choices=liquid_choices)
    immersion = models.CharField(_("immersion"), max_length=20, blank=True, choices=immersion_choices)
    range_min = ExactDecimalField(
        _("lower limit"),
        null=True,
        blank=True,
        help_text=_("The thermometer's whole range must lie within these."),
    )
    range_max = ExactDecimalField(_("upper limit"), null=True, blank=True)
    division = ExactDecimalField(_("division"), null=True, blank=True, difference=True, positive=True)
    mpe = ExactDecimalField(_("MPE"), difference=True, positive=True)
    source = models.CharField(
        _("source"),
        max_length=200,
        blank=True,
        help_text=_("The regulation's table or the maker's data sheet."),
    )
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("permissible error")
        verbose_name_plural = _("permissible errors")
        constraints = [
            models.CheckConstraint(
                condition=~Q(model="")
                | Q(division__isnull=False, range_min__isnull=False, range_max__isnull=False),
                name="permissible_error_is_specific",
                violation_error_message=_("Give a model, or a range and a division."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.model or self.range_text} ±{number_text(self.mpe)} °C"

    @property
    def range_text(self) -> str:
        if self.range_min is None:
            return ""
        return range_text(self.range_min, self.range_max)

    @property
    def span(self) -> Decimal:
        return Decimal("Infinity") if self.range_min is None else Decimal(self.range_max - self.range_min)

    def clean(self) -> None:
        if (self.range_min is None) != (self.range_max is None):
            raise ValidationError({"range_max": gettext("Give both limits, or neither.")})
        if self.span <= 0:
            raise ValidationError({"range_max": gettext("The upper limit must be above the lower limit.")})

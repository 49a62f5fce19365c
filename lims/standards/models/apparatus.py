"""Baths with their surveys, and readouts with their certificates."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.core.fields import ExactDecimalField
from lims.standards.models.base import Document, Equipment, Ranged, magnitude


class Bath(Equipment, Ranged):
    class Kind(models.TextChoices):
        ALCOHOL = "alcohol", _("Alcohol bath")
        WATER = "water", _("Water bath")
        OIL = "oil", _("Oil bath")
        SALT = "salt", _("Salt bath")
        TUBE_FURNACE = "tube-furnace", _("Tube furnace")
        SHORT_FURNACE = "short-furnace", _("Short furnace")
        ICE = "ice", _("Ice-point vessel")
        TRIPLE_POINT = "triple-point", _("Water triple-point cell")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind.choices)

    class Meta:
        verbose_name = _("bath")
        verbose_name_plural = _("baths and furnaces")
        ordering = ["code"]

    @property
    def documents(self) -> Any:
        return self.surveys.all()

    @property
    def is_fixed_point(self) -> bool:
        return self.kind in (self.Kind.ICE, self.Kind.TRIPLE_POINT)


class BathSurvey(Document):
    bath = models.ForeignKey(Bath, models.PROTECT, related_name="surveys", verbose_name=_("bath"))
    uniformity = magnitude(
        _("largest difference"),
        null=False,
        blank=False,
        help_text=_("Between any two places of the working space."),
    )
    horizontal = magnitude(_("horizontal difference"))
    fluctuation = magnitude(
        _("fluctuation"), null=False, blank=False, help_text=_("From peak to peak, in 10 minutes.")
    )

    audit_parent = "bath"

    class Meta(Document.Meta):
        verbose_name = _("bath survey")
        verbose_name_plural = _("bath surveys")


class Readout(Equipment):
    """A bridge, voltmeter or multimeter. Its error is ± (relative error × reading + absolute error)."""

    resistance_resolution = ExactDecimalField(
        _("resistance: resolution"), unit="Ω", positive=True, null=True, blank=True
    )
    resistance_ppm = magnitude(_("resistance: error in parts per million of the reading"), "")
    resistance_error = magnitude(_("resistance: absolute error"), "Ω")
    voltage_resolution = ExactDecimalField(
        _("voltage: resolution"), unit="µV", positive=True, null=True, blank=True
    )
    voltage_ppm = magnitude(_("voltage: error in parts per million of the reading"), "")
    voltage_error = magnitude(_("voltage: absolute error"), "µV")
    current_resolution = ExactDecimalField(
        _("current: resolution"), unit="mA", positive=True, null=True, blank=True
    )
    current_ppm = magnitude(_("current: error in parts per million of the reading"), "")
    current_error = magnitude(_("current: absolute error"), "mA")

    class Meta:
        verbose_name = _("readout")
        verbose_name_plural = _("readouts")
        ordering = ["code"]

    def clean(self) -> None:
        quantities = ("resistance", "voltage", "current")
        if all(self._figures(quantity)[0] is None for quantity in quantities):
            message = _("Give the resolution for resistance, for voltage or for current.")
            raise ValidationError({"resistance_resolution": message})
        for quantity in quantities:
            resolution, ppm, error = self._figures(quantity)
            if resolution is not None and ppm is None and error is None:
                message = _("Give the relative error, the absolute error or both: the budget needs them.")
                raise ValidationError({f"{quantity}_ppm": message})

    def _figures(self, quantity: str) -> list[Any]:
        return [getattr(self, f"{quantity}_{name}") for name in ("resolution", "ppm", "error")]

    def figures_in(self, unit: str) -> dict[str, Decimal]:
        """For readings in Ω, mV, µV or mA. Empty if this readout does not measure that."""
        resolution, ppm, error = self._figures({"Ω": "resistance", "mA": "current"}.get(unit, "voltage"))
        if resolution is None:
            return {}
        shift = -3 if unit == "mV" else 0
        scaled = {
            "resolution": (resolution, shift),
            "relative_error": (ppm, -6),
            "absolute_error": (error, shift),
        }
        return {key: value.scaleb(power) for key, (value, power) in scaled.items() if value is not None}


class ReadoutCertificate(Document):
    readout = models.ForeignKey(
        Readout, models.PROTECT, related_name="certificates", verbose_name=_("readout")
    )

    audit_parent = "readout"

    class Meta(Document.Meta):
        verbose_name = _("readout's certificate")
        verbose_name_plural = _("readouts' certificates")

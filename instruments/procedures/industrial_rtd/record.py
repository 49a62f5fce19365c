"""A resistance thermometer and its record."""

import re
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from instruments import rtd
from instruments.numerics import trimmed
from instruments.procedures.industrial_rtd.figures import FIGURES
from instruments.schema import WHOLE, Magnitude, Positive
from instruments.sensors import ClassedSensor, SensorRecord, Tolerance
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_

ELEMENTS = {"wire-wound": N_("Wire-wound"), "film": N_("Film")}
_SENSOR = re.compile(r"(pt|cu)[ -]?([1-9][0-9]{0,4}(?:\.[0-9]{1,3})?)", re.IGNORECASE)


def _sensor(text: Any) -> str:
    if not (found := _SENSOR.fullmatch(str(text).strip())):
        raise InputError(_("Write the metal and its resistance at 0 °C, such as Pt100, Pt1000 or Cu50."))
    return f"{found[1].title()}{trimmed(Decimal(found[2]))}"


def _figure(figures: dict[str, Decimal], name: str) -> Decimal:
    return figures.get(name, Decimal(FIGURES[name].default))


class ResistanceThermometer(ClassedSensor):
    sensor: Annotated[str, BeforeValidator(_sensor)]
    tolerance_class: Literal["AA", "A", "B", "C"] | None = None
    wires: Annotated[Literal[2, 3, 4], WHOLE] | None = None
    element: Literal["wire-wound", "film"] | None = None

    @model_validator(mode="after")
    def _copper_has_no_class(self) -> Self:
        if self.is_copper and self.tolerance_class:
            raise InputError(_("Copper has one tolerance, and no classes."), "tolerance_class")
        return self

    @property
    def is_copper(self) -> bool:
        return self.sensor.startswith("Cu")

    @property
    def r0(self) -> Decimal:
        return Decimal(self.sensor[2:])

    @property
    def row(self) -> str | None:
        """Its row in the tables of the figures. An element that is not stated counts as wire-wound."""
        if self.is_copper:
            return "cu"
        element = "film" if self.element == "film" else "wire"
        return self.tolerance_class and f"{self.tolerance_class.lower()}_{element}"

    def tolerance(self, figures: dict[str, Decimal]) -> Tolerance | None:
        if (row := self.row) is None:
            return None
        fixed, share = (_figure(figures, f"{row.partition('_')[0]}_{name}") for name in ("fixed", "share"))
        if self.is_copper:
            return Tolerance(fixed, share, Decimal(rtd.COPPER_RANGE[0]), Decimal(rtd.COPPER_RANGE[1]))
        return Tolerance(fixed, share, _figure(figures, f"{row}_low"), _figure(figures, f"{row}_high"))


class RtdRecord(SensorRecord):
    instrument: ResistanceThermometer
    lead_resistance: Magnitude = Decimal(0)  # Ω, contained in each reading
    current: Positive | None = None  # mA
    insulation: Magnitude | None = None  # MΩ

    @property
    def curve(self) -> rtd.Platinum | rtd.Copper:
        """The reference function."""
        r0 = float(self.instrument.r0)
        if not self.instrument.is_copper:
            return rtd.Platinum(r0)
        powers = {"cu_a": -3, "cu_b": -8, "cu_c": -9}
        return rtd.Copper(r0, *(float(_figure(self.figures, name).scaleb(n)) for name, n in powers.items()))

    @property
    def alpha_window(self) -> tuple[Decimal, Decimal] | None:
        """Its a and b, if the laboratory has entered them."""
        row = self.instrument.row
        if row is None or not (half_width := _figure(self.figures, f"{row}_alpha_a")):
            return None
        return half_width, _figure(self.figures, f"{row}_alpha_b")

    @property
    def least_insulation(self) -> Decimal:
        return _figure(self.figures, f"insulation_{self.instrument.sensor[:2].lower()}")

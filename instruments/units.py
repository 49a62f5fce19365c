"""The units in which an instrument may read. Standards, baths and rooms keep their own."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from instruments.numerics import tidy

UnitSymbol = Literal["°C", "°F", "K"]


@dataclass(frozen=True)
class TemperatureUnit:
    symbol: str
    ice_point: Decimal  # what 0 °C is called
    per_kelvin: Decimal = Decimal(1)

    def to_celsius(self, t: Decimal) -> Decimal:
        return tidy((t - self.ice_point) / self.per_kelvin) if self.ice_point else t

    def from_celsius(self, t: Decimal | int) -> Decimal:
        return tidy(t * self.per_kelvin + self.ice_point) if self.ice_point else Decimal(t)

    def to_kelvins(self, difference: Decimal) -> Decimal:
        return difference if self.per_kelvin == 1 else tidy(difference / self.per_kelvin)

    def from_kelvins(self, difference: Decimal | int) -> Decimal:
        return difference * self.per_kelvin


CELSIUS = TemperatureUnit("°C", Decimal(0))
UNITS = {
    unit.symbol: unit
    for unit in (
        CELSIUS,
        TemperatureUnit("°F", Decimal(32), Decimal("1.8")),
        TemperatureUnit("K", Decimal("273.15")),
    )
}

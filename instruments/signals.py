"""Readings that are not temperatures: a resistance, an EMF or a current."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from instruments.messages import Message
from instruments.numerics import tidy


@dataclass(frozen=True)
class Signal:
    """How readings near one point stand for temperatures in the instrument's unit."""

    temperature: Callable[[Decimal], Decimal]  # that a reading stands for. It may raise InputError
    reading: Callable[[Decimal], Decimal]  # of a perfect instrument at a temperature
    digit: Decimal  # to which it is usually read

    @classmethod
    def linear(cls, nominal: Decimal, at_point: Decimal, slope: Decimal, digit: Decimal) -> Self:
        return cls(
            lambda reading: tidy(nominal + (reading - at_point) / slope),
            lambda t: tidy(at_point + (t - nominal) * slope),
            digit,
        )

    def slope(self, t: Decimal) -> Decimal:
        """The size of the reading's change per degree."""
        half = Decimal("0.5")
        return abs(self.reading(t + half) - self.reading(t - half))


@dataclass(frozen=True)
class Quantity:
    """A value of each run that a procedure reports besides the common ones."""

    text: str | Message
    unit: str = ""

    @property
    def label(self) -> str:
        return str(Message(self.text) if isinstance(self.text, str) else self.text)

"""Runs, and the choice and order of points."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import pairwise
from typing import Self

from instruments.messages import run_label
from instruments.numerics import trimmed
from instruments.record import PHASES, STROKES
from instruments.units import UNITS
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

# Gaps between points count as even while the widest is within this many times the narrowest.
EVEN_RATIO = Decimal("1.5")


@dataclass(frozen=True)
class Run:
    """One visit of the bath to a point. Equal runs are shared by all the instruments in the bath.

    On a worksheet the point is in °C, whatever they read; a procedure plans it in its instrument's unit.
    """

    nominal: Decimal
    phase: str = "as-found"
    stroke: str | None = None
    repeat: int = 1

    @property
    def key(self) -> str:
        """A name that does not change when other runs are added or removed."""
        return f"{self.phase}_{trimmed(self.nominal)}_{self.stroke or ''}_{self.repeat}"

    @classmethod
    def from_key(cls, key: str) -> Self:
        try:
            phase, nominal, stroke, repeat = key.split("_")
            run = cls(Decimal(nominal), phase, stroke or None, int(repeat))
            if phase in PHASES and stroke in ("", *STROKES) and abs(run.nominal) < 10_000 and run.repeat > 0:
                return run
        except (ValueError, InvalidOperation):
            pass
        raise InputError(_("“%(key)s” does not name a run.") % {"key": key}, "run")

    @property
    def label(self) -> str:
        # Only a point chosen in °F has no end in °C.
        return self.label_in("°C" if self.nominal == round(self.nominal, 6) else "°F")

    def label_in(self, unit: str) -> str:
        return str(run_label(self.nominal_in(unit), self.phase, self.stroke, self.repeat, unit))

    def nominal_in(self, unit: str) -> Decimal:
        """Without the remainder that 100 °F brings back from 37.777… °C."""
        if unit == "°C":
            return self.nominal
        return Decimal(trimmed(round(UNITS[unit].from_celsius(self.nominal), 6)))


def is_even(points: Iterable[Decimal]) -> bool:
    gaps = [high - low for low, high in pairwise(sorted(set(points)))]
    return not gaps or max(gaps) <= EVEN_RATIO * min(gaps)


def _divided(low: Decimal, high: Decimal, parts: int) -> list[Decimal]:
    """Evenly spaced points; where 0 °C lies inside, each side of it is divided by itself."""
    if low < 0 < high:
        below = min(max(round(parts * -low / (high - low)), 1), max(parts - 1, 1))
        return _divided(low, Decimal(0), below) + _divided(Decimal(0), high, max(parts - below, 1))[1:]
    return [low + (high - low) * part / parts for part in range(parts + 1)]


def even_points(low: Decimal, high: Decimal, least: int, division: Decimal) -> list[Decimal]:
    """At least `least` round, evenly spaced points on marks of the scale, with both limits and 0 °C."""
    span = high - low
    grain = max(division, Decimal(5 if span >= 50 else 1 if span >= 5 else 0))
    if grain % division:
        grain = division * 5
    parts = max(least - 1, 1)
    for count in range(parts, parts + 3):
        points = _divided(low, high, count)
        if is_even(points) and all(point % grain == 0 for point in points[1:-1]):
            return points
    for step in (grain, division):
        inner = {round(point / step) * step for point in _divided(low, high, parts)[1:-1]}
        points = sorted({low, high} | {point for point in inner if low < point < high})
        if len(points) >= least:
            break
    return points


def outward(nominal: Decimal) -> tuple[bool, Decimal]:
    """The sort key for “from 0 °C upward, then from 0 °C downward”."""
    return nominal < 0, abs(nominal)


def runs_at(points: Sequence[Decimal], phase: str) -> list[Run]:
    return [Run(point, phase) for point in points]

"""Type A evaluation: the standard deviation of one reading, with its degrees of freedom."""

import math
from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.model import WORKING

# JJF 1059.1: the count of readings, with the coefficient C and the degrees of freedom.
RANGE_METHOD = {
    2: (1.13, 0.9),
    3: (1.69, 1.8),
    4: (2.06, 2.7),
    5: (2.33, 3.6),
    6: (2.53, 4.5),
    7: (2.70, 5.3),
    8: (2.85, 6.0),
    9: (2.97, 6.8),
}


class Spread(NamedTuple):
    s: float
    dof: float


def mean(readings: Sequence[Decimal]) -> Decimal:
    with localcontext(WORKING):
        return sum(readings, Decimal(0)) / len(readings)


def residuals(readings: Sequence[Decimal]) -> list[float]:
    """Taken in decimals, so that equal readings give exactly zero and large ones lose no digits."""
    centre = mean(readings)
    return [float(WORKING.subtract(reading, centre)) for reading in readings]


def bessel(readings: Sequence[Decimal]) -> Spread:
    """The experimental standard deviation (GUM 4.2.2)."""
    dof = len(readings) - 1
    return Spread(math.hypot(*residuals(readings)) / math.sqrt(dof), dof)


def by_range(readings: Sequence[Decimal]) -> Spread:
    """s = R/C, for a few readings."""
    if len(readings) not in RANGE_METHOD:
        raise InputError(
            _("the range method is for 2 to 9 readings, not %(count)d") % {"count": len(readings)}
        )
    coefficient, dof = RANGE_METHOD[len(readings)]
    return Spread(float(max(readings) - min(readings)) / coefficient, dof)


def pooled(groups: Sequence[Spread]) -> Spread:
    """Variances weighted by their degrees of freedom (GUM 4.2.4 and H.3.6)."""
    dof = sum(group.dof for group in groups)
    return Spread(math.sqrt(sum(group.dof * group.s**2 for group in groups) / dof), dof)


def largest(groups: Sequence[Spread]) -> Spread:
    """The largest s, with the degrees of freedom of all the groups (JJG 226-2001, C.4.1)."""
    return Spread(max(group.s for group in groups), sum(group.dof for group in groups))


def correlation(first: Sequence[float], second: Sequence[float]) -> float:
    """Of two series of simultaneous readings, from their residuals (GUM 5.2.3)."""
    scale = math.hypot(*first) * math.hypot(*second)
    return math.fsum(a * b for a, b in zip(first, second, strict=True)) / scale if scale else 0.0

"""Small numerical tools shared by the reference functions and the procedures."""

from collections.abc import Callable, Sequence
from decimal import Context, Decimal
from itertools import pairwise

from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_WIDE = Context(prec=100)
_NOISE = Decimal("1e-12")


def polynomial(coefficients: Sequence[float], x: float) -> float:
    """c₀ + c₁x + c₂x² + …"""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def polynomial_slope(coefficients: Sequence[float], x: float) -> float:
    return polynomial([power * c for power, c in enumerate(coefficients)][1:], x)


def invert(
    function: Callable[[float], float], slope: Callable[[float], float], y: float, low: float, high: float
) -> float:
    """The x in [low, high] at which a rising function takes y: Newton's method, kept in a bracket."""
    x = (low + high) / 2
    for _step in range(100):
        excess = function(x) - y
        low, high = (low, x) if excess > 0 else (x, high)
        gradient = slope(x)
        following = x - excess / gradient if gradient > 0 else (low + high) / 2
        if not low <= following <= high:
            following = (low + high) / 2
        if abs(following - x) < 1e-11:
            return following
        x = following
    return x


def require_within(value: float, low: float, high: float, unit: str, where: str) -> None:
    """Refuse a value outside a function's range; the ends are forgiven their floating-point error."""
    slack = 1e-9 * max(abs(low), abs(high))
    if not low - slack <= value <= high + slack:
        raise InputError(
            _("%(value)s is outside the range of %(low)s to %(high)s.")
            % {
                name: f"{number:.9g} {unit}".strip()
                for name, number in {"value": value, "low": low, "high": high}.items()
            },
            where,
        )


def tidy(value: Decimal | float) -> Decimal:
    """A computed value without the noise of division or binary floats, so that limits and ties are exact."""
    exact = value if isinstance(value, Decimal) else Decimal(repr(value))
    return exact.quantize(_NOISE, context=_WIDE).normalize(_WIDE) + 0


def mean(values: Sequence[Decimal]) -> Decimal:
    return sum(values, Decimal(0)) / len(values)


def spread(values: Sequence[Decimal]) -> Decimal:
    return max(values) - min(values)


def interpolate(rows: Sequence[tuple[Decimal, Decimal]], x: Decimal) -> Decimal:
    """Linear interpolation in rows sorted by their first column. Past an end, the end's value."""
    if x <= rows[0][0]:
        return rows[0][1]
    for (x0, y0), (x1, y1) in pairwise(rows):
        if x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return rows[-1][1]


def lagrange_weights(nodes: Sequence[float], x: float) -> list[float]:
    """The share of each node's value in the polynomial through them all."""
    weights = []
    for node in nodes:
        weight = 1.0
        for other in nodes:
            if other != node:
                weight *= (x - other) / (node - other)
        weights.append(weight)
    return weights


def trimmed(value: Decimal) -> str:
    """A number without exponent or trailing zeros: 50, -0.5."""
    return f"{value.normalize() + 0:f}"

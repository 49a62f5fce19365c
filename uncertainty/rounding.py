"""Rounding for reports: once, on the decimal value, ties to even (GB/T 8170)."""

from decimal import ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from typing import Literal, NamedTuple

Mode = Literal["half-even", "up"]
Real = Decimal | float | int

_MODES = {"half-even": ROUND_HALF_EVEN, "up": ROUND_UP}
_WIDE = Context(prec=1000)
_LEAST_KEPT = Decimal("0.95")


class Reported(NamedTuple):
    """A value and its expanded uncertainty as they are printed."""

    value: str
    U: str


def to_decimal(number: Real) -> Decimal:
    """The decimal that a float stands for. Twelve digits drop the binary noise that would break a tie."""
    return Decimal(f"{number:.12g}") if isinstance(number, float) else Decimal(number)


def plain(number: Decimal) -> str:
    """Positional notation with the trailing zeros, and never `-0.0`."""
    return format(number if number else number.copy_abs(), "f")


def last_digit(step: Real) -> Decimal:
    """The place of a step's last digit: 0.01 for a step of 0.05."""
    return Decimal(1).scaleb(int(to_decimal(step).normalize(_WIDE).as_tuple().exponent))


def round_to_step(number: Real, step: Real, mode: Mode = "half-even") -> Decimal:
    """The nearest multiple of `step`, or with `up` the next one away from zero."""
    size = to_decimal(step)
    multiples = _WIDE.divide(to_decimal(number), size).to_integral_value(_MODES[mode])
    rounded = _WIDE.multiply(multiples, size).quantize(min(last_digit(size), Decimal(1)), context=_WIDE)
    return rounded if rounded else rounded.copy_abs()


def round_significant(number: Real, digits: int = 2, mode: Mode = "half-even") -> Decimal:
    """Exactly `digits` significant digits, after a carry too: 0.0996 gives 0.10."""
    rounded = Context(prec=digits, rounding=_MODES[mode]).plus(to_decimal(number))
    if not rounded:
        return Decimal(0)
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1), context=_WIDE)


def round_uncertainty(
    U: Real, *, digits: int = 2, step: Real | None = None, mode: Mode = "half-even"
) -> Decimal:
    """U to `digits` significant digits, or to the last digit of `step` if that is coarser.

    Rounding to the step never takes U down by more than 5 %: it goes up instead, so never to zero.
    """
    rounded = round_significant(U, digits, mode)
    if step is None or (rounded and int(rounded.as_tuple().exponent) >= last_digit(step).adjusted()):
        return rounded
    digit = last_digit(step)
    nearest = round_to_step(U, digit, mode)
    return nearest if nearest >= to_decimal(U) * _LEAST_KEPT else round_to_step(U, digit, "up")


def report(
    value: Real, U: Real, *, digits: int = 2, step: Real | None = None, mode: Mode = "half-even"
) -> Reported:
    """The value ends where U ends, or at a multiple of `step`. `mode` is for U only."""
    expanded = round_uncertainty(U, digits=digits, step=step, mode=mode)
    if step is None:
        step = Decimal(1).scaleb(int(expanded.as_tuple().exponent))
    return Reported(plain(round_to_step(value, step)), plain(expanded))


def display(number: Real | None, digits: int = 3) -> str:
    """A working figure of a table, such as a contribution. `None` is an infinite number."""
    if number is None:
        return "∞"
    rounded = round_significant(number, digits)
    return plain(rounded) if -7 <= rounded.adjusted() < 9 else format(rounded, "e")

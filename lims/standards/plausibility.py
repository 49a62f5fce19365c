"""Catches the slips that a schema cannot: a wrong unit, a lost sign, a misplaced decimal point."""

from decimal import Decimal

from django.utils.translation import gettext as _

from instruments import its90
from instruments import standards as curves
from lims.core.columns import number_text
from uncertainty.errors import InputError

# No usable standard is this far, in °C, from the reference function of its type.
LARGEST_DEVIATION = 10
SAMPLES = 8


def check_curve(curve: curves.Standard) -> None:
    low, high = curve.limits
    if low > high:
        raise InputError(_("These values cover no part of the standard's range."))
    if isinstance(curve, curves.MercuryStandard):
        _check_corrections(curve)
    for point in points_of(curve):
        off, slope_off = departure(curve, point)
        if abs(off) > LARGEST_DEVIATION or abs(slope_off) > 0.2:
            text = _(
                "At %(point)s °C these values are far from those of any standard of this type. "
                "Check their units, signs and decimal points."
            )
            raise InputError(text % {"point": number_text(round(point, 1))})


def _check_corrections(curve: curves.MercuryStandard) -> None:
    away_from_zero = [(point, value) for point, value in curve.corrections if abs(point) >= 2]
    if away_from_zero and all(abs(value - point) < 1 for point, value in away_from_zero):
        text = _(
            "%(value)s at %(point)s °C looks like the actual temperature. "
            "Enter the correction: actual temperature minus indication."
        )
        point, value = map(number_text, away_from_zero[0])
        raise InputError(text % {"point": point, "value": value})


def points_of(curve: curves.Standard) -> list[Decimal]:
    """Where to try a certificate's values: at its rows, or evenly over its range."""
    if rows := getattr(curve, "table", None) or getattr(curve, "corrections", None):
        return [row[0] for row in rows]
    low, high = curve.limits
    return [low + (high - low) * n / SAMPLES for n in range(SAMPLES + 1)]


def departure(curve: curves.Standard, point: Decimal) -> tuple[float, float]:
    """From the reference function of its type: of the reading in °C, and of the slope as a fraction."""
    reading, slope = curve.reference(float(point))
    return (float(curve.reading(point)) - reading) / slope, float(curve.slope(point)) / slope - 1


def r_tpw_change(value: Decimal, certified: Decimal) -> float:
    """A change of the triple-point resistance, as a temperature at 0 °C."""
    slope = its90.reference_ratio(0.51) - its90.reference_ratio(-0.49)
    return float(value / certified - 1) / slope

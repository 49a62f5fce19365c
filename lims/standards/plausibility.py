"""Catches the slips that a schema cannot: a wrong unit, a lost sign, a misplaced decimal point."""

from decimal import Decimal

from django.utils.translation import gettext as _

from instruments import its90, thermocouples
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
    rows = getattr(curve, "table", None) or getattr(curve, "corrections", None)
    points = (
        [row[0] for row in rows] if rows else [low + (high - low) * n / SAMPLES for n in range(SAMPLES + 1)]
    )
    for point in points:
        reading, slope = _reference(curve, float(point))
        off = abs(float(curve.reading(point)) - reading) / slope
        if off > LARGEST_DEVIATION or abs(float(curve.slope(point)) / slope - 1) > 0.2:
            text = _(
                "At %(point)s °C these values are far from those of any standard of this type. "
                "Check their units, signs and decimal points."
            )
            raise InputError(text % {"point": number_text(round(point, 1))})


def _reference(curve: curves.Standard, t: float) -> tuple[float, float]:
    if isinstance(curve, curves.Sprt):
        ratio, r_tpw = its90.reference_ratio(t), float(curve.r_tpw)
        return ratio * r_tpw, (ratio - its90.reference_ratio(t - 0.01)) * 100 * r_tpw
    if isinstance(curve, curves.MercuryStandard):
        return t, 1.0
    letter, scale = ("S", 1) if isinstance(curve, curves.TypeS) else ("T", 1000)
    return thermocouples.emf(letter, t) * scale, thermocouples.seebeck(letter, t) * scale


def r_tpw_change(value: Decimal, certified: Decimal) -> float:
    """A change of the triple-point resistance, as a temperature at 0 °C."""
    slope = its90.reference_ratio(0.51) - its90.reference_ratio(-0.49)
    return float(value / certified - 1) / slope

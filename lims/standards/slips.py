"""Values of a standard that are possible, but more likely a slip. The thresholds are our own."""

import math
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from instruments import standards as curves
from instruments.numerics import interpolate
from lims.core.columns import number_text, range_text
from lims.standards import parts, plausibility
from lims.standards.models import StandardCertificate
from lims.standards.models.base import latest
from uncertainty.errors import InputError
from uncertainty.rounding import round_significant, round_to_step

MOST_LISTED = 4
USUAL_R_TPW = (0.25, 2.5, 25, 100)
USUAL_K = (1, 4)
U_CHANGE = 5
# Certificates that are closer than this may be one calibration, entered twice.
DAYS_APART = 60
# Another bridge, or another eye on the column, moves a value by this much without any fault.
BRIDGES_DIFFER, EYES_DIFFER = 0.005, 0.5


class Finding(NamedTuple):
    """`value` is what was entered for `quantity`: a confirmation holds while it stays the same."""

    quantity: str
    value: Any
    text: str
    beyond_mpe: bool = False


def previous(certificate: StandardCertificate) -> StandardCertificate | None:
    """The one that was in force before it."""
    place = certificate.valid_from or date.max, certificate.pk or math.inf
    return latest(each for each in certificate.standard.documents if (each.valid_from, each.pk) < place)


def _predecessors(certificate: StandardCertificate) -> Iterator[StandardCertificate]:
    """Back to the last one that is surely another calibration: a slip entered twice is still a slip."""
    day, last = certificate.valid_from or date.max, previous(certificate)
    while last:
        yield last
        if (day - last.valid_from).days >= DAYS_APART and last.values != certificate.values:
            return
        last = previous(last)


def in_certificate(certificate: StandardCertificate) -> list[Finding]:
    """One for a quantity at most."""
    values, curve = certificate.values, parts.curve_of(certificate)
    try:
        plausibility.check_curve(curve)
    except InputError as error:
        text = _("%(fault)s Correct the certificate, or withdraw it and enter it again.") % {"fault": error}
        return [Finding("values", values, text)]
    findings = [*_uncertainty(certificate, curve)]
    if isinstance(curve, curves.MercuryStandard):
        findings += _mercury(certificate, curve)
    else:
        findings += _electrical(certificate, curve)
    for last in _predecessors(certificate):
        findings += _changes(certificate, curve, last)
    by_quantity: dict[str, Finding] = {}
    for finding in findings:
        by_quantity.setdefault(finding.quantity, finding)
    findings = list(by_quantity.values())
    if len(findings) <= MOST_LISTED:
        return findings
    words = {"first": findings[0].text, "count": len(findings) - 1}
    text = _("%(first)s %(count)s more of its values are in doubt.") % words
    return [Finding("several", values, text, any(each.beyond_mpe for each in findings))]


def _size(value: float) -> str:
    return number_text(round_significant(abs(value)))


def _largest_U(certificate: StandardCertificate) -> float:
    """A U that is itself a slip must not excuse another."""
    most: float = certificate.standard.curve_class.usual_U[1]
    return min(float(max(certificate.uncertainties, default=0)), most)


def _uncertainty(certificate: StandardCertificate, curve: curves.Standard) -> Iterator[Finding]:
    low, high = curve.usual_U
    if odd := [each for each in certificate.uncertainties if not low <= float(each) <= high]:
        text = _("U = %(value)s °C is unusual for this type of standard. Check its unit and decimal point.")
        yield Finding("U", certificate.values["U"], text % {"value": number_text(odd[0])})
    if not USUAL_K[0] <= curve.k <= USUAL_K[1]:
        yield Finding("k", curve.k, _("k = %(value)s is no usual coverage factor.") % {"value": curve.k})


def _beyond(certificate: StandardCertificate, value: Decimal) -> str:
    """Why a mercury standard's correction or zero position is too large, if it is."""
    standard = certificate.standard
    division, size = float(standard.division or "0.1"), abs(float(value))
    if standard.mpe:
        mpe = float(standard.mpe)
        if size > max(mpe + min(_largest_U(certificate), mpe), 1.5 * division) + 1e-9:
            return _("beyond the standard's MPE of ±%(mpe)s °C") % {"mpe": standard.mpe}
    return _("more than five divisions") if size > 5 * division + 1e-9 else ""


def _mercury(certificate: StandardCertificate, curve: curves.MercuryStandard) -> Iterator[Finding]:
    values, has_mpe = certificate.values, bool(certificate.standard.mpe)
    is_scale = bool(values.get("scale_corrections"))
    low, high = certificate.standard.range_min, certificate.standard.range_max
    # A certificate may well cover more than the range in use, so a point must also look like a missing one.
    pairs = list(pairwise(point for point, _correction in curve.corrections if low <= point <= high))
    missing = [(a + b) / 2 for a, b in pairs] + [2 * b - a for a, b in pairs[-1:]]
    for point, correction in curve.corrections:
        if not low <= point <= high and point / 10 in missing:
            text = _("It gives a correction at %(point)s °C, outside the standard's range of %(range)s.")
            words = {"point": number_text(point), "range": range_text(low, high)}
            yield Finding(f"point {point.normalize():f}", point, text % words)
        if why := _beyond(certificate, correction):
            text = _("The correction at %(point)s °C, %(value)s °C, is %(why)s.")
            words = {"point": number_text(point), "value": number_text(correction), "why": why}
            yield Finding(correction_at(point), [correction, is_scale], text % words, has_mpe)
    if values.get("zero") is None:
        if is_scale:
            text = _(
                "It gives scale corrections, but no zero position to apply them with. "
                "Enter the certificate's, record a measured one, or confirm that it is 0."
            )
            yield Finding("no-zero", None, text)
        return
    zero = Decimal(values["zero"])
    words = {"value": number_text(zero), "why": _beyond(certificate, zero)}
    at_zero = dict(curve.corrections).get(Decimal(0))
    if words["why"]:
        yield Finding("zero", zero, _("The zero position, %(value)s °C, is %(why)s.") % words, has_mpe)
    elif not is_scale and at_zero is not None and abs(at_zero + zero) > curve.division * Decimal("0.2"):
        text = _(
            "The zero position, %(value)s °C, should be the opposite of the correction at 0 °C, "
            "%(correction)s °C. Check the signs, and whether these are scale corrections."
        )
        yield Finding("zero", [zero, at_zero], text % (words | {"correction": number_text(at_zero)}))


def correction_at(point: Decimal) -> str:
    return f"correction at {point.normalize():f}"


def correction_of(curve: curves.MercuryStandard, point: Decimal) -> Decimal:
    """With the zero position applied, to the certificate's own digits."""
    digits = min(int(value.as_tuple().exponent) for _point, value in curve.corrections)
    return round_to_step(curve.correction(point), Decimal(1).scaleb(min(digits, -2)))


def _shape(certificate: StandardCertificate) -> Any:
    values = certificate.values
    return values.get("callendar_van_dusen") or [
        values.get(key) for key in ("above_zero", "below_zero", "fixed_points", "table")
    ]


def _electrical(certificate: StandardCertificate, curve: curves.Standard) -> Iterator[Finding]:
    is_sprt = isinstance(curve, curves.Sprt)
    if isinstance(curve, curves.Sprt) and all(abs(float(curve.r_tpw) / r - 1) > 0.15 for r in USUAL_R_TPW):
        text = _("Rtp = %(value)s Ω is far from the usual 0.25, 2.5, 25 and 100 Ω.")
        yield Finding("r_tpw", curve.r_tpw, text % {"value": number_text(curve.r_tpw)})
    offsets = []
    for point in plausibility.points_of(curve):
        off, slope_off = plausibility.departure(curve, point)
        offsets.append((float(point), off))
        if abs(off) > curve.usual_departure(float(point)) or abs(slope_off) > 0.05:
            text = _(
                "At %(point)s °C its values are unusually far from the reference function of its type. "
                "Check their digits and exponents."
            )
            yield Finding("curve", _shape(certificate), text % {"point": number_text(round(point, 1))})
    if getattr(curve, "table", None):
        steps = [
            (abs(off - before - (after - before) * (t - t0) / (t1 - t0)), t)
            for (t0, before), (t, off), (t1, after) in zip(offsets, offsets[1:], offsets[2:], strict=False)
        ]
        step, t = max(steps, default=(0, 0))
        if step > max(_largest_U(certificate), BRIDGES_DIFFER if is_sprt else 0.5):
            text = _("At or beside %(point)s °C, a row of its table is out of line with the others.")
            yield Finding("curve", _shape(certificate), text % {"point": number_text(f"{t:g}")})


def _permitted(certificate: StandardCertificate, other: StandardCertificate) -> float:
    """The change, in °C, that the standard's stability or the two uncertainties explain."""
    standard = certificate.standard
    explained = math.hypot(_largest_U(certificate), _largest_U(other))
    stated = max(float(standard.drift_limit or 0), explained) or float(standard.mpe or 0)
    # Nor must a slip in the standard's own limits.
    return min(stated, 2 * float(standard.curve_class.usual_U[1]))


def shifts(curve: curves.Standard, last: curves.Standard) -> list[tuple[Decimal, float]]:
    """How far new values move the temperature that a reading gives; for an SPRT, apart from its R_tpw."""
    points = [point for point in plausibility.points_of(curve) if curve.covers(point) and last.covers(point)]
    if isinstance(curve, curves.MercuryStandard) and isinstance(last, curves.MercuryStandard):
        return [(point, float(curve.correction(point) - last.correction(point))) for point in points]
    scale = getattr(curve, "r_tpw", 1) / getattr(last, "r_tpw", 1)
    return [
        (
            point,
            float(last.reading(point) * Decimal(scale) - curve.reading(point)) / float(curve.slope(point)),
        )
        for point in points
    ]


def _changes(
    certificate: StandardCertificate, curve: curves.Standard, last: StandardCertificate
) -> Iterator[Finding]:
    before, limit = parts.curve_of(last), _permitted(certificate, last) + 1e-9
    said = {"number": last.number, "limit": _size(limit)}
    text = _(
        "%(name)s is %(value)s after %(before)s in certificate %(number)s: "
        "a change of %(change)s °C, where %(limit)s °C is expected at most."
    )

    def changed(name: str, value: Decimal, was: Decimal, unit: str, change: float) -> str:
        figures = {"value": f"{number_text(value)} {unit}", "before": f"{number_text(was)} {unit}"}
        return text % (said | figures | {"name": name, "change": _size(change)})

    if isinstance(curve, curves.Sprt) and isinstance(before, curves.Sprt):
        change = plausibility.r_tpw_change(curve.r_tpw, before.r_tpw)
        if abs(change) > limit:
            name = _("Resistance at the triple point of water")
            yield Finding("r_tpw", curve.r_tpw, changed(name, curve.r_tpw, before.r_tpw, "Ω", change))
    moves = shifts(curve, before)
    if isinstance(curve, curves.MercuryStandard) and isinstance(before, curves.MercuryStandard):
        entered, listed = dict(curve.corrections), dict(before.corrections)
        is_scale = bool(certificate.values.get("scale_corrections"))
        zero = [certificate.values.get("zero")] if is_scale else []
        for point, change in moves:
            # Between the last certificate's points, the bore's unevenness adds to the change.
            if abs(change) > limit * (1 if point in listed else 2):
                name = _("The correction at %(point)s °C") % {"point": number_text(point)}
                value, was = (correction_of(each, point) for each in (curve, before))
                yield Finding(
                    correction_at(point),
                    [entered[point], is_scale, *zero],
                    changed(name, value, was, "°C", change),
                )
    elif moves:
        point, change = max(moves, key=lambda move: abs(move[1]))
        if abs(change) > limit:
            text = _(
                "At %(point)s °C its values are %(change)s °C from those of certificate %(number)s, "
                "where %(limit)s °C is expected at most."
            )
            words = said | {"point": number_text(round(point, 1)), "change": _size(change)}
            yield Finding("curve", _shape(certificate), text % words)
    for point, stated in curve.U or ():
        was = interpolate(before.U, point) if before.U else Decimal(0)
        if was and stated and not 1 / U_CHANGE < stated / was < U_CHANGE:
            words = {"value": number_text(stated), "before": _size(float(was)), "number": last.number}
            text = _("U is %(value)s °C after %(before)s °C in certificate %(number)s.")
            yield Finding("U", certificate.values["U"], text % words)


def certified_zero(certificate: StandardCertificate) -> Decimal | None:
    """Its R_tpw or zero position, if it tells."""
    values = certificate.values
    if stated := values.get("r_tpw") or values.get("zero"):
        return Decimal(stated)
    return None if values.get("scale_corrections") or "corrections" not in values else parts.zero_of(values)


def in_zero(value: Decimal, certificate: StandardCertificate, trusted: Decimal | None) -> Finding | None:
    """A measured zero or R_tpw must agree with the certificate, or with the last trusted measurement."""
    standard = certificate.standard
    words = {"value": number_text(value), "unit": standard.unit}
    if not (known := [each for each in (certified_zero(certificate), trusted) if each is not None]):
        why = _beyond(certificate, value)
        text = _("The zero position, %(value)s °C, is %(why)s.") % (words | {"why": why})
        return Finding("zero", value, text) if why else None
    if standard.curve_class.remeasured == "zero":
        name, least = _("The zero position"), EYES_DIFFER * float(standard.division or "0.1")
        changes = [float(value - each) for each in known]
    else:
        name, least = _("Resistance at the triple point of water"), BRIDGES_DIFFER
        changes = [plausibility.r_tpw_change(value, each) for each in known]
    limit = max(_permitted(certificate, certificate), least)
    if min(map(abs, changes)) <= limit + 1e-9:
        return None
    text = _(
        "%(name)s is %(value)s %(unit)s after %(before)s %(unit)s: "
        "a change of %(change)s °C, where %(limit)s °C is expected at most."
    )
    words |= {"name": name, "before": number_text(known[-1]), "change": _size(changes[-1])}
    return Finding("zero", value, text % (words | {"limit": _size(limit)}))

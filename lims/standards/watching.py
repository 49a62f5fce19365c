"""A standard over the years: its drift, its control charts, and what needs attention."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from instruments.standards import MercuryStandard, Sprt
from lims.core.columns import number_text
from lims.standards import control, doubts, parts
from lims.standards.drift import Margin, Suggestion, Trend, fit_trend, suggest_interval
from lims.standards.models import IntermediateCheck, Standard, StandardCertificate
from lims.standards.models.base import latest
from lims.standards.plausibility import r_tpw_change
from lims.standards.remembering import remembered
from uncertainty.rounding import round_to_step

MAX_POINTS = 12


class Value(NamedTuple):
    day: date
    shown: Decimal  # in the series' own unit
    celsius: float


@dataclass
class History:
    """One quantity of a standard through time."""

    name: str
    unit: str
    values: list[Value]
    own: bool = False  # measured by the laboratory, not certified

    @property
    def trend(self) -> Trend | None:
        return fit_trend([(value.day, value.celsius) for value in self.values])


@dataclass
class Drift:
    """`limit` is the change permitted since the last calibration, on the day `since`."""

    suggestion: Suggestion
    histories: list[History] = field(default_factory=list)
    since: date | None = None
    limit: Decimal | None = None
    steepest: History | None = None
    reaches_limit_on: date | None = None


def drift_of(standard: Standard) -> Drift:
    certificates = sorted(
        (each for each in standard.documents if not each.withdrawn), key=lambda c: (c.valid_from, c.pk)
    )
    if not certificates:
        return Drift(suggest_interval([], 0, standard.interval_months))
    last = certificates[-1]
    histories = [each for each in _zeros(standard, certificates) + _points(certificates) if each.values]
    limit = standard.drift_limit or max(last.uncertainties, default=None) or standard.mpe
    trends = [(history, trend) for history in histories if (trend := history.trend)]
    margins = [Margin(history.name, trend, -float(limit), float(limit)) for history, trend in trends if limit]
    current = standard.interval_months
    suggestion = suggest_interval(margins, len(certificates), current)
    if (suggestion.months or 0) > current and (signs := _bad_signs(standard, last)):
        suggestion = Suggestion(current, " ".join([*signs, _("So its interval is not lengthened.")]))
    drift = Drift(suggestion, histories, last.valid_from, limit)
    if trends:
        drift.steepest, trend = max(trends, key=lambda pair: abs(pair[1].rate))
        drift.reaches_limit_on = trend.reaches(float(limit), last.valid_from) if limit else None
    return drift


def _zeros(standard: Standard, certificates: list[StandardCertificate]) -> list[History]:
    """Certified and own values are kept apart: two bridges may differ by more than a year's drift."""
    measured = sorted((zero.measured_on, zero.value) for zero in standard.zeros.all())
    if standard.curve_class.remeasured == "zero":
        return [
            History(
                _("Measured zero"),
                "°C",
                [Value(day, value, float(value)) for day, value in measured],
                own=True,
            )
        ]
    if standard.curve_class.remeasured != "r_tpw":
        return []
    certified = [(each.valid_from, Decimal(each.values["r_tpw"])) for each in certificates]
    return [
        History(
            name,
            "Ω",
            [Value(day, value, r_tpw_change(value, certified[0][1])) for day, value in values],
            values is measured,
        )
        for name, values in ((_("Certified Rtp"), certified), (_("Measured Rtp"), measured))
    ]


def _points(certificates: list[StandardCertificate]) -> list[History]:
    """Corrections; for other types, how far each certificate moves the temperature that the first gave."""
    curves = [(each.valid_from, parts.curve_of(each)) for each in certificates]
    newest = curves[-1][1]
    low, high = newest.limits
    if isinstance(newest, MercuryStandard):
        points = [point for point, _correction in newest.corrections if newest.covers(point)]
        points = points[:: len(points) // MAX_POINTS + 1]
    else:
        points = sorted({Decimal(int(point)) for point in (low, (low + high) / 2, high)})
    histories = []
    for point in points:
        covering = [(day, curve) for day, curve in curves if curve.covers(point)]
        shifts = [(day, _shift(curve, covering[0][1], point)) for day, curve in covering]
        name = (
            _("Correction at %(point)s °C")
            if isinstance(newest, MercuryStandard)
            else _("Change at %(point)s °C")
        )
        values = [Value(day, shift, float(shift)) for day, shift in shifts]
        histories.append(History(name % {"point": number_text(point)}, "°C", values))
    return histories


def _shift(curve: Any, first: Any, point: Decimal) -> Decimal:
    if isinstance(curve, MercuryStandard):
        places = min(Decimal(1).scaleb(int(value.as_tuple().exponent)) for _point, value in curve.corrections)
        return round_to_step(curve.correction(point), min(places, Decimal("0.01")))
    scale = curve.r_tpw / first.r_tpw if isinstance(curve, Sprt) else 1
    shift = (first.reading(point) * scale - curve.reading(point)) / curve.slope(point)
    return round_to_step(shift, curve.change_step)


@dataclass
class ControlChart:
    nominal: Decimal
    checks: list[IntermediateCheck]
    limits: control.ControlLimits | None
    signals: list[list[str]]

    @property
    def signalled(self) -> list[tuple[IntermediateCheck, list[str]]]:
        return [(check, found) for check, found in zip(self.checks, self.signals, strict=True) if found]


def control_charts(standard: Standard) -> list[ControlChart]:
    """One for each point at which the standard is checked."""
    by_point = defaultdict(list)
    for check in sorted(standard.checks.all(), key=lambda check: (check.checked_on, check.pk)):
        by_point[check.nominal].append(check)
    charts = []
    for nominal, checks in sorted(by_point.items()):
        values = [float(check.difference) for check in checks]
        resolution = min(10.0 ** check.difference.as_tuple().exponent for check in checks)
        limits = control.control_limits(values, resolution)
        signals = control.signals(values, limits)
        for check, found in zip(checks, signals, strict=True):
            found[:0] = [] if check.passed else [_("Beyond its limit")]
        charts.append(ControlChart(nominal, checks, limits, signals))
    return charts


def _bad_signs(standard: Standard, certificate: StandardCertificate) -> list[str]:
    found = [
        _("Intermediate check of %(day)s: %(signals)s.")
        % {"day": chart.checks[-1].checked_on, "signals": "; ".join(chart.signals[-1])}
        for chart in control_charts(standard)
        if chart.signals[-1] and chart.checks[-1].checked_on >= certificate.valid_from
    ]
    test = max(standard.yearly_tests.all(), key=lambda test: (test.tested_on, test.pk), default=None)
    if test and test.passed is False:
        found.append(_("It failed the yearly test of %(day)s.") % {"day": test.tested_on})
    return found


def concerns(standard: Standard, certificate: StandardCertificate | None = None) -> list[str]:
    """What the latest checks, tests and drift say against a standard since that calibration, or its last."""
    last = latest(standard.documents)
    if not (certificate := certificate or last):
        return []
    found = _bad_signs(standard, certificate)
    if certificate == last and (day := drift_of(standard).reaches_limit_on) and day < certificate.valid_until:
        found.append(
            _("Its drift would reach the limit on %(day)s, before its certificate expires.") % {"day": day}
        )
    return found


@remembered
def of_concern() -> list[tuple[Standard, list[str]]]:
    """The standards in use against which something speaks."""
    standards = Standard.objects.filter(retired=False, suspended_from=None)
    standards = standards.prefetch_related("certificates", "zeros", "checks", "yearly_tests", "confirmations")
    found = (
        (standard, [doubt.message for doubt in doubts.present_doubts(standard)] + concerns(standard))
        for standard in standards
    )
    return [(standard, texts) for standard, texts in found if texts]

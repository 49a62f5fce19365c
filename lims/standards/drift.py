"""Drift of a quantity over successive calibrations, and the interval that it supports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.translation import gettext as _

DAYS_PER_YEAR = 365.25
HORIZON_DAYS = 100 * DAYS_PER_YEAR
# One review lengthens an interval by half at most, and only on three calibrations or more.
LARGEST_STEP = 1.5
LEAST_TO_LENGTHEN = 3
# Over a shorter time, scatter would pass for a steep drift.
LEAST_SPAN = timedelta(days=60)

Series = Sequence[tuple[date, float]]


@dataclass(frozen=True)
class Trend:
    """The least-squares line through a series; rates are per year."""

    mean_day: float
    mean_value: float
    rate: float
    u_rate: float | None

    def at(self, day: date) -> float:
        return self.mean_value + self.rate * (day.toordinal() - self.mean_day) / DAYS_PER_YEAR

    def reaches(self, limit: float, since: date) -> date | None:
        """The day on which the change since `since` amounts to `limit`; None if not within a century."""
        if abs(self.rate) * HORIZON_DAYS <= limit * DAYS_PER_YEAR:
            return None
        return since + timedelta(days=math.floor(limit / abs(self.rate) * DAYS_PER_YEAR + 1e-6))

    def years_within(self, low: float, high: float) -> float:
        """How long the change stays between `low` and `high`, at either end of rate ± 2 u(rate)."""
        spread = 2 * (self.u_rate or 0.0)
        rates = [rate for rate in (self.rate - spread, self.rate + spread) if rate]
        return min((max((high if rate > 0 else low) / rate, 0.0) for rate in rates), default=math.inf)


def fit_trend(series: Series) -> Trend | None:
    """None unless the series spans two months."""
    from uncertainty.fitting import fit_terms  # NumPy is slow to load

    if not series or max(series)[0] - min(series)[0] < LEAST_SPAN:
        return None
    count = len(series)
    mean_day = math.fsum(day.toordinal() for day, _value in series) / count
    mean_value = math.fsum(value for _day, value in series) / count
    terms = [[1, (day.toordinal() - mean_day) / DAYS_PER_YEAR] for day, _value in series]
    # From the first value, so that a series which stands still has a rate of exactly zero.
    fit = fit_terms(terms, [round(value - series[0][1], 12) for _day, value in series])
    return Trend(mean_day, mean_value, fit.coefficients[1], fit.u[1] if fit.dof else None)


@dataclass(frozen=True)
class Margin:
    """A trend at one temperature, and how far down and up it may go from the last calibration."""

    point: str
    trend: Trend
    low: float
    high: float
    unit: str = "°C"


@dataclass(frozen=True)
class Suggestion:
    """An interval in months and why; `months` is None where the history supports none."""

    months: int | None
    reason: str


def suggest_interval(
    margins: Sequence[Margin], calibrations: int, current: int, longest: int | None = None
) -> Suggestion:
    """The whole months for which every point stays within its margin."""
    if not margins:
        return Suggestion(
            None, _("A drift shows only after two calibrations at the same point, two months or more apart.")
        )
    worst = min(margins, key=lambda margin: margin.trend.years_within(margin.low, margin.high))
    months = 12 * worst.trend.years_within(worst.low, worst.high)
    words = {
        "point": worst.point,
        "rate": f"{worst.trend.rate:+.2g}".replace("-", "−"),
        "count": calibrations,
        "unit": worst.unit,
    }
    if months < 12 * HORIZON_DAYS / DAYS_PER_YEAR:
        words["months"] = math.floor(months + 1e-9)
        finding = _(
            "Over %(count)s calibrations the drift (%(point)s) is %(rate)s %(unit)s a year. "
            "Allowing for its scatter, the limit could be reached after %(months)s months."
        )
    else:
        finding = _("%(count)s calibrations show no drift towards the limit.")
    cap, why = _cap(calibrations, current, longest)
    if months > cap + 1e-9:
        return Suggestion(cap, f"{finding % words} {why}")
    return Suggestion(max(math.floor(months + 1e-9), 1), finding % words)


def _cap(count: int, current: int, longest: int | None) -> tuple[int, str]:
    if count < LEAST_TO_LENGTHEN:
        cap, why = current, _("An interval is lengthened only after three calibrations.")
    else:
        cap, why = math.floor(current * LARGEST_STEP), _("An interval is lengthened by half at most.")
    if longest is not None and longest <= cap:
        return longest, _("The procedure allows %(months)s months at most.") % {"months": longest}
    return cap, why

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from lims.standards.control import control_limits, signals
from lims.standards.drift import Margin, fit_trend, suggest_interval

START = date(2020, 1, 1)
FOUR_YEARS = timedelta(days=1461)


def every_four_years(*values):
    return [(START + n * FOUR_YEARS, value) for n, value in enumerate(values)]


@given(st.lists(st.integers(-500, 500), min_size=3, max_size=8).filter(lambda values: len(set(values)) > 1))
def test_the_trend_is_the_least_squares_line(thousandths):
    values = [each / 1000 for each in thousandths]
    trend, line = fit_trend(every_four_years(*values)), linregress(range(0, 4 * len(values), 4), values)
    assert trend.rate == pytest.approx(line.slope, abs=1e-9)
    assert trend.u_rate == pytest.approx(line.stderr, abs=1e-7)
    assert trend.at(START) == pytest.approx(line.intercept, abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_drift_of_10_mk_a_year_takes_four_years_to_40_mk(sign):
    trend = fit_trend(every_four_years(0, sign * 0.04))
    assert trend.reaches(0.04, date(2024, 2, 29)) == date(2028, 2, 29)


def test_no_drift_never_reaches_the_limit_and_close_days_give_no_trend():
    assert fit_trend(every_four_years(0.02, 0.02)).reaches(0.04, START) is None
    assert fit_trend([(START, 0), (START + timedelta(days=3), 0.01)]) is None
    assert fit_trend([]) is None


@pytest.mark.parametrize(
    ("values", "low", "high", "longest", "months", "why"),
    [
        ((0, 0.4, 0.8), -0.05, 0.05, None, 6, "after 6 months"),
        ((0, -0.4, -0.8), -0.025, 0.5, None, 3, "after 3 months"),
        ((0, 0.4, 0.8), -0.05, 0.125, None, 15, "after 15 months"),
        ((0, 0.4, 0.8), -0.05, -0.01, None, 1, "after 0 months"),
        ((0, 0, 0), -0.05, 0.05, None, 18, "by half at most"),
        ((0, 0), -0.05, 0.05, None, 12, "only after three"),
        ((0, 0, 0), -0.05, 0.05, 12, 12, "allows 12 months"),
        # No slope, but u(rate) = 0.1/√3 a year: 0.05/(2u) is 5.2 months.
        ((0, 0.4, 0), -0.05, 0.05, None, 5, "after 5 months"),
    ],
)
def test_suggested_interval(values, low, high, longest, months, why):
    margin = Margin("50 °C", fit_trend(every_four_years(*values)), low, high)
    suggestion = suggest_interval([margin], len(values), 12, longest)
    assert suggestion.months == months
    assert why in suggestion.reason


BASELINE = [0.001, -0.001] * 5


def test_control_limits_come_from_the_moving_range_of_the_first_ten():
    limits = control_limits([*BASELINE, 0.5])
    assert (limits.centre, limits.upper) == pytest.approx((0, 2.66 * 0.002), abs=1e-5)
    assert control_limits(BASELINE[:4]) is None


@pytest.mark.parametrize(
    ("later", "signal"),
    [
        ([0.0053], None),
        ([0.0054], "Outside"),
        ([0.001] * 8, None),
        ([0.001] * 9, "Nine"),
        ([-0.0005, 0, 0.0005, 0.001], None),
        ([-0.0005, 0, 0.0005, 0.001, 0.0015], "Six"),
    ],
)
def test_signals(later, signal):
    *quiet, last = signals(BASELINE + later, control_limits(BASELINE))
    assert not any(quiet)
    assert [found.split()[0] for found in last] == ([signal] if signal else [])


def test_one_digit_is_no_signal_after_equal_readings():
    values = [0.0] * 10 + [0.01]
    assert not any(signals(values, control_limits(values, resolution=0.01)))

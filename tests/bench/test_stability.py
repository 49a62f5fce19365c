from decimal import Decimal

import pytest

from bench.protocol import Limits
from bench.stability import judge, thinned

LIMITS = Limits(offset="0.2", range="0.02", slope="0.001", window=600)


def trace(value, times=range(0, 601, 10)):
    return [(time, Decimal(value(time))) for time in times]


@pytest.mark.parametrize(
    ("readings", "unmet"),
    [
        (trace(lambda t: "50.2"), []),
        (trace(lambda t: "50.201"), ["offset"]),
        (trace(lambda t: "50.02" if t == 300 else "50"), []),
        (trace(lambda t: "50.021" if t == 300 else "50"), ["range"]),
        (trace(lambda t: 50 + Decimal(t) / 50_000), ["slope"]),
        (trace(lambda t: "50", range(10, 601, 10)), ["window"]),
        (trace(lambda t: "50", [0, 10, 590, 600]), ["window"]),
        (trace(lambda t: "50" if t >= 0 else "20", range(-100, 601, 10)), []),
        ([], ["window"]),
    ],
)
def test_each_limit_holds_by_itself(readings, unmet):
    found = judge(readings, Decimal(50), LIMITS)
    assert (found.unmet, found.stable) == (unmet, not unmet)


def test_the_figures_of_a_ramp():
    found = judge(trace(lambda t: 50 - Decimal(t) / 6000), Decimal(50), LIMITS)
    assert (found.offset, found.range, found.slope) == (Decimal("-0.1"), Decimal("0.1"), Decimal("-0.01"))


def test_readings_that_have_ceased_are_not_stable():
    assert not judge(trace(lambda t: "50"), Decimal(50), LIMITS, now=800).stable


def test_a_thinned_trace_keeps_its_ends_and_a_spike():
    readings = trace(lambda t: "51" if t == 7777 else "50", range(30_000))
    kept = thinned(readings)
    assert len(kept) <= 400 and {readings[0], readings[7777], readings[-1]} <= set(kept)

"""Whether a bath is stable, judged on the standard."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from statistics import linear_regression
from typing import Any

from bench.protocol import MOST_TRACE, Limits, Stability

Trace = Sequence[tuple[float, Decimal]]

# A window with a longer part unread says nothing about that part.
LONGEST_GAP = 0.25


def judge(
    trace: Iterable[tuple[float, Decimal]], nominal: Decimal, limits: Limits, now: float | None = None
) -> Stability:
    """`trace` is the standard's (seconds, °C) in order of time, and `now` the end of the window.

    Stable means: readings fill the whole window, each is within the offset of the point, and their range and
    least-squares slope are within the limits. A value on its limit is within it.
    """
    readings = list(trace)
    end = readings[-1][0] if now is None and readings else now or 0
    start, gap = end - limits.window, limits.window * LONGEST_GAP
    inside: list[tuple[float, Decimal]] = []
    for time, value in reversed(readings):
        if (inside[-1][0] if inside else end) - time > gap:
            break
        inside.append((time, value))
        if time <= start:
            break
    if not inside:
        return Stability(stable=False, unmet=["window"])
    times, values = [time for time, _value in inside], [value for _time, value in inside]
    spread, slope = max(values) - min(values), None
    if times[0] - times[-1] >= 0.1:
        slope = Decimal(f"{linear_regression(times, list(map(float, values))).slope * 60:.6f}") + 0
    checks = {
        "window": times[-1] <= start,
        "offset": max(max(values) - nominal, nominal - min(values)) <= limits.offset,
        "range": spread <= limits.range,
        "slope": limits.slope is None or slope is None or abs(slope) <= limits.slope,
    }
    unmet: list[Any] = [name for name, met in checks.items() if not met]
    covered = min(max(end - times[-1], 0), limits.window)
    return Stability(
        stable=not unmet, unmet=unmet, offset=values[0] - nominal, range=spread, slope=slope, covered=covered
    )


def thinned(trace: Trace, most: int = MOST_TRACE) -> list[tuple[float, Decimal]]:
    """At most `most` readings for a chart. Each stretch keeps its lowest and highest, so no spike is lost."""
    if len(trace) <= most:
        return list(trace)
    parts = most // 2 - 1
    edges = [len(trace) * part // parts for part in range(parts + 1)]
    kept = {0, len(trace) - 1}
    for first, last in pairwise(edges):
        kept |= {pick(range(first, last), key=lambda index: trace[index][1]) for pick in (min, max)}
    return [trace[index] for index in sorted(kept)]

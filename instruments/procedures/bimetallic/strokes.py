"""Hysteresis and repeatability, from the runs on each stroke (7.3.5 and 7.3.6)."""

from collections import defaultdict
from decimal import Decimal

from instruments.measurement import Measurement
from instruments.numerics import spread, trimmed
from instruments.procedures.bimetallic.record import REPEATS, BimetallicRecord
from instruments.reporting import beside_limit
from instruments.result import Result
from uncertainty.language import gettext_noop as N_


def _errors_by_stroke(runs: list[Measurement]) -> dict[tuple[Decimal, str], list[Decimal | None]]:
    """In the order of the cycles. A run that is not yet read keeps its place."""
    grouped: dict[tuple[Decimal, str], list[Decimal | None]] = defaultdict(list)
    for run in runs:
        grouped[run.nominal, run.point.stroke or "up"].append(run.error)
    return grouped


def judge_strokes(record: BimetallicRecord, result: Result, wants_repeats: bool) -> None:
    grouped = _errors_by_stroke(result.judged)
    points = sorted({run.nominal for run in result.judged})
    inner = [point for point in points if point not in record.instrument.range]
    differences: dict[Decimal, Decimal] = {}
    for point in inner:
        cycles = zip(grouped[point, "up"], grouped[point, "down"], strict=False)
        if pairs := [abs(up - down) for up, down in cycles if up is not None and down is not None]:
            differences[point] = max(pairs)
    if missing := [point for point in inner if point not in differences]:
        result.lacks("hysteresis", N_("both strokes are needed at %(points)s %(unit)s."), points=missing)
    spreads: dict[Decimal, Decimal] = {}
    for (point, _stroke), found in grouped.items():
        if len(repeated := [error for error in found if error is not None]) >= REPEATS:
            spreads[point] = max(spread(repeated), spreads.get(point, Decimal(0)))
    if wants_repeats and not spreads:
        result.lacks("repeatability", N_("three runs on the same stroke are needed."))
    elif wants_repeats and (once := [point for point in points if point not in spreads]):
        note = result.deviate if "repeatability" in record.asked else result.warn
        note("missing-item", N_("Repeatability was not measured at %(points)s %(unit)s."), points=once)
    for name, values, parts in (("hysteresis", differences, 1), ("repeatability", spreads, 2)):
        limited = {point: (value, record.mpe_at(point) / parts) for point, value in values.items()}
        result.check_each(name, list(limited.values()))
        result.details[name] = {
            trimmed(point): beside_limit(value, result.step, limit)
            for point, (value, limit) in limited.items()
        }

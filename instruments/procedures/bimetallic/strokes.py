"""Hysteresis and repeatability, from the runs on each stroke (7.3.5 and 7.3.6)."""

from collections import defaultdict
from decimal import Decimal

from instruments.measurement import Measurement, errors
from instruments.numerics import spread, trimmed
from instruments.procedures.bimetallic.record import REPEATS, BimetallicRecord
from instruments.reporting import as_judged, beside_limit, is_beyond, report_error
from instruments.result import Result
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import plain


def _by_stroke(runs: list[Measurement]) -> dict[tuple[Decimal, str], list[Measurement]]:
    """In the order of the cycles. A run that is not yet read keeps its place."""
    grouped: dict[tuple[Decimal, str], list[Measurement]] = defaultdict(list)
    for run in runs:
        grouped[run.nominal, run.point.stroke or "up"].append(run)
    return grouped


def _show_spreads(groups: list[tuple[list[Measurement], Decimal]], step: Decimal) -> None:
    """Print a point's errors one digit further, if a group of them would give a reader another verdict."""
    if any(
        (spread([Decimal(run.reported["error"]) for run in runs]) > limit)
        != is_beyond(spread(errors(runs)), step, limit)
        for runs, limit in groups
    ):
        for runs, _limit in groups:
            for run, error in zip(runs, errors(runs), strict=True):
                report_error(run, plain(as_judged(error, step)))


def judge_strokes(record: BimetallicRecord, result: Result, wants_repeats: bool) -> None:
    grouped = _by_stroke(result.judged)
    points = sorted({run.nominal for run in result.judged})
    inner = [point for point in points if point not in record.instrument.range]
    differences: dict[Decimal, Decimal] = {}
    groups: dict[Decimal, list[tuple[list[Measurement], Decimal]]] = defaultdict(list)
    for point in inner:
        cycles = zip(grouped[point, "up"], grouped[point, "down"], strict=False)
        if pairs := [list(cycle) for cycle in cycles if len(errors(cycle)) == 2]:
            differences[point] = max(spread(errors(pair)) for pair in pairs)
            groups[point] += [(pair, record.mpe_at(point)) for pair in pairs]
    if missing := [point for point in inner if point not in differences]:
        result.lacks("hysteresis", N_("both strokes are needed at %(points)s %(unit)s."), points=missing)
    spreads: dict[Decimal, Decimal] = {}
    for (point, _stroke), found in grouped.items():
        if len(repeated := [run for run in found if run.error is not None]) >= REPEATS:
            spreads[point] = max(spread(errors(repeated)), spreads.get(point, Decimal(0)))
            groups[point].append((repeated, record.mpe_at(point) / 2))
    for at_point in groups.values():
        _show_spreads(at_point, result.step)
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

"""Hysteresis and repeatability, from the runs on each stroke (7.3.5 and 7.3.6)."""

from collections import defaultdict
from decimal import Decimal

from instruments.measurement import Measurement
from instruments.numerics import mean, spread, trimmed
from instruments.procedures.bimetallic.record import REPEATS, BimetallicRecord
from instruments.reporting import not_hiding
from instruments.result import Result
from uncertainty.language import gettext_noop as N_


def _errors_by_stroke(runs: list[Measurement]) -> dict[tuple[Decimal, str], list[Decimal]]:
    grouped: dict[tuple[Decimal, str], list[Decimal]] = defaultdict(list)
    for run in runs:
        if run.error is not None:
            grouped[run.nominal, run.point.stroke or "up"].append(run.error)
    return dict(grouped)


def judge_strokes(record: BimetallicRecord, result: Result, wants_repeats: bool) -> None:
    limit, grouped = record.instrument.limit, _errors_by_stroke(result.judged)
    points = sorted({run.nominal for run in result.judged})
    inner = [point for point in points if point not in record.instrument.range]
    differences = {
        point: abs(mean(grouped[point, "up"]) - mean(grouped[point, "down"]))
        for point in inner
        if (point, "up") in grouped and (point, "down") in grouped
    }
    result.check("hysteresis", list(differences.values()), limit)
    if missing := [point for point in inner if point not in differences]:
        result.lacks("hysteresis", N_("both strokes are needed at %(points)s °C."), points=missing)
    spreads: dict[Decimal, Decimal] = {}
    for (point, _stroke), repeated in grouped.items():
        if len(repeated) >= REPEATS:
            spreads[point] = max(spread(repeated), spreads.get(point, Decimal(0)))
    result.check("repeatability", list(spreads.values()), limit / 2)
    if wants_repeats and not spreads:
        result.lacks("repeatability", N_("three runs on the same stroke are needed."))
    elif wants_repeats and (once := [point for point in points if point not in spreads]):
        note = result.deviate if "repeatability" in record.asked else result.warn
        note("missing-item", N_("Repeatability was not measured at %(points)s °C."), points=once)
    for name, values, bound in (("hysteresis", differences, limit), ("repeatability", spreads, limit / 2)):
        result.details[name] = {
            trimmed(point): not_hiding(value, result.step, bound) for point, value in values.items()
        }

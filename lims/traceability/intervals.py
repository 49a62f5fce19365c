"""The interval that the history of a customer's instrument supports."""

from collections import defaultdict
from datetime import date
from statistics import fmean
from typing import Any

from django.utils.translation import gettext as _

from instruments.procedures import PROCEDURES
from lims.certificates.models import Certificate
from lims.equipment.models import Instrument
from lims.procedures.selectors import setting
from lims.standards.drift import Margin, Suggestion, fit_trend, suggest_interval

MAX_CALIBRATIONS = 8


def longest_interval(instrument: Instrument) -> int:
    return PROCEDURES[instrument.procedure].longest_period(setting(instrument.procedure).figures)


def _errors(points: list[dict[str, Any]], phase: str) -> dict[str, float]:
    by_point = defaultdict(list)
    for point in points:
        if point["phase"] == phase and point["error"] is not None:
            by_point[point["reported"]["nominal"]].append(point["error"])
    return {nominal: fmean(errors) for nominal, errors in by_point.items()}


def suggest_for(instrument: Instrument) -> Suggestion:
    """Drift is what changes between leaving us and coming back, so adjustments are taken out of it."""
    standing = instrument.certificates.filter(status=Certificate.Status.VALID).order_by("-measured_on", "-pk")
    history = list(standing.values_list("measured_on", "snapshot__dossier__results__en")[:MAX_CALIBRATIONS])
    longest = longest_interval(instrument)
    current = min(instrument.interval_months or longest, longest)
    if not history:
        return suggest_interval([], 0, current)
    last = history[0][1]
    if last["verdict"] == "fail":
        return Suggestion(max(current // 2, 1), _("It failed last time, so its interval is halved."))
    if not (limit := last["checks"].get("indication", {}).get("limit")):
        return Suggestion(None, _("Its last certificate has no MPE to measure the drift against."))
    if any(abs(error) > limit + 1e-9 for error in _errors(last["points"], "as-found").values()):
        return Suggestion(
            max(current // 2, 1), _("It came in beyond its MPE last time, so its interval is halved.")
        )
    series: dict[str, list[tuple[date, float]]] = defaultdict(list)
    adjusted: dict[str, float] = defaultdict(float)
    for day, result in reversed(history):
        found = _errors(result["points"], "as-found")
        left = found | _errors(result["points"], "as-left")
        for nominal, error in found.items():
            series[nominal].append((day, error + adjusted[nominal]))
            adjusted[nominal] += error - left[nominal]
        if left != found:  # an adjustment also moves the points that were not read, by an unknown amount
            series = defaultdict(list, {nominal: series[nominal] for nominal in found})
    margins = [
        Margin(f"{nominal.replace('-', '−')} °C", trend, -limit - error, limit - error)
        for nominal, error in left.items()
        if (trend := fit_trend(series[nominal]))
    ]
    return suggest_interval(margins, len(history), current, longest)

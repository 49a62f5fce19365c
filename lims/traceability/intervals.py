"""The interval that the history of a customer's instrument supports."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from statistics import fmean
from typing import Any

from django.utils.translation import gettext as _

from instruments.units import UNITS, TemperatureUnit
from lims.certificates.models import Certificate
from lims.core.columns import number_text
from lims.core.procedures import find_procedure
from lims.equipment.models import Instrument
from lims.procedures.printing import unit_of
from lims.procedures.selectors import setting
from lims.standards.drift import Margin, Suggestion, fit_trend, suggest_interval

MAX_CALIBRATIONS = 8

Place = tuple[str | None, Decimal]  # a channel, and a point in °C


def longest_interval(instrument: Instrument) -> int:
    return find_procedure(instrument.procedure).longest_period(setting(instrument.procedure).figures)


def _place(point: dict[str, Any], result: dict[str, Any]) -> Place:
    return point.get("channel"), UNITS[unit_of(result)].to_celsius(Decimal(point["reported"]["nominal"]))


def _errors(result: dict[str, Any], phase: str, unit: TemperatureUnit) -> dict[Place, float]:
    """In `unit`: a display may have been switched to another between two calibrations."""
    by_place, scale = defaultdict(list), float(unit.per_kelvin / UNITS[unit_of(result)].per_kelvin)
    for point in result["points"]:
        if point["phase"] == phase and point["error"] is not None:
            by_place[_place(point, result)].append(point["error"] * scale)
    return {place: fmean(errors) for place, errors in by_place.items()}


def _limits(result: dict[str, Any]) -> dict[Place, tuple[str, float]]:
    """Each place's name and MPE. Release 1.0.0 kept one MPE for them all."""
    common, found = result["checks"].get("indication", {}).get("limit"), {}
    for point in result["points"]:
        if limit := point.get("limit", common):
            name = f"{number_text(point['reported']['nominal'])} {unit_of(result)}"
            found[_place(point, result)] = ", ".join(filter(None, (name, point.get("channel")))), limit
    return found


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
    if not (limits := _limits(last)):
        return Suggestion(None, _("Its last certificate has no MPE to measure the drift against."))
    unit = UNITS[unit_of(last)]
    came_in = _errors(last, "as-found", unit)
    if any(abs(came_in.get(place, 0)) > limit + 1e-9 for place, (_name, limit) in limits.items()):
        return Suggestion(
            max(current // 2, 1), _("It came in beyond its MPE last time, so its interval is halved.")
        )
    series: dict[Place, list[tuple[date, float]]] = defaultdict(list)
    adjusted: dict[Place, float] = defaultdict(float)
    for day, result in reversed(history):
        found = _errors(result, "as-found", unit)
        left = found | _errors(result, "as-left", unit)
        for place, error in found.items():
            series[place].append((day, error + adjusted[place]))
            adjusted[place] += error - left[place]
        if left != found:  # an adjustment also moves the points that were not read, by an unknown amount
            series = defaultdict(list, {place: series[place] for place in found})
    margins = [
        Margin(name, trend, -limit - left[place], limit - left[place], unit.symbol)
        for place, (name, limit) in limits.items()
        if place in left and (trend := fit_trend(series[place]))
    ]
    return suggest_interval(margins, len(history), current, longest)

"""A frozen record and its result, arranged for the templates that print them. No result is computed here."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils.functional import Promise, lazy
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from instruments.procedure import COMMON_ITEMS
from instruments.record import MEDIA, PHASES, STROKES
from instruments.standards import STANDARD_UNITS
from lims.procedures.working import applied_correction
from uncertainty.conformity import OUTCOMES
from uncertainty.rounding import display

Run = dict[str, Any]
STANDARD_UNIT = "?"  # stands for the unit in which the runs' standard is read
OWN_UNIT = "*"  # stands for the unit of the instrument's results
READING_UNIT = "#"  # stands for the unit of its readings

# What a table can show of a run: its heading and unit.
QUANTITIES: dict[str, tuple[Any, str]] = {
    "nominal": (_("Point"), OWN_UNIT),
    "channel": (_("Channel"), ""),
    "phase": (_("Purpose"), ""),
    "stroke": (_("Stroke"), ""),
    "equipment": (_("Standard, bath"), ""),
    "standard_readings": (_("Standard's readings"), STANDARD_UNIT),
    "standard": (_("Standard's mean"), STANDARD_UNIT),
    "standard_correction": (_("Standard's correction"), "°C"),
    "bridge_correction": (_("Bridge correction"), "Ω"),
    "bridge_temperature": (_("Bridge temperature"), "°C"),
    "corrected_standard": (_("Mean with the bridge's correction"), "Ω"),
    "ratio": (_("Resistance ratio W"), ""),
    "actual": (_("Actual temperature"), OWN_UNIT),
    "bath_offset": (_("Bath's offset"), OWN_UNIT),
    "readings": (_("Readings"), READING_UNIT),
    "reading": (_("Mean reading"), READING_UNIT),
    "equivalent": (_("Mean reading as a temperature"), OWN_UNIT),
    "division_readings": (_("Readings, in divisions off the point"), ""),
    "check": (_("Check reading"), ""),
    "checked_by": (_("Check reading taken by"), ""),
    "indication": (_("Mean reading"), OWN_UNIT),
    "reading_offset": (_("Mean reading's offset"), OWN_UNIT),
    "stem_length": (_("Emergent column"), OWN_UNIT),
    "stem_temperature": (_("Temperature of the column"), "°C"),
    "stem": (_("Stem correction"), OWN_UNIT),
    "error": (_("Error of indication"), OWN_UNIT),
    "unrounded_correction": (_("Correction before rounding"), OWN_UNIT),
    "correction": (_("Correction"), OWN_UNIT),
    "zero_standard": (_("Standard at 0 °C"), STANDARD_UNIT),
    "zero_readings": (_("Readings at 0 °C"), OWN_UNIT),
    "zero": (_("Zero position"), OWN_UNIT),
    "scale_correction": (_("Scale correction"), OWN_UNIT),
    "emf_readings": (_("Sensor's readings"), "mV"),
    "emf": (_("EMF at the point"), "mV"),
    "emf_table": (_("Reference EMF"), "mV"),
    "emf_deviation": (_("EMF deviation"), "mV"),
    "emf_error": (_("In temperature"), OWN_UNIT),
    "U": (_("Expanded uncertainty"), OWN_UNIT),
    "k": (_("Coverage factor"), ""),
    "limit": (_("MPE"), OWN_UNIT),
    "acceptance_limit": (_("Acceptance limit"), OWN_UNIT),
    "outcome": (_("Conformity"), ""),
}


def _named(labels: Mapping[Any, str], key: Any) -> Any:
    return _(labels[key]) if key in labels else None


def unit_of(result: Mapping[str, Any]) -> str:
    """Release 1.0.0 knew degrees Celsius only, and did not say so."""
    return str(result.get("unit", "°C"))


def reading_unit_of(result: Mapping[str, Any]) -> str:
    return str(result.get("reading_unit") or unit_of(result))


def own_quantities(results: Mapping[str, Any]) -> dict[str, tuple[Any, str]]:
    """Those that the procedure declares, from the result in each language."""

    def label(name: str) -> str:
        language = "zh" if (get_language() or "").startswith("zh") else "en"
        return str(results.get(language, first)["quantities"][name]["label"])

    first = next(iter(results.values()))
    return {
        name: (lazy(label, str)(name), each["unit"]) for name, each in first.get("quantities", {}).items()
    }


def limit_varies(result: Mapping[str, Any]) -> bool:
    return len({point["limit"] for point in result["points"] if point.get("limit")}) > 1


def decision_at(point: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    """A limit is printed where something is judged by it, or where no one figure states it."""
    reported, varies, outcome = point["reported"], limit_varies(result), point.get("outcome")
    is_verified = not result["conformity"] and result["checks"]["indication"]["passed"] is not None
    if varies and is_verified and "error" in reported:
        outcome = "fail" if point["beyond_limit"] else "pass"
    # Where the rule needs no guard band at some points, their MPE is their acceptance limit.
    is_guarded = outcome and any("acceptance_limit" in each["reported"] for each in result["points"])
    return {
        "limit": reported.get("limit") if result["verdict"] or varies else None,
        "acceptance_limit": reported.get("acceptance_limit", reported.get("limit")) if is_guarded else None,
        "outcome": outcome,
    }


def runs_of(
    record: Mapping[str, Any], result: Mapping[str, Any], results: Mapping[str, Any] | None = None
) -> list[Run]:
    """Each run's typed readings and reported strings, under the names of `QUANTITIES`."""
    runs, quantities = [], own_quantities(results or {"en": result})
    adjusted = any(point["phase"] == "as-left" for point in result["points"])
    phases = PHASES if adjusted else PHASES | {"as-found": COMMON_ITEMS["indication"]}
    for typed, found in zip(record.get("points", ()), result["points"], strict=True):
        setup = record.get("setups", {}).get(typed.get("setup"), {})
        standard, bath = (setup.get(key) or record.get(key) or {} for key in ("standard", "bath"))
        stem, zero, check, bridge = (typed.get(key) or {} for key in ("stem", "zero", "check", "bridge"))
        decision = decision_at(found, result)
        runs.append(
            {
                **found["reported"],
                "point": found,
                "unit": STANDARD_UNITS.get(standard.get("type", ""), ""),
                "equipment": ", ".join(part["id"] for part in (standard, bath) if part.get("id")),
                "own_unit": unit_of(result),
                "reading_unit": reading_unit_of(result),
                "quantities": quantities,
                "equivalent": found["reported"].get("indication") if "reading" in found["reported"] else None,
                "certified": standard,
                "standard_correction": applied_correction(standard, typed, found, unit_of(result)),
                "channel": found.get("channel"),
                "phase": _named(phases, found["phase"]),
                "stroke": _named(STROKES, found["stroke"]),
                **decision,
                "outcome": _named(OUTCOMES, decision["outcome"]),
                "standard_readings": typed.get("standard") or _named(MEDIA, typed.get("medium")),
                "readings": typed.get("readings"),
                "division_readings": typed.get("divisions"),
                "emf_readings": typed.get("emf"),
                "check": check.get("divisions", check.get("reading")),
                "checked_by": check.get("by"),
                "bridge_correction": bridge.get("correction"),
                "bridge_temperature": bridge.get("temperature"),
                "stem_length": stem.get("length"),
                "stem_temperature": stem.get("temperature"),
                "zero_standard": zero.get("standard") or _named(MEDIA, zero.get("medium")),
                "zero_readings": zero.get("readings"),
            }
        )
    return runs


def is_read(run: Run) -> bool:
    return any(run[name] for name in ("standard_readings", "readings", "division_readings"))


def ascending(runs: Sequence[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: Decimal(run["nominal"]))


def series_of(runs: Sequence[Run], names: Sequence[str]) -> list[dict[str, Any]]:
    """The named quantities of the runs, each with its heading. One that says nothing is left out."""
    found = []
    factors, units = ({run.get(name) for run in runs} for name in ("k", "unit"))
    for name in names:
        values = [run.get(name) for run in runs]
        same = len({str(value) for value in values}) == 1
        if all(value in (None, []) for value in values) or (same and name in ("phase", "equipment", "k")):
            continue
        label, unit = runs[0]["quantities"].get(name) or QUANTITIES[name]
        cells = [
            {"value": value, "is_list": isinstance(value, list), "is_text": isinstance(value, Promise)}
            for value in values
        ]
        if unit == OWN_UNIT:
            unit = runs[0]["own_unit"]
        elif unit == READING_UNIT:
            unit = runs[0]["reading_unit"]
        elif unit == STANDARD_UNIT:
            unit = runs[0]["unit"] if len(units) == 1 else ""
            for cell, run in zip(cells, runs, strict=True):
                cell["unit"] = "" if unit or not isinstance(cell["value"], list | str) else run["unit"]
        k = runs[0].get("k") if name == "U" and len(factors) == 1 else None
        found.append({"name": name, "label": label, "unit": unit, "k": k, "cells": cells})
    return found


def power_of_ten(text: str) -> str:
    """-5.775E-7 as −5.775 × 10⁻⁷."""
    digits, _e, power = text.replace("-", "−", text.startswith("-")).partition("E")
    raised = str(int(power or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{digits} × 10{raised}" if int(power or 0) else digits


def budget_matrix(runs: Sequence[Run], per_kelvin: Sequence[float] = ()) -> dict[str, Any]:
    """The contributions of the points' budgets side by side; one that did not count is in brackets.

    They are in °C, unless `per_kelvin` gives each run's factor to another unit.
    """
    factors = per_kelvin or [1] * len(runs)
    rows: dict[tuple[str, str], list[str]] = {}
    for column, run in enumerate(runs):
        for part in run["point"]["budget_result"]["components"]:
            size = display(abs(part["sensitivity"]) * part["u"] * factors[column], 2)
            # The same source under another input's name is the same row, unless one budget has both.
            key = next(
                (key for key, cells in rows.items() if key[0] == part["label"] and not cells[column]),
                (part["label"], part["input"]),
            )
            rows.setdefault(key, [""] * len(runs))[column] = size if part["counted"] else f"({size})"
    return {
        "runs": runs,
        "rows": [(name, label and _(label), cells) for (label, name), cells in rows.items()],
        "combined": [
            display(run["point"]["budget_result"]["u"] * factor, 2)
            for run, factor in zip(runs, factors, strict=True)
        ],
    }

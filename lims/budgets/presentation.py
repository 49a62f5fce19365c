"""Results as pages and reports lay them out."""

import re
import textwrap
from typing import Any

from django.utils.translation import gettext as _

from uncertainty import summary
from uncertainty.rounding import display

Data = dict[str, Any]

TEXT_COLUMNS = ("input", "label", "type", "distribution")
LONGEST_SERIES = 1000  # characters; the workbook has every reading


def true_minus(text: str) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "−", text)


def _decimals(text: str) -> int:
    match = re.match(r"-?\d+\.(\d+)", text)
    return len(match[1]) if match else 0


def _padding(text: str, decimals: int) -> str:
    """Spaces as wide as the digits and the point that a figure lacks, to align a column on the point."""
    if not re.match(r"-?\d", text):
        return ""
    own = _decimals(text)
    return "\u2007" * (decimals - own) + "\u2008" * (decimals > 0 and not own)


def outputs_of(result: Data) -> list[Data]:
    return result.get("outputs", [result])


def shown(result: Data) -> Data:
    """One output's first-order result as text."""
    rows = summary.rows(result)
    pairs = list(zip(rows, result["components"], strict=True))
    headings = summary.headings()
    headings["contribution"] += f" / {result['unit']}" if result["unit"] not in ("", "1") else ""
    decimals = {key: max((_decimals(row[key]) for row in rows), default=0) for key in headings}
    largest = max((row["share"] for row in result["components"]), default=0)
    return {
        "name": result["name"],
        "statement": true_minus(summary.statement(result)),
        "totals": [(label, true_minus(text)) for label, text in summary.totals(result)],
        **{key: summary.with_unit(display(result[key]), result["unit"]) for key in ("u", "U")},
        "dof": summary.degrees(result["dof"]),
        "coverage": summary.coverage(result),
        "headings": [(text, key not in TEXT_COLUMNS) for key, text in headings.items()],
        "rows": [
            {
                "counted": component["counted"],
                "cells": [
                    (text, False, "")
                    if key in TEXT_COLUMNS
                    else (true_minus(text), True, _padding(text, decimals[key]))
                    for key, text in row.items()
                ],
            }
            for row, component in pairs
        ],
        "bars": [
            row | {"length": f"{100 * component['share'] / largest:.1f}"}
            for row, component in sorted(pairs, key=lambda pair: -pair[1]["share"])
            if component["share"]
        ],
        "warnings": [warning["message"] for warning in result["warnings"]],
    }


def shown_runs(result: Data, run: Data) -> list[Data]:
    """A Monte Carlo run as text, an entry for each output."""
    return [
        {
            "name": own["name"],
            "validated": own["validates_gum"],
            "totals": [
                (label, true_minus(text)) for label, text in summary.monte_carlo_totals(own, output["unit"])
            ],
            "result": output,
            "run": own,
        }
        for output, own in zip(outputs_of(result), outputs_of(run), strict=True)
    ]


def shown_inputs(definition: Data, result: Data) -> list[Data]:
    """Each input with the working of its components, for a filled definition and its result."""
    rows = iter(zip(summary.rows(result), result["components"], strict=True))
    found = []
    for quantity, figures in zip(definition["inputs"], result["inputs"], strict=True):
        components = []
        for stated in quantity.get("components", ()):
            row, component = next(rows)
            steps = [row["figure"] if row["divisor"] == "1" else f"{row['figure']} / {row['divisor']}"]
            if row["divisor"] == "1" and component["figure_unit"] == component["unit"]:
                steps = []
            components.append(
                row
                | {
                    "counted": component["counted"],
                    "basis": _basis(stated, row),
                    "note": _(stated.get("note", "")),
                    "working": " = ".join(["u", *steps, row["u"]]),
                }
            )
        value = str(quantity.get("value", ""))
        if not value or len(value) > 12:
            value = summary.beside(figures["value"], figures["u"])
        found.append(
            {
                "name": figures["name"],
                "description": _(quantity.get("description", "")),
                "value": true_minus(summary.with_unit(value, figures["unit"])),
                "u": summary.with_unit(display(figures["u"]), figures["unit"]),
                "dof": summary.degrees(figures["dof"]),
                "sensitivity": true_minus(summary.short(figures["sensitivity"])),
                "components": components,
            }
        )
    return found


def _basis(stated: Data, row: dict[str, str]) -> str:
    """Where a component's figure comes from, in a sentence."""
    words = stated | {"figure": row["figure"], "distribution": row["distribution"]}
    series = stated.get("groups") or [stated.get("readings") or stated.get("deviations") or []]
    listed = "; ".join(", ".join(map(str, numbers)) for numbers in series)
    words["series"] = true_minus(textwrap.shorten(listed, LONGEST_SERIES, placeholder=" …"))
    method = stated.get("method")
    if "readings" in stated:
        text = (
            _("Readings %(series)s; by the range method, s = %(figure)s.")
            if method == "range"
            else _("Readings %(series)s; by Bessel's formula, s = %(figure)s.")
        )
    elif "groups" in stated or "deviations" in stated:
        text = (
            _("Groups of readings: %(series)s.")
            if "groups" in stated
            else _("Standard deviations of groups of %(group_size)s readings: %(series)s.")
        )
        text += " " + (
            _("The largest s is %(figure)s.") if method == "largest" else _("The pooled s is %(figure)s.")
        )
    elif "ppm_of_reading" in stated:
        words = {"ppm_of_range": 0} | words
        text = _(
            "%(ppm_of_reading)s ppm of the reading and %(ppm_of_range)s ppm of the range make %(figure)s;"
            " the distribution is %(distribution)s."
        )
    elif "resolution" in stated:
        text = _("The resolution is %(figure)s.")
    elif "expanded" in stated:
        text = _("The expanded uncertainty is %(figure)s.")
    elif "half_width" in stated:
        text = _("The half-width is %(figure)s; the distribution is %(distribution)s.")
    else:
        text = _("The standard uncertainty is given as %(figure)s.")
    return text % words

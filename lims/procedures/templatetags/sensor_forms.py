"""What the templates of resistance thermometers and thermocouples print besides the common parts."""

import math
from collections.abc import Sequence
from typing import Any

from django import template
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from instruments.procedures.industrial_rtd.record import ELEMENTS
from lims.procedures import printing
from lims.procedures.printing import Run
from lims.procedures.templatetags.procedure_forms import having, in_lines

register = template.Library()
register.filter("power_of_ten", printing.power_of_ten)


@register.inclusion_tag("procedures/parts/sensor.html", takes_context=True)
def sensor_facts(context: Any) -> dict[str, Any]:
    """The sensor and how it was connected, two facts to a row. What is not known is left out."""
    record, details = context["record"], context["result"]["details"]
    instrument = record["instrument"]

    def figure(key: str, unit: str, default: str | None = None) -> str | None:
        value = record.get(key, default)
        return None if value is None else f"{value} {unit}"

    element = ELEMENTS.get(instrument.get("element", ""))
    facts = [
        (_("Sensor type"), details["sensor"]),
        (_("Wires"), instrument.get("wires")),
        (_("Element"), element and _(element)),
        (_("Measuring current"), figure("current", "mA")),
        (_("Lead resistance, subtracted"), figure("lead_resistance", "Ω")),
        (
            _("Reference junction"),
            figure("reference_junction", "°C", "0" if "junction_emf" in details else None),
        ),
        (_("Correction of the compensating lead"), figure("lead_correction", "mV")),
        (_("Immersion depth"), figure("immersion", "mm")),
    ]
    return {
        "rows": in_lines([(label, value, isinstance(value, Promise)) for label, value in facts if value], 2)
    }


@register.filter
def in_columns(rows: Sequence[Any], count: int) -> list[list[Any]]:
    """The lines of a table that runs down `count` sets of columns."""
    length = math.ceil(len(rows) / count)
    return [
        [rows[at] if at < len(rows) else None for at in range(line, length * count, length)]
        for line in range(length)
    ]


@register.inclusion_tag("procedures/parts/budgets_in_microvolts.html")
def budgets_in_microvolts(runs: Sequence[Run]) -> dict[str, Any]:
    lines = in_lines(printing.ascending(having(runs, "U")), 6)
    return {
        "matrices": [
            printing.budget_matrix(line, [float(run["slope"]) * 1000 for run in line]) for line in lines
        ]
    }

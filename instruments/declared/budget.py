"""The budget of a declared procedure. The equipment and the readings are in it whatever is declared."""

from typing import Any

from instruments.budgets import Part, comparison_budget, limit_term, repeatability_term, standard_terms
from instruments.declared.format import Declaration, Term
from uncertainty.language import gettext_noop as N_

# What the laboratory's readouts measure.
READOUT_UNITS = ("Ω", "mV", "mA")


def figure_name(index: int) -> str:
    return f"term_{index + 1}"


def _component(index: int, term: Term) -> Part:
    # A budget has one label for both languages.
    label = " ".join(dict.fromkeys([term.label.text.zh, str(term.label.text)]))[:200]
    size = f"${figure_name(index)}"
    match term.kind:
        case "standard":
            return {"label": label, "u": size}
        case "expanded":
            return {"label": label, "expanded": size, "k": 2}
    return limit_term(label, size, term.kind)


def template(declaration: Declaration, standard_type: str) -> dict[str, Any]:
    indication = [
        repeatability_term(larger_of="display"),
        {"label": N_("Resolution"), "resolution": "$digit", "larger_of": "display"},
    ]
    if declaration.reading.unit in READOUT_UNITS:
        indication.append(limit_term(N_("Readout of the sensor"), "$sensor_readout_error / $sensor_slope"))
    indication += [_component(index, term) for index, term in enumerate(declaration.budget)]
    bath = []
    if standard_type.startswith("mercury"):
        bath.append(limit_term(N_("Reading the standard"), "$standard_division / 10"))
    if declaration.bath.used:
        bath.append(limit_term(N_("Bath uniformity"), "$bath_gradient"))
        bath.append(limit_term(N_("Bath fluctuation"), "$bath_fluctuation / 2"))
    coverage = {"k": 2} if declaration.coverage == "k=2" else {"p": "0.95", "trapezoid": True}
    budget = comparison_budget(standard_type, indication, bath, standard_terms(standard_type), coverage)
    return budget | {"rounding": {"step": "$step", "mode": "up"}}

"""What the editor's script is told: the ways to state a component, its words, and the live answer."""

import re
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from lims.budgets import definitions
from lims.budgets.definitions import Definition
from lims.budgets.models import Budget
from uncertainty import summary
from uncertainty.definition import FORMS
from uncertainty.errors import InputError
from uncertainty.inputs import DISTRIBUTIONS
from uncertainty.operations import CONSTANTS
from uncertainty.parser import canonical, parse_equations
from uncertainty.schema import to_number
from uncertainty.templates import fill


def setup(budget: Budget | None) -> dict[str, Any]:
    """A form's `main` keys stand in the component's row, and its `more` keys fold out below."""
    shown = {
        "half_width": (_("Limits ±a"), ["distribution"]),
        "expanded": (_("U and k"), ["k"]),
        "resolution": (_("Resolution"), []),
        "u": (_("Standard uncertainty"), []),
        "ppm_of_reading": (_("Meter: ppm"), ["ppm_of_range", "range"]),
        "readings": (_("Readings"), ["mean_of"]),
        "groups": (_("Groups of readings"), ["mean_of"]),
        "deviations": (_("Deviations of groups"), ["group_size"]),
    }
    definition = budget.current.definition if budget else {"inputs": []}
    texts = [
        definition.get("description"),
        *(quantity.get("description") for quantity in definition["inputs"]),
    ]
    texts += [
        c.get(key) for q in definition["inputs"] for c in q.get("components", ()) for key in ("label", "note")
    ]
    return {
        "isTemplate": bool(budget and budget.procedure),
        "forms": {
            key: {"label": label, "main": [key, *main], "more": sorted(FORMS[key] - set(main))}
            for key, (label, main) in shown.items()
        },
        "choices": {
            "distribution": {key: _(label) for key, label in DISTRIBUTIONS.items()},
            "readings": {"bessel": _("Bessel's formula"), "range": _("Range method")},
            "groups": {"pooled": _("Pooled"), "largest": _("Largest of the groups")},
        },
        "words": _words(),
        "translations": {text: _(text) for text in texts if text},
    }


def _words() -> dict[str, str]:
    return {
        "name": _("Symbol"),
        "description": _("Description"),
        "value": _("Estimate"),
        "unit": _("Unit"),
        "label": _("Source of uncertainty"),
        "form": _("Stated as"),
        "note": _("Note"),
        "u": "u",
        "expanded": "U",
        "k": "k",
        "p": _("Probability p"),
        "half_width": _("Half-width"),
        "distribution": _("Distribution"),
        "beta": _("Trapezoid's β"),
        "inexactness": _("Limits inexact by ±d"),
        "resolution": _("Resolution"),
        "readings": _("Readings"),
        "groups": _("One group on each line"),
        "deviations": _("s of each group"),
        "group_size": _("Group size"),
        "mean_of": _("Mean of"),
        "method": _("Method"),
        "coefficient": _("Range coefficient used"),
        "simultaneous": _("Read together with (tag)"),
        "ppm_of_reading": _("ppm of reading"),
        "ppm_of_range": _("ppm of range"),
        "range": _("Meter's range"),
        "reading": _("Reading"),
        "dof": _("Degrees of freedom"),
        "reliability": _("Reliability, as 0.1"),
        "larger_of": _("Larger of (tag)"),
        "optional": _("Leave out if its figure is absent"),
        "printed.u": _("Printed u"),
        "printed.s": _("Printed s"),
        "printed.dof": _("Printed ν"),
        "printed.value": _("Printed estimate"),
        "first": _("First input"),
        "second": _("Second input"),
        "more": _("More"),
        "remove": _("Remove"),
        "addComponent": _("Add a component"),
        "addNamed": _("Add as inputs: %(names)s"),
        "constant": _("Without components it is a constant."),
        "offline": _("The server does not answer. What you typed is still here."),
    }


def figures_of(budget: Budget) -> list[tuple[str, str, str]]:
    """Each `$name` of a template, with its meaning and its sample value."""
    samples = definitions.samples(budget.procedure, budget.standard_type)

    def written(sample: Any) -> str:
        numbers = sample if isinstance(sample, list | tuple) else [sample]
        return " ".join(summary.short(float(to_number(number)), 6) for number in numbers)

    labels = definitions.figure_labels(budget.procedure)
    return [
        (name, _(label), written(samples[name]) if name in samples else "") for name, label in labels.items()
    ]


def preview(definition: Definition, procedure: str, standard_type: str) -> dict[str, Any]:
    """The panes of results and each component's u, or else the fault and the names that lack an input."""
    try:
        kept = definitions.checked(definition, procedure, standard_type)
        result = definitions.evaluate(definitions.filled(kept, procedure, standard_type))
    except InputError as error:
        return {
            "error": _without_paths(str(error)),
            "where": error.where,
            "missing": _missing_inputs(definition),
        }
    figures = definitions.samples(procedure, standard_type) if procedure else None
    rows = iter(summary.rows(result))

    def cell(component: Definition) -> dict[str, Any] | None:
        if figures and not fill({"components": [component]}, figures)["components"]:
            return None
        row = next(rows)
        return {"u": row["u"], "share": row["share"]}

    return {
        "result": render_to_string("budgets/result.html", {"result": result}),
        "table": render_to_string("budgets/tables.html", {"result": result}),
        "components": [
            [cell(component) for component in row.get("components", ())] for row in kept["inputs"]
        ],
    }


def _without_paths(message: str) -> str:
    """The editor marks the field, so the row's label says enough of where the fault is."""
    return re.sub(r"(?m)^inputs\[\S+? \((“.*?”)\)(?=: )", r"\1", message)


def _missing_inputs(definition: Definition) -> list[str]:
    try:
        equations = parse_equations(definition["model"])
        known = {
            *equations,
            *CONSTANTS,
            *(canonical(row.get("name", "")) for row in definition.get("inputs", ())),
        }
    except (InputError, KeyError, TypeError, AttributeError):
        return []
    used = (term for terms in equations.values() for term in terms if isinstance(term, str))
    return [name for name in dict.fromkeys(used) if name not in known]

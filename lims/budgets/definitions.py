"""A budget's definition as the app keeps it: checked, with every number a string. No database here."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any

from django.utils.translation import gettext as _

from instruments.budgets import BUDGET_FIGURES
from instruments.samples import sample_figures
from instruments.standards import STANDARD_TYPES
from lims.core.procedures import find_procedure, title_of
from uncertainty.budget import Budget
from uncertainty.definition import BudgetDefinition, ComponentDefinition, InputDefinition
from uncertainty.errors import InputError
from uncertainty.schema import refusal, to_number
from uncertainty.templates import MissingFigure, fill, placeholders
from uncertainty.units import spelling

Definition = dict[str, Any]

_ORDER = {
    None: list(BudgetDefinition.model_fields),
    "inputs": list(InputDefinition.model_fields),
    "components": list(ComponentDefinition.model_fields),
}


def template_name(procedure: str, standard_type: str) -> str:
    return f"{title_of(procedure)} / {_(STANDARD_TYPES.get(standard_type, standard_type))}"


def figure_labels(procedure: str) -> dict[str, str]:
    """What this procedure's template may use as `$name`."""
    return BUDGET_FIGURES | {name: figure.label for name, figure in find_procedure(procedure).figures.items()}


@cache
def samples(procedure: str, standard_type: str) -> dict[str, Any]:
    return {
        name: value for name, value in sample_figures(procedure, standard_type).items() if value is not None
    }


def filled(definition: Definition, procedure: str = "", standard_type: str = "") -> Definition:
    if not procedure:
        return definition
    try:
        return fill(definition, samples(procedure, standard_type))
    except MissingFigure as missing:
        message = _("jobs of this kind do not always have $%(name)s; use it in an optional component only")
        raise refusal(missing.where or "", message % {"name": missing.name}) from None


def evaluate(definition: Definition) -> dict[str, Any]:
    return Budget.from_dict(definition).evaluate().to_dict()


def checked(definition: Definition, procedure: str = "", standard_type: str = "") -> Definition:
    """The definition as it is stored, if it gives a result."""
    if not procedure:
        budget = Budget.from_dict(definition)
        budget.evaluate().to_dict()
        return _tidy(budget.to_dict())
    # With a stand-in for every figure, optional components are checked too, and a mistyped name is found.
    everything = dict.fromkeys(figure_labels(procedure), 1) | samples(procedure, standard_type)
    BudgetDefinition.parse(fill(definition, everything))
    if unknown := [name for name in placeholders(definition) if name not in everything]:
        raise InputError(_("$%(name)s is not a figure of this procedure.") % {"name": unknown[0]}, "inputs")
    result = evaluate(filled(definition, procedure, standard_type))
    if spelling(result["unit"]) != "°C":
        raise refusal("unit", _("a procedure's budget must be in °C"))
    if not result["reported"]:
        raise refusal("model", _("a procedure's budget must give a first-order uncertainty above zero"))
    return _tidy(as_text(definition))


def _tidy(definition: Definition) -> Definition:
    """Without the title, which is the budget's name, and the empty lists that the editor leaves."""
    inputs = [{key: value for key, value in row.items() if value != []} for row in definition["inputs"]]
    return {key: value for key, value in definition.items() if key != "title" and value != []} | {
        "inputs": inputs
    }


def as_text(node: Any) -> Any:
    """Numbers as strings, since a database's JSON column would drop their trailing zeros."""
    if isinstance(node, Mapping):
        return {key: as_text(value) for key, value in node.items() if value is not None}
    if isinstance(node, list | tuple):
        return [as_text(item) for item in node]
    is_number = isinstance(node, Decimal | float | int) and not isinstance(node, bool)
    return format(to_number(node), "f") if is_number else node


def in_order(node: Any, under: str | None = None) -> Any:
    """Keys in the order of the format, which PostgreSQL does not keep."""
    if isinstance(node, list):
        return [in_order(item, under) for item in node]
    if not isinstance(node, dict):
        return node
    keys = dict.fromkeys([*(key for key in _ORDER.get(under, ()) if key in node), *sorted(node)])
    return {key: in_order(node[key], key) for key in keys}

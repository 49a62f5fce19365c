"""Warnings: where a result needs care, and faults that are common in hand-made budgets."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.type_a import RANGE_METHOD
from uncertainty.units import MISSPELT

if TYPE_CHECKING:
    from uncertainty.budget import Budget
    from uncertainty.result import Result

# Terms that a glass thermometer's budget must have, and the words by which a label shows each.
USUAL_TERMS = {
    "zero": (N_("the zero position"), ("zero", "ice", "零位", "零点", "冰")),
    "rounding": (N_("rounding"), ("round", "修约", "取舍", "舍入", "化整")),
    "uniformity": (N_("the bath's uniformity"), ("uniform", "homogen", "gradient", "均匀", "温场", "温差")),
}


@dataclass(frozen=True)
class Advice:
    code: str
    message: str


def advise(result: "Result") -> list[Advice]:
    return list(dict.fromkeys([*_on_method(result), *_on_writing(result.budget)]))


def missing_terms(budget: "Budget") -> list[Advice]:
    """The usual terms that no label or name mentions. For the review of a participant's budget."""
    words = " ".join(
        f"{quantity.name} {quantity.definition.description} {part.label}"
        for quantity in budget.inputs
        for part in quantity.components
    )
    words = words.lower().replace("device", "").replace("twice", "")
    return [
        Advice(f"missing-{key}", _("The budget seems to have no term for %(term)s.") % {"term": _(term)})
        for key, (term, signs) in USUAL_TERMS.items()
        if not any(sign in words for sign in signs)
    ]


def check_digits(value: Decimal | None, U: Decimal) -> list[Advice]:
    """Whether a result is written as GUM 7.2.6 asks."""
    found = []
    if U.is_finite() and len(U.as_tuple().digits) > 2 and int(U.as_tuple().exponent) < 0:
        found.append(Advice("digits", _("U = %(U)s has more than two significant digits.") % {"U": U}))
    if value is not None and value.as_tuple().exponent != U.as_tuple().exponent:
        message = _("The value %(value)s and U = %(U)s should end at the same digit.")
        found.append(Advice("digits", message % {"value": value, "U": U}))
    return found


def _on_method(result: "Result") -> Iterator[Advice]:
    budget = result.budget
    if result.kinks:
        message = _(
            "The model has no derivative with respect to %(names)s at the inputs' values, "
            "so no first-order result is reported. Use Monte Carlo."
        )
        yield Advice("kink", message % {"names": ", ".join(result.kinks)})
    elif not any(quantity.components for quantity in budget.inputs):
        yield Advice("zero-uncertainty", _("No input has a component of uncertainty yet. Add one."))
    elif not result.u:
        message = _(
            "The first-order uncertainty is zero, so no result is reported. Use Monte Carlo if the model "
            "is not linear."
        )
        yield Advice("zero-uncertainty", message)
    elif len(budget.model.outputs) == 1:
        pairs = zip(budget.inputs, result.sensitivities, strict=True)
        if flat := [q.name for q, c in pairs if q.u and not c and q.name not in budget.model.unused]:
            message = _(
                "The sensitivity to %(names)s is zero, so first order leaves it out. Check with Monte Carlo."
            )
            yield Advice("zero-sensitivity", message % {"names": ", ".join(flat)})
    if correlated := budget.propagation.outside_welch_satterthwaite(result.sensitivities):
        message = _(
            "The Welch-Satterthwaite formula does not apply: %(names)s are correlated and have finite "
            "degrees "
            "of freedom. They are taken as one term with the least of these; state k, or use Monte Carlo."
        )
        yield Advice(
            "welch-satterthwaite", message % {"names": ", ".join(budget.inputs[i].name for i in correlated)}
        )
    if result.dof < 1 - 1e-12:
        message = _(
            "The effective degrees of freedom are below 1, so they are not truncated and k is unreliable."
        )
        yield Advice("low-dof", message)
    if budget.definition.rounding.digits > 2 and result.reported:
        yield from check_digits(None, Decimal(result.reported.U))
    if budget.model.unused:
        yield Advice(
            "unused-input", _("The model does not use %(names)s.") % {"names": ", ".join(budget.model.unused)}
        )


def _on_writing(budget: "Budget") -> Iterator[Advice]:
    definition = budget.definition
    parts = [part for quantity in budget.inputs for part in quantity.components]
    stated = [
        definition.unit,
        *(row.unit for row in definition.inputs),
        *(part.definition.unit for part in parts),
    ]
    for printed in (
        definition.printed,
        *(row.printed for row in definition.inputs),
        *(p.definition.printed for p in parts),
    ):
        stated += [figure.unit for _key, figure in printed or () if figure]
    for unit in stated:
        if unit in MISSPELT:
            message = _("“%(unit)s” is read as “%(right)s”: the kelvin's symbol is a capital K.")
            yield Advice("unit-spelling", message % {"unit": unit, "right": MISSPELT[unit]})
    for part in parts:
        if used := part.definition.coefficient:
            count = len(part.definition.readings or ())
            if abs(float(used) - (right := RANGE_METHOD[count][0])) > 0.0051:
                message = _(
                    "%(label)s: the range coefficient for %(count)d readings is %(right).2f, not "
                    "%(used)s. The right one is used."
                )
                yield Advice(
                    "range-coefficient",
                    message % {"label": part.label, "count": count, "right": right, "used": used},
                )
    if (printed := definition.printed) and printed.U:
        comparable = printed.value and printed.value.unit == printed.U.unit
        yield from check_digits(
            printed.value.number if printed.value and comparable else None, printed.U.number
        )

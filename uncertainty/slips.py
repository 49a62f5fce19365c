"""The slip finder: which printed figures of a hand-made budget do not follow from its inputs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING

from uncertainty import units
from uncertainty.coverage import coverage_factor
from uncertainty.definition import Figure
from uncertainty.errors import InputError
from uncertainty.inputs import Component
from uncertainty.language import gettext as _
from uncertainty.rounding import display, to_decimal
from uncertainty.schema import Strict, refusal
from uncertainty.summary import divisor

if TYPE_CHECKING:
    from uncertainty.result import Result

_DIVISORS = {"1": 1, "√2": 2, "√3": 3, "2": 4, "√6": 6, "3": 9, "√12": 12}


@dataclass(frozen=True)
class Slip:
    """`where` is a component's label, an input's name or a key of the result; `figure` is such as u or s."""

    where: str
    figure: str
    printed: str
    computed: float | None
    message: str
    cause: str = ""


def find_slips(result: "Result") -> list[Slip]:
    """Each printed figure that is off by more than one unit of its last digit."""
    slips = []
    for quantity in result.budget.inputs:
        for part in quantity.components:
            own = {"s": part.figure, "u": part.figure / part.divisor, "dof": part.dof}
            for slip, figure in _compare(
                part.definition.printed,
                own,
                float(quantity.value) / (part.scale or 1),
                part.definition.unit or quantity.unit,
                part.label,
            ):
                slips.append(
                    replace(slip, cause=_other_divisor(part, figure)) if slip.figure == "u" else slip
                )
        own = {"value": float(quantity.value), "u": quantity.u, "dof": quantity.dof}
        slips += [
            slip
            for slip, _figure in _compare(
                quantity.definition.printed, own, float(quantity.value), quantity.unit, quantity.name
            )
        ]
    if result.name == result.budget.model.outputs[0]:
        own = {"value": result.value, "u": result.u, "dof": result.dof, "k": result.k, "U": result.U}
        for slip, figure in _compare(result.budget.definition.printed, own, result.value, result.unit):
            slips.append(replace(slip, cause=_inherited(result, slip.figure, figure)))
    return slips


def _compare(
    printed: Strict | None, computed: Mapping[str, float], value: float, unit: str, where: str = ""
) -> Iterator[tuple[Slip, Figure]]:
    for key, right in computed.items():
        if (figure := getattr(printed, key, None)) is None:
            continue
        if figure.unit in units.RELATIVE and not unit.startswith(figure.unit):
            right = right / abs(value) / units.RELATIVE[figure.unit] if value else math.inf
        elif figure.unit:
            try:
                right /= units.factor(figure.unit, unit)
            except InputError as error:
                raise refusal(f"printed.{key}", str(error)) from None
        if _follows(figure.number, right):
            continue
        finite = right if math.isfinite(right) else None
        shown = display(finite, max(3, len(figure.number.as_tuple().digits) + 1))
        symbol = {"dof": "ν", "value": _("Estimate")}.get(key, key)
        message = _("%(figure)s is printed as %(printed)s, but comes out as %(computed)s.") % {
            "figure": f"{symbol} ({_(where)})" if where else symbol,
            "printed": figure,
            "computed": f"{shown} {figure.unit}".strip(),
        }
        yield Slip(where or key, key, str(figure), finite, message), figure


def _follows(printed: Decimal, computed: float, slack: str = "1") -> bool:
    if printed.is_infinite():
        return computed >= 1000  # tables of t end here, and people then write ∞
    if not math.isfinite(computed):
        return False
    return abs(printed - to_decimal(computed)) <= Decimal(slack).scaleb(int(printed.as_tuple().exponent))


def _other_divisor(part: Component, figure: Figure) -> str:
    if figure.unit:
        return ""
    fitting = [
        name for name, n in _DIVISORS.items() if _follows(figure.number, part.figure / math.sqrt(n), "0.5")
    ]
    if len(fitting) != 1:
        return ""
    words = {"used": fitting[0], "right": divisor(part.divisor)}
    return _("It follows from dividing by %(used)s instead of %(right)s.") % words


def _inherited(result: "Result", key: str, figure: Figure) -> str:
    """Say so when a figure is only the faithful consequence of earlier printed ones."""
    printed, budget, redone = result.budget.definition.printed, result.budget, None
    if key == "u" and not budget.groups:
        pairs = zip(budget.inputs, result.sensitivities, strict=True)
        redone = math.hypot(*(c * _printed_u(part) for quantity, c in pairs for part in quantity.counted))
    elif key == "U" and printed and printed.u and printed.u.unit == figure.unit:
        redone = float(printed.u.number) * (float(printed.k.number) if printed.k else result.k)
    elif key == "k" and budget.p:
        if _follows(figure.number, coverage_factor(budget.p)):
            return _("It is the factor for infinite degrees of freedom.")
        if printed and printed.dof and printed.dof.number >= 1:
            redone = coverage_factor(budget.p, float(printed.dof.number))
    if redone is not None and _follows(figure.number, redone):
        return _("It follows from the figures printed before it.")
    return ""


def _printed_u(part: Component) -> float:
    figure = part.definition.printed and part.definition.printed.u
    return float(figure.number) * part.scale if figure and not figure.unit else part.u

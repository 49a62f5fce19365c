"""Sets of quantities that vary together: stated correlations, and simultaneous readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from uncertainty import type_a
from uncertainty.inputs import Component, Input
from uncertainty.language import gettext as _
from uncertainty.schema import refusal


@dataclass(frozen=True)
class Group:
    """Members are indices of inputs: whole ones, or in simultaneous readings one component of each."""

    members: tuple[int, ...]
    u: tuple[float, ...]
    dof: tuple[float, ...]
    matrix: list[list[float]]
    simultaneous: tuple[Component, ...] = ()


def find_groups(inputs: Sequence[Input], stated: Sequence[tuple[str, str, Decimal]]) -> list[Group]:
    groups = _simultaneous(inputs)
    coefficients = _coefficients(inputs, stated, {member for group in groups for member in group.members})
    linked: list[set[int]] = []
    for pair, r in coefficients.items():
        if r:
            touching = [members for members in linked if members & pair]
            linked = [members for members in linked if not members & pair] + [set(pair).union(*touching)]
    for members in map(sorted, linked):
        matrix = [[coefficients.get(frozenset((i, j)), float(i == j)) for j in members] for i in members]
        if len(members) > 2 and not _consistent(matrix):
            raise refusal(
                "correlations",
                _(
                    "the correlations of %(names)s contradict each other: their matrix is not positive "
                    "semi-definite"
                )
                % {"names": ", ".join(inputs[i].name for i in members)},
            )
        u, dof = zip(*((inputs[i].u, inputs[i].dof) for i in members), strict=True)
        groups.append(Group(tuple(members), u, dof, matrix))
    return groups


def _coefficients(
    inputs: Sequence[Input], stated: Sequence[tuple[str, str, Decimal]], simultaneous: set[int]
) -> dict[frozenset[int], float]:
    indices = {quantity.name: index for index, quantity in enumerate(inputs)}
    coefficients: dict[frozenset[int], float] = {}
    for row, (first, second, r) in enumerate(stated):
        where, words = f"correlations[{row}]", {"first": first, "second": second, "r": r}
        for name in (first, second):
            if name not in indices:
                raise refusal(where, _("“%(name)s” is not an input") % {"name": name})
            if indices[name] in simultaneous:
                message = _("“%(name)s” has simultaneous readings, which give its correlations")
                raise refusal(where, message % {"name": name})
        pair = frozenset((indices[first], indices[second]))
        if first == second:
            raise refusal(where, _("“%(first)s” cannot be correlated with itself") % words)
        if abs(r) > 1:
            raise refusal(
                where, _("r of %(first)s and %(second)s must lie between −1 and 1, not %(r)s") % words
            )
        if coefficients.setdefault(pair, float(r)) != float(r):
            raise refusal(where, _("%(first)s and %(second)s are given two different correlations") % words)
    return coefficients


def _consistent(matrix: list[list[float]]) -> bool:
    import numpy as np

    return bool(np.linalg.eigvalsh(matrix)[0] > -1e-10)


def _simultaneous(inputs: Sequence[Input]) -> list[Group]:
    tagged: dict[str, list[tuple[int, Component]]] = {}
    for index, quantity in enumerate(inputs):
        for component in quantity.components:
            if tag := component.definition.simultaneous:
                tagged.setdefault(tag, []).append((index, component))
    groups = []
    for tag, rows in tagged.items():
        members, parts = zip(*rows, strict=True)
        if len({(part.dof, part.divisor) for part in parts}) > 1 or not 2 <= len(parts) <= 20:
            message = _(
                "the simultaneous readings “%(tag)s” need 2 to 20 series of equal length and equal mean_of"
            )
            raise refusal("inputs", message % {"tag": tag})
        series = [type_a.residuals(part.definition.readings) for part in parts]
        matrix = [[1.0 if a is b else type_a.correlation(a, b) for b in series] for a in series]
        groups.append(Group(members, tuple(p.u for p in parts), tuple(p.dof for p in parts), matrix, parts))
    return groups

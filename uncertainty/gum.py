"""The law of propagation of uncertainty (GUM 5) and the effective degrees of freedom (GUM G.4)."""

import math
from collections.abc import Sequence

from uncertainty.correlations import Group
from uncertainty.inputs import Input

# What is left of fully correlated terms that cancel is the noise of the arithmetic.
_NOISE = 1e-15


class Propagation:
    """The uncertainties of a budget's inputs, arranged once for any set of sensitivities."""

    def __init__(self, inputs: Sequence[Input], groups: Sequence[Group]) -> None:
        self.groups = groups
        whole = {member for group in groups if not group.simultaneous for member in group.members}
        shared = {id(component) for group in groups for component in group.simultaneous}
        self.independent = [
            (index, component)
            for index, quantity in enumerate(inputs)
            for component in quantity.counted
            if index not in whole and id(component) not in shared
        ]
        self._terms = [(index, component.u, component.dof) for index, component in self.independent]

    def combine(self, c: Sequence[float]) -> tuple[float, float]:
        """u_c by GUM equation 13, and ν_eff by equation G.2b with each correlated group as one term.

        That is exact for simultaneous readings (Willink, Metrologia 44 (2007) 340) and where
        correlated inputs have infinite ν. Otherwise the group takes the least ν of its members.
        """
        terms = [(c[index] * u, dof) for index, u, dof in self._terms]
        for group in self.groups:
            parts = _contributions(group, c)
            if size := math.hypot(*parts):
                unit = [part / size for part in parts]
                variance = _product(group, unit, unit)
                dof = min(dof for dof, part in zip(group.dof, parts, strict=True) if part)
                terms.append((size * math.sqrt(variance) if variance > _NOISE else 0.0, dof))
        combined = math.hypot(*[term for term, _dof in terms])
        if not combined:
            return 0.0, math.inf
        inverse = sum([(term / combined) ** 4 / dof for term, dof in terms])
        return combined, 1 / inverse if inverse else math.inf

    def covariance(self, first: Sequence[float], second: Sequence[float]) -> float:
        """Of two outputs, given their sensitivities (GUM equation H.9)."""
        total = sum(first[index] * u * second[index] * u for index, u, _dof in self._terms)
        return total + sum(
            _product(g, _contributions(g, first), _contributions(g, second)) for g in self.groups
        )

    def outside_welch_satterthwaite(self, c: Sequence[float]) -> list[int]:
        """The inputs that break the formula's premise: correlated, contributing, and of finite ν."""
        found = []
        for group in self.groups:
            acting = [i for i, part in enumerate(_contributions(group, c)) if part]
            if not group.simultaneous and len(acting) > 1 and any(group.dof[i] < math.inf for i in acting):
                found += [group.members[i] for i in acting]
        return found


def _contributions(group: Group, c: Sequence[float]) -> list[float]:
    return [c[member] * u for member, u in zip(group.members, group.u, strict=True)]


def _product(group: Group, first: list[float], second: list[float]) -> float:
    return sum(
        a * r * b
        for a, row in zip(first, group.matrix, strict=True)
        for r, b in zip(row, second, strict=True)
    )

"""The first-order result of a budget. Tables, warnings and slips are worked out when they are read."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

from uncertainty.advice import Advice, advise
from uncertainty.rounding import Reported, report
from uncertainty.slips import Slip, find_slips

if TYPE_CHECKING:
    from uncertainty.budget import Budget


@dataclass(frozen=True)
class Contribution:
    """A row of the summary table. `figure` is in `figure_unit`, `u` in the input's `unit`.

    `share` is of the variance. A component that lost to a larger one is not `counted` and has none.
    """

    input: str
    label: str
    type: str
    distribution: str
    figure: float
    figure_unit: str
    divisor: float
    u: float
    unit: str
    sensitivity: float
    contribution: float
    dof: float
    share: float
    counted: bool


def _finite(dof: float) -> float | None:
    return dof if dof < math.inf else None


@dataclass
class Result:
    """`dof` is untruncated, and `math.inf` where JSON has null."""

    budget: "Budget" = field(repr=False, compare=False)
    name: str
    value: float
    u: float
    dof: float
    k: float
    U: float
    sensitivities: list[float] = field(repr=False)
    kinks: list[str] = field(repr=False)

    @property
    def unit(self) -> str:
        return self.budget.unit_of(self.name)

    @cached_property
    def reported(self) -> Reported | None:
        """None where first order says nothing: u is zero, or the model has a kink."""
        if not self.U or self.kinks:
            return None
        rule = self.budget.definition.rounding
        # A step is in the first output's unit.
        step = rule.step if self.name == self.budget.model.outputs[0] else None
        return report(
            self.budget.exact_values[self.name], self.U, digits=rule.digits, step=step, mode=rule.mode
        )

    @cached_property
    def components(self) -> list[Contribution]:
        rows = []
        for quantity, c in zip(self.budget.inputs, self.sensitivities, strict=True):
            for part in quantity.components:
                contribution = abs(c) * part.u if part.counted else 0.0
                ratio = contribution / self.u if self.u else 0.0
                rows.append(
                    Contribution(
                        input=quantity.name,
                        label=part.label,
                        type=part.type,
                        distribution=part.distribution,
                        figure=part.figure,
                        figure_unit=part.definition.unit or quantity.definition.unit,
                        divisor=part.divisor,
                        u=part.u,
                        unit=quantity.unit if part.definition.unit else quantity.definition.unit,
                        sensitivity=c,
                        contribution=contribution,
                        dof=part.dof,
                        share=min(ratio, 1e150) ** 2,
                        counted=part.counted,
                    )
                )
        return rows

    @property
    def correlation_share(self) -> float:
        """The share of the variance that the covariance terms add; it may be negative."""
        return 1 - sum(row.share for row in self.components) if self.budget.groups and self.u else 0.0

    @cached_property
    def warnings(self) -> list[Advice]:
        return advise(self)

    @cached_property
    def slips(self) -> list[Slip]:
        return find_slips(self)

    @cached_property
    def outputs(self) -> dict[str, "Result"]:
        """The results for all the model's outputs, this one among them."""
        return {n: self if n == self.name else self.budget.evaluate(n) for n in self.budget.model.outputs}

    def correlation(self, first: str, second: str) -> float:
        """The correlation coefficient of two outputs; zero if either has no uncertainty."""
        a, b = self.outputs[first], self.outputs[second]
        if not a.u or not b.u:
            return 0.0
        scaled = ([c / result.u for c in result.sensitivities] for result in (a, b))
        return max(-1.0, min(1.0, self.budget.propagation.covariance(*scaled)))

    def to_dict(self) -> dict[str, Any]:
        data = self._own() | {"model": self.budget.definition.model, "slips": [asdict(s) for s in self.slips]}
        if len(self.outputs) > 1:
            data["outputs"] = [result._own() for result in self.outputs.values()]
            data["output_correlations"] = [
                [a, b, self.correlation(a, b)] for a, b in combinations(self.outputs, 2)
            ]
        return data

    def _own(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "unit": self.unit,
            "value": self.value,
            "u": self.u,
            "dof": _finite(self.dof),
            "k": self.k,
            "p": self.budget.p,
            "U": self.U,
            "reported": self.reported._asdict() if self.reported else None,
            "inputs": [
                {
                    "name": quantity.name,
                    "value": float(quantity.value),
                    "unit": quantity.definition.unit,
                    "u": quantity.u,
                    "dof": _finite(quantity.dof),
                    "sensitivity": c,
                }
                for quantity, c in zip(self.budget.inputs, self.sensitivities, strict=True)
            ],
            "components": [vars(row) | {"dof": _finite(row.dof)} for row in self.components],
            "correlation_share": self.correlation_share,
            "warnings": [asdict(warning) for warning in self.warnings],
        }

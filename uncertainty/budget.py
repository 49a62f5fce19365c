"""An uncertainty budget, checked and prepared once and then evaluated."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Self

from uncertainty.correlations import find_groups
from uncertainty.coverage import coverage_factor, trapezoid_factor
from uncertainty.definition import BudgetDefinition
from uncertainty.errors import InputError
from uncertainty.gum import Propagation
from uncertainty.inputs import prepare_input
from uncertainty.language import gettext as _
from uncertainty.model import Model
from uncertainty.parser import parse_equations
from uncertainty.result import Result
from uncertainty.schema import refusal

if TYPE_CHECKING:
    from uncertainty.montecarlo import MonteCarloResult

_REST = 0.35  # of the two dominant terms: about what EA-4/02 accepts in S11
_LARGEST = 1e150


class Budget:
    """A model with its inputs. Whatever cannot be used raises `InputError`, naming the key."""

    def __init__(self, definition: BudgetDefinition) -> None:
        self.definition = definition
        self.inputs = [
            prepare_input(row, definition.unit, f"inputs[{index}]")
            for index, row in enumerate(definition.inputs)
        ]
        self.groups = find_groups(self.inputs, definition.correlations)
        self.propagation = Propagation(self.inputs, self.groups)
        self.estimates = [float(quantity.value) for quantity in self.inputs]
        try:
            self.model = Model(
                parse_equations(definition.model),
                [quantity.name for quantity in self.inputs],
                [output.name for output in definition.outputs],
            )
            exact = self.model.exact_values([quantity.value for quantity in self.inputs])
        except InputError as error:
            raise refusal("model", str(error)) from None
        self.exact_values = dict(zip(self.model.outputs, exact, strict=True))
        self.p = float(definition.coverage.p) if definition.coverage.p else None
        self._k = float(definition.coverage.k or 0)

    @classmethod
    def from_dict(cls, data: object) -> Self:
        return cls(BudgetDefinition.parse(data))

    def to_dict(self) -> dict[str, Any]:
        """The budget as its file holds it, with numbers as strings."""
        return self.definition.to_dict()

    def unit_of(self, output: str) -> str:
        stated = (row.unit for row in self.definition.outputs if row.name == output and row.unit is not None)
        return next(stated, self.definition.unit)

    def evaluate(self, output: str | None = None) -> Result:
        """The first-order result for one output, by default the first."""
        name = output or self.model.outputs[0]
        if name not in self.exact_values:
            raise refusal("outputs", _("“%(name)s” is not an output") % {"name": name})
        try:
            c = self.model.sensitivities(name, self.model.values(self.estimates))
        except InputError as error:
            raise refusal("model", str(error)) from None
        kinks = [] if math.isfinite(sum(c)) else self._remove_kinks(c)
        u, dof = self.propagation.combine(c)
        k = coverage_factor(self.p, dof) if self.p else self._k
        if self.p and self.definition.coverage.trapezoid:
            k = self._trapezoid_factor(self.p, c, u) or k
        if not (u < _LARGEST and k * u < _LARGEST):
            raise refusal("model", _("the uncertainty is too large to compute"))
        return Result(self, name, float(self.exact_values[name]), u, dof, k, k * u, c, kinks)

    def _trapezoid_factor(self, p: float, c: list[float], u: float) -> float | None:
        """k, if the two largest terms are rectangular and the rest is small (EA-4/02, S10 and S11)."""
        parts = sorted(
            (abs(slope) * part.u, part.distribution == "rectangular")
            for quantity, slope in zip(self.inputs, c, strict=True)
            for part in quantity.components
            if part.counted
        )[-2:]
        if len(parts) < 2 or self.definition.correlations or not all(all(part) for part in parts):
            return None
        (second, _shape), (first, _shape) = parts
        dominant = first**2 + second**2
        if u**2 - dominant > _REST**2 * dominant:
            return None
        # The rest rounds the trapezoid's corners. Cutting β to a tenth errs on that side.
        return trapezoid_factor(p, math.floor(10 * (first - second) / (first + second) + 1e-9) / 10)

    def _remove_kinks(self, c: list[float]) -> list[str]:
        """Zero the sensitivities that do not exist, and name the uncertain inputs among them."""
        kinks = []
        for index, quantity in enumerate(self.inputs):
            if math.isinf(c[index]) and quantity.u:
                message = _("the sensitivity to “%(name)s” is infinite or undefined at its value")
                raise refusal("model", message % {"name": quantity.name})
            if not math.isfinite(c[index]):
                c[index] = 0.0
                kinks += [quantity.name] if quantity.u else []
        return kinks

    def monte_carlo(
        self,
        trials: int | Literal["adaptive"] = 1_000_000,
        seed: int | None = None,
        *,
        digits: int = 2,
        threads: int = 1,
        bins: int = 0,
        progress: Callable[[float], object] | None = None,
    ) -> "MonteCarloResult":
        """Propagate the distributions (JCGM 101). A seed gives the same result with any `threads`.

        `digits` of u set the tolerance of the adaptive procedure and of the validation. `bins` asks
        for a histogram. `progress` is called with the fraction done, and may raise to stop the run.
        """
        from uncertainty.montecarlo import simulate  # NumPy is not needed until now

        return simulate(self, trials, seed, digits, threads, bins, progress)

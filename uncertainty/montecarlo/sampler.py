"""Runs a block of trials in a few reused arrays that stay in the processor's cache."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from uncertainty.correlations import Group
from uncertainty.montecarlo.variates import Array, Source, draw, sources_of

if TYPE_CHECKING:
    from uncertainty.budget import Budget

# Part of what a seed means: each block has a random stream of its own.
BLOCK = 32_768

_STANDARD = Source("normal", 1.0)


def trial_cost(budget: "Budget") -> int:
    """Roughly the array operations of one trial."""
    draws = sum(len(sources_of(quantity.counted)) for quantity in budget.inputs)
    return 1 + len(budget.model.steps) + 5 * draws + sum(len(group.members) ** 2 for group in budget.groups)


class _Joint:
    """The joint distribution of a group: a multivariate t for simultaneous readings, else a copula."""

    def __init__(self, group: Group, budget: "Budget") -> None:
        self.members = group.members
        self.dof = group.dof[0] if group.simultaneous else None
        self.reached = True
        self.marginals: list[Callable[[Array], Array]] = []
        parts = [[part] for part in group.simultaneous] or [budget.inputs[i].counted for i in group.members]
        sources = [sources_of([part for part in row if part.u]) for row in parts]
        matrix, scales = np.array(group.matrix), np.array(group.u)
        if self.dof is None and any(source.shape != "normal" for row in sources for source in row):
            from uncertainty.montecarlo.copula import Marginal, score_correlations  # loads SciPy

            marginals = [Marginal(row) for row in sources]
            matrix, self.reached = score_correlations(matrix, marginals)
            self.marginals, scales = list(marginals), np.ones_like(scales)
        # The symmetric root is unique, and unlike Cholesky's it exists for r = ±1.
        values, vectors = np.linalg.eigh(matrix)
        self.root = scales[:, None] * (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T

    def deviations(self, rng: Generator, spare: Array) -> dict[int, Array]:
        scores = np.empty((len(self.members), BLOCK))
        for row in scores:
            draw(rng, _STANDARD, row, spare)
        mixed = np.einsum("ij,jk->ik", self.root, scores)
        if self.dof:
            mixed *= np.sqrt(self.dof / rng.chisquare(self.dof, BLOCK))
        found: dict[int, Array] = {}
        for place, (member, row) in enumerate(zip(self.members, mixed, strict=True)):
            row = self.marginals[place](row) if self.marginals else row
            found[member] = found[member] + row if member in found else row
        return found


class Sampler:
    def __init__(self, budget: "Budget", seed: int) -> None:
        self.seed = seed
        self.model = model = budget.model
        self.estimates = budget.estimates
        self.joint = [_Joint(group, budget) for group in budget.groups]
        self.sources = [
            sources_of([part for index, part in budget.propagation.independent if index == slot])
            for slot in range(len(budget.inputs))
        ]
        self.outputs = [model.slots[name] for name in model.outputs]
        last_use = {slot: step.target for step in model.steps for slot in step.arguments}
        self.steps = [
            (
                getattr(np, step.operation.ufunc),
                step.arguments,
                step.target,
                {slot for slot in step.arguments if last_use[slot] == step.target} - set(self.outputs),
            )
            for step in model.steps
        ]
        self._local = threading.local()

    def run(self, block: int) -> Array:
        """The trials of one block, a row for each output."""
        rng = Generator(SFC64(SeedSequence(self.seed, spawn_key=(block,))))
        free: list[Array] = vars(self._local).setdefault("free", [])

        def take() -> Array:
            return free.pop() if free else np.empty(BLOCK)

        spare, term = take(), take()
        slots: dict[int, Any] = {slot: float(number) for slot, number in self.model.numbers.items()}

        def load(slot: int) -> Any:
            """An input is drawn when the model first needs it, so few arrays are alive at once."""
            if slot not in slots:
                total, offset = None, self.estimates[slot]
                for source in self.sources[slot]:
                    if total is None:
                        offset += draw(rng, source, total := take(), spare)
                    else:
                        offset += draw(rng, source, term, spare)
                        total += term
                for deviations in shared:
                    if slot in deviations:
                        total = np.add(
                            deviations[slot],
                            0.0 if total is None else total,
                            out=take() if total is None else total,
                        )
                if total is not None and offset:
                    total += offset
                slots[slot] = offset if total is None else total
            return slots[slot]

        with np.errstate(all="ignore"):
            shared = [joint.deviations(rng, spare) for joint in self.joint]
            for ufunc, arguments, target, finished in self.steps:
                operands = [load(slot) for slot in arguments]
                free += [array for slot in finished if isinstance(array := slots.pop(slot), np.ndarray)]
                varies = any(isinstance(operand, np.ndarray) for operand in operands)
                slots[target] = ufunc(*operands, out=take()) if varies else ufunc(*operands)
            trials = np.empty((len(self.outputs), BLOCK))
            for row, slot in zip(trials, self.outputs, strict=True):
                row[:] = load(slot)
        free += [spare, term, *(array for array in slots.values() if isinstance(array, np.ndarray))]
        return trials

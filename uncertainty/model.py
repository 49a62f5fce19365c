"""A measurement model as a list of steps, with sensitivities by reverse automatic differentiation."""

import math
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal, Overflow, localcontext
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.operations import CONSTANTS, Operation
from uncertainty.parser import Term
from uncertainty.schema import quoted

MAX_OUTPUTS = 20

# The spare digits are rounded off at the end, so that thirds which cancel still make a tie.
WORKING = Context(prec=50, Emax=150, Emin=-300)
_SETTLED = Context(prec=34)


class Step(NamedTuple):
    """Slot `target` gets the operation on the slots `arguments`."""

    operation: Operation
    arguments: tuple[int, ...]
    target: int


class Model:
    """Slots hold the inputs first, then the numbers and the steps' results as they come."""

    def __init__(
        self, equations: Mapping[str, list[Term]], inputs: Sequence[str], outputs: Sequence[str] = ()
    ) -> None:
        self.inputs = tuple(inputs)
        self.slots = {name: slot for slot, name in enumerate(inputs)}
        self.size = len(inputs)
        self.numbers: dict[int, Decimal] = {}
        self.steps: list[Step] = []
        if both := [name for name in equations if name in self.slots]:
            raise InputError(
                _("%(name)s is an input, so it cannot have an equation") % {"name": quoted(both[0])}
            )
        uses = {
            name: [term for term in terms if isinstance(term, str) and term in equations]
            for name, terms in equations.items()
        }
        try:
            for name in TopologicalSorter(uses).static_order():
                self.slots[name] = self._compile(equations[name])
        except CycleError as error:
            circle = " → ".join(error.args[1])
            raise InputError(_("the equations go round in a circle: %(names)s") % {"names": circle}) from None
        intermediate = {name for names in uses.values() for name in names}
        self.outputs = tuple(outputs or (name for name in equations if name not in intermediate))
        if unknown := [name for name in self.outputs if name not in equations]:
            raise InputError(_("the output %(name)s has no equation") % {"name": quoted(unknown[0])})
        if len(self.outputs) > MAX_OUTPUTS:
            raise InputError(_("has more than the limit of %(limit)d outputs") % {"limit": MAX_OUTPUTS})
        self._rest = [float(self.numbers.get(slot, 0)) for slot in range(len(inputs), self.size)]
        self._forward = [(s.operation.compute, s.arguments[0], s.arguments[1:], s.target) for s in self.steps]
        self._backward = {name: self._path(name) for name in self.outputs}
        reached = {edge[1] for path in self._backward.values() for edge in path}
        reached |= {self.slots[name] for name in self.outputs}
        self.unused = tuple(name for slot, name in enumerate(inputs) if slot not in reached)

    def _compile(self, terms: list[Term]) -> int:
        stack: list[int] = []
        for term in terms:
            if isinstance(term, str) and term in self.slots:
                stack.append(self.slots[term])
                continue
            if isinstance(term, Operation):
                count = len(term.slopes)
                self.steps.append(Step(term, tuple(stack[-count:]), self.size))
                del stack[-count:]
            elif isinstance(term, Decimal):
                self.numbers[self.size] = term
            elif term in CONSTANTS:
                self.numbers[self.size] = CONSTANTS[term]
            else:
                raise InputError(_("%(name)s is not an input and has no equation") % {"name": quoted(term)})
            stack.append(self.size)
            self.size += 1
        return stack[0]

    def _path(self, output: str) -> list[tuple]:
        """The edges along which the output's derivative flows back, last step first."""
        needed, edges = {self.slots[output]}, []
        for operation, arguments, target in reversed(self.steps):
            if target in needed:
                needed.update(arguments)
                edges += [
                    (slope, slot, arguments[0], arguments[-1], target)
                    for slope, slot in zip(operation.slopes, arguments, strict=True)
                    if slot not in self.numbers
                ]
        return edges

    def values(self, estimates: Sequence[float]) -> list[float]:
        """Every slot at the given values of the inputs."""
        slots = [*estimates, *self._rest]
        try:
            for compute, first, second, target in self._forward:
                slots[target] = compute(slots[first], slots[second[0]]) if second else compute(slots[first])
        except (ArithmeticError, ValueError) as error:
            raise _undefined(next(s for s in self.steps if s.target == target), slots, error) from None
        return slots

    def exact_values(self, estimates: Sequence[Decimal]) -> list[Decimal]:
        """The outputs in decimal arithmetic, so that 1000.025 − 1000 is a tie when it is rounded."""
        slots = [
            *estimates,
            *(self.numbers.get(slot, Decimal(0)) for slot in range(len(estimates), self.size)),
        ]
        with localcontext(WORKING):
            for step in self.steps:
                arguments = [slots[slot] for slot in step.arguments]
                try:
                    if step.operation.exact:
                        result = step.operation.exact(*arguments)
                    else:
                        result = +Decimal(repr(step.operation.compute(*map(float, arguments))))
                except (ArithmeticError, ValueError) as error:
                    raise _undefined(step, slots, error) from None
                if not result.is_finite():
                    raise _undefined(step, slots, None)
                slots[step.target] = result
        return [_SETTLED.plus(slots[self.slots[name]]) for name in self.outputs]

    def sensitivities(self, output: str, values: list[float]) -> list[float]:
        """∂output/∂input for each input (GUM 5.1.3): NaN at a kink, infinite where the slope is."""
        adjoints = [0.0] * self.size
        adjoints[self.slots[output]] = 1.0
        for slope, slot, first, last, target in self._backward[output]:
            try:
                adjoints[slot] += adjoints[target] * slope(values[first], values[last], values[target])
            except (ArithmeticError, ValueError):
                adjoints[slot] += adjoints[target] * math.inf
        return adjoints[: len(self.inputs)]


def _undefined(step: Step, slots: Sequence[float | Decimal], error: Exception | None) -> InputError:
    call = f"{step.operation.ufunc}({', '.join(f'{float(slots[slot]):.6g}' for slot in step.arguments)})"
    if isinstance(error, OverflowError | Overflow):
        return InputError(_("%(call)s is too large to compute") % {"call": call})
    if step.operation.ufunc == "divide":
        return InputError(_("there is a division by zero at the inputs' values"))
    return InputError(_("%(call)s is not defined, at the inputs' values") % {"call": call})

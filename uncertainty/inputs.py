"""From the way a component is stated to its standard uncertainty (GUM 4.2 and 4.3)."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from uncertainty import type_a, units
from uncertainty.coverage import t_factor
from uncertainty.definition import ComponentDefinition, Distribution, InputDefinition
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import refusal

DISTRIBUTIONS: dict[Distribution, str] = {
    "normal": N_("normal"),
    "t": N_("Student's t"),
    "rectangular": N_("rectangular"),
    "triangular": N_("triangular"),
    "trapezoidal": N_("trapezoidal"),
    "curvilinear-trapezoidal": N_("curvilinear trapezoidal"),
    "arcsine": N_("arcsine"),
    "two-point": N_("two-point"),
}
DIVISORS = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
    "two-point": 1.0,
}


@dataclass(frozen=True)
class Component:
    """u = figure × scale / divisor, where `scale` brings the figure to its input's unit."""

    definition: ComponentDefinition
    label: str
    type: Literal["A", "B"]
    distribution: Distribution
    figure: float
    divisor: float
    scale: float
    dof: float
    counted: bool = True

    @property
    def u(self) -> float:
        return self.figure * self.scale / self.divisor


@dataclass(frozen=True)
class Input:
    definition: InputDefinition
    value: Decimal
    unit: str
    components: tuple[Component, ...]

    @property
    def name(self) -> str:
        return self.definition.name

    @property
    def counted(self) -> list[Component]:
        """The components that add to the uncertainty."""
        return [component for component in self.components if component.counted and component.u]

    @property
    def u(self) -> float:
        return math.hypot(*(component.u for component in self.counted))

    @property
    def dof(self) -> float:
        u = self.u
        inverse = sum((component.u / u) ** 4 / component.dof for component in self.counted)
        return 1 / inverse if inverse else math.inf


def prepare_input(definition: InputDefinition, budget_unit: str, where: str) -> Input:
    """An input that states no unit is taken to be in the budget's, if a component has to be converted."""
    unit = definition.unit or budget_unit
    value = definition.value
    if value is None:
        series = [part for part in definition.components if part.readings]
        if len(series) != 1 or units.spelling(series[0].unit or unit) != units.spelling(unit):
            raise refusal(
                f"{where}.value",
                _("“%(name)s” needs a value, or one series of readings in its own unit")
                % {"name": definition.name},
            )
        value = type_a.mean(series[0].readings or [])
    components = []
    for index, part in enumerate(definition.components):
        try:
            components.append(_component(part, part.label or definition.name, float(value), unit))
        except InputError as error:
            raise refusal(f"{where}.components[{index}].{error.where or 'readings'}", str(error)) from None
    return Input(definition, value, unit, tuple(_keep_larger(components)))


def _keep_larger(components: list[Component]) -> list[Component]:
    winners: dict[str | None, Component] = {}
    for component in components:
        tag = component.definition.larger_of
        if tag and (tag not in winners or component.u > winners[tag].u):
            winners[tag] = component
    return [
        c if winners.get(c.definition.larger_of, c) is c else replace(c, counted=False) for c in components
    ]


def _component(part: ComponentDefinition, label: str, value: float, unit: str) -> Component:
    scale = _scale(part.unit, value, unit)
    dof = math.inf
    if part.dof or part.reliability:
        dof = float(part.dof or 1 / (2 * (part.reliability or 1) ** 2))  # GUM G.4.2
    if spread := _spread(part):
        divisor = math.sqrt(part.mean_of or (len(part.readings) if part.readings else 1))
        return Component(
            part, label, "A", "t", spread.s, divisor, scale, spread.dof if dof == math.inf else dof
        )
    if part.form == "ppm_of_reading":
        if part.reading is None and not scale:
            raise InputError(
                _("“%(first)s” needs “%(second)s”") % {"first": part.unit, "second": "reading"}, "reading"
            )
        reading = abs(value / scale if part.reading is None else float(part.reading))
        of_range = float((part.ppm_of_range or 0) * (part.range or 0))
        figure = (float(part.ppm_of_reading or 0) * reading + of_range) / 1e6
    else:
        figure = float(getattr(part, part.form))
    shape, divisor = _shape(part, dof)
    return Component(part, label, "B", shape, figure, divisor, scale, dof)


def _scale(stated: str, value: float, unit: str) -> float:
    if not stated:
        return 1.0
    if (relative := units.RELATIVE.get(units.spelling(stated))) and not units.spelling(unit).startswith(
        ("%", "ppm")
    ):
        return relative * abs(value)
    try:
        return units.factor(stated, unit)
    except InputError as error:
        raise InputError(str(error), "unit") from None


def _spread(part: ComponentDefinition) -> type_a.Spread | None:
    if part.readings:
        return (type_a.by_range if part.method == "range" else type_a.bessel)(part.readings)
    groups = [type_a.bessel(group) for group in part.groups or ()]
    groups += [type_a.Spread(float(s), (part.group_size or 0) - 1) for s in part.deviations or ()]
    return (type_a.largest if part.method == "largest" else type_a.pooled)(groups) if groups else None


def _shape(part: ComponentDefinition, dof: float) -> tuple[Distribution, float]:
    if part.form == "u":
        return part.distribution or "normal", 1.0
    if part.form == "resolution":
        return "rectangular", math.sqrt(12)
    if part.k:
        return part.distribution or "normal", float(part.k)
    if part.p:
        # A certificate's U_p with its ν rests on t (GUM H.1.3.2); a reliability is only our doubt of it.
        shape = part.distribution or ("t" if part.dof else "normal")
        return shape, t_factor(float(part.p), dof if shape == "t" else math.inf)
    shape = part.distribution or "rectangular"
    return shape, bounded_divisor(shape, shape_ratio(part))


def shape_ratio(part: ComponentDefinition) -> float:
    """A trapezoid's β; of a curvilinear one, the inexactness of its limits over its half-width."""
    return float(
        part.inexactness / part.half_width if part.inexactness and part.half_width else part.beta or 0
    )


def bounded_divisor(shape: Distribution, beta: float) -> float:
    """The half-width of a bounded distribution, in standard deviations (GUM 4.3.7 and 4.3.9)."""
    if shape == "curvilinear-trapezoidal":
        return 3 / math.sqrt(3 + beta**2)  # u² = a²/3 + d²/9 (JCGM 101, 6.4.3.3)
    return math.sqrt(6 / (1 + beta**2)) if shape == "trapezoidal" else DIVISORS[shape]

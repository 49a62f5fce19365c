"""A declaration's formulas. They are read by the budgets' parser, and never run as code."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.model import Model
from uncertainty.operations import CONSTANTS
from uncertainty.parser import parse_expression

LARGEST = Decimal(10**9)

# The names that every declaration has. Each kind of formula may use some of them.
VARIABLES = {
    "x": N_("mean reading, in its own unit"),
    "t": N_("actual temperature"),
    "low": N_("lower limit of the instrument's range"),
    "high": N_("upper limit of the instrument's range"),
    "span": N_("high − low"),
    "nominal": N_("nominal point"),
    "ideal": N_("what a perfect instrument would read at t"),
    "error": N_("error in °C"),
    "spread": N_("highest reading minus lowest, in their own unit"),
    "hysteresis": N_("difference between the errors of the two strokes, in °C"),
    "mpe": N_("instrument's MPE"),
}
OF_THE_RANGE = ("low", "high", "span")


class Formula:
    def __init__(self, text: str) -> None:
        terms = parse_expression(text)
        self.names = list(dict.fromkeys(t for t in terms if isinstance(t, str) and t not in CONSTANTS))
        self._model = Model({"=": terms}, self.names)

    def can_use(self, values: Mapping[str, Decimal | None]) -> bool:
        return all(values.get(name) is not None for name in self.names)

    def __call__(self, values: Mapping[str, Decimal | None]) -> Decimal:
        (value,) = self._model.exact_values([values[name] or Decimal(0) for name in self.names])
        if abs(value) > LARGEST:
            raise InputError(_("a formula gives %(value)s, which is too large") % {"value": f"{value:.3g}"})
        return value


formula = lru_cache(maxsize=1024)(Formula)

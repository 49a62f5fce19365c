"""The allow-list of a model: every operation with its derivatives. Nothing else can be computed."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

# Called with both arguments and the result; NaN marks a kink.
Slope = Callable[[float, float, float], float]


class Operation(NamedTuple):
    """`ufunc` is NumPy's name for it; `exact` is its decimal form, where one exists."""

    ufunc: str
    compute: Callable[..., float]
    slopes: tuple[Slope, ...]
    exact: Callable[..., Decimal] | None = None


def _sign(x: float) -> float:
    return math.copysign(1.0, x) if x else math.nan


OPERATORS = {
    "+": Operation("add", operator.add, (lambda a, b, y: 1.0, lambda a, b, y: 1.0), operator.add),
    "-": Operation("subtract", operator.sub, (lambda a, b, y: 1.0, lambda a, b, y: -1.0), operator.sub),
    "*": Operation("multiply", operator.mul, (lambda a, b, y: b, lambda a, b, y: a), operator.mul),
    "/": Operation(
        "divide", operator.truediv, (lambda a, b, y: 1 / b, lambda a, b, y: -y / b), operator.truediv
    ),
    "**": Operation(
        "power",
        math.pow,
        (lambda a, b, y: b and b * math.pow(a, b - 1), lambda a, b, y: y and y * math.log(a)),
        lambda a, b: a**b if b else Decimal(1),
    ),
}
NEGATIVE = Operation("negative", operator.neg, (lambda a, b, y: -1.0,), operator.neg)
FUNCTIONS = {
    "sqrt": Operation("sqrt", math.sqrt, (lambda a, b, y: 0.5 / y,), Decimal.sqrt),
    "exp": Operation("exp", math.exp, (lambda a, b, y: y,), Decimal.exp),
    "log": Operation("log", math.log, (lambda a, b, y: 1 / a,), Decimal.ln),
    "log10": Operation("log10", math.log10, (lambda a, b, y: 1 / (a * math.log(10)),), Decimal.log10),
    "abs": Operation("absolute", abs, (lambda a, b, y: _sign(a),), abs),
    "sin": Operation("sin", math.sin, (lambda a, b, y: math.cos(a),)),
    "cos": Operation("cos", math.cos, (lambda a, b, y: -math.sin(a),)),
    "tan": Operation("tan", math.tan, (lambda a, b, y: 1 + y * y,)),
    "asin": Operation("arcsin", math.asin, (lambda a, b, y: 1 / math.sqrt(1 - a * a),)),
    "acos": Operation("arccos", math.acos, (lambda a, b, y: -1 / math.sqrt(1 - a * a),)),
    "atan": Operation("arctan", math.atan, (lambda a, b, y: 1 / (1 + a * a),)),
    "atan2": Operation(
        "arctan2", math.atan2, (lambda a, b, y: b / (a * a + b * b), lambda a, b, y: -a / (a * a + b * b))
    ),
    "sinh": Operation("sinh", math.sinh, (lambda a, b, y: math.cosh(a),)),
    "cosh": Operation("cosh", math.cosh, (lambda a, b, y: math.sinh(a),)),
    "tanh": Operation("tanh", math.tanh, (lambda a, b, y: 1 - y * y,)),
    "max": Operation(
        "maximum", max, (lambda a, b, y: (1 + _sign(a - b)) / 2, lambda a, b, y: (1 - _sign(a - b)) / 2), max
    ),
    "min": Operation(
        "minimum", min, (lambda a, b, y: (1 - _sign(a - b)) / 2, lambda a, b, y: (1 + _sign(a - b)) / 2), min
    ),
}
FUNCTIONS |= {"ln": FUNCTIONS["log"]} | {
    f"arc{name}": FUNCTIONS[f"a{name}"] for name in ("sin", "cos", "tan")
}

# No `e`: it is an EMF in half the budgets of this field, and a forgotten input must not become 2.718.
CONSTANTS = dict.fromkeys(("pi", "π"), Decimal("3.14159265358979323846264338327950288419716939937510582"))

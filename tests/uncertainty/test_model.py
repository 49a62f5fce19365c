import math

import pytest
from pytest import approx

from tests.support.budgets import budget, codes, quantity
from uncertainty import InputError


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-x**2", -9),
        ("2**x**2", 512),
        ("x**-1 * 6", 2),
        ("12 / x / 2", 2),
        ("1 - x - 1", -3),
        ("x^2 + x²", 18),
        ("（x − 1）× 2", 4),
        ("(x +\n 1) *\n 2", 8),
        ("cos(pi) * x", -3),
        ("max(x, 5) + min(x, 5)", 8),
        ("(1 - x)**3", -8),
        (" + ".join(["x"] * 2000), 6000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_arithmetic_reads_as_in_mathematics(expression, value):
    assert budget(f"y = {expression}", quantity("x", 3, 0.1)).evaluate().value == value


@pytest.mark.parametrize(
    "name", ["lambda", "e", "pi", "Δt", "温度", "None", "exp", "t₁", "t'", "_", "µ", "I", "e1"]
)
def test_any_name_is_an_inputs_name(name):
    result = budget(f"y = 2 * {name} + exp(0)", quantity(name, 5, 0.1)).evaluate()
    assert (result.value, result.u) == (11, approx(0.2))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("y = x.__class__", "“.”"),
        ("y = __import__(x)", "not a function"),
        ("y = x[0]", "“\\[”"),
        ("y = x if x else 1", "“if”"),
        ("y = 2x", "\\* for a product"),
        ("y = x + e", "“e” is not an input"),
        ("y = (x", "ends too early"),
        ("x + 1", "name = expression"),
        ("", "name = expression"),
        ("x = x + 1", "is an input"),
        ("y = x; y = 2 * x", "two equations"),
        ("y = a + x; a = y", "circle"),
        ("y = sqrt(x, x)", "takes 1"),
        ("y = 1 / (x - 1)", "division by zero"),
        ("y = log(x - 1)", "not defined"),
        ("y = (-x)**0.5", "not defined"),
        ("y = sqrt(x - 1)", "sensitivity to “x”"),
        ("y = x * 9**9**9**9", "too large"),
        ("y = x * 1e999999", "limits"),
        ("y = " + "(" * 3000 + "x" + ")" * 3000, "deeper"),
        ("y = " + "-" * 3000 + "x", "deeper"),
        ("y = " + "x + " * 3000 + "x", "longer"),
        (";".join(f"y{i} = x" for i in range(101)), "100 equations"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_model_is_refused_with_its_cause(model, words):
    with pytest.raises(InputError, match=f"^model: .*{words}") as refusal:
        budget(model, quantity("x", 1, 0.1)).evaluate()
    assert refusal.value.where == "model"


def test_equations_come_in_any_order_and_an_input_stays_one_quantity():
    result = budget(["y = a - x", "a = 3 * x"], quantity("x", 1, 0.1)).evaluate()
    assert (list(result.outputs), result.value, result.u) == (["y"], 2, approx(0.2))


@pytest.mark.parametrize("expression", ["abs(x)", "sqrt(x**2 + z**2)", "abs(x) + z", "max(x, z)"])
def test_a_kink_reports_no_first_order_result(expression):
    result = budget(f"y = {expression}", quantity("x", 0, 1), quantity("z", 0, 1)).evaluate()
    assert result.reported is None
    assert "kink" in codes(result)


def test_a_kink_in_a_constant_is_harmless():
    result = budget(
        "y = x**n + abs(c) + sqrt(c)", quantity("x", -2, 0.1), quantity("n", 2), quantity("c", 0)
    ).evaluate()
    assert (result.reported, result.warnings) == (("4.00", "0.80"), [])


def test_zero_first_order_uncertainty_is_a_result_and_monte_carlo_runs():
    square = budget("y = x**2", quantity("x", 0, 1))
    result, run = square.evaluate(), square.monte_carlo(200_000, seed=1)
    assert (result.u, result.to_dict()["reported"], codes(result)) == (0, None, ["zero-uncertainty"])
    assert (run.mean, run.u, run.validates_gum) == (
        approx(1, rel=0.02),
        approx(math.sqrt(2), rel=0.02),
        False,
    )


def test_a_budget_without_components_is_told_to_add_one():
    result = budget("y = a", {"name": "a", "value": 1}).evaluate()
    assert "component" in str(result.to_dict()["warnings"])

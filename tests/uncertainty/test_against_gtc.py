"""Random models, evaluated by GTC as well."""

import math
import operator

import GTC
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.budgets import budget, quantity
from uncertainty.fitting import fit_polynomial

NAMES = ["a", "Δt", "温度", "lambda"]
# Each keeps any argument inside its domain.
FORMS = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} / (2 + sin({})))": lambda a, b: a / (2 + GTC.sin(b)),
    "((2 + cos({})) ** tanh({}))": lambda a, b: (2 + GTC.cos(a)) ** GTC.tanh(b),
    "atan2({}, 3 + sin({}))": lambda a, b: GTC.atan2(a, 3 + GTC.sin(b)),
    "sqrt(1 + ({})**2)": lambda a: GTC.sqrt(1 + a * a),
    "log(2 + atan({}))": lambda a: GTC.log(2 + GTC.atan(a)),
    "log10(cosh(sin({})) + 1)": lambda a: GTC.log10(GTC.cosh(GTC.sin(a)) + 1),
    "exp(-sinh(cos({})))": lambda a: GTC.exp(-GTC.sinh(GTC.cos(a))),
    "tan(asin(sin({}) / 2))": lambda a: GTC.tan(GTC.asin(GTC.sin(a) / 2)),
    "acos(tanh({}) / 2)": lambda a: GTC.acos(GTC.tanh(a) / 2),
    "abs(sin({}) - 2)": lambda a: GTC.magnitude(GTC.sin(a) - 2),
}
trees = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: st.sampled_from(list(FORMS)).flatmap(
        lambda f: st.tuples(st.just(f), *[inner] * f.count("{}"))
    ),
    max_leaves=8,
)
figures = st.lists(
    st.tuples(st.floats(0.2, 3), st.floats(0.001, 0.5), st.sampled_from([2, 5.5, 30, math.inf])),
    min_size=4,
    max_size=4,
)


def text(tree):
    return tree if isinstance(tree, str) else tree[0].format(*map(text, tree[1:]))


def by_gtc(tree, values):
    return values[tree] if isinstance(tree, str) else FORMS[tree[0]](*(by_gtc(t, values) for t in tree[1:]))


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(trees, trees, figures, st.floats(-0.99, 0.99))
def test_random_models_agree_with_gtc(first, second, rows, r):
    rows = [(x, u, math.inf if index < 2 else dof) for index, (x, u, dof) in enumerate(rows)]
    values = {
        name: GTC.ureal(*row, independent=index > 1)
        for index, (name, row) in enumerate(zip(NAMES, rows, strict=True))
    }
    r = round(r, 3)
    GTC.set_correlation(r, values["a"], values["Δt"])
    theirs = {"y": by_gtc(first, values), "z": by_gtc(second, values)}
    assume(min(output.u for output in theirs.values()) > 1e-7)
    inputs = [
        quantity(name, x, {"u": u, "dof": str(dof)}) for name, (x, u, dof) in zip(NAMES, rows, strict=True)
    ]
    ours = budget(f"y = {text(first)}\nz = {text(second)}", *inputs, correlations=[["a", "Δt", r]]).evaluate()
    for name, output in theirs.items():
        result = ours.outputs[name]
        assert (result.value, result.u, 1 / result.dof) == approx(
            (output.x, output.u, 1 / output.df), rel=1e-7, abs=1e-11
        )
        assert result.sensitivities == approx(
            [GTC.rp.sensitivity(output, x) for x in values.values()], abs=1e-10
        )
    assert ours.correlation("y", "z") == approx(GTC.get_correlation(*theirs.values()), abs=1e-8)


def test_a_weighted_line_agrees_with_gtc():
    x, y, u = [0, 50, 100, 150, 200], [0.012, 0.031, 0.038, 0.071, 0.080], [0.004, 0.005, 0.008, 0.01, 0.02]
    theirs, ours = GTC.type_a.line_fit_wls(x, y, u), fit_polynomial(x, y, u=u)
    predicted = theirs.intercept + theirs.slope * 120
    assert ours.predict(120) == approx((predicted.x, predicted.u, math.inf))
    assert ours.chi2 == approx(theirs.ssr)

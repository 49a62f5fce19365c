import math
import statistics

import pytest
from pytest import approx

from tests.support.budgets import budget, codes, quantity, single
from uncertainty import Budget, InputError
from uncertainty.advice import missing_terms

INF = math.inf
CURVED = {"half_width": 0.1, "distribution": "curvilinear-trapezoidal"}


@pytest.mark.parametrize(
    ("component", "u", "dof"),
    [
        ({"expanded": 0.04, "k": 2}, 0.02, INF),
        ({"expanded": 129, "p": 0.99}, 129 / 2.5758, INF),  # GUM 4.3.4
        ({"expanded": 10, "p": 0.95, "dof": 5}, 10 / 2.5706, 5),  # GUM H.1.3.2
        ({"half_width": 0.04, "distribution": "normal", "p": 0.5}, 0.04 / 0.67449, INF),  # GUM 4.3.5
        ({"half_width": 4, "distribution": "triangular"}, 4 / 6**0.5, INF),
        # JCGM 101, 6.4.3: 10.0 ± 0.1 V, the 0.1 being rounded, has u² = 0.2²/12 + 0.05²/9.
        (CURVED | {"inexactness": 0.05}, (0.2**2 / 12 + 0.05**2 / 9) ** 0.5, INF),
        (CURVED | {"inexactness": 0}, 0.1 / 3**0.5, INF),
        ({"half_width": 1, "distribution": "trapezoidal", "beta": 0.5}, (1.25 / 6) ** 0.5, INF),
        ({"half_width": 1, "distribution": "arcsine", "reliability": 0.25}, 0.5**0.5, 8),
        ({"resolution": "0.1"}, 0.028868, INF),
        ({"readings": [1, 2, 4]}, statistics.stdev([1, 2, 4]) / 3**0.5, 2),
        ({"readings": ["1000000000000.1", "1000000000000.3"], "mean_of": 1}, 0.02**0.5, 1),
        ({"readings": [0.25, 0.23, 0.213, 0.22], "method": "range"}, 0.037 / 2.06 / 2, 2.7),
        ({"groups": [[1, 3], [2, 5, 8]]}, ((2 + 18) / 3) ** 0.5, 3),
        ({"deviations": [0.12, 0.06, 0.08], "group_size": 10, "method": "largest"}, 0.12, 27),
        ({"ppm_of_reading": 52, "ppm_of_range": 9, "range": 100}, 0.0024886 / 3**0.5, INF),
        ({"u": 8, "unit": "mK"}, 0.008, INF),
        ({"u": 0.18, "unit": "°F"}, 0.1, INF),
        ({"u": 0.1, "unit": "%"}, 0.0305506, INF),
    ],
)
def test_each_way_to_state_a_component(component, u, dof):
    result = single(component, 30.5506, unit="℃").evaluate()
    assert (result.u, result.dof) == approx((u, dof), rel=1e-4)


def test_other_units_go_through_pint():
    assert single({"u": 2, "unit": "µV/°C"}, unit="mV/K").evaluate().u == approx(0.002)
    assert single({"u": 1, "unit": "g/cm³"}, unit="kg/m3").evaluate().u == approx(1000)


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ({"u": -1}, "u.*negative"),
        ({"u": math.nan}, "u.*not a number"),
        ({"u": True}, "not a number"),
        ({"u": "1e400"}, "limits"),
        ({"u": 10**5000}, "limits"),
        ({"label": "bath", "halfwidth": 1}, "bath.*halfwidth.*half_width"),
        ({}, "one of u, expanded"),
        ({"u": 1, "resolution": 1}, "“resolution” does not go with “u”"),
        ({"expanded": 1}, "needs “k / p”"),
        ({"expanded": 1, "k": 0}, "k.*above zero"),
        ({"expanded": 1, "p": 95}, "0.95"),
        ({"half_width": 1}, "needs “distribution”"),
        ({"half_width": 1, "distribution": "bell"}, "bell"),
        ({"half_width": 1, "distribution": "rectangular", "k": 2}, "“k” does not go"),
        ({"half_width": 1, "distribution": "trapezoidal"}, "beta"),
        (CURVED, "inexactness"),
        (CURVED | {"inexactness": 0.2}, "cannot exceed"),
        (CURVED | {"inexactness": 0.05, "distribution": "rectangular"}, "curvilinear"),
        ({"u": 1, "distribution": "curvilinear-trapezoidal"}, "half_width"),
        ({"u": 1, "distribution": "t"}, "dof"),
        ({"u": 1, "dof": 0}, "dof"),
        ({"u": 1, "dof": 5, "reliability": 0.1}, "reliability"),
        ({"readings": [1]}, "readings.*at least 2"),
        ({"readings": [1, "2O"]}, "2O"),
        ({"readings": [1, 2], "mean_of": 0}, "mean_of"),
        ({"readings": list(range(10)), "method": "range"}, "2 to 9"),
        ({"u": 1, "unit": "Ω"}, "unit.*cannot be converted"),
        ({"u": 1, "unit": "K**9**9**9"}, "cannot be converted"),
        ({"u": 1, "label": "a\x00"}, "control character"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_component_is_refused_by_key(component, words):
    with pytest.raises(InputError, match=words) as refusal:
        single(component, unit="°C")
    assert refusal.value.where.startswith("inputs[0].components[0]")


@pytest.mark.parametrize(
    ("correlations", "words"),
    [
        ([["a", "z", 0.5]], "“z” is not an input"),
        ([["a", "a", 0.5]], "itself"),
        ([["a", "b", 1.2]], "1.2"),
        ([["a", "b", 0.5], ["b", "a", 0.4]], "two different"),
        ([["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9]], "a, b, c contradict"),
    ],
)
def test_correlations_are_checked(correlations, words):
    with pytest.raises(InputError, match=f"^correlations.*{words}"):
        budget("y = a + b + c", *(quantity(name, 1, 1) for name in "abc"), correlations=correlations)


def test_a_name_is_used_once_however_it_is_typed():
    with pytest.raises(InputError, match="“μ” is used twice"):
        budget("y = μ", quantity("\u00b5", 1, 1), quantity("\u03bc", 1, 1))


def test_ten_resistors_calibrated_against_one_standard():
    """GUM 5.2.2, note 1."""
    names = [f"R{i}" for i in range(10)]
    pairs = [[a, b, 1] for a in names for b in names if a < b]
    result = budget(
        "R = " + "+".join(names), *(quantity(n, 1000, 0.1) for n in names), correlations=pairs
    ).evaluate()
    assert (result.u, result.correlation_share, codes(result)) == (approx(1), approx(0.9), [])


def test_welch_satterthwaite_is_said_not_to_apply():
    inputs = quantity("a", 1, {"u": 1, "dof": 4}), quantity("b", 1, {"u": 1, "dof": 9})
    result = budget("y = a + b", *inputs, correlations=[["a", "b", 0.5]], coverage={"p": 0.95}).evaluate()
    assert (codes(result), result.dof, result.u) == (["welch-satterthwaite"], 4, approx(3**0.5))


def test_under_one_degree_of_freedom_is_not_truncated():
    result = single({"readings": [1, 2], "method": "range"}, coverage={"p": 0.95}).evaluate()
    assert codes(result) == ["low-dof"]
    assert 12.71 < result.k < 30  # above t at one degree of freedom


def test_shares_are_of_variance_and_the_smaller_of_two_has_none():
    rivals = {"u": 0.04, "larger_of": "display"}, {"u": 0.02, "larger_of": "display"}
    result = budget("y = x", quantity("x", 0, 0.03, *rivals)).evaluate()
    assert [(row.share, row.counted) for row in result.components] == [
        (approx(0.36), True),
        (approx(0.64), True),
        (0, False),
    ]


def test_faults_of_hand_made_budgets_are_warned_of():
    by_range = {"readings": [1, 2, 3, 4], "method": "range", "coefficient": 1.69, "unit": "mk"}
    result = single(by_range, unit="°C", printed={"value": "0.0", "U": "0.0015"}).evaluate()
    assert codes(result) == ["unit-spelling", "range-coefficient", "digits"]
    assert result.u == approx(0.003 / 2.06 / 2)
    assert [advice.code for advice in missing_terms(single({"label": "恒温槽均匀性", "u": 1}))] == [
        "missing-zero",
        "missing-rounding",
    ]


def test_a_budget_written_out_keeps_its_digits_and_reads_again():
    written = single({"readings": ["20.10", "20.20"], "printed": "50 mK"}, "25.501234", unit="°C").to_dict()
    assert written["inputs"][0]["components"][0]["readings"] == ["20.10", "20.20"]
    assert Budget.from_dict(written).to_dict() == written

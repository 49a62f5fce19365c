from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.budgets import budget, quantity
from uncertainty import Budget
from uncertainty.rounding import report


@pytest.mark.parametrize(
    ("value", "U", "rule", "printed"),
    [
        (2.675, 0.13, {}, ("2.68", "0.13")),
        (2.665, 0.125, {}, ("2.66", "0.12")),
        (12345.6, 996, {}, ("12300", "1000")),
        (1e-7, 2.5e-8, {}, ("0.000000100", "0.000000025")),
        (-0.04, 0.5, {"digits": 1}, ("0.0", "0.5")),
        (0.11, 0.1 + 0.2, {"digits": 1, "mode": "up"}, ("0.1", "0.3")),
        (0.74, 0.526, {"step": 0.5}, ("0.5", "0.5")),
        (0.74, 0.527, {"step": 0.5}, ("0.5", "0.6")),
        (0.74, 0.1498, {"step": 0.1}, ("0.7", "0.2")),
        (0.74, 0.1498, {"digits": 1}, ("0.7", "0.1")),
        (0.013, 0.0124, {"step": 0.002}, ("0.012", "0.012")),
        (0.123, 0.661, {"step": 0.001, "mode": "up"}, ("0.123", "0.67")),
        (0.3, 0.02, {"step": Decimal("0.10")}, ("0.3", "0.1")),
    ],
)
def test_a_result_is_rounded_as_reported(value, U, rule, printed):
    assert report(value, U, **rule) == printed


@pytest.mark.parametrize(("reading", "printed"), [("100000.025", "0.02"), ("100000.035", "0.04")])
def test_a_tie_survives_a_subtraction(reading, printed):
    result = budget(
        "y = 3 * (t / 3) - 100000", quantity("t", reading, 0.02), rounding={"digits": 1}
    ).evaluate()
    assert result.reported.value == printed


@settings(derandomize=True, database=None, deadline=None)
@given(st.decimals(-1000, 1000, places=7), st.decimals("0.00001", 9, places=7))
def test_the_value_ends_where_U_ends(value, U):
    shown_value, shown_U = map(Decimal, report(value, U, mode="up"))
    digit = Decimal(1).scaleb(shown_U.as_tuple().exponent)
    assert len(shown_U.as_tuple().digits) == 2
    assert shown_value.as_tuple().exponent == shown_U.as_tuple().exponent
    assert abs(shown_value - value) <= digit / 2
    assert 0 <= shown_U - U < digit


@pytest.mark.parametrize(("digits", "warnings"), [(2, []), (3, ["digits"])])
def test_a_third_digit_of_u_is_warned_of(digits, warnings):
    inputs = [{"name": "x", "value": 1, "components": [{"u": "0.0617"}]}]
    result = Budget.from_dict({"model": "y = x", "inputs": inputs, "rounding": {"digits": digits}}).evaluate()
    assert [warning.code for warning in result.warnings] == warnings

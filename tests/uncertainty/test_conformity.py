import pytest
from pytest import approx

from uncertainty import InputError
from uncertainty.conformity import decide, worst


@pytest.mark.parametrize(
    ("rule", "U", "outcomes"),
    [
        ("simple", 0.4, "pass pass pass fail fail fail"),
        ("guard-band", 0.4, "pass fail fail fail fail fail"),
        (
            "four-outcomes",
            0.4,
            "pass conditional-pass conditional-pass conditional-fail conditional-fail fail",
        ),
        ("jjf-1094", 0.4, "pass undetermined undetermined undetermined fail fail"),
        ("jjf-1094", 0.3, "pass pass pass fail fail fail"),
    ],
)
def test_outcomes_at_and_beside_each_limit(rule, U, outcomes):
    for sign in (1, -1):
        errors = [sign * error for error in (0.5, 0.51, 0.9, 0.91, 1.3, 1.31)]
        assert [decide(error, 0.9, U, rule).outcome for error in errors] == outcomes.split()


def test_the_risk_is_the_probability_that_the_decision_is_wrong():
    """Φ(−2) = 0.02275 and Φ(−1) = 0.15866; t with 4 degrees of freedom exceeds 2.776 in 2.5 %."""
    assert decide(1, 1, 0.2).risk == approx(0.5)
    assert decide(0.8, 1, 0.2, "guard-band").risk == approx(0.02275, abs=1e-5)
    assert decide(0.9, 1, 0.2, "guard-band").risk == approx(1 - 0.15866, abs=1e-5)
    assert decide(-1.1, 1, 0.2).risk == approx(0.15866, abs=1e-5)
    assert decide(0, 1, 1).risk == approx(2 * 0.02275, abs=1e-5)
    assert decide(0, 1, 1, k=2.776, dof=4).risk == approx(0.05, abs=1e-4)
    assert decide(0.9, 1, 0.5, "jjf-1094").risk is None


def test_only_simple_acceptance_does_without_U():
    assert decide(0.5, 1, None).outcome == "pass"
    with pytest.raises(InputError, match="needs the uncertainty"):
        decide(0.5, 1, None, "guard-band")


def test_an_instrument_is_as_good_as_its_worst_point():
    assert worst(["pass", "undetermined", "conditional-pass"]) == "undetermined"


def test_jjf_1094_brings_U_to_95_percent():
    """U99 = 0.4 exceeds a third of the MPE, but U95 = 0.304 does not."""
    assert decide(0.9, 1, 0.4, "jjf-1094", k=2.576).outcome == "pass"
    assert float(decide(0, 1, 0.6, "jjf-1094", k=3).acceptance_limit) == approx(1 - 0.2 * 1.96, abs=1e-4)

"""The slip finder on the worked budgets of our sources. The right figures were recalculated apart from it."""

import pytest
from pytest import approx

from lims.budgets import examples
from tests.support.budgets import budget, codes, quantity, single
from uncertainty import Budget


@pytest.mark.parametrize(
    ("example", "U", "slips"),
    [
        (
            examples.GLASS,
            "0.19",
            {("Bath's uniformity", "u"): 0.015, ("u", "u"): 0.0927, ("dof", "dof"): 44.99},
        ),
        (
            examples.BIMETALLIC,
            "0.5",
            # The source works each ν from terms that it has already rounded.
            {
                ("t", "dof"): 110.4,
                ("T", "dof"): 20.72,
                ("A", "dof"): 26.31,
                ("dof", "dof"): 139.6,
                ("k", "k"): 2.61,
            },
        ),
        (examples.DIGITAL_MERCURY, "0.2", {("Repeatability", "s"): 0.085}),
        (examples.DIGITAL_SPRT, "0.1", {("t₁", "u"): 16.7}),
        (examples.DIGITAL_THERMOCOUPLE, "0.7", {}),
        (examples.PILOT, "0.04", {}),
    ],
    ids=["glass", "bimetallic", "digital-C", "digital-D", "digital-E", "pilot"],
)
def test_the_misprints_are_found_and_nothing_else(example, U, slips):
    result = Budget.from_dict(example).evaluate()
    assert {(slip.where, slip.figure): slip.computed for slip in result.slips} == approx(slips, rel=2e-3)
    assert (result.reported.U, result.warnings) == (U, [])


def test_causes_are_suggested():
    glass, bimetallic = (Budget.from_dict(e).evaluate().slips for e in (examples.GLASS, examples.BIMETALLIC))
    assert "dividing by √2" in glass[0].cause
    assert "figures printed before" in glass[1].cause
    assert "infinite degrees" in bimetallic[-1].cause


def test_the_second_dof_of_the_process_assessment_and_its_relative_U():
    result = Budget.from_dict(examples.GLASS | {"printed": {"dof": 40, "U": "0.19 %"}}).evaluate()
    assert [(slip.where, slip.computed) for slip in result.slips[1:]] == [
        ("dof", approx(44.99, abs=0.01)),
        ("U", approx(56.6, abs=0.1)),
    ]


def test_the_dropped_digit_of_dw_dt():
    slope = quantity("S", "0.00392802", printed={"value": "0.0032802"})
    resistance = quantity("R", "30.5506", {"ppm_of_reading": 52, "ppm_of_range": 9, "range": 100})
    result = budget("t = R / (25.1705 * S)", resistance, slope, printed={"u": "0.0146"}).evaluate()
    assert [(slip.where, slip.figure) for slip in result.slips] == [("S", "value")]


@pytest.mark.parametrize(
    ("printed", "slips"), [("0.016", 0), ("0.014", 0), ("0.017", 1), ("0.0160", 1), ("0.02", 0), ("15 mK", 0)]
)
def test_one_unit_of_the_last_digit_is_allowed(printed, slips):
    result = single({"expanded": "0.03", "k": 2, "printed": printed}, unit="°C").evaluate()
    assert (len(result.slips), codes(result)) == (slips, [])

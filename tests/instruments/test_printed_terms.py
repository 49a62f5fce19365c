"""What a reader works out from the printed figures and sentences agrees with the verdict."""

from decimal import Decimal

import pytest

from tests.instruments.equipment import IDEAL, outcome, point, record
from tests.instruments.test_rules import EQUIPPED, digital, glass

DIAL = {"range": [0, 100], "division": 2, "class": "1.5"}  # MPE 1.5 °C, in steps of 0.2 °C


def dial(strokes, instrument=DIAL, **more):
    runs = [(0, "up", 0), (100, "up", 0), *((50, stroke, error) for stroke, error in strokes)]
    points = [point(t, error, count=1, stroke=stroke) for t, stroke, error in runs]
    return outcome(record("bimetallic", "subsequent", instrument, points, **EQUIPPED | more))


def printed_errors(result):
    return [run["reported"]["error"] for run in result["points"][2:]]


def messages(result):
    return " ".join(warning["message"] for warning in result["warnings"])


@pytest.mark.parametrize(
    ("up", "down", "printed", "passed"),
    [
        ("0.74", "-0.74", ["0.74", "-0.74"], True),  # 0.8 + 0.8 would fail
        ("0.88", "-0.68", ["0.88", "-0.68"], False),  # 0.8 + 0.6 would pass
        ("0.44", "-0.44", ["0.4", "-0.4"], True),
    ],
)
def test_the_printed_strokes_give_the_verdict_on_hysteresis(up, down, printed, passed):
    result = dial([("up", up), ("down", down)])
    assert (printed_errors(result), result["checks"]["hysteresis"]["passed"]) == (printed, passed)


def test_the_printed_repeats_give_the_verdict_on_repeatability():
    result = dial([("up", "0.08"), ("up", "0.4"), ("up", "0.72"), ("down", "0.4")])
    assert result["checks"]["repeatability"]["passed"]  # 0.64 ≤ 0.75, where 0.8 − 0.0 is not
    assert printed_errors(result) == ["0.08", "0.40", "0.72", "0.40"]


def test_the_printed_switching_values_give_the_verdict():
    switching = [{"set_point": 60, "upper": ["61.28"], "lower": ["58.92"]}]  # 61.2 − 59.0 is within 2.25
    result = dial(
        [("up", 0), ("down", 0)], DIAL | {"contacts": "24 V DC"}, switching=switching, insulation=50
    )
    (row,) = result["details"]["switching"]
    assert (row["upper"], row["lower"], result["failed_items"]) == (
        "61.28",
        "58.92",
        ["switching-difference"],
    )


def test_the_printed_errors_about_a_soak_give_the_verdict_on_stability():
    points = [point(100, "0.06", count=4), point(100, "0.34", count=4, phase="after-soak")]
    result = outcome(digital({"mpe": 1, "stability_limit": "0.2"}, points, soak={"hours": 2}))
    (row,) = result["details"]["stability"]
    assert (row["before"], row["after"], result["failed_items"]) == ("0.06", "0.34", ["stability"])


def test_a_conclusion_does_not_cover_points_that_failed_and_were_not_measured_again():
    points = [point(t, "0.9", count=4) for t in (0, 50, 100)] + [point(0, 0, count=4, phase="as-left")]
    assert outcome(digital({"mpe": "0.5"}, points))["conclusion"].endswith("not judged: 50, 100 °C.")


def test_a_point_off_the_scale_does_not_stand_for_its_lower_end():
    points = [point(t, count=2) for t in (0, 90, 100)]
    result = outcome(glass(points, {"range": [50, 100], "division": 1, "mpe": 1}))
    assert result["conclusion"].startswith("Passed at the points measured only")


@pytest.mark.parametrize(("mpe", "warned"), [("0.05", True), ("0.1", False)])
def test_a_guard_band_that_leaves_nothing_to_accept_is_explained(mpe, warned):
    result = outcome(digital({"mpe": mpe}, [point(50, count=4)], "guard-band"))  # U is 0.1 °C
    assert ("no error could pass" in messages(result)) == warned


def test_a_table_of_uncertainties_is_not_stretched_in_silence():
    standard = IDEAL | {"U": [["0.01", "0.02"], [100, "0.04"]]}
    result = outcome(digital({"mpe": 1}, [point(t, count=4) for t in (-20, 0, 100, 200)], standard=standard))
    assert "states no U at -20, 200 °C" in messages(result).replace("−", "-")


def test_a_slip_is_not_explained_by_itself_or_by_a_number_that_nobody_reads():
    (suspect,) = outcome(glass([point(t, count=2) for t in (0, 10, 200)]))["suspect_values"]
    assert "200: 200" not in suspect["message"]
    points = [point(t, "-0.02", count=1, stroke="up") for t in (0, 25, 50, 75, 100)]
    points[0]["readings"] = [Decimal(-8)]
    (suspect,) = outcome(record("bimetallic", "calibration", DIAL, points, **EQUIPPED))["suspect_values"]
    assert suspect["message"].endswith("−8: −0.8 without its point?")


@pytest.mark.parametrize(("nominals", "warned"), [((0, 37, 50, 100), False), ((0, 37, 100), True)])
def test_a_point_added_to_the_usual_ones_does_not_make_them_uneven(nominals, warned):
    result = outcome(glass([point(t, count=2) for t in nominals]))
    assert (result["conclusion"], "not evenly spaced" in messages(result)) == ("Passed.", warned)


@pytest.mark.parametrize(("unit", "nominal", "limit"), [("K", "373.15", 0.35), ("°F", 212, 0.51)])
def test_a_limit_grows_from_the_ice_point_in_any_unit(unit, nominal, limit):
    instrument = {"range": [200, 400], "unit": unit, "mpe": "0.15", "mpe_per_degree": "0.002"}
    assert outcome(digital(instrument, [{"nominal": nominal}]))["points"][0]["limit"] == limit

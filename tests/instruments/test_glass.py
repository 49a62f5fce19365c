"""The three procedures for glass thermometers."""

import csv
from collections import defaultdict
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from instruments import evaluate
from instruments.procedures import PROCEDURES
from instruments.worksheet import Sheet
from tests.instruments.equipment import (
    IDEAL,
    SETUP,
    SPRT,
    assert_judged,
    codes,
    outcome,
    point,
    record,
    sampled,
)
from uncertainty import InputError

FINE = {"range": [20, 22], "division": "0.01"}
WORKING = {"range": [0, 100], "division": 1, "mpe": 1}
# R = 25 Ω + 0.1 Ω/°C, so that the tests can state actual temperatures exactly.
LINEAR = {"type": "sprt", "r_tpw": 25, "table": [[0, 1, "0.004"], [150, "1.6", "0.004"]]}


def run(nominal, error=0, count=10, bath=None, **more):
    found = point(nominal, error, count, bath, **more)
    return found | {"standard": [25 + t / 10 for t in found["standard"]]}


def precision(points=None, instrument=FINE, kind="subsequent", **more):
    points = [run(20), run(21), run(22)] if points is None else points
    return record("precision-mercury", kind, instrument, points, **{"standard": LINEAR} | more)


def working(top=0, instrument=WORKING, count=2, **more):
    points = [point(0, count=count), point(50, count=count), point(100, top, count)]
    return record("liquid-in-glass", "subsequent", instrument, points) | more


@pytest.mark.parametrize(
    ("error", "value", "passed"), [("0.09", 0.09, True), ("0.1005", 0.1, True), ("0.1006", 0.101, False)]
)
def test_precision_correction_is_rounded_and_then_judged(error, value, passed):
    result = assert_judged(precision([run(20), run(21), run(22, error)]), "indication", value, 0.1, passed)
    assert result["points"][2]["reported"]["correction"] == f"{-value:.3f}"


@pytest.mark.parametrize(("after", "passed"), [("0.009", True), ("0.01", True), ("0.011", False)])
def test_precision_stability(after, passed):
    zeros = [run(0, phase="before-soak"), run(0, after, phase="after-soak")]
    data = precision(zeros + precision()["points"], kind="initial", soak={"hours": 24})
    assert_judged(data, "stability", after, 0.01, passed)
    assert codes(data | {"soak": {"hours": 23}}) == {"soak"}


@pytest.mark.parametrize("marked", [{"phase": "uniformity"}, {}])
@pytest.mark.parametrize(
    ("error", "value", "passed"), [("0.015", 0.005, True), ("0.02", 0.01, True), ("0.021", 0.011, False)]
)
def test_precision_uniformity(marked, error, value, passed):
    points = [run(20), run("20.25", error, **marked), run(21, "0.04"), run(22)]
    assert_judged(precision(points, kind="initial"), "uniformity", value, 0.01, passed)


def test_sampled_items_are_required_only_of_the_sample():
    assert codes(precision(kind="initial")) == set()
    assert len(outcome(precision(kind="initial", asked=["stability", "uniformity"]))["obstacles"]) == 2


def test_readings_as_divisions_off_the_point():
    (found,) = outcome(precision([run(20) | {"readings": [], "divisions": ["1.2", "1.4"] * 5}]))["points"]
    assert (found["indication"], found["reported"]["correction"]) == (20.013, "-0.013")


@pytest.mark.parametrize(
    ("immersion", "stem"), [("total", 0.00016 * 10 * (22 - 30)), ("partial", 0.00016 * 10 * (25 - 30))]
)
def test_both_stem_corrections(immersion, stem):
    data = precision([run(22, stem={"length": 10, "temperature": 30})], FINE | {"immersion": immersion})
    assert outcome(data)["points"][0]["correction"] == pytest.approx(-stem)


def test_zero_position_in_a_triple_point_cell():
    zero = {"nominal": 0, "phase": "zero", "medium": "triple-point", "readings": ["0.014"] * 10}
    marked = FINE | {"auxiliary_zero": True}
    result = outcome(precision([zero, *precision()["points"]], marked))
    assert (result["details"]["zero"], result["verdict"]) == ("0.004", "pass")
    assert codes(precision(instrument=marked)) == {"missing-item"}


def test_the_customer_s_points_are_named_in_the_conclusion():
    data = precision([run(21), run(22)], customer_points=True)
    assert outcome(data)["conclusion"] == "Passed at the customer's points only: 21, 22 °C."
    assert codes(data | {"kind": "initial"}) == codes(data | {"customer_points": False}) == {"points"}
    assert outcome(precision())["conclusion"] == "Passed."


def test_a_worksheet_needs_the_second_person_s_reading():
    key = "as-found_21__1.check"
    assert codes(sampled("precision-mercury", FINE, "subsequent")) == set()
    for empty in ({f"{key}.by": ""}, {f"{key}.divisions": "", f"{key}.by": ""}):
        assert codes(sampled("precision-mercury", FINE, "subsequent", edit=empty)) == {"missing-item"}
    far = outcome(sampled("precision-mercury", FINE, "subsequent", edit={f"{key}.divisions": "9"}))
    assert [warning["code"] for warning in far["warnings"]] == ["check-reading"]


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"points": [run(20, bath="20.03")]}, set()),
        ({"points": [run(20, bath="20.031")]}, {"bath-offset"}),
        ({"points": [run(20) | {"standard": ["27.000", "27.001"]}]}, set()),
        ({"points": [run(20) | {"standard": ["27.000", "27.0011"]}]}, {"bath-drift"}),
        ({"points": [run(20, count=9)]}, {"reading-count"}),
        ({"points": [run(20, stem={"length": 5})]}, {"missing-item"}),
        ({"instrument": FINE | {"range": [20, 60]}}, {"range"}),
        ({"standard": LINEAR | {"class": 2}}, {"standard"}),
        ({"standard": LINEAR | {"own_r_tpw": False}}, {"standard"}),
        ({"readout": {"relative_error": "0.00003"}}, {"readout"}),
        ({"bath": {"kind": "water", "horizontal": "0.006"}}, {"bath"}),
        ({"bath": {"kind": "oil", "horizontal": "0.01"}}, set()),
    ],
)
def test_precision_conditions(more, expected):
    assert codes(precision(**more)) == expected


@pytest.mark.parametrize(
    ("error", "shown", "passed"), [("0.9", "0.9", True), ("1", "1.0", True), ("1.04", "1.04", False)]
)
def test_working_indication(error, shown, passed):
    result = assert_judged(working(error), "indication", error, 1, passed)
    assert result["points"][2]["reported"]["error"] == result["checks"]["indication"]["reported"] == shown


@pytest.mark.parametrize("data", [working(), precision()])
def test_appearance(data):
    assert outcome(data)["checks"]["appearance"]["passed"] is True
    assert outcome(data | {"appearance": None})["verdict"] == "incomplete"
    assert outcome(data | {"appearance": False, "points": []})["document"] == "failure-notice"


def test_no_mpe_is_invented():
    with pytest.raises(InputError, match="instrument.mpe"):
        evaluate(working(instrument={"range": [0, 100], "division": 1}))


def test_unconfirmed_figures_are_the_laboratory_s():
    fine = WORKING | {"division": "0.2"}
    assert codes(working(instrument=fine)) == {"reading-count"}
    assert codes(working(instrument=fine, figures={"fine_readings": 2})) == set()
    assert codes(working(figures={"least_points": 4})) == {"points"}
    with pytest.raises(InputError, match="least_points must be a whole number"):
        evaluate(working(figures={"least_points": "2.5"}))


def test_an_organic_liquid_has_its_own_stem_coefficient():
    hot = point(100, count=2, stem={"length": 20, "temperature": 30})
    data = working(instrument=WORKING | {"liquid": "organic"}, points=[hot])
    assert outcome(data)["points"][0]["stem"] == pytest.approx(0.001 * 20 * 70)


def test_working_budget_counts_the_standard_s_mpe_as_the_assessment_does():
    data = working(
        standard=IDEAL | {"U": "0.04", "mpe": "0.09"}, bath={"uniformity": "0.026", "fluctuation": 0}
    )
    u = outcome(data)["points"][2]["budget_result"]["u"]
    assert u == pytest.approx((0.052**2 + 0.015**2 + 0.0577**2 + 0.048**2) ** 0.5, rel=1e-3)


def standard_mercury(points, **more):
    instrument = {"range": [points[0]["nominal"], points[-1]["nominal"]], "division": "0.1"}
    return record("standard-mercury", "calibration", instrument, points, **{"standard": LINEAR} | more)


def ice(reading):
    return {"medium": "ice", "readings": [reading]}


def test_scale_correction_with_the_zero_interpolated():
    points = [run(50, "0.05", zero=ice("0.03")), run(80, "0.05"), run(100, "0.05", zero=ice("-0.02"))]
    found = outcome(standard_mercury(points))["points"]
    assert [p["scale_correction"] for p in found] == pytest.approx([-0.02, -0.05, -0.07])


def test_a_scale_that_starts_at_zero_is_its_own_zero():
    result = outcome(standard_mercury([run(0, "0.01"), run(30, "0.05"), run(50, "0.05", zero=ice("0.06"))]))
    assert [p["reported"]["scale_correction"] for p in result["points"]] == ["0.00", "-0.01", "0.01"]
    assert result["warnings"] == result["deviations"] == []


def test_scale_corrections_need_a_zero():
    assert codes(standard_mercury([run(50), run(100)])) == {"missing-item"}


def test_the_17_terms_of_table_7_3_for_0_to_50_degrees():
    data = standard_mercury(
        [run(0), run(50, zero=ice(0)) | {"standard": ["30.3293"]}],
        standard=SPRT | {"U": [[0, "0.004"], [50, "0.0026"]]},
        readout={"absolute_error": "0.00035"},
        bath={"uniformity": "0.003", "fluctuation": "0.004"},
    )
    found = outcome(data)["points"][1]
    at_point = [0.001, 0.0007, 0.002, 0.002, 0.001, 0.009, 0.003, 0.003]
    at_zero = [0.002, 0.001, 0.002, 0.0003, 0.0003, 0.009, 0.003, 0.003]
    terms = [term["u"] for term in found["budget_result"]["components"]]
    assert terms == pytest.approx([0.01, *at_point, *at_zero], abs=5e-4)
    assert (round(found["budget_result"]["u"], 3), found["reported"]["U"]) == (0.017, "0.04")


@pytest.mark.parametrize(
    ("limits", "order"),
    [([-30, 20], "0 20 zero -30 zero"), ([0, 50], "0 30 50 zero"), ([250, 300], "250 zero 280 300 zero")],
)
def test_points_and_zeros_of_table_2(limits, order):
    sheet = Sheet("standard-mercury", {"range": limits, "division": "0.1"}, "calibration")
    steps = [
        str(run.nominal) if series.key == "main" else "zero"
        for run in sheet.plan()
        for series in sheet.series(run)
    ]
    assert " ".join(steps) == order


@pytest.mark.parametrize(
    ("procedure", "day", "months", "last"),
    [
        ("bimetallic", date(2026, 3, 1), None, date(2027, 2, 28)),
        ("bimetallic", date(2027, 3, 1), 36, date(2028, 2, 29)),
        ("bimetallic", date(2028, 2, 29), None, date(2029, 2, 28)),
        ("precision-mercury", date(2026, 1, 15), None, date(2028, 1, 14)),
        ("precision-mercury", date(2026, 1, 15), 6, date(2026, 7, 14)),
    ],
)
def test_validity(procedure, day, months, last):
    assert PROCEDURES[procedure].valid_until(day, {}, months) == last


def test_the_laboratory_sets_the_unconfirmed_period():
    figures = {"period_months": Decimal(24), "validity_days_short": "0"}
    assert PROCEDURES["liquid-in-glass"].valid_until(date(2026, 5, 4), figures) == date(2028, 5, 4)


@pytest.mark.parametrize(("grade", "found"), [(1, set()), (2, {"standard"})])
def test_a_first_class_mercury_thermometer_can_be_the_standard_of_a_second_class_one(grade, found):
    data = standard_mercury(
        [point(t, "0.05", 4, zero=ice("0.03")) for t in (50, 100)],
        standard=IDEAL | {"class": grade, "U": "0.02", "division": "0.05"},
        bath={"uniformity": 0, "fluctuation": 0},
        figures=dict.fromkeys(("parallax", "ice_parallax", "ice_uniformity", "ice_fluctuation"), 0),
    )
    assert codes(data) == found
    each_half = 0.01**2 + 3 * 0.005**2 / 3  # the certificate; two readings and the rounding
    assert outcome(data)["points"][0]["U"] == pytest.approx(2 * (0.01**2 + 2 * each_half) ** 0.5)


def determinations(first, second):
    """A 50 to 100 °C thermometer with these scale corrections, whose zero differs between the two."""
    return [
        run(t, Decimal(zero) - Decimal(value), phase=phase, zero=ice(zero))
        for phase, zero, values in (("as-found", "0.03", first), ("repeated", "0.05", second))
        for t, value in zip((50, 100), values, strict=True)
    ]


def repeatability_of(points, **more):
    equipment = SETUP | {"standard": LINEAR | {"U": "0.003"}}
    result = outcome(standard_mercury(points, asked=["repeatability"], **equipment, **more))
    term = result["points"][0]["budget_result"]["components"][0]
    return term["u"], term["dof"], [warning["code"] for warning in result["warnings"]]


def test_formula_6_gives_the_pilots_repeatability_from_its_runs():
    table = Path(__file__).parents[1] / "cases/comparison/national-pilot.csv"
    series = defaultdict(lambda: defaultdict(list))
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        if (row["band"], row["phase"]) == ("-30~20", "before"):
            series[row["artefact"]][row["point"]].append(row["value"])
    twice = {name: [pair for pair in own.values() if len(pair) == 2] for name, own in series.items()}
    own = determinations(*zip(*twice.pop("1-96"), strict=True))
    u, dof, warnings = repeatability_of(own, pooled_with=twice)
    assert (round(u, 3), dof, warnings) == (0.008, 10, [])  # table 7-3, first column


def test_too_few_repeats_leave_the_laboratorys_repeatability():
    own = determinations(["0.00", "0.00"], ["0.04", "0.00"])
    assert repeatability_of(own, pooled_with={"B": [[0, 0], [0, 0]]}) == (0.01, 5, ["repeatability"])
    u, dof, warnings = repeatability_of(own, pooled_with={"B": [[0, 0], [0, 0]], "C": [[0, 0]]})
    assert (u, dof, warnings) == (pytest.approx((2 * 0.02**2 / 5) ** 0.5), 5, [])

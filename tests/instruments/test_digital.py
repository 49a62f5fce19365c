"""The digital specification: its conditions, its items and the budgets of appendices C, D and E."""

import math
from decimal import Decimal

import pytest

from instruments import evaluate
from tests.instruments.equipment import IDEAL, SPRT, assert_judged, codes, outcome, point, record
from uncertainty import InputError

METER = {"range": [0, 50], "division": "0.1", "mpe": "0.5"}
TYPE_S = {"type": "type-s", "table": [[300, "2.323", "0.00913"], [500, "4.233", "0.0099"]]}
WITH_U = {"standard": IDEAL | {"U": "0.04"}, "bath": {"uniformity": "0.01", "fluctuation": "0.01"}}


def runs(top=0, **more):
    return [point(0, count=4, **more), point(25, count=4, **more), point(50, top, count=4, **more)]


def digital(points=None, instrument=METER, **more):
    return record("digital", "calibration", instrument, runs() if points is None else points, **more)


def test_conformity_is_stated_only_on_request():
    result = outcome(digital(runs("0.9")))
    assert (result["verdict"], result["failed_items"], result["conclusion"]) == (None, [], None)


@pytest.mark.parametrize("mpe", [{"mpe": "0.5"}, {"mpe_percent": 1}])
@pytest.mark.parametrize(("error", "passed"), [("0.4", True), ("0.5", True), ("0.6", False)])
def test_indication(mpe, error, passed):
    data = digital(runs(error), {"range": [0, 50], "division": "0.1"} | mpe, conformity={"rule": "simple"})
    result = assert_judged(data, "indication", error, 0.5, passed)
    assert (result["verdict"], result["document"]) == (
        "pass" if passed else "fail",
        "calibration-certificate",
    )


@pytest.mark.parametrize(
    ("rule", "error", "said", "verdict"),
    [
        ("guard-band", "0.3", "pass", "pass"),
        ("guard-band", "0.4", "fail", "fail"),
        ("four-outcomes", "0.4", "conditional-pass", "undetermined"),
        ("four-outcomes", "0.6", "conditional-fail", "undetermined"),
        ("jjf-1094", "0.6", "undetermined", "undetermined"),
        ("jjf-1094", "0.7", "fail", "fail"),
    ],
)
def test_decision_rules_with_u_of_0_2(rule, error, said, verdict):
    result = outcome(digital(runs(error), conformity={"rule": rule}, cmc=[[0, 50, "0.2"]], **WITH_U))
    assert (result["conformity"]["outcome"], result["points"][2]["outcome"], result["verdict"]) == (
        said,
        said,
        verdict,
    )


def test_the_guard_band_is_the_printed_u():
    result = outcome(
        digital(runs("0.35"), conformity={"rule": "guard-band"}, cmc=[[0, 50, "0.11"]], **WITH_U)
    )
    assert (result["points"][2]["reported"]["U"], result["verdict"]) == ("0.2", "fail")


def test_a_rule_that_needs_u_decides_nothing_without_it():
    assert outcome(digital(conformity={"rule": "guard-band"}))["verdict"] == "incomplete"


def test_rounding_never_hides_a_failure():
    assert outcome(digital(runs("0.525"), conformity={}))["points"][2]["reported"]["error"] == "0.52"
    assert outcome(digital(runs("0.525")))["points"][2]["reported"]["error"] == "0.5"  # nothing is judged
    assert outcome(digital(runs("0.45")))["points"][2]["reported"]["error"] == "0.4"


def test_as_left_runs_are_the_ones_judged():
    result = outcome(digital(runs("0.9") + runs("0.1", phase="as-left"), conformity={}))
    assert (result["verdict"], result["points"][2]["outcome"]) == ("pass", "fail")
    assert codes(digital(runs() + runs(phase="as-left")[:2])) == {"points"}


@pytest.mark.parametrize(
    ("after", "value", "passed"), [("0.2", 0.1, True), ("0.1", 0.2, True), ("0.6", 0.3, False)]
)
def test_stability(after, value, passed):
    soak = [point(50, "0.3", 4, phase="before-soak"), point(50, after, 4, phase="after-soak")]
    data = digital(runs() + soak, METER | {"stability_limit": "0.2"}, soak={"hours": 2}, conformity={})
    assert_judged(data, "stability", value, 0.2, passed)


@pytest.mark.parametrize(("megohms", "passed"), [(21, True), (20, True), ("19.9", False)])
def test_insulation(megohms, passed):
    assert_judged(digital(insulation=megohms), "insulation", megohms, 20, passed)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (digital(instrument=METER | {"mains_powered": True}), {"missing-item"}),
        (digital(asked=["stability"]), {"missing-item"}),
        (digital(insulation=50, environment={"temperature": 20, "humidity": 44}), {"environment"}),
        (digital(environment={"temperature": 15, "humidity": 85}), set()),
        (digital(environment={"temperature": "14.9", "humidity": 50}), {"environment"}),
        (digital(runs()[:2]), {"points"}),
        (digital(runs()[:2], customer_points=True), set()),
        (digital([point(t, count=4) for t in (0, 20, 40, 60)], METER | {"range": [0, 60]}), {"points"}),
        (digital([point(t, count=4) for t in (-10, 15, 40)], METER | {"range": [-10, 40]}), {"points"}),
        (digital([*runs()[:2], point(50, count=3)]), {"reading-count"}),
        (digital([*runs()[:2], point(50, count=4, bath="50.2")]), set()),
        (digital([*runs()[:2], point(50, count=4, bath="50.21")]), {"bath-offset"}),
        (digital([*runs()[:2], point(50, count=4) | {"standard": [50, "50.02"]}]), set()),
        (digital([*runs()[:2], point(50, count=4) | {"standard": [50, "50.03"]}]), {"bath-drift"}),
        (digital(bath={"uniformity": "0.02"}), {"bath"}),
        (digital(standard=IDEAL | {"type": "mercury-based"}), {"standard"}),
    ],
)
def test_conditions_of_the_method(data, expected):
    assert codes(data) == expected
    assert outcome(data)["document"] == "calibration-certificate"


def test_at_300_degrees_the_standard_decides_between_bath_and_furnace():
    wide = METER | {"range": [0, 500]}
    assert codes(digital([point(300, count=4, bath=301)], wide, customer_points=True)) == {"bath-offset"}
    run = {"nominal": 300, "standard": ["2.33213"] * 2, "readings": [301] * 4}
    assert codes(digital([run], wide, customer_points=True, standard=TYPE_S)) == set()


def only_point(nominal, reading, errors, **setup):
    run = {"nominal": nominal, "standard": [reading], "readings": [nominal + Decimal(e) for e in errors]}
    return outcome(digital([run], METER | {"range": [0, 1100]}, **setup))["points"][0]


def test_budget_of_appendix_c():
    # Four readings whose mean has the appendix's 0.043 °C would need finer digits; these give 0.05.
    run = only_point(
        30, 30, ["0.5", "0.7", "0.5", "0.5"],
        standard=IDEAL | {"U": "0.04", "drift": "0.07"}, bath={"uniformity": "0.02", "fluctuation": "0.02"},
    )  # fmt: skip
    others = [0.01 / 3**0.5, 0.01 / 2**0.5, 0.02 / 3**0.5, 0.01 / 3**0.5, 0.02, 0.07 / 3**0.5]
    assert run["U"] == pytest.approx(2 * math.hypot(0.05, *others))
    assert run["reported"]["U"] == "0.2"
    assert run["budget_result"]["value"] == pytest.approx(0.55)


def test_budget_of_appendix_d():
    run = only_point(
        50, "30.1530", ["0.1"] * 4,
        standard=SPRT | {"r_tpw": "25.1705", "U": 0, "drift": "0.008", "self_heating": "0.004"},
        readout={"relative_error": "52e-6", "absolute_error": "9e-4"},
        bath={"uniformity": "0.01", "fluctuation": "0.01"},
    )  # fmt: skip
    assert run["budget_result"]["u"] == pytest.approx(0.0335, abs=3e-4)
    assert run["reported"]["U"] == "0.1"


def test_budget_of_appendix_e():
    standard = {
        "type": "type-s",
        "fixed_points": {"Zn": "3.4469", "Al": "5.8601", "Cu": "10.5748"},
        "U": "0.5",
    }
    run = only_point(
        500, "4.2333", ["0.1"] * 4, standard=standard,
        readout={"relative_error": "14e-6", "absolute_error": "0.0008"},
        bath={"kind": "tube-furnace", "uniformity": "0.5", "horizontal": "0.25"},
    )  # fmt: skip
    # Lagrange weights at 500 °C, and NIST's slopes in µV/°C at Zn, Al and Cu; 9.901 at 500 °C.
    carried = math.hypot(0.58524 * 9.638, 0.46047 * 10.398, 0.04572 * 11.798) * 0.25
    thermocouple = math.hypot(carried, 5 / 3) / 9.901
    limits = [(14e-6 * 4233 + 0.8) / 9.901, 0.1, 0.1, 0.25, 0.05]
    assert run["budget_result"]["u"] == pytest.approx(
        math.hypot(thermocouple, *(a / 3**0.5 for a in limits)), rel=1e-3
    )
    assert run["reported"]["U"] == "0.7"


def test_u_is_never_below_the_cmc():
    fine = METER | {"division": "0.001"}
    result = outcome(digital(instrument=fine, cmc=[[0, 25, "0.0612"], [25, 50, "0.01"]], **WITH_U))
    assert [(run["at_cmc"], run["reported"]["U"]) for run in result["points"]] == [
        (True, "0.062"),
        (False, "0.046"),
        (False, "0.046"),
    ]


def test_without_u_a_calibration_cannot_be_issued():
    assert "needs the standard's U" in outcome(digital(bath=WITH_U["bath"]))["obstacles"][0]
    assert outcome(digital(**WITH_U))["obstacles"] == []


def test_the_laboratory_s_own_budget_replaces_the_default():
    own = {"model": "y = t", "inputs": [{"name": "t", "value": 0, "components": [{"u": "$division * 2"}]}]}
    assert outcome(digital(budget=own))["points"][0]["reported"]["U"] == "0.4"


def test_emf_deviation_by_formulas_8_to_10():
    run = {"nominal": 500, "standard": ["4.2231"], "readings": [500] * 4, "emf": ["20.700"] * 4}
    data = digital([run], METER | {"thermocouple": "K"}, standard=TYPE_S, lead_correction="0.005")
    found = outcome(data)["points"][0]
    emf = 20.700 + (4.233 - 4.2231) / 0.0099 * 0.04263 + 0.005  # type K: 20.644 mV and 42.63 µV/°C
    assert found["emf"] == pytest.approx(emf, abs=1e-5)
    assert found["emf_deviation"] == pytest.approx(emf - 20.644, abs=5e-4)
    assert found["reported"]["emf_error"] == "2.4"
    with pytest.raises(InputError, match="thermocouple"):
        evaluate(data | {"instrument": METER})


def test_the_class_is_a_percentage_of_the_span_where_no_mpe_is_stated():
    meter = {"range": [0, 50], "division": "0.1", "class": "0.5"}
    assert_judged(digital(runs("0.25"), meter, conformity={}), "indication", "0.25", 0.25, True)
    assert_judged(digital(runs("0.3"), meter, conformity={}), "indication", "0.3", 0.25, False)
    assert outcome(digital(instrument=meter | {"mpe": 1}))["checks"]["indication"]["limit"] == 1


@pytest.mark.parametrize(("standard", "reading", "found"), [(IDEAL, 300, {"bath"}), (TYPE_S, "2.323", set())])
@pytest.mark.parametrize("figure", ["uniformity", "fluctuation"])
def test_at_300_degrees_a_furnaces_figures_pass_against_type_s_only(standard, reading, found, figure):
    points = [point(300, count=4) | {"standard": [reading] * 2}]
    meter = METER | {"range": [0, 300]}
    data = digital(points, meter, standard=standard, bath={figure: "0.03"}, customer_points=True)
    assert codes(data) == found


def test_the_slope_of_a_type_s_is_that_of_its_own_curve():
    # NIST's EMFs plus 0.02 µV for each °C: at 500 °C, 4.2333 + 0.01 mV and 9.90 + 0.02 µV/°C.
    nist = {"Zn": ("3.446888", "419.527"), "Al": ("5.860128", "660.323"), "Cu": ("10.574801", "1084.62")}
    emfs = {name: Decimal(emf) + Decimal(t) * Decimal("0.00002") for name, (emf, t) in nist.items()}
    points = [point(500, count=4) | {"standard": [Decimal("4.243294") + 5 * Decimal("0.0099208")]}]
    result = outcome(digital(points, standard={"type": "type-s", "fixed_points": emfs}))
    assert result["points"][0]["actual"] == pytest.approx(505, abs=0.001)

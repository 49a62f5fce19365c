"""JJG 226: each item passing, on its limit and failing. Class 1.5 over 0 to 100 °C gives an MPE of 1.5 °C."""

from decimal import Decimal

import pytest

from instruments.worksheet import Sheet
from tests.instruments.equipment import IDEAL, assert_judged, codes, outcome, point, record, sampled

DIAL = {"range": [0, 100], "division": 2, "class": "1.5"}
CONTACTS = DIAL | {"contacts": "220 V AC"}


def strokes(up=0, down=0, top=0):
    return [
        point(0, stroke="up"),
        point(50, up, stroke="up"),
        point(100, top, stroke="up"),
        point(50, down, stroke="down"),
    ]


def later(points=None, instrument=DIAL, **more):
    return record("bimetallic", "subsequent", instrument, strokes() if points is None else points, **more)


def initial(instrument=DIAL, last=0, **more):
    high = instrument["range"][1]
    points = [0, high * 0.3, high * 0.6, high]
    runs = [point(t, stroke="up") for t in points * 2] + [point(t, last, stroke="up") for t in points]
    runs += [point(t, stroke="down") for t in points[1:3]]
    return record("bimetallic", "initial", instrument, runs + more.pop("rerun", []), **more)


def with_contacts(upper, lower, **more):
    switching = [{"set_point": 50, "upper": upper, "lower": lower}]
    return later(instrument=CONTACTS, **{"insulation": 100, "switching": switching} | more)


@pytest.mark.parametrize(("error", "passed"), [("1.4", True), ("-1.5", True), ("1.51", False)])
def test_indication(error, passed):
    result = assert_judged(later(strokes(top=error)), "indication", abs(Decimal(error)), 1.5, passed)
    assert result["document"] == ("verification-certificate" if passed else "failure-notice")


@pytest.mark.parametrize(
    ("down", "value", "passed"), [("0.6", 1.4, True), ("0.7", 1.5, True), ("0.8", 1.6, False)]
)
def test_hysteresis(down, value, passed):
    assert_judged(later(strokes("-0.8", down)), "hysteresis", value, 1.5, passed)


def test_hysteresis_compares_errors_since_the_bath_differs():
    runs = [*strokes()[:3], point(50, 0, bath="51.9", stroke="down")]
    assert outcome(later(runs))["checks"]["hysteresis"]["value"] == 0


@pytest.mark.parametrize(("last", "passed"), [("0.6", True), ("0.75", True), ("0.8", False)])
def test_repeatability(last, passed):
    assert_judged(initial(last=last), "repeatability", last, 0.75, passed)


@pytest.mark.parametrize(
    ("turned", "value", "passed"), [("22.9", 0.8, True), ("23.1", 1, True), ("23.3", 1.2, False)]
)
def test_angle(turned, value, passed):
    data = later(instrument=DIAL | {"adjustable_angle": True}, angle_readings=["22.1", turned, "22.5"])
    assert_judged(data, "angle", value, 1, passed)


@pytest.mark.parametrize(
    ("upper", "value", "passed"), [("52.4", 2.2, True), ("52.5", 2.25, True), ("52.6", 2.3, False)]
)
def test_set_point(upper, value, passed):
    assert_judged(with_contacts([upper], [52]), "set-point", value, 2.25, passed)


@pytest.mark.parametrize(
    ("upper", "value", "passed"), [("51.2", 2.2, True), ("51.5", 2.25, True), ("51.6", 2.3, False)]
)
def test_switching_difference_uses_the_means_of_two_cycles(upper, value, passed):
    first = "51.2" if upper == "51.2" else "51"
    assert_judged(with_contacts([first, upper], [49, 49]), "switching-difference", value, 2.25, passed)


@pytest.mark.parametrize(
    ("third", "value", "passed"), [("49.7", 0.7, True), ("49.75", 0.75, True), ("49.8", 0.8, False)]
)
def test_switching_repeatability(third, value, passed):
    data = with_contacts([51, "51.2", 51], [49, 49, third], asked=["switching-repeatability"])
    assert_judged(data, "switching-repeatability", value, 0.75, passed)


@pytest.mark.parametrize(("rating", "limit"), [("24 V DC", 7), ("220 V AC", 20)])
@pytest.mark.parametrize(("margin", "passed"), [(1, True), (0, True), (-1, False)])
def test_insulation_is_a_lower_limit_on_the_least_value(rating, limit, margin, passed):
    data = with_contacts([51], [49], insulation=[500, limit + margin]) | {
        "instrument": DIAL | {"contacts": rating}
    }
    assert_judged(data, "insulation", limit + margin, limit, passed)


def soaked(error=0, high=300, **soak):
    rerun = [point(t, error, stroke="up", phase="after-soak") for t in (0, high * 0.3, high * 0.6, high)]
    return initial(DIAL | {"range": [0, high]}, rerun=rerun, soak={"hours": 24} | soak)


@pytest.mark.parametrize(("error", "passed"), [("4", True), ("4.5", True), ("4.6", False)])
def test_thermal_stability(error, passed):
    result = assert_judged(soaked(error), "thermal-stability", error, 4.5, passed)
    assert result["checks"]["indication"]["value"] == 0


@pytest.mark.parametrize(("high", "hours"), [(300, 24), (350, 24), (400, 12), (500, 4)])
def test_the_soak_lasts_as_table_2_says(high, hours):
    assert codes(soaked(high=high, hours=hours, temperatures=[high - 2, high + 2])) == set()
    assert codes(soaked(high=high, hours=hours - 1)) == {"soak"}
    assert codes(soaked(high=high, temperatures=[high + 3])) == {"soak"}


def test_appearance_fails_without_any_reading():
    result = outcome(
        {"procedure": "bimetallic", "kind": "initial", "instrument": DIAL, "appearance": {"dial": False}}
    )
    assert (result["verdict"], result["document"]) == ("fail", "failure-notice")
    assert (result["failed_items"], result["deviations"], result["obstacles"]) == (["appearance"], [], [])
    assert result["conclusion"] == "Failed: Appearance."


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (later(appearance={"dial": True}), "Appearance: 2 of 3 lines"),
        (later(strokes()[:3]), "Hysteresis: both strokes are needed at 50 °C"),
        (later(instrument=DIAL | {"adjustable_angle": True}), "Angle adjustment error"),
        (with_contacts([51], [49], insulation=None), "Insulation resistance"),
        (later(instrument=CONTACTS, insulation=50), "one cycle is needed"),
        (later(asked=["repeatability"]), "three runs on the same stroke"),
        (initial(DIAL | {"range": [0, 300]}), "read 0, 90, 180, 300 °C again"),
        (
            initial(
                CONTACTS, insulation=50, switching=[{"set_point": 50, "upper": [51] * 3, "lower": [49] * 3}]
            ),
            "three cycles are needed at 10, 90 °C",
        ),
        (
            later(
                instrument=CONTACTS | {"contact_sides": "both"},
                insulation=50,
                switching=[{"contact": "upper", "set_point": 50, "upper": [51], "lower": [49]}],
            ),
            "Lower contact: one cycle",
        ),
    ],
)
def test_an_incomplete_verification_says_what_is_missing(data, words):
    result = outcome(data)
    assert (result["verdict"], result["document"], codes(data)) == ("incomplete", None, {"missing-item"})
    assert words in " ".join(result["obstacles"])


def test_a_worksheet_must_repeat_every_point():
    data = sampled("bimetallic", DIAL, "initial")
    data["points"].pop()
    assert outcome(data)["obstacles"] == ["Repeatability was not measured at 100 °C."]
    assert outcome(data | {"asked": []})["verdict"] == "pass"


def test_a_deviation_outranks_a_failed_item():
    assert (
        outcome(later(strokes(top=3), environment={"temperature": 36, "humidity": 50}))["verdict"]
        == "incomplete"
    )


@pytest.mark.parametrize(("nominal", "limit"), [(300, "0.1"), (400, "0.5")])
def test_bath_limits(nominal, limit):
    def at(*standard):
        run = {
            "nominal": nominal,
            "standard": [nominal + Decimal(t) for t in standard],
            "readings": [nominal],
        }
        return codes(
            record("bimetallic", "calibration", DIAL | {"range": [0, nominal]}, [run], customer_points=True)
        )

    assert at("2", "2") == at("0", limit) == set()
    assert at("2.01") == {"bath-offset"}
    assert at("-0.01", limit) == {"bath-drift"}


def test_budget_of_appendix_c():
    data = record(
        "bimetallic", "calibration", {"range": [0, 300], "division": 5, "class": 1.5}, [point(300, 1)]
    )
    data["standard"] = IDEAL | {"U": "0.06", "k": "2.58", "drift": "0.06"}
    data["bath"] = {"uniformity": "0.2", "fluctuation": "0.1"}
    result = outcome(data)
    (run,) = result["points"]
    assert run["budget_result"]["dof"] == pytest.approx(139.6, abs=0.05)
    # The appendix prints 0.5, which is more than 5 % below its U of 0.53.
    assert run["U"] == pytest.approx(0.53, abs=0.005)
    assert (run["reported"]["U"], run["reported"]["k"]) == ("0.6", "2.61")
    assert result["details"]["fitness"] == {"U": "0.6", "limit": "1.5", "fit": True}


def test_a_method_with_u_above_a_third_of_the_mpe_is_a_warning():
    data = later(standard=IDEAL | {"U": "0.04"}, bath={"uniformity": "0.05", "fluctuation": "0.02"})
    assert outcome(data | {"cmc": [[0, 100, "0.3"]]})["warnings"] == []
    result = outcome(data | {"cmc": [[0, 100, "0.51"]]})
    assert (result["verdict"], [each["code"] for each in result["warnings"]]) == ("pass", ["uncertainty"])


def test_run_as_a_calibration_nothing_is_judged():
    result = outcome(later(strokes(top=3)) | {"kind": "calibration"})
    assert (result["verdict"], result["failed_items"], result["document"]) == (
        None,
        [],
        "calibration-certificate",
    )


def test_the_worksheet_asks_only_for_what_applies():
    def asks(instrument, kind):
        return [section.key for section in Sheet("bimetallic", instrument, kind).sections()]

    hot = CONTACTS | {"range": [0, 300], "adjustable_angle": True}
    assert asks(DIAL, "initial") == ["appearance", "remarks"]
    assert asks(hot, "subsequent") == ["appearance", "insulation", "angle", "switching", "remarks"]
    assert asks(hot, "initial") == ["appearance", "insulation", "angle", "switching", "soak", "remarks"]

"""Resistance thermometers and thermocouples, against published tables and arithmetic done here."""

import math
import random
from decimal import Decimal

import pytest

from instruments import evaluate
from instruments.evaluation import budget_figures
from instruments.procedures import PROCEDURES
from instruments.standards import read_standard
from instruments.worksheet import Sheet
from lims.certificates.wording import accuracy
from tests.instruments.equipment import ROOM, codes, outcome
from uncertainty.budget import Budget
from uncertainty.errors import InputError
from uncertainty.fitting import fit_terms
from uncertainty.templates import fill

RTD, THERMOCOUPLE = "industrial-rtd", "base-metal-thermocouple"
# A standard that reads 25 Ω + 0.1 Ω/°C, so that the bath's temperature can be seen in its readings.
LINEAR = {"type": "sprt", "r_tpw": 25, "table": [[-200, 0.2, 0.004], [700, 3.8, 0.004]], "U": "0.01"}
READOUT = {"resolution": "0.0001", "relative_error": "0.00001"}
EQUIPMENT = {
    "standard": LINEAR,
    "readout": READOUT,
    "sensor_readout": READOUT,
    "bath": {"uniformity": "0.005", "fluctuation": "0.005"},
    "environment": ROOM,
    "appearance": True,
}
CLASS_A = {
    "range": [-50, 300],
    "sensor": "Pt100",
    "tolerance_class": "A",
    "wires": 4,
    "element": "wire-wound",
}
# Made up for these tests: no regulation's figures.
ENTERED = {"a_wire_alpha_a": 6, "a_wire_alpha_b": 20, "insulation_pt": 80}


def platinum(t, r0=100, a=3.9083e-3, b=-5.775e-7, c=-4.183e-12):
    return r0 * (1 + a * t + b * t * t + (c * (t - 100) * t**3 if t < 0 else 0))


def record(procedure, instrument, readings, kind="calibration", **more):
    points = [
        {"nominal": t, "standard": [f"{25 + t / 10:.4f}"] * 4, "readings": [f"{reading:.5f}"] * 4}
        for t, reading in readings.items()
    ]
    head = {"procedure": procedure, "kind": kind, "instrument": instrument, "points": points}
    return head | EQUIPMENT | more


def pt100(errors, instrument=CLASS_A, **more):
    return record(RTD, instrument, {t: platinum(t + error) for t, error in errors.items()}, **more)


def verification(errors, **more):
    return pt100(errors, **{"kind": "subsequent", "figures": ENTERED, "insulation": 500} | more)


@pytest.mark.parametrize(
    ("sensor", "grade", "at_hundred", "limit"),
    [
        ("Pt100", "AA", 138.5055, 0.27),
        ("pt 1000", "B", 1385.055, 0.8),
        ("Pt25.5", "C", 35.3189, 1.6),
        ("Cu50", None, 71.4, 0.9),
        ("Cu100", None, 142.8, 0.9),
    ],
)
def test_the_reference_tables_and_the_classes(sensor, grade, at_hundred, limit):
    instrument = {"range": [0, 150], "sensor": sensor, "tolerance_class": grade}
    (point,) = outcome(record(RTD, instrument, {100: at_hundred}))["points"]
    assert point["error"] == pytest.approx(0, abs=1e-4)
    assert point["limit"] == limit


def test_copper_between_its_fixed_points():
    result = outcome(record(RTD, {"range": [-50, 150], "sensor": "Cu50"}, {-50: 39.242, 150: 82.134}))
    assert [point["error"] for point in result["points"]] == pytest.approx([0, 0], abs=0.003)


def test_the_leads_are_subtracted_or_said_to_be_included():
    data = record(RTD, CLASS_A | {"wires": 2}, {0: 100.35, 100: 138.8555})
    assert outcome(data)["points"][0]["error"] == pytest.approx(0.35 / 0.39083)
    assert [each["code"] for each in outcome(data)["warnings"]] == ["leads"]
    corrected = outcome(data | {"lead_resistance": "0.35"})
    assert [point["resistance"] for point in corrected["points"]] == pytest.approx([100, 138.5055])
    assert corrected["details"]["alpha"] == pytest.approx(0.00385055)
    assert corrected["points"][0]["U"] > outcome(pt100({0: 0}))["points"][0]["U"]
    with pytest.raises(InputError, match="four wires"):
        evaluate(pt100({0: 0}, lead_resistance="0.35"))


def test_a_class_is_judged_only_where_it_holds():
    film, asked = CLASS_A | {"element": "film"}, {"conformity": {"rule": "simple"}}
    assert outcome(pt100({-50: 0, 0: 0, 100: 0}, **asked))["verdict"] == "pass"
    assert outcome(pt100({-50: 0, 0: 0}, film))["points"][0]["limit"] is None
    with pytest.raises(InputError, match="from -30 to 300 °C, so -50 °C cannot be judged"):
        evaluate(pt100({-50: 0, 0: 0}, film, **asked))
    unstated = outcome(pt100({-50: 0, 0: 0, 100: 0}, CLASS_A | {"element": None}, **asked))
    assert [each["code"] for each in unstated["warnings"]] == ["element"]


def test_the_laboratory_can_change_a_class():
    data = pt100({0: 0.17, 100: 0}, conformity={"rule": "simple"})
    assert outcome(data)["verdict"] == "fail"
    changed = outcome(data | {"figures": {"a_fixed": "0.2"}})
    assert (changed["verdict"], changed["details"]["tolerance"]["formula"]) == (
        "pass",
        "±(0.2 + 0.002|t|) °C",
    )


def test_insulation_decides_nothing_until_the_laboratory_enters_its_limit():
    data = pt100({0: 0, 100: 0}, conformity={"rule": "simple"}, insulation=30)
    assert (outcome(data)["verdict"], outcome(data)["checks"]["insulation"]["reported"]) == ("pass", "30")
    assert outcome(data | {"figures": {"insulation_pt": 80}})["failed_items"] == ["insulation"]


def test_a_verification_needs_the_laboratorys_own_table():
    with pytest.raises(InputError, match="kind"):
        evaluate(verification({0: 0, 100: 0}, figures={}))
    for lacking in (ENTERED | {"insulation_pt": 0}, {"b_wire_alpha_a": 10, "insulation_pt": 80}):
        with pytest.raises(InputError, match="enter the Δα window"):
            evaluate(verification({0: 0, 100: 0}, figures=lacking))
    assert outcome(verification({0: 0.05, 100: 0.1}))["conclusion"] == "Passed: conforms to class A."
    assert outcome(verification({0: 0.16, 100: 0.2}))["document"] == "failure-notice"
    assert outcome(verification({0: 0, 100: 0}, insulation=None))["verdict"] == "incomplete"


def test_alpha_outside_its_window_asks_for_the_end_of_the_range_and_fails_nothing():
    steep = {0: -0.1, 100: 0.2}
    result = outcome(verification(steep))
    assert result["details"]["characteristic"]["delta_alpha"] == "12.6"
    assert result["details"]["alpha_window"] == {"low": "-4.0", "high": "8.0", "within": False}
    assert (result["verdict"], result["failed_items"]) == ("incomplete", [])
    assert "Add a run at 300 °C" in result["obstacles"][0]
    assert outcome(verification(steep | {300: 0.7}))["verdict"] == "pass"
    assert outcome(verification(steep | {300: 0.8}))["verdict"] == "fail"


def test_a_sensor_needs_its_own_readout_unless_the_standard_reads_the_same_unit():
    assert outcome(pt100({0: 0}, sensor_readout=None))["obstacles"] == []
    data = record(THERMOCOUPLE, {"range": [0, 200], "sensor": "K"}, {100: 4.096}, sensor_readout=None)
    assert "sensor's readout" in outcome(data)["obstacles"][0]
    coarse = {"resolution": "0.01", "relative_error": "0.0005"}
    judged = pt100({0: 0, 100: 0}, sensor_readout=coarse, conformity={"rule": "simple"})
    assert codes(judged) == {"readout"}
    assert outcome(judged)["points"][0]["U"] == pytest.approx(2 * 0.05 / math.sqrt(3) / 0.39083, rel=0.01)


def fitted(readings):
    return outcome(record(RTD, CLASS_A, readings))["details"].get("callendar_van_dusen")


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_recovers_a_sensors_coefficients_and_serves_as_a_standard(seed):
    rng = random.Random(seed)
    own = [
        rng.uniform(99.95, 100.05),
        rng.uniform(3.907e-3, 3.91e-3),
        rng.uniform(-5.85e-7, -5.7e-7),
        -4.5e-12,
    ]
    fit = fitted({t: platinum(t, *own) for t in (-50, 0, 100, 200, 300)})
    assert list(map(float, fit["coefficients"].values())) == pytest.approx(own, rel=3e-3)
    assert all(float(each["residual"]) == 0 for each in fit["residuals"]) and len(fit["residuals"]) == 5
    assert [fit["table"][at]["t"] for at in (0, -1)] == ["-50", "300"]
    for row in fit["table"]:
        assert float(row["resistance"]) == pytest.approx(platinum(float(row["t"]), *own), abs=8e-5)
    standard = read_standard(
        {"type": "prt", "callendar_van_dusen": fit["coefficients"], "range": fit["range"]}
    )
    assert float(standard.temperature(Decimal(platinum(137, *own)))) == pytest.approx(137, abs=1e-4)
    assert not standard.covers(Decimal(301))


def test_three_points_give_no_c_and_no_residuals_and_two_give_nothing():
    fit = fitted({t: platinum(t) for t in (20, 100, 205)})
    assert (list(fit["coefficients"]), fit["residuals"]) == (["R0", "A", "B"], [])
    assert [fit["table"][at]["t"] for at in (0, -1)] == ["20", "205"]
    assert fitted({t: platinum(t) for t in (-50, -20, 0, 100)}) is None
    assert codes(pt100({0: 0, 100: 0}, asked=["coefficients"])) == {"missing-item"}


def test_the_tables_uncertainty_is_that_of_lagranges_weights():
    nodes = (0, 20, 300)
    result = outcome(pt100(dict.fromkeys(nodes, 0)))

    def slope(t):
        return 0.39083 - 1.155e-4 * t

    terms = [
        math.prod((150 - other) / (t - other) for other in nodes if other != t)
        * float(point["reported"]["U"])
        * slope(t)
        for t, point in zip(nodes, result["points"], strict=True)
    ]
    (row,) = (each for each in result["details"]["callendar_van_dusen"]["table"] if each["t"] == "150")
    assert 0 <= float(row["U"]) - math.hypot(*terms) / slope(150) < 0.001
    assert float(row["U"]) > 4 * result["points"][0]["U"]


def test_a_point_off_the_curve_is_named_and_widens_the_table():
    result = outcome(pt100({0: 0, 100: 0, 150: 0.06, 200: 0, 300: 0}))
    fit = result["details"]["callendar_van_dusen"]
    assert [each["code"] for each in result["warnings"]] == ["fit"]
    assert float(fit["residuals"][2]["residual"]) > 0.03
    assert min(float(row["U"]) for row in fit["table"]) > 0.03


def test_any_linear_model_can_be_fitted():
    fit = fit_terms([[1, 0], [1, 1], [1, 2]], [1, 2, 4])
    assert fit.coefficients == pytest.approx([5 / 6, 1.5])
    assert fit.u[1] == pytest.approx(math.sqrt(1 / 6 / 2))
    for terms in ([[1, 2]], [[1, 2], [2, 4]], [[0, 0], [0, 0]]):
        with pytest.raises(InputError):
            fit_terms(terms, [1] * len(terms))


@pytest.mark.parametrize(
    ("letter", "grade", "t", "table", "limit"),
    [
        ("K", "1", 200, 8.138, 1.5),
        ("N", 2, 600, 20.613, 4.5),
        ("E", "1", 500, 37.005, 2),
        ("J", "2", 300, 16.327, 2.5),
        ("T", "1", 100, 4.279, 0.5),
        ("t", "3", -100, -3.379, 1.5),
    ],
)
def test_each_thermocouple_has_its_table_and_class(letter, grade, t, table, limit):
    instrument = {"range": [-200, 700], "sensor": letter, "tolerance_class": grade}
    (point,) = outcome(record(THERMOCOUPLE, instrument, {t: table}))["points"]
    assert (point["reported"]["error"], point["limit"]) == ("0.0", limit)


def example_s5():
    """EA-4/02, S5. Its two type R standards, at 0.077 °C/µV, are one standard with that slope here."""
    slope, scatter = 1 / 77, 0.1 * math.sqrt(3) / 77
    point = {
        "nominal": 1000,
        "standard": [f"{10.5 + slope / 2 + side * scatter:.8f}" for side in (1, -1, 1, -1)],
        "readings": [f"{36.248 + side * 0.0016 * math.sqrt(3):.8f}" for side in (1, -1, 1, -1)],
    }
    return {
        "procedure": THERMOCOUPLE,
        "kind": "calibration",
        "instrument": {"range": [0, 1200], "sensor": "N"},
        "standard": {"type": "type-s", "table": [[1000, 10.5, f"{slope:.9f}"]], "U": "0.3", "drift": "0.3"},
        "readout": {"resolution": "0.001", "absolute_error": f"{0.001 * math.sqrt(3):.9f}"},
        "bath": {"kind": "tube-furnace", "uniformity": 1, "fluctuation": 0},
        "inhomogeneity": 0,
        "points": [point],
    }


def test_the_budget_reproduces_example_s5():
    result = evaluate(example_s5())
    (point,) = result.to_dict()["points"]
    assert point["reported"]["emf"] == "36.229"
    # The guide rounds type N's 38.61 µV/°C to 1/0.026, which is worth 0.1 µV.
    assert point["emf_u"] * 1000 == pytest.approx(25.0, abs=0.07)
    procedure = PROCEDURES[THERMOCOUPLE]
    figures = budget_figures(procedure, result, result.points[0]) | {"sensor_slope": Decimal(1) / 26}
    in_celsius = Budget.from_dict(fill(procedure.budget("type-s"), figures)).evaluate().u
    assert round(in_celsius / 0.026, 1) == 25.0


def test_the_inhomogeneity_is_measured_or_else_the_laboratorys_figure():
    def variance(**more):
        return outcome(example_s5() | more)["points"][0]["emf_u"] ** 2

    assert variance(inhomogeneity=None) - variance() == pytest.approx(0.036256**2 / 3, rel=1e-3)
    assert variance(inhomogeneity="0.2") - variance() == pytest.approx(0.072511**2 / 3, rel=1e-3)


def test_the_deviation_curve():
    table = {0: 0, 100: 4.09623, 200: 8.13847, 300: 12.20857}
    readings = {t: emf + (5 + 0.2 * t - 0.0004 * t * t) / 1000 for t, emf in table.items()}
    curve = outcome(record(THERMOCOUPLE, {"range": [0, 300], "sensor": "K"}, readings))["details"][
        "deviation_curve"
    ]
    assert list(map(float, curve["coefficients"])) == pytest.approx([5, 0.2, -0.0004], rel=0.002)
    assert [each["residual"] for each in curve["residuals"]] == ["0"] * 4


@pytest.mark.parametrize(
    ("procedure", "instrument", "where"),
    [
        (RTD, {"sensor": "K"}, "sensor"),
        (RTD, {"sensor": "Cu50", "tolerance_class": "A"}, "tolerance_class"),
        (RTD, {"sensor": "Pt100", "class": "1.5"}, "class"),
        (RTD, {"sensor": "Pt100", "mpe_digits": 2}, "mpe_digits"),
        (RTD, {"sensor": "Cu50", "range": [200, 300]}, "range"),
        (THERMOCOUPLE, {"sensor": "S"}, "sensor"),
        (THERMOCOUPLE, {"sensor": "J", "tolerance_class": "3"}, "tolerance_class"),
        (THERMOCOUPLE, {"sensor": "K", "tolerance_class": "A"}, "tolerance_class"),
    ],
)
def test_a_sensor_that_cannot_be_is_refused_at_its_key(procedure, instrument, where):
    with pytest.raises(InputError) as refused:
        Sheet(procedure, {"range": [0, 100]} | instrument, "calibration")
    assert refused.value.where == f"instrument.{where}"


def test_readings_that_are_written_down_short_count_at_their_last_digit():
    data = pt100({0: 0, 100: 0}, conformity={"rule": "simple"})
    data["points"][0]["readings"] = ["100.0"] * 4
    assert outcome(data)["points"][0]["U"] < 0.02  # the other run shows that only zeros were left off
    data["points"][1]["readings"] = ["138.5"] * 4
    result = outcome(data)
    assert result["points"][0]["U"] == pytest.approx(2 * 0.05 / math.sqrt(3) / 0.39083, rel=0.01)
    assert [each["code"] for each in result["deviations"]] == ["readout"]


def test_a_cold_thermocouple_is_as_inhomogeneous_as_the_emf_that_it_generates():
    def variance(share):
        instrument = {"range": [-40, 100], "sensor": "K"}
        data = record(THERMOCOUPLE, instrument, {0: -2.023}, reference_junction=50, inhomogeneity=share)
        return outcome(data)["points"][0]["emf_u"] ** 2

    assert variance(1) - variance(0) == pytest.approx(0.02023**2 / 3, rel=1e-3)


def test_the_tables_uncertainty_reaches_a_point_that_the_curve_misses():
    errors = dict.fromkeys(range(0, 301, 20), 0) | {160: 0.1}
    fit = outcome(pt100(errors))["details"]["callendar_van_dusen"]
    row = next(row for row in fit["table"] if row["t"] == "160")
    assert float(row["U"]) >= (platinum(160.1) - float(row["resistance"])) / 0.37235 - 0.001 > 0.08


def test_a_class_that_covers_part_of_the_sensors_range_is_printed_with_its_own():
    def printed(ends):
        data = verification({0: 0, 100: 0}, instrument=CLASS_A | {"range": ends})
        return str(accuracy({"record": data, "results": {"en": outcome(data)}}))

    assert printed([-200, 600]).endswith("|t|) °C, (−100～450) °C")
    assert printed([-100, 450]).endswith("|t|) °C")

"""Procedures that are declared as data."""

import json
from decimal import Decimal

import pytest

from instruments import evaluate
from instruments.declared.files import EXAMPLES, example, read_declaration, write_declaration
from instruments.declared.format import Declaration
from instruments.declared.trial import try_out
from instruments.suspects.unreadable import suspects_of_refused
from uncertainty.budget import Budget
from uncertainty.coverage import trapezoid_factor
from uncertainty.errors import InputError


def changed(name="transmitter", **changes):
    """`reading__error="x"` sets that key of an example."""
    data = example(name).to_dict()
    for path, value in changes.items():
        *above, key = (int(step) if step.isdigit() else step for step in path.split("__"))
        part = data
        for step in above:
            part = part[step]
        part[key] = value
    return data


def transmitter(**changes):
    """−50 to 150 °C, so 0.08 mA/°C. Its ammeter errs by up to 0.004 mA."""
    return {
        "procedure": "own-1",
        "declaration": changed(**changes),
        "kind": "calibration",
        "conformity": {"rule": "simple"},
        "instrument": {"range": [-50, 150], "mpe": "0.5", "fields": {"I_low": 4, "I_high": 20}},
        "standard": {"type": "mercury", "corrections": [[0, "0.1"], [150, "0.1"]], "U": "0.04"},
        "bath": {"uniformity": "0.01", "fluctuation": "0.02"},
        "sensor_readout": {"absolute_error": "0.004"},
        "points": [
            {"nominal": 50, "stroke": "up", "standard": ["49.95"] * 4, "readings": ["12.020"] * 4},
            {"nominal": 50, "stroke": "down", "standard": ["49.90"] * 4, "readings": ["11.968"] * 4},
        ],
    }


def test_a_transmitter_by_hand():
    result = evaluate(transmitter())
    up, down = result.points
    # 12.020 mA is 50.25 °C in a bath at 50.05 °C; 11.968 mA is 49.60 °C at 50.00 °C.
    assert [up.reported[key] for key in ("error", "ideal", "item_1")] == ["0.20", "12.0040", "0.016"]
    assert (down.reported["error"], down.reported["item_2"]) == ("-0.40", "0.60")
    assert (result.verdict, result.failed_items) == ("fail", ["item_2"])
    # Half a digit, the ammeter, the supply; the standard's scale, the bath twice; and the certificate.
    halves = [0.0005 / 0.08, 0.004 / 0.08, 0.001 / 0.08, 0.01, 0.01, 0.01]
    assert float(up.uncertainty.U) == pytest.approx(2 * (sum(a * a / 3 for a in halves) + 0.02**2) ** 0.5)


def test_the_declared_mpe_holds_only_where_the_instrument_states_none():
    record = transmitter(mpe="0.1 + 0.005 * abs(t)")
    assert evaluate(record).points[0].limit == Decimal("0.5")
    del record["instrument"]["mpe"]
    assert evaluate(record).points[0].limit == Decimal("0.35")


def dry_block():
    """EA-4/02, S11. A readout error of ±17.3 mK is its 10 mK for measuring the standard."""
    return {
        "procedure": "own-2",
        "declaration": changed("dry-block"),
        "kind": "calibration",
        "instrument": {"range": [60, 180], "division": "0.1"},
        "standard": {
            "type": "sprt",
            "r_tpw": 100,
            "table": [[180, "1.7", "0.004"]],
            "U": "0.03",
            "drift": "0.04",
        },
        "readout": {"absolute_error": "0.006928"},
        "observations": {"axial": "0.25", "radial": "0.10", "lag": "0.05", "instability": "0.03"},
        "points": [{"nominal": 180, "standard": ["170.04"] * 4, "readings": ["180.0"] * 4}],
    }


def test_the_dry_block_gives_the_guides_example():
    (point,) = evaluate(dry_block()).to_dict()["points"]
    assert point["budget_result"]["u"] == pytest.approx(0.1643, abs=0.00005)
    assert [point["reported"][key] for key in ("actual", "error", "U", "k")] == [
        "180.10",
        "-0.1",
        "0.3",
        "1.81",
    ]
    assert Budget.from_dict(point["budget"]).evaluate().k == point["k"]


def test_k_is_a_trapezoids_only_while_two_rectangles_dominate():
    # A rectangle, a triangle, and the caliper of EA-4/02, S10.
    assert [round(trapezoid_factor(0.95, beta), 2) for beta in (1, 0, 1 / 3)] == [1.65, 1.90, 1.83]
    record = dry_block()
    record["observations"]["axial"] = "0.10"
    assert evaluate(record).points[0].reported["k"] == "1.96"


def test_a_missing_or_mistyped_observation_stops_the_certificate():
    record = dry_block()
    del record["observations"]["axial"]
    assert "needs the Axial difference" in str(evaluate(record).obstacles[0])
    record["observations"]["axial"] = "25"
    assert evaluate(record).suspect_values[0].where == "observations.axial"
    record["observations"]["axial"] = "25000000"
    assert suspects_of_refused(record)[0].where == "observations.axial"


def test_an_observation_is_judged_by_its_limit():
    record = dry_block() | {"declaration": changed("dry-block", observations__0__at_most="0.2")}
    record["instrument"]["mpe"], record["conformity"] = 1, {"rule": "simple"}
    assert evaluate(record).failed_items == ["observed_axial"]
    record["observations"]["axial"] = "0.20"
    assert evaluate(record).verdict == "pass"


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_passes_its_trial_and_survives_a_file(name):
    trial = try_out(example(name))
    assert (trial.faults, trial.cautions, trial.result.verdict) == ([], [], "pass")
    assert read_declaration(write_declaration(example(name))) == example(name)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"reading__error": "t - (low + span * (x - 4) / 16)"}, "sign is reversed"),
        ({"reading__error": "x - ideal"}, "must be in °C"),
        ({"reading__error": "abs(low + span * (x - 4) / 16 - t)"}, "by 0 °C"),
        ({"reading__error": "low + span * x / 16 - t"}, "error of 25 °C"),
        ({"reading__error": "1 / (x - ideal)"}, "division by zero"),
        # Two formulas that agree with each other, and are both wrong.
        ({"reading__ideal": "20 * t / span", "reading__error": "span * x / 20 - t"}, "By hand"),
        ({"sample__error": "0", "sample__reading": "12.008"}, "not zero"),
        ({"budget__0__size": "1"}, "out of all proportion"),
        ({"items__1__limit": "0"}, "above zero"),
        ({"mpe": "t / 100", "sample__mpe": None}, "not above zero"),
        ({"standards": ["type-s"]}, "reaches 0 °C"),
    ],
)
def test_the_trial_finds_a_wrong_declaration(changes, said):
    assert said in " ".join(try_out(Declaration.parse(changed(**changes))).faults)


def test_the_trial_names_a_term_that_is_too_large_for_the_mpe():
    trial = try_out(Declaration.parse(changed(budget__0__size="0.05")))
    assert trial.faults == []
    assert "Supply voltage" in trial.cautions[0]


def test_no_declaration_can_leave_out_the_standard_or_the_meter():
    record = transmitter(budget=[])
    labels = {part.label for part in evaluate(record).points[0].uncertainty.evaluation.components}
    assert {"Certificate of the standard", "Bath uniformity", "Readout of the sensor"} <= labels
    del record["sensor_readout"]
    assert "sensor's readout" in str(evaluate(record).obstacles[0])


def test_a_formula_that_suits_only_the_sample_is_refused_for_another_instrument():
    record = transmitter(reading__error="(x - 4) * 100 / 16 - t")
    assert try_out(Declaration.parse(record["declaration"])).faults == []
    with pytest.raises(InputError, match="do not hold for this instrument"):
        evaluate(record)


@pytest.mark.parametrize(
    ("changes", "where"),
    [
        ({"format": 2}, "format"),
        ({"script": "x"}, "script"),
        ({"reading__error": "__import__('os').getcwd()"}, "reading.error"),
        ({"reading__error": "x - nominal"}, "reading.error"),
        ({"reading__error": "x + " * 100 + "t"}, "reading.error"),
        ({"fields__0__name": "standard_U"}, "fields[0].name"),
        ({"fields__0__name": "I_high"}, "fields[1].name"),
        ({"checklist": [{"en": "Whole"}] * 21}, "checklist"),
        ({"columns": ["actual"]}, "columns"),
        ({"points__both_strokes": False}, "items[1].formula"),
        ({"title": {"en": " "}}, "title"),
    ],
)
def test_a_faulty_declaration_is_refused_at_its_key(changes, where):
    with pytest.raises(InputError) as refused:
        evaluate(transmitter(**changes))
    assert refused.value.where == f"declaration.{where}"


def test_a_declaration_cannot_pose_as_a_shipped_procedure_or_a_verification():
    for posing in ({"procedure": "digital"}, {"kind": "initial"}):
        with pytest.raises(InputError) as refused:
            evaluate(transmitter() | posing)
        assert [refused.value.where] == list(posing)


def test_a_file_is_limited_in_size():
    with pytest.raises(InputError, match="200 kB"):
        read_declaration(json.dumps(changed()).encode() + b" " * 200_000)


def strokes(*errors):
    """Up and down in turn, in a bath at 50 °C."""
    points = [
        {
            "nominal": 50,
            "stroke": "down" if index % 2 else "up",
            "standard": ["49.90"] * 4,
            "readings": [f"{12 + 0.08 * error:.6f}"] * 4,
        }
        for index, error in enumerate(errors)
    ]
    return evaluate(transmitter() | {"points": points})


@pytest.mark.parametrize(
    ("errors", "printed", "passed"),
    [
        ((0.253, -0.253), ["0.253", "-0.253"], False),
        ((0.254, -0.2455), ["0.25", "-0.25"], True),
        ((0.2552, -0.2452), ["0.255", "-0.245"], True),
    ],
)
def test_the_printed_errors_bear_out_the_verdict_on_hysteresis(errors, printed, passed):
    result = strokes(*errors)
    assert [run.reported["error"] for run in result.points] == printed
    assert result.checks["item_2"].passed is passed


def test_the_worst_cycle_gives_the_hysteresis():
    check = strokes(0.3, -0.3, 0.1, 0.1).checks["item_2"]
    assert (check.reported, check.passed) == ("0.60", False)


def test_a_current_that_is_written_down_short_counts_at_its_last_digit():
    record = transmitter()
    for point in record["points"]:
        point["readings"] = ["12.0"] * 4
    assert evaluate(record).points[0].uncertainty.U > 2 * 0.05 / 0.08 / 3**0.5

"""The rules that hold for every procedure: limits, printed figures, units, channels and days."""

import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments import evaluate
from instruments.procedures import PROCEDURES
from tests.instruments.equipment import IDEAL, SETUP, SPRT, codes, outcome, point, record, sampled
from uncertainty.errors import InputError

EQUIPPED = {"standard": IDEAL | {"U": "0.04"}, "bath": {"uniformity": "0.01", "fluctuation": "0.01"}}
METER = {"range": [-20, 200], "division": "0.1"}
GLASS = {"range": [0, 100], "division": 1, "mpe": 1}


def case(name):
    return json.loads((Path(__file__).parents[1] / "cases" / f"{name}.json").read_text(encoding="utf-8"))


def digital(instrument, points, rule="simple", **more):
    asked = {"customer_points": True, "conformity": rule and {"rule": rule}}
    return record("digital", "calibration", METER | instrument, points, **EQUIPPED | asked | more)


def glass(points, instrument=GLASS, kind="subsequent", **more):
    return record("liquid-in-glass", kind, instrument, points, **EQUIPPED | more)


def with_a_pencil(error, mpe, U, rule, guard):
    """ILAC-G8 and JJF 1094, from their own wording."""
    if rule == "jjf-1094":
        if mpe < 3 * U:
            return "pass" if error <= mpe - U else "fail" if error >= mpe + U else "undetermined"
        rule = "simple"
    band = 0 if rule == "simple" else guard * U
    if rule == "four-outcomes" and mpe - band < error <= mpe + band:
        return "conditional-pass" if error <= mpe else "conditional-fail"
    return "pass" if error <= mpe - band else "fail"


@pytest.mark.parametrize("key", PROCEDURES)
@settings(max_examples=40)
@given(data=st.data())
def test_a_reader_with_a_pencil_reaches_the_printed_verdict(key, data):
    procedure = PROCEDURES[key]
    rules = ["simple", "guard-band", "four-outcomes", "jjf-1094"]
    rule = data.draw(st.sampled_from(rules + [None] * 2 * ("subsequent" in procedure.kinds)))
    guard = Decimal(data.draw(st.sampled_from(["1", "0.83", "1.5"])))
    instrument = dict(procedure.sample_instrument)
    if rule:
        mpe = Decimal(instrument.get("division", "0.5")) * data.draw(
            st.sampled_from([1, Decimal("1.25"), 3, 5])
        )
        instrument |= {"mpe": mpe} | data.draw(st.sampled_from([{}, {"mpe_percent_of_reading": "0.013"}]))
    request = {"conformity": {"rule": rule, "guard": guard}} if rule else {}
    typed = sampled(key, instrument, "calibration" if rule else "subsequent", **request)
    first = evaluate(typed)
    index = data.draw(st.integers(0, len(first.points) - 1))
    run, moved = first.points[index], typed["points"][index]
    # Put one error within a step of a boundary, where rounding matters.
    edge = run.limit + data.draw(st.sampled_from([-1, 0, 1])) * guard * Decimal(run.reported["U"])
    shift = (edge + first.step * data.draw(st.integers(-200, 200)) / 200) * data.draw(
        st.sampled_from([1, -1])
    )
    moved.pop("divisions", None)
    as_read = run.signal.reading if run.signal else Decimal
    moved["readings"] = [as_read(reading + shift - run.error) for reading in run.readings]

    result = outcome(typed)
    outcomes = []
    for found in result["points"]:
        printed = {name: Decimal(found["reported"][name]) for name in ("error", "correction", "limit", "U")}
        assert printed["correction"] == -printed["error"]
        assert -printed["error"].as_tuple().exponent <= 1 - first.step.normalize().as_tuple().exponent
        assert printed["U"] >= Decimal("0.95") * Decimal(str(found["U"]))
        outcomes.append(
            with_a_pencil(abs(printed["error"]), printed["limit"], printed["U"], rule or "simple", guard)
        )
        assert found.get("outcome", outcomes[-1]) == outcomes[-1]
    expected = False if "fail" in outcomes else True if set(outcomes) == {"pass"} else None
    assert result["checks"]["indication"]["passed"] is expected
    for check in result["checks"].values():
        if check["reported"] and check["passed"] is not None and not check["lower_limit"]:
            assert (Decimal(check["reported"]) <= Decimal(check["reported_limit"])) is check["passed"]


@pytest.mark.parametrize(
    ("error", "printed", "verdict"),
    [("1.004", "1.0", "pass"), ("1.006", "1.01", "fail"), ("1.06", "1.1", "fail")],
)
def test_an_error_is_judged_one_digit_past_the_step(error, printed, verdict):
    result = outcome(glass([point(t, error, count=2) for t in (0, 50, 100)]))
    assert (result["checks"]["indication"]["reported"], result["verdict"]) == (printed, verdict)


def test_a_guard_band_prints_the_limit_that_it_applied():
    data = digital({"mpe": "0.5"}, [point(50, "0.4", count=4)], "guard-band", cmc=[[0, 100, "0.2"]])
    result = outcome(data)
    check = result["checks"]["indication"]
    assert (check["reported"], check["reported_limit"], check["passed"], check["limit"]) == (
        "0.4",
        "0.3",
        False,
        0.5,
    )
    assert result["points"][0]["reported"]["acceptance_limit"] == "0.3"


def test_a_capability_stated_at_k_2_is_widened_with_the_coverage_factor():
    (run, *_) = outcome(case("rules/pass-prints-within-its-limit") | {"cmc": [[0, 100, "0.4"]]})["points"]
    assert run["k"] > 2.5 and run["at_cmc"]
    assert run["U"] == pytest.approx(0.4 * run["k"] / 2)
    assert Decimal(run["reported"]["U"]) >= Decimal(str(run["U"]))


@pytest.mark.parametrize(("top", "limited"), [(80, False), (79, True)])
def test_points_that_leave_over_a_fifth_untested_limit_the_conclusion(top, limited):
    result = outcome(glass([point(t, count=2) for t in (0, 40, top)], customer_points=False))
    assert result["customer_points"] is limited
    assert (result["conclusion"] == "Passed at the points measured only: 0, 40, 79 °C.") is limited


def test_a_laboratory_may_limit_the_bath_where_the_source_does_not():
    moving = [point(t, count=2) | {"standard": [t, t + Decimal("0.06")]} for t in (0, 50, 100)]
    assert codes(glass(moving)) == set()
    assert codes(glass(moving, figures={"bath_change": "0.05"})) == {"bath-drift"}
    data = case("rules/scale-correction-at-zero")
    data["points"][1]["standard"] = [20, "20.3"]
    assert codes(data) == set()
    assert codes(data | {"figures": {"bath_offset": "0.2"}}) == {"bath-offset"}


def test_a_verification_goes_by_the_class_and_says_so():
    result = outcome(case("rules/a-dials-own-mpe") | {"kind": "subsequent", "conformity": None})
    assert (result["conclusion"], result["checks"]["indication"]["limit"]) == (
        "Passed: conforms to class 1.5.",
        1.5,
    )
    assert "not by the stated MPE" in result["warnings"][0]["message"]


def term(run, label):
    return next(each["u"] for each in run["budget_result"]["components"] if each["label"] == label)


def test_the_bridge_has_its_correction_and_its_step():
    data = case("rules/the-bridges-whole-error") | {
        "readout": {"resolution": "0.0001", "relative_error": "1e-5"}
    }
    before = outcome(data)["points"][1]
    data["points"][1]["bridge"] = {"correction": "0.0010", "temperature": "20.1"}
    after = outcome(data)["points"][1]
    ohms_per_degree = 25.319871 * 0.003988
    assert after["actual"] - before["actual"] == pytest.approx(0.001 / ohms_per_degree, rel=2e-3)
    assert term(after, "Resolution of the readout") == pytest.approx(
        0.0001 / ohms_per_degree / 12**0.5, rel=2e-3
    )


def test_a_stem_correction_has_its_term():
    stem = {"stem": {"length": 80, "temperature": 30}}
    run = outcome(glass([point(100, count=2, **stem)], GLASS | {"liquid": "organic"}))["points"][0]
    assert term(run, "Temperature of the emergent column") == pytest.approx(0.001 * 80 * 1 / 3**0.5)


def test_a_zero_mark_must_be_read():
    data = case("rules/the-bridges-whole-error") | {"readout": SETUP["readout"]}
    assert outcome(data)["verdict"] == "pass"
    del data["points"][0]
    assert (outcome(data)["verdict"], codes(data)) == ("incomplete", {"missing-item"})


def test_a_measured_zero_is_refused_where_the_certified_one_cannot_be_known():
    standard = {"type": "mercury", "corrections": [[50, 0], [100, 0]], "measured_zero": "0.05"}
    with pytest.raises(InputError, match="certificate's zero position"):
        evaluate(glass([point(50, count=2)], standard=standard))


@pytest.mark.parametrize(
    ("mpe", "limits"),
    [
        ({"mpe_by_range": [[-20, 100, "0.3"], [100, 200, "0.8"]]}, ["0.3", "0.3", "0.8"]),
        ({"mpe": "0.15", "mpe_per_degree": "0.002"}, ["0.19", "0.35", "0.55"]),
        ({"mpe_percent_of_reading": "0.2", "mpe_digits": 2}, ["0.239", "0.4", "0.601"]),
    ],
)
def test_a_limit_may_vary_with_the_point(mpe, limits):
    points = [point(-20, "0.1", count=4), point(100, 0, count=4), point(200, "0.5", count=4)]
    result = outcome(digital(mpe, points))
    assert ([run["reported"]["limit"] for run in result["points"]], result["verdict"]) == (limits, "pass")
    points[0] = point(-20, "0.4", count=4)
    check = outcome(digital(mpe, points))["checks"]["indication"]
    assert (check["reported"], check["passed"]) == ("0.4", False)


@pytest.mark.parametrize(
    ("instrument", "words"),
    [
        ({"mpe_by_range": [[-20, 0, 1]]}, "no MPE is stated at 50 °C"),
        ({"mpe_by_range": [[0, 60, 1], [50, 200, 2]]}, "overlap"),
        ({"mpe_by_range": [[0, 200, 1]], "mpe": 1}, "no other term"),
        ({"mpe_percent_of_reading": 1}, "zero at 0 °C"),
        ({"mpe": 1, "channels": ["A", "A"]}, "same name"),
        ({"mpe": 1, "channels": ["A", "B"]}, r"points\[0\].channel"),
    ],
)
def test_an_instrument_that_cannot_be_judged_is_refused(instrument, words):
    with pytest.raises(InputError, match=words):
        evaluate(digital(instrument, [point(50, count=4)]))


@pytest.mark.parametrize(("unit", "factor", "ice"), [("°F", "1.8", "32"), ("K", "1", "273.15")])
@pytest.mark.parametrize("standard", [IDEAL | {"U": "0.04"}, SPRT | {"U": "0.004"}])
def test_the_same_thermometer_in_another_unit_gives_the_same_result_in_it(unit, factor, ice, standard):
    factor, ice = Decimal(factor), Decimal(ice)
    setup = SETUP | {"standard": standard, "cmc": [[90, 100, "0.5"]]}
    celsius = sampled("liquid-in-glass", GLASS, "subsequent", setup=setup, asked=["stem"])
    celsius["points"][1]["stem"] = {"length": 20, "temperature": 30}
    other = json.loads(json.dumps(celsius))
    other["instrument"] = {
        "range": [ice, ice + 100 * factor],
        "division": factor,
        "mpe": factor,
        "unit": unit,
    }
    other["points"][1]["stem"]["length"] *= factor
    for run in other["points"]:
        run["nominal"] = ice + Decimal(run["nominal"]) * factor
        run["readings"] = [ice + Decimal(reading) * factor for reading in run["readings"]]
    first, second = outcome(celsius), outcome(other)
    assert (second["unit"], second["verdict"], second["checks"]["indication"]["unit"]) == (unit, "pass", unit)
    assert second["points"][0]["label"] == f"{ice} {unit}"
    for one, two in zip(first["points"], second["points"], strict=True):
        assert [two["error"], two["U"]] == pytest.approx(
            [one[name] * float(factor) for name in ("error", "U")]
        )


def test_the_ice_point_is_required_in_the_instruments_unit():
    meter = {"range": [-4, 212], "division": "0.1", "unit": "°F"}
    result = outcome(case("runs/fahrenheit") | {"instrument": meter, "customer_points": False})
    assert result["deviations"][0]["message"] == "These points are required: −4 °F."
    procedure = PROCEDURES["digital"]
    assert 32 in procedure.propose_points(procedure.read(digital(meter, [])))


def test_an_adjusted_channel_does_not_hide_the_other():
    data = case("runs/channels")
    data["points"] += [run | {"phase": "as-left"} for run in data["points"] if run["channel"] == "T1"]
    assert outcome(data)["verdict"] == "fail"
    data["points"] += [point(t, count=4, phase="as-left", channel="T2") for t in (0, 50)]
    assert (outcome(data)["verdict"], codes(data)) == ("pass", set())


def test_each_days_room_is_judged_and_the_range_is_reported():
    data = case("runs/two-days")
    assert outcome(data)["environment"] == {"temperature": ["18.2", "24.6"], "humidity": ["41", "50"]}
    data["points"][1]["environment"]["temperature_end"] = 36
    (deviation,) = outcome(data)["deviations"]
    assert deviation["message"] == "2026-03-03: The room is at 36 °C, outside 15 to 35 °C."


def test_a_doubt_about_the_standard_stands_in_the_way_and_a_warning_does_not():
    points = [point(t, count=2) for t in (0, 50, 100)]
    standard = EQUIPPED["standard"] | {"warnings": ["It drifts."]}
    result = outcome(glass(points, standard=standard))
    assert (result["obstacles"], result["warnings"][0]["message"]) == ([], "It drifts.")
    result = outcome(glass(points, standard=standard | {"doubts": [{"en": "Odd.", "zh": "可疑"}]}))
    assert (result["verdict"], result["obstacles"]) == ("pass", ["Odd."])

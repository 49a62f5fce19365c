"""Each kind of suspect value: its cell, what it looks like, and what is let be."""

import random
from copy import deepcopy
from decimal import Decimal

import pytest

from instruments import evaluate, thermocouples
from instruments.cells import look_up
from instruments.procedures import PROCEDURES
from instruments.samples import sample_setup
from instruments.suspects.unreadable import path_of, suspects_of_refused
from tests.instruments.equipment import IDEAL, SPRT, outcome, point, record, sampled
from tests.support.slips import honest_record
from uncertainty.errors import InputError

BATH = {"uniformity": "0.01", "fluctuation": "0.01"}
DIAL = {"range": [0, 100], "division": 2, "class": "1.5"}


def digital(errors=("0.1",) * 5, mpe="0.5", **more):
    instrument = {"range": [0, 100], "division": "0.1", "mpe": mpe}
    points = [point(t, e, 4, id=f"at-{t}") for t, e in zip(range(0, 101, 25), errors, strict=False)]
    more = {"standard": IDEAL | {"U": "0.04"}, "bath": BATH} | more
    return record("digital", "calibration", instrument, points, **more)


def dial():
    runs = [(0, "0.2", "up"), (50, "0.4", "up"), (100, "0.6", "up"), (50, "0.6", "down")]
    return record("bimetallic", "subsequent", DIAL, [point(t, e, stroke=s) for t, e, s in runs])


def glass():
    instrument = {"range": [0, 100], "division": "0.1", "mpe": "0.2"}
    points = [point(t, "-0.04", 4) for t in (0, 50)]
    points.append(point(100, "-0.32", 4, stem={"length": 25, "temperature": 30}))
    return record("liquid-in-glass", "subsequent", instrument, points)


def sample(key, kind="calibration", asked=(), **instrument):
    return sampled(key, PROCEDURES[key].sample_instrument | instrument, kind, asked=asked)


def precision():
    data = sample("precision-mercury", asked=["stability"])
    for run in data["points"]:
        run["bridge"] = {"correction": "0.0002", "temperature": "21.5"}
    return data


def contacts():
    return sample("bimetallic", "initial", contacts="220 V AC", adjustable_angle=True)


def thermocouple():
    return sample("digital", asked=["emf", "insulation"], thermocouple="K")


def typed(data, **cells):
    data = deepcopy(data)
    for where, text in cells.items():
        *parents, last = path_of(where)
        look_up(data, parents)[last] = text
    return data


def found(data):
    return outcome(data)["suspect_values"]


def marked(data):
    return [path for suspect in found(data) for path in suspect["paths"]]


@pytest.mark.parametrize(
    ("make", "where", "text", "says"),
    [
        (digital, "points[2].readings[1]", "501", "501: 50.1 without its point?"),
        (digital, "points[2].readings[1]", "5.01", "50.1 with its point misplaced?"),
        (digital, "points[2].readings[1]", "-50.1", "−50.1: 50.1 with the wrong sign?"),
        (digital, "points[2].readings[1]", "122.2", "122.2 is 50.1 °C in °F"),
        (digital, "points[2].readings[1]", "323.3", "in K"),
        (digital, "points[2].readings[1]", "51.0", "50.1 with two digits swapped?"),
        (digital, "points[2].readings[1]", "550.1", "50.1 with a digit doubled?"),
        (digital, "points[2].readings[1]", "53.1", "far from its repeats"),
        (digital, "points[2].readings[1]", "40.1", "50.1 with the next key hit?"),
        (digital, "points[3].readings[1]", "5.1", "75.1 with a digit left out?"),
        (digital, "points[2].readings[1]", "75.1", "a reading of 75 °C?"),
        (digital, "points[2].standard[3]", "5000", "50.00 without its point?"),
        (digital, "points[2].standard[0]", "50.30", "50.03 with two digits swapped?"),
        (digital, "environment.temperature", "210", "21.0 without its point?"),
        (digital, "environment.temperature", "72.5", "72.5 is 22.5 °C in °F"),
        (digital, "environment.humidity", "4.8", "48 with its point misplaced?"),
        (dial, "points[1].readings[0]", "54.0", "50.4 with two digits swapped?"),
        (dial, "points[2].readings[0]", "106.0", "100.6 with two digits swapped?"),
        (dial, "points[3].standard[0]", "53.00", "neither the point nor the instrument"),
        (glass, "points[2].stem.length", "250", "Emergent column"),
        (glass, "points[2].stem.length", "85", "an emergent column of 85 degrees"),
        (glass, "points[2].stem.temperature", "300", "30.0 without its point?"),
        (precision, "points[3].divisions[4]", "21.02", "a temperature, in place of the reading?"),
        (precision, "points[3].check.divisions", "12", "check reading"),
        (precision, "points[3].bridge.correction", "0.002", "0.0002 with its point misplaced?"),
        (precision, "points[3].bridge.temperature", "215", "Bridge temperature"),
        (precision, "points[3].standard[2]", "21.00", "a temperature, in place of the reading?"),
        (precision, "soak.hours", "244", "Length of the soak"),
        (lambda: sample("standard-mercury"), "points[0].zero.readings[1]", "0.8", "Zero after 50 °C"),
        (contacts, "switching[1].upper[2]", "1514", "151.4 without its point?"),
        (contacts, "switching[1].lower[0]", "141.9", "149.1 with two digits swapped?"),
        (contacts, "switching[1].set_point", "105", "Set point"),
        (contacts, "angle_readings[2]", "42.5", "far from its repeats"),
        (contacts, "insulation[0]", "200200", "Insulation"),
        (contacts, "soak.temperatures[1]", "30.1", "Temperature during the soak"),
        (thermocouple, "points[2].emf[0]", "16.24", "the EMF 16.24"),
        (thermocouple, "lead_correction", "12", "compensating lead"),
    ],
)
def test_the_culprit_alone_is_marked_and_told_what_it_looks_like(make, where, text, says):
    data = make()
    assert found(data) == []
    result = outcome(typed(data, **{where: text}))
    (suspect,) = result["suspect_values"]
    assert (suspect["paths"], suspect["values"]) == ([where], [text])
    assert says in suspect["message"]
    assert suspect["message"] in result["obstacles"]


def test_a_suspect_value_changes_no_figure():
    result = outcome(typed(digital(), **{"points[2].readings[1]": "501"}))
    assert result["points"][2]["error"] == pytest.approx((3 * 50.1 + 501) / 4 - 50)
    assert result["document"] == "calibration-certificate"


def test_the_first_reading_is_marked_before_anything_else_is_typed():
    data = digital() | {"points": [{"nominal": 50, "readings": ["501"]}, {"nominal": 75}], "environment": {}}
    assert marked(data) == ["points[0].readings[0]"]
    assert marked(typed(data, **{"points[0].readings[0]": "51.3"})) == []


def test_of_two_readings_the_one_off_the_line_is_marked():
    instrument = {"range": [0, 100], "division": 1, "mpe": 1}
    data = record("liquid-in-glass", "subsequent", instrument, [point(t, "2.2", 2) for t in (0, 50, 100)])
    assert marked(typed(data, **{"points[1].readings[0]": "50.2"})) == ["points[1].readings[0]"]


def test_a_whole_row_off_the_line_is_marked_but_a_bow_is_not():
    assert [each["run"] for each in found(digital(["0.1", "0.1", "1.1", "0.1", "0.1"]))] == ["at-50"]
    assert found(digital(["0", "0.9", "1.2", "0.9", "0"])) == []


def test_a_reading_far_outside_the_range_is_questioned():
    data = digital() | {"points": [point(150, "0.1", 4)]}
    assert [each["code"] for each in found(data)] == ["outside-range"]


def test_each_channel_has_its_own_line_in_the_instruments_unit():
    instrument = {"range": [32, 212], "division": "0.1", "mpe": 1, "unit": "°F", "channels": ["A", "B"]}
    points = [
        {"nominal": f, "channel": channel, "standard": [c] * 4, "readings": [f + error] * 4}
        for f, c in ((32, 0), (122, 50), (212, 100))
        for channel, error in (("A", 2), ("B", -2))
    ]
    data = record("digital", "calibration", instrument, points)
    assert found(data) == []
    (suspect,) = found(typed(data, **{"points[3].readings[0]": "48.9"}))
    assert "48.9 is 120.0 °F in °C" in suspect["message"]


@pytest.mark.parametrize(
    ("standard", "code"), [(["82"] * 4, "bath-offset"), (["79.8", "79.95", "80.1", "80.25"], "bath-drift")]
)
def test_a_bath_far_off_or_moving_is_suspect_where_the_method_has_no_limit(standard, code):
    points = [point(50, 0, 4), {"nominal": 80, "standard": standard, "readings": standard}, point(100, 0, 4)]
    result = outcome(
        record("standard-mercury", "calibration", {"range": [50, 100], "division": "0.1"}, points)
    )
    assert [each["code"] for each in result["suspect_values"]] == [code]
    assert code not in [each["code"] for each in result["deviations"]]


def test_a_slip_that_is_a_deviation_is_suspect_too():
    result = outcome(typed(digital(), **{"points[2].standard[0]": "60"}))
    assert "bath-offset" in [each["code"] for each in result["deviations"]]
    assert len(result["obstacles"]) == 1


def test_each_days_room_is_questioned():
    data = digital()
    for index, run in enumerate(data["points"]):
        day = {"measured_on": "2026-03-03", "environment": {"temperature": 230, "humidity": 50}}
        run |= day if index > 2 else {"measured_on": "2026-03-02"}
    (suspect,) = found(data)
    assert (suspect["run"], suspect["paths"]) == (None, ["points[3].environment.temperature"])
    assert suspect["message"].startswith("2026-03-03")


def test_a_U_out_of_all_proportion_is_questioned():
    suspects = found(digital(bath=BATH | {"uniformity": "10"}))
    assert [(each["code"], each["paths"]) for each in suspects] == [("uncertainty", [])] * 5


def test_a_standards_corrections_are_questioned_unless_a_laboratory_has_vetted_them():
    standard = {"type": "mercury", "corrections": [[0, "-0.4"], [100, "-0.4"]], "mpe": "0.15"}
    data = dial() | {"standard": standard}
    assert [each["code"] for each in found(data)] == ["correction"]
    assert found(data | {"standard": standard | {"doubts": []}}) == []


def confirmed(data, suspect):
    given = {"where": suspect["where"], "values": suspect["values"], "reason": "Read twice", "by": "Li Na"}
    return data | {"confirmations": [given]}


def test_a_confirmation_holds_for_its_own_value_alone():
    data = typed(digital(), **{"points[2].readings[1]": "50.7"})
    data = confirmed(data, found(data)[0])
    result = outcome(data)
    assert result["suspect_values"] == result["obstacles"] == []
    assert [(each["run"], each["reason"], each["by"]) for each in result["confirmations"]] == [
        ("at-50", "Read twice", "Li Na")
    ]
    for change in ({"points[2].readings[1]": "50.8"}, {"points[2].readings[2]": "50.7"}):
        result = outcome(typed(data, **change))
        assert len(result["suspect_values"]) == 1 and result["confirmations"] == []


def test_confirming_501_brings_up_its_U():
    data = typed(digital(), **{"points[2].readings[1]": "501"})
    assert [each["code"] for each in found(confirmed(data, found(data)[0]))] == ["uncertainty"]


def test_a_doubt_of_a_standard_cannot_be_confirmed_in_a_record():
    data = digital(standard=IDEAL | {"U": "0.04", "doubts": ["Its zero has moved."]})
    assert len(found(confirmed(data, {"where": "", "values": ["0"]}))) == 1


@pytest.mark.parametrize("text", ["3032334", "303.2334", "-30.32334"])
def test_a_reading_that_gives_no_result_is_still_shown_at_its_cell(text):
    run = {"nominal": 50, "standard": ["30.32334", text], "readings": ["50.1"]}
    data = digital(standard=SPRT) | {"points": [run]}
    with pytest.raises(InputError):
        evaluate(data)
    (suspect,) = suspects_of_refused(data)
    assert suspect.paths == (("points", 0, "standard", 1),) and not suspect.confirmable
    assert ": 30.32334 with" in str(suspect.message)


def certificate(error, **more):
    return {
        "number": "C-1",
        "errors": [{"nominal": t, "error": error, "U": "0.1"} for t in (0, 50, 100)],
    } | more


def test_a_jump_from_the_last_certificate_is_questioned_unless_it_was_adjusted():
    data = digital(["1.2"] * 5, last_certificate=certificate("-0.2"))
    jumps = {each["run"]: each["message"] for each in found(data) if each["code"] == "jump"}
    assert "an error of 1.2 °C, after −0.2 °C in certificate C-1" in jumps["at-50"]
    assert found(data | {"last_certificate": certificate("0.7")}) == []
    assert found(data | {"last_certificate": certificate("-0.2", adjusted_since=True)}) == []
    assert found(data | {"adjustment": "Zero reset"}) == []


def neighbour(errors, **more):
    return {
        "name": "J-2",
        "readings": {run["id"]: run["readings"] for run in digital(errors)["points"]},
    } | more


def test_rows_exchanged_with_a_neighbour_are_questioned():
    own, other = ["0.3", "0.3", "-0.2", "0.3", "0.3"], ["-0.2", "-0.2", "0.3", "-0.2", "-0.2"]
    (suspect,) = found(digital(own, neighbours=[neighbour(other)]))
    assert (suspect["code"], suspect["run"]) == ("exchanged", "at-50") and "J-2" in suspect["message"]
    assert found(digital(own, neighbours=[neighbour(["-0.2"] * 5)])) == []


def test_whole_columns_that_are_exchanged_show_against_the_last_certificates():
    beside = neighbour(["0.3"] * 5, last_certificate=certificate("-0.3"))
    data = digital(["-0.3"] * 5, neighbours=[beside], last_certificate=certificate("0.3"))
    assert [each["code"] for each in found(data)] == ["exchanged"] * 5


def test_readings_in_another_unit_are_judged_by_their_temperature():
    instrument = {"range": [0, 400], "division": 1, "mpe": 3, "thermocouple": "K"}
    points = [point(t, 0, 4, emf=[f"{thermocouples.emf('K', t):.3f}"] * 4) for t in (0, 100, 200, 300)]
    data = record("digital", "calibration", instrument, points)
    (suspect,) = found(typed(data, **{"points[1].emf[3]": "4.906"}))
    assert "4.906: 4.096 with two digits swapped?" in suspect["message"]


@pytest.mark.parametrize("key", PROCEDURES)
@pytest.mark.parametrize("fail", [False, True])
def test_sample_readings_raise_no_question(key, fail):
    procedure = PROCEDURES[key]
    setup = sample_setup(procedure.standard_types[0])
    assert found(sampled(key, procedure.sample_instrument, procedure.kinds[0], fail=fail, setup=setup)) == []


def _numbers(tree, path=()):
    if isinstance(tree, dict | list):
        for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from _numbers(value, (*path, key))
    elif path[-1] not in ("id", "nominal", "phase", "stroke", "setup", "channel", "by", "contact", "medium"):
        yield path


def test_no_number_and_no_gap_breaks_the_search():
    rng = random.Random(1)
    records = [
        precision(),
        contacts(),
        thermocouple(),
        glass(),
        *(honest_record(key, rng) for key in PROCEDURES),
    ]
    for _turn in range(150):
        data = deepcopy(rng.choice(records))
        data["points"] = rng.sample(data["points"], rng.randint(1, min(len(data["points"]), 5)))
        own = {key: data[key] for key in ("points", "switching", "soak", "angle_readings") if key in data}
        for path in rng.sample(list(_numbers(own)), 2):
            value = rng.choice(
                ["0", "-0.0", "1e-9", "-999999", "1e7", "1e3", Decimal(rng.randint(1, 999)) / 10]
            )
            look_up(data, path[:-1])[path[-1]] = value
        rng.choice(data["points"]).pop(rng.choice(["standard", "readings", "divisions"]), None)
        try:
            suspects = evaluate(data, with_budget=False).suspect_values
        except InputError:
            suspects = suspects_of_refused(data)
        for suspect in suspects:
            assert [Decimal(look_up(data, path)) for path in suspect.paths] == list(suspect.values)
            assert "%(" not in str(suspect.message)


def test_one_slip_does_not_hide_a_smaller_one():
    data = typed(digital(("0.1",) * 3), **{"points[1].readings[1]": "26.1", "points[2].readings[1]": "50.8"})
    assert [each["values"] for each in found(data)] == [["26.1"], ["50.8"]]


@pytest.mark.parametrize(
    ("make", "slip", "where"),
    [
        (glass, {"mpe": "2"}, "instrument.mpe"),
        (glass, {"mpe": "0.02"}, "instrument.mpe"),
        (glass, {"mpe": "1.0"}, None),
        (digital, {"mpe": "5"}, "instrument.mpe"),
        (digital, {"mpe": "2"}, None),
        (digital, {"mpe": "6", "range": [0, 1000]}, None),
        (digital, {"division": "1"}, "instrument.division"),
        (digital, {"division": "0.05"}, None),
    ],
)
def test_a_slip_in_the_instruments_details_is_questioned(make, slip, where):
    data = make()
    data["instrument"] = data["instrument"] | slip
    suspects = found(data)
    assert [each["where"] for each in suspects] == ([where] if where else [])
    data["confirmations"] = [
        {"where": each["where"], "values": each["values"], "reason": "As on its plate"} for each in suspects
    ]
    assert found(data) == []


def test_a_doubtful_correction_brings_no_suspicion_on_the_standards_readings():
    standard = IDEAL | {"corrections": [[0, 0], [25, 0], [50, "-1.2"], [75, 0], [100, 0]]}
    assert [each["code"] for each in found(digital(standard=standard | {"doubts": ["−1.2?"]}))] == [
        "standard"
    ]
    (offset,) = found(digital(standard=standard | {"doubts": []}))
    assert (offset["code"], "in place of" in offset["message"]) == ("bath-offset", False)

"""Standards, refusals, worksheets and the command line."""

import copy
import doctest
import json
import random
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments import evaluate
from instruments.budgets import BUDGET_FIGURES
from instruments.plans import Run, even_points
from instruments.procedures import PROCEDURES
from instruments.samples import SAMPLE_STANDARDS, sample_figures, sample_setup
from instruments.standards import read_standard
from instruments.worksheet import Sheet, merge_plans, reading_order
from lims.cli import main
from tests.instruments.equipment import IDEAL, ROOM, SPRT, outcome, point, record, sampled
from uncertainty import Budget, InputError
from uncertainty.templates import fill, placeholders

ROOT = Path(__file__).parents[2]
CASES = [
    path
    for folder in ("digital", "procedures")
    for path in sorted((ROOT / "tests/cases" / folder).glob("*.json"))
    if "expect" not in path.name and "refuse" not in path.name
]
METER = {"range": [-20, 100], "division": "0.1"}


def test_a_new_zero_shifts_the_corrections_and_the_ends_hold():
    standard = read_standard(
        {
            "type": "mercury",
            "corrections": [[50, "0.06"], [0, "0.02"]],
            "zero": "-0.02",
            "measured_zero": "0.01",
        }
    )
    assert standard.temperature(Decimal(25)) == Decimal("25.01")
    assert standard.temperature(Decimal("50.1")) == Decimal("50.13")


@pytest.mark.parametrize("kind", SAMPLE_STANDARDS)
def test_reading_is_the_inverse_of_temperature(kind):
    standard = read_standard(sample_setup(kind)["standard"])
    for t in map(Decimal, ("310.5", "1050") if kind == "type-s" else ("-40", "0", "120.25")):
        assert float(
            standard.temperature(standard.reading(t), t if "mercury" in kind else None)
        ) == pytest.approx(float(t), abs=1e-6)


def test_between_the_rows_of_a_table():
    exact = read_standard(SPRT)
    rows = [
        [t, exact.reading(Decimal(t)) / exact.r_tpw, exact.slope(Decimal(t)) / exact.r_tpw] for t in (20, 30)
    ]
    table = read_standard({"type": "sprt", "r_tpw": exact.r_tpw, "table": rows})
    assert float(table.temperature(exact.reading(Decimal("24.01")), Decimal(24))) == pytest.approx(
        24.01, abs=1e-6
    )


def test_each_run_may_have_its_own_standard():
    setups = {
        name: {"standard": {"type": "mercury", "corrections": [[0, c], [100, c]]}}
        for name, c in (("a", "0.1"), ("b", "0.2"))
    }
    data = record(
        "digital",
        "calibration",
        METER,
        [point(0, setup="a"), point(50, setup="b"), point(100)],
        setups=setups,
    )
    assert [run["actual"] for run in outcome(data)["points"]] == [0.1, 50.2, 100]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"procedure": "infrared"}, "infrared"),
        ({"kind": "initial"}, "initial"),
        ({"colour": 1}, "colour"),
        ({"switching": []}, "switching"),
        ({"asked": ["hysteresis"]}, "hysteresis"),
        ({"appearance": "yes"}, "appearance"),
        ({"instrument": METER | {"range": [100, 0]}}, "instrument.range"),
        ({"instrument": METER | {"division": 0}}, "instrument.division"),
        ({"points": [point(0) | {"readings": ["2O.1"]}]}, "2O.1"),
        ({"points": [point(0) | {"readings": [None]}]}, r"points\[0\].readings\[0\]"),
        ({"points": [point(0) | {"readings": ["1e30"]}]}, "limit"),
        ({"points": [point(0, stroke="up")]}, "stroke"),
        ({"points": [point(0, setup="x")]}, "setup"),
        ({"points": [point(0)] * 1001}, "1000"),
        ({"points": [point(501)]}, "501 °C is outside"),
        ({"standard": None}, "standard"),
        ({"standard": {"type": "pt100"}}, "pt100"),
        ({"standard": IDEAL | {"corrections": [[0, 0], [0, 1]]}}, "listed twice"),
        ({"standard": IDEAL | {"r_tpw": 25}}, "r_tpw"),
        ({"standard": SPRT}, "reading 0 Ω"),
        ({"standard": SPRT | {"above_zero": {"subrange": 8, "a": 0}}}, "a, b"),
        ({"standard": SPRT | {"below_zero": None}, "points": [point(-10)]}, "-10 °C is outside"),
        ({"budget": {"model": "y = x", "inputs": []}}, "budget"),
    ],
)
def test_refusals_name_the_fault(change, named):
    with pytest.raises(InputError, match=named):
        evaluate(record("digital", "calibration", METER, [point(0)]) | change)


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


@pytest.mark.parametrize("key", PROCEDURES)
def test_a_damaged_record_gives_a_result_or_a_refusal(key):
    rng, procedure = random.Random(key), PROCEDURES[key]
    clean = [sampled(key, procedure.sample_instrument, procedure.kinds[0], points=[20, 22])]
    clean += [
        data for data in (json.loads(path.read_text("utf-8")) for path in CASES) if data["procedure"] == key
    ]
    junk = [None, "", "x", 0, -1, 999999, "1e-9", "1e-99", True, [], {}, [[]], [0], "0." + "3" * 50]
    refused = 0
    for _ in range(150):
        data = copy.deepcopy(rng.choice(clean))
        node, at = rng.choice(list(places(data)))
        node[at] = rng.choice(junk)
        try:
            json.dumps(outcome(data), allow_nan=False)
        except InputError:
            refused += 1
    assert 0 < refused < 150


@pytest.mark.parametrize(("key", "kind"), [(key, kind) for key, p in PROCEDURES.items() for kind in p.kinds])
def test_a_planned_worksheet_meets_its_own_procedure(key, kind):
    instrument = PROCEDURES[key].sample_instrument
    asked = Sheet(key, instrument, kind).offered_items()
    good, bad = (outcome(sampled(key, instrument, kind, asked=asked, fail=fail)) for fail in (False, True))
    assert good["deviations"] == good["obstacles"] == good["failed_items"] == bad["obstacles"] == []
    assert (good["verdict"], bad["verdict"]) == ((None, None) if kind == "calibration" else ("pass", "fail"))


@pytest.mark.parametrize("key", PROCEDURES)
def test_an_empty_worksheet_evaluates_and_cannot_be_issued(key):
    sheet = Sheet(key, PROCEDURES[key].sample_instrument, PROCEDURES[key].kinds[0])
    result = outcome(sheet.record(sheet.plan(), {}))
    assert result["document"] is None
    assert result["obstacles"]
    assert {run["error"] for run in result["points"]} == {None}


def test_an_empty_cell_is_missing_and_a_zero_counts():
    sheet, run = Sheet("digital", METER, "calibration"), Run(Decimal(0))
    cells = {f"{run.key}.readings.{i}": text for i, text in enumerate(["0.00", " ", "－０.10"])}
    assert sheet.record([run], cells)["points"][0]["readings"] == ["0.00", "-0.10"]
    with pytest.raises(InputError, match="Reading 1: “0,1” is not a number"):
        sheet.record([run], {f"{run.key}.readings.0": "0,1"})


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_record_survives_the_worksheet(path):
    data = json.loads(path.read_text("utf-8"))
    asked = ["stem"] * (data["procedure"] == "liquid-in-glass")
    sheet = Sheet(data["procedure"], data["instrument"], data["kind"], asked=asked)
    runs, cells = sheet.cells_of(data)
    again = sheet.record(runs, cells, {run.key: {"standard": data["standard"]} for run in runs}, ROOM)
    assert [p["error"] for p in outcome(again)["points"]] == [p["error"] for p in outcome(data)["points"]]
    assert outcome(again)["failed_items"] == outcome(data)["failed_items"]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_any_number_may_be_a_string(path):
    text = path.read_text("utf-8")
    as_strings = json.loads(text, parse_int=str, parse_float=str)
    assert outcome(as_strings) == outcome(json.loads(text, parse_float=Decimal))


def test_the_order_of_points_and_of_readings():
    sheet, hotter = (
        Sheet("digital", METER, "calibration"),
        Sheet("digital", METER | {"range": [0, 200]}, "calibration"),
    )
    runs = merge_plans("digital", [sheet.plan(), hotter.plan()])
    assert [run.nominal for run in runs] == [0, 25, 50, 75, 100, 150, 200, -20]
    assert [Run.from_key(run.key) for run in runs] == runs
    (series,) = sheet.series(runs[0])
    assert "".join(unit or "S" for unit, _ in reading_order({"1": series, "2": series})) == "S1221SS1221S"


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(-80, 500), st.integers(1, 60), st.integers(3, 6), st.sampled_from(["0.1", "0.5", "1"]))
def test_proposed_points_hold_the_limits_and_zero(low, tens, least, division):
    high = low + 10 * tens
    points = even_points(Decimal(low), Decimal(high), least, Decimal(division))
    assert (points[0], points[-1]) == (low, high)
    assert len(points) >= least
    assert (0 in points) == (low <= 0 <= high)


@pytest.mark.parametrize(
    ("key", "kind"), [(key, kind) for key, p in PROCEDURES.items() for kind in p.standard_types]
)
def test_every_default_budget_uses_known_figures(key, kind):
    template = PROCEDURES[key].budget(kind)
    assert set(placeholders(template)) <= {*BUDGET_FIGURES, *PROCEDURES[key].figures}
    assert 0 < Budget.from_dict(fill(template, sample_figures(key, kind))).evaluate().U < 1.2


def test_the_command_prints_a_table(capsys):
    assert main(["evaluate", str(ROOT / "tests/cases/procedures/bimetallic-hysteresis-fails.json")]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "50 °C (Up stroke) 50.00 49.20 -0.8 0.8" in lines
    assert "Hysteresis 1.8 1.5 °C FAIL" in lines


def test_the_command_loads_no_slow_library():
    script = "import sys; from lims.cli import main; main(sys.argv[1:]);"
    script += "sys.exit(bool({'django', 'numpy'} & set(sys.modules)))"
    subprocess.run(
        [sys.executable, "-c", script, "evaluate", str(CASES[0])], check=True, cwd=ROOT, capture_output=True
    )


@pytest.mark.parametrize("page", ["records.md", "methods.md"])
def test_the_examples_in_the_docs(page):
    outcome = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed

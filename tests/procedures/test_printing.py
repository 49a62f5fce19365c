"""What the results page and the raw record of each procedure say."""

import re
from decimal import Decimal

import pytest
from django.utils import translation
from lxml import html

from instruments import evaluate
from instruments.procedures import PROCEDURES
from instruments.worksheet import Sheet
from lims.pdf.rendering import render_html
from tests.factories.jobs import case
from tests.instruments.equipment import point, sampled
from tests.instruments.equipment import record as record_of


def printed(record, part, languages=("en",)):
    """The rows of the tables, and the whole text."""
    result, results = evaluate(record), {}
    for key, language in (("en", "en"), ("zh", "zh-hans")):
        with translation.override(language):
            results[key] = result.to_dict()
    context = {
        "part": part,
        "record": record,
        "result": results["en"],
        "results": results,
        "document": result.document,
    }
    body = render_html(f"procedures/{record['procedure']}.html", context, languages=languages)
    page = html.fromstring(f"<div>{body}</div>")
    rows = [[" ".join(cell.text_content().split()) for cell in row] for row in page.iter("tr")]
    return rows, " ".join(page.text_content().split())


@pytest.mark.parametrize("key", PROCEDURES)
def test_every_typed_reading_is_in_the_raw_record_and_every_u_on_the_results_page(key):
    instrument, kind = PROCEDURES[key].sample_instrument, PROCEDURES[key].kinds[0]
    asked = Sheet(key, instrument, kind).offered_items()
    record = sampled(key, instrument, kind, asked=asked, edit={"remarks": "<b>R&D</b>"})
    raw = printed(record, "record", ("zh-hans", "en"))[1]
    for run in record["points"]:
        typed = run["standard"] + run.get("readings", []) + run.get("divisions", [])
        assert all(value.replace("-", "−") in raw for value in typed)
    assert "<b>R&D</b>" in raw
    assert "标准器证书 Certificate of the standard" in raw
    results = printed(record, "results")[1]
    assert all(run.reported["U"] in results for run in evaluate(record).judged)


def test_appendix_b_of_the_digital_specification():
    rows, _ = printed(case("digital/against-mercury") | {"insulation": "500"}, "results")
    assert ["Point/°C", "−20", "0", "25", "50", "75", "100"] in rows
    assert ["Error of indication/°C", "−0.2", "0.0", "0.2", "0.3", "0.5", "0.6"] in rows
    assert ["Insulation resistance", "500 MΩ (least)", "≥ 20 MΩ", "Pass"] in rows


def test_a_decision_rule_is_named_beside_both_sets_of_runs():
    meter = PROCEDURES["digital"].sample_instrument
    record = sampled("digital", meter, "calibration", asked=["as-left"], conformity={"rule": "guard-band"})
    rows, text = printed(record, "results")
    assert rows.count(["Conformity", *["Pass"] * 6]) == 2
    assert text.index("(As found)") < text.index("(As left)") < text.index("with a guard band")


def test_appendix_a_of_the_bimetallic_regulation():
    rows, _ = printed(case("procedures/bimetallic-contacts"), "record")
    assert ["Up stroke", "0.2", "0.4", "0.8"] in rows
    assert ["Hysteresis", "—", "0.4", "—"] in rows
    assert ["—", "60", "62.0", "59.6", "62.0", "59.6", "60.8", "0.8", "2.4"] in rows
    assert ["Switching difference", "2.4 °C", "≤ 2.25 °C", "Fail"] in rows


def test_appendix_b_of_the_high_precision_regulation():
    rows, _ = printed(case("procedures/precision-mercury-table"), "results")
    assert ["20", "−0.009", "—", "23", "0.009", "—"] in rows


def test_scale_corrections():
    assert ["Scale correction/°C", "0.00", "−0.03", "0.01"] in printed(
        case("procedures/standard-mercury"), "results"
    )[0]


@pytest.mark.parametrize(
    "key", [key for key, procedure in PROCEDURES.items() if "initial" in procedure.kinds]
)
@pytest.mark.parametrize("part", ["results", "record"])
def test_a_failure_on_sight_names_the_line(key, part):
    sheet = Sheet(key, PROCEDURES[key].sample_instrument, "initial")
    cell = sheet.sections()[0].cells[0]
    assert [cell.label, "Fail"] in printed(sheet.record(sheet.plan(), {cell.key: "no"}), part)[0]


DIAL = {"range": [0, 100], "division": 2, "class": "1.5"}


@pytest.mark.parametrize("key", PROCEDURES)
@pytest.mark.parametrize("part", ["results", "record"])
def test_under_a_guard_band_each_point_shows_why_it_passes_or_fails(key, part):
    mpe = {"bimetallic": "6", "precision-mercury": "0.1"}.get(key, "0.8")
    instrument = PROCEDURES[key].sample_instrument | {"mpe": mpe}
    record = sampled(key, instrument, "calibration", conformity={"rule": "guard-band"}, fail=True)
    rows, _ = printed(record, part)
    if heading := next((row for row in rows if "Acceptance limit/°C" in row[1:]), None):
        rows = list(zip(*rows[rows.index(heading) :][: len(record["points"]) + 1], strict=True))
    columns = {row[0].partition("/")[0]: [each.replace("−", "-") for each in row[1:]] for row in rows[::-1]}
    names = ("Error of indication", "Expanded uncertainty U", "MPE", "Acceptance limit")
    for *figures, outcome in zip(*map(columns.get, names), columns["Conformity"], strict=True):
        error, U, limit, accepted = map(Decimal, figures)
        assert (limit, accepted) == (Decimal(mpe), limit - U)
        assert outcome == ("Pass" if abs(error) <= accepted else "Fail")
    assert set(columns["Conformity"]) == {"Pass", "Fail"}


def test_a_verification_by_range_shows_the_point_that_fails_though_its_error_is_not_the_largest():
    glass = {"range": [0, 100], "division": 1, "mpe_by_range": [[0, 60, "0.5"], [60, 100, 2]]}
    points = [point(0, "0.1", 2), point(50, "0.7", 2), point(100, "1.5", 2)]
    rows, text = printed(record_of("liquid-in-glass", "subsequent", glass, points), "results")
    assert ["MPE/°C", "0.5", "0.5", "2.0"] in rows
    assert ["Conformity", "Pass", "Fail", "Pass"] in rows
    assert ["Error of indication", "0.7 °C *", "≤ 0.5 °C", "Fail"] in rows
    assert "need not be the largest" in text
    assert "Acceptance limit" not in text


def test_each_channel_has_its_own_results_and_budget_in_the_instruments_unit():
    meter = {"range": [32, 212], "division": "0.1", "unit": "°F", "channels": ["T1", "T2"]}
    record = sampled("digital", meter, "calibration", asked=["stability"])
    rows, text = printed(record, "results")
    assert text.index("(Channel T1)") < text.index("(Channel T2)")
    assert "°C" not in text
    assert [row[0] for row in rows[1:3]] == ["T1", "T2"]
    raw = printed(record, "record")[1]
    assert "The budgets are evaluated in °C. Only U is converted to °F." in raw
    assert "Point/°F (Channel T2)" in raw


def test_the_words_of_a_chinese_verifier():
    record = sampled("bimetallic", DIAL, "subsequent") | {"figures": {"validity_days_short": "0"}}
    text = printed(record, "record", ("zh-hans",))[1]
    assert "实测最大值" in text
    assert "符合 1.5 级" in text
    assert re.search(r"U = 0\.\d °C, k = 2\.\d\d", text)
    assert "有效期" not in text
    changed = printed(record | {"figures": {"repeatability": "0.05"}}, "record")[1]
    assert "Standard deviation of one reading, for the budget 0.05" in changed


def test_a_mercury_standards_correction_stands_at_each_run():
    standard = {"type": "mercury", "id": "BZ-03", "class": 2, "corrections": [[0, "0.02"], [100, "-0.03"]]}
    points = [point(nominal, 0, 2) for nominal in (0, 50, 100)]
    glass = PROCEDURES["liquid-in-glass"].sample_instrument
    rows, text = printed(
        record_of("liquid-in-glass", "subsequent", glass, points, standard=standard), "record"
    )
    assert ["Standard's correction/°C", "0.02", "−0.005", "−0.03"] in rows
    assert "Values of the standard BZ-03 Type and classStandard mercury thermometer (Second class)" in text

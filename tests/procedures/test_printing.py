"""What the results page and the raw record of each procedure say."""

import pytest
from django.utils import translation
from lxml import html

from instruments import evaluate
from instruments.procedures import PROCEDURES
from instruments.worksheet import Sheet
from lims.pdf.rendering import render_html
from tests.factories.jobs import case
from tests.instruments.equipment import sampled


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
    for point in record["points"]:
        typed = point["standard"] + point.get("readings", []) + point.get("divisions", [])
        assert all(value.replace("-", "−") in raw for value in typed)
    assert "<b>R&D</b>" in raw
    assert "标准器证书 Certificate of the standard" in raw
    results = printed(record, "results")[1]
    assert all(run.reported["U"] in results for run in evaluate(record).judged)


def test_appendix_b_of_the_digital_specification():
    rows, _ = printed(case("digital/against-mercury") | {"insulation": "500"}, "results")
    assert ["Point/°C", "−20", "0", "25", "50", "75", "100"] in rows
    assert ["Error of indication/°C", "−0.2", "0.0", "0.2", "0.3", "0.5", "0.6"] in rows
    assert ["Insulation resistance", "500 MΩ", "≥ 20 MΩ", "Pass"] in rows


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

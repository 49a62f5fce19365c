"""A job from the front desk to its PDF, as each role does it in the browser."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from instruments.worksheet import Sheet
from lims.jobs.models import Job
from tests.factories.core import PASSWORD
from tests.factories.jobs import case, instrument_for
from tests.factories.standards import equipment_for
from tests.support.browser import pick, sign_in
from tests.support.pdf import pdf_text, squeezed


def click(page, name):
    page.locator("main :is(a, button)").get_by_text(name, exact=True).first.click()


def take_to_the_bench(page, record, points=""):
    standard, bath, _readout = equipment_for(record)
    click(page, "Take to the bench (1)")
    page.get_by_label(standard.code).check()
    page.get_by_label(bath.code).check()
    page.fill("[name=points]", points)
    click(page, "Take to the bench")
    expect(page.get_by_label("Room temperature", exact=True)).to_be_focused()
    type_in(page, record["environment"].values())


def type_in(page, texts):
    for text in texts:
        page.keyboard.type(f"{text}\n")


def review_and_download(page, staff, deviation_reason=None):
    click(page, "Submit for checking")
    page.wait_for_url("**/submit/")
    click(page, "Submit for checking")
    expect(page.locator("#results")).to_contain_text("To be checked")
    number = Job.objects.get().number
    sign_in(page, staff.checker.username)
    click(page, number)
    click(page, "Confirm the check")
    expect(page.locator("h1")).to_contain_text("To be approved")
    sign_in(page, staff.signatory.username)
    click(page, number)
    click(page, "Approve")
    page.fill("[name=password]", PASSWORD)
    if deviation_reason:
        page.fill("[name=deviation_reason]", deviation_reason)
    click(page, "Approve")
    with page.expect_download() as download:
        page.locator("main a[href$='/pdf/']").first.click()
    return pdf_text(Path(download.value.path()).read_bytes())


def test_a_digital_thermometer_goes_from_reception_to_its_certificate(staff, visit):
    record, page = case("digital/against-mercury"), visit(staff.reception)
    page.goto("/intakes/add/")
    click(page, "New customer")
    page.fill("[name=name]", "示例制药 Sample Pharma")
    page.fill("[name=address]", "示例路 8 号")
    click(page, "Save")
    page.get_by_label("Add: Jobs").click()
    page.fill("[name=condition]", "Intact")
    click(page, "New instrument")
    page.select_option("[name=procedure]", "digital")
    for name, text in {
        "model": "DT-1",
        "serial": "00123",
        "range_min": "-20",
        "range_max": "100",
        "division": "0.1",
    }.items():
        page.fill(f"[name={name}]", text)
    click(page, "Save")
    expect(page.locator(".picker-chosen").last).to_contain_text("00123")
    expect(page.locator("[name=condition]")).to_have_value("Intact")
    click(page, "Save")
    page.wait_for_url("**/intakes/*/")
    intake = page.url

    sign_in(page, staff.technician.username)
    page.goto(intake)
    take_to_the_bench(page, record)
    for point in record["points"]:
        standard, unit = point["standard"], point["readings"]
        type_in(
            page, [standard[0], unit[0], unit[1], standard[1], standard[2], unit[2], unit[3], standard[3]]
        )
    errors = [
        point["reported"]["error"].replace("-", "−")
        for point in case("digital/against-mercury.expect")["expect"]["points"]
    ]
    expect(page.locator("tr:not(.standard) > .result-error")).to_have_text(errors)
    expect(page.locator("#save-status")).to_have_text("All saved")
    page.locator("[data-budget]").first.click()
    expect(page.locator("#budget")).to_contain_text("Certificate of the standard")
    page.keyboard.press("Escape")

    text = review_and_download(page, staff)
    rising = [
        error
        for _nominal, error in sorted(
            zip((point["nominal"] for point in record["points"]), errors, strict=True)
        )
    ]
    assert rising in [line.replace("+", "").split() for line in text.splitlines()]
    assert squeezed("示例制药 Sample Pharma") in squeezed(text)
    assert "00123" in text


@pytest.mark.parametrize(
    ("name", "title", "figures"),
    [
        ("bimetallic-hysteresis-fails", "检定结果通知书", ["回差", "1.8"]),
        ("precision-mercury-stem", "检定证书", None),
        ("liquid-in-glass", "检定证书", None),
        ("standard-mercury", "校准证书", ["0.00−0.030.01"]),
    ],
)
def test_each_other_procedure_goes_from_reception_to_its_document(staff, visit, name, title, figures):
    record, page = case(f"procedures/{name}"), visit(staff.technician)
    instrument = instrument_for(record["procedure"], record["instrument"])
    page.goto("/intakes/add/")
    pick(page, "instruments", instrument.code)
    page.select_option("[name=kind]", record["kind"])
    click(page, "Save")
    take_to_the_bench(page, record, " ".join(str(point["nominal"]) for point in record["points"]))
    click(page, "Pass all that are unanswered")
    runs, texts = Sheet(record["procedure"], record["instrument"], record["kind"]).cells_of(record)
    for key, text in texts.items():
        if not key.startswith("appearance"):
            page.fill(f"[data-cell$='/{key}']", str(text))
    page.keyboard.press("Enter")
    expect(page.locator("#save-status")).to_have_text("All saved")
    if record["procedure"] == "precision-mercury":
        expect(page.locator("#results")).to_contain_text("check reading")
        second = visit(staff.checker)
        second.goto(page.url)
        type_in(second, [texts[f"{run.key}.divisions.0"] for run in runs])
    expect(page.locator("#results")).to_contain_text("Ready to submit", timeout=15_000)

    text = squeezed(review_and_download(page, staff))
    assert title in text
    if figures is None:
        reported = [point["reported"] for point in case(f"procedures/{name}.expect")["expect"]["points"]]
        figures = [each.get("correction") or each["error"] for each in reported]
    for figure in figures:
        assert figure.replace("-", "−") in text

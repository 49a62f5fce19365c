"""A quality manager declares a procedure, and each example goes from the front desk to its PDF."""

import pytest
from playwright.sync_api import expect

from instruments.samples import SAMPLE_STANDARDS
from instruments.standards import read_standard
from lims.declarations.models import OwnProcedure
from tests.browser.test_job import click, review_and_download, type_in
from tests.factories.core import make_customer
from tests.factories.declarations import make_own_procedure, make_sprt
from tests.factories.standards import make_bath
from tests.support.browser import sign_in
from tests.support.pdf import squeezed


def test_a_procedure_is_written_tried_and_approved(staff, visit):
    page = visit(staff.quality)
    page.goto("/procedures/")
    click(page, "Own procedures")
    page.locator("main a[href*='/add/']:not([href*=example])").first.click()
    for label, text in {
        "Kind of instrument (English)": "Data logger",
        "Title of the method (Chinese)": "温度记录仪校准方法",
        "Error in °C": "t - x",
        "Lower limit of its range, °C": "0",
        "Upper limit of its range, °C": "60",
        "Its resolution, if it reads °C": "0.1",
        "A mean reading": "20.3",
        "The actual temperature, °C": "20.0",
        "The error that you work out, °C": "0.3",
    }.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Standard platinum resistance thermometer").check()
    trial = page.locator("#trial")
    expect(trial).to_contain_text("The sign is reversed")
    page.get_by_label("Error in °C", exact=True).fill("x - T")
    expect(page.locator("[data-input='reading.error']")).to_contain_text("“T” is not known here")
    page.get_by_label("Error in °C", exact=True).fill("x - t")
    page.click("[data-add=budget]")
    for text in ("导热", "Stem conduction", "0.02"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(trial).to_contain_text("导热 Stem conduction")

    trial.get_by_label("0 °C Reading 1", exact=True).focus()
    for key in ["0", ".", "7", "Tab", "0", ".", "7", "Tab", "0", ".", "7", "Tab", "0", ".", "7"]:
        page.keyboard.press(key)
    expect(trial.locator(".paper").first.locator("tbody tr").first).to_contain_text("0.70")
    expect(trial.get_by_label("0 °C Reading 4", exact=True)).to_be_focused()
    click(page, "Save the draft")
    expect(page.locator("main")).to_contain_text("someone else must approve it")

    sign_in(page, staff.signatory.username)
    click(page, "Data logger")
    click(page, "Approve")
    page.wait_for_url("**/approve/")
    click(page, "Approve")
    expect(page.locator("h1")).to_contain_text("Version 1 in force")
    assert OwnProcedure.objects.get().in_force.declaration["budget"][0]["size"] == "0.02"


@pytest.mark.parametrize(
    ("name", "described", "readings", "errors", "printed"),
    [
        (
            "transmitter",
            {"Output at the lower limit": "4", "Output at the upper limit": "20 mA"},
            # 0.08 mA to a degree, from 4 mA at 0 °C.
            [(50, "8.016 mA"), (150, "16.024"), (50, "8.024")],
            ["0.20", "0.30", "0.30"],
            ["EXAMPLE-1", "温度变送器", "8.0160 8.0000 0.20 0.016 0.10", "0.0005 mA", "version 1"],
        ),
        (
            "dry-block",
            {"Division": "0.1"},
            [(50, "50.2"), (150, "150.4")],
            ["0.2", "0.4"],
            ["EXAMPLE-2", "干体式温度校准器", "k = 1.81", "150.00 150.40 0.4 0.3", "probability of 95 %"],
        ),
    ],
)
def test_an_example_goes_from_reception_to_its_certificate(
    staff, visit, name, described, readings, errors, printed
):
    procedure, standard, bath = make_own_procedure(staff, name), make_sprt(), make_bath()
    page = visit(staff.reception)
    page.goto(make_customer().get_absolute_url())
    page.get_by_label("Add: Jobs").click()
    click(page, "New instrument")
    page.select_option("[name=procedure]", procedure.key)
    for field, text in {"range_min": "0", "range_max": "200", "mpe": "1", "serial": "S-7"}.items():
        page.fill(f"[name={field}]", text)
    for label, text in described.items():
        page.get_by_label(label).fill(text)
    click(page, "Save")
    expect(page.locator(".picker-chosen").last).to_contain_text("S-7")
    page.select_option("[name=decision_rule]", "simple")
    page.fill("[name=points]", "50, 150")
    click(page, "Save")
    page.wait_for_url("**/intakes/*/")
    intake = page.url

    sign_in(page, staff.technician.username)
    page.goto(intake)
    click(page, "Take to the bench (1)")
    page.get_by_label(standard.code).check()
    if name == "transmitter":
        page.get_by_label(bath.code).check()
        page.select_option("[name=sensor_readout]", str(standard.readout_id))
    click(page, "Take to the bench")
    expect(page.get_by_label("Room temperature", exact=True)).to_be_focused()
    type_in(page, ["21.5", "45"])
    if name == "dry-block":
        for label, text in {
            "Axial": "0.25",
            "Difference": "0.10",
            "Effect": "0.05",
            "Instab": "0.03",
        }.items():
            page.get_by_label(f"S-7 · {label}").fill(text)
    page.get_by_label("Standard 1").first.focus()
    curve = read_standard({"type": "sprt", **SAMPLE_STANDARDS["sprt"]})
    for nominal, reading in readings:
        ohms = f"{curve.reading(nominal):.6f}"
        type_in(page, [ohms, reading, reading, ohms] * 2)
    expect(page.locator("tr:not(.standard) > .result-error")).to_have_text(errors)
    expect(page.locator("#save-status")).to_have_text("All saved")

    text = squeezed(review_and_download(page, staff))
    assert [each for each in printed if squeezed(each) not in text] == []
    assert (bath.code in text) == (name == "transmitter")

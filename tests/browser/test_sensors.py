"""A resistance thermometer and a thermocouple, from the front desk to their PDFs."""

import pytest
from playwright.sync_api import expect

from lims.procedures import editions
from tests.browser.test_job import click, review_and_download, type_in
from tests.factories.core import make_customer
from tests.factories.jobs import case
from tests.factories.standards import make_bath, make_readout, make_standard
from tests.support.browser import sign_in
from tests.support.pdf import squeezed


@pytest.mark.parametrize(
    ("name", "unit", "observed", "errors", "printed"),
    [
        ("pt100-class-a", "Ω", {}, ["0.080", "0.210"], ["100.0313 138.5851", "3.8542", "0.150 0.350"]),
        (
            "type-e-warm-junction",
            "mV",
            {"Sensor's reference junction": "23.5", "Correction of the compensating lead": "12 µV"},
            ["1.1", "4.1"],
            ["21.122 37.338", "23.5 °C", "2.5 3.75", "Deviation curve"],
        ),
    ],
)
def test_a_sensor_goes_from_reception_to_its_certificate(staff, visit, name, unit, observed, errors, printed):
    record = case(f"sensors/{name}")
    editions.choose(staff.quality, [record["procedure"]])
    standard, bath, readout = (
        make_standard(record["standard"]),
        make_bath(kind=record["bath"].get("kind", "oil")),
        make_readout(),
    )
    page, sensor = visit(staff.reception), record["instrument"]
    page.goto(make_customer().get_absolute_url())
    page.get_by_label("Add: Jobs").click()
    click(page, "New instrument")
    page.select_option("[name=procedure]", record["procedure"])
    for field, text in zip(
        ("range_min", "range_max", "sensor"), [*sensor["range"], sensor["sensor"]], strict=True
    ):
        page.fill(f"[name={field}]", str(text))
    for field in {"tolerance_class", "wires"} & set(sensor):
        page.select_option(f"[name={field}]", str(sensor[field]))
    page.fill("[name=serial]", "S-0042")
    click(page, "Save")
    expect(page.locator(".picker-chosen").last).to_contain_text("S-0042")
    page.select_option("[name=decision_rule]", "simple")
    page.fill("[name=points]", ", ".join(str(point["nominal"]) for point in record["points"]))
    click(page, "Save")
    page.wait_for_url("**/intakes/*/")
    intake = page.url

    sign_in(page, staff.technician.username)
    page.goto(intake)
    click(page, "Take to the bench (1)")
    page.get_by_label(standard.code).check()
    page.get_by_label(bath.code).check()
    page.select_option("[name=sensor_readout]", str(readout.pk))
    click(page, "Take to the bench")
    expect(page.get_by_label("Room temperature", exact=True)).to_be_focused()
    type_in(page, record["environment"].values())
    for label, text in observed.items():
        page.get_by_label(f"S-0042 · {label}").fill(text)
    page.get_by_label("Standard 1").first.focus()
    for point in record["points"]:
        of_standard, own = point["standard"][0], f"{point['readings'][0]} {unit}"
        type_in(page, [of_standard, own, own, of_standard] * 2)
    expect(page.locator("tr:not(.standard) > .result-error")).to_have_text(errors)
    expect(page.locator("#save-status")).to_have_text("All saved")

    text = squeezed(review_and_download(page, staff))
    assert [each for each in [*printed, readout.code] if squeezed(each) not in text] == []

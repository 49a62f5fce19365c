"""A slip at the bench is marked at once, stops the job, and never reaches the certificate."""

import re

from playwright.sync_api import expect

from tests.browser.test_job import click, review_and_download, type_in
from tests.factories.jobs import case, make_job


def test_501_is_stopped_and_corrected_and_the_certificate_is_right(staff, visit):
    record = case("digital/against-mercury")
    job = make_job(staff, record=record, status="measuring", blank=True)
    page = visit(staff.technician)
    page.goto(job.worksheet.get_absolute_url())
    slip = page.locator(f"[data-cell='{job.pk}/as-found_50__1.readings.1']")
    type_in(page, ["41", record["environment"]["humidity"]])
    for point in record["points"]:
        standard, unit = point["standard"], point["readings"]
        is_slip = point["nominal"] == 50
        type_in(page, [standard[0], unit[0], "501" if is_slip else unit[1]])
        if is_slip:
            expect(slip).to_have_accessible_description(
                re.compile("501: 50.1 without its point"), timeout=15_000
            )
            expect(page.locator(".readings .cell.suspect")).to_have_count(1)
        type_in(page, [standard[1], standard[2], unit[2], unit[3], standard[3]])
    expect(page.locator("#save-status")).to_have_text("All saved")
    expect(page.locator("#suspect-count")).to_have_text("Suspect values: 2")

    click(page, "Submit for checking")
    expect(page.get_by_role("checkbox", name=job.number)).to_be_disabled()
    expect(page.locator("main")).to_contain_text("501: 50.1 without its point?")

    page.goto(job.worksheet.get_absolute_url())
    # A hot day on site: the room really was at 41 °C.
    page.locator(".room .cell.suspect").press("Control+Enter")
    page.keyboard.type("The cooling had failed\n")
    expect(page.locator("#suspect-count")).to_have_text("Suspect values: 1")
    page.locator("#suspect-count").click()
    expect(slip).to_be_focused()
    type_in(page, ["50.3"])
    page.locator("#why").get_by_role("button", name="Typing slip").click()
    expect(page.locator("#results")).to_contain_text("Ready to submit")
    expect(page.locator(".cell.suspect")).to_have_count(0)

    text = review_and_download(page, staff, "The room does not affect the bath")
    expected = case("digital/against-mercury.expect")["expect"]["points"]
    errors = {
        point["nominal"]: each["reported"]["error"]
        for point, each in zip(record["points"], expected, strict=True)
    }
    rising = [errors[nominal].replace("-", "−") for nominal in sorted(errors)]
    assert rising in [line.replace("+", "").split() for line in text.splitlines()]
    assert "501" not in text.split()

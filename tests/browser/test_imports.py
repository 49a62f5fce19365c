"""A register with its own headers and an ambiguous date, and a logger's file, through the pages."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from lims.comparisons.models import Result
from lims.comparisons.services import importing
from lims.equipment.models import Instrument
from lims.jobs.state import WorksheetState
from tests.factories.comparisons import make_comparison
from tests.factories.jobs import make_job
from tests.support.saving import sheet

REGISTER = "台账\n送检单位,器具名称,号,测量范围,分度值,检定日期\n"
REGISTER += "华东计量,数字温度计,00123,(-30~300)℃,0.10,03/04/2024\n"
LOGGER = "Time\tCH1\tCH2\n" + "".join(f"09:0{n}\t0.0{n}\t0.{n}\n" for n in range(8))


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).first.click()


@pytest.mark.django_db(transaction=True)
def test_a_register_and_then_a_logger_s_file(staff, visit):
    page = visit(staff.technician)
    page.goto("/instruments/")
    page.get_by_role("link", name="Import", exact=True).click()
    file = {"name": "台账.csv", "mimeType": "text/csv", "buffer": REGISTER.encode("gb18030")}
    page.set_input_files("[name=file]", file)
    press(page, "Preview")
    expect(page.locator("#faults")).to_contain_text("2024-04-03 or 2024-03-04")
    page.get_by_label("Order of dates").select_option("dmy")
    press(page, "Check again")
    page.get_by_label("Column C").select_option(label="Serial number")
    expect(page.locator("#confirmation button")).to_be_disabled()
    press(page, "Check again")
    expect(page.locator("#changes")).to_contain_text("00123")
    press(page, "Import")
    expect(page.locator("h1")).to_contain_text("Imported", timeout=30_000)
    instrument = Instrument.objects.get()
    assert (instrument.serial, instrument.last_calibrated) == ("00123", date(2024, 4, 3))

    job = make_job(staff, status="measuring", blank=True, points=[Decimal(0), Decimal(50), Decimal(100)])
    page.goto(job.worksheet.get_absolute_url())
    page.get_by_role("link", name="Import readings").click()
    page.fill("[name=text]", LOGGER)
    press(page, "Preview")
    page.get_by_label("Column B").select_option("standard")
    page.get_by_label("Column C").select_option(job.number)
    press(page, "Check again")
    expect(page.locator(".runs")).to_contain_text("Near this temperature: 2-9")
    page.get_by_label("0 °C", exact=True).fill("6-9")
    press(page, "Check again")
    press(page, "Import")
    expect(page.locator("h1")).to_contain_text("Imported", timeout=30_000)
    assert WorksheetState(job.worksheet).record(job)["points"][0]["readings"] == ["0.4", "0.5", "0.6", "0.7"]


@pytest.mark.django_db(transaction=True)
def test_a_comparison_s_questions_are_answered_on_the_page(staff, visit):
    lines = "参加实验室|示值误差/mK||U/mK\n|0|50\n甲|20|30|40\n乙|900|50|40\n参考值|20|40|20"
    file = SimpleUploadedFile("结果.xlsx", sheet(lines, hidden=[4]))
    table = importing.upload(staff.quality, make_comparison(staff.quality), "results", file)
    page = visit(staff.quality)
    page.goto(table.get_absolute_url())
    expect(page.locator("#set-aside")).to_contain_text("参考值")
    page.get_by_label("No, set them aside").check()
    page.get_by_label("Convert them into corrections").check()
    press(page, "Check again")
    expect(page.locator("#understood")).to_contain_text("stored as corrections in °C: −0.020, −0.030")
    press(page, "Import all of it")
    assert sorted(Result.objects.values_list("value", flat=True)) == [Decimal("-0.030"), Decimal("-0.020")]

"""The scripts that keep the desk and a laboratory of two out of trouble."""

from types import SimpleNamespace

from playwright.sync_api import expect

from lims.jobs import services
from lims.jobs.models import Job
from tests.factories.core import make_customer, make_laboratory, make_user
from tests.factories.jobs import instrument_for, make_job
from tests.support.browser import pick


def test_a_mixed_intake_is_registered_and_received_by_row(visit):
    make_laboratory()
    customer = make_customer()
    digital = instrument_for(customer=customer, serial="D-1", last_calibrated="2020-01-01")
    page = visit(make_user("desk", "reception"))
    page.goto(f"/instruments/add/?customer={customer.pk}")
    page.select_option("[name=procedure]", "bimetallic")
    for name, text in (
        ("range_min", "0"),
        ("range_max", "100"),
        ("division", "2"),
        ("accuracy_class", "1.5"),
    ):
        page.fill(f"[name={name}]", text)
    page.click("[name=another]")
    expect(page.locator(".alert-success")).to_be_visible()
    expect(page.locator("[name=accuracy_class]")).to_have_value("1.5")
    page.select_option("[name=procedure]", "liquid-in-glass")
    expect(page.locator("[name=accuracy_class]")).to_have_value("")

    page.goto(f"/intakes/add/?customer={customer.pk}")
    page.click("#rows summary")
    page.locator("#rows select").select_option("in-service")
    pick(page, "instruments", "D-1")
    page.fill(f"[name=rows-{digital.pk}-points]", "2, 8")
    page.get_by_role("button", name="Save", exact=True).click()
    page.wait_for_url(lambda url: "/add/" not in url)
    assert sorted(Job.objects.values_list("kind", "points")) == [
        ("calibration", ["2", "8"]),
        ("in-service", []),
    ]


def test_the_keystroke_that_would_leave_no_checker_is_held_back(visit):
    make_laboratory()
    first, second = (make_user(name, "technician", "checker", "signatory") for name in ("first", "second"))
    job = make_job(SimpleNamespace(technician=first), status="measuring", blank=True)
    page = visit(second)
    page.goto(job.worksheet.get_absolute_url())
    warning, room = (
        page.locator("[data-slot=last-reviewer]"),
        page.locator("[data-cell='0/environment.temperature']"),
    )
    expect(warning).to_be_hidden()
    services.enter_all(first, job.worksheet, [services.Typed(None, "environment.humidity", "50")])
    expect(warning).to_contain_text("nobody will be left", timeout=60_000)

    room.press("2")
    page.get_by_role("button", name="Enter nothing").click()
    expect(room).to_have_value("")
    room.press("2")
    page.get_by_role("button", name="Enter it anyway").click()
    room.press("2")
    expect(room).to_have_value("2")

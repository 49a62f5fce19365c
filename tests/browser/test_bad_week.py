"""Two days, a broken standard, a suspension, a rejected run and a warmer room, through to the documents."""

import re

from lxml import etree
from playwright.sync_api import expect

from lims.certificates import documents
from lims.jobs.models import Job
from lims.laboratory.selectors import today
from tests.browser.test_job import click, review_and_download, type_in
from tests.factories.core import days_ago
from tests.factories.jobs import make_job
from tests.factories.standards import make_bath, make_standard
from tests.support.browser import sign_in
from tests.support.clock import days_back
from tests.support.pdf import pdf_text, squeezed
from tests.support.validators import schematron_complaints


def mercury(code, correction):
    corrections = [["-30", correction], ["300", correction]]
    return make_standard({"type": "mercury", "corrections": corrections}, code=code, serial=f"SN-{code}")


def choose(page, name, text):
    page.select_option(
        f"[name={name}]", label=page.locator(f"[name={name}] option", has_text=text).inner_text()
    )


def test_the_documents_tell_the_week_as_it_was(staff, visit):
    a, b, bath = mercury("HG-A", "0.06"), mercury("HG-B", "-0.10"), make_bath(code="OIL")
    first, second = days_ago(1), today()
    with days_back(1):
        job = make_job(staff, "bimetallic", kind="subsequent", status="received", standard=a, bath=bath)
        page = visit(staff.technician)
        page.goto(job.get_absolute_url())
        click(page, "Take to the bench")
        page.get_by_label(a.code).check()
        click(page, "Take to the bench")
        expect(page.get_by_label("Room temperature", exact=True)).to_be_focused()
        type_in(page, ["18.2", "50"])
        click(page, "Pass all that are unanswered")
        page.locator("[data-cell='0/as-found_0_up_1.standard.0']").focus()
        type_in(page, ["0.00", "0.2", "0.00", "50.00", "50.4", "50.00", "100.00", "98.8", "100.00"])
        expect(page.locator("tr:not(.standard) > .result-actual")).to_have_text(
            ["0.06", "50.06", "100.06", ""]
        )
        expect(page.locator("#save-status")).to_have_text("All saved")
        worksheet = page.url
        page.goto("about:blank")

    # Overnight, A is dropped.
    sign_in(page, staff.quality.username)
    page.goto(a.get_absolute_url())
    click(page, "Suspend")
    page.fill("[name=since]", str(second))
    page.fill("[name=reason]", "Dropped")
    click(page, "Suspend")
    page.wait_for_url(lambda url: "suspend/" not in url)

    sign_in(page, staff.technician.username)
    page.goto(worksheet)
    expect(page.locator("[data-cell='0/as-found_50_down_1.standard.0']")).not_to_be_editable()
    expect(page.get_by_role("link", name="Import readings")).to_have_count(0)
    click(page, f"I am measuring today, {second}")
    expect(page.locator(".alert-danger")).to_contain_text("HG-A is suspended")
    click(page, "Reject a run")
    choose(page, "run", "100 °C")
    page.fill("[name=reason]", "The stirrer had stopped")
    click(page, "Reject a run")
    page.locator("a.served").last.click()
    choose(page, "standard", b.code)
    click(page, "Change the equipment")
    expect(page.locator(".alert-danger")).to_have_count(0)
    expect(page.get_by_label(f"{second} · Room temperature", exact=True)).to_be_focused()
    type_in(page, ["24.6", "41"])
    for run, readings in {"100_up_2": ["100.00", "100.2"], "50_down_1": ["50.00", "50.6"]}.items():
        page.locator(f"[data-cell='0/as-found_{run}.standard.0']").focus()
        type_in(page, readings)
    expect(page.locator("#results")).to_contain_text("Ready to submit")

    certificate = squeezed(review_and_download(page, staff))
    for fact in (f"{first}～{second}", "(18.2～24.6)°C", "(41～50)%RH", "SN-HG-A", "SN-HG-B"):
        assert fact in certificate
    issued = Job.objects.get().certificate
    points = issued.snapshot["dossier"]["results"]["en"]["points"]
    # Reading less (standard + its correction): 0.2 − 0.06, 50.4 − 50.06, 50.6 − 49.90, 100.2 − 99.90.
    assert sorted(round(point["error"], 2) for point in points) == [0.14, 0.30, 0.34, 0.70]

    raw = pdf_text(documents.raw_record(issued.snapshot))
    days, rejected = squeezed(raw).partition("各测次的日期")[2].split("作废的测次")
    assert re.findall(r"HG-[AB]|18\.2|24\.6", days) == ["HG-A", "18.2", "HG-B", "24.6"]
    assert all(fact in rejected for fact in (str(first), "HG-A", "98.8", "stirrer"))
    assert "98.8" not in certificate

    xml = issued.dcc.read()
    assert schematron_complaints(xml) == []
    ends = [
        f"string(//*[@refType='basic_temperature{end}']//*[local-name()='real'][2]/*[1])"
        for end in ("Min", "Max")
    ]
    assert [etree.fromstring(xml).xpath(path) for path in ends] == ["18.2", "24.6"]

    page.goto(f"/standards/{a.pk}/affected/")
    expect(page.locator("main")).not_to_contain_text(issued.number)
    page.goto(f"/standards/{a.pk}/affected/?since={first}")
    expect(page.locator("main")).to_contain_text(issued.number)

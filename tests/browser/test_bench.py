"""Readings that nobody types."""

from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from lims.benches import built_in
from lims.benches.demo import add_simulated_bench
from lims.benches.models import Bench, Sample
from lims.certificates.documents import raw_record
from lims.certificates.models import Certificate
from lims.jobs import services
from lims.jobs.models import Entry, Job
from tests.bench.support import journalled
from tests.browser.test_job import click
from tests.factories.benches import simulated_equipment
from tests.factories.core import PASSWORD, make_customer
from tests.factories.jobs import instrument_for, make_jobs
from tests.support.browser import sign_in
from tests.support.installation import Installation
from tests.support.pdf import pdf_text, squeezed
from tests.support.services import wait_for

PATIENT = {"timeout": 120_000}


@pytest.fixture
def equipment(lab):
    lab.is_sample = True
    lab.save()
    return simulated_equipment()


@pytest.mark.processes
def test_ten_pt100s_go_from_reception_to_certificates_with_no_reading_typed(
    staff, equipment, visit, site, tmp_path
):
    (standard, bath), customer, folder = equipment, make_customer(), tmp_path / "bench"
    page = visit(staff.quality)
    page.goto("/benches/add/")
    page.fill("[name=name]", "Bench 1")
    click(page, "Save")
    click(page, "Make a pairing code")
    page.get_by_role("button", name="Make a pairing code").click()
    code = page.locator("#code").inner_text()

    with Installation(tmp_path) as pc:

        def start_agent():
            return pc.start(*pc.program, "bench", "--folder", folder, "run", "--simulate", "--speed", "300")

        pc.lims("bench", "--folder", folder, "pair", site, code, "--simulate")
        agent = start_agent()
        sensors = [instrument_for("industrial-rtd", None, customer, serial=f"PT-{n}") for n in range(10)]
        intake = services.receive(staff.reception, instruments=sensors, decision_rule="simple")
        sign_in(page, staff.technician.username)
        page.goto(intake.get_absolute_url())
        click(page, "Take to the bench (10)")
        page.get_by_label(standard.code).check()
        page.get_by_label(bath.code).check()
        wait_for(lambda: Bench.objects.get().is_online, "the agent")
        click(page, "Take to the bench")
        click(page, "Scan the sensors")
        page.check("[name=cutout_confirmed]")
        page.get_by_role("button", name="Scan the sensors").click()
        wait_for(lambda: Entry.objects.exists(), "the first point", 120)

        agent.kill()
        panel = page.locator("#bench")
        start_agent()
        expect(panel).to_contain_text("Waiting for a person to start", **PATIENT)
        expect(panel).to_contain_text("1/2")
        click(page, "Start the scan")
        page.check("[name=cutout_confirmed]")
        page.get_by_role("button", name="Start the scan").click()
        expect(panel).to_contain_text("The bench has finished", **PATIENT)
        expect(page.locator(".readings [data-origin=captured]")).to_have_count(2 * 11 * 4, **PATIENT)
        taken = [each["sequence"] for each in journalled(folder, "sample")]
        wait_for(lambda: Sample.objects.count() >= len(taken), "the last samples")
        assert sorted(Sample.objects.values_list("sequence", flat=True))[: len(taken)] == taken

    assert set(Entry.objects.values_list("origin", flat=True)) == {"captured"}
    click(page, "Submit for checking")
    page.wait_for_url("**/submit/")
    click(page, "Submit for checking")
    expect(page.locator("#results")).to_contain_text("To be checked", **PATIENT)
    jobs = "&".join(f"id={pk}" for pk in Job.objects.values_list("pk", flat=True))
    sign_in(page, staff.checker.username)
    page.goto(f"/jobs/check-many/?{jobs}")
    page.locator("main form .btn-primary").click()
    wait_for(lambda: Job.objects.filter(status="approving").count() == 10, "the check")
    sign_in(page, staff.signatory.username)
    page.goto(f"/jobs/approve-many/?{jobs}")
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    wait_for(
        lambda: Job.objects.filter(status="issued", verdict="pass").count() == 10, "the certificates", 200
    )
    page.goto(Job.objects.first().get_absolute_url())
    with page.expect_download() as download:
        page.locator("main a[href$='/pdf/']").first.click()
    assert b"/ByteRange" in Path(download.value.path()).read_bytes()
    record = squeezed(pdf_text(raw_record(Certificate.objects.first().snapshot)))
    assert squeezed("SIM-SCANNER 34970A SIM0001 @101") in record


def test_the_technician_types_only_the_thermometers(staff, equipment, visit, settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    add_simulated_bench(staff.quality)
    standard, bath = equipment
    options = {"status": "measuring", "blank": True, "points": [Decimal(30), Decimal(40)]}
    jobs = make_jobs(staff, 2, standard=standard, bath=bath, **options)
    page = visit(staff.technician)
    page.goto(jobs[0].worksheet.get_absolute_url())
    click(page, "Capture the standard")
    page.fill("[name=window_minutes]", "2")
    page.get_by_role("button", name="Capture the standard").click()
    try:
        expect(page.locator(".bench-stable")).to_have_text("Stable", **PATIENT)
        page.locator(".readings tr:not(.standard) .cell").first.focus()
        for count in range(1, 9):
            page.keyboard.type("30.1\n")
            expect(page.locator(".readings [data-origin=typed]")).to_have_count(count, **PATIENT)
        expect(page.locator(".standard [data-origin=captured]")).to_have_count(4, **PATIENT)
        expect(page.locator("tr:not(.standard) > .result-error").first).to_have_text("0.1", **PATIENT)
        expect(page.get_by_label("Room temperature", exact=True)).to_have_attribute("data-origin", "captured")
        expect(page.locator("#bench")).to_contain_text("Offset from 40", **PATIENT)
    finally:
        page.close()
        monkeypatch.setattr(built_in, "PATIENCE", 0)
        wait_for(lambda: not any(each.is_alive() for each in built_in._players.values()), "the bench's rest")

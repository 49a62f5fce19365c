from datetime import timedelta

from django.utils import timezone

from lims.jobs.models import Intake, Job
from lims.quality.first_steps import first_steps
from tests.factories.jobs import SPRT, instrument_for, make_job, make_jobs
from tests.factories.standards import make_standard


def test_workload_turnaround_and_failures_are_counted(staff, api):
    today = timezone.localdate()
    instruments = [instrument_for("bimetallic", model="WSS")]
    instruments += [instrument_for("bimetallic", model="WSS", customer=instruments[0].customer)]
    quick = make_jobs(staff, instruments=instruments, kind="subsequent")
    slow = make_job(staff, instrument=instrument_for("bimetallic", model="WSS"), kind="subsequent", fail=True)
    for job, took, late in ((quick[0], 2, 0), (quick[1], 2, 0), (slow, 9, 1)):
        Intake.objects.filter(pk=job.intake_id).update(received_on=today - timedelta(days=took))
        Job.objects.filter(pk=job.pk).update(promised_on=today - timedelta(days=late))
    figures = api(staff.quality).get("/api/v1/statistics/").json()
    assert (len(figures["months"]), sum(row["received"] for row in figures["months"])) == (12, 3)
    keys = ("issued", "median_days", "longest_days", "on_time_percent")
    assert [figures["months"][-1][key] for key in keys] == [3, 2, 9, 66.7]
    assert [(row["model"], row["judged"], row["failed_percent"]) for row in figures["models"]] == [
        ("WSS", 3, 33.3)
    ]
    assert [(row["name"], row["issued"]) for row in figures["technicians"]] == [("Sample technician", 3)]


def test_a_period_must_run_forwards(staff, api):
    answer = api(staff.quality).get("/api/v1/statistics/?since=2026-05-01&until=2026-04-01")
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, "since")


def test_the_checklist_follows_a_new_laboratory_to_its_first_certificate(staff):
    assert [step.is_done for step in first_steps()] == [True] * 4 + [False] * 9
    make_job(staff, status="checking")
    assert [step.is_done for step in first_steps()] == [True] * 12 + [False]
    make_job(staff)
    assert first_steps() == []


def test_the_checklist_links_only_to_what_its_reader_may_do(staff, signed_in):
    page = signed_in(staff.quality).get("/").text
    assert "/standards/add/" in page
    assert "/customers/add/" not in page
    assert "This needs one of these roles: Reception" in page


def test_the_checklist_asks_for_a_readout_when_the_standard_needs_one(staff):
    make_standard(SPRT)
    assert any("/readouts/add/" in step.url for step in first_steps())
    make_standard()
    assert not any("/readouts/add/" in step.url for step in first_steps())

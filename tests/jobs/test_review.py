from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError

import instruments
from lims.core.errors import Refused
from lims.jobs import guards, services
from lims.jobs.models import Job
from lims.jobs.samples import advance
from lims.jobs.services import Typed
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.notices.models import Notice
from lims.standards.models import Suspension
from lims.tasks.models import Task
from tests.factories.core import PASSWORD, make_customer, make_user
from tests.factories.jobs import make_job, make_jobs
from tests.factories.standards import MERCURY, make_certificate, make_standard

READING = "as-found_0__1.readings.0"


def test_an_incomplete_verification_says_what_is_missing_and_cannot_go_on(staff):
    gaps = {"as-found_50_down_1.readings.0": "", "environment.humidity": ""}
    job = make_job(staff, "bimetallic", kind="subsequent", status="measuring", cells=gaps)
    with pytest.raises(Refused) as refusal:
        services.submit(staff.technician, job)
    assert "50 °C (Down stroke)" in str(refusal.value)
    assert "humidity is not recorded" in str(refusal.value)


def test_an_instrument_that_fails_on_sight_needs_no_readings_and_cites_no_standard(staff):
    job = make_job(staff, "bimetallic", kind="subsequent", status="measuring", blank=True)
    services.enter_all(staff.technician, job.worksheet, [Typed(job.pk, "appearance.dial", "no")])
    services.submit(staff.technician, job)
    assert (job.verdict, job.document, job.dossier["equipment"]) == ("fail", "failure-notice", [])


def test_whoever_touched_the_readings_reviews_nothing(staff):
    everything = make_user("everything", "technician", "checker", "signatory")
    job = make_job(staff, status="measuring", cells={READING: ""})
    services.enter_all(everything, job.worksheet, [Typed(job.pk, READING, "0.3")])
    services.enter_all(staff.technician, job.worksheet, [Typed(job.pk, READING, "0.0", reason="Read again")])
    services.submit(staff.technician, job)
    with pytest.raises(Refused, match="someone else must review"):
        services.check(everything, job)
    services.check(staff.checker, job)
    with pytest.raises(Refused, match="someone else must review"):
        services.approve(everything, job, PASSWORD)
    assert [(each["old"], each["label"]["en"]) for each in job.dossier["corrections"]] == [
        ("0.3", "0 °C · Reading 1")
    ]


def test_approval_takes_the_password_and_a_reason_for_deviations_and_is_all_or_none(staff):
    clean = make_job(staff, status="approving")
    humid = make_job(staff, status="approving", cells={"environment.humidity": "90"})
    with pytest.raises(ValidationError, match="password is wrong"):
        services.approve(staff.signatory, [clean, humid], "guess", "No effect")
    with pytest.raises(ValidationError, match=f"deviations of {humid} "):
        services.approve(staff.signatory, [clean, humid], PASSWORD, " ")
    assert set(Job.objects.values_list("status", flat=True)) == {"approving"}
    services.approve(staff.signatory, [clean, humid], PASSWORD, "No effect")
    assert [job.dossier["deviation_reason"] for job in (clean, humid)] == ["", "No effect"]
    with pytest.raises(Refused, match="Approved"):
        services.approve(staff.signatory, clean, PASSWORD)
    assert Task.objects.filter(name="certificates.issue").count() == 2


def test_the_dossier_is_frozen_and_gives_its_own_result_again(staff):
    job = make_job(staff, status="checking")
    with pytest.raises(Refused):
        services.change_job(staff.reception, job, asked=["stability"])
    with pytest.raises(Refused):
        services.add_run(staff.technician, job.worksheet, 37)
    name = job.customer.name
    type(job.customer).objects.update(name="Renamed")
    advance(vars(staff), [job], "approved")
    assert job.dossier["customer"]["name"] == name
    assert instruments.evaluate(job.dossier["record"]).to_dict() == job.dossier["results"]["en"]


def test_a_returned_job_is_reviewed_afresh(staff):
    job = make_job(staff, status="approving")
    services.send_back(staff.signatory, job, "Look at 0 °C")
    assert (job.status, job.checker, job.dossier, job.citations.count()) == ("measuring", None, None, 0)
    assert Notice.objects.get(user=staff.technician).body == "Look at 0 °C"
    services.enter_all(staff.technician, job.worksheet, [Typed(job.pk, READING, "0.2", reason="Misread")])
    services.submit(staff.technician, job)
    assert (job.status, job.dossier["record"]["points"][0]["readings"][0]) == ("checking", "0.2")


def test_a_standard_found_wrong_meanwhile_stops_the_review(staff):
    standard, day = make_standard(), today() - timedelta(days=5)
    job = make_job(staff, standard=standard, day=day, status="approving")
    suspension = Suspension.objects.create(standard=standard, since=day + timedelta(days=1), reason="Dropped")
    assert guards.approve(staff.signatory, job) == []
    Suspension.objects.update(since=day)
    with pytest.raises(Refused, match="suspended from .*Dropped"):
        services.approve(staff.signatory, job, PASSWORD)
    suspension.delete()
    make_certificate(standard, {"corrections": MERCURY["corrections"]}, valid_from=day)
    assert "Another certificate" in guards.approve(staff.signatory, job)[0]


def test_a_name_that_no_font_can_print_is_refused_before_review(staff):
    with pytest.raises(Refused, match="🧪"):
        make_job(staff, customer=make_customer("Sample 🧪"), status="checking")


def test_a_replacement_starts_from_a_copy_and_leaves_the_original(staff):
    original, _neighbour = make_jobs(staff, 2, status="approved")
    services.mark_issued(original)
    frozen = original.dossier
    replacement = services.reopen_as_replacement(staff.quality, original, "Wrong reading")
    with pytest.raises(Refused, match="already replaces"):
        services.reopen_as_replacement(staff.quality, original, "Again")
    assert WorksheetState.of(replacement).record(replacement) == frozen["record"]
    shared = Typed(None, "as-found_0__1.standard.0", "-0.03", reason="Miscopied")
    services.enter_all(staff.technician, replacement.worksheet, [shared])
    services.submit(staff.technician, replacement)
    assert replacement.dossier["replaces"] == {"job": original.pk, "reason": "Wrong reading"}
    assert replacement.dossier["measured_on"] == frozen["measured_on"]
    assert (
        original.worksheet.entries.get(key=shared.key).text
        == frozen["record"]["points"][0]["standard"][0]
        != shared.text
    )

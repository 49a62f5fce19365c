"""Suspect values in the laboratory: marking, confirming, lapsing, copying, and the instrument's history."""

import json
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from instruments import evaluate
from lims.audit.models import Event
from lims.certificates import documents
from lims.core.errors import Refused
from lims.jobs import guards, services
from lims.jobs.models import Confirmation
from lims.jobs.results import job_result, slots_of
from lims.jobs.samples import advance
from lims.jobs.services import Typed
from lims.laboratory.selectors import today
from lims.pdf import render_html
from tests.factories.core import make_user
from tests.factories.jobs import SPRT, instrument_for, make_job, make_jobs
from tests.factories.standards import make_standard

RUN = "as-found_50__1"
READING, STANDARD = f"{RUN}.readings.1", f"{RUN}.standard.1"


def enter(staff, job, cells, shared=False):
    batch = [Typed(None if shared else job.pk, key, text, reason="Misread") for key, text in cells.items()]
    services.enter_all(staff.technician, job.worksheet, batch)


def suspects(job):
    job.refresh_from_db()
    return job_result(job).suspects


def marked(job):
    return [key for each in suspects(job) for key in each.keys]


def confirm(staff, job, reason="Read again"):
    services.confirm(staff.technician, job, [each.id for each in suspects(job)], reason)


def test_a_job_waits_until_its_suspect_value_is_confirmed_and_the_record_agrees(staff, client):
    job = make_job(staff, status="measuring", cells={READING: "50.9"})
    assert marked(job) == [READING]
    with pytest.raises(Refused, match="50.9 is far from its repeats"):
        services.submit(staff.technician, job)
    confirm(staff, job, "It flickers")
    event = Event.objects.get(action="suspect value confirmed")
    assert event.reason == "It flickers" and "50.9" in event.after["value"]
    services.submit(staff.technician, job)

    (frozen,) = job.dossier["results"]["en"]["confirmations"]
    assert (frozen["run"], frozen["reason"], frozen["by"]) == (RUN, "It flickers", str(staff.technician))
    client.force_login(staff.checker)
    assert "It flickers" in client.get(f"/jobs/{job.pk}/check/").text
    again = evaluate(json.loads(client.get(f"/jobs/{job.pk}/record/").content)).to_dict()
    assert (again["confirmations"], again["obstacles"]) == ([frozen], [])


def test_a_confirmation_lapses_for_good_when_the_value_changes(staff):
    job = make_job(staff, status="measuring", cells={READING: "50.9"})
    [seen] = suspects(job)
    confirm(staff, job)
    enter(staff, job, {"as-found_0__1.readings.0": "0.2"})
    assert marked(job) == []
    enter(staff, job, {READING: "51.9"})
    with pytest.raises(Refused, match="has changed"):
        services.confirm(staff.technician, job, [seen.id], "Read again")
    enter(staff, job, {READING: "50.9"})
    assert marked(job) == [READING] and "confirmations" not in job_result(job).record


def test_only_a_technician_confirms_with_a_reason_and_then_cannot_review(staff):
    job = make_job(staff, status="measuring", cells={READING: "50.9"})
    ids = [each.id for each in suspects(job)]
    with pytest.raises(PermissionDenied):
        services.confirm(staff.checker, job, ids, "Read again")
    for reason in (" ", "50.1", "x" * 501):
        with pytest.raises(ValidationError):
            services.confirm(staff.technician, job, ids, reason)
    assert not Confirmation.objects.exists()
    both = make_user("both", "technician", "checker")
    services.confirm(both, job, ids, "Read again")
    services.submit(staff.technician, job)
    assert "someone else must review" in " ".join(guards.check(both, job))


def test_the_cell_is_found_among_empty_cells_channels_and_rows(staff):
    job = make_job(staff, status="measuring", blank=True)
    enter(staff, job, {f"{RUN}.readings.1": "50.1", f"{RUN}.readings.3": "501"})
    enter(staff, job, {"environment.temperature": "210"}, shared=True)
    assert marked(job) == [f"{RUN}.readings.3", "environment.temperature"]

    logger = instrument_for(channels=[{"name": name, "serial": ""} for name in "AB"])
    job = make_job(staff, instrument=logger, status="measuring", cells={f"{RUN}.ch-B.readings.2": "5.01"})
    assert marked(job) == [f"{RUN}.ch-B.readings.2"]

    dial = instrument_for(
        "bimetallic", {"range": [0, 100], "division": 2, "class": "1.5", "contacts": "24 V DC"}
    )
    job = make_job(staff, instrument=dial, status="measuring", kind="subsequent", blank=True)
    enter(
        staff,
        job,
        {"switching.1.set_point": "50", "switching.1.upper.0": "505", "switching.1.lower.0": "49.7"},
    )
    assert marked(job) == ["switching.1.upper.0"]


def test_a_standards_reading_that_gives_no_result_is_marked_and_cannot_be_confirmed(staff):
    job = make_job(staff, status="measuring", standard=make_standard(SPRT), cells={STANDARD: "3032334"})
    assert marked(job) == [STANDARD]
    assert "30.32334 without its point?" in job_result(job).obstacles[0]
    with pytest.raises(Refused, match="cannot be confirmed"):
        confirm(staff, job)


def test_the_baths_value_is_confirmed_once_and_copies_keep_confirmations(staff, undrawn):
    first, second = make_jobs(staff, 2, status="measuring", cells={"environment.temperature": "41"})
    assert suspects(first)[0].id == suspects(second)[0].id
    enter(staff, first, {READING: "50.9"})
    confirm(staff, first)
    assert marked(second) == []
    services.separate(staff.technician, first)
    assert marked(first) == [] and len(job_result(first).result["confirmations"]) == 2

    advance(vars(staff), [first], "issued")
    context = documents._context(first.certificate.snapshot, "record")
    printed = render_html(documents.RAW_RECORD, context, languages=["en"])
    assert printed.count("Read again") == 2 and "50.9 is far from its repeats" in printed
    replacement = services.reopen_as_replacement(staff.technician, first, "Wrong address")
    assert job_result(replacement).result["confirmations"] == job_result(first).result["confirmations"]
    enter(staff, replacement, {READING: "51.0"})
    assert marked(replacement) == [READING]


def test_a_standards_doubt_stands_on_the_worksheet_and_is_not_the_jobs_to_confirm(staff):
    values = {"type": "mercury", "corrections": [[-30, "-0.55"], [300, "-0.55"]]}
    job = make_job(staff, status="measuring", standard=make_standard(values))
    assert {each.code for each in suspects(job)} == {"standard"}
    assert "0.55" in slots_of(job_result(job))["alerts"]
    with pytest.raises(Refused, match="cannot be confirmed on a job"):
        confirm(staff, job)


def test_a_jump_from_the_last_certificate_is_questioned(staff, undrawn):
    last = make_job(staff, day=today() - timedelta(days=3))
    assert suspects(make_job(staff, instrument=last.instrument, status="measuring")) == []
    last.instrument.jobs.filter(status="measuring").update(status="cancelled")
    job = make_job(staff, instrument=last.instrument, status="measuring", fail=True)
    [jump] = suspects(job)
    assert jump.code == "jump" and last.certificate.number in jump.message


def test_neighbours_whose_rows_are_exchanged_are_both_marked(staff):
    jobs = make_jobs(staff, 2, status="measuring")
    for job, error in zip(jobs, (0.3, -0.3), strict=True):
        errors = {t: -error if t == 50 else error for t in (-20, 0, 25, 50, 75, 100)}
        cells = {f"as-found_{t}__1.readings.{n}": f"{t + e:.1f}" for t, e in errors.items() for n in range(4)}
        enter(staff, job, cells)
    for job, other in (jobs, jobs[::-1]):
        [found] = suspects(job)
        assert (found.code, found.run, found.neighbours) == ("exchanged", RUN, [other.pk])
    enter(staff, jobs[0], {READING: "50100000"})
    assert job_result(jobs[1]).result


def test_the_api_marks_the_cell_in_its_answer_and_takes_the_confirmation(staff, api):
    job = make_job(staff, status="measuring")
    client = api(staff.technician)
    sent = {"cells": [{"job": job.pk, "key": READING, "text": "50.9"}], "reason": "Misread"}
    [found] = client.post(f"/api/v1/worksheets/{job.worksheet_id}/enter/", sent).json()["jobs"][0]["suspects"]
    assert (found["job"], found["keys"], found["confirmable"]) == (job.pk, [READING], True)
    assert client.post(f"/api/v1/jobs/{job.pk}/submit/").status_code == 409
    answer = client.post(
        f"/api/v1/jobs/{job.pk}/confirm/", {"suspects": [found["id"]], "reason": "Read again"}
    )
    assert answer.status_code == 200
    standing = client.get(f"/api/v1/jobs/{job.pk}/result/").json()
    assert standing["suspects"] == [] and standing["result"]["confirmations"][0]["reason"] == "Read again"

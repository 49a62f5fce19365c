import random
from datetime import timedelta
from itertools import pairwise

import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction
from django.db.models import F

from lims.audit.selectors import trail
from lims.jobs import guards, services
from lims.jobs.models import CellChange, Entry
from lims.jobs.services import Typed
from lims.jobs.state import WorksheetState
from tests.factories.core import make_user
from tests.factories.jobs import make_job, make_jobs

READING = "as-found_0__1.readings.0"
STANDARD = "as-found_0__1.standard.0"


@pytest.fixture
def job(staff):
    return make_job(staff, status="measuring", blank=True)


def enter(user, job, text, key=READING, **more):
    owner = None if ".standard." in key or key.startswith("environment") else job.pk
    return services.enter_cells(user, job.worksheet, [Typed(owner, key, text, **more)])[0]


def test_a_zero_counts_an_empty_cell_does_not_and_every_digit_stays(staff, job):
    for turn, text in {0: "0.00", 2: "－０．１０", 3: " +0,20 ℃"}.items():
        enter(staff.technician, job, text, f"as-found_0__1.readings.{turn}")
    assert WorksheetState.of(job).record(job)["points"][0]["readings"] == ["0.00", "-0.10", "0.20"]


def test_what_is_no_reading_is_not_saved(staff, job):
    for key, text in [
        (READING, "2O.1"),
        (READING, "NaN"),
        (READING, "1e999"),
        ("environment.humidity", "480"),
        ("remarks", "x" * 2001),
    ]:
        outcome = enter(staff.technician, job, text, key)
        assert (outcome.status, outcome.text) == ("invalid", ""), text
    assert enter(staff.technician, job, "1", "as-found_1__1.readings.0").status == "locked"
    assert not Entry.objects.exists()


def test_a_correction_keeps_the_old_value_who_when_and_why(staff, job):
    enter(staff.technician, job, "0.10")
    colleague = make_user("colleague", "technician")
    assert enter(colleague, job, "0.1", was="0.10").status == "reason"
    assert enter(colleague, job, "0.1", was="0.10", reason="Misread").status == "saved"
    kept = CellChange.objects.get()
    assert (kept.old, kept.old_by, kept.new, kept.by, kept.reason) == (
        "0.10",
        staff.technician,
        "0.1",
        colleague,
        "Misread",
    )
    event = trail(job).first()
    assert (event.action, event.before, event.reason) == (
        "corrected",
        {"0 °C · Reading 1": "0.10"},
        "Misread",
    )
    with pytest.raises(DatabaseError), transaction.atomic():
        CellChange.objects.update(old="0.2")


def test_only_its_author_may_type_on_in_a_cell_and_only_for_a_minute(staff, job):
    enter(staff.technician, job, "0")
    assert enter(staff.technician, job, "0.1", typing=True).status == "saved"
    assert not CellChange.objects.exists()
    assert enter(staff.technician, job, "0.2", typing=True).status == "saved"
    assert CellChange.objects.get().old == "0.1"
    assert enter(make_user("colleague", "technician"), job, "0.25", typing=True).status == "reason"
    Entry.objects.update(entered_at=F("entered_at") - timedelta(minutes=2))
    assert enter(staff.technician, job, "0.25", typing=True).status == "reason"


def test_a_second_persons_value_is_shown_not_overwritten_and_a_retry_is_harmless(staff, job):
    assert [enter(staff.technician, job, "0.1", was="").status for _twice in range(2)] == ["saved", "saved"]
    outcome = enter(make_user("colleague", "technician"), job, "0.3", was="", reason="Mine is right")
    assert (outcome.status, outcome.text) == ("conflict", "0.1")
    assert "Sample technician entered “0.1”" in outcome.message
    assert not CellChange.objects.exists()


def test_whatever_two_people_type_no_acknowledged_value_is_lost(staff, job):
    chance, people = random.Random(1), [staff.technician, make_user("colleague", "technician")]
    seen, history = dict.fromkeys(people, ""), [""]
    for _turn in range(60):
        user, text = chance.choice(people), chance.choice(["", "0", "0.0", "0.1", "x"])
        outcome = enter(user, job, text, was=seen[user], reason=chance.choice(["", "Misread"]))
        if outcome.status == "saved" and text != history[-1]:
            assert seen[user] == history[-1]
            history.append(text)
        assert outcome.text == history[-1]
        seen[user] = outcome.text
    replaced = [pair for pair in pairwise(history) if pair[0]]
    assert len(replaced) > 5
    assert list(CellChange.objects.order_by("pk").values_list("old", "new")) == replaced


def test_a_batch_is_saved_whole_or_not_at_all(staff, job):
    with pytest.raises(ValidationError, match="0.l"):
        services.enter_all(
            staff.technician, job.worksheet, [Typed(job.pk, READING, "0.1"), Typed(None, STANDARD, "0.l")]
        )
    assert not Entry.objects.exists()


def test_what_a_submitted_job_rests_on_cannot_change(staff):
    submitted, neighbour = make_jobs(staff, 2, status="measuring")
    services.submit(staff.technician, submitted)
    for key in (READING, STANDARD, "environment.temperature"):
        assert enter(staff.technician, submitted, "0.4", key, reason="Misread").status == "locked"
    assert enter(staff.technician, neighbour, "0.4", reason="Misread").status == "saved"
    assert guards.change_worksheet(staff.technician, submitted.worksheet)

    before = WorksheetState.of(neighbour).record(neighbour)
    del before["neighbours"]
    services.separate(staff.technician, neighbour)
    assert WorksheetState.of(neighbour).record(neighbour) == before
    assert enter(staff.technician, neighbour, "0.03", STANDARD, reason="Misread").status == "saved"
    assert submitted.worksheet.entries.get(key=STANDARD).text == before["points"][0]["standard"][0]
    assert [each.new for each in WorksheetState.of(neighbour).corrections(neighbour)] == ["0.4", "0.03"]


def test_the_check_reading_is_a_second_persons(staff):
    key = "as-found_20__1.check.divisions"
    job = make_job(staff, "precision-mercury", kind="subsequent", status="measuring", cells={key: ""})
    assert "20 °C" in guards.submit(staff.technician, job)[0]
    assert "second person" in enter(staff.technician, job, "0.3", key).message
    assert enter(staff.checker, job, "0.3", "as-found_20__1.divisions.0", reason="Misread").status == "locked"
    assert enter(staff.checker, job, "0.3", key).status == "saved"
    services.submit(staff.technician, job)
    assert job.dossier["record"]["points"][0]["check"] == {"divisions": "0.3", "by": "Sample checker"}
    assert guards.check(staff.checker, job) == []

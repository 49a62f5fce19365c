"""Once there are readings, no change of the instrument's figures can hide."""

from decimal import Decimal

import pytest

from lims.certificates import documents
from lims.equipment.services import change_instrument
from lims.jobs import services
from lims.jobs.briefing import Briefing
from lims.jobs.samples import advance
from lims.pdf import render_html
from lims.procedures.models import PermissibleError
from tests.factories.imports import imported
from tests.factories.jobs import instrument_for, make_job

pytestmark = pytest.mark.usefixtures("undrawn")


def submitted(staff, job):
    services.submit(staff.technician, job)
    return [(each["label"], each["old"], each["new"], each["reason"]) for each in Briefing(job).corrections]


def test_a_failed_dial_passes_in_another_class_and_everybody_sees_why(staff, signed_in):
    job = make_job(staff, "bimetallic", kind="subsequent", status="measuring", fail=True)
    dial, client = job.instrument, signed_in(staff.reception)
    form = {"customer": dial.customer_id, "procedure": "bimetallic", "accuracy_class": "4.0"}
    form |= {"range_min": "0", "range_max": "100", "division": "2"}
    path = f"/instruments/{dial.pk}/edit/"
    assert f"This changes how {job} will be judged" in client.post(path, form).text
    dial.refresh_from_db()
    assert dial.accuracy_class == Decimal("1.5")

    assert client.post(path, form | {"reason": "The dial says 4.0"}).status_code == 302
    assert "The dial says 4.0" in signed_in(staff.technician).get(job.worksheet.get_absolute_url()).text
    assert submitted(staff, job) == [("Instrument · Accuracy class", "1.5", "4.0", "The dial says 4.0")]
    assert job.verdict == "pass" and not Briefing(job).is_routine
    advance(vars(staff), [job], "issued")
    context = documents._context(job.certificate.snapshot, "record")
    assert "The dial says 4.0" in render_html(documents.RAW_RECORD, context, languages=["en"])


def test_a_released_call_gives_no_reason_and_a_change_back_still_shows(staff, api):
    job = make_job(staff, status="measuring")
    client, path = api(staff.reception), f"/api/v1/instruments/{job.instrument_id}/"
    for change in ({"mpe": "0.50", "location": "Shelf"}, {"mpe": "2"}, {"mpe": "0.5", "range_max": "110"}):
        assert client.patch(path, change).status_code == 200
    listed = client.get(f"/api/v1/worksheets/{job.worksheet_id}/corrections/").json()["corrections"]
    assert [each["key"] for each in listed] == ["instrument.range", "instrument.mpe", "instrument.mpe"]
    assert submitted(staff, job) == [
        ("Instrument · MPE", "0.50", "2", "No reason given"),
        ("Instrument · MPE", "2", "0.5", "No reason given"),
        ("Instrument · Range", "-20, 100", "-20, 110", "No reason given"),
    ]
    assert [person["id"] for person in job.dossier["people"]["technicians"]] == [staff.technician.pk]


def test_before_the_first_reading_nothing_is_asked_or_kept(staff):
    job = make_job(staff, status="measuring", blank=True)
    change_instrument(staff.reception, job.instrument, asks_reason=True, mpe=Decimal(2))
    assert not job.instrument_changes.exists()


def test_the_table_of_mpes_is_watched_too(staff, api, signed_in):
    general = PermissibleError.objects.create(range_min=0, range_max=100, division=1, mpe=Decimal("1.0"))
    glass = instrument_for("liquid-in-glass", mpe=None, model="LG-7")
    job, client = make_job(staff, instrument=glass, status="measuring"), api(staff.quality)
    row = {"model": "LG-7", "mpe": "3"}
    assert "Say why" in signed_in(staff.quality).post("/permissible-errors/add/", row).text
    added = client.post("/api/v1/permissible-errors/", row).json()
    client.patch(f"/api/v1/permissible-errors/{general.pk}/", {"mpe": "1.5"})
    client.post(f"/api/v1/permissible-errors/{added['id']}/retire/", {"reason": "Misread sheet"})
    assert [change[1:] for change in submitted(staff, job)] == [
        ("1.0", "3", "No reason given"),
        ("3", "1.5", "Misread sheet"),
    ]


def test_an_import_is_a_change_like_any_other(staff):
    job = make_job(staff, status="measuring")
    imported(staff.reception, "instruments", f"tag,customer,MPE\n{job.instrument.code},{job.customer},0.9\n")
    [(_label, old, new, reason)] = submitted(staff, job)
    assert (old, new) == ("0.5", "0.9") and "register.csv" in reason


def test_a_change_during_the_review_or_after_issue_reaches_the_next_dossier(staff):
    job = make_job(staff, status="checking")
    change_instrument(staff.reception, job.instrument, "Data sheet", mpe=Decimal("0.6"))
    assert "from 0.5 to 0.6 after submission" in Briefing(job).warnings[0]
    services.send_back(staff.checker, job, "Take the new MPE")
    first = [("Instrument · MPE", "0.5", "0.6", "Data sheet")]
    assert submitted(staff, job) == first

    advance(vars(staff), [job], "issued")
    change_instrument(staff.reception, job.instrument, mpe=Decimal("0.7"))
    replacement = services.reopen_as_replacement(staff.quality, job, "Wrong MPE")
    assert submitted(staff, replacement) == [*first, ("Instrument · MPE", "0.6", "0.7", "Wrong MPE")]


def test_a_failed_verification_cannot_quietly_become_a_calibration(staff, signed_in):
    job = make_job(staff, "bimetallic", kind="subsequent", status="measuring", fail=True)
    client, path = signed_in(staff.reception), f"/jobs/{job.pk}/edit/"
    assert client.post(path, {"kind": "subsequent", "wishes": "By Friday"}).status_code == 302
    assert f"This changes how {job} will be judged" in client.post(path, {"kind": "calibration"}).text
    assert client.post(path, {"kind": "calibration", "reason": "The customer rang"}).status_code == 302
    assert submitted(staff, job) == [
        ("Kind of job", "Subsequent verification", "Calibration", "The customer rang")
    ]


def test_dropping_a_decision_rule_or_an_item_shows_and_asking_for_more_does_not(staff, api):
    job = make_job(staff, status="measuring", decision_rule="simple")
    client, path = api(staff.reception), f"/api/v1/jobs/{job.pk}/"
    for change in ({"asked": ["as-left"]}, {"asked": []}, {"decision_rule": ""}):
        assert client.patch(path, change).status_code == 200
    assert [(label, new, reason) for label, _old, new, reason in submitted(staff, job)] == [
        ("Further items", "", "No reason given"),
        ("Decision rule", "", "No reason given"),
    ]


def test_reviewers_are_told_when_an_adjustment_does_not_say_what_was_adjusted(staff):
    job = make_job(staff, status="measuring", asked=["as-left"])

    def codes(text):
        typed = services.Typed(job.pk, "adjustment", text, reason="Sample")
        services.enter_all(staff.technician, job.worksheet, [typed])
        services.submit(staff.technician, job)
        found = [each.code for each in Briefing(job).document_warnings]
        services.send_back(staff.checker, job, "Sample")
        return found

    assert "no-adjustment" in codes("")
    assert "no-adjustment" not in codes("The zero, by 0.5 °C")


def test_probes_that_change_places_after_they_were_read_show(staff):
    meter = instrument_for("digital")
    meter.channels = [{"name": "T1", "serial": "P1"}, {"name": "T2", "serial": "P2"}]
    meter.save()
    job = make_job(staff, instrument=meter, status="measuring")
    swapped = [{"name": "T1", "serial": "P2"}, {"name": "T2", "serial": "P1"}]
    change_instrument(staff.reception, meter, channels=swapped, reason="Plugged in the other way")
    assert [each[1:] for each in submitted(staff, job)] == [
        ("T1 (P1), T2 (P2)", "T1 (P2), T2 (P1)", "Plugged in the other way")
    ]

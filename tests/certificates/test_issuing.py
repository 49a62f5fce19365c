from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from instruments.procedures import PROCEDURES
from lims.audit.models import Event
from lims.certificates import integrity, sealing
from lims.certificates.models import Certificate, CertificateSettings
from lims.certificates.services import issuing
from lims.core.errors import Refused
from lims.core.frozen import drop_triggers
from lims.core.models import Counter
from lims.jobs import services as jobs
from lims.laboratory.selectors import today
from lims.notices.models import Notice
from lims.tasks.services import run_pending
from tests.factories.core import make_laboratory
from tests.factories.jobs import instrument_for, make_job, make_jobs
from tests.factories.standards import MERCURY, make_bath, make_standard

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def long_lived(lab):
    dates = {"valid_from": date(2020, 1, 1), "valid_until": today() + timedelta(days=30)}
    return {"standard": make_standard(MERCURY, **dates), "bath": make_bath(**dates)}


def test_each_kind_of_document_has_its_own_series(staff):
    year = today().year
    passed, failed = (
        make_job(staff, "liquid-in-glass", kind="subsequent", fail=fail) for fail in (False, True)
    )
    calibrated = make_jobs(staff, 2)
    numbers = [job.certificate.number for job in (passed, failed, *calibrated)]
    assert numbers == [f"JD{year}-00001", f"TZ{year}-00001", f"JZ{year}-00001", f"JZ{year}-00002"]
    assert [job.certificate.valid_until is None for job in (passed, failed, calibrated[0])] == [
        False,
        True,
        True,
    ]
    assert Notice.objects.filter(customer=calibrated[0].customer).count() == 1
    assert list(integrity.faults()) == []


def test_a_worker_that_dies_after_numbering_leaves_one_certificate_and_no_gap(staff, monkeypatch):
    first, second = make_jobs(staff, 2, status="approved")
    with monkeypatch.context() as patch:
        patch.setattr(sealing, "seal", lambda *arguments, **options: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            issuing.issue(first)
    numbered = Certificate.objects.get()
    assert (numbered.status, numbered.pdf, numbered.job.status) == ("preparing", None, "approved")
    with pytest.raises(Refused):
        jobs.send_back(staff.signatory, first, "Too late")
    run_pending()
    again = issuing.issue(first)
    assert (again.pk, again.status, again.job.status) == (numbered.pk, "valid", "issued")
    assert list(Certificate.objects.order_by("pk").values_list("job", "serial")) == [
        (first.pk, 1),
        (second.pk, 2),
    ]
    assert Event.objects.filter(subject_type="certificates.certificate", action="issued").count() == 2


def test_workers_that_race_give_each_job_one_number(transactional_db, staff):
    approved = make_jobs(staff, 2, status="approved")
    start = Barrier(4)

    def work(pk):
        try:
            job = type(approved[0]).objects.get(pk=pk)
            start.wait()
            return issuing.issue(job).number
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        numbers = list(pool.map(work, [job.pk for job in approved] * 2))
    assert numbers[:2] == numbers[2:]
    assert sorted(Certificate.objects.values_list("serial", "status")) == [(1, "valid"), (2, "valid")]
    assert Event.objects.filter(subject_type="certificates.certificate", action="issued").count() == 2


def test_a_refusal_takes_no_number_and_the_job_can_be_issued_once_it_is_mended(staff, signed_in):
    job = make_job(staff, status="approved")
    make_laboratory(address="𠮷田路 1 号")
    run_pending()
    client = signed_in(staff.signatory)
    assert "𠮷 (U+20BB7)" in client.get(job.get_absolute_url()).text
    assert "issuing has stopped" in client.get("/").text
    assert not Certificate.objects.exists()
    assert not Counter.objects.filter(series__startswith="certificate").exists()
    make_laboratory(address="吉田路 1 号")
    client.post(f"/jobs/{job.pk}/issue/")
    run_pending()
    assert (Certificate.objects.get().serial, Certificate.objects.get().status) == (1, "valid")


def test_a_broken_template_takes_no_number_and_the_job_can_be_returned(staff, own_template):
    own_template("cover.html", "{% if %}")
    job = make_job(staff)
    assert "is faulty" in issuing.last_attempt(job).error
    jobs.send_back(staff.signatory, job, "Later")
    with pytest.raises(Refused, match="At the bench"):
        issuing.issue(job)
    assert not Certificate.objects.exists()


def test_a_pattern_that_would_repeat_a_number_is_refused(staff):
    settings = CertificateSettings.objects.create(pk=1, calibration_pattern="A0{number}")
    assert make_job(staff).certificate.number == "A01"
    settings.calibration_pattern = "A{number:2}"
    settings.save()
    assert "A01 was given" in issuing.last_attempt(make_job(staff)).error


def test_the_database_refuses_to_change_an_issued_certificate(staff):
    certificate = make_job(staff).certificate
    rows = Certificate.objects.filter(pk=certificate.pk)
    changes = [{"snapshot": {}}, {"number": "X"}, {"pdf": certificate.dcc}, {"status": "preparing"}]
    for change in changes:
        with pytest.raises(IntegrityError), transaction.atomic():
            rows.update(**change)
    with pytest.raises(IntegrityError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM certificates_certificate")
    assert Event.objects.get(action="numbered").after["snapshot_sha256"] == certificate.snapshot_sha256


def test_a_change_behind_the_triggers_is_found(staff, api):
    certificate = make_job(staff).certificate
    path = f"/api/v1/certificates/{certificate.pk}/recompute/"
    client = api(staff.checker)
    assert client.get(path).json() == {
        "results_agree": True,
        "snapshot_intact": True,
        "seal_valid": True,
        "differences": [],
    }
    connection.check_constraints()
    drop_triggers()
    certificate.snapshot["dossier"]["results"]["en"]["points"][0]["reported"]["error"] = "9.9"
    certificate.save(update_fields=["snapshot"])
    Counter.objects.filter(series__startswith="certificate").update(last=2)
    found = client.get(path).json()
    assert (found["results_agree"], found["snapshot_intact"]) == (False, False)
    assert [row[:2] for row in found["differences"]] == [["Error of indication · 0 °C", "9.9"]]
    assert [certificate.number in fault or "gap" in fault for fault in integrity.faults()] == [True, True]


def test_back_filled_work_leaves_the_due_date(staff, long_lived):
    instrument = instrument_for()
    for day in (date(2025, 3, 1), date(2024, 3, 1)):
        make_job(staff, instrument=instrument, day=day, **long_lived)
        instrument.refresh_from_db()
        assert (instrument.last_calibrated, instrument.due_date) == (date(2025, 3, 1), date(2026, 2, 28))


def test_a_verification_on_29_february_runs_to_the_28th_and_a_failure_ends_it(staff, long_lived):
    instrument = instrument_for("liquid-in-glass")
    options = {"instrument": instrument, "kind": "subsequent", **long_lived}
    assert make_job(staff, day=date(2024, 2, 29), **options).certificate.valid_until == date(2025, 2, 28)
    instrument.refresh_from_db()
    assert instrument.due_date == date(2025, 2, 28)
    make_job(staff, day=date(2024, 6, 1), fail=True, **options)
    instrument.refresh_from_db()
    assert (instrument.last_calibrated, instrument.due_date) == (date(2024, 2, 29), date(2024, 6, 1))


def test_the_date_and_year_of_issue_are_the_laboratorys(staff, monkeypatch):
    job = make_job(staff, status="approved")
    monkeypatch.setattr(
        timezone, "now", lambda: datetime(2039, 12, 31, 16, 30, tzinfo=UTC)
    )  # 00:30 in Shanghai
    certificate = issuing.give_number(job)
    assert (certificate.issued_on, certificate.number) == (date(2040, 1, 1), "JZ2040-00001")


def test_the_raw_record_is_stored_at_issue_and_a_samples_at_its_first_download(staff, api):
    approved = make_job(staff, status="approved")
    run_pending()
    assert Certificate.objects.get(job=approved).record_pdf.read().startswith(b"%PDF")
    sample = make_job(staff, status="issued").certificate
    assert sample.record_pdf is None
    first, second = (api(staff.checker).get(f"/api/v1/certificates/{sample.pk}/record/") for _ in range(2))
    sample.refresh_from_db()
    assert first.getvalue() == second.getvalue() == sample.record_pdf.read()


def test_a_result_that_has_changed_since_the_review_is_not_issued(staff, monkeypatch):
    job = make_job(staff, status="approved")
    # As a release would that reports to one more digit.
    monkeypatch.setattr(type(PROCEDURES["digital"]), "step", lambda self, record: Decimal("0.01"))
    with pytest.raises(Refused, match="was reviewed as"):
        issuing.issue(job)
    assert not Certificate.objects.exists()


def test_a_standard_suspended_since_the_approval_stops_the_issue(staff):
    standard = make_standard()
    job = make_job(staff, status="approved", standard=standard)
    standard.suspensions.create(since=job.measured_on, reason="Dropped")
    with pytest.raises(Refused, match="Dropped"):
        issuing.issue(job)
    assert not Certificate.objects.exists()

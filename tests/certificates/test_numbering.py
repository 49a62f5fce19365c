"""Voided numbers, the hold after a restore, and certificates that a restore lost."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from lims.certificates import integrity, sealing, services
from lims.certificates.models import Certificate, CertificateSettings, NumberGap, RecoveredCertificate
from lims.certificates.own_pdf import read_own_pdf
from lims.certificates.services import issuing, keys, numbering
from lims.core.errors import Refused
from lims.core.models import Counter
from lims.jobs import services as jobs
from lims.jobs.samples import advance
from lims.laboratory.selectors import today
from lims.pdf import render_pdf
from lims.tasks.services import run_pending
from tests.factories.core import make_laboratory
from tests.factories.jobs import instrument_for, make_job

CONTINUE = "/api/v1/number-gaps/continue/"


def test_a_signatory_voids_a_stranded_number_and_the_job_is_free(staff, api, signed_in, undrawn):
    CertificateSettings.objects.create(pk=1, calibration_pattern="A{number}")
    issued, job = make_job(staff).certificate, make_job(staff, status="approved")
    stranded = issuing.give_number(job)
    with pytest.raises(IntegrityError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM certificates_certificate WHERE status = 'preparing'")

    def void(user, certificate, reason="It cannot be finished"):
        return api(user).post(f"/api/v1/certificates/{certificate.pk}/void/", {"reason": reason})

    assert void(staff.technician, stranded).status_code == 403
    assert void(staff.signatory, stranded, " ").status_code == 400
    assert void(staff.signatory, issued).status_code == 409
    gap = void(staff.signatory, stranded).json()
    assert (gap["kind"], gap["first_number"], gap["job"]) == ("voided", "A2", job.pk)
    run_pending()
    job.refresh_from_db()
    assert job.status == "measuring"
    assert "It cannot be finished" in signed_in(staff.checker).get("/search/", {"q": "A2"}).text
    advance(vars(staff), [job], "issued")
    assert Certificate.objects.get(job=job).number == "A3"
    assert list(integrity.faults()) == []


def test_a_number_voided_while_it_is_sealed_is_not_issued(staff, undrawn, monkeypatch):
    original = make_job(staff).certificate
    job = services.replace(staff.signatory, original, "Mistyped")
    advance(vars(staff), [job], "approved")

    def seal(pdf, *arguments, **options):
        numbering.void(staff.signatory, Certificate.objects.get(job=job), "Too slow")
        return pdf

    monkeypatch.setattr(sealing, "seal", seal)
    with pytest.raises(Refused, match="has been voided"):
        issuing.issue(job)
    jobs.cancel(staff.reception, job, "Not needed")
    assert Certificate.objects.get().status == "valid"
    assert services.replace(staff.signatory, Certificate.objects.get(), "Again")


def test_after_a_restore_issuing_waits_for_the_last_number_of_every_series(staff, api, signed_in, undrawn):
    year, admin = today().year, api(staff.admin)
    make_job(staff)
    numbering.hold_after_restore(timezone.now())
    job = make_job(staff)
    assert "restored from a backup" in issuing.last_attempt(job).error
    assert "restored from a backup" in signed_in(staff.signatory).get("/").text

    stated = {
        "calibration": f"JZ{year}-00019",
        "verification": 0,
        "notice": "0",
        "reason": "From the post book",
    }
    assert api(staff.quality).post(CONTINUE, stated).status_code == 403
    for field, value in (("notice", ""), ("calibration", "0"), ("calibration", f"JD{year}-00019")):
        assert [each["field"] for each in admin.post(CONTINUE, stated | {field: value}).json()["errors"]] == [
            field
        ]
    (gap,) = admin.post(CONTINUE, stated).json()["results"]
    assert (gap["first_number"], gap["last_number"]) == (f"JZ{year}-00002", f"JZ{year}-00019")
    run_pending()
    assert Certificate.objects.get(job=job).number == f"JZ{year}-00020"
    assert list(integrity.faults()) == []


def test_a_laboratory_moves_in_mid_year_and_only_its_stated_gap_is_accepted(staff, api, undrawn):
    CertificateSettings.objects.create(pk=1, calibration_pattern="A{number}", notice_pattern="A{number}")
    admin = api(staff.admin)
    assert admin.post(CONTINUE, {"reason": "Nothing"}).status_code == 400
    assert admin.post(CONTINUE, {"calibration": 5, "notice": 6, "reason": "Two"}).status_code == 400
    assert admin.post(CONTINUE, {"calibration": 412, "reason": "From our old register"}).status_code == 200
    assert list(integrity.faults()) == []
    assert make_job(staff).certificate.number == "A413"
    assert list(integrity.faults()) == []

    Counter.objects.filter(series="certificate:A#").update(last=414)
    NumberGap.objects.create(series="A#", first_serial=414, last_serial=414, stated_by=staff.admin)
    assert list(integrity.faults()) == ["The series A# has a gap."]


def test_digits_alone_do_not_release_a_hold_in_another_year_than_the_backups(staff, api):
    """The server that takes over may have a wrong clock."""
    year, admin = today().year, api(staff.admin)
    numbering.hold_after_restore(timezone.now() + timedelta(days=400))
    stated = {"calibration": "412", "verification": "0", "notice": "0", "reason": "From the post book"}
    (error,) = admin.post(CONTINUE, stated).json()["errors"]
    assert error["field"] == "calibration" and str(today()) in error["message"]
    (gap,) = admin.post(CONTINUE, stated | {"calibration": f"JZ{year}－００００３"}).json()["results"]
    assert gap["last_serial"] == 3 and not numbering.open_hold()


def test_another_pattern_does_not_give_a_number_from_within_a_gap(staff, undrawn):
    CertificateSettings.objects.create(pk=1, calibration_pattern="A{number:3}")
    numbering.continue_from(staff.admin, "From our old register", calibration="412")
    CertificateSettings.objects.update(calibration_pattern="A1{number:2}")
    assert "A101 was given under an earlier pattern" in issuing.last_attempt(make_job(staff)).error


def test_after_a_restore_the_public_page_claims_only_what_it_knows(staff, client, undrawn):
    def pages():
        file = {"file": SimpleUploadedFile("lost.pdf", b"%PDF-1.7 lost")}
        return client.get(f"/check/{'x' * 22}/").text, client.post("/check/", file).text

    kept = make_job(staff).certificate.check_path
    assert "issued no certificate" in pages()[0] and "has been changed" in pages()[1]
    numbering.hold_after_restore(timezone.now() - timedelta(days=3))
    assert "neither replaced" not in (page := client.get(kept).text) and "just been restored" in page
    whole = {name: numbering.Series.of(each).number(9) for name, each in numbering.DOCUMENTS.items()}
    numbering.continue_from(staff.admin, "From the post book", **whole)
    assert "neither replaced" in client.get(kept).text
    for page in pages():
        assert f"from {today() - timedelta(days=3)} to {today()}" in page
        assert "issued no certificate" not in page and "has been changed" not in page


def register(client, pdf):
    file = {"file": SimpleUploadedFile("returned.pdf", pdf)}
    return client.post("/api/v1/recovered-certificates/register/", file, format="multipart")


def test_a_lost_certificate_is_registered_by_its_seal_and_checks_again(staff, api, client):
    make_laboratory(public_url="https://lab.example.com")
    instrument = instrument_for("liquid-in-glass", serial="S-77")
    original = make_job(staff, instrument=instrument, kind="subsequent").certificate
    with transaction.atomic():
        job = services.replace(staff.signatory, original, "Mistyped")
        advance(vars(staff), [job], "issued")
        lost, pdf = job.certificate, job.certificate.pdf.read()
        path = f"/api/v1/check/{lost.token}/"
        as_issued = client.get(path).json()
        transaction.set_rollback(True)
    assert client.get(path).status_code == 404

    quality, changed = api(staff.quality), bytearray(pdf)
    changed[len(pdf) // 3] ^= 1
    blank = render_pdf("pdf/base.html", {})
    for file, said in (
        (bytes(changed), "no whole seal"),
        (pdf + b"\n% more", "no whole seal"),
        (b"%PDF-1.7 nothing", "no whole seal"),
        (sealing.seal(blank, sealing.make_key("示例实验室")), "not known here"),
        (sealing.seal(blank, keys.unlock(keys.key_in_use())), "is no certificate"),
        (original.pdf.read(), "here already"),
    ):
        assert said in register(quality, file).json()["errors"][0]["message"]
    assert register(api(staff.technician), pdf).status_code == 403
    keys.make_key(staff.admin)
    found = register(quality, pdf).json()

    assert client.get(path).json() == as_issued
    assert "unchanged" in client.post("/check/", {"file": SimpleUploadedFile("a.pdf", pdf)}).text
    before = client.get(f"/api/v1/check/{original.token}/").json()
    assert (before["status"], before["replaced_by"]) == ("superseded", lost.number)
    assert "here already" in register(quality, pdf).text
    assert numbering.Series.of(lost.document).last() == 2
    assert list(integrity.faults()) == []
    quality.post(
        f"/api/v1/recovered-certificates/{found['id']}/withdraw/", {"reason": "As before the restore"}
    )
    assert client.get(path).json()["status"] == "withdrawn"


def test_a_certificate_of_release_1_0_0_is_read_from_its_own_pdf(upgraded):
    for certificate in Certificate.objects.all():
        facts = read_own_pdf(certificate.pdf.read())
        for name in ("number", "token", "document", "issued_on", "valid_until"):
            assert str(facts[name]) == str(getattr(certificate, name))
        RecoveredCertificate(pdf=certificate.pdf, signing_key=certificate.signing_key, **facts).full_clean()

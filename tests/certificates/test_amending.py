from copy import deepcopy
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from django.test import Client

from lims.certificates import checking, services
from lims.certificates.models import Certificate
from lims.certificates.recomputing import recompute
from lims.certificates.services import issuing
from lims.certificates.services.issuing import with_raw_record
from lims.core.errors import Refused
from lims.jobs import services as jobs
from lims.jobs.samples import advance
from lims.notices.models import Notice
from tests.factories.core import make_customer, make_portal_user
from tests.factories.jobs import make_job

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def certificate(undrawn, staff):
    return make_job(staff, customer=make_customer("Secret Works", language="zh-hans")).certificate


def test_a_replacement_is_reviewed_numbered_and_says_what_changed(staff, certificate, api, signed_in):
    issued, serial = certificate.pdf.read(), certificate.instrument.serial
    job = services.replace(staff.signatory, certificate, "Wrong serial")
    with pytest.raises(Refused, match="already replaces"):
        services.replace(staff.signatory, certificate, "Again")
    type(job.instrument).objects.update(serial="NEW-1")
    typed = [jobs.Typed(job.pk, f"{job.runs[0]}.readings.{n}", "0.4", reason="Misread") for n in range(4)]
    jobs.enter_all(staff.technician, job.worksheet, typed)
    advance(vars(staff), [job], "approving")
    certificate.refresh_from_db()
    assert certificate.status == "valid"
    advance(vars(staff), [job], "issued")

    new, old = job.certificate, Certificate.objects.get(pk=certificate.pk)
    assert (new.serial, new.replaces, old.status, old.pdf.read()) == (2, old, "superseded", issued)
    changes = {
        row["label"]["en"]: (row["old"]["en"], row["new"]["en"])
        for row in new.snapshot["replaces"]["changes"]
    }
    assert changes["Serial No."] == (serial, "NEW-1")
    assert changes["Error of indication · 0 °C"][1] == "0.4"
    assert not any("25 °C" in label for label in changes)
    assert f"<dcc:replacedUniqueIdentifier>{old.number}<" in new.dcc.read().decode()
    assert Notice.objects.filter(
        customer=old.customer, subject=f"证书 {old.number} 已由 {new.number} 替代"
    ).exists()

    customer, pages = api(make_portal_user(old.customer)), signed_in(staff.reception)
    shown = customer.get(f"/api/v1/certificates/{old.pk}/").json()
    assert (shown["status"], shown["replaced_by"]) == ("superseded", new.pk)
    assert "SUPERSEDED.pdf" in customer.get(f"/api/v1/certificates/{old.pk}/pdf/")["Content-Disposition"]
    for subject in (old, new, old.job, old.instrument, old.customer):
        assert "Superseded" in pages.get(subject.get_absolute_url()).text
    public = Client().get(old.check_path).text
    assert "Superseded" in public
    assert new.number in public
    assert new.token not in public
    assert pages.get(f"/certificates/{old.pk}/sticker/").status_code == 404
    assert api(staff.reception).post("/api/v1/certificates/print/", {"ids": [old.pk]}).status_code == 409


def test_a_withdrawal_needs_a_reason_tells_the_customer_and_is_final(staff, certificate, api):
    path = f"/api/v1/certificates/{certificate.pk}/withdraw/"
    with pytest.raises(PermissionDenied):
        services.withdraw(staff.technician, certificate, "No")
    client = api(staff.quality)
    assert client.post(path, {"reason": " "}).status_code == 400
    assert client.post(path, {"reason": "Bath fault 100%"}).json()["status"] == "withdrawn"
    assert client.post(path, {"reason": "Twice"}).status_code == 409
    assert "Bath fault 100%" in Notice.objects.get(subject__contains="已撤销").body
    public = Client().get(certificate.check_path).text
    assert "Withdrawn" in public
    assert "Bath fault" not in public
    certificate.instrument.refresh_from_db()
    assert certificate.instrument.due_date == certificate.measured_on
    for change in ({"status": "valid"}, {"status": "valid", "withdrawn_on": None}):
        with pytest.raises(IntegrityError), transaction.atomic():
            Certificate.objects.update(**change)

    certificate.refresh_from_db()
    job = services.replace(staff.quality, certificate, "Measured again")
    advance(vars(staff), [job], "issued")
    certificate = Certificate.objects.get(pk=certificate.pk)
    assert (certificate.status, certificate.replacement) == ("withdrawn", job.certificate)
    assert certificate.instrument.due_date > certificate.measured_on


def test_an_altered_record_shows_which_figures_move(certificate):
    assert recompute(certificate).agrees
    record = deepcopy(certificate.snapshot["dossier"]["record"])
    record["points"][0]["readings"] = [str(Decimal(each) + 1) for each in record["points"][0]["readings"]]
    moved = {what: (old, new) for what, old, new in recompute(certificate, record).differences}
    old, new = moved["Error of indication · 0 °C"]
    assert Decimal(new) - Decimal(old) == 1


def test_a_customer_gets_their_own_finished_certificates_and_nothing_internal(staff, certificate, api):
    waiting = issuing.give_number(make_job(staff, customer=certificate.customer, status="approved"))
    own, other = api(make_portal_user(certificate.customer)), api(make_portal_user(make_customer()))
    base = f"/api/v1/certificates/{certificate.pk}/"
    [row] = own.get("/api/v1/certificates/").json()["results"]
    assert row["number"] == certificate.number
    assert not {"snapshot", "snapshot_sha256", "signing_key"} & set(row)
    assert own.get(f"{base}pdf/").content == certificate.pdf.read()
    assert own.get(f"{base}dcc/")["Content-Type"] == "application/xml"
    assert {
        own.get(f"{base}{tail}/").status_code for tail in ("record", "snapshot", "recompute", "sticker")
    } == {403}
    assert own.get("/api/v1/certificates/?status=preparing").json()["results"] == []
    assert other.get("/api/v1/certificates/").json()["results"] == []
    assert {other.get(base + tail).status_code for tail in ("", "pdf/", "dcc/")} == {404}
    assert Client().get(waiting.check_path).status_code == 404


def test_the_public_page_identifies_the_item_and_knows_its_file(certificate, monkeypatch):
    visitor, pdf = Client(), certificate.pdf.read()
    page = visitor.get(certificate.check_path).text
    assert all(each in page for each in ("Genuine", certificate.number, certificate.instrument.serial))
    answer = visitor.get(f"/api/v1{certificate.check_path}")
    assert (answer.json()["status"], answer.json()["sha256"]) == ("genuine", certificate.pdf.sha256)
    assert "Secret Works" not in page + answer.text
    assert len(certificate.token) >= 22

    def drop(path, content):
        return visitor.post(path, {"file": SimpleUploadedFile("<a>.pdf", content)}).text

    assert "&lt;a&gt;.pdf is the issued file" in drop(certificate.check_path, pdf)
    assert certificate.number in drop("/check/", pdf)
    for other in (pdf + b"\n", with_raw_record(certificate).record_pdf.read()):
        assert "is not the issued file" in drop(certificate.check_path, other)
    assert certificate.number not in drop("/check/", pdf[:-1])
    assert "empty" in drop("/check/", b"")
    assert visitor.get(f"/check/{certificate.number}/").status_code == 404

    monkeypatch.setattr(checking, "CHECKS_PER_MINUTE", 1)
    for path in (certificate.check_path, f"/api/v1{certificate.check_path}"):
        # Three, because the minute may turn between two of them.
        refused = [each for each in [visitor.get(path) for _ in range(3)] if each.status_code == 429]
        assert int(refused[0]["Retry-After"]) <= 60
        assert certificate.number not in refused[0].text

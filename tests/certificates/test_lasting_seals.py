"""Seals that outlive their key, and what is said of those that will not."""

from datetime import UTC, datetime, timedelta
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import DocumentSecurityStore, validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from lims.certificates import integrity, sealing
from lims.certificates.models import CertificateSettings
from lims.certificates.services import keys
from lims.core.errors import Refused
from lims.notices.models import Notice
from lims.pdf import render_pdf
from tests.factories.jobs import make_job
from tests.support.authority import Authority, as_asn1
from tests.support.pdf import seal_holds
from tests.support.validators import pdfa_complaints
from uncertainty.errors import InputError


@pytest.fixture
def authority():
    with Authority() as running:
        yield running


@pytest.fixture(scope="module")
def pdf():
    return render_pdf("pdf/base.html", {"title": "Sample"})


def validates(sealed, root, later):
    """As a reader does who trusts `root`, asks nobody, and opens the file `later`.

    A time stamp that still holds moves the judgement of the key back to the moment that it proves.
    """
    reader, trust = PdfFileReader(BytesIO(sealed)), {"trust_roots": [as_asn1(root)]}

    def status_at(moment, **options):
        data = (
            DocumentSecurityStore.read_dss(reader) if "/DSS" in reader.root else DocumentSecurityStore(None)
        )
        own = data.as_validation_context(trust | {"moment": moment} | options)
        stamps = ValidationContext(**trust, moment=datetime.now(UTC) + later)
        return sealing._on_own_thread(validate_pdf_signature, reader.embedded_signatures[0], own, stamps)

    now = status_at(datetime.now(UTC) + later)
    if not (stamp := now.timestamp_validity):
        return now.bottom_line
    return stamp.trusted and status_at(stamp.timestamp, revocation_mode="require").bottom_line


def test_with_a_time_stamp_server_a_seal_outlives_its_key(pdf, authority):
    key = authority.new_key(days=30)
    lasting, bare = sealing.seal(pdf, key, time_stamp_url=f"{authority.url}/stamp"), sealing.seal(pdf, key)
    assert (sealing.level_of(lasting), sealing.level_of(bare)) == ("B-LT", "B-B")
    assert seal_holds(lasting) and sealing.is_sealed_by(lasting, key.chain[0])
    assert pdfa_complaints(lasting) == []
    store = PdfFileReader(BytesIO(lasting)).root["/DSS"]
    assert len(store["/Certs"]) == 3 and len(store["/CRLs"]) >= 1
    authority.broken = {"/crl", "/root"}
    assert validates(bare, authority.root, timedelta(days=1))
    assert not validates(bare, authority.root, timedelta(days=60))
    assert validates(lasting, authority.root, timedelta(days=60))
    # Without the list inside it, a reader who asks nobody cannot tell that the key was not revoked.
    stamped = sealing.seal(pdf, key, time_stamp_url=f"{authority.url}/stamp")
    assert sealing.level_of(stamped) == "B-T"
    assert not validates(stamped, authority.root, timedelta(days=60))


def test_a_revoked_key_or_a_server_that_gives_no_stamp_seals_nothing(pdf, authority):
    key = authority.new_key()
    with pytest.raises(InputError, match="gave no time stamp"):
        sealing.seal(pdf, key, time_stamp_url=f"{authority.url}/page")
    authority.revoked.append(key.chain[0])
    with pytest.raises(Refused, match="“Sample seal” has been revoked"):
        sealing.seal(pdf, key, time_stamp_url=f"{authority.url}/stamp")


def test_the_laboratory_is_told_when_its_seals_will_not_last(staff, api, signed_in, authority, undrawn):
    pages, file = signed_in(staff.admin), {"file": SimpleUploadedFile("seal.p12", authority.key_file())}
    unstamped = "No time-stamp server is set"
    assert unstamped in pages.get("/signing-keys/upload/").text
    key = api(staff.admin).post("/api/v1/signing-keys/upload/", file, format="multipart").json()
    assert unstamped in key["caution"]
    assert all(unstamped in pages.get(path).text for path in (f"/signing-keys/{key['id']}/", "/system/"))

    CertificateSettings.objects.create(pk=1, time_stamp_url=f"{authority.url}/stamp")
    authority.broken = {"/crl"}
    assert make_job(staff).certificate.seal_level == "B-T"
    assert "no validation data" in pages.get("/system/").text
    authority.broken = set()
    certificate = make_job(staff).certificate
    assert certificate.seal_level == "B-LT" and integrity.examine(certificate)["seal_valid"]
    system = pages.get("/system/").text
    assert "no validation data" not in system and unstamped not in system


def test_a_key_is_warned_of_once_in_each_period_before_it_expires(staff, signed_in, authority, monkeypatch):
    keys.upload_key(staff.admin, SimpleUploadedFile("seal.p12", authority.key_file(days=100)))
    start, counts = timezone.now(), []
    for days in (39, 41, 42, 71, 94, 101, 102):
        monkeypatch.setattr(timezone, "now", lambda days=days: start + timedelta(days=days))
        keys.warn_of_expiry()
        counts.append(Notice.objects.filter(user=staff.quality).count())
        if days == 41:
            assert all(
                "signing key expires" in signed_in(staff.admin).get(path).text for path in ("/", "/system/")
            )
    assert counts == [0, 1, 1, 2, 3, 4, 4]
    assert "has expired" in Notice.objects.filter(user=staff.admin).latest("pk").body

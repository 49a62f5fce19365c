"""What a QR code holds, and what its page says."""

import pytest

from lims.audit import services as audit
from lims.certificates import paperwork
from lims.laboratory.selectors import public_address
from lims.standards.services import suspend
from lims.traceability.models import Impact
from lims.traceability.services import decide
from tests.factories.core import make_laboratory, make_portal_user
from tests.factories.jobs import make_job
from tests.factories.standards import make_standard
from tests.support.pdf import pdf_text
from tests.support.validators import qr_texts


@pytest.mark.parametrize(
    "url",
    [
        "",
        "http://127.0.0.1:8000",
        "http://127.1",
        "http://LOCALHOST:8123/",
        "http://[::1]",
        "http://0.0.0.0",
        "http://[",
    ],
)
def test_an_address_of_this_machine_is_not_public(lab, settings, url):
    make_laboratory(public_url=url)
    settings.PUBLIC_URL = url
    assert public_address() == ""
    for stated in ("http://lab-pc:8000/", "http://name:password@lab-pc:8000"):
        make_laboratory(public_url=stated)
        assert public_address() == "http://lab-pc:8000"


def test_without_a_public_address_the_code_holds_number_date_and_digest(staff, signed_in):
    make_laboratory(public_url="http://127.0.0.1:8000")  # as the set-up of release 1.0.0 stored it
    certificate = make_job(staff).certificate
    pdf = certificate.pdf.read()
    code = f"{certificate.number} {certificate.issued_on} SHA-256:{certificate.snapshot_sha256}"
    assert qr_texts(pdf) == qr_texts(paperwork.stickers([certificate])) == [code]
    assert not any(each in pdf_text(pdf) for each in ("http", "/check/", "Scan the code"))
    assert signed_in(staff.reception).get("/search/", {"q": code}).url == certificate.get_absolute_url()

    make_laboratory(public_url="https://lab.example.com")
    assert qr_texts(paperwork.stickers([certificate])) == [f"https://lab.example.com{certificate.check_path}"]
    assert "not a host name of this server" in signed_in(staff.admin).get("/system/").text


@pytest.mark.parametrize(
    ("decision", "is_recalled"), [("recall", True), ("reissue", True), ("inform", False)]
)
def test_a_recalled_certificate_does_not_read_genuine(
    staff, client, signed_in, undrawn, decision, is_recalled
):
    standard = make_standard()
    certificate = make_job(staff, standard=standard).certificate
    suspension = suspend(staff.quality, standard, certificate.measured_on, "Dropped")
    impact, _ = Impact.objects.get_or_create(
        suspension=suspension, certificate=certificate, defaults={"finding": "unknown"}
    )
    decide(staff.quality, impact, decision, "A private reason")
    page = client.get(certificate.check_path).text
    assert ("Recalled" in page, "Genuine" in page) == (is_recalled, not is_recalled)
    assert "private reason" not in page
    portal = signed_in(make_portal_user(certificate.customer)).get("/", follow=True).text
    own = signed_in(staff.reception).get(certificate.get_absolute_url()).text
    assert [">Recalled<" in each for each in (portal, own)] == [is_recalled] * 2
    assert bool(client.get(f"/api/v1{certificate.check_path}").json()["recalled_on"]) == is_recalled

    # As recomputing with other figures does.
    audit.change(staff.quality, impact, {"decision": "", "decided_on": None})
    assert ("Recalled" in client.get(certificate.check_path).text) == is_recalled
    decide(staff.quality, impact, "stands", "Within U after all")
    assert "Genuine" in client.get(certificate.check_path).text

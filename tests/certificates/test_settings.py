from datetime import date
from io import BytesIO

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from lims.audit.models import Event
from lims.certificates import integrity, patterns
from lims.certificates.models import SigningKey
from lims.certificates.pictures import printable_png
from lims.certificates.services import issuing, keys
from lims.certificates.services.settings import saved_settings
from lims.laboratory.services import set_up
from lims.tasks.services import run_pending
from tests.factories.certificates import key_file, picture
from tests.factories.core import PASSWORD
from tests.factories.jobs import make_job
from tests.support.pdf import poppler, seal_holds
from uncertainty.errors import InputError


def test_set_up_makes_a_key_and_says_what_it_is_worth(db, client):
    values = {"name": "示例实验室", "address": "1", "language": "en", "time_zone": "UTC"}
    client.force_login(set_up(username="first", full_name="First", password=PASSWORD, **values))
    run_pending()
    assert SigningKey.objects.get().holder == "示例实验室"
    assert "no authority vouches" in client.get("/").text
    assert not saved_settings().time_stamp_url


def test_after_a_rotation_old_certificates_still_verify(staff, api, undrawn):
    old, client = make_job(staff).certificate, api(staff.admin)
    secret = old.signing_key.secret

    def upload(user_client, password):
        body = {"file": SimpleUploadedFile("seal.p12", key_file()), "password": password}
        return user_client.post("/api/v1/signing-keys/upload/", body, format="multipart")

    assert upload(api(staff.signatory), "secret").status_code == 403
    assert upload(client, "wrong").json()["errors"][0]["field"] == "file"
    assert upload(client, "secret").json()["holder"] == "Sample seal"
    new = make_job(staff).certificate
    assert "Common Name: Sample seal" in poppler("pdfsig", new.pdf.read(), "-nocert")
    assert seal_holds(old.pdf.read())
    assert integrity.examine(old)["seal_valid"]
    assert list(SigningKey.objects.order_by("pk").values_list("in_use", flat=True)) == [False, True]
    assert SigningKey.objects.get(in_use=False).secret == ""
    public = client.get(f"/api/v1/signing-keys/{new.signing_key_id}/public/").text
    assert public.startswith("-----BEGIN CERTIFICATE")
    seen = (
        public + client.get("/api/v1/signing-keys/").text + str(list(Event.objects.values("before", "after")))
    )
    assert not any(each in seen for each in ("PRIVATE", secret[:60], new.signing_key.secret[:60]))


def test_a_key_that_cannot_be_read_stops_issuing_before_the_number(staff, settings, undrawn):
    keys.key_in_use()
    settings.SECRET_KEY = "another"
    job = make_job(staff)
    assert "another secret key" in issuing.last_attempt(job).error
    keys.make_key(staff.admin)
    assert issuing.issue(job).serial == 1


@pytest.mark.parametrize(
    ("field", "value", "said"),
    [
        ("notice_pattern", "TZ{year}", "exactly once"),
        ("statements_zh", "𠮷", "U+20BB7"),
        ("country", "cn", "capital"),
    ],
)
def test_bad_settings_are_refused_at_their_field(staff, api, field, value, said):
    [error] = (
        api(staff.quality)
        .patch(f"/api/v1/certificate-settings/{saved_settings().pk}/", {field: value})
        .json()["errors"]
    )
    assert (error["field"], said in error["message"]) == (field, True)


def test_patterns():
    day = date(2026, 3, 1)
    assert patterns.number_of("温字〔{year}〕{month}/{number:4}号", day, 7) == "温字〔2026〕03/0007号"
    assert patterns.number_of("{yy}-{number:2}", day, 123) == "26-123"
    for pattern in ("{number}{number}", "{day}{number}", "{number.__class__}", "={number}", "{number}\n"):
        with pytest.raises(ValidationError):
            patterns.validate_pattern(pattern)


@given(st.dates(date(2000, 1, 1), date(2099, 1, 1)), st.dates(date(2000, 1, 1), date(2099, 1, 1)))
def test_a_yearly_series_starts_again_with_the_year_alone(one, other):
    assert (patterns.series_of("A{yy}{number:3}", one) == patterns.series_of("A{yy}{number}", other)) == (
        one.year == other.year
    )


def test_a_scanned_signature_loses_its_paper():
    png = Image.open(BytesIO(printable_png(picture(kind="JPEG", size=(3000, 2000)).read(), "image"))).convert(
        "RGBA"
    )
    assert png.width == 480
    assert png.height < 170
    assert png.getpixel((0, 0))[3] == 0


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"<svg/>", "not a PNG"),
        (picture().read()[:200], "damaged"),
        (picture(size=(9, 9)).read(), "blank"),
        (bytes(11 << 20), "10 MB"),
    ],
    ids=["svg", "cut", "blank", "large"],
)
def test_what_is_no_picture_is_refused(content, said):
    with pytest.raises(InputError, match=said):
        printable_png(content, "logo")

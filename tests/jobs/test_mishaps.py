"""An instrument breaks, and files are kept with a job."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from lims.audit.models import Event
from lims.jobs import services
from lims.jobs.models import Attachment, MishapReport
from lims.notices.models import Notice
from tests.factories.certificates import picture
from tests.factories.core import make_customer, make_portal_user
from tests.factories.jobs import make_job, make_jobs
from tests.support.pdf import pdf_text, poppler

STANDARD = "as-found_50__1.standard.0"


def test_a_thermometer_breaks_in_the_bath_and_its_owner_is_told(staff, signed_in, api):
    broken, neighbour = make_jobs(staff, 2, "liquid-in-glass", status="measuring", blank=True)
    typed = [
        services.Typed(None, STANDARD, "50.03"),
        services.Typed(broken.pk, "as-found_50__1.readings.0", "50.2"),
    ]
    services.enter_all(staff.technician, broken.worksheet, typed)
    form = {"mishap": "broke-here", "reason": "The bulb cracked <b>at 100 °C</b>"}
    form["photographs"] = [picture("bulb.jpg", "JPEG"), picture("stem.png", size=(300, 900))]
    assert signed_in(staff.technician).post(f"/jobs/{broken.pk}/mishap/", form).status_code == 302
    # The bath goes on, and what is corrected there later is no part of the report.
    services.enter_all(
        staff.technician, neighbour.worksheet, [services.Typed(None, STANDARD, "50.08", reason="Misread")]
    )

    owner = make_portal_user(broken.customer)
    assert "The bulb cracked" in Notice.objects.get(customer=broken.customer).body
    assert "The bulb cracked &lt;b&gt;" in signed_in(owner).get("/portal/").text
    seen = api(owner).get(f"/api/v1/jobs/{broken.pk}/").json()
    assert (seen["progress"], seen["mishap"]) == ("cancelled", "broke-here")
    path = f"/jobs/{broken.pk}/mishap-report/"
    report = signed_in(owner).get(path).content
    text = pdf_text(report)
    assert all(words in text for words in ("50.03", "50.2", "<b>at 100 °C</b>", "not a certificate"))
    assert "50.08" not in text and poppler("pdfimages", report, "-list").count("jpeg") == 2
    assert signed_in(make_portal_user(make_customer())).get(path).status_code == 404

    photograph = broken.attachments.first()
    assert (
        api(staff.quality).post(f"/api/v1/attachments/{photograph.pk}/remove/", {"reason": "x"}).status_code
        == 409
    )
    assert broken.number in signed_in(staff.reception).get("/").text.partition("To hand back")[2]
    services.hand_back(staff.reception, broken, "Courier")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"photographs": [SimpleUploadedFile("a.jpg", b"<svg/>")]}, "a.jpg is not a JPEG"),
        ({"photographs": [SimpleUploadedFile("a.jpg", b"x") for _ in range(9)]}, "no more than 8"),
        ({"reason": " "}, "required"),
        ({"mishap": "lost"}, "not a valid choice"),
    ],
)
def test_a_faulty_account_of_a_mishap_changes_nothing(staff, api, more, words):
    job = make_job(staff, status="received")
    body = {"mishap": "arrived-broken", "reason": "In pieces"} | more
    answer = api(staff.reception).post(f"/api/v1/jobs/{job.pk}/mishap/", body, format="multipart")
    assert answer.status_code == 400 and words in answer.text
    job.refresh_from_db()
    assert (job.status, MishapReport.objects.count(), Notice.objects.count()) == ("received", 0, 0)


def test_one_that_cannot_be_measured_needs_no_readings_but_one_in_review_is_returned_first(staff, api):
    waiting, submitted = make_job(staff, status="received"), make_job(staff, status="checking")
    client, body = api(staff.reception), {"mishap": "unmeasurable", "reason": "The display is dead"}
    assert client.post(f"/api/v1/jobs/{submitted.pk}/mishap/", body).status_code == 409
    assert client.post(f"/api/v1/jobs/{waiting.pk}/mishap/", body).json()["mishap_reason"] == body["reason"]
    assert "display is dead" in pdf_text(client.get(f"/api/v1/jobs/{waiting.pk}/mishap-report/").content)


def test_any_job_carries_attachments_which_only_staff_see(staff, api, signed_in, undrawn):
    job, client = make_job(staff), api(staff.checker)
    body = {"job": job.pk, "file": SimpleUploadedFile("委托书.html", b"<script>"), "note": "The order"}
    added = client.post("/api/v1/attachments/", body, format="multipart").json()
    path = f"/api/v1/attachments/{added['id']}/"
    answer = client.get(f"{path}file/")
    assert answer.content == b"<script>" and answer["Content-Disposition"].startswith("attachment")
    assert "委托书.html" in signed_in(staff.reception).get(job.get_absolute_url()).text
    assert api(make_portal_user(job.customer)).get(f"{path}file/").status_code == 403

    assert api(staff.reception).post(f"{path}remove/", {"reason": "Wrong job"}).status_code == 409
    assert client.post(f"{path}remove/", {"reason": "Wrong job"}).status_code == 204
    assert not Attachment.objects.exists()
    assert Event.objects.get(action="removed", parent_id=job.pk).reason == "Wrong job"

"""What the hand-written pages do, a program does too."""

import pyotp
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from lims.accounts.credentials import decrypt_totp
from tests.factories.core import PASSWORD, make_customer, make_instrument
from tests.factories.jobs import make_job
from tests.factories.portal import make_invitation


def test_two_step_sign_in_is_turned_on_and_off(staff, api):
    user, client, secret = staff.checker, api(staff.checker), pyotp.random_base32()

    def send(**body):
        answer = client.post("/api/v1/account/two-step/", {"password": PASSWORD} | body)
        user.refresh_from_db()
        return [error["field"] for error in answer.json()["errors"]] if answer.status_code != 204 else []

    assert send() == ["secret", "code"]
    assert send(secret="SHORT", code="1") == ["secret"]
    assert (send(secret=secret, code="wrong"), user.totp_secret) == (["code"], "")
    assert (send(secret=secret, code=pyotp.TOTP(secret).now()), decrypt_totp(user.totp_secret)) == (
        [],
        secret,
    )
    assert (send(on=False, password="a-guess"), decrypt_totp(user.totp_secret)) == (["password"], secret)
    assert (send(on=False), user.totp_secret) == ([], "")


def test_an_invitation_is_accepted_once(staff):
    invitation, body = make_invitation(staff, make_customer()), {"username": "contact", "password": PASSWORD}
    paths = [invitation.path[:-2] + "/", invitation.path, invitation.path]
    answers = [APIClient().post(f"/api/v1{path}", body, format="json") for path in paths]
    assert [answer.status_code for answer in answers] == [404, 201, 404]
    assert invitation.customer.portal_accesses.get().user_id == answers[1].json()["id"]


def test_a_scanned_tag_names_its_instrument(staff, api):
    instrument, client = make_instrument(), api(staff.reception)
    found = client.get("/api/v1/scan/", {"code": instrument.code.lower()}).json()
    assert (found["kind"], client.get(found["url"]).json()["id"]) == ("instruments", instrument.pk)
    assert [client.get("/api/v1/scan/", {"code": code}).status_code for code in ("", "none")] == [404, 404]


def test_a_file_is_checked_and_what_rests_on_a_standard_is_exported(staff, api, undrawn):
    job = make_job(staff)
    pdf = job.certificate.pdf.read()

    def check(content):
        return APIClient().post("/api/v1/check/", {"file": SimpleUploadedFile("any.pdf", content)})

    assert (check(pdf).json()["number"], check(pdf + b" ").status_code) == (job.certificate.number, 404)
    url = f"/api/v1/standards/{job.worksheet.standards.get().pk}/affected/export/?as=csv"
    _header, row = api(staff.quality).get(url).getvalue().decode().splitlines()
    assert row.startswith(job.certificate.number) and job.customer.name in row


def test_the_administrator_reads_the_systems_state(staff, api):
    findings = api(staff.admin).get("/api/v1/system/").json()["findings"]
    assert {"ok"} <= {finding["level"] for finding in findings} <= {"ok", "warning", "failed"}
    assert api(staff.quality).get("/api/v1/system/").status_code == 403

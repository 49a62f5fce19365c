"""Passwords, links and other customers' details stay where they belong."""

import pytest

from lims.accounts.credentials import MAX_FAILURES
from lims.audit.models import Event
from lims.core.models import IdempotencyKey
from lims.equipment.services import change_instrument
from lims.portal.models import Invitation
from tests.factories.core import PASSWORD, make_customer, make_portal_user
from tests.factories.jobs import make_job

pytestmark = pytest.mark.usefixtures("undrawn")


def test_the_answer_kept_for_a_retry_does_not_give_an_invitation_away(staff, api, settings):
    client, body = api(staff.reception), {"customer": make_customer().pk, "full_name": "Sample contact"}

    def invite():
        return client.post("/api/v1/invitations/", body, headers={"Idempotency-Key": "one"})

    first, again = invite(), invite()
    key = Invitation.objects.get().key
    assert key in first.json()["link"]
    assert (again.json(), again["Location"]) == (first.json(), first["Location"])
    assert key not in str([*IdempotencyKey.objects.values(), *Event.objects.values()])
    settings.SECRET_KEY = "another"
    assert (invite().status_code, Invitation.objects.count()) == (409, 1)


def test_wrong_signatures_lock_the_account_through_pages_and_api(staff, api, signed_in):
    job = make_job(staff, status="approving")
    program, pages, path = api(staff.signatory), signed_in(staff.signatory), f"/jobs/{job.pk}/approve/"
    for number in range(MAX_FAILURES - 1):
        program.post(f"/api/v1{path}", {"password": "a-guess"}, headers={"Idempotency-Key": str(number)})
    pages.post(path, {"password": "a-guess"})
    [error] = program.post(f"/api/v1{path}", {"password": PASSWORD}).json()["errors"]
    assert "Too many failed attempts" in error["message"]
    job.refresh_from_db()
    assert job.status == "approving"
    assert "a-guess" not in str(list(Event.objects.values()))


def test_the_address_that_resets_a_password_changes_only_with_the_password(staff, api, signed_in):
    """Or a token or an unattended browser would lead to the password, which is the signature."""
    user, program = staff.signatory, api(staff.signatory)
    new = {"email": "someone@example.com"}
    for more in ({}, {"password": "a-guess"}):
        assert program.patch("/api/v1/account/", new | more).json()["errors"][0]["field"] == "password"
    assert signed_in(user).post("/account/", new).status_code == 200
    user.refresh_from_db()
    assert (user.email, user.failed_attempts) == ("signatory@example.com", 1)
    assert program.patch("/api/v1/account/", {"language": "en"}).status_code == 200
    assert program.patch("/api/v1/account/", new | {"password": PASSWORD}).json()["email"] == new["email"]


def test_a_former_owner_is_not_shown_the_new_owners_number(staff, signed_in):
    job = make_job(staff)
    client = signed_in(make_portal_user(job.customer))
    paths = [
        "/portal/",
        *(f"/portal/{name}/{end}" for name in ("jobs", "certificates") for end in ("", "?as=csv")),
    ]

    def showing(number):
        return [path for path in paths if number in client.get(path).getvalue().decode()]

    def found(text):
        return len(client.get("/api/v1/jobs/", {"q": text}).json()["results"])

    change_instrument(staff.reception, job.instrument, customer_number="ASSET-OF-A")
    assert showing("ASSET-OF-A") == paths
    assert found("ASSET-OF-A") == 1
    change_instrument(staff.reception, job.instrument, customer=make_customer(), customer_number="ASSET-OF-B")
    assert showing("ASSET-OF-B") == []
    assert (found("ASSET-OF-B"), found(job.number)) == (0, 1)

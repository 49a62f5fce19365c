from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from lims.accounts.models import User
from lims.audit.models import Event
from lims.core.errors import Refused
from lims.portal import services
from lims.portal.models import Invitation
from lims.tasks.models import Task
from lims.tasks.services import run_pending
from tests.factories.core import PASSWORD, make_customer, make_portal_user
from tests.factories.portal import make_invitation

ANSWERS = {"full_name": "Sample contact", "username": "contact", "password": PASSWORD}


def test_a_link_makes_one_account_of_that_customer(staff, client):
    customer = make_customer()
    invitation = make_invitation(staff, customer, email="contact@example.com")
    assert "too short" in client.post(invitation.path, ANSWERS | {"password": "a1"}).text
    assert "is taken" in client.post(invitation.path, ANSWERS | {"username": "Technician"}).text
    assert customer.name in client.post(invitation.path, ANSWERS | {"roles": "admin"}, follow=True).text
    user = User.objects.get(username="contact")
    assert (user.roles, user.email, user.portal_access.customer) == (
        ["customer"],
        "contact@example.com",
        customer,
    )
    assert Client().post(invitation.path, ANSWERS | {"username": "second"}).status_code == 404
    with pytest.raises(Refused):  # a second tab, opened before the first was sent
        services.join(invitation, **ANSWERS | {"username": "second"})


def test_a_link_that_is_expired_revoked_or_mistyped_opens_nothing(staff, client):
    expired, revoked, sound = (make_invitation(staff, make_customer()) for _each in range(3))
    assert timedelta(days=6, hours=23) < sound.expires_at - timezone.now() <= timedelta(days=7)
    Invitation.objects.filter(pk=expired.pk).update(expires_at=timezone.now())
    services.revoke(staff.reception, revoked)
    for path in (expired.path, revoked.path, f"/join/{sound.pk}/{expired.key}/", f"/join/{sound.pk}/键/"):
        assert client.post(path, ANSWERS).status_code == 404
    assert client.get(sound.path).status_code == 200


def test_the_link_is_mailed_and_stored_nowhere(staff, settings, mailoutbox, api):
    settings.EMAIL_URL = "smtp://localhost"
    customer = make_customer()
    made = api(staff.reception).post(
        "/api/v1/invitations/", {"customer": customer.pk, "full_name": "A", "email": "a@example.com"}
    )
    run_pending()
    (mail,) = mailoutbox
    assert mail.to == ["a@example.com"] and made.json()["link"] in mail.body
    stored = [list(model.objects.values()) for model in (Invitation, Event, Task)]
    assert Invitation.objects.get().key not in str(stored)
    assert api(staff.reception, read_only=True).get(made["Location"]).json()["link"] is None
    assert api(staff.checker).get(made["Location"]).status_code == 403


def test_ending_access_stops_sessions_and_tokens(staff, api, signed_in):
    user = make_portal_user(make_customer())
    pages, script, url = signed_in(user), api(user), f"/api/v1/portal-users/{user.portal_access.pk}/"
    assert api(staff.reception).post(url + "end-access/", {"reason": "Left the firm"}).status_code == 200
    assert (pages.get("/portal/").status_code, script.get("/api/v1/instruments/").status_code) == (302, 401)
    api(staff.reception).post(url + "restore-access/", {"reason": "A mistake"})
    user.refresh_from_db()
    assert [each.get("/api/v1/instruments/").status_code for each in (script, api(user))] == [401, 200]

"""What ends tokens and sessions, and what is kept of a user's secrets."""

from datetime import timedelta
from importlib import import_module

import pyotp
import pytest
from django.apps import apps
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from rest_framework.test import APIClient

from lims.accounts import services
from lims.accounts.models import Token, User
from lims.core.models import IdempotencyKey
from lims.customers.models import PortalAccess
from lims.portal.services import set_access
from lims.tasks.services import enqueue, run_pending
from tests.factories.core import PASSWORD, make_customer, make_portal_user

NEW = {"new_password": "another-long-phrase"}


def works(client):
    return client.get("/api/v1/account/").status_code == 200


def by_administrator(staff, api, monkeypatch):
    found = api(staff.admin).post(f"/api/v1/users/{staff.checker.pk}/set-password/", NEW).json()
    assert found["tokens_and_sessions_ended_at"]


def by_link(staff, api, monkeypatch):
    user = User.objects.get(pk=staff.checker.pk)
    link = reverse("reset-password", args=[user.pk, default_token_generator.make_token(user)])
    assert "API tokens are revoked" in Client().post(link, NEW, follow=True, HTTP_ACCEPT_LANGUAGE="en").text


def by_command(staff, api, monkeypatch):
    asking = "lims.accounts.management.commands.changepassword.getpass"
    monkeypatch.setattr(asking, lambda prompt: NEW["new_password"])
    assert "API tokens have ended" in call_command("changepassword", "checker")


@pytest.mark.parametrize("reset", [by_administrator, by_link, by_command])
def test_a_password_reset_ends_tokens_and_sessions(staff, api, signed_in, monkeypatch, reset):
    program, browser, other = api(staff.checker), signed_in(staff.checker), api(staff.quality)
    assert works(program) and works(browser)
    reset(staff, api, monkeypatch)
    assert not works(browser) and works(other)
    assert "password was reset" in program.get("/api/v1/account/").json()["errors"][0]["message"]
    # A request that was let in just before the reset.
    with pytest.raises(PermissionDenied):
        services.create_token(staff.checker, "late")
    assert works(signed_in(User.objects.get(pk=staff.checker.pk)))


def test_changing_ones_own_password_or_a_refused_reset_leaves_tokens(staff, api):
    program = api(staff.checker)
    refused = api(staff.admin).post(f"/api/v1/users/{staff.checker.pk}/set-password/", {"new_password": "1"})
    assert refused.status_code == 400
    assert program.post("/api/v1/account/password/", NEW | {"password": PASSWORD}).status_code == 204
    assert works(program)


def test_the_page_says_what_a_deactivation_ends(staff, signed_in):
    pages, path = signed_in(staff.admin), f"/users/{staff.checker.pk}/edit/"
    values = {"username": "checker", "full_name": "Sample", "roles": ["checker"]}
    assert "tokens are revoked" not in pages.post(path, values | {"is_active": "on"}, follow=True).text
    assert "deactivated: their sessions have ended" in pages.post(path, values, follow=True).text


def test_revoking_a_token_revokes_all_that_descend_from_it(staff, api):
    def child_of(parent):
        child = APIClient()
        key = parent.post("/api/v1/tokens/", {"name": "child"}, format="json").json()["key"]
        child.credentials(HTTP_AUTHORIZATION=f"Token {key}")
        return child

    first, unrelated = api(staff.checker), api(staff.checker)
    second, cousin = child_of(first), child_of(unrelated)
    third = child_of(second)
    found = unrelated.post(f"/api/v1/tokens/{Token.objects.earliest('pk').pk}/revoke/").json()
    assert found["revoked_with_it"] == 2
    assert [works(each) for each in (first, second, third, unrelated, cousin)] == [0, 0, 0, 1, 1]
    assert "token that made it" in third.get("/api/v1/account/").text


@pytest.mark.parametrize("way", ["user", "portal", "deactivated by 1.0.0"])
def test_reactivating_revives_nothing(staff, api, signed_in, way):
    user = make_portal_user(make_customer())
    program, browser = api(user), signed_in(user)
    assert works(program) and works(browser)
    for active in (False, True):
        if way == "portal":
            set_access(active, staff.reception, PortalAccess.objects.get(), "As asked.")
        elif way == "user" or active:
            found = api(staff.admin).patch(f"/api/v1/users/{user.pk}/", {"is_active": active}).json()
            assert found["tokens_and_sessions_ended_at"]
        else:
            User.objects.filter(pk=user.pk).update(is_active=False)
    assert not works(program) and not works(browser)
    user.refresh_from_db()
    assert works(api(user)) and works(signed_in(user))


def give_password(client):
    return client.post(reverse("sign-in"), {"username": "checker", "password": PASSWORD}).url


def test_a_released_totp_secret_is_encrypted_and_still_signs_in(staff, client, settings):
    secret = pyotp.random_base32(64)
    User.objects.filter(pk=staff.checker.pk).update(totp_secret=secret, language="en")
    import_module("lims.accounts.migrations.0003_encrypt_totp_secrets").encrypt(apps, None)
    assert secret not in str(list(User.objects.values()))
    code = {"code": pyotp.TOTP(secret).now()}
    client.post(give_password(client), code)
    assert works(client)

    settings.SECRET_KEY = "another"
    client = Client(HTTP_ACCEPT_LANGUAGE="en")
    assert "secret key was lost" in client.post(give_password(client), code).text
    assert not works(client)


def test_a_reset_ends_a_sign_in_that_waits_for_its_code(staff, client):
    totp = pyotp.TOTP(pyotp.random_base32())
    services.start_two_step(staff.checker, totp.secret, totp.now(), PASSWORD)
    asking = give_password(client)
    assert client.get(asking).status_code == 200
    services.set_password(staff.admin, staff.checker, **NEW)
    assert client.get(asking).url == reverse("sign-in")


def test_answers_kept_for_retries_go_after_thirty_days(staff):
    for days in (29, 31):
        IdempotencyKey.objects.create(user=staff.admin, key=days, created_at=timezone.now() - timedelta(days))
    enqueue(None, "accounts.clear_idempotency_keys")
    run_pending()
    assert [each.key for each in IdempotencyKey.objects.all()] == ["29"]

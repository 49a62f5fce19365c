import re
import time
from datetime import timedelta

import pyotp
import pytest
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone

from lims.accounts.credentials import MAX_FAILURES, confirm_password
from lims.accounts.models import User
from lims.tasks.services import run_pending
from tests.factories.core import PASSWORD


def sign_in(client, username, password=PASSWORD, **query):
    return client.post("/sign-in/", {"username": username, "password": password}, query_params=query)


def is_in(client):
    return client.get("/account/").status_code == 200


def test_signing_in_leads_back_to_the_page_that_was_asked_for(client, staff):
    assert client.get("/customers/").url == "/sign-in/?next=/customers/"
    assert sign_in(client, "Technician", next="/customers/").url == "/customers/"
    client.post("/sign-out/")
    assert not is_in(client)


def test_a_wrong_name_and_a_wrong_password_get_the_same_answer(client, staff):
    answers = [sign_in(client, name, "wrong").context["form"].errors for name in ("technician", "nobody")]
    assert answers[0] == answers[1] != {}


def test_failures_lock_the_account_until_the_time_has_passed(client, staff):
    for _ in range(MAX_FAILURES):
        sign_in(client, "technician", "wrong")
    sign_in(client, "technician")
    assert not is_in(client)
    User.objects.update(locked_until=timezone.now() - timedelta(seconds=1))
    sign_in(client, "technician")
    assert is_in(client)


def test_failures_at_the_signing_prompt_lock_too_and_an_administrator_unlocks(staff, api):
    for _ in range(MAX_FAILURES):
        with pytest.raises(ValidationError):
            confirm_password(staff.signatory, "wrong")
    with pytest.raises(ValidationError, match="Too many failed attempts"):
        confirm_password(staff.signatory, PASSWORD)
    assert api(staff.admin).post(f"/api/v1/users/{staff.signatory.pk}/unlock/").json()["locked_until"] is None
    confirm_password(staff.signatory, PASSWORD)


def test_a_deactivated_user_is_out_at_once(signed_in, api, staff):
    pages, program = signed_in(staff.checker), api(staff.checker)
    api(staff.admin).patch(f"/api/v1/users/{staff.checker.pk}/", {"is_active": False})
    assert not is_in(pages)
    assert program.get("/api/v1/account/").status_code == 401


def test_a_session_ends_when_it_is_left_idle(client, staff, settings):
    sign_in(client, "technician")
    assert is_in(client)
    ends = Session.objects.get().expire_date
    assert ends - timezone.now() <= timedelta(minutes=60)
    Session.objects.update(expire_date=timezone.now())
    assert not is_in(client)


@pytest.fixture
def two_step(signed_in, staff):
    own = signed_in(staff.signatory)
    codes = pyotp.TOTP(own.get("/account/two-step/").context["secret"])
    assert own.post("/account/two-step/", {"code": codes.now(), "password": PASSWORD}).status_code == 302
    return codes


def test_two_step_sign_in_needs_a_fresh_code(two_step):
    code, clients = two_step.at(time.time() + 30), [Client(), Client()]
    for client in clients:
        assert sign_in(client, "signatory").url == "/sign-in/code/"
        assert not is_in(client)
        client.post("/sign-in/code/", {"code": code})
    assert [is_in(client) for client in clients] == [True, False]


def test_knowing_the_password_does_not_buy_more_guesses_at_the_code(two_step, client):
    for _ in range(MAX_FAILURES):
        sign_in(client, "signatory")
        client.post("/sign-in/code/", {"code": "abcdef"})
    assert User.objects.get(username="signatory").is_locked


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(client, staff, settings, mailoutbox):
    settings.EMAIL_URL = "smtp://localhost"
    for address in ("checker@example.com", "nobody@example.com"):
        assert client.post("/password/forgotten/", {"email": address}).status_code == 302
    run_pending()
    (mail,) = mailoutbox
    link = re.search(r"http://testserver(\S+)", mail.body)[1]
    assert "new_password" in client.post(link, {"new_password": "12345678"}).context["form"].errors
    client.post(link, {"new_password": "a new long password"})
    assert client.get(link).status_code == 404
    sign_in(client, "checker", "a new long password")
    assert is_in(client)


def test_the_language_follows_the_user_then_the_browser(signed_in, staff):
    client = signed_in(staff.technician)
    assert "客户" in client.get("/customers/", headers={"Accept-Language": "zh-CN,zh;q=0.9"}).text
    client.post("/language/", {"language": "en"})
    assert (
        "客户"
        not in signed_in(staff.technician).get("/customers/", headers={"Accept-Language": "zh-CN"}).text
    )

from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone
from rest_framework.test import APIClient

from lims.accounts import services
from lims.accounts.models import Authorisation, Token
from lims.accounts.selectors import latest_authorisations, unauthorised
from lims.audit.models import Event
from tests.factories.core import make_user

NEW_USER = {"username": "li", "full_name": "Sample Li", "password": "bath-and-bridge", "roles": ["checker"]}


def test_an_administrator_adds_a_user_whose_password_is_kept_nowhere(api, staff):
    created = api(staff.admin).post("/api/v1/users/", NEW_USER)
    assert (created.status_code, created.json()["roles"]) == (201, ["checker"])
    assert "password" not in created.json()
    assert Event.objects.get(subject_name="Sample Li").after["password"] == "•••"


@pytest.mark.parametrize(
    "change",
    [{"username": "ADMIN"}, {"password": "password"}, {"roles": ["checker", "customer"]}, {"roles": []}],
)
def test_a_bad_user_is_refused_at_the_field(api, staff, change):
    response = api(staff.admin).post("/api/v1/users/", NEW_USER | change)
    assert {fault["field"] for fault in response.json()["errors"]} == set(change)


def test_only_an_administrator_gives_roles(staff):
    with pytest.raises(PermissionDenied):
        services.change_user(staff.quality, staff.quality, roles=["admin"])


@pytest.mark.parametrize("change", [{"roles": ["checker"]}, {"is_active": False}])
def test_an_administrator_cannot_shut_themselves_out(api, staff, change):
    assert api(staff.admin).patch(f"/api/v1/users/{staff.admin.pk}/", change).status_code == 409


def test_a_token_is_stored_hashed_and_can_be_revoked(api, staff):
    own = api(staff.technician)
    made = own.post("/api/v1/tokens/", {"name": "logger"}).json()
    assert made["key"] not in str([*Token.objects.values(), *Event.objects.values()])
    logger = APIClient(HTTP_AUTHORIZATION=f"Token {made['key']}")
    assert logger.get("/api/v1/account/").json()["username"] == "technician"
    assert api(staff.checker).post(f"/api/v1/tokens/{made['id']}/revoke/").status_code == 404
    own.post(f"/api/v1/tokens/{made['id']}/revoke/")
    assert logger.get("/api/v1/account/").status_code == 401


def test_a_read_only_token_cannot_write_or_make_another(api, staff):
    client = api(staff.reception, read_only=True)
    assert client.get("/api/v1/customers/").status_code == 200
    assert client.post("/api/v1/customers/", {"name": "A"}).status_code == 403
    assert client.post("/api/v1/tokens/", {"name": "stronger"}).status_code == 403


def test_a_token_works_through_its_last_day_and_cannot_outlive_it(api, staff):
    today = timezone.localdate()
    client = api(staff.reception, expires_on=today)
    successor = client.post("/api/v1/tokens/", {"name": "successor"}).json()
    assert Token.objects.get(pk=successor["id"]).expires_on == today
    Token.objects.update(expires_on=today - timedelta(days=1))
    assert "expired" in client.get("/api/v1/account/").json()["errors"][0]["message"]


@pytest.mark.parametrize(
    ("procedure", "role", "day", "reason"),
    [
        ("digital", "technician", date(2024, 3, 1), None),
        ("digital", "technician", date(2025, 2, 28), None),
        ("digital", "technician", date(2025, 3, 1), "ended on 2025-02-28"),
        ("digital", "technician", date(2024, 2, 29), "has no authorisation"),
        ("bimetallic", "technician", date(2024, 6, 1), "has no authorisation"),
        ("digital", "checker", date(2024, 6, 1), "has no authorisation"),
    ],
)
def test_an_authorisation_is_judged_on_the_day_of_the_work(lab, procedure, role, day, reason):
    user = make_user("new", "technician", "checker", authorised=False)
    Authorisation.objects.create(
        user=user,
        role="technician",
        procedure="digital",
        valid_from=date(2024, 3, 1),
        valid_until=date(2025, 2, 28),
    )
    assert [reason in each for each in unauthorised(user, procedure, role, day)] == ([True] if reason else [])


def test_a_renewed_authorisation_is_no_longer_watched(lab):
    user = make_user("new", "technician", authorised=False)
    _old, renewal = (
        Authorisation.objects.create(
            user=user, role="technician", valid_from=date(year, 1, 1), valid_until=date(year, 12, 31)
        )
        for year in (2024, 2025)
    )
    assert list(latest_authorisations()) == [renewal]

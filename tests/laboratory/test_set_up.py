from datetime import UTC, date, datetime

import pytest

from lims.accounts.models import User
from lims.laboratory.models import Laboratory
from lims.laboratory.selectors import absolute_url, public_address, today
from tests.factories.core import make_laboratory

pytestmark = pytest.mark.django_db
ANSWERS = {
    "name": "示例实验室",
    "address": "示例路 1 号",
    "time_zone": "Asia/Shanghai",
    "language": "zh-hans",
    "full_name": "Sample founder",
    "username": "founder",
    "password": "bath-and-bridge",
}


def test_the_first_visit_sets_the_laboratory_up_once(client):
    assert client.get("/").url == "/set-up/"
    home = client.post("/set-up/", ANSWERS, follow=True)
    assert "示例实验室" in home.text
    assert home["Content-Language"] == "zh-hans"
    client.post("/set-up/", ANSWERS | {"username": "second"})
    (user,) = User.objects.all()
    assert "admin" in user.roles


def test_a_weak_password_sets_nothing_up(client):
    assert list(client.post("/set-up/", ANSWERS | {"password": "123"}).context["form"].errors) == ["password"]
    assert not Laboratory.objects.exists()


@pytest.mark.parametrize(
    ("zone", "day"), [("Asia/Shanghai", date(2028, 2, 29)), ("America/Los_Angeles", date(2028, 2, 28))]
)
def test_the_day_is_the_laboratorys_own(monkeypatch, zone, day):
    make_laboratory(time_zone=zone)
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2028, 2, 28, 16, 30, tzinfo=UTC))
    assert today() == day


def test_set_up_asks_for_the_public_address_and_never_guesses_it(client):
    local = client.post("/set-up/", ANSWERS | {"public_url": "http://127.0.0.1:8000"})
    assert list(local.context["form"].errors) == ["public_url"]
    client.post("/set-up/", ANSWERS, headers={"Host": "localhost:8123"})
    assert (public_address(), absolute_url("/x/")) == ("", "http://localhost:8123/x/")

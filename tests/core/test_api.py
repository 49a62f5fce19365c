"""What every resource's API does, shown on customers and instruments."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from rest_framework.test import APIClient

from lims.customers.models import Customer
from lims.equipment.models import Instrument
from tests.factories.core import make_customer, make_instrument, make_portal_user


def faults(response):
    return [(fault["field"], fault["code"]) for fault in response.json()["errors"]]


@pytest.fixture
def desk(api, staff):
    return api(staff.reception)


def test_a_json_number_keeps_its_last_zero(desk):
    body = (
        f'{{"customer": {make_customer().pk}, "procedure": "digital", '
        '"range_min": -20.0, "range_max": "１００ ℃", "division": 0.10, "mpe": 0.026}'
    )
    created = desk.post("/api/v1/instruments/", body, content_type="application/json")
    assert created.status_code == 201, created.json()
    shown = desk.get(created["Location"]).json()
    assert [shown[key] for key in ("range_min", "range_max", "division", "mpe")] == [
        "-20.0",
        "100",
        "0.10",
        "0.026",
    ]


def test_a_figure_with_three_decimals_survives_a_change_of_something_else(desk):
    instrument = make_instrument(mpe=Decimal("1.250"))
    changed = desk.patch(f"/api/v1/instruments/{instrument.pk}/", {"location": "Room 2"}).json()
    assert (changed["mpe"], changed["location"], changed["version"]) == ("1.250", "Room 2", 2)


def test_what_was_read_can_be_sent_back_whole(desk):
    instrument = make_instrument(procedure="liquid-in-glass", details={"immersion": "partial"})
    url = f"/api/v1/instruments/{instrument.pk}/"
    read = desk.get(url).json()
    assert desk.patch(url, read).json() == read


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ({}, ("name", "required")),
        ({"name": "A", "email": "nobody"}, ("email", "invalid")),
        ({"name": "A", "colour": "red"}, ("colour", "unknown")),
        ({"name": ["A"]}, ("name", "invalid")),
        ({"name": "A\0"}, (None, "parse_error")),
        ([], (None, "parse_error")),
    ],
)
def test_an_error_names_its_field(desk, body, fault):
    response = desk.post("/api/v1/customers/", body)
    assert (response.status_code, faults(response)) == (400, [fault])
    assert not Customer.objects.exists()


@pytest.mark.parametrize(
    "body", ['{"name": NaN}', '{"name": 1e999}', '{"name": "\\ud800"}', "[" * 100_000, "{"]
)
def test_json_that_no_column_could_hold_is_refused(desk, body):
    assert desk.post("/api/v1/customers/", body, content_type="application/json").status_code == 400


def test_a_stale_change_is_refused(desk):
    url = f"/api/v1/customers/{make_customer().pk}/"
    assert desk.patch(url, {"phone": "1", "version": 1}).status_code == 200
    late = desk.patch(url, {"phone": "2", "version": 1})
    assert (late.status_code, faults(late)) == (409, [(None, "stale")])
    assert desk.get(url).json()["phone"] == "1"


def test_a_retried_creation_creates_once(desk):
    first, again, other = (
        desk.post("/api/v1/customers/", {"name": name}, HTTP_IDEMPOTENCY_KEY="k1") for name in "AAB"
    )
    assert (again.status_code, again.json()) == (201, first.json())
    assert other.status_code == 409
    assert Customer.objects.count() == 1


def test_a_refused_creation_does_not_use_up_its_key(desk):
    assert desk.post("/api/v1/customers/", {}, HTTP_IDEMPOTENCY_KEY="k").status_code == 400
    assert desk.post("/api/v1/customers/", {"name": "A"}, HTTP_IDEMPOTENCY_KEY="k").status_code == 201


@pytest.mark.parametrize("ordering", ["id", "-id", "due_date", "-due_date", "-serial"])
def test_cursor_pages_give_each_row_once_while_rows_are_added(desk, ordering):
    customer = make_customer()
    days = [None if index % 4 == 0 else date(2030, 1, 1) + timedelta(index % 3) for index in range(11)]
    wanted = {make_instrument(customer, due_date=day).pk for day in days}
    seen, url = [], f"/api/v1/instruments/?limit=3&ordering={ordering}"
    while url:
        page = desk.get(url).json()
        seen, url = seen + [row["id"] for row in page["results"]], page["next"]
        make_instrument(customer, due_date=date(2030, 1, 2))
    assert len(seen) == len(set(seen))
    assert wanted <= set(seen)


@pytest.mark.parametrize(
    "query", ["cursor=x", "cursor=WyJhIiwgImIiXQ", "limit=0", "ordering=mpe", "due_by=soon"]
)
def test_a_bad_parameter_is_named(desk, query):
    response = desk.get(f"/api/v1/instruments/?{query}")
    assert (response.status_code, faults(response)[0][0]) == (400, query.split("=")[0])


def test_a_step_is_taken_with_its_reason(desk):
    instrument = make_instrument()
    url = f"/api/v1/instruments/{instrument.pk}/retire/"
    assert faults(desk.post(url, {})) == [("reason", "required")]
    assert desk.post(url, {"reason": "Broken"}).json()["retired"] is True
    assert Instrument.objects.get().retired


def test_a_customer_sees_only_their_own(api):
    mine, theirs = make_instrument(), make_instrument()
    client = api(make_portal_user(mine.customer))
    assert [row["id"] for row in client.get("/api/v1/instruments/").json()["results"]] == [mine.pk]
    assert client.get(f"/api/v1/instruments/?q={theirs.serial}").json()["results"] == []
    assert client.get(f"/api/v1/instruments/{theirs.pk}/").status_code == 404
    assert client.patch(f"/api/v1/instruments/{mine.pk}/", {"mpe": "9"}).status_code == 403


def test_errors_outside_any_view_have_the_same_shape(desk):
    assert faults(desk.get("/api/v1/nothing/")) == [(None, "not_found")]
    assert faults(APIClient().get("/api/v1/customers/")) == [(None, "not_authenticated")]


def test_too_many_requests_are_told_when_to_come_back(desk, settings, monkeypatch):
    settings.API_REQUESTS_PER_MINUTE = 2
    monkeypatch.setattr("lims.core.ratelimit.time", type("Clock", (), {"time": lambda: 615}))
    answers = [desk.get("/api/v1/customers/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[-1]["Retry-After"] == "45"


def test_an_upload_past_the_limit_is_refused_unread(desk, settings):
    settings.MAX_UPLOAD_BYTES = 1 << 20
    response = desk.post("/api/v1/customers/", {"name": "x" * (1 << 20)})
    assert (response.status_code, faults(response)) == (413, [(None, "too_large")])

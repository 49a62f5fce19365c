from datetime import UTC, date, datetime, timedelta

import pytest
from django.utils import timezone
from icalendar import Calendar

from lims.accounts.models import Authorisation
from lims.notices.models import Notice
from lims.quality.due import DueList
from lims.quality.reminders import send_digests, send_recalls
from lims.tasks.services import enqueue, run_pending
from tests.factories.core import make_customer, make_instrument, make_laboratory, make_portal_user, make_user
from tests.factories.jobs import make_job
from tests.factories.standards import MERCURY, make_bath, make_certificate, make_standard


def day(offset):
    return timezone.localdate() + timedelta(days=offset)


@pytest.mark.parametrize(("offset", "state"), [(-1, "overdue"), (0, "soon"), (30, "soon"), (31, "later")])
def test_the_last_valid_day_is_still_in_time(staff, offset, state):
    make_instrument(due_date=day(offset))
    for asked in ("overdue", "soon", "later"):
        found = [due.state for due in DueList(staff.quality, ["instrument"], asked).entries()]
        assert found == ([state] if asked == state else [])


@pytest.mark.parametrize(("zone", "state"), [("Asia/Shanghai", "overdue"), ("America/New_York", "soon")])
def test_a_leap_day_ends_at_the_laboratorys_midnight(staff, monkeypatch, zone, state):
    make_laboratory(time_zone=zone)
    make_instrument(due_date=date(2028, 2, 29))
    # 00:30 on 1 March in Shanghai.
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2028, 2, 29, 16, 30, tzinfo=UTC))
    assert [due.state for due in DueList(staff.quality, ["instrument"]).entries()] == [state]


def test_a_back_filled_certificate_leaves_a_standards_date(staff):
    standard = make_standard(valid_from=date(2026, 3, 1), valid_until=date(2027, 2, 28))
    values = {"corrections": MERCURY["corrections"], "U": "0.04", "k": "2"}
    make_certificate(standard, values, valid_from=date(2025, 3, 1), valid_until=date(2026, 2, 28))
    assert [due.date for due in DueList(staff.quality, ["standard"]).entries()] == [date(2027, 2, 28)]


@pytest.fixture
def things(staff):
    """Two of a kind on one day, and several kinds on another."""
    Authorisation.objects.filter(user=staff.checker).update(valid_until=day(5))
    make_standard(valid_from=day(-400), valid_until=day(-2))
    make_bath(valid_from=day(-300), valid_until=day(5))
    customer = make_customer("华东计量, 一部; 二部", wants_recalls=True)
    for offset in (5, 5, -9):
        make_instrument(customer, due_date=day(offset))
    make_instrument(due_date=day(1), retired=True)
    return customer


def test_the_api_pages_through_every_kind_in_order_of_date(things, staff, api):
    client, url, rows = api(staff.quality), f"/api/v1/due/?limit=1&until={day(30)}", []
    while url:
        page = client.get(url).json()
        rows, url = rows + page["results"], page["next"]
    assert [(row["kind"], row["state"]) for row in rows] == [
        ("instrument", "overdue"),
        ("standard", "overdue"),
        ("authorisation", "soon"),
        ("bath", "soon"),
        ("instrument", "soon"),
        ("instrument", "soon"),
    ]
    assert all(client.get(row["object_url"]).json()["id"] == row["object_id"] for row in rows)


def test_a_customer_gets_only_their_own_dates(things, api):
    mine = make_instrument(due_date=day(3))
    rows = api(make_portal_user(mine.customer)).get("/api/v1/due/").json()["results"]
    assert [row["id"] for row in rows] == [f"instrument:{mine.pk}"]


def test_a_promised_job_is_due_until_it_is_issued(staff):
    waiting = make_job(staff, status="received", promised_on=day(2))
    make_job(staff, status="issued", promised_on=day(2))
    assert [due.subject for due in DueList(staff.quality, ["job"]).entries()] == [waiting]


def test_the_desk_counts_and_the_export_follows_the_filter(things, staff, signed_in):
    client = signed_in(staff.quality)
    counts = {
        kind: [count for *_, count in states] for kind, _, states in client.get("/quality/").context["rows"]
    }
    assert (counts["instrument"], counts["standard"]) == ([1, 2, 0], [1, 0, 0])
    lines = b"".join(client.get("/due/export/?as=csv&state=overdue").streaming_content).decode().splitlines()
    assert [line[:10] for line in lines[1:]] == [str(day(-9)), str(day(-2))]


def test_the_calendar_shows_a_busy_day_in_part(staff, signed_in):
    for _ in range(6):
        make_instrument(due_date=date(2032, 2, 29))
    weeks = signed_in(staff.quality).get("/due/calendar/?month=2032-02").context["weeks"]
    assert [(each, len(dues), more) for week in weeks for each, dues, more in week if dues] == [
        (date(2032, 2, 29), 4, True)
    ]


def test_the_feed_needs_its_secret_address_and_no_sign_in(things, staff, api, client):
    own = api(staff.quality)
    url = own.get("/api/v1/due/feed/").json()["url"]
    events = Calendar.from_ical(client.get(url, {"kind": "instrument"}).content).walk("VEVENT")
    assert [event.decoded("dtstart") for event in events] == [day(-9), day(5), day(5)]
    assert {str(event["description"]) for event in events} == {things.name}
    own.post("/api/v1/due/feed/")
    assert client.get(url).status_code == 404


def test_each_person_gets_one_digest_a_day_of_what_concerns_them(things, staff):
    for _ in range(2):
        enqueue(None, "quality.remind")
        run_pending()
    digests = {notice.user.username: notice.body for notice in Notice.objects.exclude(user=None)}
    assert Notice.objects.exclude(user=None).count() == len(digests)
    assert set(digests) == {"quality", "technician", "checker", "reception"}
    assert "Bath survey" in digests["technician"]
    assert "Staff authorisation" not in digests["technician"]
    assert "Staff authorisation" in digests["checker"]
    assert "Bath survey" not in digests["checker"]
    assert digests["reception"].count("Customer's instrument") == 3


def test_a_new_digest_takes_the_place_of_an_unread_one(lab):
    user = make_user("quality", "quality")
    make_standard(valid_from=day(-400), valid_until=day(-2))
    assert [send_digests(day(0)), send_digests(day(4))] == [1, 1]
    assert [notice.key for notice in user.notices.filter(read_at=None)] == [f"digest:{user.pk}:{day(4)}"]


def test_a_customer_is_recalled_once_for_each_due_date_even_after_downtime(lab):
    customer = make_customer(wants_recalls=True)
    first, second = (make_instrument(customer, due_date=day(offset)) for offset in (10, 40))
    make_instrument(due_date=day(10))
    # Down from day 1 to day 60, when the second instrument's whole warning period passes.
    assert [send_recalls(day(offset)) for offset in (0, 0, 1, 60, 61)] == [1, 0, 0, 1, 0]
    bodies = [notice.body for notice in Notice.objects.order_by("pk")]
    assert [[f"{each.serial}" in body.split() for each in (first, second)] for body in bodies] == [
        [True, False],
        [False, True],
    ]


def test_an_instrument_that_is_already_here_is_not_recalled(staff):
    instrument = make_instrument(make_customer(wants_recalls=True), due_date=day(3))
    make_job(staff, instrument=instrument, status="received")
    assert send_recalls(day(0)) == 0

"""Webhooks, against a receiver on loopback."""

import re
import socket
import threading
import time
from contextlib import suppress
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db import transaction
from django.utils import timezone

from lims.audit.models import Event
from lims.certificates import services as certificates
from lims.core.models import IdempotencyKey
from lims.equipment.services import change_instrument
from lims.jobs.samples import advance
from lims.laboratory.selectors import today
from lims.notices.models import Notice
from lims.standards.services import suspend
from lims.tasks.models import Task
from lims.tasks.services import run_pending
from lims.webhooks import delivering, services, transport
from lims.webhooks.models import Delivery, Webhook
from tests.factories.jobs import make_job
from tests.factories.standards import make_standard
from tests.support.installation import ROOT
from tests.support.receiver import Receiver

EVENTS = [
    *("certificate.issued", "certificate.replaced", "certificate.withdrawn"),
    *("job.ready", "standard.suspended"),
]


def is_genuine(secret, request, body=None):
    """By the manual's own recipe."""
    (recipe,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/webhooks.md").read_text("utf-8"), re.DOTALL)
    exec(recipe, names := {})
    return names["is_genuine"](secret, request.headers, body or request.body)


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture
def hook(staff, api, receiver):
    client = api(staff.admin)
    body = {"name": "业务系统", "url": f"{receiver.url}/收件?from=lims", "events": EVENTS}
    made = client.post("/api/v1/webhooks/", body, headers={"Idempotency-Key": "one"}).json()
    path = f"/api/v1/webhooks/{made['id']}/"
    return SimpleNamespace(row=Webhook.objects.get(), secret=made["secret"], client=client, path=path)


def suspension(staff):
    suspend(staff.quality, make_standard(), today(), "Dropped")
    run_pending()
    return Delivery.objects.order_by("pk").last()


def wait_for_the_retry():
    Task.objects.unfinished().update(due_at=timezone.now())
    Webhook.objects.update(silent_at=None)
    run_pending()


def test_each_event_arrives_once_signed_and_says_what_the_api_does(staff, hook, receiver, undrawn):
    job = make_job(staff)
    first = job.certificate
    change_instrument(staff.technician, job.instrument, serial="Corrected")
    amendment = certificates.replace(staff.signatory, first, "A mistyped serial number")
    advance(vars(staff), [amendment], "issued")
    amendment.refresh_from_db()
    second = certificates.withdraw(staff.signatory, amendment.certificate, "Sample reason")
    standard = make_standard()
    suspend(staff.quality, standard, today(), "Dropped")
    run_pending()

    assert [(each["type"], each["data"]["id"]) for each in receiver.messages] == [
        ("certificate.issued", first.pk),
        ("job.ready", job.pk),
        ("certificate.issued", second.pk),
        ("certificate.replaced", first.pk),
        ("certificate.withdrawn", second.pk),
        ("standard.suspended", standard.pk),
    ]
    data = [each["data"] for each in receiver.messages]
    assert (data[0]["status"], data[2]["replaces"]) == ("valid", first.pk)
    assert (data[3]["status"], data[3]["replaced_by"]) == ("superseded", second.pk)
    for unchanged_since in (data[1], *data[3:]):
        answer = hook.client.get(unchanged_since.pop("path")).json()
        assert {key: answer[key] for key in unchanged_since} == unchanged_since
    assert len({request.headers["webhook-id"] for request in receiver.requests}) == 6
    for request in receiver.requests:
        assert request.path == "/%E6%94%B6%E4%BB%B6?from=lims"
        assert is_genuine(hook.secret, request)
        assert not is_genuine(hook.secret, request, request.body + b" ")
    assert set(Delivery.objects.values_list("status", flat=True)) == {"delivered"}


def test_nothing_is_sent_that_was_not_asked_for_or_did_not_happen(staff, hook, receiver):
    with suppress(ZeroDivisionError), transaction.atomic():
        suspend(staff.quality, make_standard(), today(), "Dropped")
        assert Delivery.objects.exists()
        raise ZeroDivisionError
    hook.client.post(f"{hook.path}pause/")
    assert suspension(staff) is None
    assert hook.client.post(f"{hook.path}test/").status_code == 409
    hook.client.post(f"{hook.path}resume/")
    assert hook.client.patch(hook.path, {"events": ["job.ready"]}).status_code == 200
    assert suspension(staff) is None
    assert receiver.requests == []


def test_a_failure_is_retried_then_reported_and_can_be_sent_again(staff, hook, receiver):
    receiver.answer = 503
    delivery, waits = suspension(staff), []
    while delivery.status == "waiting":
        assert not Task.objects.due().exists()
        waits.append(round((delivery.next_attempt_at - timezone.now()) / timedelta(minutes=1)))
        wait_for_the_retry()
        delivery.refresh_from_db()
    assert (delivery.status, waits) == ("failed", [0, 1, 5, 30, 120, 480, 1440])
    assert "503" in Notice.objects.get(user=staff.admin, path=hook.row.get_absolute_url()).body

    receiver.answer = 200
    hook.client.post("/api/v1/webhook-deliveries/send-again-many/", {"ids": [delivery.pk]})
    run_pending()
    logged = hook.client.get(f"/api/v1/webhook-deliveries/{delivery.pk}/").json()
    assert (logged["status"], logged["next_attempt_at"]) == ("delivered", None)
    assert [each["status_code"] for each in logged["attempts"]] == [503] * 8 + [200]
    assert {(each.headers["webhook-id"], each.body.decode()) for each in receiver.requests} == {
        (logged["message_id"], logged["body"])
    }


def test_a_repeated_overtaken_or_paused_task_sends_nothing(staff, hook, receiver):
    receiver.answer = 500
    delivery = suspension(staff)
    delivering.attempt(Task.objects.get(name=delivering.TASK, status="done"))
    assert len(receiver.requests) == 1
    services.send_again(staff.admin, delivery)
    wait_for_the_retry()
    assert len(receiver.requests) == 2
    services.pause(staff.admin, hook.row)
    wait_for_the_retry()
    assert (len(receiver.requests), Delivery.objects.get().status) == (2, "cancelled")
    assert hook.client.post(f"/api/v1/webhook-deliveries/{delivery.pk}/send-again/").status_code == 409


def test_a_redirect_is_not_followed(staff, hook, receiver):
    receiver.answer = 307
    delivery = suspension(staff)
    assert (len(receiver.requests), delivery.status) == (1, "waiting")
    assert "redirects" in delivery.attempts[0]["error"]


@pytest.mark.parametrize(
    ("start", "piece", "pause", "outcome"),
    [
        (b"HTTP/1.1 200 OK\r\nSlow: ", b"x", 0.02, "No answer came"),
        (b"HTTP/1.1 200 OK\r\nLong: ", b"x" * 9999, 0, "too long"),
        (b"HTTP/1.1 200 OK\r\n\r\n", b"x" * 9999, 0, ""),
    ],
    ids=["trickle", "endless header", "endless body"],
)
def test_an_endless_answer_is_cut_off(staff, hook, receiver, monkeypatch, start, piece, pause, outcome):
    cut_off = threading.Event()

    def answer(connection):
        with suppress(OSError):
            connection.write(start)
            while connection.write(piece):
                time.sleep(pause)
        cut_off.set()

    receiver.answer = answer
    monkeypatch.setattr(transport, "TIMEOUT_SECONDS", 1 if pause else 60)
    (attempt,) = suspension(staff).attempts
    assert outcome in attempt["error"] and bool(outcome) == bool(attempt["error"])
    assert cut_off.wait(60)


def test_a_silent_receiver_is_named_and_then_left_alone_for_a_while(staff, hook, receiver):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        hook.client.patch(hook.path, {"url": f"http://127.0.0.1:{deaf.getsockname()[1]}/"})
        assert "connection failed" in suspension(staff).attempts[0]["error"]
        assert "Not tried" in suspension(staff).attempts[0]["error"]
    hook.client.patch(hook.path, {"url": receiver.url})
    assert suspension(staff).status == "delivered"
    wait_for_the_retry()
    assert len(receiver.requests) == 3


def test_https_is_spoken_to_an_https_address(staff, hook, receiver):
    receiver.finish_request = lambda link, _address: link.recv(9999) and link.send(b"plain text")
    hook.client.patch(hook.path, {"url": receiver.url.replace("http", "https")})
    assert "No secure connection" in suspension(staff).attempts[0]["error"]


def test_the_secret_is_shown_once_and_can_be_renewed(staff, hook, receiver, signed_in, settings):
    renewed = hook.client.post(f"{hook.path}renew-secret/").json()["secret"]
    suspension(staff)
    assert is_genuine(renewed, receiver.requests[0]) and not is_genuine(hook.secret, receiver.requests[0])
    page = signed_in(staff.admin).get(hook.row.get_absolute_url()).text
    assert "secret renewed" in page.lower()
    kept = [list(model.objects.values()) for model in (Event, IdempotencyKey, Delivery, Task)]
    shown = f"{kept} {page} {hook.client.get(hook.path).text}"
    stored = Webhook.objects.get().secret
    assert stored not in shown
    assert not any(secret.removeprefix("whsec_") in shown + stored for secret in (hook.secret, renewed))

    settings.SECRET_KEY = "another"
    assert "Make a new secret" in suspension(staff).attempts[0]["error"]
    assert len(receiver.requests) == 1


def test_only_an_administrator_sees_or_sets_them(staff, hook, receiver, api, signed_in):
    client, body = api(staff.quality), {"name": "Mine", "url": receiver.url, "events": EVENTS}
    answers = [
        client.post("/api/v1/webhooks/", body),
        client.patch(hook.path, body),
        client.post(f"{hook.path}renew-secret/"),
        client.get(hook.path),
        client.get("/api/v1/webhook-deliveries/"),
        signed_in(staff.quality).post("/webhooks/add/", body),
    ]
    assert [answer.status_code for answer in answers] == [403] * 6


def test_a_bad_address_or_event_is_refused_at_its_field(hook, receiver):
    host = receiver.url.removeprefix("http://")
    addresses = [host, f"ftp://{host}", "http://", f"http://me:word@{host}", f"http://{host}99999"]
    addresses += [f"http://{host}/a b", f"http://{host}/\r\nX:1", "http://["]
    bodies = [{"url": each} for each in addresses] + [{"events": []}, {"events": ["unheard.of"]}]
    for body in bodies:
        answer = hook.client.patch(hook.path, body)
        assert answer.status_code == 400 and answer.json()["errors"][0]["field"].startswith(*body), body
    assert hook.client.get(hook.path).json()["version"] == 1


def test_old_finished_messages_leave_the_log(staff, hook, receiver):
    old = suspension(staff)
    receiver.answer = 500
    waiting = suspension(staff)
    Delivery.objects.update(created_at=timezone.now() - timedelta(days=91))
    new = suspension(staff)
    assert old.status == "delivered" and set(Delivery.objects.all()) == {waiting, new}


def test_an_administrator_sets_one_up_in_the_browser(staff, visit, receiver):
    page = visit(staff.admin)
    page.goto("/webhooks/")
    page.get_by_role("link", name="New webhook").click()
    page.fill("[name=name]", "Business system")
    page.fill("[name=url]", receiver.url)
    page.get_by_label("Certificate issued").check()
    page.press("[name=url]", "Enter")
    secret = page.inner_text("#secret")
    page.get_by_role("link", name="I have copied it").click()
    page.get_by_text("Send a test message").click()
    page.locator("h1", has_text="Delivered").wait_for()
    assert receiver.messages[0]["type"] == "test" and is_genuine(secret, receiver.requests[0])

"""Handing a message over: one task for each attempt, until the receiver takes it or the attempts run out."""

import json
from datetime import timedelta
from typing import Any

from cryptography.fernet import InvalidToken
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.access import ADMIN
from lims.laboratory.selectors import today
from lims.notices.services import notify
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from lims.webhooks import signing, transport
from lims.webhooks.models import Delivery, EventType, Status, Webhook

TASK = "webhooks.deliver"
# Seconds before the second, third, … attempt: long enough together for a receiver that is down overnight.
RETRY_DELAYS = (10, 60, 300, 1800, 2 * 3600, 8 * 3600, 24 * 3600)
# A silent receiver is left alone this long, or a batch's timeouts would hold up the issuing behind them.
REST = timedelta(minutes=1)
KEPT = timedelta(days=90)


def queue(
    webhook: Webhook, event: EventType, subject_name: str, data: dict[str, Any], user: User | None = None
) -> Delivery:
    """In the transaction of its cause, so that nothing is announced that did not happen."""
    message = {"type": event.value, "timestamp": timezone.now(), "data": data}
    body = json.dumps(message, cls=DjangoJSONEncoder, ensure_ascii=False)
    delivery = Delivery.objects.create(webhook=webhook, event=event, subject_name=subject_name, body=body)
    schedule(delivery, user)
    return delivery


def schedule(delivery: Delivery, user: User | None = None, *, seconds: int = 0) -> None:
    due_at = timezone.now() + timedelta(seconds=seconds)
    run = enqueue(user, TASK, delivery)
    Task.objects.filter(pk=run.pk).update(due_at=due_at)
    delivery.status, delivery.task_id, delivery.next_attempt_at = Status.WAITING, run.pk, due_at
    delivery.save()


def attempt(run: Task) -> None:
    due = Delivery.objects.filter(pk=run.subject_id or 0, task_id=run.pk, status=Status.WAITING)
    if (delivery := due.select_related("webhook").first()) is None:
        return
    if delivery.webhook.paused:
        due.update(status=Status.CANCELLED, next_attempt_at=None)
        return
    at = timezone.now()
    status_code, error = _send(delivery, by_hand=run.requested_by_id is not None)
    with transaction.atomic():
        delivery.lock()
        delivery.attempts.append({"at": at.isoformat(), "status_code": status_code, "error": error})
        if not error:
            delivery.status, delivery.next_attempt_at = Status.DELIVERED, None
        elif (delivery.task_id, delivery.status) == (run.pk, Status.WAITING):
            _fail(delivery, error)
        delivery.save()
    delivery.webhook.deliveries.filter(created_at__lt=at - KEPT).exclude(status=Status.WAITING).delete()


def _send(delivery: Delivery, *, by_hand: bool) -> tuple[int | None, str]:
    """The answer's status code, and what was wrong if anything was."""
    webhook, body = delivery.webhook, delivery.body.encode()
    if webhook.silent_at and timedelta(0) <= timezone.now() - webhook.silent_at < REST and not by_hand:
        return None, _("Not tried, since the receiver gave no answer a moment ago.")
    row = Webhook.objects.filter(pk=webhook.pk)
    try:
        headers = signing.signed_headers(webhook.secret, str(delivery.message_id), body)
        code = transport.post(webhook.url, body, headers)
    except InvalidToken:
        return None, _("The signing secret cannot be read with this installation's key. Make a new secret.")
    except transport.NoAnswer as error:
        row.update(silent_at=timezone.now())
        return None, str(error)
    row.exclude(silent_at=None).update(silent_at=None)
    if 200 <= code < 300:
        return code, ""
    if 300 <= code < 400:
        return code, _("The receiver redirects, which is not followed. Give its final address.")
    return code, _("The receiver answered with the status %(code)s.") % {"code": code}


def _fail(delivery: Delivery, error: str) -> None:
    delivery.failures += 1
    is_test = delivery.event == EventType.TEST
    if delivery.failures <= len(RETRY_DELAYS) and not is_test:
        schedule(delivery, seconds=RETRY_DELAYS[delivery.failures - 1])
        return
    delivery.status, delivery.next_attempt_at = Status.FAILED, None
    if not is_test:
        _tell_administrators(delivery.webhook, error)


def _tell_administrators(webhook: Webhook, error: str) -> None:
    """Once a day for a webhook, however many of its messages fail."""

    def write() -> tuple[str, str]:
        return _("Messages to the webhook %(name)s are not arriving") % {"name": webhook}, error

    for user in filter(ADMIN.allows, User.objects.filter(is_active=True)):
        notify(user, write, path=webhook.get_absolute_url(), key=f"webhook:{webhook.pk}:{user.pk}:{today()}")

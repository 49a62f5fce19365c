from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import ADMIN
from lims.core.errors import refuse_if
from lims.webhooks import delivering, signing
from lims.webhooks.models import Delivery, EventType, Status, Webhook


def add_webhook(user: User, **values: Any) -> tuple[Webhook, str]:
    """With its secret, which cannot be had again."""
    ADMIN.require(user)
    secret, stored = signing.new_secret()
    return audit.create(user, Webhook(secret=stored, **values)), secret


def change_webhook(user: User, webhook: Webhook, **values: Any) -> Webhook:
    ADMIN.require(user)
    # A new address deserves a try at once.
    return audit.change(user, webhook, values, unlogged={"silent_at": None})


def renew_secret(user: User, webhook: Webhook) -> str:
    ADMIN.require(user)
    secret, stored = signing.new_secret()
    audit.change(user, webhook, {"secret": stored}, action=gettext_noop("secret renewed"))
    return secret


@transaction.atomic
def pause(user: User, webhook: Webhook) -> None:
    ADMIN.require(user)
    audit.change(user, webhook, {"paused": True}, action=gettext_noop("paused"))
    webhook.deliveries.filter(status=Status.WAITING).update(status=Status.CANCELLED, next_attempt_at=None)


def resume(user: User, webhook: Webhook) -> None:
    ADMIN.require(user)
    audit.change(user, webhook, {"paused": False}, action=gettext_noop("resumed"))


def unless_sending(user: User, webhook: Webhook) -> list[str]:
    return [_("The webhook is paused. Resume it first.")] if webhook.paused else []


def why_not_send(user: User, delivery: Delivery) -> list[str]:
    return unless_sending(user, delivery.webhook)


@transaction.atomic
def send_test(user: User, webhook: Webhook) -> Delivery:
    ADMIN.require(user)
    refuse_if(unless_sending(user, webhook.lock()))
    audit.log(user, gettext_noop("test message sent"), webhook)
    return delivering.queue(webhook, EventType.TEST, webhook.name, {"webhook": webhook.pk}, user)


@transaction.atomic
def send_again(user: User, delivery: Delivery) -> None:
    """The same message with the same ID, at once, and with all its retries ahead of it."""
    ADMIN.require(user)
    delivery.lock()
    refuse_if(why_not_send(user, delivery))
    audit.log(user, gettext_noop("sent again"), delivery)
    delivery.failures = 0
    delivering.schedule(delivery, user)


@transaction.atomic
def send_many_again(user: User, deliveries: list[Delivery]) -> None:
    for delivery in deliveries:
        send_again(user, delivery)

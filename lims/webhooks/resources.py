from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core.access import ADMIN
from lims.core.columns import Badge, Column
from lims.core.registry import Link, add_link, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.tasks.models import Task
from lims.webhooks import api, services
from lims.webhooks.forms import WebhookForm
from lims.webhooks.models import Delivery, Status, Webhook

STATUS = Column("status", tones={Status.WAITING: "info", Status.DELIVERED: "good", Status.FAILED: "bad"})


def webhook_status(webhook: Webhook) -> Badge:
    return Badge(_("Paused")) if webhook.paused else Badge(_("Active"), "good")


def last_error(delivery: Delivery) -> str:
    return delivery.attempts[-1]["error"] if delivery.attempts else ""


@register
class Webhooks(Resource):
    model = Webhook
    name = "webhooks"
    menu = ("webhook", "settings", 70)
    read = write = ADMIN
    details = ["url", Column("event_names", _("Events to send"))]
    columns = ["name", *details, Column("paused", _("Status"), webhook_status)]
    empty = _("A webhook tells another program at once when, for example, a certificate is issued.")
    orderings = ["name"]
    serializer = api.WebhookSerializer
    api_actions = api.WebhookActions
    form = WebhookForm
    update = services.change_webhook
    steps = [
        Step(
            "test",
            _("Send a test message"),
            services.send_test,
            ADMIN,
            guard=services.unless_sending,
            when=lambda webhook: not webhook.paused,
            returns=Delivery,
        ),
        Step(
            "pause",
            _("Pause"),
            services.pause,
            ADMIN,
            when=lambda webhook: not webhook.paused,
            help=_("Waiting messages are cancelled, and what happens during the pause is never sent."),
        ),
        Step(
            "resume", _("Resume"), services.resume, ADMIN, when=lambda webhook: webhook.paused, tone="primary"
        ),
    ]

    def badges(self, subject: Webhook) -> list[Badge]:
        return [webhook_status(subject)]


add_link(Webhook, Link(_("New webhook"), lambda: reverse("webhooks-add"), ADMIN, on="list", tone="primary"))
add_link(Webhook, Link(_("Delivery log"), lambda: reverse("webhook-deliveries-list"), ADMIN, on="list"))
add_link(
    Webhook,
    Link(_("Make a new secret"), lambda webhook: reverse("webhooks-renew-secret", args=[webhook.pk]), ADMIN),
)


@register
class Deliveries(Resource):
    model = Delivery
    name = "webhook-deliveries"
    parent = "webhook"
    read = ADMIN
    related = ["webhook"]
    columns = [
        "event",
        "subject_name",
        "webhook",
        "created_at",
        STATUS,
        Column("error", _("Cause"), last_error),
    ]
    details = ["webhook", "message_id", "created_at", "next_attempt_at"]
    rare_details = ["next_attempt_at"]
    empty = _("Nothing has been sent yet.")
    filters = ["webhook", "event", "status"]
    search = ["subject_name"]
    serializer = api.WebhookDeliverySerializer
    detail_template = "webhooks/delivery.html"
    steps = [
        Step("send-again", _("Send again"), services.send_again, ADMIN, guard=services.why_not_send),
        Step(
            "send-again-many",
            _("Send again"),
            services.send_many_again,
            ADMIN,
            guard=services.why_not_send,
            on="selection",
        ),
    ]

    def badges(self, subject: Delivery) -> list[Badge]:
        return [STATUS.of(subject)]

    def context(self, user: Any, subject: Delivery) -> dict[str, Any]:
        attempts = [each | {"at": datetime.fromisoformat(each["at"])} for each in subject.attempts]
        # A retry may be hours away: only a first attempt is worth watching.
        is_imminent = subject.status == Status.WAITING and not subject.failures
        return {
            "attempts": attempts,
            "task": is_imminent and Task.objects.about(subject).unfinished().first(),
        }

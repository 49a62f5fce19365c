"""The pages that show a secret, once."""

from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from lims.core.access import ADMIN, user_of
from lims.core.form_pages import form_page
from lims.core.forms import Form
from lims.webhooks import services
from lims.webhooks.forms import WebhookForm
from lims.webhooks.models import Webhook


def _show(request: HttpRequest, webhook: Webhook, secret: str) -> HttpResponseBase:
    return render(request, "webhooks/secret.html", {"webhook": webhook, "secret": secret})


@ADMIN
@never_cache
def add(request: HttpRequest) -> HttpResponseBase:
    def submit(values: dict[str, Any]) -> HttpResponseBase:
        return _show(request, *services.add_webhook(user_of(request), **values))

    return form_page(
        request, WebhookForm, submit, title=_("New webhook"), cancel_url=reverse("webhooks-list")
    )


@ADMIN
@never_cache
def renew_secret(request: HttpRequest, pk: int) -> HttpResponseBase:
    webhook = get_object_or_404(Webhook, pk=pk)
    return form_page(
        request,
        Form,
        lambda values: _show(request, webhook, services.renew_secret(user_of(request), webhook)),
        subject=webhook,
        title=_("Make a new secret"),
        button=_("Make a new secret"),
        help=_(
            "Messages are signed with the new secret at once. Those that the receiver refuses are retried."
        ),
        cancel_url=webhook.get_absolute_url(),
    )

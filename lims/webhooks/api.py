"""The answers that hold a secret. They are no steps, whose answers are kept for a retry."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.access import ADMIN, user_of
from lims.core.api.serializers import ModelSerializer, input_of, read_input
from lims.webhooks import services
from lims.webhooks.forms import WebhookForm
from lims.webhooks.models import Delivery, Webhook

_UNCACHED = {"Cache-Control": "no-store"}


class WebhookSerializer(ModelSerializer):
    events = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Webhook
        exclude = ["secret", "silent_at"]


class WebhookSecretSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    secret = serializers.CharField(help_text="Shown this once.")


class WebhookAttemptSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    status_code = serializers.IntegerField(allow_null=True, help_text="Null if no answer came.")
    error = serializers.CharField(allow_blank=True)


class WebhookDeliverySerializer(ModelSerializer):
    attempts = WebhookAttemptSerializer(many=True)

    class Meta:
        model = Delivery
        exclude = ["failures", "task_id"]


class WebhookActions:
    get_object: Any

    @extend_schema(request=input_of(WebhookForm), responses={201: WebhookSecretSerializer})
    def create(self, request: Request) -> Response:
        """Add one webhook. Its signing secret is shown this once."""
        webhook, secret = services.add_webhook(user_of(request), **read_input(request, WebhookForm)[0])
        return Response({"id": webhook.pk, "secret": secret}, 201, headers=_UNCACHED)

    @extend_schema(operation_id="webhooks_renew_secret", request=None, responses=WebhookSecretSerializer)
    @action(["post"], detail=True, url_path="renew-secret", rule=ADMIN)
    def renew_secret(self, request: Request, pk: int) -> Response:
        """Give one webhook a new signing secret, shown this once. The old one is no longer used."""
        secret = services.renew_secret(user_of(request), self.get_object())
        return Response({"id": pk, "secret": secret}, headers=_UNCACHED)

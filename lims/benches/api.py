"""The agent's two routes, and the answers that no declaration gives."""

import json
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from rest_framework import authentication, serializers
from rest_framework.decorators import action
from rest_framework.exceptions import AuthenticationFailed, ParseError
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from bench import protocol
from lims.accounts.services import digest_of
from lims.benches import pairing, polling
from lims.benches.live import live
from lims.benches.models import Bench, Connection
from lims.core.access import NOBODY, PUBLIC, QUALITY, STAFF, user_of
from lims.core.api.serializers import ModelSerializer

_UNCACHED = {"Cache-Control": "no-store"}


class BenchAuthentication(authentication.TokenAuthentication):
    keyword = "Bench"

    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        if not (bench := Bench.objects.filter(token_digest=digest_of(key)).first()):
            raise AuthenticationFailed(_("This bench's token is unknown or revoked. Pair the bench again."))
        return AnonymousUser(), bench


class BenchScheme(OpenApiAuthenticationExtension):
    target_class = BenchAuthentication
    name = "bench"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        about = "`Bench` and the token that pairing gave."
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": about}


class IsBench(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return isinstance(request.auth, Bench)


class BenchPairingSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    computer = serializers.CharField(required=False, allow_blank=True)
    software = serializers.CharField(required=False, allow_blank=True)
    simulated = serializers.BooleanField(required=False)


class BenchPairedSerializer(serializers.Serializer[Any]):
    token = serializers.CharField(help_text="Shown this once.")
    bench = serializers.CharField(help_text="Its name.")


class BenchPollSerializer(serializers.Serializer[Any]):
    journal = serializers.CharField(help_text="Sequence numbers count from 1 in each journal.")
    status = serializers.DictField(help_text="A `bench.protocol.Status`.")
    entries = serializers.ListField(
        child=serializers.DictField(), required=False, help_text="Samples, runs and events, in sequence."
    )


class BenchReplySerializer(serializers.Serializer[Any]):
    acknowledged = serializers.IntegerField(help_text="The journal's highest sequence that is stored.")
    plan = serializers.DictField(allow_null=True, help_text="A `bench.protocol.Plan`.")
    order = serializers.DictField(allow_null=True, help_text="A `bench.protocol.Order`.")


def _body(request: Request) -> Any:
    try:
        return json.loads(request.body)
    except (ValueError, RecursionError):
        raise ParseError from None


class PairView(APIView):
    rule = PUBLIC
    authentication_classes = ()

    @extend_schema(
        operation_id="bench_pair",
        request={"application/json": BenchPairingSerializer},
        responses=BenchPairedSerializer,
    )
    def post(self, request: Request) -> Response:
        """Spend a pairing code, and get the token of its bench."""
        paired = pairing.pair(protocol.PairRequest.parse(_body(request)))
        return Response(paired.model_dump(mode="json"), headers=_UNCACHED)


class PollView(APIView):
    rule = NOBODY
    authentication_classes = (BenchAuthentication,)
    permission_classes = (IsBench,)
    # An agent calls twice a second, and without a pause after an outage.
    throttle_classes = ()

    @extend_schema(
        operation_id="bench_poll",
        request={"application/json": BenchPollSerializer},
        responses=BenchReplySerializer,
    )
    def post(self, request: Any) -> Response:
        """Send a bench's status and journal, and get its plan. A repeated entry is stored once."""
        return Response(polling.answer(request.auth, protocol.Poll.parse(_body(request))))


class BenchSerializer(ModelSerializer):
    is_online = serializers.BooleanField()

    class Meta:
        model = Bench
        exclude = ["code_digest", "token_digest", "reported", "acknowledged"]


class BenchCodeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Shown this once.")
    expires_at = serializers.DateTimeField()


class BenchActions:
    get_object: Any

    @extend_schema(operation_id="benches_pairing_code", request=None, responses=BenchCodeSerializer)
    @action(["post"], detail=True, url_path="pairing-code", rule=QUALITY)
    def pairing_code(self, request: Request, pk: int) -> Response:
        """Make the one-time code with which a PC pairs as this bench."""
        code = pairing.make_code(user_of(request), bench := self.get_object())
        found = BenchCodeSerializer({"code": code, "expires_at": bench.code_expires_at})
        return Response(found.data, headers=_UNCACHED)


class BenchConnectionSerializer(ModelSerializer):
    channels = serializers.DictField(child=serializers.CharField(), help_text="By the job's ID.")

    class Meta:
        model = Connection
        exclude = ["plan", "trouble", "basis", "revision", "missed", "order", "ordered_at"]


def _figure(about: str) -> Any:
    return serializers.CharField(allow_null=True, help_text=about)


class BenchTraceSerializer(serializers.Serializer[Any]):
    seconds = serializers.FloatField(help_text="From the latest sample.")
    temperature = serializers.CharField()


class BenchLiveSerializer(serializers.Serializer[Any]):
    online = serializers.BooleanField()
    simulated = serializers.BooleanField()
    state = serializers.CharField(help_text=", ".join(protocol.STATES))
    state_text = serializers.CharField()
    alarms = serializers.ListField(child=serializers.CharField())
    warnings = serializers.ListField(child=serializers.CharField())
    points = serializers.IntegerField()
    done = serializers.IntegerField()
    minutes_left = serializers.IntegerField(allow_null=True)
    point = _figure("The run's name.")
    temperature = _figure("Of the standard, in °C. Null unless it is fresh.")
    offset = _figure("From the point, in °C.")
    range = _figure("Over the window, in °C.")
    slope = _figure("In °C a minute.")
    offset_limit = _figure("In °C.")
    range_limit = _figure("In °C.")
    stable = serializers.BooleanField()
    unmet = serializers.CharField(allow_blank=True, help_text="Why it is not stable.")
    trace = BenchTraceSerializer(many=True)


class ConnectionActions:
    get_object: Any

    @extend_schema(summary="The standard's temperature, and the progress", responses=BenchLiveSerializer)
    @action(detail=True, rule=STAFF)
    def live(self, request: Request, pk: int) -> Response:
        return Response(BenchLiveSerializer(live(self.get_object())).data)

"""What the API says of standards beyond their fields."""

from typing import Any

from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.access import STAFF
from lims.core.api.serializers import DecimalText, ModelSerializer
from lims.core.forms import DateField, Form, NumberField, require_valid
from lims.standards import doubts, fitness, watching
from lims.standards.models import StandardCertificate, YearlyTest, ZeroMeasurement

_TRACKED = ["version", "created_at", "updated_at"]


class StandardDoubtSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="What `confirm-values` takes. It changes with the value.")
    message = serializers.CharField()
    impossible = serializers.BooleanField(help_text="It cannot be confirmed, only corrected.")


class StandardDoubtsSerializer(serializers.Serializer[Any]):
    doubts = StandardDoubtSerializer(many=True)


class _WithDoubts(ModelSerializer):
    doubts = serializers.SerializerMethodField()

    @extend_schema_field(StandardDoubtSerializer(many=True))
    def get_doubts(self, subject: Any) -> Any:
        return StandardDoubtSerializer(doubts.doubts_about(subject), many=True).data


class ZeroMeasurementSerializer(_WithDoubts):
    class Meta:
        model = ZeroMeasurement
        fields = ["id", "standard", "measured_on", "value", "note", "doubts", *_TRACKED]


class StandardCertificateSerializer(_WithDoubts):
    class Meta:
        model = StandardCertificate
        fields = [
            *("id", "standard", "number", "issuer", "valid_from", "valid_until", "values"),
            *("in_house", "cited", "withdrawn", "doubts", *_TRACKED),
        ]


class YearlyTestSerializer(ModelSerializer):
    mean = serializers.FloatField()
    repeatability = serializers.FloatField()
    change = serializers.FloatField(allow_null=True)
    passed = serializers.BooleanField(allow_null=True)

    class Meta:
        model = YearlyTest
        fields = [
            *("id", "standard", "tested_on", "artefact", "nominal", "readings", "repeatability_limit"),
            *("stability_limit", "mean", "repeatability", "change", "passed", *_TRACKED),
        ]


class IntervalSuggestionSerializer(serializers.Serializer[Any]):
    months = serializers.IntegerField(allow_null=True)
    reason = serializers.CharField()


class DriftValueSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    value = DecimalText(source="shown")


class DriftHistorySerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    unit = serializers.CharField()
    values = DriftValueSerializer(many=True)
    rate = serializers.FloatField(source="trend.rate", allow_null=True, help_text="In °C a year.")


class DriftSerializer(serializers.Serializer[Any]):
    histories = DriftHistorySerializer(many=True)
    limit = DecimalText(allow_null=True)
    reaches_limit_on = serializers.DateField(allow_null=True)
    suggestion = IntervalSuggestionSerializer()


class ControlChartSerializer(serializers.Serializer[Any]):
    nominal = DecimalText()
    centre = serializers.FloatField(source="limits.centre", allow_null=True)
    lower = serializers.FloatField(source="limits.lower", allow_null=True)
    upper = serializers.FloatField(source="limits.upper", allow_null=True)
    checks: Any = serializers.PrimaryKeyRelatedField(
        many=True, read_only=True, pk_field=serializers.IntegerField()
    )
    signals = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


class ControlChartsSerializer(serializers.Serializer[Any]):
    charts = ControlChartSerializer(many=True)


class UsabilitySerializer(serializers.Serializer[Any]):
    usable = serializers.BooleanField()
    reasons = serializers.ListField(child=serializers.CharField())
    certificate = serializers.IntegerField(allow_null=True)


class _DayForm(Form):
    day = DateField(required=False)
    point = NumberField(required=False)


class StandardActions:
    get_object: Any

    @extend_schema(
        parameters=[
            OpenApiParameter("day", OpenApiTypes.DATE),
            OpenApiParameter("point", OpenApiTypes.DECIMAL),
        ],
        responses=UsabilitySerializer,
    )
    @action(detail=True, rule=STAFF)
    def usable(self, request: Request, pk: int) -> Response:
        """Whether it may be used on a day (today by default), at a point in °C if one is given."""
        standard, form = self.get_object(), _DayForm(request.query_params)
        require_valid(form)
        day, point = form.cleaned_data["day"] or timezone.localdate(), form.cleaned_data["point"]
        reasons = fitness.unusable(standard, day, [] if point is None else [point])
        certificate = fitness.in_force(standard, day)
        return Response(
            {"usable": not reasons, "reasons": reasons, "certificate": certificate and certificate.pk}
        )

    @extend_schema(responses=StandardDoubtsSerializer)
    @action(detail=True, rule=STAFF)
    def doubts(self, request: Request, pk: int) -> Response:
        """Its values that are in doubt. No job that rests on one can be submitted until it is confirmed."""
        return Response(StandardDoubtsSerializer({"doubts": doubts.open_doubts(self.get_object())}).data)

    @extend_schema(responses=DriftSerializer)
    @action(detail=True, rule=STAFF)
    def drift(self, request: Request, pk: int) -> Response:
        """Its history, the day on which its drift would reach the limit, and a suggested interval."""
        return Response(DriftSerializer(watching.drift_of(self.get_object())).data)

    @extend_schema(responses=ControlChartsSerializer)
    @action(detail=True, rule=STAFF, url_path="control-charts")
    def control_charts(self, request: Request, pk: int) -> Response:
        """For each point: the control limits, its intermediate checks in order, and each check's signals."""
        return Response(ControlChartsSerializer({"charts": watching.control_charts(self.get_object())}).data)

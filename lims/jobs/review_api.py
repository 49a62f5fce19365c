"""What the review pages put first, for programs."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.core.access import STAFF
from lims.core.errors import refuse_if
from lims.core.form_pages import selection
from lims.jobs.briefing import Briefing
from lims.jobs.models import SUBMITTED, Job


def _texts(**options: Any) -> Any:
    return serializers.ListField(child=serializers.CharField(), **options)


class BriefingNoteSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()


class BriefingConfirmationSerializer(BriefingNoteSerializer):
    run = serializers.CharField(allow_null=True)
    reason = serializers.CharField()
    by = serializers.CharField()
    at = serializers.CharField()


class BriefingCorrectionSerializer(serializers.Serializer[Any]):
    entry = serializers.CharField(source="label")
    old = serializers.CharField(allow_blank=True)
    new = serializers.CharField(allow_blank=True)
    by = serializers.CharField()
    at = serializers.DateTimeField()
    reason = serializers.CharField()


class BriefingPointSerializer(serializers.Serializer[Any]):
    nominal = serializers.FloatField()
    phase = serializers.CharField()
    stroke = serializers.CharField(allow_null=True)
    channel = serializers.CharField(allow_null=True)
    error = serializers.FloatField()
    U = serializers.FloatField(allow_null=True)
    limit = serializers.FloatField(allow_null=True)
    beyond_limit = serializers.BooleanField()


class LastCertificateSerializer(serializers.Serializer[Any]):
    number = serializers.CharField()
    measured_on = serializers.DateField()
    points = BriefingPointSerializer(many=True, help_text="Empty if they are in another unit.")


class BriefingSerializer(serializers.Serializer[Any]):
    job = serializers.IntegerField(source="job.pk")
    routine = serializers.BooleanField(source="is_routine", help_text="The next five lists are all empty.")
    failures = _texts()
    as_found_failures = _texts(help_text="Errors beyond the limit before an adjustment.")
    warnings = _texts()
    confirmations = BriefingConfirmationSerializer(many=True)
    corrections = BriefingCorrectionSerializer(many=True)
    document_warnings = BriefingNoteSerializer(many=True)
    unit = serializers.CharField()
    points = BriefingPointSerializer(many=True)
    last_certificate = LastCertificateSerializer(allow_null=True)


class BriefingListSerializer(serializers.Serializer[Any]):
    jobs = BriefingSerializer(many=True)


def _briefings(jobs: list[Job]) -> list[Briefing]:
    refuse_if(reason for job in jobs for reason in job.unless_in(*SUBMITTED))
    return list(map(Briefing, jobs))


class ReviewActions:
    get_object: Any
    resource: Any

    @extend_schema(summary="What a reviewer of a submitted job must see first", responses=BriefingSerializer)
    @action(detail=True, rule=STAFF)
    def review(self, request: Request, pk: int) -> Response:
        return Response(BriefingSerializer(*_briefings([self.get_object()])).data)

    @extend_schema(
        operation_id="jobs_review_many",
        summary="What a reviewer of several submitted jobs must see first",
        parameters=[OpenApiParameter("id", int, many=True, required=True)],
        responses=BriefingListSerializer,
    )
    @action(detail=False, rule=STAFF, url_path="review-many")
    def review_many(self, request: Request) -> Response:
        jobs = selection(self.resource, request.user, request.query_params.getlist("id"))
        return Response(BriefingListSerializer({"jobs": _briefings(jobs)}).data)

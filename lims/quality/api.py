"""Due dates and statistics, which are drawn from other tables and have none of their own."""

from datetime import date
from typing import Any

from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.core import registry
from lims.core.access import CUSTOMER, STAFF, user_of
from lims.core.api import pagination
from lims.core.api.schema import EXPORT_FORMAT, EXPORT_RESPONSES, page_of
from lims.quality import due_views, feed, statistics
from lims.quality.due import KINDS, STATES, Due, Key

PERIOD = [OpenApiParameter(name, OpenApiTypes.DATE) for name in ("since", "until")]
FILTERS = [
    OpenApiParameter("kind", str, enum=["own", *KINDS]),
    OpenApiParameter("state", str, enum=list(STATES)),
    OpenApiParameter("customer", int),
    *PERIOD,
]


class DueSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(help_text="The kind and the object's ID.")
    date = serializers.DateField(help_text="The last day that is in time.")
    kind = serializers.ChoiceField(list(KINDS))
    state = serializers.ChoiceField(list(STATES))
    name = serializers.CharField()
    object_id = serializers.IntegerField()
    object_url = serializers.URLField()
    customer = serializers.IntegerField(allow_null=True)


def _shown(request: Request, due: Due) -> dict[str, Any]:
    resource = registry.resource_of(type(due.subject))
    assert resource is not None
    return {
        "id": f"{due.kind}:{due.subject.pk}",
        "date": due.date,
        "kind": due.kind,
        "state": due.state,
        "name": str(due.subject),
        "object_id": due.subject.pk,
        "object_url": request.build_absolute_uri(
            reverse(f"api:{resource.name}-detail", args=[due.subject.pk])
        ),
        "customer": due.customer and due.customer.pk,
    }


def _after(request: Request) -> Key | None:
    if (cursor := pagination.cursor_of(request)) is None:
        return None
    try:
        kind, key = str(cursor[1]).split(":")
        return date.fromisoformat(cursor[0]), kind, int(key)
    except (ValueError, TypeError):
        raise pagination.bad_cursor() from None


class DueDates(APIView):
    rule = STAFF | CUSTOMER

    @extend_schema(
        operation_id="due_list",
        parameters=[*FILTERS, *pagination.PARAMETERS],
        responses=page_of(DueSerializer),
    )
    def get(self, request: Request) -> Response:
        """List what falls due, the earliest first."""
        limit = pagination.limit_of(request)
        dues, _form = due_views.filtered(user_of(request), request.query_params)
        found = list(dues.entries(limit + 1, _after(request)))
        results = [_shown(request, due) for due in found[:limit]]
        more = (
            pagination.next_url(request, results[-1]["date"], results[-1]["id"])
            if len(found) > limit
            else None
        )
        return Response({"results": results, "next": more})


class DueExport(APIView):
    rule = STAFF

    @extend_schema(
        parameters=[*FILTERS, EXPORT_FORMAT],
        responses=EXPORT_RESPONSES,
    )
    def get(self, request: Request) -> HttpResponseBase:
        """Download what falls due, as a workbook or as CSV."""
        return due_views.export(user_of(request), request.query_params)


class FeedSerializer(serializers.Serializer[Any]):
    url = serializers.URLField()


class FeedAddress(APIView):
    rule = STAFF

    @extend_schema(summary="The address of your iCalendar feed", responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        return Response({"url": request.build_absolute_uri(feed.feed_path(user_of(request)))})

    @extend_schema(summary="Give it a new address", request=None, responses=FeedSerializer)
    def post(self, request: Request) -> Response:
        feed.renew_feed(user_of(request))
        return self.get(request)


class Statistics(APIView):
    rule = STAFF

    @extend_schema(parameters=PERIOD, responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        """The laboratory's workload and results in a period."""
        return Response(statistics.Statistics(user_of(request), request.query_params).to_dict())

"""The API of what rests on a standard, of chains, and of suggested intervals."""

from typing import Any

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.certificates.models import Certificate
from lims.core.access import STAFF, scope
from lims.core.api import pagination
from lims.core.api.schema import EXPORT_FORMAT, EXPORT_RESPONSES, page_of
from lims.equipment.models import Instrument
from lims.standards.api import IntervalSuggestionSerializer
from lims.standards.models import StandardCertificate
from lims.traceability import chain
from lims.traceability.intervals import suggest_for
from lims.traceability.views import certificates_for, export, reach_asked

_SINCE = OpenApiParameter(
    "since",
    OpenApiTypes.DATE,
    description="The first day of measurement. By default the start of its suspension; empty for all time.",
)
_BEFORE = OpenApiParameter(
    "before", OpenApiTypes.DATE, description="The day after the last day of measurement."
)


class AffectedCertificateSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    status = serializers.CharField()
    document = serializers.CharField()
    measured_on = serializers.DateField()
    job = serializers.IntegerField(source="job_id")
    instrument = serializers.IntegerField(source="instrument_id")
    customer = serializers.IntegerField(source="customer_id")
    customer_name = serializers.CharField(source="customer.name")
    links = serializers.IntegerField(
        source="route.links", help_text="1 if it was measured against the standard itself."
    )
    through = serializers.IntegerField(
        source="route.through.pk", help_text="The standard it was measured against."
    )


class AffectedCustomerSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="customer_id")
    name = serializers.CharField(source="customer__name")
    certificates = serializers.IntegerField(source="count")


class ChainFaultSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="gap, cycle, out-of-date, suspended or withdrawn")
    message = serializers.CharField()


class ChainLinkSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(
        help_text="certificate, standard, outside-standard, national-standard, readout or bath"
    )
    id = serializers.IntegerField(
        source="subject.pk", help_text="Of the certificate, or the outside standard."
    )
    name = serializers.CharField()
    number = serializers.CharField()
    issuer = serializers.CharField()
    valid_from = serializers.DateField(allow_null=True)
    valid_until = serializers.DateField(allow_null=True)
    used_on = serializers.DateField(allow_null=True)
    uncertainty = serializers.CharField()
    faults = ChainFaultSerializer(many=True)
    above = serializers.SerializerMethodField()
    apparatus = serializers.SerializerMethodField(help_text="The readouts and baths of the measurement.")

    @extend_schema_field({"type": "array", "items": {"$ref": "#/components/schemas/ChainLink"}})
    def get_above(self, link: chain.Link) -> Any:
        return ChainLinkSerializer(link.above, many=True).data

    @extend_schema_field({"type": "array", "items": {"$ref": "#/components/schemas/ChainLink"}})
    def get_apparatus(self, link: chain.Link) -> Any:
        return ChainLinkSerializer(link.apparatus, many=True).data


class _StaffView(APIView):
    rule = STAFF


class Affected(_StaffView):
    @extend_schema(
        parameters=[_SINCE, _BEFORE, *pagination.PARAMETERS], responses=page_of(AffectedCertificateSerializer)
    )
    def get(self, request: Request, pk: int) -> Response:
        """The certificates that rest on a standard, directly or through our own standards."""
        reach, limit = reach_asked(request.user, pk, request.query_params), pagination.limit_of(request)
        rows = certificates_for(request.user, reach).prefetch_related(None).prefetch_related("customer")
        if cursor := pagination.cursor_of(request):
            if type(cursor[1]) is not int or not 0 < cursor[1] < 2**63:
                raise pagination.bad_cursor()
            rows = rows.filter(job__lt=cursor[1])
        found = list(rows[: limit + 1])
        routes = reach.routes(found)
        for row in found:
            row.route = routes[row.pk]
        following = (
            pagination.next_url(request, None, found[limit - 1].job_id) if len(found) > limit else None
        )
        return Response(
            {"results": AffectedCertificateSerializer(found[:limit], many=True).data, "next": following}
        )


class AffectedExport(_StaffView):
    @extend_schema(
        parameters=[_SINCE, _BEFORE, EXPORT_FORMAT],
        responses=EXPORT_RESPONSES,
    )
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The certificates that rest on a standard, with their customers' contacts."""
        reach = reach_asked(request.user, pk, request.query_params)
        return export(request.user, reach, request.query_params.get("as", "xlsx"))


class AffectedCustomers(_StaffView):
    @extend_schema(parameters=[_SINCE, _BEFORE], responses=page_of(AffectedCustomerSerializer))
    def get(self, request: Request, pk: int) -> Response:
        """The customers of the certificates that rest on a standard, all in one page."""
        customers = reach_asked(request.user, pk, request.query_params).customers()
        return Response({"results": AffectedCustomerSerializer(customers, many=True).data, "next": None})


class CertificateChain(_StaffView):
    @extend_schema(responses=ChainLinkSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The chain as it stood on the day of measurement."""
        certificate = get_object_or_404(scope(request.user, Certificate.objects.all()), pk=pk)
        return Response(ChainLinkSerializer(chain.chain_of(certificate)).data)


class StandardChain(_StaffView):
    @extend_schema(responses=ChainLinkSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The chain above a standard's certificate."""
        certificate = get_object_or_404(scope(request.user, StandardCertificate.objects.all()), pk=pk)
        return Response(ChainLinkSerializer(chain.standard_chain(certificate)).data)


class SuggestedInterval(_StaffView):
    @extend_schema(responses=IntervalSuggestionSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The interval that the instrument's certificates support, and why."""
        instrument = get_object_or_404(scope(request.user, Instrument.objects.all()), pk=pk)
        return Response(IntervalSuggestionSerializer(suggest_for(instrument)).data)

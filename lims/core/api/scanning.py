"""What the search box does with a scanned code."""

from django.http import Http404
from django.urls import reverse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.core import registry
from lims.core.access import STAFF
from lims.core.search import scanned


class ScannedSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="The name of its list, such as instruments.")
    id = serializers.IntegerField()
    url = serializers.URLField()


class Scan(APIView):
    rule = STAFF

    @extend_schema(parameters=[OpenApiParameter("code", str, required=True)], responses=ScannedSerializer)
    def get(self, request: Request) -> Response:
        """The one object that bears this tag, number or QR code."""
        code = request.query_params.get("code", "").strip()
        found = scanned(request.user, code) if code else None
        if found is None or (resource := registry.resource_of(type(found))) is None:
            raise Http404
        url = request.build_absolute_uri(reverse(f"api:{resource.name}-detail", args=[found.pk]))
        return Response({"kind": resource.name, "id": found.pk, "url": url})

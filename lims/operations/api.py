"""The findings of the administrator's system page."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.core.access import ADMIN
from lims.operations import diagnosis


class SystemFindingSerializer(serializers.Serializer):
    subject = serializers.CharField()
    level = serializers.CharField(source="level.value", help_text="ok, warning or failed")
    message = serializers.CharField(allow_blank=True)
    detail = serializers.CharField(allow_blank=True)


class SystemSerializer(serializers.Serializer):
    findings = SystemFindingSerializer(many=True)


class System(APIView):
    rule = ADMIN

    @extend_schema(responses=SystemSerializer)
    def get(self, request: Request) -> Response:
        """The state of the installation, as the System page shows it."""
        return Response(
            SystemSerializer({"findings": [diagnosis.software(), *diagnosis.of_laboratory()]}).data
        )

"""The API beyond what the resources declare: public checking, recomputing and the snapshot."""

from typing import Any

from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.certificates import checking, integrity
from lims.certificates.forms import CheckForm
from lims.core.access import PUBLIC, STAFF
from lims.core.api.serializers import input_of, read_input


class CertificateCheckSerializer(serializers.Serializer):
    status = serializers.CharField(help_text="genuine, superseded or withdrawn")
    number = serializers.CharField()
    document = serializers.CharField()
    laboratory = serializers.CharField()
    item = serializers.CharField()
    model = serializers.CharField(allow_blank=True)
    serial = serializers.CharField(allow_blank=True)
    issued_on = serializers.DateField()
    valid_until = serializers.DateField(allow_null=True)
    superseded_on = serializers.DateField(allow_null=True)
    replaced_by = serializers.CharField(allow_null=True)
    withdrawn_on = serializers.DateField(allow_null=True)
    recalled_on = serializers.DateField(
        allow_null=True, required=False, help_text="If set, do not rely on it, even though it is genuine."
    )
    sha256 = serializers.CharField(help_text="Of the issued PDF.")


class RecomputationSerializer(serializers.Serializer):
    results_agree = serializers.BooleanField()
    snapshot_intact = serializers.BooleanField()
    seal_valid = serializers.BooleanField()
    differences = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Rows of: what, as issued, as computed now.",
    )


class CheckView(APIView):
    rule = PUBLIC

    @extend_schema(operation_id="check_certificate", responses=CertificateCheckSerializer, auth=[])
    def get(self, request: Request, token: str) -> Response:
        """The standing of the certificate whose QR code ends in this token."""
        if wait := checking.wait_of(request):
            raise Throttled(wait)
        if not (certificate := checking.by_token(token)):
            raise Http404
        return Response(CertificateCheckSerializer(checking.public_facts(certificate)).data)


class FileCheckView(APIView):
    rule = PUBLIC
    stores_nothing = True

    @extend_schema(
        operation_id="check_file", request=input_of(CheckForm), responses=CertificateCheckSerializer, auth=[]
    )
    def post(self, request: Request) -> Response:
        """The standing of the certificate whose PDF this is, byte for byte."""
        if wait := checking.wait_of(request):
            raise Throttled(wait)
        if not (certificate := checking.by_file(read_input(request, CheckForm)[0]["file"])):
            raise Http404
        return Response(CertificateCheckSerializer(checking.public_facts(certificate)).data)


class CertificateActions:
    get_object: Any

    @extend_schema(responses=RecomputationSerializer)
    @action(detail=True, rule=STAFF)
    def recompute(self, request: Request, pk: int) -> Response:
        """Evaluate the snapshot again, and check its hash and the file's seal."""
        certificate = self.get_object()
        if not certificate.pdf:
            raise Http404
        return Response(integrity.examine(certificate))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True, rule=STAFF)
    def snapshot(self, request: Request, pk: int) -> Response:
        """All that the files were drawn from; `dossier.record` can be given to `lims evaluate`."""
        return Response(self.get_object().snapshot)

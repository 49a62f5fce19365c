"""What the API shows of an import, and its templates."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http.response import HttpResponseBase
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from lims.core.access import STAFF
from lims.core.api.schema import EXPORT_RESPONSES
from lims.core.api.serializers import ModelSerializer
from lims.imports.forms import SettingsForm
from lims.imports.models import Import
from lims.imports.views import FILE_TYPES, REGISTERS, template_file


class ImportSerializer(ModelSerializer):
    file = serializers.CharField(source="file.name")
    task = serializers.IntegerField(
        source="task_id", allow_null=True, help_text="The latest check or import in the background."
    )
    preview = serializers.SerializerMethodField(
        help_text="`columns`, `faults`, `questions`, `understood`, `set_aside`, `counts`, `changes` and more."
    )

    class Meta:
        model = Import
        fields = [
            *("id", "kind", "file", "worksheet", "uploaded_by", *SettingsForm.Meta.fields),
            *("status", "task", "preview", "imported_at", "version", "created_at", "updated_at"),
        ]

    @extend_schema_field(OpenApiTypes.OBJECT)
    def get_preview(self, source: Import) -> dict[str, Any]:
        return dict(source.preview)


class ImportActions:
    @extend_schema(
        parameters=[
            OpenApiParameter("kind", enum=REGISTERS, required=True),
            OpenApiParameter("as", enum=FILE_TYPES),
        ],
        responses=EXPORT_RESPONSES,
    )
    @action(detail=False, rule=STAFF)
    def template(self, request: Request) -> HttpResponseBase:
        """An empty table with the headers of a kind of import."""
        kind, file_type = request.query_params.get("kind", ""), request.query_params.get("as", "xlsx")
        for name, value, allowed in (("kind", kind, REGISTERS), ("as", file_type, FILE_TYPES)):
            if value not in allowed:
                raise ValidationError({name: _("Choose one of: %(names)s.") % {"names": ", ".join(allowed)}})
        return template_file(request.user, Import(kind=kind), file_type)

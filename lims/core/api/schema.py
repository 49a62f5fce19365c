"""The OpenAPI description of a resource's operations."""

from functools import cache
from typing import Any

from django import forms
from django.db.models import Model
from django.utils.text import format_lazy
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_serializer
from rest_framework import serializers

from lims.core import registry
from lims.core.api import idempotency, pagination
from lims.core.api.serializers import input_of, output_of
from lims.core.listing import WRITERS, filterset_of
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.tables.writing import CSV_TYPE, XLSX_TYPE

EXTRA_KEYS = {"object": "version", "selection": "ids", "list": ""}
_STEP_SUBJECTS = {
    "object": "Take the step “{label}” on one {one}.",
    "selection": "Take the step “{label}” on the {many} that `ids` names.",
    "list": "Take the step “{label}” of the list of {many}.",
}

EXPORT_FORMAT = OpenApiParameter("as", str, enum=list(WRITERS), default="xlsx")
EXPORT_RESPONSES = {(200, XLSX_TYPE): OpenApiTypes.BINARY, (200, CSV_TYPE): OpenApiTypes.BINARY}


@cache
def page_of(item: Any) -> Any:
    """The serializer of `{"results": […], "next": …}`."""
    fields = {"results": item(many=True), "next": serializers.URLField(allow_null=True)}
    page = type(f"{item.__name__.removesuffix('Serializer')}Page", (serializers.Serializer,), fields)
    return extend_schema_serializer(many=False)(page)


def _filters(resource: Resource) -> list[OpenApiParameter]:
    names = {"id", *(name.removeprefix("-") for name in resource.orderings)}
    found = [
        OpenApiParameter("ordering", str, enum=sorted(sign + name for name in names for sign in ("", "-")))
    ]
    if resource.search:
        found.append(OpenApiParameter("q", str, description="Words to find."))
    for name, each in filterset_of(resource).base_filters.items():
        kinds = [
            (forms.ModelChoiceField, OpenApiTypes.INT),
            (forms.NullBooleanField, OpenApiTypes.BOOL),
            (forms.DateField, OpenApiTypes.DATE),
        ]
        kind = next((kind for field, kind in kinds if issubclass(each.field_class, field)), OpenApiTypes.STR)
        choices = each.extra.get("choices")
        values = [value for value, _label in choices] if isinstance(choices, list | tuple) else None
        found.append(OpenApiParameter(name, kind, enum=values))
    return found


def _text(resource: Resource, pattern: str, **values: Any) -> Any:
    """`{one}` and `{many}` are the resource's names, in the language that the schema is written in."""
    meta = resource.model._meta
    return format_lazy(pattern, one=meta.verbose_name, many=meta.verbose_name_plural, **values)


def listing(resource: Resource) -> Any:
    return extend_schema(
        operation_id=f"{resource.name.replace('-', '_')}_list",
        description=_text(resource, "List the {many} that you may see. Follow `next` for the next page."),
        parameters=[*_filters(resource), *pagination.PARAMETERS],
        responses=page_of(output_of(resource)),
    )


def retrieval(resource: Resource) -> Any:
    return extend_schema(description=_text(resource, "Read one {one}."), responses=output_of(resource))


def export(resource: Resource) -> Any:
    return extend_schema(
        description=_text(resource, "Download the {many} that pass the filters, as a workbook or as CSV."),
        parameters=[*_filters(resource), EXPORT_FORMAT],
        responses=EXPORT_RESPONSES,
    )


def creation(resource: Resource) -> Any:
    return extend_schema(
        description=_text(resource, "Add one {one}. A key left out takes its default."),
        request=input_of(resource.form),
        parameters=[idempotency.PARAMETER],
        responses={201: output_of(resource)},
    )


def change(resource: Resource) -> Any:
    return extend_schema(
        description=_text(resource, "Change one {one}. A key left out stays as it is."),
        request=input_of(resource.edit_form or resource.form, "version"),
        responses=output_of(resource),
    )


def download(resource: Resource, file: Download) -> Any:
    # An uploaded file goes back with whatever type it has.
    media_type = "*/*" if file.media_type == "application/octet-stream" else file.media_type
    content = OpenApiTypes.OBJECT if media_type == "application/json" else OpenApiTypes.BINARY
    return extend_schema(
        summary=file.label,
        description=_text(resource, "Download the file “{label}” of one {one}.", label=file.label),
        responses={(200, media_type): file.schema or content},
    )


def step(resource: Resource, step: Step) -> Any:
    returns = step.returns or ([resource.model] if step.on == "selection" else resource.model)
    responses: dict[Any, Any]
    if isinstance(returns, str):
        responses = {(200, returns): OpenApiTypes.BINARY}
    elif isinstance(returns, list):
        responses = {200: page_of(_output(returns[0]))}
    elif issubclass(returns, Model):
        starts_task = returns._meta.label == "tasks.Task" and returns is not resource.model
        responses = {202 if starts_task else 200: _output(returns)}
    else:
        responses = {200: returns}
    if step.tone == "danger":
        responses[204] = None
    text = _STEP_SUBJECTS[step.on] + (" {help}" if step.help else "")
    if 202 in responses:
        text += " Answers with a task: poll its `Location` until it has ended."
    has_body = step.form.base_fields or step.on != "list"
    return extend_schema(
        operation_id=f"{resource.name}_{step.name}".replace("-", "_"),
        summary=step.label,
        description=_text(resource, text, label=step.label, help=step.help),
        parameters=[idempotency.PARAMETER] if step.creates else [],
        request=input_of(step.form, EXTRA_KEYS[step.on]) if has_body else None,
        responses=responses,
    )


def _output(model: type[Model]) -> Any:
    resource = registry.resource_of(model)
    assert resource is not None
    return output_of(resource)

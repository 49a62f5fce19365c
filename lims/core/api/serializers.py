"""What the API shows of a model, and what it accepts for a form."""

from decimal import Decimal
from functools import cache
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from lims.core.fields import ExactDecimalField
from lims.core.forms import NumberField, build_form, require_valid
from lims.core.resource import Resource


class DecimalText(serializers.Field):
    """A decimal as a string, with every digit. A client may send a JSON number too."""

    def to_representation(self, value: Any) -> str:
        return format(value, "f") if isinstance(value, Decimal) else str(value)

    def to_internal_value(self, data: Any) -> str:
        if isinstance(data, bool) or not isinstance(data, str | int | float):
            raise serializers.ValidationError(_("Give a number, or a string that holds one."))
        return str(data)


extend_schema_field({"type": "string", "format": "decimal", "example": "20.10"})(DecimalText)


@extend_schema_field({"type": "string", "format": "date"})
class _DateText(serializers.CharField):
    """Left as text for the form, which reads dates as people write them."""


class ModelSerializer(serializers.ModelSerializer):
    # For output only: input goes through forms. A docstring would describe every component in the schema.
    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        ExactDecimalField: DecimalText
    }

    def get_uniqueness_extra_kwargs(self, *declared: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {}


@cache
def output_of(resource: Resource) -> Any:
    if resource.serializer:
        return resource.serializer
    common = [name for name in ("version", "created_at", "updated_at") if hasattr(resource.model, name)]
    meta = type(
        "Meta",
        (),
        {"model": resource.model, "fields": list(dict.fromkeys(["id", *resource.fields, *common]))},
    )
    return type(f"{resource.model.__name__}Serializer", (ModelSerializer,), {"Meta": meta, "__doc__": None})


def input_field(field: forms.Field) -> Any:
    """The JSON type of a form field. The form itself judges the value."""
    options: dict[str, Any] = {
        "required": field.required and field.initial is None,
        "allow_null": not field.required,
        "help_text": field.help_text or field.label,
    }
    text: dict[str, Any] = options | {"allow_blank": not field.required}
    key: dict[str, Any] = {"min_value": 1, "max_value": 2**63 - 1}
    if hasattr(field, "api_field"):
        return field.api_field(**options)
    if isinstance(field, forms.ModelMultipleChoiceField):
        return serializers.ListField(child=serializers.IntegerField(**key), max_length=1000, **options)
    if isinstance(field, forms.ModelChoiceField):
        return serializers.IntegerField(**key, **options)
    if isinstance(field, forms.MultipleChoiceField):
        return serializers.ListField(child=_choice(field, {}), **options)
    if isinstance(field, forms.ChoiceField):
        return _choice(field, text)
    if isinstance(field, NumberField | forms.DecimalField | forms.FloatField):
        return DecimalText(**options)
    if isinstance(field, forms.IntegerField):
        limits: dict[str, Any] = {"min_value": field.min_value, "max_value": field.max_value}
        return serializers.IntegerField(**limits, **options)
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    if isinstance(field, forms.DateField):
        return _DateText(**text)
    if isinstance(field, forms.FileField):
        return serializers.FileField(**options)
    if isinstance(field, forms.JSONField):
        return serializers.JSONField(**options)
    return serializers.CharField(max_length=getattr(field, "max_length", None), trim_whitespace=False, **text)


def _choice(field: Any, options: dict[str, Any]) -> Any:
    """Choices that `prepare` fills in are not known yet, so the form is left to judge them."""
    known = [(value, label) for value, label in field.choices if value not in ("", None)]
    return serializers.ChoiceField(known, **options) if known else serializers.CharField(**options)


@cache
def input_of(form_class: Any, extra: str = "") -> Any:
    """The request body of a form, with `version` for a change or `ids` for a selection."""
    fields = {name: input_field(field) for name, field in form_class.base_fields.items()}
    if extra == "version":
        help_text = "The version that was read. A newer one on the server refuses the change."
        fields["version"] = serializers.IntegerField(required=False, min_value=1, help_text=help_text)
    elif extra == "ids":
        fields["ids"] = serializers.ListField(child=serializers.IntegerField(min_value=1), min_length=1)
    app = form_class.__module__.split(".")[1].title()
    name = form_class.__name__.removesuffix("Form")
    suffix = {"": "", "version": "Change", "ids": "Selection"}[extra]
    return type(f"{app}{name}{suffix}Input", (serializers.Serializer,), fields)


def read_input(
    request: Any, form_class: Any, subject: Any = None, *, extra: str = "", ignore: Any = ()
) -> tuple[dict[str, Any], Any]:
    """A request's body as the form's cleaned data, and its `extra` key. A key left out keeps its default."""
    blank = build_form(form_class, request.user, subject)
    types = input_of(form_class, extra)(data=request.data, partial=True)
    for name, field in blank.fields.items():
        if name not in types.fields:
            types.fields[name] = input_field(field)
    if unknown := set(request.data) - {*types.fields, *ignore, "csrfmiddlewaretoken"}:
        raise ValidationError(
            {name: ValidationError(_("Unknown key."), "unknown") for name in sorted(unknown)}
        )
    types.is_valid(raise_exception=True)
    data = {name: blank[name].value() for name in blank.fields} | types.validated_data
    form = build_form(form_class, request.user, subject, data=data, files=request.FILES)
    require_valid(form)
    return form.cleaned_data, data.get(extra)

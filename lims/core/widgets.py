"""How forms are drawn."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting


class StyledField(forms.BoundField):
    def build_widget_attrs(self, attrs: dict[str, Any], widget: forms.Widget | None = None) -> dict[str, Any]:
        widget = widget or self.field.widget
        attrs = dict(super().build_widget_attrs(attrs, widget))
        if isinstance(widget, forms.CheckboxInput):
            style = "form-check-input"
        elif isinstance(widget, forms.RadioSelect):
            style = "choices"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        invalid = "is-invalid" if self.errors else ""
        attrs["class"] = " ".join(filter(None, [style, invalid, widget.attrs.get("class")]))
        return attrs

    @property
    def is_wide(self) -> bool:
        widget = self.field.widget
        return getattr(widget, "is_wide", False) or isinstance(
            widget, forms.Textarea | forms.RadioSelect | forms.SelectMultiple
        )


class Renderer(TemplatesSetting):
    form_template_name = "core/form_fields.html"
    field_template_name = "core/field.html"
    bound_field_class = StyledField


class Picker(forms.Select):
    """A choice among too many rows to list: the page holds the chosen ones, and searches for the rest."""

    def optgroups(self, name: str, value: Any, attrs: Any = None) -> list[Any]:
        rows = self.choices.queryset  # type: ignore[attr-defined]
        try:
            chosen = list(rows.filter(pk__in=[key for key in value if key]))
        except (ValueError, OverflowError, ValidationError):
            chosen = []
        options = [
            self.create_option(name, row.pk, str(row), True, index) for index, row in enumerate(chosen)
        ]
        return [(None, options, 0)]


class MultiplePicker(Picker, forms.SelectMultiple):
    pass

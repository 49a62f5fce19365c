"""Form fields that accept numbers and dates as people type them. One form serves the page and the API."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core import registry
from lims.core.access import scope
from lims.core.widgets import MultiplePicker, Picker
from lims.tables.cells import parse_date, parse_number
from uncertainty.errors import InputError


class NumberField(forms.Field):
    """A decimal with every typed digit kept."""

    def __init__(
        self, *, unit: str = "°C", difference: bool = False, positive: bool = False, **options: Any
    ) -> None:
        """`unit` is "" for a pure number. A `difference` of temperature may be typed in K or mK too."""
        self.unit, self.difference, self.positive = unit, difference, positive
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"autocomplete": "off", "class": "figure-input"}

    def prepare_value(self, value: Any) -> Any:
        return format(value, "f") if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or not str(value).strip():
            return None
        try:
            number = (
                value
                if isinstance(value, Decimal)
                else parse_number(str(value), self.unit, difference=self.difference)
            )
        except InputError as error:
            raise forms.ValidationError(str(error), "invalid") from None
        if self.positive and number <= 0:
            raise forms.ValidationError(_("Enter a number greater than zero."), "invalid")
        return number


class DateField(forms.DateField):
    widget = forms.DateInput(
        {"data-date": "", "placeholder": _("YYYY-MM-DD"), "autocomplete": "off"}, "%Y-%m-%d"
    )

    def to_python(self, value: Any) -> date | None:
        if isinstance(value, date) or value in self.empty_values:
            return super().to_python(value)
        try:
            return parse_date(str(value))
        except InputError as error:
            raise forms.ValidationError(str(error), "invalid") from None


class TextField(forms.CharField):
    widget = forms.Textarea({"rows": 3})

    def __init__(self, *, max_length: int | None = None, **options: Any) -> None:
        super().__init__(max_length=max_length or 5000, **options)


class PasswordField(forms.CharField):
    def __init__(self, *, new: bool = False, **options: Any) -> None:
        widget = forms.PasswordInput({"autocomplete": "new-password" if new else "current-password"})
        options.setdefault("label", _("Password"))
        super().__init__(strip=False, max_length=200, widget=widget, **options)


class Form(forms.Form):
    """The inputs of a step. `prepare` may narrow choices or set defaults for a user and an object."""

    fields: dict[str, Any]

    def prepare(self, user: Any, subject: Any) -> None:
        pass


class ReasonForm(Form):
    reason = TextField(label=_("Reason"))


def _form_field(field: models.Field[Any, Any], **options: Any) -> forms.Field | None:
    if type(field) is models.DateField:
        options.setdefault("form_class", DateField)
    elif type(field) is models.TextField:
        options.setdefault("form_class", TextField)
        options.setdefault("widget", TextField.widget)
    elif isinstance(field, models.URLField):
        options["assume_scheme"] = "https"
    return field.formfield(**options)


class ModelForm(forms.ModelForm):
    """Reads a model's fields and nothing more: the service validates and saves. Inherit `Meta` too."""

    fields: dict[str, Any]

    class Meta:
        formfield_callback = _form_field

    def prepare(self, user: Any, subject: Any) -> None:
        pass

    def _post_clean(self) -> None:
        pass


def build_form(form_class: Any, user: Any, subject: Any = None, **options: Any) -> Any:
    """A form for `user` about `subject`, whose choices hold only what the user may see."""
    if issubclass(form_class, forms.ModelForm) and isinstance(subject, form_class._meta.model):
        options["instance"] = subject
    form = form_class(**options)
    if hasattr(form, "prepare"):
        form.prepare(user, subject)
    scope_choices(form, user)
    return form


def require_valid(form: forms.BaseForm) -> None:
    """For a form that no page will show again: its faults are raised, each at its field."""
    if not form.is_valid():
        raise forms.ValidationError(form.errors.as_data())


def scope_choices(form: forms.BaseForm, user: Any) -> None:
    for field in form.fields.values():
        if not isinstance(field, forms.ModelChoiceField) or field.queryset is None:
            continue
        resource = registry.resource_of(field.queryset.model)
        if resource and resource.large_table and type(field.widget) in (forms.Select, forms.SelectMultiple):
            picker = MultiplePicker if isinstance(field, forms.ModelMultipleChoiceField) else Picker
            search = {"data-picker": reverse(f"{resource.name}-choices"), "data-hint": _("Type to search")}
            field.widget = picker(search | field.widget.attrs)
        elif resource and resource.related and not resource.large_table:
            # An option's text may name what its row belongs to.
            field.queryset = field.queryset.select_related(*resource.related)
        field.queryset = scope(user, field.queryset)

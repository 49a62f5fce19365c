from typing import Any

from django import forms
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from instruments.cells import Cell
from instruments.procedures import PROCEDURES
from lims.core.forms import ModelForm, NumberField
from lims.equipment.models import Instrument
from lims.equipment.selectors import detail_cells
from lims.equipment.specification import AsksReason

_LIMITS = ("accuracy_class", "mpe", "mpe_percent")
# What "Save and add another" keeps only for an instrument of the same type.
_OF_ITS_TYPE = (*_LIMITS, "model", "name", "range_min", "range_max", "division", "interval_months")


def _detail_field(cell: Cell) -> forms.Field:
    """Shown only while the chosen procedure is one that asks for it."""
    options: dict[str, Any] = {"label": lazy(lambda: cell.label, str)(), "required": False}
    field: forms.Field
    if cell.kind == "yes-no":
        field = forms.BooleanField(**options)
    elif cell.kind == "choice":
        field = forms.ChoiceField(choices=lambda: [("", "---------"), *cell.choices], **options)
    elif cell.kind == "number":
        field = NumberField(unit=cell.unit, **options)
    else:
        field = forms.CharField(max_length=100, **options)
    asking = [
        key for key, each in PROCEDURES.items() if cell.key in {own.key for own in each.instrument_fields}
    ]
    field.widget.attrs["data-when"] = f"procedure:{','.join(asking)}"
    return field


_DetailFields: Any = type(
    "DetailFields", (forms.Form,), {key: _detail_field(cell) for key, cell in detail_cells().items()}
)


class _ClassField(NumberField):
    """A dial prints its class as 1.5级."""

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip().removesuffix("级") if isinstance(value, str) else value)


class InstrumentForm(AsksReason, ModelForm, _DetailFields):
    class Meta(ModelForm.Meta):
        model = Instrument
        fields = [
            "customer",
            "procedure",
            "maker",
            "model",
            "serial",
            "customer_number",
            "range_min",
            "range_max",
            "division",
            "accuracy_class",
            "mpe",
            "mpe_percent",
            *detail_cells(),
            "name",
            "location",
            "interval_months",
            "last_calibrated",
            "due_date",
        ]
        field_classes = {"accuracy_class": _ClassField}

    def prepare(self, user: Any, subject: Instrument | None) -> None:
        self.fields["customer"].widget.attrs["data-filter"] = "retired=false"
        if not (subject and subject.jobs.exclude(status__in=("received", "issued", "cancelled")).exists()):
            self.fields["reason"].widget = forms.HiddenInput()
        if subject:
            self.initial = {**self.initial, **subject.details}
        elif self.initial.get("procedure"):
            for name in _OF_ITS_TYPE:
                self.fields[name].widget.attrs["data-kept-with"] = "procedure"

    def _refuse_kept_limits(self) -> None:
        """The page's script clears them when the type changes. Without it they must not slip through."""
        if self.instance.pk or self.initial.get("procedure") in (None, self.data.get("procedure")):
            return
        for name in _LIMITS:
            if self.initial.get(name) and self.data.get(name) == self.initial[name]:
                self.add_error(name, _("This was kept from an instrument of another type. Clear it."))

    def clean(self) -> dict[str, Any]:
        self._refuse_kept_limits()
        values = super().clean()
        given = {key: values.pop(key, None) for key in detail_cells()}
        procedure = PROCEDURES.get(values.get("procedure", ""))
        values["details"] = {
            cell.key: format(value, "f") if cell.kind == "number" else value
            for cell in (procedure.instrument_fields if procedure else ())
            if (value := given[cell.key]) is not False and value not in (None, "")
        }
        return values

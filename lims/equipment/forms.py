from typing import Any

from django import forms
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from instruments.cells import Cell
from instruments.units import UNITS
from lims.core.forms import ModelForm, NumberField
from lims.core.procedures import find_procedure, installed
from lims.equipment import own_fields
from lims.equipment.fields import ChannelsField, RangesField
from lims.equipment.limits import MPE_KEYS
from lims.equipment.models import Instrument
from lims.equipment.selectors import detail_cells, in_own_unit
from lims.equipment.specification import AsksReason
from lims.tables.cells import parse_quantity
from uncertainty.errors import InputError

_LIMITS = ("accuracy_class", *MPE_KEYS)
# Few instruments need these, so the page folds them away.
UNCOMMON = ("unit", "channels", "mpe_per_degree", "mpe_percent_of_reading", "mpe_digits", "mpe_by_range")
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
        key for key, each in installed().items() if cell.key in {own.key for own in each.instrument_fields}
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
    template_name = "equipment/form.html"

    channels = ChannelsField(
        label=_("Channels or probes"),
        required=False,
        help_text=_("Digital thermometers only. One to a line, with its serial number: T1: 20417"),
    )
    mpe_by_range = RangesField(
        label=_("MPE by range"),
        required=False,
        help_text=_("From, to and MPE, one range to a line, like 0~200: 0.5. It takes no other term."),
    )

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
            *UNCOMMON,
        ]
        field_classes = {"accuracy_class": _ClassField}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["unit"].required = False
        sensors = ",".join(key for key, each in installed().items() if each.readout_unit)
        for name in ("division", "accuracy_class"):
            if not (self.data.get(name) or self.initial.get(name)):
                self.fields[name].widget.attrs["data-unless"] = f"procedure:{sensors}"
        chosen = self.data.get("unit") or self.initial.get("unit")
        self.unit = self.fields["mpe_by_range"].scale = chosen if chosen in UNITS else self.instance.unit
        for name in in_own_unit():
            self.fields[name].unit = self.unit
            self.fields[name].widget.attrs["data-unit-from"] = "unit"

    def get_context(self) -> dict[str, Any]:
        context = super().get_context()
        folded = [self[name] for name in UNCOMMON]
        is_used = self.unit != "°C" or any(each.value() for each in folded[1:])
        return context | {
            "fields": [pair for pair in context["fields"] if pair[0].name not in UNCOMMON],
            "folded": folded,
            "is_open": is_used or any(each.errors for each in folded),
        }

    def _point_to_the_unit(self) -> None:
        """“212 °F” is more likely a thermometer that reads °F than a figure to convert."""
        for name in [name for name in in_own_unit() if name in self.errors]:
            try:
                typed = parse_quantity(str(self.data.get(name)))[1]
            except InputError:
                continue
            if typed in UNITS and typed != self.unit:
                self.add_error(
                    "unit", _("If the instrument reads %(unit)s, choose that here.") % {"unit": typed}
                )
                return

    def prepare(self, user: Any, subject: Instrument | None) -> None:
        self.fields["customer"].widget.attrs["data-filter"] = "retired=false"
        if not (subject and subject.jobs.exclude(status__in=("received", "issued", "cancelled")).exists()):
            self.fields["reason"].widget = forms.HiddenInput()
        if subject:
            self.initial = {**self.initial, **subject.details}
        elif self.initial.get("procedure"):
            for name in _OF_ITS_TYPE:
                self.fields[name].widget.attrs["data-kept-with"] = "procedure"
        own_fields.add_to(self, subject)

    def _refuse_kept_limits(self) -> None:
        """The page's script clears them when the type changes. Without it they must not slip through."""
        if self.instance.pk or self.initial.get("procedure") in (None, self.data.get("procedure")):
            return
        for name in _LIMITS:
            if self.initial.get(name) and self.data.get(name) == self.initial[name]:
                self.add_error(name, _("This was kept from an instrument of another type. Clear it."))

    def clean(self) -> dict[str, Any]:
        self._refuse_kept_limits()
        self._point_to_the_unit()
        values = super().clean() | {"unit": self.unit}
        given = {key: values.pop(key, None) for key in detail_cells()}
        procedure = find_procedure(values.get("procedure", ""))
        values["details"] = own_fields.take_from(values, self.instance, self.errors) | {
            cell.key: format(value, "f") if cell.kind == "number" else value
            for cell in (() if procedure.is_declared else procedure.instrument_fields)
            if (value := given[cell.key]) is not False and value not in (None, "")
        }
        return values

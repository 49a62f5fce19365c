from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments import its90, stem, thermocouples
from lims.core.columns import number_text, range_text
from lims.core.forms import Form, NumberField
from lims.procedures.models import immersion_choices
from lims.standards.models import Standard

FITTED_POINTS = [
    name for name in its90.FIXED_POINTS if any(name in each.points for each in its90.SUBRANGES.values())
]


def subrange_choices() -> list[tuple[int, str]]:
    return [
        (number, f"{number}: {range_text(each.low, each.high)} ({', '.join(each.points)})")
        for number, each in its90.SUBRANGES.items()
    ]


def _subrange() -> forms.Field:
    return forms.TypedChoiceField(label=_("Subrange"), choices=subrange_choices, coerce=int, initial=8)


def _shown_when(field: forms.Field, condition: str) -> Any:
    field.widget.attrs["data-when"] = condition
    return field


def _typed_in(label: Any, unit: str = "", **options: Any) -> Any:
    return _shown_when(NumberField(label=label, unit=unit, required=False, **options), "standard:")


class _Thermometer(Form):
    standard = forms.ModelChoiceField(
        Standard.objects.filter(type="sprt", retired=False),
        label=_("Standard"),
        required=False,
        empty_label=_("Another thermometer"),
    )
    subrange = _shown_when(_subrange(), "standard:")
    r_tpw = _typed_in(_("Resistance at the water triple point"), "Ω", positive=True)
    a = _typed_in(_("Coefficient a"), help_text=_("With no coefficients, the ITS-90 reference function."))
    b = _typed_in(_("Coefficient b"))
    c = _typed_in(_("Coefficient c"))
    d = _typed_in(_("Coefficient d"), help_text=_("Subrange 6 only. W(Al) follows from a, b and c."))


class _EitherWay(Form):
    """Converts a temperature, or the quantity named by `other`."""

    other = ""

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if not self.errors and (values["temperature"] is None) == (values[self.other] is None):
            self.add_error("temperature", _("Fill in either this or the field beside it."))
        return values


class SprtForm(_Thermometer, _EitherWay):
    other = "resistance"
    field_order = ["temperature", "resistance"]

    temperature = NumberField(label=_("Temperature"), required=False)
    resistance = NumberField(label=_("Resistance"), unit="Ω", positive=True, required=False)


class TableForm(_Thermometer):
    start = NumberField(label=_("First temperature"), initial=Decimal(0))
    end = NumberField(label=_("Last temperature"), initial=Decimal(100))
    step = NumberField(label=_("Temperature step"), difference=True, positive=True, initial=Decimal(1))


def _fixed_point(name: str) -> forms.Field:
    subranges = [str(number) for number, each in its90.SUBRANGES.items() if name in each.points]
    label = f"{name}, {number_text(its90.FIXED_POINTS[name])} °C"
    field = NumberField(label=label, unit="Ω", positive=True, required=False)
    return _shown_when(field, f"subrange:{','.join(subranges)}")


_FixedPoints: Any = type("FixedPoints", (Form,), {name: _fixed_point(name) for name in FITTED_POINTS})


class FitForm(_FixedPoints):
    field_order = ["subrange", "r_tpw"]

    subrange = _subrange()
    r_tpw = NumberField(
        label=_("Resistance at the water triple point"),
        unit="Ω",
        positive=True,
        help_text=_("To give ratios W in place of resistances, enter 1."),
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        for name in its90.SUBRANGES[values["subrange"]].points if "subrange" in values else ():
            if name in values and values[name] is None:
                self.add_error(name, self.fields[name].error_messages["required"])
        return values


class ThermocoupleForm(_EitherWay):
    other = "emf"

    temperature = NumberField(label=_("Temperature"), required=False)
    emf = NumberField(label=_("EMF"), unit="mV", required=False)
    type = forms.ChoiceField(
        label=_("Thermocouple type"), choices=[(t, t) for t in thermocouples.TYPES], initial="K"
    )
    junction = NumberField(label=_("Reference junction"), initial=Decimal(0))


class RtdForm(_EitherWay):
    other = "resistance"

    temperature = NumberField(label=_("Temperature"), required=False)
    resistance = NumberField(label=_("Resistance"), unit="Ω", positive=True, required=False)
    r0 = NumberField(label=_("Resistance at 0 °C"), unit="Ω", positive=True, initial=Decimal(100))


class StemForm(Form):
    indication = NumberField(label=_("Indication"))
    immersion = forms.ChoiceField(label=_("Scaled for"), choices=immersion_choices, initial="total")
    length = NumberField(label=_("Emergent column, in degrees of the scale"), difference=True, positive=True)
    temperature = NumberField(label=_("Temperature of the column"))
    coefficient = NumberField(
        label=_("Apparent expansion coefficient, per °C"),
        unit="",
        positive=True,
        initial=stem.MERCURY,
        help_text=_("0.00016 for mercury; about 0.001 for organic liquids."),
    )

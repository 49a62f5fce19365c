from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.procedure import Figure
from lims.core.forms import ModelForm, NumberField, ReasonForm, TextField
from lims.equipment.specification import AsksReason
from lims.procedures.models import PermissibleError, ProcedureSetting, cites_jjf_1908
from uncertainty.errors import InputError


class SettingForm(ModelForm):
    reason = TextField(label=_("Reason"), required=False)

    class Meta(ModelForm.Meta):
        model = ProcedureSetting
        fields = ["designation", "calibration_only", "title", "title_en"]

    def clean(self) -> dict[str, Any]:
        super().clean()
        data = self.cleaned_data
        verifies = not data.get("calibration_only") and self.instance.procedure.kinds != ("calibration",)
        if verifies and cites_jjf_1908(data.get("designation", "")):
            self.add_error(
                "calibration_only", gettext("JJF 1908 gives no verification. Choose “calibrated only”.")
            )
        return data


class FigureField(NumberField):
    def __init__(self, figure: Figure, value: str) -> None:
        self.figure = figure
        label, unit = figure.title, figure.unit and gettext(figure.unit)
        is_temperature = unit == "°C"
        super().__init__(
            label=label if is_temperature or not unit else f"{label} ({unit})",
            unit=unit if is_temperature else "",
            difference=is_temperature,
            initial=Decimal(value),
            help_text=gettext("As shipped: %(value)s") % {"value": figure.default},
        )

    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            self.figure.check(gettext("The value"), value)
        except InputError as error:
            raise ValidationError(str(error), "invalid") from None


class FiguresForm(ReasonForm):
    """The reason, and a number for each of the procedure's own figures."""

    def prepare(self, user: Any, subject: ProcedureSetting) -> None:
        values = subject.figures
        own = {name: FigureField(figure, values[name]) for name, figure in subject.procedure.figures.items()}
        self.fields = own | self.fields


class PermissibleErrorForm(AsksReason, ModelForm):
    class Meta(ModelForm.Meta):
        model = PermissibleError
        fields = [
            "model",
            "maker",
            "range_min",
            "range_max",
            "liquid",
            "immersion",
            "division",
            "mpe",
            "source",
        ]

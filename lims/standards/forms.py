from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import override

from instruments.standards import STANDARD_KINDS, STANDARD_UNITS
from lims.core.columns import number_text
from lims.core.forms import DateField, Form, ModelForm, NumberField, ReasonForm, TextField
from lims.laboratory.selectors import laboratory, today
from lims.standards import doubts, parts, slips
from lims.standards.fields import ReadingsField, ScanField
from lims.standards.models import (
    Approval,
    Bath,
    BathSurvey,
    Capability,
    EquipmentEvent,
    IntermediateCheck,
    MeasurementStandard,
    Readout,
    ReadoutCertificate,
    Standard,
    YearlyTest,
)
from lims.standards.models.base import latest
from lims.standards.watching import drift_of

_NAMES = ["code", "name", "name_en"]
_PLATE = ["maker", "model", "serial", "location"]
_RANGE = ["range_min", "range_max"]


class _TypedForm(ModelForm):
    """Of equipment that is called by its type unless it is given a name."""

    type_field: str
    name = forms.CharField(
        label=_("Name"),
        max_length=200,
        required=False,
        help_text=_("On the certificate, if not the name of its type."),
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if values.get("name") == "" and self.type_field in values:
            label = dict(self._meta.model._meta.get_field(self.type_field).choices)[values[self.type_field]]
            for name, language in (("name", laboratory().language), ("name_en", "en")):
                with override(language):
                    values[name] = values.get(name) or str(label)
        return values


class StandardForm(_TypedForm):
    type_field = "type"

    class Meta(ModelForm.Meta):
        model = Standard
        fields = [
            *("code", "type", "name", "name_en", *_RANGE, "grade", "division", *_PLATE, "mpe", "drift_limit"),
            *("self_heating", "readout", "interval_months", "check_interval_months", "tested_yearly"),
        ]

    def prepare(self, user: Any, subject: Any) -> None:
        shown = {
            name: [key for key, kind in STANDARD_KINDS.items() if name in kind.model_fields]
            for name in ("division", "self_heating")
        }
        shown["readout"] = [key for key, unit in STANDARD_UNITS.items() if unit != "°C"]
        for name, types in shown.items():
            self.fields[name].widget.attrs["data-when"] = f"type:{','.join(types)}"


class BathForm(_TypedForm):
    type_field = "kind"

    class Meta(ModelForm.Meta):
        model = Bath
        fields = ["code", "kind", "name", "name_en", *_RANGE, *_PLATE]


class ReadoutForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Readout
        fields = [
            *("code", "location", "name", "name_en", "maker", "model", "serial"),
            *("resistance_resolution", "resistance_ppm", "resistance_error"),
            *("voltage_resolution", "voltage_ppm", "voltage_error"),
            *("current_resolution", "current_ppm", "current_error"),
        ]


class PartForm(ModelForm):
    """Of something that belongs to one piece of equipment, and stays with it."""

    def prepare(self, user: Any, subject: Any) -> None:
        if subject:
            self.fields[subject.audit_parent].disabled = True


class DocumentForm(PartForm):
    scan = ScanField()

    class Meta(ModelForm.Meta):
        fields = ["number", "issuer", "valid_from", "valid_until"]


class BathSurveyForm(DocumentForm):
    class Meta(DocumentForm.Meta):
        model = BathSurvey
        fields = ["bath", *DocumentForm.Meta.fields, "uniformity", "horizontal", "fluctuation"]
        labels = {"valid_from": _("Surveyed on")}


class ReadoutCertificateForm(DocumentForm):
    class Meta(DocumentForm.Meta):
        model = ReadoutCertificate
        fields = ["readout", *DocumentForm.Meta.fields]
        labels = {"number": _("Certificate number"), "valid_from": _("Calibrated on")}


class ApprovalForm(DocumentForm):
    class Meta(DocumentForm.Meta):
        model = Approval
        fields = ["measurement_standard", *DocumentForm.Meta.fields]


class ScanForm(Form):
    scan = ScanField(required=True)


class MeasurementStandardForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = MeasurementStandard
        fields = [*_NAMES, *_RANGE, "standards", "readouts", "baths"]
        widgets = dict.fromkeys(["standards", "readouts", "baths"], forms.CheckboxSelectMultiple)


class CapabilityForm(PartForm):
    class Meta(ModelForm.Meta):
        model = Capability
        fields = ["measurement_standard", "procedure", *_RANGE, "uncertainty"]


class _RepeatedForm(PartForm):
    """Starts from what stayed the same last time."""

    kept_for_next: tuple[str, ...]
    day: str

    def prepare(self, user: Any, subject: Any) -> None:
        super().prepare(user, subject)
        self.initial.setdefault(self.day, today())
        key = str(self.initial.get("standard", ""))
        if not subject and key.isdecimal() and len(key) < 19:
            earlier = self._meta.model.objects.filter(standard=key).order_by(self.day, "pk")
            self.initial.update(earlier.values(*self.kept_for_next).last() or {})


class IntermediateCheckForm(_RepeatedForm):
    day = "checked_on"
    kept_for_next = ("nominal", "limit", "reference")

    class Meta(ModelForm.Meta):
        model = IntermediateCheck
        fields = ["standard", "checked_on", "reference", "nominal", "difference", "limit"]


class YearlyTestForm(_RepeatedForm):
    day = "tested_on"
    kept_for_next = ("nominal", "artefact", "repeatability_limit", "stability_limit")
    readings = ReadingsField(
        label=_("Results"), help_text=_("In °C, usually ten; one on a line, or apart by spaces.")
    )

    class Meta(ModelForm.Meta):
        model = YearlyTest
        fields = [
            "standard",
            "tested_on",
            "artefact",
            "nominal",
            "readings",
            "repeatability_limit",
            "stability_limit",
        ]


class EventForm(Form):
    kind = forms.ChoiceField(label=_("Kind"), choices=EquipmentEvent.Kind.choices[:2], initial="repair")
    happened_on = DateField(label=_("Date"), initial=today)
    description = TextField(label=_("Description"))
    needs_recalibration = forms.BooleanField(
        label=_("Unusable until it is calibrated or surveyed again"), required=False
    )


class ZeroForm(Form):
    measured_on = DateField(label=_("Measured on"), initial=today)
    value = NumberField(label=_("Zero position"), help_text=_("Indication minus actual temperature at 0 °C."))
    note = forms.CharField(label=_("Note"), max_length=300, required=False)

    def prepare(self, user: Any, subject: Standard) -> None:
        if subject.curve_class.remeasured == "r_tpw":
            label = _("Resistance at the triple point of water")
            self.fields["value"] = NumberField(label=label, unit="Ω", positive=True)
        if certificate := latest(subject.documents):
            known = [(certificate.number, slips.certified_zero(certificate))]
            known += [
                (zero.measured_on, zero.value) for zero in [parts.zero_on(certificate, today())] if zero
            ]
            earlier = "; ".join(
                f"{number_text(value)} {subject.unit} ({source})"
                for source, value in known
                if value is not None
            )
            if earlier:
                field, text = self.fields["value"], _("Before: %(values)s.") % {"values": earlier}
                field.help_text = f"{field.help_text} {text}".strip()


class ConfirmValuesForm(ReasonForm):
    values = forms.MultipleChoiceField(
        label=_("These are as the certificate or the measurement has them"),
        error_messages={
            "invalid_choice": _(
                "A value has changed or been confirmed meanwhile. Look at the standard again."
            )
        },
        widget=forms.CheckboxSelectMultiple,
    )
    field_order = ["values"]

    def prepare(self, user: Any, subject: Standard) -> None:
        field: Any = self.fields["values"]
        field.choices = [
            (each.key, each.message) for each in doubts.open_doubts(subject) if not each.impossible
        ]


class SuspendForm(ReasonForm):
    since = DateField(
        label=_("Suspended from"),
        help_text=_(
            "The first day on which it may have been wrong: usually that of its last good check. "
            "If it has just broken and today's readings so far are sound, give tomorrow."
        ),
        initial=today,
    )
    field_order = ["since"]


class LiftForm(ReasonForm):
    lifted_on = DateField(
        label=_("Usable again from"),
        help_text=_("For a false alarm, give the day on which the suspension began."),
        initial=today,
    )
    field_order = ["lifted_on"]


class IntervalForm(ReasonForm):
    interval_months = forms.IntegerField(
        label=_("Interval in months"), min_value=1, max_value=120, initial=12
    )
    field_order = ["interval_months"]

    def suggestion(self, subject: Any) -> Any:
        return drift_of(subject).suggestion

    def prepare(self, user: Any, subject: Any) -> None:
        suggestion = self.suggestion(subject)
        self.initial.update(interval_months=suggestion.months, reason=suggestion.reason)

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.certificates.models import Certificate
from lims.core.forms import DateField, Form, ModelForm, NumberField, ReasonForm
from lims.standards.fields import ScanField
from lims.standards.forms import IntervalForm
from lims.standards.models import Standard, StandardCertificate, Suspension
from lims.standards.models.base import latest
from lims.traceability import adopting
from lims.traceability.intervals import suggest_for
from lims.traceability.models import Impact, OutsideStandard, ReadoutTrace, Trace


class OutsideStandardForm(ModelForm):
    scan = ScanField()

    class Meta(ModelForm.Meta):
        model = OutsideStandard
        fields = [
            "name",
            "holder",
            "number",
            "traced_to",
            "valid_from",
            "valid_until",
            "uncertainty",
            "k",
            "is_national",
        ]


class TraceForm(Form):
    outside_standard = forms.ModelChoiceField(
        OutsideStandard.objects.all(),
        label=_("Outside standard"),
        help_text=_("The one that the issuer's certificate names."),
        required=False,
    )
    certificate = forms.ModelChoiceField(
        Certificate.objects.defer("snapshot"), label=_("Or one of our certificates"), required=False
    )

    def prepare(self, user: Any, subject: StandardCertificate) -> None:
        if present := Trace.objects.filter(standard_certificate=subject).first():
            self.initial.setdefault("outside_standard", present.outside_standard_id)
        if not subject.standard.curve_class.adopted_from:
            self.fields["certificate"].widget = forms.HiddenInput()


class ReadoutTraceForm(Form):
    outside_standard = forms.ModelChoiceField(
        OutsideStandard.objects.all(),
        label=_("Outside standard"),
        help_text=_("The one that the issuer's certificate names."),
    )

    def prepare(self, user: Any, subject: Any) -> None:
        if present := ReadoutTrace.objects.filter(readout_certificate=subject).first():
            self.initial.setdefault("outside_standard", present.outside_standard_id)


class AdoptForm(Form):
    standard = forms.ModelChoiceField(
        Standard.objects.filter(retired=False), label=_("Standard"), required=False
    )
    code = forms.CharField(
        label=_("Or the equipment number of a new standard"), max_length=50, required=False
    )
    valid_until = DateField(
        label=_("Valid until"),
        help_text=_("If left empty, it follows from the standard's interval."),
        required=False,
    )
    drift_limit = NumberField(
        label=_("Permitted change between calibrations"),
        help_text=_("The budget's term for long-term stability. A resistance thermometer must have one."),
        difference=True,
        positive=True,
        required=False,
    )

    def prepare(self, user: Any, subject: Certificate) -> None:
        offered = Standard.objects.filter(type__in=adopting.types_for(subject), retired=False)
        self.fields["standard"].queryset = offered
        same = offered.filter(serial=subject.instrument.serial)
        self.initial.setdefault("standard", same.exclude(serial="").values_list("pk", flat=True).first())


class RecomputeForm(Form):
    calibration = forms.ModelChoiceField(
        StandardCertificate.objects.all(),
        label=_("New calibration"),
        empty_label=_("None: only list the certificates for a decision"),
        help_text=_("Enter it on the standard's page first. Use its values as found, before any repair."),
        required=False,
    )

    def prepare(self, user: Any, subject: Suspension) -> None:
        field: Any = self.fields["calibration"]
        field.queryset = subject.standard.certificates.order_by("-valid_from", "-pk")
        field.label_from_instance = lambda each: f"{each.number} ({each.valid_from})"
        if (newest := latest(subject.standard.documents)) and newest.valid_from > subject.since:
            self.initial.setdefault("calibration", newest.pk)


class DecisionForm(ReasonForm):
    decision = forms.ChoiceField(
        label=_("Decision"),
        choices=Impact.Decision.choices,
        widget=forms.RadioSelect,
        help_text=_("Informing and recalling send the customer a notice with your reason."),
    )
    field_order = ["decision"]


class InstrumentIntervalForm(IntervalForm):
    def suggestion(self, subject: Any) -> Any:
        return suggest_for(subject)


class PeriodForm(Form):
    since = DateField(label=_("Measured from"), required=False)
    before = DateField(label=_("Measured before"), required=False)

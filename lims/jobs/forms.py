"""The forms of the front desk and of the review."""

import re
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from instruments.procedures import PROCEDURES
from lims.core.api.serializers import DecimalText
from lims.core.forms import DateField, Form, ModelForm, NumberField, PasswordField, TextField
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs import guards
from lims.jobs.models import Intake, Job, kind_choices
from lims.jobs.planning import MAX_POINTS, Planner, further_items, listed
from lims.laboratory.selectors import today

# Instruments added this recently, and never received, are taken to be the ones on the counter.
JUST_ADDED = timedelta(hours=2)
IN_USE = {"data-filter": "retired=false"}


class PointsField(forms.Field):
    """Temperatures: a line of text on the page, a list in the API."""

    unit = "°C"

    def prepare_value(self, value: Any) -> Any:
        return listed(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[Decimal]:
        texts = (
            value
            if isinstance(value, list)
            else re.split(r"[\s,;，；、]+", re.sub(r"°\s*C|℃", " ", value or ""))
        )
        if len(texts) > MAX_POINTS:
            raise forms.ValidationError(gettext("Give at most %(most)s points.") % {"most": MAX_POINTS})
        return [point for text in texts if (point := NumberField().to_python(text)) is not None]

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=DecimalText(), max_length=MAX_POINTS, **options)


class TermsForm(ModelForm):
    """What the customer asks for."""

    points = PointsField(
        label=_("Customer's points"),
        required=False,
        help_text=_("Such as 0, 37, 100. Leave it empty for the procedure's own."),
    )
    asked = forms.MultipleChoiceField(
        label=_("Further items"),
        required=False,
        choices=lambda: list(further_items().items()),
        widget=forms.CheckboxSelectMultiple,
    )

    class Meta(ModelForm.Meta):
        model = Job
        fields = [
            *("kind", "promised_on", "condition", "points", "decision_rule", "guard_factor"),
            *("agreed_interval_months", "asked", "wishes"),
        ]
        widgets = {"guard_factor": forms.TextInput({"data-when": "decision_rule:guard-band,four-outcomes"})}

    def prepare(self, user: Any, subject: Any) -> None:
        planner = Planner()
        kinds = {subject.kind, *planner.kinds(subject.procedure)}
        self.fields["kind"].choices = [choice for choice in kind_choices() if choice[0] in kinds]
        items = {
            item: label
            for item, label in further_items().items()
            if item in PROCEDURES[subject.procedure].items
        }
        self.fields["asked"].choices = list(items.items())


class ReceiptForm(TermsForm):
    received_on = DateField(label=_("Date received"), initial=today)
    delivered_by = forms.CharField(label=_("Delivered by"), max_length=100, required=False)
    kind = forms.ChoiceField(
        label=_("Kind of job"),
        required=False,
        choices=lambda: [("", gettext("As usual for each instrument")), *kind_choices()],
        help_text=_(
            "Usual: a verification if the procedure has one; initial for an instrument with no history."
        ),
    )

    def prepare(self, user: Any, subject: Any) -> None:
        """There is no job yet by which to narrow the choices."""


class JobForm(ReceiptForm):
    instrument = forms.ModelChoiceField(
        Instrument.objects.all(), label=_("Instrument"), widget=forms.Select(IN_USE)
    )

    field_order = ["instrument", "delivered_by", "received_on", "promised_on"]


class IntakeForm(ReceiptForm):
    customer = forms.ModelChoiceField(
        Customer.objects.all(),
        label=_("Customer"),
        required=False,
        widget=forms.Select(IN_USE),
        help_text=_("It may be left empty: the instruments tell whose they are."),
    )
    instruments = forms.ModelMultipleChoiceField(
        Instrument.objects.all(),
        label=_("Instruments"),
        widget=forms.SelectMultiple(IN_USE | {"data-follows": "customer"}),
        help_text=_("Scan their tags, or type part of a serial number."),
    )

    field_order = ["customer", "delivered_by", "instruments", "received_on", "promised_on"]

    def prepare(self, user: Any, subject: Any) -> None:
        customer = str(self.initial.get("customer", ""))
        if customer.isdecimal() and len(customer) < 18:
            new = Instrument.objects.filter(
                customer=int(customer), created_at__gte=timezone.now() - JUST_ADDED
            )
            waiting = new.filter(jobs=None, last_calibrated=None, retired=False)
            self.initial["instruments"] = [
                *self.initial.get("instruments", ()),
                *waiting.values_list("pk", flat=True)[:60],
            ]


class IntakeChangeForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Intake
        fields = ["received_on", "delivered_by"]


class HandBackForm(Form):
    handed_back_to = forms.CharField(
        label=_("Handed to"), max_length=100, help_text=_("A person, or a carrier and its number.")
    )
    handed_back_on = DateField(label=_("Day"), initial=today)


class ApprovalForm(Form):
    deviation_reason = TextField(
        label=_("Why the deviations are accepted"),
        required=False,
        help_text=_("For a calibration with deviations. It is printed on the certificate."),
    )
    password = PasswordField(help_text=_("Your password is your signature."))

    def prepare(self, user: Any, subject: Job | list[Job]) -> None:
        if not any(map(guards.needs_deviation_reason, subject if isinstance(subject, list) else [subject])):
            self.fields["deviation_reason"].widget = forms.HiddenInput()

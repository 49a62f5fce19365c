"""The forms of the front desk and of the review."""

from datetime import timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.forms import DateField, Form, ModelForm, PasswordField, TextField
from lims.core.procedures import in_use
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.equipment.specification import AsksReason
from lims.jobs import guards
from lims.jobs.fields import AttachmentField, PhotographsField, PointsField, RowsField
from lims.jobs.models import Attachment, Intake, Job, Mishap, kind_choices
from lims.jobs.planning import Planner, further_items
from lims.jobs.selectors import changeable_jobs
from lims.jobs.services.exceptions import candidates
from lims.laboratory.selectors import today

# Instruments added this recently, and never received, are taken to be the ones on the counter.
JUST_ADDED = timedelta(hours=2)
IN_USE = {"data-filter": "retired=false"}


class _Terms(ModelForm):
    """What the customer asks for."""

    points = PointsField(
        label=_("Customer's points"),
        required=False,
        help_text=_("Such as 0, 37, 100, in the instrument's unit. Leave it empty for the procedure's own."),
    )
    extra_points = PointsField(
        label=_("Points besides the usual"),
        required=False,
        help_text=_("They are measured as well as the procedure's own, in a verification too."),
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
            *("kind", "promised_on", "condition", "points", "extra_points", "decision_rule", "guard_factor"),
            *("agreed_interval_months", "asked", "wishes"),
        ]
        widgets = {"guard_factor": forms.TextInput({"data-when": "decision_rule:guard-band,four-outcomes"})}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._name_unit("")

    def _name_unit(self, unit: str) -> None:
        self.fields["points"].unit = self.fields["extra_points"].unit = unit


class TermsForm(AsksReason, _Terms):
    def prepare(self, user: Any, subject: Any) -> None:
        self._name_unit(subject.instrument.unit)
        planner = Planner()
        kinds = {subject.kind, *planner.kinds(subject.procedure)}
        self.fields["kind"].choices = [choice for choice in kind_choices() if choice[0] in kinds]
        self.fields["asked"].choices = list(further_items([subject.procedure]).items())


class ReceiptForm(_Terms):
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

    rows = RowsField()

    def prepare(self, user: Any, subject: Any) -> None:
        """There is no job yet by which to narrow the choices. The subject is the ticked instruments."""
        self.initial["rows"] = [{"instrument": each.pk} for each in subject or ()]
        self.fields["asked"].widget.choices = list(further_items(in_use()).items())


class JobForm(ReceiptForm):
    rows = None  # type: ignore[assignment]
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
        Instrument.objects.order_by("pk"),
        label=_("Instruments"),
        widget=forms.SelectMultiple(IN_USE | {"data-follows": "customer"}),
        help_text=_("Scan their tags, or type part of a serial number."),
    )

    field_order = ["customer", "delivered_by", "instruments", "rows", "received_on", "promised_on"]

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


class RowsForm(Form):
    rows = RowsField()

    def prepare(self, user: Any, subject: Intake) -> None:
        self.fields["rows"].widget.is_open = True
        self.initial["rows"] = [
            {"instrument": job.instrument_id, "kind": job.kind}
            | {"points": job.points, "extra_points": job.extra_points}
            for job in changeable_jobs(subject)
        ]


class MishapForm(Form):
    mishap = forms.ChoiceField(label=_("Mishap"), choices=Mishap.choices, widget=forms.RadioSelect)
    reason = TextField(label=_("What happened"), help_text=_("The customer is told this."), max_length=2000)
    photographs = PhotographsField(
        label=_("Photographs"), required=False, help_text=_("Up to eight. They are printed in the report.")
    )


class AttachmentForm(ModelForm):
    file = AttachmentField(label=_("File"), help_text=_("Of any kind, up to 20 MB. Only staff see it."))

    field_order = ["job", "file", "note"]

    class Meta(ModelForm.Meta):
        model = Attachment
        fields = ["job", "note"]


class HandBackForm(Form):
    handed_back_to = forms.CharField(
        label=_("Handed to"), max_length=100, help_text=_("A person, or a carrier and its number.")
    )
    handed_back_on = DateField(label=_("Day"), initial=today)


class ReviewExceptionForm(Form):
    person = forms.ModelChoiceField(User.objects.all(), label=_("Who may review it"), empty_label=None)
    reason = TextField(label=_("Reason"), max_length=500)

    def prepare(self, user: Any, subject: Job) -> None:
        self.fields["person"].queryset = candidates(subject)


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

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
from instruments.record import PHASES, STROKES
from lims.core.api.serializers import DecimalText
from lims.core.forms import DateField, Form, ModelForm, NumberField, PasswordField, TextField
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs import guards
from lims.jobs.bench import Bench
from lims.jobs.models import Intake, Job, Status, Worksheet, kind_choices
from lims.jobs.planning import MAX_POINTS, Planner, further_items, listed
from lims.laboratory.selectors import today
from lims.standards.models import Bath, Readout, Standard
from lims.standards.selectors import BATH_PREFETCH, STANDARD_PREFETCH, unusable
from uncertainty.errors import InputError
from uncertainty.language import gettext as library_text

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


def _ticks(model: Any, label: Any, **options: Any) -> Any:
    return forms.ModelMultipleChoiceField(
        model.objects.all(), label=label, widget=forms.CheckboxSelectMultiple, **options
    )


def _why() -> TextField:
    return TextField(
        label=_("Reason"), required=False, help_text=_("Needed once readings have been entered.")
    )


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
        self.fields["kind"].choices = [choice for choice in kind_choices() if choice[0] in kinds]  # type: ignore[attr-defined]
        items = {
            item: label
            for item, label in further_items().items()
            if item in PROCEDURES[subject.procedure].items
        }
        self.fields["asked"].choices = list(items.items())  # type: ignore[attr-defined]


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


def _offer_equipment(form: Any, procedure: str, day: Any) -> None:
    """The permitted equipment, each with its range and whatever stands against it."""

    def label(each: Any) -> str:
        return " ".join([f"{each} ({each.range_text})", *(f"⚠ {reason}" for reason in unusable(each, day))])

    standards = Standard.objects.filter(type__in=PROCEDURES[procedure].standard_types).prefetch_related(
        *STANDARD_PREFETCH
    )
    for name, rows in {"standard": standards, "bath": Bath.objects.prefetch_related(*BATH_PREFETCH)}.items():
        field = form.fields.get(name) or form.fields[f"{name}s"]
        field.queryset = rows.exclude(retired_on__lte=day).order_by("code")
        field.label_from_instance = label


class EquipmentForm(ModelForm):
    standards = _ticks(
        Standard,
        _("Standards"),
        help_text=_("Each point takes the one with the narrowest range that reaches it."),
    )
    baths = _ticks(Bath, _("Baths and furnaces"))
    readout = forms.ModelChoiceField(
        Readout.objects.filter(retired=False),
        label=_("Readout"),
        required=False,
        empty_label=_("Each standard's usual one"),
    )
    measured_on = DateField(label=_("Day of measurement"), initial=today)

    class Meta(ModelForm.Meta):
        model = Worksheet
        fields = ["standards", "baths", "measured_on", "measured_from", "readout", "place"]


class StartForm(EquipmentForm):
    points = PointsField(label=_("Points"), required=False)

    field_order = ["standards", "baths", "measured_on", "points"]

    def prepare(self, user: Any, subject: Job | list[Job]) -> None:
        jobs, planner = subject if isinstance(subject, list) else [subject], Planner()
        _offer_equipment(self, jobs[0].procedure, today())
        try:
            points = sorted({run.nominal for job in jobs for run in planner.sheet(job).plan()})
        except InputError:
            return  # The service will say what is wrong with the instrument.
        self.fields["points"].help_text = gettext("Leave it empty for these: %(points)s °C.") % {
            "points": listed(points)
        }


class WorksheetForm(EquipmentForm):
    reason = _why()

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_equipment(self, subject.procedure, subject.measured_on)


def _offer_jobs(field: Any, rows: Any) -> None:
    field.queryset = rows.select_related("instrument").defer("dossier").order_by("position", "pk")
    field.label_from_instance = lambda job: f"{job} · {job.instrument}"


class AssignForm(Form):
    nominal = NumberField(label=_("Point"))
    standard = forms.ModelChoiceField(Standard.objects.all(), label=_("Standard"))
    bath = forms.ModelChoiceField(Bath.objects.all(), label=_("Bath"))
    reason = _why()

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_equipment(self, subject.procedure, subject.measured_on)


class AddJobsForm(Form):
    jobs = _ticks(Job, _("Jobs that wait for this procedure"))

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_jobs(
            self.fields["jobs"], Job.objects.filter(status=Status.RECEIVED, procedure=subject.procedure)
        )


class ReorderForm(Form):
    job = forms.ModelChoiceField(Job.objects.all(), label=_("Job"))
    position = forms.IntegerField(label=_("Place in the bath"), min_value=1, max_value=999)

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_jobs(self.fields["job"], subject.jobs.exclude(status=Status.CANCELLED))


class _ForJobsForm(Form):
    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_jobs(self.fields["jobs"], subject.jobs.filter(status=Status.MEASURING))


def _choices(labels: dict[str, str]) -> list[tuple[str, str]]:
    return [(key, library_text(label)) for key, label in labels.items()]


class AddRunForm(_ForJobsForm):
    nominal = NumberField(label=_("Point"), help_text=_("A point that is already there is repeated."))
    phase = forms.ChoiceField(label=_("Purpose"), choices=lambda: _choices(PHASES), initial="as-found")
    stroke = forms.ChoiceField(label=_("Stroke"), choices=lambda: _choices(STROKES), required=False)
    jobs = _ticks(Job, _("Only for these jobs"), required=False)

    def prepare(self, user: Any, subject: Worksheet) -> None:
        super().prepare(user, subject)
        procedure = PROCEDURES[subject.procedure]
        self.fields["phase"].choices = _choices({phase: PHASES[phase] for phase in procedure.phases})  # type: ignore[attr-defined]
        if "stroke" not in procedure.point_keys:
            self.fields["stroke"].widget = forms.HiddenInput()


class RemoveRunForm(_ForJobsForm):
    run = forms.ChoiceField(label=_("Run"))
    jobs = _ticks(Job, _("Only for these jobs"), required=False)
    reason = _why()

    def prepare(self, user: Any, subject: Worksheet) -> None:
        super().prepare(user, subject)
        self.fields["run"].choices = [(run.key, run.label) for run in Bench(subject).runs]  # type: ignore[attr-defined]


class SubmitForm(_ForJobsForm):
    jobs = _ticks(Job, _("Jobs"))

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.services import plain
from lims.budgets.models import Budget
from lims.comparisons import selectors
from lims.comparisons.fields import KEYS, PointsField, ResultsField
from lims.comparisons.models import (
    Analysis,
    Artefact,
    Band,
    Comparison,
    Exclusion,
    ExternalResult,
    Handover,
    Participant,
    PilotRun,
    SurveyItem,
    TableImport,
)
from lims.core.forms import DateField, Form, ModelForm, ReasonForm, TextField
from lims.core.forms import PasswordField as Password
from lims.imports.forms import ReadingForm
from lims.jobs.models import Job
from lims.tables.grid import MAX_PASTE
from uncertainty.comparison.analysis import MAX_EN_DECIMALS
from uncertainty.errors import InputError
from uncertainty.jsontext import parse_json


def _narrow(form: Any, name: str, **filters: Any) -> None:
    form.fields[name].queryset = form.fields[name].queryset.filter(**filters).order_by("pk")


GRID_HELP = _("Type, or paste cells from a spreadsheet. An empty U takes U and k from the row above.")


class ComparisonForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Comparison
        fields = [
            "title",
            "measurand",
            "unit",
            "quantity",
            "pilot",
            "deadline",
            "is_open",
            "protocol",
            "credit",
        ]


class ConclusionsForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Comparison
        fields = ["conclusions"]
        widgets = {"conclusions": forms.Textarea({"rows": 12})}


class BandChangeForm(ModelForm):
    points = PointsField(label=_("Points"), help_text=_("In the order of measuring, such as 50, 80, 100."))

    class Meta(ModelForm.Meta):
        model = Band
        fields = ["name", "points"]


class BandForm(BandChangeForm):
    class Meta(BandChangeForm.Meta):
        fields = ["comparison", *BandChangeForm.Meta.fields]


class BandBudgetForm(Form):
    budget = forms.ModelChoiceField(
        Budget.objects.filter(procedure="", retired=False).exclude(in_force=None),
        label=_("One of our approved budgets"),
        required=False,
    )
    file = forms.FileField(label=_("Or a budget's JSON file"), required=False)

    def clean(self) -> dict[str, Any]:
        budget, file = self.cleaned_data.get("budget"), self.cleaned_data.get("file")
        if bool(budget) == bool(file):
            raise forms.ValidationError({"budget": _("Either choose a budget or a file.")})
        try:
            return {
                "definition": budget.in_force.definition
                if budget
                else parse_json(self.cleaned_data["file"].read())
            }
        except InputError as error:
            raise forms.ValidationError({"file": str(error)}) from None


class ArtefactChangeForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Artefact
        fields = ["serial", "group", "description"]


class ArtefactForm(ArtefactChangeForm):
    class Meta(ArtefactChangeForm.Meta):
        fields = ["comparison", "band", *ArtefactChangeForm.Meta.fields]

    def prepare(self, user: Any, subject: Any) -> None:
        if (key := str(self.initial.get("comparison", ""))).isdecimal() and len(key) < 19:
            _narrow(self, "band", comparison=key)


class BreakageForm(Form):
    broken_on = DateField(label=_("Broke on"), required=False)
    replacement = forms.CharField(
        label=_("Its replacement"),
        max_length=100,
        required=False,
        help_text=_("The serial number of a spare, or of a new artefact."),
    )
    fate = TextField(label=_("What happened"))


class _PhaseForm(Form):
    phase = forms.ChoiceField(label=_("When"), choices=PilotRun.Phase.choices, widget=forms.RadioSelect)


class RunForm(_PhaseForm):
    results = ResultsField(label=_("Results"), help_text=GRID_HELP)

    def prepare(self, user: Any, subject: Artefact) -> None:
        self.fields["results"].offer([subject], subject.comparison.unit)


class JobRunForm(_PhaseForm):
    job = forms.ModelChoiceField(
        Job.objects.filter(status__in=(Job.Status.APPROVED, Job.Status.ISSUED)),
        label=_("Job"),
        help_text=_("The approved jobs of an instrument with this serial number."),
    )

    def prepare(self, user: Any, subject: Artefact) -> None:
        _narrow(self, "job", instrument__serial=subject.serial)


class ParticipantChangeForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Participant
        fields = ["name", "short_name", "code", "starts_on", "ends_on"]


class ParticipantForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Participant
        fields = ["comparison", "name", "short_name", "code", "group", "starts_on", "ends_on"]


class MoveForm(ModelForm):
    reason = TextField(label=_("Reason"))

    class Meta(ModelForm.Meta):
        model = Participant
        fields = ["group", "starts_on", "ends_on"]


class WithdrawalForm(ReasonForm):
    is_judged = forms.BooleanField(label=_("Still analyse the results that it has given"), required=False)


class AccessForm(Form):
    account = forms.ModelChoiceField(
        User.objects.filter(roles__icontains="participant", is_active=True),
        label=_("Its account from an earlier comparison"),
        required=False,
    )
    username = forms.CharField(label=_("Or a new user name"), max_length=150, required=False)
    password = Password(new=True, required=False, help_text=_("Pass it on yourself. They can change it."))
    email = forms.EmailField(label=_("Email"), max_length=254, required=False)


class SubmissionForm(Form):
    results = ResultsField(label=_("Results"), help_text=GRID_HELP)
    budget = forms.FileField(label=_("Uncertainty budget"), required=False)
    note = TextField(label=_("Note"), required=False, help_text=_("If you submit again, say why."))

    def prepare(self, user: Any, subject: Participant) -> None:
        self.fields["results"].offer(selectors.artefacts_of(subject), subject.comparison.unit)
        earlier = subject.submission.results.select_related("artefact") if subject.submission else []
        self.initial["results"] = [
            {"artefact": row.artefact.serial, "point": row.point}
            | {key: plain(getattr(row, key)) for key in KEYS}
            for row in earlier
        ]


class HandoverForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Handover
        fields = ["direction", "day", "artefact", "condition", "note"]

    def prepare(self, user: Any, subject: Participant) -> None:
        _narrow(self, "artefact", pk__in=[artefact.pk for artefact in selectors.artefacts_of(subject)])
        self.initial.setdefault("day", timezone.localdate())


class SurveyItemForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = SurveyItem
        fields = ["kind", "name", "range", "uniformity", "fluctuation", "traceability"]


class ExclusionForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Exclusion
        fields = ["band", "point", "reason"]

    def prepare(self, user: Any, subject: Participant) -> None:
        _narrow(self, "band", comparison=subject.comparison_id)


class UploadForm(Form):
    kind = forms.ChoiceField(
        label=_("The table holds"),
        choices=TableImport.Kind.choices,
        initial=TableImport.Kind.RESULTS,
        widget=forms.RadioSelect,
    )
    file = forms.FileField(label=_("CSV file or workbook"), required=False)
    text = TextField(label=_("Or paste the cells"), max_length=MAX_PASTE, required=False, strip=False)


class TableSettingsForm(ReadingForm):
    class Meta(ModelForm.Meta):
        model = TableImport
        fields = ["sheet", "header_row", "encoding", "decimal", "mapping", "answers"]


class AnalysisForm(ModelForm):
    en_decimals = Analysis._meta.get_field("en_decimals").formfield(max_value=MAX_EN_DECIMALS)

    class Meta(ModelForm.Meta):
        model = Analysis
        fields = ["method", "round_reference", "en_decimals", "sigma"]

    def prepare(self, user: Any, subject: Comparison) -> None:
        self.initial.setdefault(
            "method", "pilot" if selectors.counted_runs(subject).exists() else "weighted-mean"
        )


class ExternalResultForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = ExternalResult
        fields = [
            *("title", "organiser", "measured_on", "artefact", "point", "unit", "value", "U", "k"),
            *("reference", "reference_U", "reference_k", "u_s", "in_reference", "follow_up"),
        ]


class FileForm(Form):
    file = forms.FileField(label=_("File"))

"""The forms that set up a worksheet."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.plans import Run
from instruments.record import PHASES, STROKES
from lims.core.forms import DateField, Form, ModelForm, NumberField, TextField
from lims.core.procedures import find_procedure
from lims.jobs.forms import PointsField
from lims.jobs.models import Job, Status, Worksheet
from lims.jobs.planning import Planner, common_unit, listed
from lims.jobs.results import to_confirm
from lims.jobs.services.worksheets import FROM_NOW_ON
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.standards.models import Bath, Readout, Standard
from lims.standards.selectors import BATH_PREFETCH, STANDARD_PREFETCH, unusable
from uncertainty.errors import InputError
from uncertainty.language import gettext as library_text


def _ticks(model: Any, label: Any, **options: Any) -> Any:
    return forms.ModelMultipleChoiceField(
        model.objects.all(), label=label, widget=forms.CheckboxSelectMultiple, **options
    )


def _why() -> TextField:
    return TextField(
        label=_("Reason"), required=False, help_text=_("Needed once readings have been entered.")
    )


def _offer_equipment(form: Any, procedure: str, day: Any, first_day: Any = None) -> None:
    """The permitted equipment, each with its range and whatever stands against it."""

    def label(each: Any) -> str:
        return " ".join([f"{each} · {each.range_text}", *(f"⚠ {reason}" for reason in unusable(each, day))])

    standards = Standard.objects.filter(type__in=find_procedure(procedure).standard_types).prefetch_related(
        *STANDARD_PREFETCH
    )
    for name, rows in {"standard": standards, "bath": Bath.objects.prefetch_related(*BATH_PREFETCH)}.items():
        field = form.fields.get(name) or form.fields[f"{name}s"]
        field.queryset = rows.exclude(retired_on__lte=first_day or day).order_by("code")
        field.label_from_instance = label
        if name == "bath" and not find_procedure(procedure).uses_bath:
            field.queryset, field.required, field.widget = rows.none(), False, field.hidden_widget()
    if not find_procedure(procedure).readout_unit:
        form.fields["sensor_readout"].queryset = Readout.objects.none()
        form.fields["sensor_readout"].widget = forms.HiddenInput()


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
    sensor_readout = forms.ModelChoiceField(
        Readout.objects.filter(retired=False),
        label=_("Sensors' readout"),
        required=False,
        empty_label=_("The standard's, if both are read in the same unit"),
    )
    measured_on = DateField(label=_("Day of measurement"), initial=today)

    class Meta(ModelForm.Meta):
        model = Worksheet
        fields = ["standards", "baths", "measured_on", "measured_from", "readout", "sensor_readout", "place"]


class StartForm(EquipmentForm):
    points = PointsField(label=_("Points"), required=False)

    field_order = ["standards", "baths", "sensor_readout", "measured_on", "points"]

    def prepare(self, user: Any, subject: Job | list[Job]) -> None:
        jobs, planner = subject if isinstance(subject, list) else [subject], Planner()
        unit = self.fields["points"].unit = common_unit(jobs).symbol
        _offer_equipment(self, jobs[0].procedure, today())
        for name in ("standards", "baths"):
            if len(offered := self.fields[name].queryset[:2]) == 1:
                self.initial.setdefault(name, [offered[0].pk])
        try:
            points = sorted({run.nominal for job in jobs for run in planner.sheet(job).plan()})
            points = [Run(point).nominal_in(unit) for point in points]
        except InputError:
            return  # The service will say what is wrong with the instrument.
        self.fields["points"].help_text = gettext("Leave it empty for these: %(points)s %(unit)s.") % {
            "points": listed(points),
            "unit": unit,
        }


class _FromNowOnFirst(forms.RadioSelect):
    """A page proposes “from now on”. A request that names neither corrects, as it always has."""

    def format_value(self, value: Any) -> Any:
        return super().format_value(value or FROM_NOW_ON)


class WorksheetForm(EquipmentForm):
    applies = forms.ChoiceField(
        label=_("A change of equipment holds"),
        choices=[
            (FROM_NOW_ON, _("from now on: runs that have been read keep theirs")),
            ("correction", _("for the readings already taken too: the record was wrong")),
        ],
        required=False,
        widget=_FromNowOnFirst,
    )
    reason = _why()

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_equipment(self, subject.procedure, subject.working_period.last, subject.period.first)
        if not subject.entries.exists():
            self.fields["applies"].widget = forms.HiddenInput()
        else:
            self.fields["measured_on"].help_text = gettext(
                "This moves the readings already taken. For a new day, use “Day of the next readings”."
            )


def _offer_jobs(field: Any, rows: Any) -> None:
    field.queryset = rows.select_related("instrument").defer("dossier").order_by("position", "pk")
    field.label_from_instance = lambda job: f"{job} · {job.instrument}"


def _runs(label: Any, **options: Any) -> Any:
    return forms.MultipleChoiceField(label=label, widget=forms.CheckboxSelectMultiple, **options)


def _offer_runs(field: Any, state: WorksheetState, runs: Iterable[Run]) -> None:
    def label(run: Run) -> str:
        day = [str(state.equipment.period(run.key))] if state.is_read(run.key) else []
        return " · ".join([state.run_label(run), *day, state.equipment.runs[run.key].equipment_text])

    field.choices = [(run.key, label(run)) for run in runs]


def _piece(rows: Any, label: Any) -> Any:
    return forms.ModelChoiceField(rows, label=label, required=False, empty_label=_("No change"))


class SwitchForm(Form):
    standard = _piece(Standard.objects.all(), _("Standard"))
    bath = _piece(Bath.objects.all(), _("Bath"))
    readout = _piece(Readout.objects.filter(retired=False), _("Readout"))
    sensor_readout = _piece(Readout.objects.filter(retired=False), _("Sensors' readout"))
    runs = _runs(
        _("Only for these runs"),
        required=False,
        help_text=_("With none ticked: all that are still to be read and within the equipment's range."),
    )
    reason = TextField(label=_("Reason"), required=False)

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_equipment(self, subject.procedure, subject.working_period.last)
        state = WorksheetState(subject)
        _offer_runs(self.fields["runs"], state, state.unread_runs)


class AssignForm(Form):
    nominal = NumberField(label=_("Point"), required=False, help_text=_("For all the runs at this point."))
    runs = _runs(_("Or only for these runs"), required=False)
    standard = forms.ModelChoiceField(Standard.objects.all(), label=_("Standard"))
    bath = forms.ModelChoiceField(Bath.objects.all(), label=_("Bath"))
    readout = _piece(Readout.objects.all(), _("Readout"))
    sensor_readout = _piece(Readout.objects.all(), _("Sensors' readout"))
    reason = _why()

    def prepare(self, user: Any, subject: Worksheet) -> None:
        _offer_equipment(self, subject.procedure, subject.working_period.last, subject.period.first)
        state = WorksheetState(subject)
        self.fields["nominal"].unit = state.unit.symbol
        _offer_runs(self.fields["runs"], state, state.runs)


class SetDayForm(Form):
    measured_on = DateField(label=_("Day of measurement"), initial=today, required=False)


class CorrectDayForm(Form):
    runs = _runs(_("Runs"))
    measured_on = DateField(label=_("Day of measurement"))
    reason = TextField(label=_("Reason"))

    def prepare(self, user: Any, subject: Worksheet) -> None:
        state = WorksheetState(subject)
        _offer_runs(self.fields["runs"], state, [run for run in state.runs if state.is_read(run.key)])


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
        self.fields["nominal"].unit = WorksheetState(subject).unit.symbol
        procedure = subject.followed
        self.fields["phase"].choices = _choices({phase: PHASES[phase] for phase in procedure.phases})
        if "stroke" not in procedure.point_keys:
            self.fields["stroke"].widget = forms.HiddenInput()


class RemoveRunForm(_ForJobsForm):
    run = forms.ChoiceField(label=_("Run"))
    jobs = _ticks(Job, _("Only for these jobs"), required=False)
    reason = _why()

    def prepare(self, user: Any, subject: Worksheet) -> None:
        super().prepare(user, subject)
        state = WorksheetState(subject)
        self.fields["run"].choices = [(run.key, state.run_label(run)) for run in state.runs]


class RejectRunForm(_ForJobsForm):
    run = forms.ChoiceField(label=_("Run"))
    reason = TextField(label=_("Reason"))
    jobs = _ticks(Job, _("Only for these jobs"), required=False)

    def prepare(self, user: Any, subject: Worksheet) -> None:
        super().prepare(user, subject)
        state = WorksheetState(subject)
        _offer_runs(self.fields["run"], state, [run for run in state.runs if state.is_read(run.key)])
        self.fields["run"].choices = [("", ""), *self.fields["run"].choices]


class ConfirmForm(Form):
    suspects = forms.MultipleChoiceField(
        label=_("Values that are right as they stand"),
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "invalid_choice": _("This value has changed, or is no longer questioned. Look at it again.")
        },
    )
    reason = TextField(
        label=_("Reason"), help_text=_("The checker, the signatory and the raw record see it.")
    )

    def prepare(self, user: Any, subject: Job) -> None:
        self.fields["suspects"].choices = [(each.id, each.message) for each in to_confirm(subject)]


class SubmitForm(_ForJobsForm):
    jobs = _ticks(Job, _("Jobs"))

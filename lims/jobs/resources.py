import json
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import BooleanFilter

from lims.accounts.models import User
from lims.core.access import CUSTOMER, RECEPTION, STAFF, TECHNICIAN
from lims.core.columns import Badge, Column, columns_of
from lims.core.listing import DateFilter
from lims.core.registry import register
from lims.core.resource import Resource
from lims.jobs import api, attachments, forms, guards, panels, services, worksheet_forms
from lims.jobs.columns import PROMISED, RECEIVED, STATUS, VERDICT, status_badge
from lims.jobs.layout import Layout
from lims.jobs.models import Intake, Job, Status, Worksheet
from lims.jobs.planning import further_items, listed
from lims.jobs.results import FIGURES, correction_rows, job_result, layout_token, live_slots
from lims.jobs.runs import rejected_runs
from lims.jobs.selectors import jobs_for
from lims.jobs.services.common import hold
from lims.jobs.state import WorksheetState
from lims.jobs.steps import INTAKE_STEPS, JOB_STEPS, WORKSHEET_STEPS, intake_offers
from lims.laboratory.selectors import today

__all__ = ["attachments"]

_BRIEF_JOBS = Prefetch("jobs", Job.objects.defer("dossier").order_by("position", "pk"))
_JOB_COUNT = Column("jobs", _("Jobs"), lambda row: len(row.jobs.all()), numeric=True)


def _receive_one(user: User, instrument: Any, **terms: Any) -> Job:
    return services.receive(user, instruments=[instrument], **terms).jobs.get()


def _rejected(state: WorksheetState) -> list[tuple[Job, list[dict[str, Any]]]]:
    return [
        (job, job.frozen_part("rejected_runs") if job.is_submitted else rejected_runs(state, job))
        for job in state.jobs
        if state.rejected(job)
    ]


def _signed(person: str, moment: str) -> Column:
    return Column(
        person, value=lambda job: getattr(job, person) and [str(getattr(job, person)), getattr(job, moment)]
    )


@register
class Jobs(Resource):
    model = Job
    name = "jobs"
    menu = ("clipboard-list", "work", 20)
    read = STAFF | CUSTOMER
    browse = STAFF
    write = RECEPTION
    columns = ["number", "instrument", "customer", "procedure", STATUS, VERDICT, PROMISED]
    export_columns = [
        *(
            "number",
            "customer",
            "instrument__code",
            "instrument__model",
            "instrument__serial",
            "procedure",
            "kind",
        ),
        *(
            "status",
            "verdict",
            RECEIVED,
            "promised_on",
            "measured_on",
            "handed_back_on",
            "condition",
            "wishes",
        ),
    ]
    details = [
        *(
            "instrument",
            "customer",
            "procedure",
            "kind",
            Column("instrument__range_text", _("Range")),
            "intake",
            RECEIVED,
        ),
        *(
            PROMISED,
            "condition",
            "wishes",
            Column("points", value=lambda job: job.points and f"{listed(job.points)} {job.instrument.unit}"),
            Column(
                "extra_points",
                value=lambda job: job.extra_points and f"{listed(job.extra_points)} {job.instrument.unit}",
            ),
        ),
        Column("asked", value=lambda job: [further_items().get(item, item) for item in job.asked]),
        *("decision_rule", "guard_factor", "agreed_interval_months", "worksheet", "measured_on"),
        *(
            _signed("technician", "submitted_at"),
            _signed("checker", "checked_at"),
            _signed("signatory", "approved_at"),
        ),
        *("deviation_reason", "replaces", "replacement_reason"),
        Column(
            "replacements",
            _("Replaced by"),
            lambda job: list(job.replacements.exclude(status=Status.CANCELLED)),
        ),
        *("handed_back_on", "handed_back_to"),
    ]
    empty = _("Receive the first instruments at the front desk.")
    filters = {
        "status": None,
        "procedure": None,
        "customer": None,
        "instrument": None,
        "verdict": None,
        "promised_by": DateFilter("promised_on", "lte", label=_("Promised by")),
        "in_house": BooleanFilter("handed_back_on", "isnull", label=_("Still here")),
        "intake": None,
        "worksheet": None,
    }
    outside_filters = ["procedure", "instrument", "promised_by", "in_house"]
    outside_fields = [
        "number",
        "instrument",
        "procedure",
        "kind",
        "progress",
        "received_on",
        "promised_on",
        "handed_back_on",
        "mishap",
        "mishap_reason",
    ]
    search = ["number"]
    search_through = ["instrument", "customer"]
    codes = ["number"]
    orderings = ["-id", "number", "promised_on"]
    large_table = True
    serializer = api.JobSerializer
    api_actions = api.JobActions
    form = forms.JobForm
    edit_form = forms.TermsForm
    create = _receive_one
    update = services.change_job
    steps = JOB_STEPS
    list_template = "jobs/list.html"
    detail_template = "jobs/job.html"

    def queryset(self) -> QuerySet[Job]:
        return Job.objects.select_related("intake", "customer", "instrument").defer("dossier")

    def badges(self, subject: Job) -> list[Badge]:
        return [status_badge(subject), *filter(None, [VERDICT.of(subject)])]

    def hold(self, subject: Job) -> None:
        hold(subject)

    def edit_guard(self, user: User, subject: Job) -> list[str]:
        return guards.change(user, subject)

    def context(self, user: User, subject: Job) -> dict[str, Any]:
        facts = [(column.label, column.of(subject)) for column in columns_of(Job, self.details)]
        context: dict[str, Any] = {"details": [fact for fact in facts if fact[1]]}
        if subject.worksheet_id:
            state = WorksheetState.of(subject)
            context |= {
                "job_result": job_result(subject, state),
                "corrections": correction_rows(state, subject),
                "rejected_runs": _rejected(state),
            }
        return context


@register
class Intakes(Resource):
    model = Intake
    name = "intakes"
    menu = ("package-open", "work", 10)
    write = RECEPTION
    columns = ["number", "customer", "received_on", _JOB_COUNT, "delivered_by", "received_by"]
    details = ["customer", "received_on", "delivered_by", "received_by", "wishes"]
    empty = _("Receive the first instruments at the front desk.")
    filters = ["customer"]
    search = ["number"]
    search_through = ["customer"]
    codes = ["number"]
    orderings = ["-id", "number", "received_on"]
    large_table = True
    fields = ["number", "customer", "received_on", "received_by", "delivered_by", "wishes", "jobs"]
    form = forms.IntakeForm
    edit_form = forms.IntakeChangeForm
    create = services.receive
    update = services.change_intake
    steps = INTAKE_STEPS
    form_template = "jobs/intake_form.html"
    detail_template = "jobs/intake.html"

    def queryset(self) -> QuerySet[Intake]:
        return Intake.objects.select_related("customer", "received_by").prefetch_related(_BRIEF_JOBS)

    def edit_guard(self, user: User, subject: Intake) -> list[str]:
        return guards.change_intake(user, subject)

    def context(self, user: User, subject: Intake) -> dict[str, Any]:
        jobs = list(jobs_for(user).filter(intake=subject).order_by("pk"))
        columns = ["number", "instrument", "procedure", "kind", "condition", STATUS, PROMISED]
        return {"jobs": jobs, "job_columns": columns, "job_offers": intake_offers(user, subject, jobs)}


@register
class Worksheets(Resource):
    model = Worksheet
    name = "worksheets"
    menu = ("table", "work", 30)
    write = TECHNICIAN
    columns = [
        "number",
        "procedure",
        "measured_on",
        _JOB_COUNT,
        Column("state", _("Status"), panels.bath_statuses),
        "opened_by",
    ]
    details = ["procedure", "measured_on", "measured_from", "place", "readout", "sensor_readout", "opened_by"]
    rare_details = ["sensor_readout"]
    empty = _("Tick jobs in their list, and take them to the bench.")
    filters = ["procedure"]
    search = ["number"]
    codes = ["number"]
    orderings = ["-id", "number", "measured_on"]
    large_table = True
    fields = [
        "number",
        *worksheet_forms.EquipmentForm.Meta.fields,
        "procedure",
        "opened_by",
        "revision",
        "jobs",
    ]
    api_actions = api.WorksheetActions
    edit_form = worksheet_forms.WorksheetForm
    update = services.change_worksheet
    steps = WORKSHEET_STEPS
    form_template = "jobs/start.html"
    detail_template = "jobs/worksheet.html"

    def queryset(self) -> QuerySet[Worksheet]:
        return Worksheet.objects.select_related("opened_by").prefetch_related(
            _BRIEF_JOBS, "standards", "baths"
        )

    def edit_guard(self, user: User, subject: Worksheet) -> list[str]:
        return guards.change_worksheet(user, subject)

    def context(self, user: User, subject: Worksheet) -> dict[str, Any]:
        state = WorksheetState.whole(subject)
        layout = Layout(user, state, asks_day=True)
        slots, pending = live_slots(state, state.jobs)
        return {
            "state": state,
            "layout": layout,
            "layout_token": layout_token(state),
            "slots": slots,
            "pending": json.dumps(pending),
            "figures": [name for name in FIGURES if name != "scale_correction" or layout.has_zeros],
            "unfit": list(
                dict.fromkeys(reason for job in state.open_jobs for reason in state.equipment.reasons(job))
            ),
            "asks_day": state.needs_day and TECHNICIAN.allows(user),
            "today": today(),
            "working_day": str(subject.working_period),
            "is_earlier": subject.working_period.last < today(),
            "rejected_runs": _rejected(state),
            "can_arrange": not guards.arrange(user, subject),
        }

"""The buttons of jobs and worksheets, which are also the API's steps."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import CHECKER, QUALITY, RECEPTION, SIGNATORY, TECHNICIAN
from lims.core.api.formats import RECORD
from lims.core.forms import ReasonForm
from lims.core.steps import Download, Step
from lims.jobs import forms, guards, services, worksheet_forms
from lims.jobs.independence import lacks_reviewers
from lims.jobs.models import EDITABLE, IN_REVIEW, Intake, Job, Status, Worksheet
from lims.jobs.results import to_confirm
from lims.jobs.selectors import changeable_jobs
from lims.jobs.services import exceptions
from lims.jobs.services.mishaps import why_not_record
from lims.jobs.state import WorksheetState


def _in(*statuses: Status) -> Any:
    return lambda job: job.status in statuses


def _shares_a_worksheet(job: Job) -> bool:
    return job.status == Status.MEASURING and bool(job.worksheet and job.worksheet.jobs.count() > 1)


def _record_file(user: User, job: Job) -> tuple[bytes, str]:
    return json.dumps(
        WorksheetState.of(job).record(job), ensure_ascii=False, indent=1
    ).encode(), f"{job}.json"


def _many(step: Step) -> Step:
    return replace(step, name=f"{step.name}-many", on="selection", when=None)


START = Step(
    "start",
    _("Take to the bench"),
    services.open_worksheet,
    TECHNICIAN,
    worksheet_forms.StartForm,
    guards.start,
    _in(Status.RECEIVED),
    tone="primary",
    done=_("The worksheet is ready."),
    returns=Worksheet,
    template="jobs/start.html",
)
CHECK = Step(
    "check",
    _("Confirm the check"),
    services.check,
    CHECKER,
    guard=guards.check,
    when=_in(Status.CHECKING),
    tone="primary",
    done=_("Checked. It now waits for a signatory."),
    template="jobs/review.html",
)
APPROVE = Step(
    "approve",
    _("Approve"),
    services.approve,
    SIGNATORY,
    forms.ApprovalForm,
    guards.approve,
    _in(Status.APPROVING),
    tone="primary",
    done=_("Approved. The certificate is being issued."),
    template="jobs/review.html",
)
HAND_BACK = Step(
    "hand-back",
    _("Hand back"),
    services.hand_back,
    RECEPTION,
    forms.HandBackForm,
    guards.hand_back,
    lambda job: not guards.hand_back(None, job),
    done=_("Handed back."),
)

JOB_STEPS: list[Step | Download] = [
    START,
    Step(
        "submit",
        _("Submit for checking"),
        services.submit,
        TECHNICIAN,
        guard=guards.submit,
        when=_in(Status.MEASURING),
        done=_("Submitted. It now waits for a checker."),
    ),
    Step(
        "confirm",
        _("Confirm suspect values"),
        services.confirm,
        TECHNICIAN,
        worksheet_forms.ConfirmForm,
        guards.confirm,
        to_confirm,
        help=_("Look at the thermometer or your notes first. A slip is corrected on the worksheet instead."),
        done=_("Confirmed."),
    ),
    CHECK,
    APPROVE,
    Step(
        "allow-review",
        _("Allow an exception"),
        exceptions.allow_review,
        QUALITY,
        forms.ReviewExceptionForm,
        exceptions.why_not_allow,
        lacks_reviewers,
        tone="primary",
        help=_(
            "Everybody who could review this job has typed some of it. You may let one of them review it "
            "all the same. The signatory sees your reason, and the raw record prints it."
        ),
    ),
    Step(
        "return",
        _("Return to the bench"),
        services.send_back,
        guards.RETURNERS,
        ReasonForm,
        guards.send_back,
        _in(*IN_REVIEW),
        help=_(
            "The technician is told your reason. After the correction the job is checked and approved afresh."
        ),
        done=_("Returned."),
    ),
    HAND_BACK,
    Step(
        "separate",
        _("Move to its own worksheet"),
        services.separate,
        TECHNICIAN,
        guard=guards.separate,
        when=_shares_a_worksheet,
        help=_("The job takes a copy of the shared readings and equipment, to be corrected for it alone."),
        returns=Worksheet,
    ),
    Step(
        "cancel",
        _("Cancel the job"),
        services.cancel,
        RECEPTION,
        ReasonForm,
        guards.change,
        _in(*EDITABLE),
        tone="danger",
        help=_("No certificate is issued. Whatever was entered stays on file."),
        done=_("Cancelled."),
    ),
    Step(
        "mishap",
        _("Broken or unmeasurable"),
        services.record_mishap,
        RECEPTION,
        forms.MishapForm,
        why_not_record,
        lambda job: job.status in EDITABLE and not job.replaces_id,
        tone="danger",
        help=_("The job ends without a certificate. A report keeps the readings so far."),
        done=_("Recorded. The customer has been sent a notice."),
    ),
    Download(
        "record",
        _("Record as JSON"),
        _record_file,
        media_type="application/json",
        schema=RECORD,
        when=lambda job: job.worksheet_id,
    ),
    *map(_many, (START, CHECK, APPROVE, HAND_BACK)),
]


INTAKE_STEPS = [
    Step(
        "set-rows",
        _("Set kinds and points"),
        services.change_rows,
        RECEPTION,
        forms.RowsForm,
        when=lambda intake: changeable_jobs(intake).exists(),
        done=_("Saved."),
    )
]


def intake_offers(user: User, intake: Intake, jobs: list[Job]) -> list[dict[str, Any]]:
    """A button for each bath that the waiting jobs need, and one that hands back what is ready."""

    def ready(step: Step) -> list[Job]:
        return [job for job in jobs if not step.reasons(user, job)] if step.rule.allows(user) else []

    def offer(step: Step, label: Any, chosen: list[Job], **query: Any) -> dict[str, Any]:
        keys = urlencode({"id": [job.pk for job in chosen], **query}, doseq=True)
        url = f"{reverse(f'jobs-{step.name}-many')}?{keys}"
        return {"label": f"{label} ({len(chosen)})", "url": url, "tone": "primary"}

    baths = defaultdict(list)
    for job in ready(START):
        baths[job.get_procedure_display()].append(job)
    offers = [
        offer(START, START.label if len(baths) == 1 else f"{START.label} · {name}", chosen)
        for name, chosen in baths.items()
    ]
    if finished := ready(HAND_BACK):
        # The hand-back note is printed from the intake's page.
        offers.append(offer(HAND_BACK, HAND_BACK.label, finished, next=intake.get_absolute_url()))
    return offers


def _submit_bath(user: User, worksheet: Worksheet, jobs: Any) -> None:
    services.submit(user, jobs)


def _arranging(name: str, label: Any, service: Any, form: Any, **more: Any) -> Step:
    def is_open(worksheet: Worksheet) -> bool:
        return worksheet.jobs.filter(status=Status.MEASURING).exists()

    return Step(name, label, service, TECHNICIAN, form, guards.arrange, is_open, **more)


WORKSHEET_STEPS = [
    _arranging(
        "submit",
        _("Submit for checking"),
        _submit_bath,
        worksheet_forms.SubmitForm,
        tone="primary",
        done=_("Submitted. It now waits for a checker."),
        template="jobs/submit.html",
    ),
    _arranging("add-run", _("Add a run"), services.add_run, worksheet_forms.AddRunForm),
    _arranging(
        "reject-run",
        _("Reject a run"),
        services.reject_run,
        worksheet_forms.RejectRunForm,
        help=_("Its readings no longer count, but stay in the raw record. An empty repeat takes its place."),
        done=_("Rejected. The repeat is ready to be read."),
    ),
    _arranging("remove-run", _("Remove a run"), services.remove_run, worksheet_forms.RemoveRunForm),
    _arranging(
        "switch",
        _("Change the equipment"),
        services.switch_equipment,
        worksheet_forms.SwitchForm,
        help=_("From now on. Runs that have been read keep their equipment, and the certificate cites both."),
        template="jobs/run_form.html",
    ),
    _arranging(
        "assign",
        _("Correct a run's equipment"),
        services.assign_equipment,
        worksheet_forms.AssignForm,
        help=_("For a record that is wrong: the readings already taken are evaluated with this equipment."),
        template="jobs/run_form.html",
    ),
    replace(
        _arranging(
            "set-day",
            _("Day of the next readings"),
            services.set_day,
            worksheet_forms.SetDayForm,
            help=_(
                "Runs that have been read keep their day and room. A new day has room readings of its own."
            ),
            template="jobs/run_form.html",
        ),
        # It is on the new day that the technician must be authorised.
        guard=guards.at_the_bench,
    ),
    _arranging(
        "correct-day",
        _("Correct a run's day"),
        services.correct_day,
        worksheet_forms.CorrectDayForm,
        help=_("For a record that is wrong: these runs are judged by the equipment and room of this day."),
        template="jobs/run_form.html",
    ),
    _arranging("add-jobs", _("Add instruments"), services.add_jobs, worksheet_forms.AddJobsForm),
    _arranging("reorder", _("Change the order"), services.reorder, worksheet_forms.ReorderForm),
]

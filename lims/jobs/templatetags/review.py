"""For the pages on which jobs are checked and approved."""

from dataclasses import dataclass
from typing import Any

from django import template

from lims.jobs.briefing import Briefing
from lims.jobs.independence import typing_warning
from lims.jobs.models import IN_REVIEW, Job, Status, Worksheet
from lims.jobs.results import JobResult, job_result

register = template.Library()


@dataclass
class Row:
    job: Job
    briefing: Briefing | None
    reasons: list[str]
    is_ticked: bool

    @property
    def result(self) -> JobResult:
        return job_result(self.job)


@register.filter
def briefing(job: Job) -> Briefing | None:
    return Briefing(job) if job.status in IN_REVIEW else None


@register.simple_tag(takes_context=True)
def review(context: Any) -> dict[str, Any]:
    """The jobs of a step's page, those that need a look first. A form that comes back keeps its ticks."""
    request, step, subject = context["request"], context["step"], context["object"]
    rows = []
    for job in subject if step.on == "selection" else [subject]:
        found = briefing(job)
        is_ticked = (
            str(job.pk) in request.POST.getlist("ticked")
            if "ticking" in request.POST
            else bool(found and found.is_routine)
        )
        rows.append(Row(job, found, step.guard(request.user, job), is_ticked))
    rows.sort(key=lambda row: (bool(row.reasons), bool(row.briefing and row.briefing.is_routine)))
    gaps = [lacking(row.briefing) for row in rows if row.briefing]
    return {
        "rows": rows,
        "is_many": step.on == "selection",
        "is_possible": not all(row.reasons for row in rows),
        "shared_gaps": [gap for gap in gaps[0] if all(gap in own for own in gaps)] if gaps[1:] else [],
    }


@register.filter
def lacking(found: Briefing, said: Any = ()) -> list[str]:
    """The warnings about its document, but for those `said` of all the page's jobs."""
    return [each.message for each in found.document_warnings if each.message not in (said or ())]


@register.simple_tag(takes_context=True)
def last_reviewer_warning(context: Any, subject: Job | Worksheet) -> str:
    if isinstance(subject, Worksheet):
        jobs = list(subject.jobs.filter(status=Status.MEASURING).defer("dossier"))
        return typing_warning(context["user"], subject, jobs)
    is_open = subject.status == Status.MEASURING
    return (
        typing_warning(context["user"], subject.worksheet, [subject]) if is_open and subject.worksheet else ""
    )

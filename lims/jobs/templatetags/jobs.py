from typing import Any

from django import template
from django.utils.html import format_html_join
from django.utils.safestring import mark_safe

from lims.jobs import layout, origins
from lims.jobs.columns import status_badge
from lims.jobs.languages import in_own_language
from lims.jobs.models import Job, Origin, Worksheet
from lims.jobs.results import JobResult, job_result
from lims.jobs.state import WorksheetState

# The buttons that stand with the readings rather than at the head of the page.
ARRANGING = ("add-run", "reject-run", "remove-run", "switch", "set-day", "add-jobs", "reorder")
# Those that are reached from the page of their everyday counterpart.
CORRECTING = ("assign", "correct-day")

register = template.Library()
register.filter("short_name", layout.short_name)
register.filter("in_own_language", in_own_language)
register.filter("status", status_badge)
register.filter("unit_of", layout.unit_of)
register.filter("trace_chart", origins.chart)
register.filter("origin_label", lambda origin: Origin(origin).label)


@register.simple_tag(takes_context=True)
def slot(context: Any, *name: Any) -> str:
    """HTML that `results.live_slots` has drawn and escaped."""
    return mark_safe(context["slots"].get("/".join(map(str, name)), ""))


@register.simple_tag(takes_context=True)
def figure_cells(context: Any, line: layout.Line) -> str:
    names = [(name, f"{line.slot}/{name}") for name in context["figures"]]
    cells = ((name, full, slot(context, full)) for name, full in names)
    return format_html_join("", '<td class="result result-{}" data-slot="{}">{}</td>', cells)


@register.filter
def ends(limits: list[str] | None) -> str:
    return "～".join(dict.fromkeys(limits or ()))


@register.filter
def differ(runs: list[dict[str, Any]] | None) -> bool:
    """Whether a dossier's runs have more than one day or standard, or were typed up later."""
    kinds = {(run["measured_from"], run["measured_on"], run["certificate"]) for run in runs or ()}
    return len(kinds) > 1 or any(run["entered_on"] > run["measured_on"] for run in runs or ())


@register.filter
def leading(offers: list[dict[str, Any]], asks_day: bool) -> list[dict[str, Any]]:
    """Imported readings wait for their day, as typed ones do."""
    hidden = ARRANGING + CORRECTING + ("import",) * asks_day
    return [offer for offer in offers if offer["name"] not in hidden]


@register.filter
def arranging(offers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [offer for offer in offers if offer["name"] in ARRANGING]


@register.filter
def job_results(subject: Job | list[Job] | Worksheet) -> list[JobResult]:
    if isinstance(subject, Worksheet):
        state = WorksheetState(subject)
        return [job_result(job, state) for job in state.open_jobs]
    return [
        job_result(job) for job in (subject if isinstance(subject, list) else [subject]) if job.worksheet_id
    ]

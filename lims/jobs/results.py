"""How a job stands: its result, live or frozen, in the forms that the pages show."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import escape, format_html
from django.utils.http import urlencode
from django.utils.translation import gettext as _

import instruments
from instruments.cells import point_id
from instruments.suspects.unreadable import suspects_of_refused
from lims.core.columns import number_text
from lims.jobs import kin
from lims.jobs.dossier import local_result, reason_of
from lims.jobs.instrument_changes import change_rows
from lims.jobs.layout import cell_name, short_name
from lims.jobs.models import Job, Status
from lims.jobs.state import WorksheetState, run_of
from lims.jobs.suspects import SuspectValue, suspect_values
from lims.procedures.printing import limit_varies
from uncertainty.conformity import OUTCOMES
from uncertainty.errors import InputError
from uncertainty.language import gettext as library_text

# The slots of an instrument's line, each a key of a point's `reported`.
FIGURES = ("indication", "actual", "error", "correction", "scale_correction", "U", "note")


# A budget takes a millisecond or two, and an answer should take well under 150.
RUNS_IN_AN_ANSWER = 18


@dataclass
class JobResult:
    job: Job
    record: dict[str, Any] = field(default_factory=dict)
    result: dict[str, Any] = field(default_factory=dict)
    # Why it cannot be submitted.
    obstacles: list[str] = field(default_factory=list)
    suspects: list[SuspectValue] = field(default_factory=list)

    @property
    def gaps(self) -> list[str]:
        """The obstacles that are not suspect values."""
        questions = {each.message for each in self.suspects}
        return [text for text in self.obstacles if text not in questions]

    @property
    def deviations(self) -> list[str]:
        """Those that do not stand in the way: a calibration's, which the signatory may accept."""
        found = self.result.get("deviations", ())
        messages = [
            each["message"] for each in found if not (self.obstacles and each["code"] == "reading-count")
        ]
        return [message for message in messages if message not in self.obstacles]

    @property
    def checks(self) -> list[dict[str, Any]]:
        return [
            each
            for each in self.result.get("checks", {}).values()
            if each["reported"] or each["passed"] is not None
        ]

    @property
    def points(self) -> list[dict[str, Any]]:
        """Each run's figures beside its readings."""
        pairs = zip(self.result.get("points", ()), self.record.get("points", ()), strict=False)
        return [
            point
            | {
                "typed": typed,
                "readings": typed.get("readings") or typed.get("divisions"),
                "budget_url": budget_url(self.job, point["id"]),
            }
            | {"outcome_label": library_text(OUTCOMES[point["outcome"]]) if "outcome" in point else ""}
            for point, typed in pairs
        ]

    @property
    def shows_limits(self) -> bool:
        return bool(self.result) and (bool(self.job.decision_rule) or limit_varies(self.result))

    @property
    def is_guarded(self) -> bool:
        return any("acceptance_limit" in point for point in self.result.get("points", ()))

    @property
    def has_zeros(self) -> bool:
        return any("zero" in point for point in self.result.get("points", ()))


def job_result(job: Job, state: WorksheetState | None = None) -> JobResult:
    if job.is_submitted and job.dossier:
        return JobResult(job, job.dossier["record"], local_result(job.dossier))
    state = state or WorksheetState.of(job)
    unfit = state.equipment.reasons(job)
    record: dict[str, Any] = {}
    try:
        record = state.record(job)
        result = instruments.evaluate(record).to_dict()
    except InputError as error:
        suspects = suspect_values(
            state, job, record, (each.to_dict() for each in suspects_of_refused(record))
        )
        impossible = [each.message for each in suspects if not each.confirmable]
        return JobResult(job, obstacles=unfit or impossible or [str(error)], suspects=suspects)
    suspects = suspect_values(state, job, record, result["suspect_values"])
    obstacles = unfit + result["obstacles"] + kin.disagreements(state, job)
    return JobResult(job, record, result, obstacles, suspects)


def to_confirm(job: Job) -> list[SuspectValue]:
    suspects = job_result(job).suspects if job.status == Status.MEASURING else []
    return [each for each in suspects if each.confirmable]


def budget_url(job: Job, run: str) -> str:
    return f"{reverse('jobs-budget', args=[job.pk])}?{urlencode({'run': run})}"


def layout_token(state: WorksheetState) -> str:
    """Changes whenever an open page no longer shows the worksheet's jobs, runs or equipment."""
    parts = [
        state.worksheet.version,
        [(job.pk, job.version, job.instrument.version) for job in state.jobs],
        [(run.pk, run.version) for run in state.equipment.runs.values()],
        state.needs_day,
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _figures(point: dict[str, Any], limit: float | None, budgets: str) -> dict[str, str]:
    reported = point["reported"]
    shown: dict[str, str] = {
        name: escape(number_text(reported[name])) for name in FIGURES if name in reported
    }
    if "reading" in reported:  # the mean stands beside the readings, in their unit
        shown["indication"] = escape(number_text(reported["reading"]))
    limit = point.get("limit", limit)  # a result of release 1.0.0 has one limit for all its points
    # Some procedures judge the rounded error and some the unrounded, so both must be past the limit.
    if limit and "error" in reported and min(abs(point["error"]), abs(float(reported["error"]))) > limit:
        shown["error"] = format_html(
            '<span class="beyond" title="{}">{}</span>', _("Beyond the MPE"), shown["error"]
        )
    if "U" in shown:
        title = _("Raised to the laboratory's capability (CMC)") if point["at_cmc"] else _("Show the budget")
        link = '<a href="{}?run={}" data-budget tabindex="-1" title="{}">{}{}</a>'
        shown["U"] = format_html(link, budgets, point["id"], title, shown["U"], "*" * point["at_cmc"])
    return shown


def slots_of(found: JobResult) -> dict[str, str]:
    """The HTML of every place on the worksheet where this job's figures show."""
    job, result = found.job, found.result
    slots: dict[str, str] = {
        cell_name(job.pk, "summary"): render_to_string("jobs/summary.html", {"job_result": found})
    }
    channels = [channel["name"] for channel in job.instrument.channels] or [""]
    point_ids = [point_id(run, channel) for run in job.runs for channel in channels]
    slots |= {cell_name(job.pk, f"{run}/main/{name}"): "" for run in point_ids for name in FIGURES}
    findings = [*result.get("deviations", ()), *result.get("warnings", ())]
    budgets = reverse("jobs-budget", args=[job.pk])
    for point in result.get("points", ()):
        run, reported = point["id"], point["reported"]
        shown = _figures(point, point.get("limit", result["checks"]["indication"]["limit"]), budgets)
        here = [each for each in findings if each["run"] == run]
        # A reading still to come is no news at the bench.
        notes = [each["message"] for each in here if each["code"] not in ("reading-count", "missing-item")]
        if notes:
            shown["note"] = format_html(
                '<span role="img" aria-label="{0}" title="{0}">⚠</span>', " ".join(notes)
            )
        slots |= {cell_name(job.pk, f"{run}/main/{name}"): html for name, html in shown.items()}
        slots[cell_name(job.pk, f"{run}/zero/error")] = escape(number_text(reported.get("zero")))
        # The channels of a run share the standard's line and the notes.
        run = run_of(f"{run}.")
        slots[cell_name(None, f"{run}/main/indication")] = escape(number_text(reported.get("standard")))
        earlier = slots.get(cell_name(None, f"{run}/notes"), "")
        slots[cell_name(None, f"{run}/notes")] = f"{earlier} {escape(' '.join(notes))}".strip()
    findings += result.get("suspect_values", ())
    general = [each["message"] for each in findings if each["code"] in ("standard", "bath", "readout")]
    slots["alerts"] = escape(" ".join(general if result else [f"{short_name(job)}:", *found.obstacles]))
    return slots


def correction_rows(state: WorksheetState, job: Job | None = None) -> list[dict[str, Any]]:
    names = {each.pk: short_name(each) for each in state.jobs}
    of_instruments = [
        row | {"label": f"{names[row['job']]} · {row['label']}"}
        for row in change_rows(*([job] if job else state.jobs))
    ]
    of_cells: list[dict[str, Any]] = [
        {
            "job": each.entry.job_id,
            "key": each.entry.key,
            "label": " · ".join(
                filter(
                    None, [names.get(each.entry.job_id or 0), state.label(each.entry.job_id, each.entry.key)]
                )
            ),
            "old": each.old,
            "old_by": str(each.old_by),
            "old_at": each.old_at,
            "new": each.new,
            "by": str(each.by),
            "at": each.at,
            "reason": reason_of(each),
        }
        for each in state.corrections(job)
    ]
    return sorted([*of_cells, *of_instruments], key=lambda row: row["at"])[::-1]


def live_slots(state: WorksheetState, jobs: list[Job]) -> tuple[dict[str, str], list[int]]:
    """The slots of the first jobs, and the jobs that are left for the page to ask about at once."""
    slots: dict[str, str] = {
        "corrections": render_to_string("jobs/corrections.html", {"corrections": correction_rows(state)})
    }
    runs = 0
    for index, job in enumerate(jobs):
        runs += len(job.runs)
        if index and runs > RUNS_IN_AN_ANSWER:
            return slots, [job.pk for job in jobs[index:]]
        # What one job has to say of a shared place is not wiped by the next.
        slots |= {
            name: html for name, html in slots_of(job_result(job, state)).items() if not slots.get(name)
        }
    return slots, []

"""Worksheets that were copied from one another, and the readings that they still have in common."""

from collections import defaultdict
from copy import deepcopy
from typing import Any

from django.utils.translation import gettext as _

from instruments.plans import Run
from lims.jobs.models import CellChange, Entry, Job, RunRejection, Worksheet
from lims.jobs.state import WorksheetState, run_of

# The parts of a run that the whole bath shares.
_SHARED_PARTS = ("standard", "medium", "bridge", "zero")


def is_arrangement(key: str) -> bool:
    """Whether a correction is of a run's day or equipment, and not of a cell."""
    return key.rpartition(".")[2] in ("day", "equipment")


def _stands(state: WorksheetState, key: str) -> str:
    run = run_of(key)
    if not is_arrangement(key):
        return state.texts[None].get(key, "")
    if key.endswith(".equipment"):
        return state.equipment.runs[run].equipment_text
    return str(state.equipment.period(run) if run else state.worksheet.working_period)


def corrected_elsewhere(state: WorksheetState, job: Job) -> list[CellChange]:
    """For each shared reading of a job that now stands otherwise on a copy, the last correction."""
    worksheet = state.worksheet
    if not (kin := state.kin):
        return []
    changes = CellChange.objects.filter(entry__worksheet__in=[worksheet, *kin], entry__job=None)
    histories: dict[str, dict[int, list[CellChange]]] = defaultdict(lambda: defaultdict(list))
    for change in changes.select_related("entry__worksheet", "by").order_by("at", "pk"):
        if state.bears_on(job, change.entry.key):
            histories[change.entry.key][change.entry.worksheet_id].append(change)
    typed_at = dict(worksheet.entries.filter(job=None, key__in=histories).values_list("key", "entered_at"))
    found = []
    for key, by_worksheet in histories.items():
        own = by_worksheet.get(worksheet.pk)
        first_typed = own[0].old_at if own else typed_at.get(key)
        # What was typed under the same key after the worksheets parted is another reading.
        same = [
            history[-1]
            for history in by_worksheet.values()
            if (
                _was_before_parting(history[0], worksheet)
                if is_arrangement(key)
                else history[0].old_at == first_typed
            )
        ]
        last = max(same, key=lambda change: change.at, default=None)
        if last and not (own and own[-1].at >= last.at) and last.new != _stands(state, key):
            found.append(last)
    return found


def told(state: WorksheetState, change: CellChange) -> str:
    return _("%(cell)s was corrected to “%(new)s” on worksheet %(worksheet)s by %(name)s (%(reason)s).") % {
        "cell": state.label(None, change.entry.key),
        "new": change.new,
        "worksheet": change.entry.worksheet,
        "name": change.by,
        "reason": change.reason,
    }


def disagreements(state: WorksheetState, job: Job) -> list[str]:
    """One reading has one value, so a job cannot go on while a copy says otherwise."""
    found = [told(state, change) for change in corrected_elsewhere(state, job)]
    return found and [*found, _("Correct it for this job too, or take that correction back.")]


def rejected_elsewhere(state: WorksheetState, job: Job) -> list[RunRejection]:
    """The runs that a job keeps, though they were rejected for the whole bath when it was out of reach."""
    worksheet = state.worksheet
    rows = RunRejection.objects.filter(
        for_the_bath=True, run__in=job.runs, job__worksheet__in=[worksheet, *worksheet.kin()]
    )

    def typed(on: int | None, run: str) -> set[Any]:
        shared = Entry.objects.filter(worksheet=on, job=None, key__startswith=f"{run}.")
        return set(shared.values_list("key", "entered_at"))

    found: dict[str, RunRejection] = {}
    for each in rows.select_related("job", "by").order_by("pk"):
        # What was read under the same key after the worksheets parted is another run.
        if each.run not in found and typed(each.job.worksheet_id, each.run) & typed(worksheet.pk, each.run):
            found[each.run] = each
    return [each for each in found.values() if state.is_read(each.run, job)]


def told_rejection(state: WorksheetState, rejection: RunRejection) -> str:
    return _("%(run)s still counts here, though %(name)s rejected it for %(job)s (%(reason)s).") % {
        "run": state.run_label(Run.from_key(rejection.run)),
        "name": rejection.by,
        "job": rejection.job,
        "reason": rejection.reason,
    }


def rejected_since(state: WorksheetState, job: Job) -> list[str]:
    """Since it was submitted. Earlier rejections are in its dossier, and its reviewers have seen them."""
    return [
        told_rejection(state, each)
        for each in rejected_elsewhere(state, job)
        if job.submitted_at and each.at > job.submitted_at
    ]


def _was_before_parting(change: CellChange, worksheet: Worksheet) -> bool:
    copies = [each for each in (change.entry.worksheet, worksheet) if each.origin_id]
    return all(change.old_at <= each.created_at for each in copies)


def record_as_corrected(job: Job, changes: list[CellChange]) -> dict[str, Any]:
    """A submitted job's frozen record, with those corrections of its shared cells."""
    state, record = WorksheetState.of(job), deepcopy(job.frozen_part("record"))
    state.texts[None] |= {each.entry.key: each.new for each in changes if not is_arrangement(each.entry.key)}
    runs = {run_of(each.entry.key) for each in changes} - {""}
    typed = state.sheet(job).record(
        [Run.from_key(run) for run in runs], state.texts[None] | state.texts[job.pk]
    )
    corrected = {point["id"]: point for point in typed["points"]}
    record["environment"] = state.room(state.room_days(job)[0])
    for point in record["points"]:
        if "environment" in point:
            point["environment"] = state.room(state.room_day(run_of(f"{point['id']}.")))
        for part in _SHARED_PARTS if point["id"] in corrected else ():
            point.pop(part, None)
            if part in corrected[point["id"]]:
                point[part] = corrected[point["id"]][part]
    return dict(record)

"""What the raw record says of a run besides its result: its day, its equipment, and why it was rejected."""

from functools import partial
from typing import Any

from django.utils import timezone, translation

from instruments.plans import Run
from lims.audit.services import plain
from lims.jobs.equipment import EquipmentInUse
from lims.jobs.languages import in_both_languages
from lims.jobs.models import Job, RunRejection, WorksheetRun
from lims.jobs.state import WorksheetState


def _facts(state: WorksheetState, run: WorksheetRun) -> dict[str, Any]:
    return {
        "run": run.key,
        "label": in_both_languages(lambda: state.run_label(Run.from_key(run.key))),
        **plain(state.equipment.period(run.key).fields),
        "equipment": run.equipment_text,
        "environment": state.room(state.room_day(run.key)),
    }


def run_facts(state: WorksheetState, job: Job, used: list[EquipmentInUse]) -> list[dict[str, Any]]:
    """Of the runs that count, by day and then in the method's order."""
    served = [(each, run) for each in used for run in each.runs]
    served.sort(key=lambda pair: (pair[0].period, job.runs.index(pair[1].key)))
    return [
        _facts(state, run)
        | {"certificate": each.certificates[0].number, "entered_on": plain(state.typed_on.get(run.key))}
        for each, run in served
    ]


def _rejected(state: WorksheetState, job: Job, rejection: RunRejection) -> dict[str, Any]:
    texts = state.texts[None] | state.texts[job.pk]
    cells = [cell for series in state.series(job, Run.from_key(rejection.run)) for cell in series.cells]
    lines: dict[str, list[Any]] = {}
    for cell in dict.fromkeys(each.key for each in cells if texts.get(each.key)):
        lines.setdefault(cell.rstrip("0123456789"), []).append(cell)
    units = {cell.key: cell.unit for cell in cells}

    def label(key: str) -> str:
        """Without the run's name before it, and the reading's number after it."""
        name = state.label(job.pk, key).partition(" · ")[2]
        return name.rstrip("0123456789 ") + (f" / {translation.gettext(units[key])}" if units[key] else "")

    return _facts(state, state.equipment.runs[rejection.run]) | {
        "readings": [
            {"label": in_both_languages(partial(label, keys[0])), "values": [texts[key] for key in keys]}
            for keys in lines.values()
        ],
        "by": str(rejection.by),
        "at": timezone.localtime(rejection.at).isoformat(timespec="seconds"),
        "reason": rejection.reason,
    }


def rejected_runs(state: WorksheetState, job: Job) -> list[dict[str, Any]]:
    return [_rejected(state, job, each) for each in state.rejected(job)]

"""Which standard, bath and readout serve a run: chosen freely until it is read, and only corrected after."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from instruments.plans import Run
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.equipment import choose, unusable
from lims.jobs.models import Worksheet, WorksheetRun
from lims.jobs.services.common import keep_correction, open_state, require_reason
from lims.jobs.state import WorksheetState
from lims.standards.models import Bath, Readout, Standard
from lims.standards.selectors import BATH_PREFETCH, STANDARD_PREFETCH


def _offered(worksheet: Worksheet) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {"standard": list(worksheet.standards.prefetch_related(*STANDARD_PREFETCH))}
    if worksheet.followed.uses_bath:
        found["bath"] = list(worksheet.baths.prefetch_related(*BATH_PREFETCH))
    return found


def refuse_unfit(worksheet: Worksheet, keys: Collection[str]) -> None:
    """Only these runs are judged: what is wrong with others may be the next thing to be mended."""
    state = WorksheetState(worksheet)
    judged = {(job.kind, tuple(key for key in job.runs if key in keys)): job for job in state.open_jobs}
    unfit = (reason for (_kind, own), job in judged.items() for reason in state.equipment.unfit(job, own))
    refuse_if(dict.fromkeys(unfit))
    # In a calibration they are deviations; a verification could never be issued.
    verified = [(job, own) for (kind, own), job in judged.items() if kind != "calibration"]
    refuse_if(
        dict.fromkeys(fault for job, own in verified for fault in state.equipment.shortcomings(job, own))
    )


def equip(worksheet: Worksheet, judged: Iterable[str] = ()) -> None:
    """Give each new run a standard and a bath from those chosen, and refuse any that is unfit on the day."""
    state, offered = WorksheetState(worksheet), _offered(worksheet)
    rows, day = state.equipment.runs, worksheet.working_period.last
    latest = {row.nominal: row for row in sorted(rows.values(), key=lambda row: row.updated_at)}
    wanted = {run for job in state.open_jobs for run in job.plan if run.key not in rows}
    new = []
    for run in sorted(wanted, key=lambda run: (run.nominal, run.key)):
        before = latest.get(run.nominal)
        chosen = {
            name: choose(day, run, candidates, f"{name}s", getattr(before, name, None))
            for name, candidates in offered.items()
        }
        new.append(WorksheetRun(worksheet=worksheet, key=run.key, **worksheet.readouts, **chosen))
    WorksheetRun.objects.bulk_create(new)
    refuse_unfit(worksheet, {*judged, *(row.key for row in new)})


def _set(user: User, state: WorksheetState, run: WorksheetRun, values: dict[str, Any], reason: str) -> None:
    """Where the run has been read, this is a correction."""
    if values.get("standard", run.standard) != run.standard:
        values = {"readout": state.worksheet.readout} | values
    is_read, old = state.is_read(run.key), run.equipment_text
    if is_read and values.get("readout", run.readout) is None:
        values = values | {"readout": values.get("standard", run.standard).readout}
    audit.change(user, run, values, reason)
    if is_read and run.equipment_text != old:
        require_reason(reason)
        refuse_if(guards.correct_run(user, state, run.key))
        keep_correction(user, state, f"{run.key}.equipment", old, run.equipment_text, reason)


def offer(user: User, worksheet: Worksheet, chosen: Mapping[str, Iterable[Any]], reason: str = "") -> None:
    """Say from which `standards` and `baths` new runs are served."""
    after = {name: list(rows) for name, rows in chosen.items()}
    if not worksheet.followed.uses_bath:
        after.pop("baths", None)
    if lacking := [name for name, rows in after.items() if not rows]:
        raise ValidationError(dict.fromkeys(lacking, _("Choose at least one.")))
    before = {name: list(getattr(worksheet, name).all()) for name in after}
    if any(set(before[name]) != set(after[name]) for name in after):
        for name, rows in after.items():
            getattr(worksheet, name).set(rows)
        audit.log(user, N_("equipment chosen"), worksheet, before=before, after=after, reason=reason)


def refuse_unusable(worksheet: Worksheet) -> None:
    """Each piece is judged on the days of its runs; one that serves none, on the working day."""
    state = WorksheetState(worksheet)
    rows = [row for run in state.runs if (row := state.equipment.runs.get(run.key))]
    chosen = {"standards": worksheet.standards.all(), "baths": worksheet.baths.all()}
    faults: dict[str, list[str]] = {}
    for field, pieces in (
        chosen | {name: [each] for name, each in worksheet.readouts.items() if each}
    ).items():
        for piece in pieces:
            served = {state.equipment.period(row.key) for row in rows if piece in row.pieces}
            if reasons := unusable(piece, served or [worksheet.working_period]):
                faults.setdefault(field, []).extend(reasons)
    if faults:
        raise ValidationError(faults)


def follow_choice(
    user: User,
    worksheet: Worksheet,
    dropped: Collection[Any],
    changed: Collection[str],
    correct: bool,
    reason: str,
) -> None:
    """Take `dropped` equipment off the runs that are still to be read or, to `correct` them, off all.

    `changed` names the worksheet's fields that have just changed.
    """
    state, offered = WorksheetState(worksheet), _offered(worksheet)
    for run in state.runs:
        row = state.equipment.runs.get(run.key)
        if row and (correct or not state.is_read(run.key)):
            day = state.equipment.period(run.key).last
            values = {
                name: choose(day, run, candidates, f"{name}s", None)
                for name, candidates in offered.items()
                if getattr(row, name) in dropped
            }
            readouts = {name: each for name, each in worksheet.readouts.items() if name in changed}
            if values:
                readouts["readout"] = worksheet.readout
            if readouts:
                _set(user, state, row, values | readouts, reason)


@transaction.atomic
def assign_equipment(
    user: User,
    worksheet: Worksheet,
    nominal: Decimal | None,
    standard: Standard,
    bath: Bath | None,
    reason: str = "",
    runs: Collection[str] = (),
    readout: Readout | None = None,
    sensor_readout: Readout | None = None,
) -> None:
    """Say what really served a point, or some runs. Readings already taken are evaluated anew."""
    state = open_state(user, worksheet)
    if nominal is None and not runs:
        raise ValidationError({"nominal": _("Give a point, or tick the runs.")})
    nominal = None if nominal is None else state.unit.to_celsius(nominal)
    keys = [
        run.key for run in state.runs if nominal in (None, run.nominal) and run.key in (runs or [run.key])
    ]
    if not keys:
        raise ValidationError({"nominal": _("The worksheet has no such point.")})
    worksheet.standards.add(standard)
    worksheet.baths.add(*filter(None, [bath]))
    chosen = {"standard": standard, "bath": bath, "readout": readout, "sensor_readout": sensor_readout}
    values = {name: piece for name, piece in chosen.items() if piece}
    for key in keys:
        _set(user, state, state.equipment.runs[key], values, reason)
    refuse_unfit(worksheet, keys)


@transaction.atomic
def switch_equipment(
    user: User,
    worksheet: Worksheet,
    standard: Standard | None = None,
    bath: Bath | None = None,
    readout: Readout | None = None,
    runs: Collection[str] = (),
    reason: str = "",
    sensor_readout: Readout | None = None,
) -> None:
    """From now on: for `runs`, or for all that are still to be read and within the new equipment's range."""
    state = open_state(user, worksheet)
    chosen = {"standard": standard, "bath": bath, "readout": readout, "sensor_readout": sensor_readout}
    values: dict[str, Any] = {name: piece for name, piece in chosen.items() if piece}
    if not values:
        raise ValidationError({"standard": _("Choose the equipment that takes over.")})
    if read := [Run.from_key(key).label for key in runs if state.is_read(key)]:
        message = _("Readings have been taken at %(runs)s. Reject the run, or correct its equipment.")
        raise ValidationError({"runs": message % {"runs": "; ".join(read)}})
    unread = [state.equipment.runs[run.key] for run in state.unread_runs]
    ranged = [piece for piece in (standard, bath) if piece]
    rows = [
        row
        for row in unread
        if (row.key in runs if runs else all(each.covers(row.nominal) for each in ranged))
    ]
    if not rows:
        raise ValidationError({"runs": _("No run that this equipment reaches is still to be read.")})
    replaced = {piece for row in rows for piece in row.pieces}
    if not runs and (readouts := {name: values[name] for name in worksheet.readouts if name in values}):
        audit.change(user, worksheet, readouts, reason)
    for row in rows:
        _set(user, state, row, values, reason)
    replaced -= {piece for row in unread for piece in row.pieces}
    offer(user, worksheet, {name: _still_offered(state, name, chosen, replaced) for name in _LISTS}, reason)
    refuse_unfit(worksheet, [row.key for row in rows])


_LISTS = {"standards": "standard", "baths": "bath"}


def _still_offered(state: WorksheetState, name: str, chosen: dict[str, Any], replaced: set[Any]) -> list[Any]:
    """What was replaced must not come back with the next new run, unless nothing else reaches its points."""
    before, new = list(getattr(state.worksheet, name).all()), chosen[_LISTS[name]]
    if new is None:
        return before
    kept = [*(piece for piece in before if piece not in replaced and piece != new), new]
    unreached = [run.nominal for run in state.runs if not any(piece.covers(run.nominal) for piece in kept)]
    return kept + [piece for piece in before if piece not in kept and any(map(piece.covers, unreached))]

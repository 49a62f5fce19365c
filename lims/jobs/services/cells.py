"""Typing on a worksheet. Nothing that stands in a cell is ever replaced unseen or without a reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from instruments.cells import Cell
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.entry import entered
from lims.core.errors import Refused
from lims.jobs import guards
from lims.jobs.dossier import STILL_TYPING
from lims.jobs.models import CellChange, Entry, Origin, Worksheet
from lims.jobs.services.common import pass_on_corrections
from lims.jobs.services.days import date_runs
from lims.jobs.state import WorksheetState, is_check_reading, is_reading
from lims.tables.cells import parse_flag, parse_number
from uncertainty.errors import InputError

MAX_CELLS = 5000
MAX_TEXT = 2000
# A cell is saved during a pause in typing. Its author may type on for this long without being asked why.
TYPING_TIME = timedelta(minutes=1)


@dataclass(frozen=True)
class Typed:
    """Text for a cell of `job` (a primary key), or for a shared cell."""

    job: int | None
    key: str
    text: str
    # What the sender believes to stand there. If something else does, that is a conflict.
    was: str | None = None
    reason: str = ""
    typing: bool = False
    origin: str = Origin.TYPED
    capture: dict[str, Any] | None = None


@dataclass(frozen=True)
class Outcome:
    # saved, conflict, reason (one is needed), invalid or locked
    status: str
    # What stands in the cell now, and whether the sender put it there.
    text: str
    yours: bool = False
    message: str = ""


def clean_text(cell: Cell, text: str) -> str:
    """The text as it is kept: a number in plain digits, with its trailing zeros."""
    text = entered(text).strip()
    if len(text) > MAX_TEXT:
        raise InputError(_("A cell holds at most %(most)s characters.") % {"most": MAX_TEXT})
    if not text:
        return ""
    if cell.kind == "number":
        number = parse_number(text, unit=cell.unit)
        if cell.unit == "%RH" and not 0 <= number <= 100:
            raise InputError(_("Humidity runs from 0 to 100."))
        text = f"{number:f}"
    elif cell.kind == "yes-no":
        labels = {label.casefold(): value for value, label in cell.choices}
        text = labels.get(text.casefold()) or ("yes" if parse_flag(text) else "no")
    cell.value(text)
    return text


class _Save:
    """One batch of cells, on a worksheet that is locked."""

    def __init__(self, user: User, worksheet: Worksheet, batch: Sequence[Typed], asks_day: bool) -> None:
        self.user, self.worksheet, self.now = user, worksheet, timezone.now()
        self.state = WorksheetState(worksheet)
        self.access = guards.CellAccess(user, self.state, asks_day)
        rows = worksheet.entries.filter(key__in={typed.key for typed in batch}).select_related("entered_by")
        self.entries = {(entry.job_id, entry.key): entry for entry in rows}
        self.new: list[Entry] = []
        self.corrects_shared = False
        # Whether each run that this batch writes to had been read before it.
        self.runs: dict[str, bool] = {}

    @cached_property
    def revision(self) -> int:
        self.worksheet.revision += 1
        self.worksheet.save(update_fields=["revision"])
        return self.worksheet.revision

    def _cell(self, typed: Typed) -> Cell | None:
        for job in self.state.open_jobs:
            cell = self.state.cells(job).get(typed.key) if typed.job in (None, job.pk) else None
            if cell and cell.shared == (typed.job is None):
                return cell
        return None

    def enter(self, typed: Typed) -> Outcome:
        entry = self.entries.get((typed.job, typed.key))
        stands, yours = (entry.text, entry.entered_by_id == self.user.pk) if entry else ("", False)
        yours &= not (entry and entry.origin == Origin.CAPTURED)
        cell = self._cell(typed)
        if cell is None:
            message = _(
                "No open job has this cell. It may be under review, or its run may have been removed."
            )
            return Outcome("saved" if entry and typed.text == stands else "locked", stands, yours, message)
        try:
            text = clean_text(cell, typed.text)
        except InputError as error:
            return Outcome("invalid", stands, yours, str(error))
        if text == stands:  # also a retry whose first answer was lost
            return Outcome("saved", stands, yours)
        if reasons := self.access.reasons(typed.job, cell):
            return Outcome("locked", stands, yours, " ".join(reasons))
        if entry and (typed.was not in (None, stands) or (stands and typed.capture)):
            message = _("%(name)s entered “%(text)s” here at %(time)s.")
            if entry.origin == Origin.CAPTURED:
                message = _("The bench captured “%(text)s” here at %(time)s.")
            time = timezone.localtime(entry.entered_at).strftime("%H:%M:%S")
            return Outcome(
                "conflict", stands, yours, message % {"name": entry.entered_by, "text": stands, "time": time}
            )
        was_read = bool(cell.run) and self.state.is_read(cell.run)
        if entry is None:
            entry = self.entries[typed.job, typed.key] = Entry(
                worksheet=self.worksheet, job_id=typed.job, key=typed.key
            )
            self.new.append(entry)
        elif stands:
            is_typing = typed.typing and yours and self.now - entry.entered_at <= TYPING_TIME
            reason = entered(typed.reason).strip() or (STILL_TYPING if is_typing else "")
            if not reason:
                return Outcome(
                    "reason", stands, yours, _("Say why “%(text)s” is corrected.") % {"text": stands}
                )
            # Further digits replace nothing.
            if not (is_typing and text.startswith(stands)):
                self._keep(entry, text, reason)
        entry.text, entry.entered_by, entry.entered_at, entry.revision = (
            text,
            self.user,
            self.now,
            self.revision,
        )
        entry.origin, entry.capture = typed.origin, typed.capture or entry.capture
        if entry.pk:
            entry.save(update_fields=["text", "entered_by", "entered_at", "revision", "origin", "capture"])
        if not is_check_reading(typed.key):
            self.access.note_reading(typed.job)
        if text and is_reading(typed.key) and not (was_read and is_check_reading(typed.key)):
            self.runs[cell.run] = was_read
        return Outcome("saved", text, True)

    def _keep(self, entry: Entry, text: str, reason: str) -> None:
        old = {"old": entry.text, "old_by": entry.entered_by, "old_at": entry.entered_at}
        CellChange.objects.create(entry=entry, **old, new=text, by=self.user, at=self.now, reason=reason)
        self.corrects_shared |= entry.job_id is None
        label = self.state.label(entry.job_id, entry.key)
        subject = next((job for job in self.state.jobs if job.pk == entry.job_id), self.worksheet)
        audit.log(
            self.user,
            N_("corrected"),
            subject,
            before={label: entry.text},
            after={label: text},
            reason=reason,
        )


@transaction.atomic
def enter_cells(
    user: User, worksheet: Worksheet, batch: Sequence[Typed], asks_day: bool = False
) -> list[Outcome]:
    """Save each cell that can be saved, and say of each what became of it.

    Readings count on the worksheet's working day. With `asks_day`, it must have been confirmed today.
    """
    guards.READERS.require(user)
    if len(batch) > MAX_CELLS:
        raise Refused(_("Send at most %(most)s cells at a time.") % {"most": MAX_CELLS})
    if len({(typed.job, typed.key) for typed in batch}) < len(batch):
        raise ValidationError({"cells": _("A cell is named twice.")})
    save = _Save(user, worksheet.lock(), batch, asks_day)
    outcomes = [save.enter(typed) for typed in batch]
    Entry.objects.bulk_create(save.new, batch_size=500)
    date_runs(save.state, save.runs)
    if save.corrects_shared:
        pass_on_corrections(worksheet)
    return outcomes


@transaction.atomic
def enter_all(user: User, worksheet: Worksheet, batch: Sequence[Typed]) -> None:
    """Save every cell, or none."""
    outcomes = enter_cells(user, worksheet, batch)
    unsaved = [(index, outcome) for index, outcome in enumerate(outcomes) if outcome.status != "saved"]
    if refusals := [
        (index, outcome) for index, outcome in unsaved if outcome.status in ("conflict", "locked")
    ]:
        raise Refused(f"{batch[index].key}: {outcome.message}" for index, outcome in refusals)
    faults = {}
    for index, outcome in unsaved:
        field = f"cells.{index}.text" if outcome.status == "invalid" else "reason"
        faults[field] = f"{batch[index].key}: {outcome.message}"
    if faults:
        raise ValidationError(faults)

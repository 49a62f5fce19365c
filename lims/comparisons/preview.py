"""What importing a table would do. It writes nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.comparisons import selectors
from lims.comparisons.matching import Plan
from lims.comparisons.models import Artefact, Comparison, Participant, PilotRun, Result
from lims.comparisons.tables.reading import Origin, Sheet
from uncertainty.errors import InputError

Effect = Literal["new", "changed", "same"]


@dataclass
class Entry:
    """A row of the table and its place in the plan. `earlier` is what it replaces."""

    origin: Origin
    row: Any
    artefact: Artefact
    point: str
    participant: Participant | None = None
    effect: Effect = "new"
    earlier: str = ""


@dataclass
class Preview:
    plan: Plan
    entries: list[Entry] = field(default_factory=list)
    superseded: list[PilotRun] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        return {"new": 0, "changed": 0, "same": 0} | Counter(entry.effect for entry in self.entries)

    def by_participant(self) -> list[tuple[Participant, list[Entry]]]:
        own: dict[str, tuple[Participant, list[Entry]]] = {}
        for entry in self.entries:
            if entry.participant:
                own.setdefault(entry.participant.name, (entry.participant, []))[1].append(entry)
        return list(own.values())


def preview_of(comparison: Comparison, sheet: Sheet[Any], of_pilot: bool) -> Preview:
    """What does not fit the plan is added to the sheet's faults."""
    preview, seen, was_sound = Preview(Plan(comparison, sheet.rows)), set(), not sheet.faults
    for row, origin in zip(sheet.rows, sheet.origins, strict=True):
        try:
            participant = None if of_pilot else preview.plan.participant(row)
            entry = Entry(origin, row, *preview.plan.place(row, participant), participant)
        except (InputError, ValidationError) as error:
            sheet.fault(" ".join(getattr(error, "messages", [str(error)])), origin)
            continue
        # The reader knows only spellings; a name and a code may still be one laboratory.
        key = participant and (participant.name, entry.artefact.serial, entry.point)
        if key and key in seen and was_sound:
            sheet.fault(_("%(lab)s has a second result here. Keep one.") % {"lab": participant}, origin)
        seen.add(key)
        preview.entries.append(entry)
    (_compare_runs if of_pilot else _compare_results)(comparison, preview)
    return preview


def _written(rows: Iterable[Any]) -> str:
    return "; ".join(f"{r.value:f}" + (f" ± {r.U:f}" if r.U else "") + f" (k = {r.k:f})" for r in rows)


def _compare_results(comparison: Comparison, preview: Preview) -> None:
    current = Result.objects.filter(submission__in=comparison.participants.values("submission"))
    stored = {(result.submission_id, result.artefact_id, result.point): result for result in current}
    for entry in preview.entries:
        assert entry.participant
        if earlier := stored.get((entry.participant.submission_id or 0, entry.artefact.pk, entry.point)):
            entry.earlier = _written([earlier])
            entry.effect = "same" if entry.earlier == _written([entry.row]) else "changed"


def _compare_runs(comparison: Comparison, preview: Preview) -> None:
    """The table's runs of an artefact, point and phase replace those stored, so importing twice adds none."""
    stored, given = defaultdict(list), defaultdict(list)
    for run in selectors.counted_runs(comparison):
        stored[run.artefact.serial, run.point, run.phase].append(run)
    for entry in preview.entries:
        given[entry.artefact.serial, entry.point, entry.row.phase].append(entry)
    for key, entries in given.items():
        if earlier := _written(stored[key]):
            same = earlier == _written(entry.row for entry in entries)
            preview.superseded += [] if same else stored[key]
            for entry in entries:
                entry.earlier, entry.effect = earlier, "same" if same else "changed"

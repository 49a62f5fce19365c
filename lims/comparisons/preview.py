"""What importing a table would do. It writes nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.comparisons import selectors
from lims.comparisons.matching import Plan
from lims.comparisons.models import Artefact, Comparison, Participant, PilotRun, Result, TableImport
from lims.comparisons.tables.reading import Sheet, read_pilot, read_results
from uncertainty.errors import InputError

Effect = Literal["new", "changed", "same"]


@dataclass
class Entry:
    """A row of the table and its place in the plan. `earlier` is what it replaces."""

    origin: str
    row: Any
    artefact: Artefact
    point: str
    participant: Participant | None = None
    effect: Effect = "new"
    earlier: str = ""


@dataclass
class Preview:
    plan: Plan
    faults: list[str] = field(default_factory=list)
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


def preview_of(table: TableImport) -> Preview:
    """Worked out once for each `table` object, since its page asks several times."""
    if "preview" not in vars(table):
        vars(table)["preview"] = _preview(table)
    return vars(table)["preview"]


def _preview(table: TableImport) -> Preview:
    comparison, of_pilot = table.comparison, table.kind == TableImport.Kind.PILOT
    try:
        sheet: Sheet[Any] = (read_pilot if of_pilot else read_results)(table.file.read(), comparison.unit)
    except InputError as error:
        return Preview(Plan(comparison, []), faults=str(error).splitlines())
    preview = Preview(Plan(comparison, sheet.rows), sheet.faults)
    seen = set()
    for row, origin in zip(sheet.rows, sheet.origins, strict=True):
        try:
            participant = None if of_pilot else preview.plan.participant(row)
            entry = Entry(origin, row, *preview.plan.place(row, participant), participant)
        except (InputError, ValidationError) as error:
            preview.faults.append(f"{origin}: {' '.join(getattr(error, 'messages', [str(error)]))}")
            continue
        # The reader knows only spellings; a name and a code may still be one laboratory.
        key = participant and (participant.name, entry.artefact.serial, entry.point)
        if key and key in seen and not sheet.faults:
            message = _("%(origin)s: %(lab)s has a second result here. Keep one.")
            preview.faults.append(message % {"origin": origin, "lab": participant})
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

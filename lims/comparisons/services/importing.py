"""A comparison's tables as two more kinds of import."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.comparisons import matching
from lims.comparisons.models import (
    Artefact,
    Comparison,
    Exclusion,
    Participant,
    PilotRun,
    Result,
    TableImport,
)
from lims.comparisons.preview import Entry, Preview, preview_of
from lims.comparisons.rules import PILOT
from lims.comparisons.services.collecting import figures_of, save_runs, save_submission
from lims.comparisons.services.plan import begin, closed
from lims.comparisons.tables.columns import pilot_columns, result_columns
from lims.comparisons.tables.reading import Sheet, read_pilot, read_results
from lims.core.errors import Refused, refuse_if
from lims.core.files import store, store_upload
from lims.imports import services as imports
from lims.imports.kinds import PLANS
from lims.imports.plan import Plan, Progress
from lims.imports.preview import examine
from lims.tables.grid import Grid
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.meaning import note_meanings
from lims.tables.table import Table


@transaction.atomic
def upload(
    user: User, comparison: Comparison, kind: str, file: UploadedFile | None = None, text: str = ""
) -> TableImport:
    PILOT.require(user)
    refuse_if(closed(user, comparison))
    if bool(file) == bool(text.strip()):
        raise ValidationError({"file": _("Either choose a file or paste the cells.")})
    stored = store_upload(file) if file else store(text.encode("utf-8-sig"), "pasted.txt")
    table = audit.create(user, TableImport(comparison=comparison, kind=kind, file=stored))
    examined(user, table)
    return table


class TablePlan(Plan):
    rule = PILOT

    def wanted_columns(self) -> list[Column]:
        self.of_pilot = self.source.kind == TableImport.Kind.PILOT
        self.preview = Preview(matching.Plan(self.source.comparison, []))
        return pilot_columns() if self.of_pilot else result_columns()

    def read_file(self, grids: Sequence[Grid], options: Options) -> Table:
        comparison = self.source.comparison
        measurand = {
            quantity for note in note_meanings(comparison.measurand)[:1] for quantity in note.measured
        }
        quantity = measurand.pop() if len(measurand) == 1 and "deviation" not in measurand else ""
        read = read_pilot if self.of_pilot else read_results
        self.sheet: Sheet[Any] = read(grids, comparison.unit, options, quantity)
        return replace(self.sheet.tables[0], faults=self.sheet.faults)

    def prepare(self, progress: Progress) -> None:
        self.preview = preview_of(self.source.comparison, self.sheet, self.of_pilot)

    def apply(self, reason: str, progress: Progress) -> None:
        user, preview = self.user, self.preview
        note = _("Imported from %(name)s.") % {"name": self.source.file.name}
        for part in preview.plan.additions:
            if isinstance(part, Artefact):
                part.band = part.band  # The band may have got its key only just now.
            audit.create(user, part, reason=note)
        for part, values in preview.plan.changes:
            audit.change(user, part, values, note)
        if self.of_pilot:
            _save_runs(user, self.source.comparison, preview, note)
        else:
            for participant, entries in preview.by_participant():
                _save_results(user, participant, entries, note)


PLANS.update(dict.fromkeys(TableImport.Kind.values, TablePlan))


def examined(user: User, table: TableImport) -> tuple[Preview, dict[str, Any]]:
    """What applying it would do now. Worked out once for each object, whose page asks several times."""
    if vars(table).get("examined", (None,))[0] != table.version:
        if table.applied_at:
            plan, shown = examine(user, table, table.file.read(), imports.quietly)
        else:
            plan, shown = imports.check(user, table), table.preview
        assert isinstance(plan, TablePlan)
        vars(table)["examined"] = table.version, (plan.preview, shown)
    return vars(table)["examined"][1]


def _unready() -> str:
    return _("Answer the questions, or mend the table and upload it again. Nothing has been imported.")


def unchangeable(user: User, table: TableImport) -> Iterator[str]:
    yield from closed(user, table)
    if table.applied_at:
        yield _("This table has been imported already.")


def import_guard(user: User, table: TableImport) -> Iterator[str]:
    yield from unchangeable(user, table)
    if not table.applied_at and examined(user, table)[1]["faults"]:
        yield _unready()


@transaction.atomic
def apply(user: User, table: TableImport) -> Comparison:
    PILOT.require(user)
    begin(user, comparison := table.comparison)
    refuse_if(unchangeable(user, table.lock()))
    try:
        imports.save(user, table)
    except Refused as refusal:
        raise Refused(_unready()) if table.preview["faults"] else refusal from None
    return comparison


def _save_runs(user: User, comparison: Comparison, preview: Preview, note: str) -> None:
    for run in preview.superseded:
        audit.change(user, run, {"struck_reason": note}, note, action=gettext_noop("struck out"))
    runs = [
        PilotRun(
            comparison=comparison, artefact=e.artefact, point=e.point, phase=e.row.phase, **figures_of(e.row)
        )
        for e in preview.entries
        if e.effect != "same"
    ]
    save_runs(user, runs)


def _save_results(user: User, participant: Participant, entries: list[Entry], note: str) -> None:
    """Results that the table does not mention carry over from the earlier submission."""
    if any(entry.effect != "same" for entry in entries):
        earlier = participant.submission.results.select_related("artefact") if participant.submission else []
        rows = {(result.artefact, result.point): figures_of(result) for result in earlier}
        rows |= {(entry.artefact, entry.point): figures_of(entry.row) for entry in entries}
        results = [
            Result(artefact=artefact, point=point, **figures) for (artefact, point), figures in rows.items()
        ]
        save_submission(user, participant, results, note)
    for entry in entries:
        band, point = entry.artefact.band, entry.point
        if not entry.row.include and not any(e.covers(band.pk, point) for e in participant.exclusions.all()):
            place = {"participant": participant, "band": band, "point": point}
            audit.create(user, Exclusion(comparison=band.comparison, reason=note, **place))

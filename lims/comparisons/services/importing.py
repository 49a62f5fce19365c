"""Importing a table: keep it, show what it would do, then do all of that or nothing."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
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
from lims.core.errors import refuse_if
from lims.core.files import store, store_upload


@transaction.atomic
def upload(
    user: User, comparison: Comparison, kind: str, file: UploadedFile | None = None, text: str = ""
) -> TableImport:
    PILOT.require(user)
    refuse_if(closed(user, comparison))
    if bool(file) == bool(text.strip()):
        raise ValidationError({"file": _("Either choose a file or paste the cells.")})
    stored = store_upload(file) if file else store(text.encode("utf-8-sig"), "pasted.txt")
    return audit.create(user, TableImport(comparison=comparison, kind=kind, file=stored))


def import_guard(user: User, table: TableImport) -> Iterator[str]:
    yield from closed(user, table)
    if table.applied_at:
        yield _("This table has been imported already.")
    elif preview_of(table).faults:
        yield _("Mend the faults in the table and upload it again. Nothing has been imported.")


@transaction.atomic
def apply(user: User, table: TableImport) -> Comparison:
    PILOT.require(user)
    begin(user, comparison := table.comparison)
    fresh = TableImport.objects.get(pk=table.pk)
    refuse_if(import_guard(user, fresh))
    preview = preview_of(fresh)
    note = _("Imported from %(name)s.") % {"name": table.file.name}
    for part in preview.plan.additions:
        if isinstance(part, Artefact):
            part.band = part.band  # The band may have got its key only just now.
        audit.create(user, part, reason=note)
    for part, values in preview.plan.changes:
        audit.change(user, part, values, note)
    if table.kind == TableImport.Kind.PILOT:
        _save_runs(user, comparison, preview, note)
    else:
        for participant, entries in preview.by_participant():
            _save_results(user, participant, entries, note)
    audit.change(user, table, {"applied_at": timezone.now()}, action=gettext_noop("imported"))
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

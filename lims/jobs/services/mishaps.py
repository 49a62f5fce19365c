"""An instrument breaks, or cannot be measured: its job ends in a report in place of a certificate."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from instruments.cells import Cell
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import RECEPTION
from lims.core.errors import refuse_if
from lims.jobs import guards
from lims.jobs.dossier import readers
from lims.jobs.languages import in_both_languages, in_own_language
from lims.jobs.layout import unit_of
from lims.jobs.models import Job, Mishap, MishapReport, Status
from lims.jobs.results import correction_rows
from lims.jobs.runs import rejected_runs
from lims.jobs.services.attachments import attach
from lims.jobs.services.common import hold
from lims.jobs.state import WorksheetState
from lims.notices.services import notify


def why_not_record(user: User, job: Job) -> list[str]:
    if job.replaces_id:
        return [_("This job only replaces a document. Cancel it instead.")]
    return guards.change(user, job)


def _figures(cells: Sequence[Cell], texts: dict[str, str]) -> str:
    filled = [texts[cell.key] for cell in cells if texts.get(cell.key)]
    return f"{'  '.join(filled)} {unit_of(cells[0])}".strip() if filled else ""


def _entries(state: WorksheetState, job: Job) -> dict[str, Any]:
    """All that was typed for the job, in the active language: by run, then cell by cell."""
    texts = state.texts[None] | state.texts[job.pk]
    runs, in_runs = [], set()
    for run in job.plan:
        for series in state.series(job, run):
            in_runs |= {cell.key for cell in (*series.standard, *series.readings)}
            standard, readings = _figures(series.standard, texts), _figures(series.readings, texts)
            if readings:
                label = state.series_label(run, series, series.channel)
                setup = f"{state.equipment.runs[run.key].equipment_text} · {state.equipment.period(run.key)}"
                runs.append({"label": label, "setup": setup, "standard": standard, "readings": readings})
    others = [
        {
            "label": state.label(job.pk, key),
            "text": dict(cell.choices).get(texts[key]) or _figures([cell], texts),
        }
        for key, cell in state.cells(job).items()
        if key not in in_runs and texts.get(key)
    ]
    corrections = [row | {"at": timezone.localtime(row["at"])} for row in correction_rows(state, job)[::-1]]
    rejected = [each | {"label": in_own_language(each["label"])} for each in rejected_runs(state, job)]
    return {
        "runs": runs,
        "rejected": rejected,
        "others": others,
        "corrections": corrections,
    }


def _contents(user: User, job: Job) -> dict[str, Any]:
    instrument = job.instrument
    contents: dict[str, Any] = {
        "by": str(user),
        "at": timezone.localtime().isoformat(timespec="seconds"),
        "customer": job.customer.name,
        "instrument": {"name": in_both_languages(lambda: instrument.display_name)}
        | {name: getattr(instrument, name) for name in ("code", "maker", "model", "serial")},
    }
    if job.worksheet_id:
        state = WorksheetState.of(job)
        contents |= {
            "entries": audit.plain(in_both_languages(lambda: _entries(state, job))),
            "technicians": [str(each) for each in readers(state, job)[0]],
        }
    return contents


@transaction.atomic
def record_mishap(
    user: User, job: Job, mishap: str, reason: str, photographs: Sequence[UploadedFile] = ()
) -> None:
    RECEPTION.require(user)
    hold(job)
    refuse_if(why_not_record(user, job))
    if not (reason := reason.strip()):
        raise ValidationError({"reason": _("Say what happened.")})
    contents = _contents(user, job)
    # The report is frozen, so what cannot be printed must be mended now.
    refuse_if(guards.unprintable([reason, contents]))
    MishapReport.objects.create(job=job, contents=contents)
    for photograph in photographs:
        attach(user, job, photograph, in_report=True)
    values = {"status": Status.CANCELLED, "mishap": Mishap(mishap), "mishap_reason": reason}
    audit.change(user, job, values, reason, action=N_("given up"))

    def write() -> tuple[str, str]:
        facts = {"name": job.instrument, "mishap": job.get_mishap_display(), "job": job}
        ending = _("We cannot issue a certificate for job %(job)s. A report goes back with the instrument.")
        return _("%(name)s: %(mishap)s") % facts, f"{reason}\n\n{ending % facts}"

    notify(job.customer, write, path=reverse("home"))

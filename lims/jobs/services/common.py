from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.access import TECHNICIAN
from lims.core.errors import refuse_if
from lims.core.numbering import next_number
from lims.jobs import guards
from lims.jobs.models import CellChange, Entry, Job, Worksheet
from lims.jobs.state import WorksheetState, run_of
from lims.laboratory.selectors import today
from lims.tasks.services import enqueue


def new_numbers(letter: str, count: int = 1) -> list[str]:
    """Such as J2026-00042."""
    series = f"{letter}{today().year}"
    first = next_number(f"jobs:{series}", count)
    return [f"{series}-{number:05}" for number in range(first, first + count)]


def hold(jobs: Job | Iterable[Job]) -> list[Job]:
    """Read the jobs again and lock them. Their worksheets are locked first, as when a cell is saved."""
    found = sorted({jobs} if isinstance(jobs, Job) else set(jobs), key=lambda job: job.pk)
    keys = Job.objects.filter(pk__in=[job.pk for job in found]).values("worksheet")
    list(Worksheet.objects.filter(pk__in=keys).order_by("pk").select_for_update(no_key=True))
    for job in found:
        job.lock()
    return found


def open_state(user: User, worksheet: Worksheet) -> WorksheetState:
    """Lock a worksheet that this user may arrange."""
    TECHNICIAN.require(user)
    refuse_if(guards.arrange(user, worksheet.lock()))
    return WorksheetState(worksheet)


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise ValidationError({"reason": _("Readings have been entered, so say why this changes.")})


def keep_correction(user: User, state: WorksheetState, key: str, old: str, new: str, reason: str) -> None:
    """List a change of equipment or day among the corrections. The old value was the first reader's."""
    worksheet, now = state.worksheet, timezone.now()
    worksheet.revision += 1
    worksheet.save(update_fields=["revision"])
    entry = worksheet.entries.filter(job=None, key=key).first()
    earlier = entry or worksheet.entries.filter(key__startswith=run_of(key) and f"{run_of(key)}.").earliest(
        "pk"
    )
    was = {"old": old, "old_by": earlier.entered_by, "old_at": earlier.entered_at}
    entry = entry or Entry(worksheet=worksheet, key=key)
    entry.text, entry.entered_by, entry.entered_at, entry.revision = new, user, now, worksheet.revision
    entry.save()
    CellChange.objects.create(entry=entry, **was, new=new, by=user, at=now, reason=reason.strip())
    pass_on_corrections(worksheet)


def pass_on_corrections(worksheet: Worksheet, here_too: bool = False) -> None:
    """Something shared was corrected or rejected, and other jobs may rest on it or on copies of it."""
    if here_too or worksheet.kin().exists():
        enqueue(None, "traceability.follow-corrections", worksheet, worksheet=worksheet.pk)

from collections.abc import Iterable

from lims.core.numbering import next_number
from lims.jobs.models import Job, Worksheet
from lims.laboratory.selectors import today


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

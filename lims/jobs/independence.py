"""Whoever types a job's readings cannot review it. In a small laboratory that can leave nobody."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.accounts.selectors import unauthorised, users_in
from lims.core.access import CHECKER, SIGNATORY, TECHNICIAN, Role
from lims.jobs.models import CellChange, Job, Status, Worksheet
from lims.laboratory.selectors import laboratory, today


class Reviewers:
    """The people, by key, who are authorised today to check and to approve under a procedure."""

    def __init__(self, procedure: str) -> None:
        people, day = list(users_in(CHECKER | SIGNATORY).prefetch_related("authorisations")), today()
        self.checkers, self.signatories = (
            {
                each.pk
                for each in people
                if role in each.roles and not unauthorised(each, procedure, role, day)
            }
            for role in (Role.CHECKER, Role.SIGNATORY)
        )
        self.must_differ = laboratory().three_people

    def suffice(self, barred: Collection[int], checker: int | None = None) -> bool:
        """Whether a job can be taken through its review without the `barred`, or on from its `checker`."""
        return any(
            not (self.must_differ and first == second)
            for first in ({checker} if checker else self.checkers - set(barred))
            for second in self.signatories - set(barred)
        )

    def lack(self, barred: Collection[int], checker: int | None) -> bool:
        """Whether only the rule of independence stands in the way."""
        return self.suffice((), checker) and not self.suffice(barred, checker)


def barred_of(people: Mapping[str, Any], exceptions: Iterable[Mapping[str, Any]]) -> set[int]:
    """Those of a dossier's people who worked on the job, and have been allowed no exception."""
    return {person["id"] for person in people["technicians"]} - {each["person"] for each in exceptions}


def barred(job: Job) -> set[int]:
    return barred_of(job.frozen_part("people"), job.review_exceptions)


def lacks_reviewers(job: Job) -> bool:
    is_waiting = job.status in (Status.CHECKING, Status.APPROVING)
    return is_waiting and Reviewers(job.procedure).lack(barred(job), job.checker_id)


def objections(user: User, job: Job, role: Role) -> list[str]:
    """Against this person checking or approving a submitted job."""
    if user.pk in barred(job):
        way_out = _("Nobody else is left to do it. The quality manager can allow an exception.")
        worked = _("You worked on these readings, so someone else must review them.")
        return [worked, way_out] if lacks_reviewers(job) else [worked]
    if not laboratory().three_people:
        return []
    if role == Role.SIGNATORY and user.pk == job.checker_id:
        return [_("You checked this job, and the laboratory requires a third person to approve it.")]
    if role == Role.CHECKER and Reviewers(job.procedure).signatories - barred(job) == {user.pk}:
        return [_("Only you can approve this job, so the laboratory requires someone else to check it.")]
    return []


def _typists(worksheet: Worksheet) -> dict[int | None, set[int]]:
    """By job; those of the shared cells are under None. A second person's reading bars nobody."""
    found: dict[int | None, set[int]] = defaultdict(set)
    entries = worksheet.entries.exclude(key__contains=".check.")
    earlier = CellChange.objects.filter(entry__in=entries).values_list("entry__job", "old_by")
    for job, person in entries.values_list("job", "entered_by").union(earlier):
        found[job].add(person)
    return found


def typing_warning(user: User, worksheet: Worksheet, jobs: Collection[Job]) -> str:
    """For someone whose first entry, or whose submitting, would leave one of the open `jobs` unreviewable."""
    if not (jobs and TECHNICIAN.allows(user) and (CHECKER | SIGNATORY).allows(user)):
        return ""
    reviewers, typists = Reviewers(worksheet.procedure), _typists(worksheet)
    trapped = [
        str(job)
        for job in jobs
        if reviewers.suffice(workers := typists[None] | typists[job.pk])
        and not reviewers.suffice(workers | {user.pk})
    ]
    text = _(
        "If you enter anything here, even the room temperature, or submit it, "
        "nobody will be left to check and approve %(jobs)s."
    )
    return text % {"jobs": ", ".join(trapped)} if trapped else ""


def exception_text(exception: Mapping[str, Any]) -> str:
    text = _("%(name)s made %(entries)s of the entries. %(by)s allowed them to review it: %(reason)s")
    return text % exception

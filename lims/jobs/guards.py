"""Why a step cannot be taken now. Each guard returns its reasons, which the page shows beside the button."""

import json
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from instruments.cells import Cell
from lims.accounts.models import User
from lims.accounts.selectors import unauthorised
from lims.core.access import CHECKER, QUALITY, SIGNATORY, TECHNICIAN, Role
from lims.jobs.dossier import readers
from lims.jobs.models import EDITABLE, IN_REVIEW, SUBMITTED, Intake, Job, Status, Worksheet
from lims.jobs.state import WorksheetState, is_check_reading
from lims.laboratory.selectors import today
from lims.pdf import require_glyphs
from uncertainty.errors import InputError

# A checker may give the second person's reading.
READERS = TECHNICIAN | CHECKER
RETURNERS = CHECKER | SIGNATORY
AMENDERS = TECHNICIAN | SIGNATORY | QUALITY


def authorised(user: User, worksheet: Worksheet, role: Role) -> list[str]:
    """On the days of measurement, whenever the readings are typed."""
    days = filter(None, [worksheet.measured_from, worksheet.measured_on])
    return [reason for day in days for reason in unauthorised(user, worksheet.procedure, role, day)][:1]


def technician(user: User, worksheet: Worksheet) -> list[str]:
    return authorised(user, worksheet, Role.TECHNICIAN) if TECHNICIAN.allows(user) else [TECHNICIAN.refusal()]


def shared_with(submitted: Iterable[Job]) -> list[str]:
    if jobs := ", ".join(map(str, submitted)):
        message = _(
            "Already submitted with this: %(jobs)s. To correct it, move your job to its own worksheet."
        )
        return [message % {"jobs": jobs}]
    return []


class CellAccess:
    """Which cells of the open jobs a user may write."""

    def __init__(self, user: User, state: WorksheetState) -> None:
        self.user, self.state = user, state

    @cached_property
    def as_technician(self) -> list[str]:
        return technician(self.user, self.state.worksheet)

    @cached_property
    def as_second_person(self) -> list[str]:
        if self.as_technician and CHECKER.allows(self.user):
            return authorised(self.user, self.state.worksheet, Role.CHECKER)
        return self.as_technician

    @cached_property
    def _read_by_user(self) -> set[int | None]:
        rows = self.state.worksheet.entries.filter(entered_by=self.user).exclude(key__contains=".check.")
        return set(rows.values_list("job", flat=True).distinct())

    @cached_property
    def _shared_times(self) -> dict[str, Any]:
        return dict(
            self.state.worksheet.entries.filter(job=None).exclude(text="").values_list("key", "entered_at")
        )

    def note_reading(self, job: int | None) -> None:
        self._read_by_user.add(job)

    def reasons(self, job: int | None, cell: Cell) -> list[str]:
        if is_check_reading(cell.key):
            if self._read_by_user & {job, None}:
                return [_("A second person enters the check reading, signed in as themselves.")]
            return self.as_second_person
        resting = (
            [each for each in self.state.jobs if each.is_submitted and cell.run in ("", *each.runs)]
            if cell.shared
            else []
        )
        # A cell that was empty when the others were submitted is no part of their record.
        entered_at = self._shared_times.get(cell.key) if resting else None
        return self.as_technician or shared_with(
            each for each in resting if entered_at and entered_at <= each.submitted_at
        )


def change(user: User, job: Job) -> list[str]:
    return job.unless_in(*EDITABLE)


def change_intake(user: User, intake: Intake) -> list[str]:
    submitted = intake.jobs.filter(status__in=SUBMITTED).defer("dossier").first()
    return change(user, submitted) if submitted else []


def hand_back(user: User | None, job: Job) -> list[str]:
    if job.handed_back_on:
        return [_("It was handed back on %(day)s.") % {"day": job.handed_back_on}]
    return job.unless_in(Status.ISSUED, Status.CANCELLED)


def start(user: User, job: Job) -> list[str]:
    return job.unless_in(Status.RECEIVED)


def arrange(user: User, worksheet: Worksheet) -> list[str]:
    if not worksheet.jobs.filter(status=Status.MEASURING).exists():
        return [_("No job on this worksheet is still at the bench.")]
    return technician(user, worksheet)


def change_worksheet(user: User | None, worksheet: Worksheet) -> list[str]:
    return shared_with(worksheet.jobs.filter(status__in=SUBMITTED).defer("dossier").order_by("pk"))


def separate(user: User, job: Job) -> list[str]:
    return job.unless_in(Status.MEASURING) or technician(user, WorksheetState.of(job).worksheet)


def unfinished(state: WorksheetState, job: Job) -> list[str]:
    """What the readings and the equipment still lack, whoever submits."""
    try:
        result = state.evaluate(job)
    except InputError as error:
        return state.equipment.reasons(job) or [str(error)]
    reasons = [*state.equipment.reasons(job), *map(str, result.obstacles)]
    takers, second_people = readers(state, job)
    if both := set(takers) & set(second_people):
        names = ", ".join(sorted(map(str, both)))
        reasons.append(
            _("%(name)s took readings, so someone else must give the check reading.") % {"name": names}
        )
    # The day may have been changed since they typed.
    return reasons + [
        reason for taker in takers for reason in authorised(taker, state.worksheet, Role.TECHNICIAN)
    ]


def submit(user: User, job: Job) -> list[str]:
    if reasons := job.unless_in(Status.MEASURING):
        return reasons
    state = WorksheetState.of(job)
    return list(dict.fromkeys(technician(user, state.worksheet) + unfinished(state, job)))


def _review(user: User, job: Job, role: Role) -> list[str]:
    assert job.dossier is not None
    reasons = unauthorised(user, job.procedure, role, today())
    if user.pk in {person["id"] for person in job.dossier["people"]["technicians"]}:
        reasons.append(_("You worked on these readings, so someone else must review them."))
    return reasons + equipment_since(job)


def equipment_since(job: Job) -> list[str]:
    """What has come to light since submission: a back-dated suspension, or a certificate entered late."""
    equipment = WorksheetState.of(job).equipment
    if reasons := equipment.reasons(job):
        return reasons
    cited = set(job.citations.values_list("certificate", flat=True))
    in_force = {
        certificate.pk for setup in equipment.used(job, job.nominals) for certificate in setup.certificates
    }
    if cited <= in_force:
        return []
    return [_("Another certificate of a standard now holds for that day. Return the job to the bench.")]


def check(user: User, job: Job) -> list[str]:
    return job.unless_in(Status.CHECKING) or _review(user, job, Role.CHECKER)


def approve(user: User, job: Job) -> list[str]:
    return job.unless_in(Status.APPROVING) or _review(user, job, Role.SIGNATORY)


def send_back(user: User, job: Job) -> list[str]:
    if job.status == Status.APPROVED and not SIGNATORY.allows(user):
        return [SIGNATORY.refusal()]
    if job.status == Status.APPROVED and hasattr(job, "certificate"):
        return [_("Its certificate already has a number. Once it is issued, it can be replaced.")]
    return job.unless_in(*IN_REVIEW)


def replace(user: User, job: Job) -> list[str]:
    if other := job.replacements.exclude(status=Status.CANCELLED).first():
        return [_("Job %(job)s already replaces it.") % {"job": other}]
    if job.instrument.procedure != job.procedure:
        return [_("The instrument's type has changed since. Change it back, or receive it for a new job.")]
    return job.unless_in(Status.ISSUED)


def needs_deviation_reason(job: Job) -> bool:
    return job.kind == "calibration" and bool(job.dossier and job.dossier["results"]["en"]["deviations"])


def unprintable(dossier: Any) -> list[str]:
    try:
        require_glyphs(json.dumps(dossier, ensure_ascii=False))
    except InputError as error:
        return [str(error)]
    return []

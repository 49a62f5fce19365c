"""Why a step cannot be taken now. Each guard returns its reasons, which the page shows beside the button."""

import json
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cache, cached_property, partial
from typing import Any

from django.utils.translation import gettext as _

from instruments.cells import Cell
from lims.accounts.models import User
from lims.accounts.selectors import unauthorised
from lims.core.access import CHECKER, QUALITY, SIGNATORY, TECHNICIAN, Role
from lims.jobs import independence, kin, origins
from lims.jobs.days import Period, is_room, room_cells
from lims.jobs.document_warnings import document_warnings
from lims.jobs.dossier import authors, readers
from lims.jobs.models import EDITABLE, IN_REVIEW, SUBMITTED, Intake, Job, Status, Worksheet
from lims.jobs.state import WorksheetState, is_check_reading, is_reading, run_of
from lims.laboratory.selectors import laboratory, today
from lims.pdf import require_glyphs
from lims.text import printable
from uncertainty.errors import InputError

# A checker may give the second person's reading.
READERS = TECHNICIAN | CHECKER
RETURNERS = CHECKER | SIGNATORY
AMENDERS = TECHNICIAN | SIGNATORY | QUALITY
# Further objections to signing a job now, from the app that issues its certificate.
SIGNING_CHECKS: list[Callable[[Job], list[str]]] = []


def authorised(user: User, procedure: str, role: Role, period: Period) -> list[str]:
    """On the days of measurement, whenever the readings are typed."""
    ends = [] if period.is_one_day else [each.valid_until for each in user.authorisations.all()]
    days = period.days_to_judge(end + timedelta(days=1) for end in ends if end < date.max)
    return [reason for day in days for reason in unauthorised(user, procedure, role, day)][:1]


def technician(user: User, worksheet: Worksheet, period: Period | None = None) -> list[str]:
    """On the worksheet's working day, unless another is named."""
    if not TECHNICIAN.allows(user):
        return [TECHNICIAN.refusal()]
    return authorised(user, worksheet.procedure, Role.TECHNICIAN, period or worksheet.working_period)


def _periods_of(state: WorksheetState, key: str) -> list[Period]:
    """When a cell's value was observed. Outside runs and rooms, it may have been on any of the days."""
    worksheet = state.worksheet
    if run := run_of(key):
        return [state.equipment.period(run)]
    if not worksheet.days:
        return [worksheet.period]
    days = (
        [key.split(".")[1] if key.count(".") > 1 else worksheet.days[0]] if is_room(key) else worksheet.days
    )
    return [Period.on(date.fromisoformat(day)) for day in days]


def _unless_on_one(periods: Iterable[Period], reasons: Callable[[Period], list[str]]) -> list[str]:
    found = [reasons(period) for period in periods]
    return found[-1] if all(found) else []


def shared_with(submitted: Iterable[Job]) -> list[str]:
    if jobs := ", ".join(map(str, submitted)):
        message = _(
            "Already submitted with this: %(jobs)s. To correct it, move your job to its own worksheet."
        )
        return [message % {"jobs": jobs}]
    return []


class CellAccess:
    """Which cells of the open jobs a user may write."""

    def __init__(self, user: User, state: WorksheetState, asks_day: bool = False) -> None:
        self.user, self.state = user, state
        self.needs_day = asks_day and state.needs_day
        self.as_technician = cache(lambda period: technician(user, state.worksheet, period))
        self.as_second_person = cache(self._as_second_person)

    def _as_second_person(self, period: Period) -> list[str]:
        if self.as_technician(period) and CHECKER.allows(self.user):
            return authorised(self.user, self.state.worksheet.procedure, Role.CHECKER, period)
        return self.as_technician(period)

    def _wrong_day(self, job: int | None, cell: Cell) -> list[str]:
        """A new reading must not slip into a day on which it was not taken."""
        state, worksheet = self.state, self.state.worksheet
        is_new = is_reading(cell.key) and cell.key not in state.texts[job]
        if self.needs_day and (is_new or is_room(cell.key)):
            return [_("First say on which day you are measuring: see the top of the worksheet.")]
        if is_new and worksheet.days:
            period = state.equipment.period(cell.run)
            if not period.first <= worksheet.working_period.last <= period.last:
                message = _(
                    "This run was read on %(day)s. Reject it and repeat it or, to type up that day's notes, "
                    "use “Day of the next readings”."
                )
                return [message % {"day": period}]
        return []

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
        periods = _periods_of(self.state, cell.key)
        if is_check_reading(cell.key):
            if self._read_by_user & {job, None}:
                return [_("A second person enters the check reading, signed in as themselves.")]
            return _unless_on_one(periods, self.as_second_person)
        resting = (
            [each for each in self.state.jobs if each.is_submitted and self._rests_on(each, cell)]
            if cell.shared
            else []
        )
        # A cell that was empty when the others were submitted is no part of their record.
        entered_at = self._shared_times.get(cell.key) if resting else None
        return (
            _unless_on_one(periods, self.as_technician)
            or shared_with(each for each in resting if entered_at and entered_at <= each.submitted_at)
            or self._wrong_day(job, cell)
        )

    def _rests_on(self, job: Job, cell: Cell) -> bool:
        if is_room(cell.key):
            return any(cell in room_cells(day).values() for day in self.state.room_days(job))
        return cell.run in ("", *job.runs)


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


def at_the_bench(user: User, worksheet: Worksheet) -> list[str]:
    if not worksheet.jobs.filter(status=Status.MEASURING).exists():
        return [_("No job on this worksheet is still at the bench.")]
    return []


def arrange(user: User, worksheet: Worksheet) -> list[str]:
    return at_the_bench(user, worksheet) or technician(user, worksheet)


def submitted_with(state: WorksheetState, run: str) -> list[str]:
    return shared_with(job for job in state.jobs if job.is_submitted and run in job.runs)


def correct_run(user: User, state: WorksheetState, run: str) -> list[str]:
    return submitted_with(state, run) or technician(user, state.worksheet, state.equipment.period(run))


def change_worksheet(user: User | None, worksheet: Worksheet) -> list[str]:
    return shared_with(worksheet.jobs.filter(status__in=SUBMITTED).defer("dossier").order_by("pk"))


def separate(user: User, job: Job) -> list[str]:
    return job.unless_in(Status.MEASURING) or technician(user, WorksheetState.of(job).worksheet)


def confirm(user: User, job: Job) -> list[str]:
    return job.unless_in(Status.MEASURING) or technician(user, WorksheetState.of(job).worksheet)


def unfinished(state: WorksheetState, job: Job) -> list[str]:
    """What the readings and the equipment still lack, whoever submits."""
    try:
        result = state.evaluate(job)
    except InputError as error:
        return state.equipment.reasons(job) or [str(error)]
    reasons = [*state.equipment.reasons(job), *map(str, result.obstacles), *kin.disagreements(state, job)]
    reasons += origins.simulated(state, job)
    takers, second_people = readers(state, job)
    if both := set(takers) & set(second_people):
        names = ", ".join(sorted(map(str, both)))
        reasons.append(
            _("%(name)s took readings, so someone else must give the check reading.") % {"name": names}
        )
    if state.worksheet.days and state.period(job).first < job.received_on:
        reasons.append(_("%(job)s was received only on %(day)s.") % {"job": job, "day": job.received_on})
    # The day may have been changed since they typed.
    check = cache(lambda user, period: authorised(user, job.procedure, Role.TECHNICIAN, period))
    for key, user in authors(state, job):
        if not is_check_reading(key):
            reasons += _unless_on_one(_periods_of(state, key), partial(check, user))
    return list(dict.fromkeys(reasons))


def submit(user: User, job: Job) -> list[str]:
    if reasons := job.unless_in(Status.MEASURING):
        return reasons
    state = WorksheetState.of(job)
    return list(dict.fromkeys(technician(user, state.worksheet) + unfinished(state, job)))


def _review(user: User, job: Job, role: Role) -> list[str]:
    assert job.dossier is not None
    reasons = unauthorised(user, job.procedure, role, today())
    reasons += independence.objections(user, job, role)
    if laboratory().complete_documents:
        reasons += [each.message for each in document_warnings(job.dossier)]
    reasons += [reason for objections in SIGNING_CHECKS for reason in objections(job)]
    return reasons + origins.simulated(WorksheetState.of(job), job) + equipment_since(job)


def equipment_since(job: Job) -> list[str]:
    """What has come to light since submission: a suspension, a doubtful value, a certificate entered late."""
    equipment = WorksheetState.of(job).equipment
    if reasons := equipment.reasons(job):
        return reasons
    record = (job.dossier or {}).get("record", {})
    if doubts := [text for each in equipment.used(job) for text in each.objections_to(record)]:
        return list(dict.fromkeys(doubts))
    cited = set(job.citations.values_list("certificate", "measured_on"))
    in_force = {
        (certificate.pk, each.period.last)
        for each in equipment.used(job)
        for certificate in each.certificates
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
        return [_("Its certificate already has a number. Finish issuing it, or void the number.")]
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
        require_glyphs(printable(json.dumps(dossier, ensure_ascii=False)))
    except InputError as error:
        return [str(error)]
    return []

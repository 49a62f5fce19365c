"""The front desk: instruments come in, and go back."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import RECEPTION
from lims.core.errors import refuse_if
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs import guards, instrument_changes
from lims.jobs.fields import require_unit
from lims.jobs.models import OPEN, Intake, Job, Status
from lims.jobs.planning import Planner, further_items, listed
from lims.jobs.selectors import changeable_jobs
from lims.jobs.services.common import hold, new_numbers
from lims.jobs.services.worksheets import replan
from lims.laboratory.selectors import refuse_future, today

MAX_INSTRUMENTS = 200
POINTS = ("points", "extra_points")
# By an instrument's key: its own `kind`, `points` and `extra_points`.
Rows = Mapping[int, Mapping[str, Any]]


def _check_instruments(customer: Customer, instruments: Sequence[Instrument], planner: Planner) -> None:
    if not 0 < len(instruments) <= MAX_INSTRUMENTS:
        raise ValidationError(
            {"instruments": _("Choose 1 to %(most)s instruments.") % {"most": MAX_INSTRUMENTS}}
        )
    faults = [_("%(name)s is retired.") % {"name": customer}] if customer.retired else []
    for instrument in instruments:
        facts = {"name": instrument, "owner": instrument.customer, "customer": customer}
        if instrument.customer != customer:
            faults.append(_("%(name)s belongs to %(owner)s, not to %(customer)s.") % facts)
        if instrument.retired:
            faults.append(_("%(name)s is retired.") % facts)
        if planner.setting(instrument.procedure).retired:
            faults.append(_("%(name)s: the laboratory has retired its procedure.") % facts)
    for job in Job.objects.filter(instrument__in=instruments, status__in=OPEN, replaces=None):
        faults.append(_("%(name)s is already here, as job %(job)s.") % {"name": job.instrument, "job": job})
    if faults:
        raise ValidationError({"instruments": faults})


def _check_promise(promised_on: date | None, received_on: date) -> None:
    if promised_on and promised_on < received_on:
        raise ValidationError(
            {"promised_on": _("This is before the day of receipt, %(day)s.") % {"day": received_on}}
        )


def _share_points(jobs: list[Job], field: str, points: Iterable[Decimal | str]) -> None:
    """Give each job those within its range. A point that none reaches is a mistake."""
    wanted, reached = sorted(set(map(Decimal, points))), set()
    units = {job.instrument.unit for job in jobs}
    if wanted and len(units) > 1:
        raise ValidationError(
            {field: _("The instruments read in different units. Give their points by row.")}
        )
    for job in jobs:
        try:
            require_unit(points, job.instrument.unit)
        except ValidationError as error:
            raise ValidationError({field: error}) from None
        own = [point for point in wanted if job.instrument.range_min <= point <= job.instrument.range_max]
        if field == "points" and wanted and not own:
            raise ValidationError(
                {field: _("%(name)s reaches none of these points.") % {"name": job.instrument}}
            )
        setattr(job, field, [f"{point:f}" for point in own])
        reached |= set(own)
    if beyond := [point for point in wanted if point not in reached]:
        text = " ".join([listed(beyond), *units])
        raise ValidationError({field: _("No instrument reaches %(points)s.") % {"points": text}})


def _share_items(jobs: list[Job], asked: Sequence[str], planner: Planner) -> None:
    """Give each job the items that apply to it. One that applies to none is a mistake."""
    known: set[str] = set()
    for job in jobs:
        if job.points and job.extra_points:
            message = _("Give the points in place of the usual ones or besides them, not both.")
            raise ValidationError({"extra_points": f"{job.instrument}: {message}"})
        planner.check_request(job)
        sheet = planner.sheet(job)
        job.asked = [item for item in asked if item in sheet.offered_items()]
        known |= {*job.asked, *sheet.procedure.required_items(sheet.request)}
    if odd := [further_items().get(item, item) for item in asked if item not in known]:
        raise ValidationError(
            {"asked": _("This does not apply to the instrument: %(items)s.") % {"items": ", ".join(odd)}}
        )


def _row_faults(job: Job, error: ValidationError) -> list[str]:
    name = str(job.instrument)
    return [text if name in text else f"{name}: {text}" for text in error.messages]


def _follow_rows(jobs: list[Job], rows: Rows, common: Mapping[str, Any], planner: Planner) -> None:
    """A row's kind and points take the place of those given for all. Every faulty row is named at once."""
    if strangers := sorted(set(rows) - {job.instrument_id for job in jobs}):
        message = _("Instrument %(key)s is not among those received.") % {"key": strangers[0]}
        raise ValidationError({"rows": message})
    own = {key for key, row in rows.items() if any(row.get(field) for field in POINTS)}
    for field in POINTS:
        _share_points([job for job in jobs if job.instrument_id not in own], field, common[field])
    faults = []
    for job in (job for job in jobs if job.instrument_id in rows):
        row = rows[job.instrument_id]
        job.kind = row.get("kind") or job.kind
        if row.get("kind") not in (None, "", "calibration"):
            job.decision_rule, job.guard_factor = "", None
        try:
            for field in POINTS if job.instrument_id in own else ():
                _share_points([job], field, row.get(field, ()))
            _share_items([job], (), planner)
        except ValidationError as error:
            faults += _row_faults(job, error)
    if faults:
        raise ValidationError({"rows": faults})


@transaction.atomic
def receive(
    user: User,
    *,
    instruments: Iterable[Instrument],
    customer: Customer | None = None,
    received_on: date | None = None,
    delivered_by: str = "",
    wishes: str = "",
    kind: str = "",
    points: Iterable[Decimal] = (),
    extra_points: Iterable[Decimal] = (),
    asked: Sequence[str] = (),
    rows: Rows | None = None,
    **terms: Any,
) -> Intake:
    """Open a job for each of one customer's instruments. `terms` are further fields of every job."""
    RECEPTION.require(user)
    instruments, planner = list(dict.fromkeys(instruments)), Planner()
    if customer is None and not instruments:
        raise ValidationError(
            {"instruments": _("Choose 1 to %(most)s instruments.") % {"most": MAX_INSTRUMENTS}}
        )
    customer, received_on = customer or instruments[0].customer, received_on or today()
    refuse_future("received_on", received_on)
    _check_promise(terms.get("promised_on"), received_on)
    # Taking a number first makes two desks queue, so the second sees the jobs of the first.
    number = new_numbers("R")[0]
    _check_instruments(customer, instruments, planner)
    jobs = [
        Job(
            customer=customer,
            instrument=instrument,
            procedure=instrument.procedure,
            kind=kind or ("calibration" if terms.get("decision_rule") else planner.usual_kind(instrument)),
            wishes=wishes,
            **terms,
        )
        for instrument in instruments
    ]
    _follow_rows(jobs, rows or {}, {"points": points, "extra_points": extra_points}, planner)
    _share_items(jobs, asked, planner)
    visit = {"received_on": received_on, "received_by": user, "delivered_by": delivered_by, "wishes": wishes}
    intake = audit.create(user, Intake(number=number, customer=customer, **visit))
    for job, number in zip(jobs, new_numbers("J", len(jobs)), strict=True):
        job.intake, job.number = intake, number
        audit.create(user, job, action=N_("received"))
    return intake


@transaction.atomic
def change_intake(user: User, intake: Intake, **values: Any) -> Intake:
    RECEPTION.require(user)
    jobs = hold(intake.jobs.defer("dossier"))
    refuse_if(guards.change_intake(user, intake))
    latest = min([today(), *(day for job in jobs for day in (job.measured_on, job.promised_on) if day)])
    if values.get("received_on", latest) > latest:
        raise ValidationError({"received_on": _("This cannot be after %(day)s.") % {"day": latest}})
    return audit.change(user, intake, values)


@transaction.atomic
def change_job(user: User, job: Job, *, reason: str = "", asks_reason: bool = False, **values: Any) -> Job:
    """Change what the customer asks for. The runs follow, and none with readings is dropped."""
    RECEPTION.require(user)
    hold(job)
    refuse_if(guards.change(user, job))
    _check_promise(values.get("promised_on"), job.intake.received_on)
    planner, draft = Planner(), Job.objects.get(pk=job.pk)
    for name, value in values.items():
        setattr(draft, name, value)
    planner.check_request(draft)
    for field in POINTS:
        _share_points([draft], field, getattr(draft, field))
    _share_items([draft], draft.asked, planner)
    before, planned = Job.objects.get(pk=job.pk), ("kind", *POINTS, "asked")
    audit.change(user, job, values | {name: getattr(draft, name) for name in planned}, reason)
    instrument_changes.keep_terms(user, before, job, reason, asks_reason)
    if job.worksheet and any(getattr(before, name) != getattr(job, name) for name in planned):
        replan(user, job, before)
    return job


@transaction.atomic
def change_rows(user: User, intake: Intake, rows: Rows) -> None:
    """Set the kind and the points of several of an intake's jobs, all or none."""
    RECEPTION.require(user)
    jobs = {job.instrument_id: job for job in hold(changeable_jobs(intake))}
    faults = []
    for key, row in rows.items():
        if (job := jobs.get(key)) is None:
            faults.append(_("Instrument %(key)s has no job here that can still be changed.") % {"key": key})
            continue
        try:
            change_job(user, job, **{**row, "kind": row.get("kind") or job.kind})
        except ValidationError as error:
            faults += _row_faults(job, error)
    if faults:
        raise ValidationError({"rows": faults})


@transaction.atomic
def cancel(user: User, job: Job, reason: str) -> None:
    RECEPTION.require(user)
    hold(job)
    refuse_if(guards.change(user, job))
    audit.change(user, job, {"status": Status.CANCELLED}, reason, action=N_("cancelled"))


@transaction.atomic
def hand_back(
    user: User, jobs: Job | Iterable[Job], handed_back_to: str, handed_back_on: date | None = None
) -> None:
    RECEPTION.require(user)
    day = handed_back_on or today()
    for job in hold(jobs):
        refuse_if(guards.hand_back(user, job))
        earliest = job.measured_on or job.intake.received_on
        if not earliest <= day <= today():
            raise ValidationError(
                {"handed_back_on": _("Enter a day from %(day)s to today.") % {"day": earliest}}
            )
        audit.change(
            user, job, {"handed_back_on": day, "handed_back_to": handed_back_to}, action=N_("handed back")
        )

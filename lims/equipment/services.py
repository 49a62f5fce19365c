from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import RECEPTION
from lims.core.numbering import next_number
from lims.core.procedures import find_procedure
from lims.equipment.models import Instrument
from lims.equipment.specification import Respecification, respecifying
from lims.laboratory.selectors import refuse_future


def new_codes(count: int) -> list[str]:
    first = next_number("instrument", count)
    return [f"T{number:06}" for number in range(first, first + count)]


def due_after(day: date, procedure: str, interval_months: int | None) -> date:
    """The last day of the interval that starts on `day`."""
    end = day + relativedelta(months=interval_months or find_procedure(procedure).period_months)
    # From 29 February the year already ends on the 28th.
    return end - relativedelta(days=1) if end.day == day.day else end


@transaction.atomic
def add_instrument(user: User, reason: str = "", asks_reason: bool = False, **values: Any) -> Instrument:
    RECEPTION.require(user)
    refuse_future("last_calibrated", values.get("last_calibrated"))
    instrument = Instrument(code=new_codes(1)[0], **values)
    instrument.clean_fields()
    if instrument.last_calibrated and not instrument.due_date:
        instrument.due_date = due_after(
            instrument.last_calibrated, instrument.procedure, instrument.interval_months
        )
    return audit.create(user, instrument, reason=reason)


def check_open_job(instrument: Instrument, values: dict[str, Any]) -> None:
    """A job is for one customer and one procedure; its points and readings rest on the unit and channels."""
    changing: list[str] = [
        name
        for name in ("customer", "procedure", "unit")
        if name in values and values[name] != getattr(instrument, name)
    ]
    if _sensors(instrument.channels) - _sensors(values.get("channels", instrument.channels)):
        changing.append("channels")
    for name in changing:
        for job in instrument.jobs.exclude(status__in=("issued", "cancelled")):
            has_points = name == "unit" and (job.points or job.extra_points)
            if name in ("customer", "procedure") or job.worksheet_id or has_points:
                message = _("This cannot change while job %(job)s is open. Finish or cancel it first.")
                raise ValidationError({name: message % {"job": job.number}})


def _sensors(channels: list[dict[str, str]]) -> set[str]:
    return {channel["name"] for channel in channels} or {""}


def change_instrument(
    user: User, instrument: Instrument, reason: str = "", asks_reason: bool = False, **values: Any
) -> Instrument:
    RECEPTION.require(user)
    refuse_future("last_calibrated", values.get("last_calibrated"))
    with respecifying(Respecification(user, reason, asks_reason, [instrument.pk])):
        check_open_job(instrument.lock(), values)
        return audit.change(user, instrument, values | _rescheduled(instrument, values), reason)


def _rescheduled(instrument: Instrument, values: dict[str, Any]) -> dict[str, date]:
    last, months, due = (
        values.get(name, getattr(instrument, name))
        for name in ("last_calibrated", "interval_months", "due_date")
    )
    is_rescheduled = (last, months) != (instrument.last_calibrated, instrument.interval_months)
    if last and is_rescheduled and due in (None, instrument.due_date):
        return {"due_date": due_after(last, instrument.procedure, months)}
    return {}


@transaction.atomic
def record_calibration(
    user: User | None, instrument: Instrument, day: date, due: date | None = None
) -> Instrument:
    """Note a certificate's dates. Back-filled work never moves them back."""
    if (last := instrument.lock().last_calibrated) and day < last:
        return instrument
    due = due or due_after(day, instrument.procedure, instrument.interval_months)
    return audit.change(user, instrument, {"last_calibrated": day, "due_date": due})

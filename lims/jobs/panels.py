"""Work queues on the home page, and the history on an instrument's and a customer's page."""

from functools import cache
from typing import Any

from django.db.models import F, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.accounts.models import User
from lims.core.access import CHECKER, QUALITY, RECEPTION, SIGNATORY, TECHNICIAN
from lims.core.columns import Badge
from lims.core.registry import Panel, add_step, home_panel, panel
from lims.core.steps import Step
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs import services
from lims.jobs.columns import PROMISED, RECEIVED, STATUS, VERDICT, status_badge
from lims.jobs.forms import ReceiptForm
from lims.jobs.independence import Reviewers, barred_of
from lims.jobs.models import OPEN, Intake, Job, Status, Worksheet
from lims.jobs.selectors import jobs_for
from lims.laboratory.selectors import today


def bath_statuses(worksheet: Worksheet) -> list[Badge]:
    return list({str(badge): badge for badge in map(status_badge, worksheet.jobs.all())}.values())


def _queue(title: str, rows: QuerySet[Job], query: str, *columns: Any, **more: Any) -> Panel:
    """The most urgent first."""
    urgent = rows.order_by(F("promised_on").asc(nulls_last=True), "pk")
    shown = ["number", "instrument", "customer", *columns, PROMISED]
    return Panel(title, urgent, shown, more_url=f"{reverse('jobs-list')}?{query}", **more)


def _together(step: str, label: str) -> dict[str, Any]:
    """A queue with a button that takes one step for all its rows."""
    return {
        "template": "jobs/queue.html",
        # Room for a few full baths.
        "limit": 60,
        "context": {"step_url": reverse(f"jobs-{step}-many"), "step_label": label},
    }


def _in(user: User, status: Status) -> QuerySet[Job]:
    return jobs_for(user).filter(status=status)


@home_panel(SIGNATORY, 10)
def to_approve(user: User) -> Panel:
    rows = _in(user, Status.APPROVING).exclude(technician=user)
    return _queue(
        _("To approve"),
        rows,
        "status=approving",
        "document",
        VERDICT,
        empty=_("Nothing waits for your approval."),
        **_together("approve", _("Approve these together")),
    )


@home_panel(CHECKER, 11)
def to_check(user: User) -> Panel:
    rows = _in(user, Status.CHECKING).exclude(technician=user)
    return _queue(
        _("To check"),
        rows,
        "status=checking",
        "document",
        VERDICT,
        empty=_("Nothing waits for your check."),
        **_together("check", _("Check these together")),
    )


@home_panel(TECHNICIAN, 12)
def at_the_bench(user: User) -> Panel | None:
    rows = _in(user, Status.MEASURING)
    return _queue(_("At the bench"), rows, "status=measuring", "worksheet", STATUS) if rows.exists() else None


@home_panel(RECEPTION, 13)
def waiting(user: User) -> Panel:
    empty = _("Nothing is waiting. Add an intake when instruments come in.")
    rows = _in(user, Status.RECEIVED)
    return _queue(
        _("Waiting for the bench"),
        rows,
        "status=received",
        "procedure",
        empty=empty,
        add_url=reverse("intakes-add"),
    )


@home_panel(RECEPTION, 14)
def to_hand_back(user: User) -> Panel | None:
    here = jobs_for(user).filter(Q(status=Status.ISSUED) | ~Q(mishap=""), handed_back_on=None)
    rows = here.exclude(replacements__status=Status.ISSUED)
    if not rows.exists():
        return None
    more = f"{reverse('jobs-list')}?status=issued&in_house=true"
    return Panel(
        _("To hand back"),
        rows.order_by("-pk"),
        ["number", "instrument", "customer", PROMISED],
        more_url=more,
        limit=5,
    )


@home_panel(QUALITY, 15)
def late(user: User) -> Panel | None:
    rows = jobs_for(user).filter(status__in=OPEN, promised_on__lt=today())
    return (
        _queue(_("Jobs past their promised day"), rows, "in_house=true&ordering=promised_on", STATUS)
        if rows.exists()
        else None
    )


@home_panel(QUALITY, 9)
def unreviewable(user: User) -> Panel | None:
    waiting = jobs_for(user).filter(status__in=(Status.CHECKING, Status.APPROVING))
    reviewers = cache(Reviewers)
    found = waiting.values_list("pk", "procedure", "checker", "dossier__people", "review_exceptions")
    keys = [
        pk
        for pk, procedure, checker, people, exceptions in found
        if reviewers(procedure).lack(barred_of(people, exceptions), checker)
    ]
    return _queue(_("Nobody is left to review these"), waiting.filter(pk__in=keys), "") if keys else None


@panel(Instrument, order=10)
def instrument_history(user: User, instrument: Instrument) -> Panel:
    return Panel(
        _("Jobs"),
        jobs_for(user).filter(instrument=instrument).order_by("-pk"),
        ["number", RECEIVED, "measured_on", "kind", STATUS, VERDICT, "condition"],
        more_url=f"{reverse('jobs-list')}?instrument={instrument.pk}",
        add_url=f"{reverse('jobs-add')}?instrument={instrument.pk}"
        if RECEPTION.allows(user) and not instrument.retired
        else "",
        empty=_("It has not been here yet. Add a job to receive it."),
    )


@panel(Customer, order=10)
def customer_history(user: User, customer: Customer) -> Panel:
    return Panel(
        _("Jobs"),
        jobs_for(user).filter(customer=customer).order_by("-pk"),
        ["number", "instrument", RECEIVED, "kind", STATUS, VERDICT, PROMISED],
        more_url=f"{reverse('jobs-list')}?customer={customer.pk}",
        add_url=f"{reverse('intakes-add')}?customer={customer.pk}"
        if RECEPTION.allows(user) and not customer.retired
        else "",
        empty=_("Add the customer's instruments, then a job for them."),
    )


def _receive_ticked(user: User, instruments: list[Instrument], **terms: Any) -> Intake:
    return services.receive(user, instruments=instruments, **terms)


add_step(
    Instrument,
    Step(
        "receive",
        gettext_lazy("Receive"),
        _receive_ticked,
        RECEPTION,
        ReceiptForm,
        on="selection",
        returns=Intake,
    ),
)

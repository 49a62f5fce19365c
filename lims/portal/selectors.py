from datetime import timedelta
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.certificates.models import Certificate
from lims.core.access import CUSTOMER, scope
from lims.customers.models import Customer
from lims.jobs.models import OPEN, Job, Status
from lims.portal.models import Invitation

DUE_SOON = timedelta(days=60)


def customer_of(user: User) -> Customer:
    CUSTOMER.require(user)
    if (access := getattr(user, "portal_access", None)) is None:
        raise PermissionDenied(
            _("Your account belongs to no customer yet. Ask the laboratory for an invitation.")
        )
    customer: Customer = access.customer
    return customer


def open_invitation(pk: int, key: str) -> Invitation | None:
    found = Invitation.objects.filter(pk=pk, customer__retired=False).first()
    return found if found and constant_time_compare(found.key, key) and found.is_open else None


def with_whereabouts(instruments: QuerySet[Any]) -> QuerySet[Any]:
    """Marks those that the laboratory is working on, whatever the stage or the outcome."""
    jobs = Job.objects.filter(instrument=OuterRef("pk"), status__in=OPEN, replaces=None)
    # Adding nothing keeps SQLite from reading all the customer's jobs for each instrument.
    jobs = jobs.alias(owner=F("customer") + 0).filter(owner=OuterRef("customer"))
    return instruments.annotate(is_here=Exists(jobs))


def jobs_of(user: User) -> QuerySet[Job]:
    rows = Job.objects.select_related("instrument", "intake").defer("dossier").order_by("-pk")
    return scope(user, rows)


def jobs_in_hand(user: User) -> QuerySet[Job]:
    here = jobs_of(user).filter(handed_back_on=None, replaces=None)
    return here.exclude(status=Status.CANCELLED, mishap="")


def certificates_of(user: User) -> QuerySet[Certificate]:
    return scope(user, Certificate.objects.select_related("instrument").defer("snapshot").order_by("-pk"))

"""Invitations, access to the portal, and calibration requests."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.accounts.services import change_account, create_account
from lims.audit import services as audit
from lims.core.access import CUSTOMER, RECEPTION, Role
from lims.core.errors import Refused, refuse_if
from lims.core.numbering import next_number
from lims.customers.models import Customer, PortalAccess
from lims.equipment.models import Instrument
from lims.jobs.models import Intake
from lims.jobs.services import receive
from lims.jobs.services.desk import MAX_INSTRUMENTS
from lims.laboratory.selectors import today
from lims.notices.services import notify
from lims.portal.models import CalibrationRequest, Invitation
from lims.portal.selectors import customer_of
from lims.tasks.services import enqueue

INVITATION_DAYS = 7
MAX_OPEN_REQUESTS = 50


@transaction.atomic
def invite(user: User, customer: Customer, full_name: str, email: str = "") -> Invitation:
    RECEPTION.require(user)
    if customer.retired:
        raise ValidationError({"customer": _("%(name)s is retired.") % {"name": customer}})
    values = {"customer": customer, "full_name": full_name, "email": email, "invited_by": user}
    invitation = audit.create(
        user, Invitation(**values, expires_at=timezone.now() + timedelta(days=INVITATION_DAYS))
    )
    if settings.EMAIL_URL and email:
        enqueue(user, "portal.mail_invitation", invitation, invitation=invitation.pk)
    return invitation


@transaction.atomic
def revoke(user: User, invitation: Invitation) -> None:
    RECEPTION.require(user)
    _require_open(invitation)
    audit.change(user, invitation, {"revoked_at": timezone.now()}, action=gettext_noop("revoked"))


def _require_open(invitation: Invitation) -> None:
    if not invitation.lock().is_open:
        raise Refused(_("This link has expired or has been used."))


@transaction.atomic
def join(invitation: Invitation, *, password: str, language: str = "", **values: Any) -> User:
    """For whoever holds the link: make their account."""
    _require_open(invitation)
    values |= {"email": invitation.email, "roles": [Role.CUSTOMER], "language": language}
    account = create_account(None, password=password, **values)
    audit.create(account, PortalAccess(user=account, customer=invitation.customer))
    audit.change(account, invitation, {"account": account}, action=gettext_noop("accepted"))
    return account


@transaction.atomic
def set_access(is_active: bool, user: User, access: PortalAccess, reason: str) -> None:
    """Without it, the person's sessions and tokens end at once, and for good."""
    RECEPTION.require(user)
    if set(access.user.roles) - {Role.CUSTOMER}:
        raise Refused(_("This account has other roles too. Ask an administrator."))
    action = gettext_noop("access restored") if is_active else gettext_noop("access ended")
    change_account(user, access.user, {"is_active": is_active}, reason)
    audit.log(user, action, access, reason=reason)


@transaction.atomic
def request_calibration(
    user: User, instruments: Iterable[Instrument] = (), **values: Any
) -> CalibrationRequest:
    customer, chosen = customer_of(user), list(instruments)
    if customer.retired:
        raise Refused(_("The laboratory takes no requests from this account. Please contact it."))
    if not chosen and not values.get("other_instruments"):
        raise ValidationError(
            {"instruments": _("Choose at least one instrument, or describe new ones below.")}
        )
    if len(chosen) > MAX_INSTRUMENTS:
        raise ValidationError(
            {"instruments": _("Choose 1 to %(most)s instruments.") % {"most": MAX_INSTRUMENTS}}
        )
    if any(instrument.customer_id != customer.pk for instrument in chosen):
        raise PermissionDenied
    if retired := [_("%(name)s is retired.") % {"name": each} for each in chosen if each.retired]:
        raise ValidationError({"instruments": retired})
    day = today()
    if values.get("needed_by") and values["needed_by"] < day:
        raise ValidationError({"needed_by": _("This day has passed.")})
    # Taking the number first makes a double click queue, so that the second sees the first.
    number = f"Q{day.year}-{next_number(f'requests:{day.year}'):05}"
    waiting = customer.requests.filter(status=CalibrationRequest.Status.SENT)
    if earlier := waiting.filter(instruments__in=chosen).first():
        message = _("Request %(number)s already asks for some of these. Withdraw it, or leave them out.")
        raise ValidationError({"instruments": message % {"number": earlier}})
    if waiting.count() >= MAX_OPEN_REQUESTS:
        raise Refused(
            _("%(count)s requests are waiting already. Please contact the laboratory.")
            % {"count": MAX_OPEN_REQUESTS}
        )
    request = CalibrationRequest(number=number, customer=customer, requested_by=user, **values)
    request.full_clean()
    request.save()
    request.instruments.set(chosen)
    audit.log(
        user, gettext_noop("created"), request, after=audit.values_of(request) | {"instruments": chosen}
    )
    return request


def _hold(request: CalibrationRequest) -> None:
    message = _("Request %(number)s has been answered or withdrawn.") % {"number": request}
    refuse_if([] if request.lock().is_open else [message])


@transaction.atomic
def withdraw(user: User, request: CalibrationRequest) -> None:
    CUSTOMER.require(user)
    if request.customer != customer_of(user):
        raise PermissionDenied
    _hold(request)
    audit.change(user, request, {"status": request.Status.WITHDRAWN}, action=gettext_noop("withdrawn"))


@transaction.atomic
def accept(user: User, request: CalibrationRequest, reply: str = "", **receipt: Any) -> Intake:
    """Open a job for each instrument. `receipt` is what the front desk's own form takes."""
    RECEPTION.require(user)
    _hold(request)
    intake = receive(user, customer=request.customer, **receipt)
    values = {"status": request.Status.ACCEPTED, "intake": intake, "reply": reply}
    audit.change(user, request, values, action=gettext_noop("accepted"))

    def write() -> tuple[str, str]:
        text = _("We have your instruments, under receipt %(receipt)s.") % {"receipt": intake}
        return _("Request %(number)s is accepted") % {"number": request}, f"{text}\n\n{reply}".strip()

    notify(request.customer, write, path=request.get_absolute_url())
    return intake


@transaction.atomic
def decline(user: User, request: CalibrationRequest, reply: str) -> None:
    RECEPTION.require(user)
    _hold(request)
    audit.change(
        user, request, {"status": request.Status.DECLINED, "reply": reply}, action=gettext_noop("declined")
    )
    notify(
        request.customer,
        lambda: (_("Request %(number)s is declined") % {"number": request}, reply),
        path=request.get_absolute_url(),
    )

"""Participants: their codes, accounts, groups, hand-overs and equipment."""

import secrets
from collections.abc import Collection
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.accounts.services import create_account
from lims.audit import services as audit
from lims.comparisons.models import Comparison, Handover, Participant, SurveyItem
from lims.comparisons.rules import PILOT
from lims.comparisons.services.plan import begin
from lims.core.access import PARTICIPANT, Role
from lims.core.errors import Refused
from lims.tables.spelling import likeness

MAX_PARTICIPANTS = 500


def draw_code(taken: Collection[str]) -> str:
    """At random, so that a code says nothing of the schedule or the order of entry."""
    return secrets.choice([code for number in range(100, 1000) if (code := f"L{number}") not in taken])


def require_own(user: User, participant: Participant) -> None:
    """The pilot acts for any participant, a participant for itself alone."""
    if not (PILOT.allows(user) or (PARTICIPANT.allows(user) and participant.user_id == user.pk)):
        raise PermissionDenied(PILOT.refusal())


def _names_of_others(participant: Participant, values: dict[str, Any]) -> set[str]:
    """An imported table may give a name, a short name or a code, so no two participants share any."""
    others = participant.comparison.participants.exclude(pk=participant.pk)
    taken = {likeness(name) for names in others.values_list("name", "short_name", "code") for name in names}
    for key in ("name", "short_name", "code"):
        if values.get(key) and likeness(values[key]) in taken:
            raise ValidationError({key: _("Another participant goes by this.")})
    return {name.upper() for name in taken}


@transaction.atomic
def add_participant(user: User, comparison: Comparison, **values: Any) -> Participant:
    PILOT.require(user)
    begin(user, comparison)
    if comparison.participants.count() >= MAX_PARTICIPANTS:
        raise Refused(_("A comparison takes at most %(most)s participants.") % {"most": MAX_PARTICIPANTS})
    participant = Participant(comparison=comparison, **values)
    taken = _names_of_others(participant, values)
    participant.code = participant.code or draw_code(taken)
    return audit.create(user, participant)


@transaction.atomic
def change_participant(user: User, participant: Participant, **values: Any) -> Participant:
    PILOT.require(user)
    begin(user, participant.comparison)
    taken = _names_of_others(participant, values)
    if values.get("code") == "":
        values["code"] = draw_code(taken)
    return audit.change(user, participant, values)


@transaction.atomic
def move(user: User, participant: Participant, group: str, reason: str, **days: Any) -> Participant:
    """Its results stay with the artefacts that it measured."""
    PILOT.require(user)
    begin(user, participant.comparison)
    if participant.lock().group == group:
        raise ValidationError({"group": _("It is in this group already.")})
    moves = [*participant.moves, {"from": participant.group, "to": group, "reason": reason}]
    values = {"group": group, "moves": moves, **days}
    return audit.change(user, participant, values, reason, action=gettext_noop("moved"))


@transaction.atomic
def withdraw(user: User, participant: Participant, reason: str, is_judged: bool = False) -> Participant:
    """Its results are kept either way; `is_judged` says whether analyses still take them."""
    PILOT.require(user)
    begin(user, participant.comparison)
    values = {"withdrawal_reason": reason, "is_judged": is_judged}
    return audit.change(user, participant, values, reason, action=gettext_noop("left the comparison"))


@transaction.atomic
def reinstate(user: User, participant: Participant) -> Participant:
    PILOT.require(user)
    begin(user, participant.comparison)
    values = {"withdrawal_reason": "", "is_judged": True}
    return audit.change(user, participant, values, action=gettext_noop("rejoined the comparison"))


@transaction.atomic
def grant_access(
    user: User, participant: Participant, account: User | None = None, **new: Any
) -> Participant:
    """Let the laboratory sign in: with its account of an earlier comparison, or a new one."""
    PILOT.require(user)
    if account is None:
        for key in ("username", "password"):
            if not new.get(key):
                raise ValidationError({key: _("Choose an account, or give a user name and a password.")})
        account = create_account(user, full_name=participant.name[:100], roles=[Role.PARTICIPANT], **new)
    elif Role.PARTICIPANT not in account.roles:
        raise ValidationError({"account": _("Choose the account of a participant.")})
    return audit.change(user, participant, {"user": account}, action=gettext_noop("access granted"))


def revoke_access(user: User, participant: Participant) -> Participant:
    PILOT.require(user)
    return audit.change(user, participant, {"user": None}, action=gettext_noop("access revoked"))


@transaction.atomic
def hand_over(user: User, participant: Participant, **values: Any) -> Handover:
    require_own(user, participant)
    begin(user, comparison := participant.comparison)
    return audit.create(user, Handover(comparison=comparison, participant=participant, **values))


@transaction.atomic
def add_equipment(user: User, participant: Participant, **values: Any) -> SurveyItem:
    require_own(user, participant)
    begin(user, comparison := participant.comparison)
    return audit.create(user, SurveyItem(comparison=comparison, participant=participant, **values))


@transaction.atomic
def change_equipment(user: User, item: SurveyItem, **values: Any) -> SurveyItem:
    require_own(user, item.participant)
    begin(user, item.comparison)
    return audit.change(user, item, values)

"""Who holds a role, and who was authorised on a day."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from lims.accounts.models import Authorisation, User
from lims.core.access import Role, Rule
from lims.core.procedures import title_of


def users_in(rule: Rule) -> QuerySet[User]:
    """The active users whom `rule` allows."""
    # SQLite cannot test membership of a JSON list; both databases can search its text.
    tests = [("roles__icontains", f'"{role}"') for role in sorted(rule.roles)]
    return User.objects.filter(Q(*tests, _connector=Q.OR), is_active=True)


def unauthorised(user: User, procedure: str, role: str, day: date) -> list[str]:
    """Why `user` may not act as `role` under `procedure` on `day`. Empty if they may."""
    held = [
        each for each in user.authorisations.all() if each.role == role and each.procedure in ("", procedure)
    ]
    if any(each.valid_from <= day <= each.valid_until for each in held):
        return []
    facts = {
        "name": user,
        "role": Role(role).label,
        "procedure": title_of(procedure),
        "day": day,
        "end": max((each.valid_until for each in held if each.valid_until < day), default=None),
    }
    if facts["end"]:
        return [
            _("%(name)s's authorisation (%(role)s, %(procedure)s) ended on %(end)s, before %(day)s.") % facts
        ]
    message = _(
        "%(name)s has no authorisation (%(role)s, %(procedure)s) on %(day)s. The quality manager gives one."
    )
    return [message % facts]


def latest_authorisations() -> QuerySet[Authorisation]:
    """The authorisations of active staff that no later one has renewed."""
    renewals = Authorisation.objects.filter(
        Q(procedure=OuterRef("procedure")) | Q(procedure=""),
        user=OuterRef("user"),
        role=OuterRef("role"),
        valid_until__gt=OuterRef("valid_until"),
    )
    return Authorisation.objects.filter(~Exists(renewals), user__is_active=True).select_related("user")

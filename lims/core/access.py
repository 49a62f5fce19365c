"""Who may do what (rules), and who may see what (scope)."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from lims.accounts.models import User

View = TypeVar("View", bound=Callable[..., Any])
Rows = TypeVar("Rows", bound=models.QuerySet[Any])


class Role(models.TextChoices):
    RECEPTION = "reception", _("Reception")
    TECHNICIAN = "technician", _("Technician")
    CHECKER = "checker", _("Checker")
    SIGNATORY = "signatory", _("Signatory")
    QUALITY = "quality", _("Quality manager")
    ADMIN = "admin", _("Administrator")
    CUSTOMER = "customer", _("Customer")
    PARTICIPANT = "participant", _("Participant")


class Rule:
    """The roles that may do something. It decorates a view, and a service calls `require`."""

    def __init__(self, *roles: Role, public: bool = False) -> None:
        self.roles = frozenset(roles)
        self.public = public

    def __or__(self, other: "Rule") -> "Rule":
        return Rule(*self.roles, *other.roles, public=self.public or other.public)

    def __call__(self, view: View) -> View:
        view.rule = self  # type: ignore[attr-defined]
        return view

    def allows(self, user: Any) -> bool:
        if self.public:
            return True
        return bool(user and user.is_active and self.roles.intersection(user.roles))

    def require(self, user: Any) -> None:
        if not self.allows(user):
            raise PermissionDenied(self.refusal())

    def refusal(self) -> str:
        names = pgettext("list separator", ", ").join(str(role.label) for role in Role if role in self.roles)
        return gettext("This needs one of these roles: %(roles)s.") % {"roles": names or "—"}


PUBLIC = Rule(public=True)
NOBODY = Rule()
SIGNED_IN = Rule(*Role)
CUSTOMER = Rule(Role.CUSTOMER)
PARTICIPANT = Rule(Role.PARTICIPANT)
STAFF = Rule(*(set(Role) - {Role.CUSTOMER, Role.PARTICIPANT}))
# In a small laboratory the technician also keeps the front desk.
RECEPTION = Rule(Role.RECEPTION, Role.TECHNICIAN, Role.ADMIN)
TECHNICIAN = Rule(Role.TECHNICIAN)
CHECKER = Rule(Role.CHECKER)
SIGNATORY = Rule(Role.SIGNATORY)
QUALITY = Rule(Role.QUALITY, Role.ADMIN)
ADMIN = Rule(Role.ADMIN)


def scope(user: Any, rows: Rows) -> Rows:
    """The rows that `user` may see. Every list, detail, count, search and export goes through here."""
    if not SIGNED_IN.allows(user):
        return rows.none()
    visible_to = getattr(rows.model, "visible_to", staff_only)
    condition = visible_to(user)
    return rows.none() if condition is None else rows.filter(condition)


def staff_only(user: "User") -> models.Q | None:
    return models.Q() if STAFF.allows(user) else None


def user_of(request: Any) -> "User":
    """The signed-in user of a request that has passed a rule."""
    return cast("User", request.user)

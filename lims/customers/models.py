from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import CUSTOMER, STAFF
from lims.core.models import Tracked


def of_own_customer(user: User, path: str = "customer") -> Q | None:
    """For `visible_to`: staff see every row, a customer those whose `path` leads to them."""
    if STAFF.allows(user):
        return Q()
    access = getattr(user, "portal_access", None) if CUSTOMER.allows(user) else None
    return None if access is None else Q((path, access.customer_id))


class Customer(Tracked):
    name = models.CharField(_("name"), max_length=200, unique=True)
    address = models.CharField(
        _("address"), max_length=300, blank=True, help_text=_("Printed on certificates.")
    )
    contact = models.CharField(_("contact person"), max_length=100, blank=True)
    phone = models.CharField(_("phone"), max_length=50, blank=True)
    email = models.EmailField(_("email"), blank=True)
    language = models.CharField(
        _("language"),
        max_length=10,
        choices=settings.LANGUAGES,
        blank=True,
        help_text=_("Of notices, if not the laboratory's."),
    )
    wants_recalls = models.BooleanField(_("remind when instruments are due"), default=False)
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_customer(user, "pk")


class PortalAccess(Tracked):
    """Ties a user with the customer role to their customer."""

    user = models.OneToOneField(User, models.PROTECT, related_name="portal_access", verbose_name=_("user"))
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="portal_accesses", verbose_name=_("customer")
    )

    audit_parent = "customer"

    class Meta:
        verbose_name = _("portal user")
        verbose_name_plural = _("portal users")

    def __str__(self) -> str:
        return str(self.user)

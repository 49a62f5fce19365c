from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import STAFF
from lims.core.models import Tracked
from lims.customers.models import Customer, of_own_customer


class Notice(Tracked):
    """To one user or one customer, in their language."""

    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="notices", verbose_name=_("user"))
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="notices", verbose_name=_("customer")
    )
    # Names the occasion, so that it is announced once.
    key = models.CharField(max_length=200, null=True, unique=True)
    subject = models.CharField(_("subject"), max_length=300)
    body = models.TextField(_("text"))
    path = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField(_("date"), default=timezone.now, editable=False)
    mailed_at = models.DateTimeField(_("mailed"), null=True)
    read_at = models.DateTimeField(_("read"), null=True)

    class Meta:
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        constraints = [
            models.CheckConstraint(
                condition=Q(user=None, customer__isnull=False) | Q(user__isnull=False, customer=None),
                name="notice_to_one",
            )
        ]

    def __str__(self) -> str:
        return self.subject

    @classmethod
    def visible_to(cls, user: User) -> Q:
        # With no mail server, it is staff who pass a customer's notice on.
        others = Q(customer__isnull=False) if STAFF.allows(user) else of_own_customer(user)
        return Q(user=user) | others if others else Q(user=user)

    @property
    def recipient(self) -> User | Customer:
        found = self.user or self.customer
        assert found is not None
        return found

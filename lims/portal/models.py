from django.core import signing
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import RECEPTION
from lims.core.models import Tracked
from lims.customers.models import Customer, of_own_customer
from lims.equipment.models import Instrument
from lims.jobs.models import Intake


class Invitation(Tracked):
    """Lets one person make an account for a customer, once, until it expires."""

    class Status(models.TextChoices):
        OPEN = "open", _("Waiting")
        ACCEPTED = "accepted", _("Accepted")
        EXPIRED = "expired", _("Expired")
        REVOKED = "revoked", _("Revoked")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="invitations", verbose_name=_("customer")
    )
    full_name = models.CharField(_("full name"), max_length=100)
    email = models.EmailField(
        _("email"), blank=True, help_text=_("For the link, and for a forgotten password.")
    )
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("invited by"))
    expires_at = models.DateTimeField(_("expires"))
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)
    account = models.OneToOneField(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("user")
    )

    audit_parent = "customer"

    class Meta:
        verbose_name = _("portal invitation")
        verbose_name_plural = _("portal invitations")

    def __str__(self) -> str:
        return self.full_name

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return Q() if RECEPTION.allows(user) else None

    @property
    def key(self) -> str:
        """Derived from the installation's secret, so the database alone opens no invitation."""
        return signing.Signer(salt="portal.invitation").signature(
            f"{self.pk}:{self.created_at.timestamp():.0f}"
        )

    @property
    def path(self) -> str:
        return reverse("join-portal", args=[self.pk, self.key])

    @property
    def status(self) -> "Invitation.Status":
        if self.account_id:
            return self.Status.ACCEPTED
        if self.revoked_at:
            return self.Status.REVOKED
        return self.Status.OPEN if timezone.now() < self.expires_at else self.Status.EXPIRED

    def get_status_display(self) -> str:
        return str(self.status.label)

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN


class CalibrationRequest(Tracked):
    """A customer's wish to have instruments calibrated. It becomes an intake when they arrive."""

    class Status(models.TextChoices):
        SENT = "sent", _("Sent")
        ACCEPTED = "accepted", _("Accepted")
        DECLINED = "declined", _("Declined")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    number = models.CharField(_("number"), max_length=20, unique=True, editable=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="requests", verbose_name=_("customer")
    )
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("requested by"))
    instruments = models.ManyToManyField(
        Instrument, blank=True, related_name="+", verbose_name=_("instruments")
    )
    other_instruments = models.TextField(
        _("instruments that we have not seen before"),
        blank=True,
        help_text=_("For each: what it is, maker, model, serial number and range."),
    )
    wishes = models.TextField(
        _("wishes"),
        blank=True,
        help_text=_("Verification or calibration, your own points, how they will arrive."),
    )
    needed_by = models.DateField(_("needed back by"), null=True, blank=True)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.SENT, db_index=True)
    reply = models.TextField(_("the laboratory's reply"), blank=True)
    intake = models.OneToOneField(
        Intake, models.PROTECT, null=True, blank=True, related_name="request", verbose_name=_("intake")
    )

    class Meta:
        verbose_name = _("calibration request")
        verbose_name_plural = _("calibration requests")

    def __str__(self) -> str:
        return self.number

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_customer(user)

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.SENT

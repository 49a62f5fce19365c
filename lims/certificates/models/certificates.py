import secrets
from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User, procedure_choices
from lims.certificates.models.settings import SigningKey, file_field
from lims.core.access import STAFF
from lims.core.frozen import Frozen
from lims.core.models import Tracked
from lims.core.procedure_field import ProcedureField
from lims.customers.models import Customer, of_own_customer
from lims.equipment.models import Instrument
from lims.jobs.models import Job, document_choices


class Status(models.TextChoices):
    PREPARING = "preparing", _("Being prepared")
    VALID = "valid", _("Valid")
    SUPERSEDED = "superseded", _("Superseded")
    WITHDRAWN = "withdrawn", _("Withdrawn")


def new_token() -> str:
    return secrets.token_urlsafe(16)


def _day(label: Any) -> Any:
    return models.DateField(label, null=True, blank=True)


class Certificate(Tracked):
    """A numbered document. It is `preparing` from the moment it has its number until it has its files."""

    Status = Status

    job = models.OneToOneField(Job, models.PROTECT, related_name="certificate", verbose_name=_("job"))
    number = models.CharField(_("certificate number"), max_length=60, unique=True)
    series = models.CharField(max_length=60)
    serial = models.PositiveIntegerField()
    token = models.CharField(max_length=32, unique=True, default=new_token)
    document = models.CharField(_("document"), max_length=30, choices=document_choices)
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.PREPARING)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="certificates", verbose_name=_("customer")
    )
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, related_name="certificates", verbose_name=_("instrument")
    )
    procedure = ProcedureField(_("procedure"), max_length=40, choices=procedure_choices)
    measured_on = models.DateField(_("day of measurement"))
    issued_on = models.DateField(_("date of issue"))
    valid_until = _day(_("valid until"))
    recalibrate_by = _day(_("agreed recalibration date"))

    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="replaced_by", verbose_name=_("replaces")
    )
    superseded_on = _day(_("superseded on"))
    withdrawn_on = _day(_("withdrawn on"))
    withdrawal_reason = models.TextField(_("reason for the withdrawal"), null=True, blank=True)

    pdf = file_field(_("PDF"))
    dcc = file_field(_("XML"))
    record_pdf = file_field(_("raw record"))
    signing_key = models.ForeignKey(
        SigningKey,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="certificates",
        verbose_name=_("signing key"),
    )
    # PAdES's name for what the seal holds. Release 1.0.0 did not note it.
    seal_level = models.CharField(_("seal's level"), max_length=8, null=True, blank=True)
    snapshot_sha256 = models.CharField(_("snapshot's SHA-256"), max_length=64)
    # All that the files are drawn from. Large, so lists defer it.
    snapshot = models.JSONField()

    frozen = Frozen(
        set_once=(
            "pdf",
            "dcc",
            "record_pdf",
            "signing_key",
            "seal_level",
            "superseded_on",
            "withdrawn_on",
            "withdrawal_reason",
        ),
        free=("status", "version", "updated_at"),
        # One that was withdrawn before it had a file was never issued. A `NumberGap` takes its place.
        when="NOT (OLD.status = 'withdrawn' AND OLD.pdf_id IS NULL)",
    )

    class Meta:
        verbose_name = _("certificate")
        verbose_name_plural = _("certificates")
        indexes = [
            models.Index(fields=[name, "id"])
            for name in ("customer", "status", "document", "issued_on", "valid_until")
        ]
        constraints = [
            models.UniqueConstraint(fields=["series", "serial"], name="certificate_serial_once"),
            # The status follows fields that are set once, so it can never go back either.
            models.CheckConstraint(
                condition=Q(status=Status.PREPARING, pdf=None, superseded_on=None, withdrawn_on=None)
                | Q(status=Status.VALID, pdf__isnull=False, superseded_on=None, withdrawn_on=None)
                | Q(status=Status.SUPERSEDED, superseded_on__isnull=False, withdrawn_on=None)
                | Q(status=Status.WITHDRAWN, withdrawn_on__isnull=False),
                name="certificate_status_follows_its_dates",
            ),
        ]

    def __str__(self) -> str:
        """Wherever a certificate is named, one that no longer stands says so."""
        if self.status in (Status.SUPERSEDED, Status.WITHDRAWN):
            return f"{self.number} ({self.get_status_display()})"
        return self.number

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        own = of_own_customer(user)
        return own if own is None or STAFF.allows(user) else own & Q(pdf__isnull=False)

    @property
    def replacement(self) -> "Certificate | None":
        """The finished certificate that replaces this one."""
        found: Certificate | None = getattr(self, "replaced_by", None)
        return found if found and found.pdf_id else None

    @property
    def check_path(self) -> str:
        return reverse("check-certificate", args=[self.token])

    @property
    def is_failure(self) -> bool:
        return self.document == "failure-notice"

    def unless_in(self, *statuses: str) -> list[str]:
        """A guard's reason, unless the certificate is in one of `statuses`."""
        if self.status in statuses:
            return []
        text = gettext("Certificate %(number)s has the status “%(status)s”.")
        return [text % {"number": self.number, "status": self.get_status_display()}]

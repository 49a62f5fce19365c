"""Numbers that have no certificate here, and why."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.certificates import patterns
from lims.certificates.models.certificates import Status
from lims.certificates.models.settings import SigningKey, file_field
from lims.core.frozen import Frozen
from lims.core.models import Tracked
from lims.jobs.models import Job, document_choices


class NumberGap(Tracked):
    """A run of a series' numbers that will never be given. It explains their absence to `lims audit`."""

    class Kind(models.TextChoices):
        VOIDED = "voided", _("Voided")
        SKIPPED = "skipped", _("Issued elsewhere, or lost")

    kind = models.CharField(_("kind"), max_length=8, choices=Kind)
    series = models.CharField(_("series"), max_length=60)
    first_serial = models.PositiveIntegerField()
    last_serial = models.PositiveIntegerField()
    first_number = models.CharField(_("first number"), max_length=60)
    last_number = models.CharField(_("last number"), max_length=60)
    job = models.ForeignKey(
        Job, models.PROTECT, null=True, blank=True, related_name="voided_numbers", verbose_name=_("job")
    )
    reason = models.TextField(_("reason"))
    stated_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("stated by"))

    audit_parent = "job"
    frozen = Frozen()

    class Meta:
        verbose_name = _("gap in the numbers")
        verbose_name_plural = _("gaps in the numbers")
        constraints = [
            models.CheckConstraint(condition=Q(first_serial__lte=F("last_serial")), name="gap_runs_upwards")
        ]

    def __str__(self) -> str:
        return " ～ ".join(dict.fromkeys([self.first_number, self.last_number]))

    def holds(self, number: str) -> bool:
        """Another pattern can spell the same numbers."""
        serial = patterns.serial_of(self.series, number)
        return serial is not None and self.first_serial <= serial <= self.last_serial


class NumberingHold(Tracked):
    """From a restore until an administrator has said which numbers were issued after its backup."""

    backup_made_at = models.DateTimeField(_("backup made"))
    released_at = models.DateTimeField(_("released"), null=True, blank=True)

    frozen = Frozen(set_once=("released_at",), free=("version", "updated_at"))

    class Meta:
        verbose_name = _("hold on issuing")

    def __str__(self) -> str:
        return str(_("Numbering after a restore"))


class RecoveredCertificate(Tracked):
    """One that a restore lost, known again from its own sealed PDF. It has no job and no snapshot."""

    number = models.CharField(_("certificate number"), max_length=60, db_index=True)
    # Empty if its QR code holds no link.
    token = models.CharField(max_length=32, blank=True, db_index=True)
    document = models.CharField(_("document"), max_length=30, choices=document_choices)
    issued_on = models.DateField(_("date of issue"))
    valid_until = models.DateField(_("valid until"), null=True, blank=True)
    replaces = models.CharField(_("replaces"), max_length=60, blank=True)
    customer = models.TextField(_("customer"), blank=True)
    model = models.TextField(_("model"), blank=True)
    serial = models.TextField(_("serial number"), blank=True)
    # Each by language.
    laboratory = models.JSONField()
    item = models.JSONField()

    pdf = file_field(_("PDF"), null=False, blank=False)
    signing_key = models.ForeignKey(
        SigningKey, models.PROTECT, related_name="+", verbose_name=_("signing key")
    )
    superseded_on = models.DateField(_("superseded on"), null=True, blank=True)
    withdrawn_on = models.DateField(_("withdrawn on"), null=True, blank=True)
    withdrawal_reason = models.TextField(_("reason for the withdrawal"), null=True, blank=True)

    frozen = Frozen(
        set_once=("superseded_on", "withdrawn_on", "withdrawal_reason"), free=("version", "updated_at")
    )

    class Meta:
        verbose_name = _("recovered certificate")
        verbose_name_plural = _("recovered certificates")

    def __str__(self) -> str:
        return self.number

    @property
    def status(self) -> str:
        if self.withdrawn_on:
            return Status.WITHDRAWN
        return Status.SUPERSEDED if self.superseded_on else Status.VALID

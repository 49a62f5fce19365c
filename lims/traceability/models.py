from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.certificates.models import Certificate
from lims.core.fields import ExactDecimalField
from lims.core.models import StoredFile, Tracked
from lims.jobs.models import Verdict
from lims.standards.models import ReadoutCertificate, StandardCertificate, Suspension


class OutsideStandard(Tracked):
    """Another laboratory's standard for one period of validity, as an issuer's certificate cites it."""

    name = models.CharField(_("name"), max_length=200)
    holder = models.CharField(_("kept by"), max_length=200)
    number = models.CharField(_("certificate number"), max_length=100, blank=True)
    is_national = models.BooleanField(_("it is a national standard, where the chain ends"), default=False)
    valid_from = models.DateField(_("valid from"), null=True, blank=True)
    valid_until = models.DateField(_("valid until"), null=True, blank=True)
    uncertainty = ExactDecimalField(
        _("expanded uncertainty U"), difference=True, positive=True, null=True, blank=True
    )
    k = ExactDecimalField(_("coverage factor k"), unit="", positive=True, default="2")
    traced_to = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="traced",
        verbose_name=_("calibrated against"),
    )
    scan = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("scanned file")
    )

    class Meta:
        verbose_name = _("outside standard")
        verbose_name_plural = _("outside standards")
        ordering = ["name", "-id"]

    def __str__(self) -> str:
        return f"{self.name} ({self.number})" if self.number else self.name

    def clean(self) -> None:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": _("This is before the day on which it starts.")})
        if self.is_national and self.traced_to_id:
            raise ValidationError({"traced_to": _("The chain ends at a national standard.")})


class Trace(Tracked):
    """What a standard's certificate rests on: one of our own certificates, or an outside standard."""

    standard_certificate = models.OneToOneField(
        StandardCertificate, models.PROTECT, related_name="trace", verbose_name=_("standard's certificate")
    )
    certificate = models.ForeignKey(
        Certificate,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="traces",
        verbose_name=_("our certificate"),
    )
    outside_standard = models.ForeignKey(
        OutsideStandard,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="traces",
        verbose_name=_("outside standard"),
    )

    audit_parent = "standard_certificate"

    class Meta:
        verbose_name = _("link of the chain")
        constraints = [
            models.CheckConstraint(
                condition=Q(certificate=None, outside_standard__isnull=False)
                | Q(certificate__isnull=False, outside_standard=None),
                name="trace_to_one_source",
                violation_error_message=_("Choose either an outside standard or one of our certificates."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.standard_certificate} → {self.certificate or self.outside_standard}"


class ReadoutTrace(Tracked):
    """What a readout's certificate rests on."""

    readout_certificate = models.OneToOneField(
        ReadoutCertificate, models.PROTECT, related_name="trace", verbose_name=_("readout's certificate")
    )
    outside_standard = models.ForeignKey(
        OutsideStandard, models.PROTECT, related_name="readout_traces", verbose_name=_("outside standard")
    )

    audit_parent = "readout_certificate"

    class Meta:
        verbose_name = _("link of a readout's chain")

    def __str__(self) -> str:
        return f"{self.readout_certificate} → {self.outside_standard}"


class Recomputed(Tracked):
    """What computing a certificate again showed, and what was decided. The certificate is not touched."""

    class Finding(models.TextChoices):
        FLIPS = "verdict-flips", _("The verdict flips")
        MOVES = "moves", _("Moves by more than U")
        UNKNOWN = "unknown", _("Cannot be judged")
        WITHIN = "within-u", _("Within U")

    class Decision(models.TextChoices):
        STANDS = "stands", _("The certificate stands")
        INFORM = "inform", _("Inform the customer")
        RECALL = "recall", _("Recall the instrument")
        REISSUE = "reissue", _("Replace or withdraw the certificate")

    finding = models.CharField(_("finding"), max_length=20, choices=Finding)
    largest_shift = ExactDecimalField(_("largest shift"), null=True, blank=True)
    old_verdict = models.CharField(_("verdict as issued"), max_length=20, choices=Verdict, blank=True)
    new_verdict = models.CharField(_("verdict as recomputed"), max_length=20, choices=Verdict, blank=True)
    # Each result as issued and as recomputed.
    points = models.JSONField(default=list, blank=True)
    remarks = models.TextField(_("remarks"), blank=True)

    decision = models.CharField(_("decision"), max_length=20, choices=Decision, blank=True)
    decision_reason = models.TextField(_("reason"), blank=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("decided by")
    )
    decided_on = models.DateField(_("decided on"), null=True, blank=True)

    class Meta:
        abstract = True


class Impact(Recomputed):
    """What a suspension means for one certificate."""

    suspension = models.ForeignKey(
        Suspension, models.PROTECT, related_name="impacts", verbose_name=_("suspension")
    )
    certificate = models.ForeignKey(
        Certificate, models.PROTECT, related_name="impacts", verbose_name=_("certificate")
    )
    calibration = models.ForeignKey(
        StandardCertificate,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("new calibration"),
    )

    audit_parent = "suspension"

    class Meta:
        verbose_name = _("impact on a certificate")
        verbose_name_plural = _("impacts on certificates")
        constraints = [models.UniqueConstraint(fields=["suspension", "certificate"], name="impact_once")]

    def __str__(self) -> str:
        return self.certificate.number


class Erratum(Recomputed):
    """How a valid certificate would now come out otherwise."""

    class Cause(models.TextChoices):
        RULES = "mended-rules", _("A rule was mended")
        READING = "corrected-reading", _("A shared reading was corrected")
        REJECTION = "rejected-run", _("A shared run was rejected")
        EQUIPMENT = "equipment", _("The equipment's records have changed")
        PERIOD = "ended-period", _("The verification that it continues has ended")

    certificate = models.ForeignKey(
        Certificate, models.PROTECT, related_name="errata", verbose_name=_("certificate")
    )
    cause = models.CharField(_("cause"), max_length=20, choices=Cause)
    release = models.CharField(_("found by release"), max_length=20)
    # The finding's place among its choices, by which verdicts come first.
    gravity = models.PositiveSmallIntegerField(_("gravity"), default=0)
    # Rows of `label`, `old` and `new`, each in both languages.
    differences = models.JSONField(default=list, blank=True)

    audit_parent = "certificate"

    class Meta:
        verbose_name = _("erratum")
        verbose_name_plural = _("errata")
        constraints = [models.UniqueConstraint(fields=["certificate", "cause"], name="erratum_once")]

    def __str__(self) -> str:
        return self.certificate.number


class ErrataSearch(models.Model):
    """How far a release has looked through the certificates that were there before it."""

    release = models.CharField(max_length=20, unique=True)
    last_certificate = models.PositiveBigIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)

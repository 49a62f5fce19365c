"""How the laboratory's certificates look, and what seals them."""

from datetime import datetime
from typing import Any

from cryptography import x509
from django.core.validators import RegexValidator, URLValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.certificates.patterns import validate_pattern
from lims.core.frozen import Frozen
from lims.core.models import StoredFile, Tracked

UNSTAMPED = _(
    "No time-stamp server is set. Without one, PDF readers stop accepting a seal when its key expires, "
    "even on certificates issued long before. Name one in the certificate settings."
)


def file_field(label: Any, **options: Any) -> Any:
    options = {"null": True, "blank": True} | options
    return models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name=label, **options)


def _pattern(label: Any, default: str, **options: Any) -> Any:
    return models.CharField(label, max_length=40, default=default, validators=[validate_pattern], **options)


class CertificateSettings(Tracked):
    """One row. A snapshot copies it, so a change never reaches an issued certificate."""

    class Languages(models.TextChoices):
        CHINESE_FIRST = "zh-hans,en", _("Chinese, with English")
        ENGLISH_FIRST = "en,zh-hans", _("English, with Chinese")
        CHINESE = "zh-hans", _("Chinese only")
        ENGLISH = "en", _("English only")

    class Curve(models.TextChoices):
        NONE = "none", _("No curve")
        CORRECTION = "correction", _("Correction curve")
        ERROR = "error", _("Error curve")

    class LabelPaper(models.TextChoices):
        SHEET = "sheet", _("A4 sheet of 3 × 7 labels, 63.5 × 38.1 mm")
        ROLL = "roll", _("Label printer, 60 × 40 mm")

    languages = models.CharField(
        _("language"), max_length=12, choices=Languages, default=Languages.CHINESE_FIRST
    )
    curve = models.CharField(_("curve on the results page"), max_length=12, choices=Curve, default=Curve.NONE)
    logo = file_field(_("logo"))
    seal = file_field(_("picture of the seal"))
    accreditation_number = models.CharField(_("accreditation number"), max_length=60, blank=True)
    authorisation_number = models.CharField(_("authorisation number"), max_length=60, blank=True)
    calibration_pattern = _pattern(
        _("numbers of calibration certificates"),
        "JZ{year}-{number:5}",
        help_text=_("With {year}, {yy} or {month} the count starts again. Equal patterns share one count."),
    )
    verification_pattern = _pattern(_("numbers of verification certificates"), "JD{year}-{number:5}")
    notice_pattern = _pattern(_("numbers of failure notices"), "TZ{year}-{number:5}")
    record_form_number = models.CharField(
        _("controlled number of the raw record's form"), max_length=60, blank=True
    )
    statements_zh = models.TextField(
        _("own statements in Chinese"),
        blank=True,
        help_text=_("One a line. They follow the required statements."),
    )
    statements_en = models.TextField(_("own statements in English"), blank=True)
    country = models.CharField(
        _("country code"),
        max_length=2,
        default="CN",
        validators=[RegexValidator(r"^[A-Z]{2}\Z", _("Enter two capital letters, such as CN."))],
        help_text=_("For the machine-readable certificate."),
    )
    label_paper = models.CharField(
        _("tags and stickers"), max_length=8, choices=LabelPaper, default=LabelPaper.SHEET
    )
    time_stamp_url = models.URLField(
        _("time-stamp server"),
        blank=True,
        validators=[URLValidator(["http", "https"])],
        help_text=_(
            "Optional (RFC 3161). It keeps seals valid after their key expires. "
            "While it cannot be reached, no certificate is finished."
        ),
    )

    class Meta:
        verbose_name = verbose_name_plural = _("certificate settings")
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_certificate_settings")]

    def __str__(self) -> str:
        return str(_("Certificate settings"))

    @classmethod
    def current(cls) -> "CertificateSettings":
        """Until they are first saved, the defaults."""
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    def pattern_of(self, document: str) -> str:
        return {
            "calibration-certificate": self.calibration_pattern,
            "verification-certificate": self.verification_pattern,
            "failure-notice": self.notice_pattern,
        }[document]


class Signature(Tracked):
    """A person's handwriting, printed beside their name."""

    user = models.OneToOneField(User, models.PROTECT, related_name="signature", verbose_name=_("user"))
    image = file_field(_("picture"), null=False, blank=False)

    audit_parent = "user"

    class Meta:
        verbose_name = _("signature image")
        verbose_name_plural = _("signature images")

    def __str__(self) -> str:
        return str(self.user)


class SigningKey(Tracked):
    """A key that seals or has sealed. Retiring it erases its private half, which checking never needs."""

    holder = models.CharField(_("holder"), max_length=500)
    issuer = models.CharField(_("issued by"), max_length=500)
    fingerprint = models.CharField(_("SHA-256 fingerprint"), max_length=64)
    self_signed = models.BooleanField(_("self-signed"))
    expires_at = models.DateTimeField(_("expires"))
    chain = models.TextField()
    in_use = models.BooleanField(_("in use"), default=True)
    secret = models.TextField(blank=True)

    secret_fields = ("secret", "chain")
    frozen = Frozen(free=("in_use", "secret", "version", "updated_at"))

    class Meta:
        verbose_name = _("signing key")
        verbose_name_plural = _("signing keys")
        constraints = [
            models.UniqueConstraint(fields=["in_use"], condition=Q(in_use=True), name="one_key_in_use")
        ]

    def __str__(self) -> str:
        return f"{self.holder[:80]} · {self.fingerprint[:8]}"

    @property
    def starts_at(self) -> datetime:
        return x509.load_pem_x509_certificates(self.chain.encode())[0].not_valid_before_utc

    @property
    def caution(self) -> str:
        """Why the seals that it makes will not last, or empty."""
        is_authoritys = self.in_use and not self.self_signed
        return str(UNSTAMPED) if is_authoritys and not CertificateSettings.current().time_stamp_url else ""

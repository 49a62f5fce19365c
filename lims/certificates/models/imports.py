from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.certificates.dcc.signatures import SignatureState
from lims.certificates.models.settings import file_field
from lims.core.models import Tracked
from lims.standards.models import Standard, StandardCertificate


class DccImport(Tracked):
    """What was read from an outside DCC. It counts for nothing until someone has looked and accepted it."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="+", verbose_name=_("standard"))
    file = file_field(_("file"), null=False, blank=False)
    number = models.CharField(_("number"), max_length=100)
    issuer = models.CharField(_("issued by"), max_length=200, blank=True)
    item = models.CharField(_("item"), max_length=200, blank=True)
    identifications = models.JSONField(_("item's numbers"), default=list, blank=True)
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"))
    values = models.JSONField(_("certified values"))
    uncertainty_left_out = models.BooleanField(_("an uncertainty was left out"), default=False)
    signature = models.CharField(
        _("digital signature"), max_length=10, choices=SignatureState, default=SignatureState.UNCHECKED
    )
    signer = models.CharField(_("name in the signature"), max_length=300, blank=True)
    signer_fingerprint = models.CharField(_("signer's fingerprint (SHA-256)"), max_length=64, blank=True)
    certificate = models.ForeignKey(
        StandardCertificate,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("entered as"),
    )

    audit_parent = "standard"

    class Meta:
        verbose_name = _("imported DCC")
        verbose_name_plural = _("imported DCCs")

    def __str__(self) -> str:
        return self.number

    @property
    def names_the_standard(self) -> bool:
        ours = {self.standard.serial.casefold(), self.standard.code.casefold()} - {""}
        return any(each.casefold() in ours for each in self.identifications)

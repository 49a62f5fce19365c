"""Measurement standards: standards with their readouts and baths, approved as one, with a capability."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import procedure_choices
from lims.core.columns import number_text
from lims.core.fields import ExactDecimalField
from lims.core.procedure_field import ProcedureField
from lims.standards.models.apparatus import Bath, Readout
from lims.standards.models.base import Document, Ranged, local_name
from lims.standards.models.standards import Standard


class MeasurementStandard(Ranged):
    code = models.CharField(_("number"), max_length=50, unique=True)
    name = models.CharField(_("name"), max_length=200, help_text=_("Printed on certificates."))
    name_en = models.CharField(_("name in English"), max_length=200, blank=True)
    standards = models.ManyToManyField(
        Standard, related_name="measurement_standards", verbose_name=_("standards")
    )
    readouts = models.ManyToManyField(
        Readout, blank=True, related_name="measurement_standards", verbose_name=_("readouts")
    )
    baths = models.ManyToManyField(
        Bath, blank=True, related_name="measurement_standards", verbose_name=_("baths and furnaces")
    )
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("measurement standard")
        verbose_name_plural = _("measurement standards")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} {self.local_name}"

    @property
    def local_name(self) -> str:
        return local_name(self)

    @property
    def documents(self) -> Any:
        return self.approvals.all()


class Approval(Document):
    measurement_standard = models.ForeignKey(
        MeasurementStandard, models.PROTECT, related_name="approvals", verbose_name=_("measurement standard")
    )

    audit_parent = "measurement_standard"

    class Meta(Document.Meta):
        verbose_name = _("approval of a measurement standard")
        verbose_name_plural = _("approvals of measurement standards")


class Capability(Ranged):
    """The least expanded uncertainty (k = 2) that the laboratory may state in a range."""

    measurement_standard = models.ForeignKey(
        MeasurementStandard,
        models.PROTECT,
        related_name="capabilities",
        verbose_name=_("measurement standard"),
    )
    procedure = ProcedureField(
        _("procedure"),
        max_length=40,
        choices=procedure_choices,
        blank=True,
        help_text=_("Empty for every procedure."),
    )
    uncertainty = ExactDecimalField(_("least U (k = 2)"), difference=True, positive=True)

    audit_parent = "measurement_standard"

    class Meta:
        verbose_name = _("capability (CMC)")
        verbose_name_plural = _("capabilities (CMC)")

    def __str__(self) -> str:
        return f"{self.range_text}: {number_text(self.uncertainty)} °C"

"""The laboratory's own results in comparisons that others pilot."""

from decimal import Decimal
from math import sqrt

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.core.fields import ExactDecimalField
from lims.core.models import StoredFile, Tracked
from uncertainty.comparison.analysis import within_limit


class ExternalResult(Tracked):
    title = models.CharField(_("comparison"), max_length=200)
    organiser = models.CharField(_("pilot laboratory"), max_length=200)
    measured_on = models.DateField(_("day of measurement"), db_index=True)
    artefact = models.CharField(_("artefact"), max_length=200, blank=True)
    point = models.CharField(_("point"), max_length=50, help_text=_("Such as 100 °C."))
    unit = models.CharField(_("unit"), max_length=10, default="°C")
    value = ExactDecimalField(_("our value"), unit="")
    U = ExactDecimalField(_("our U"), unit="", positive=True)
    k = ExactDecimalField(_("our k"), unit="", positive=True, default=Decimal(2))
    reference = ExactDecimalField(
        _("reference value"), unit="", null=True, blank=True, help_text=_("Empty until the pilot reports it.")
    )
    reference_U = ExactDecimalField(
        _("U of the reference value"), unit="", positive=True, null=True, blank=True
    )
    reference_k = ExactDecimalField(
        _("coverage factor of the reference value"), unit="", positive=True, default=Decimal(2)
    )
    u_s = ExactDecimalField(
        _("standard uncertainty of the artefact's stability"), unit="", positive=True, null=True, blank=True
    )
    in_reference = models.BooleanField(
        _("the reference is a weighted mean that includes our value"), default=False
    )
    follow_up = models.TextField(
        _("follow-up"), blank=True, help_text=_("What was done about a poor result.")
    )
    report = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("pilot's report")
    )

    class Meta:
        verbose_name = _("result in another's comparison")
        verbose_name_plural = _("our results elsewhere")

    def __str__(self) -> str:
        return f"{self.title} · {self.point}"

    @property
    def d(self) -> Decimal | None:
        return None if self.reference is None else self.value - self.reference

    @property
    def U_d(self) -> float | None:
        """None without a reference, or where the variance would not be positive."""
        if self.reference is None or self.reference_U is None:
            return None
        sign = -1 if self.in_reference else 1
        variance = (self.U / self.k) ** 2 + sign * (self.reference_U / self.reference_k) ** 2
        variance += (self.u_s or 0) ** 2
        return 2 * sqrt(variance) if variance > 0 else None

    @property
    def En(self) -> float | None:
        return None if self.d is None or not self.U_d else float(self.d) / self.U_d

    @property
    def satisfactory(self) -> bool | None:
        return None if self.En is None else within_limit(self.En)

    def clean(self) -> None:
        if self.reference is None or not all((self.U, self.k, self.reference_k)):
            return
        if self.reference_U is None:
            raise ValidationError({"reference_U": gettext("En needs the reference value's U too.")})
        if self.in_reference and self.reference_U / self.reference_k >= self.U / self.k:
            message = gettext("A weighted mean that includes our value has a smaller uncertainty than ours.")
            raise ValidationError({"in_reference": message})

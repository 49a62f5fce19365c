"""What standards, baths and readouts have in common, and what their dated documents do."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from lims.core.columns import range_text
from lims.core.fields import ExactDecimalField
from lims.core.frozen import Frozen
from lims.core.models import StoredFile, Tracked

D = TypeVar("D", bound="Document")


def not_negative(value: Decimal) -> None:
    if value < 0:
        raise ValidationError(_("Enter zero or more."), "invalid")


def magnitude(label: Any, unit: str = "°C", **options: Any) -> ExactDecimalField:
    """An optional figure that cannot be negative."""
    options = {"null": True, "blank": True} | options
    return ExactDecimalField(label, unit=unit, difference=True, validators=[not_negative], **options)


class Ranged(Tracked):
    range_min = ExactDecimalField(_("lower limit"))
    range_max = ExactDecimalField(_("upper limit"))

    class Meta:
        abstract = True

    def clean(self) -> None:
        if None not in (self.range_min, self.range_max) and self.range_min > self.range_max:
            raise ValidationError({"range_max": _("The upper limit is below the lower limit.")})

    @property
    def range_text(self) -> str:
        return range_text(self.range_min, self.range_max)

    def covers(self, point: Decimal) -> bool:
        return bool(self.range_min <= point <= self.range_max)


class Document(Tracked):
    """A certificate, survey or approval: in force from its day until a later one, or until it runs out."""

    number = models.CharField(_("number"), max_length=100)
    issuer = models.CharField(_("issued by"), max_length=200)
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"))
    scan = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("scanned file")
    )
    cited = models.BooleanField(_("cited in a record"), default=False)
    withdrawn = models.BooleanField(_("withdrawn"), default=False)

    frozen = Frozen(
        when="OLD.cited", set_once=("scan",), free=("withdrawn", "in_house", "version", "updated_at")
    )

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_until__gte=F("valid_from")), name="%(class)s_dates_in_order"
            )
        ]

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": _("This is before the day on which it starts.")})

    @property
    def owner(self) -> Any:
        return getattr(self, str(self.audit_parent))


def latest(documents: Iterable[D], day: date = date.max) -> D | None:
    """The last one by its own date, whatever the order of entry. It may have run out by `day`."""
    begun = (each for each in documents if not each.withdrawn and each.valid_from <= day)
    return max(begun, key=lambda each: (each.valid_from, each.pk), default=None)


class Equipment(Tracked):
    code = models.CharField(_("equipment number"), max_length=50, unique=True)
    name = models.CharField(_("name"), max_length=200, help_text=_("Printed on certificates."))
    name_en = models.CharField(_("name in English"), max_length=200, blank=True)
    maker = models.CharField(_("maker"), max_length=200, blank=True)
    model = models.CharField(_("model"), max_length=100, blank=True)
    serial = models.CharField(_("serial number"), max_length=100, blank=True)
    location = models.CharField(_("location"), max_length=200, blank=True)
    retired = models.BooleanField(_("retired"), default=False)
    retired_on = models.DateField(_("retired on"), null=True, blank=True)

    events: Any

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.code} {self.local_name}"

    @property
    def local_name(self) -> str:
        return local_name(self)

    @property
    def documents(self) -> Any:
        """Its certificates or surveys, from the prefetched rows if there are any."""
        return self.certificates.all()  # type: ignore[attr-defined]

    @property
    def due_date(self) -> date | None:
        document = latest(self.documents)
        return document and document.valid_until


def local_name(named: Any) -> str:
    return str(named.name_en if named.name_en and get_language() == "en" else named.name)

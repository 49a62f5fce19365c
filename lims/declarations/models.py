from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.declared.format import Words
from instruments.procedure import OWN_PREFIX
from lims.core.frozen import Frozen
from lims.core.models import Tracked
from uncertainty.language import gettext as library_text


class OwnProcedure(Tracked):
    """A line of approved versions, and perhaps a draft of the next."""

    declaration = models.JSONField(_("declaration"), help_text=_("The draft, or else the version in force."))
    # Everyone who has saved the draft. None of them may approve it.
    authors = models.ManyToManyField(
        settings.AUTH_USER_MODEL, related_name="+", blank=True, verbose_name=_("written by")
    )
    has_draft = models.BooleanField(_("draft"), default=True)
    in_force = models.ForeignKey(
        "OwnProcedureVersion",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("version in force"),
    )
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("own procedure")
        verbose_name_plural = _("own procedures")

    def __str__(self) -> str:
        return _title(self.declaration)

    @property
    def key(self) -> str:
        return f"{OWN_PREFIX}{self.pk}"


class OwnProcedureVersion(Tracked):
    """It never changes. Each record made under it holds a copy."""

    procedure = models.ForeignKey(
        OwnProcedure, models.PROTECT, related_name="versions", verbose_name=_("own procedure")
    )
    number = models.PositiveIntegerField(_("version"))
    declaration = models.JSONField(_("declaration"))
    written_by = models.TextField(_("written by"))
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("approved by")
    )

    audit_parent = "procedure"
    frozen = Frozen()

    class Meta:
        verbose_name = _("version of a procedure")
        verbose_name_plural = _("versions of a procedure")
        constraints = [models.UniqueConstraint(fields=["procedure", "number"], name="own_version_once")]

    def __str__(self) -> str:
        return gettext("%(name)s, version %(number)s") % {
            "name": _title(self.declaration),
            "number": self.number,
        }


def _title(declaration: dict[str, Any]) -> str:
    return library_text(Words.parse(declaration["title"]).text)

from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.budgets import definitions
from lims.core.frozen import Frozen
from lims.core.models import Tracked
from uncertainty.errors import InputError


class Status(models.TextChoices):
    DRAFT = "draft", _("Draft")
    APPROVED = "approved", _("Approved")
    SUPERSEDED = "superseded", _("Superseded")


class Budget(Tracked):
    """A named line of versions. With a procedure, it is the template of jobs with one type of standard."""

    name = models.CharField(_("name"), max_length=200, db_index=True)
    procedure = models.CharField(_("procedure"), max_length=40, blank=True)
    standard_type = models.CharField(_("type of standard"), max_length=40, blank=True)
    latest = models.ForeignKey(
        "BudgetVersion",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("latest version"),
    )
    in_force = models.ForeignKey(
        "BudgetVersion",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("version in force"),
    )
    retired = models.BooleanField(_("retired"), default=False)

    class Meta:
        verbose_name = _("uncertainty budget")
        verbose_name_plural = _("uncertainty budgets")
        constraints = [
            models.UniqueConstraint(
                fields=["procedure", "standard_type"],
                condition=~Q(procedure=""),
                name="one_budget_a_procedure",
            )
        ]

    def __str__(self) -> str:
        return definitions.template_name(self.procedure, self.standard_type) if self.procedure else self.name

    @property
    def current(self) -> "BudgetVersion":
        """`latest`, which is empty only inside the transaction that adds the budget."""
        assert self.latest is not None
        return self.latest

    @property
    def status(self) -> Status:
        return Status.APPROVED if self.latest_id == self.in_force_id else Status.DRAFT

    def get_status_display(self) -> str:
        return str(self.status.label)


class BudgetVersion(Tracked):
    """Every save is a new version, and none ever changes, so a result can cite it."""

    budget = models.ForeignKey(
        Budget, models.PROTECT, related_name="versions", verbose_name=_("uncertainty budget")
    )
    number = models.PositiveIntegerField(_("version"))
    definition = models.JSONField(_("definition"))
    note = models.CharField(_("what changed"), max_length=300, blank=True)
    # A procedure's default has neither author nor approver.
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("written by"),
    )
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("approved by"),
    )
    approved_at = models.DateTimeField(_("approved at"), null=True, blank=True)
    monte_carlo = models.JSONField(null=True, blank=True, editable=False)

    audit_parent = "budget"
    frozen = Frozen(set_once=("approved_by", "approved_at"), free=("monte_carlo", "version", "updated_at"))

    class Meta:
        verbose_name = _("budget version")
        verbose_name_plural = _("budget versions")
        constraints = [models.UniqueConstraint(fields=["budget", "number"], name="budget_version_once")]

    @property
    def is_default(self) -> bool:
        return self.author_id is None

    def __str__(self) -> str:
        return gettext("%(name)s, version %(number)s") % {"name": self.budget, "number": self.number}

    @property
    def status(self) -> Status:
        if self.pk == self.budget.in_force_id:
            return Status.APPROVED
        return Status.DRAFT if self.pk == self.budget.latest_id else Status.SUPERSEDED

    def get_status_display(self) -> str:
        return str(self.status.label)

    def filled(self) -> dict[str, Any]:
        """The definition as a plain budget: a template gets the figures of a sample job."""
        return definitions.filled(self.definition, self.budget.procedure, self.budget.standard_type)

    @cached_property
    def result(self) -> dict[str, Any] | None:
        """None for an old template whose figures its procedure no longer has."""
        try:
            return definitions.evaluate(self.filled())
        except InputError:
            return None

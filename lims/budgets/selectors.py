from contextlib import suppress

from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from lims.audit import services as audit
from lims.budgets import definitions
from lims.budgets.models import Budget, BudgetVersion
from lims.core.procedures import find_procedure, installed
from uncertainty.errors import InputError


def procedure_budget(procedure: str, standard_type: str) -> BudgetVersion:
    """The approved template for jobs of a procedure against a type of standard.

    The procedure's default is stored as a version, so that results can cite it. A laboratory that has
    approved none of its own gets the default of each new release in the same way.
    """
    budgets = Budget.objects.select_related("in_force__budget").filter(
        procedure=procedure, standard_type=standard_type
    )
    budget = budgets.first() if procedure else None
    if budget is None or _is_outdated(budget):
        with suppress(IntegrityError):  # someone else was first
            _store_default(procedure, standard_type, budget)
        budget = budgets.get()
    assert budget.in_force is not None
    return budget.in_force


def _is_outdated(budget: Budget) -> bool:
    version = budget.in_force
    assert version is not None
    if not version.is_default or budget.procedure not in installed():
        return False
    return bool(version.definition != default_definition(budget.procedure, budget.standard_type))


def default_definition(procedure: str, standard_type: str) -> definitions.Definition:
    if procedure not in installed() or standard_type not in find_procedure(procedure).standard_types:
        message = _("The procedure “%(procedure)s” has no budget for a standard of type “%(type)s”.")
        raise InputError(message % {"procedure": procedure, "type": standard_type}, "standard_type")
    return definitions.as_text(find_procedure(procedure).budget(standard_type))


def drafts() -> QuerySet[Budget]:
    return Budget.objects.filter(retired=False).exclude(in_force__isnull=False, latest=F("in_force"))


@transaction.atomic
def _store_default(procedure: str, standard_type: str, budget: Budget | None) -> None:
    definition, names = default_definition(procedure, standard_type), []
    # Pages show the name in their own language; the stored one is for searching in either.
    for language in ("zh-hans", "en"):
        with translation.override(language):
            names.append(definitions.template_name(procedure, standard_type))
    if budget is None:
        budget = Budget.objects.create(
            name=" · ".join(dict.fromkeys(names))[:200], procedure=procedure, standard_type=standard_type
        )
    elif not _is_outdated(budget.lock()):
        return
    version = BudgetVersion.objects.create(
        budget=budget, number=budget.versions.count() + 1, definition=definition, approved_at=timezone.now()
    )
    # A draft of the laboratory's own stays the latest.
    latest = version if budget.latest_id == budget.in_force_id else budget.latest
    Budget.objects.filter(pk=budget.pk).update(latest=latest, in_force=version)
    audit.log(None, translation.gettext_noop("created from the procedure's default"), version)

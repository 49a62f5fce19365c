from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.budgets import definitions
from lims.budgets.definitions import Definition
from lims.budgets.models import Budget, BudgetVersion, Status
from lims.budgets.selectors import default_definition
from lims.core.access import CHECKER, QUALITY, SIGNATORY, TECHNICIAN
from lims.core.errors import Refused, Stale, refuse_if
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from uncertainty.errors import InputError
from uncertainty.jsontext import MAX_BYTES, parse_json
from uncertainty.templates import placeholders

APPROVE = SIGNATORY | QUALITY
WRITE = TECHNICIAN | CHECKER | APPROVE
MONTE_CARLO = "budgets.monte-carlo"


@transaction.atomic
def add_budget(user: User, name: str, definition: Definition, note: str = "") -> Budget:
    WRITE.require(user)
    return revise(user, audit.create(user, Budget(name=name)), definition=definition, note=note)


def edit_guard(user: User, budget: Budget) -> Iterator[str]:
    if budget.retired:
        yield _("A retired budget cannot be changed.")


@transaction.atomic
def revise(user: User, budget: Budget, *, definition: Definition, note: str = "", name: str = "") -> Budget:
    """Save a draft as the next version. The version in force stays so until the draft is approved."""
    WRITE.require(user)
    refuse_if(edit_guard(user, budget.lock()))
    definition = definitions.checked(definition, budget.procedure, budget.standard_type)
    if name and not budget.procedure:
        audit.change(user, budget, {"name": name})
    if budget.latest and budget.latest.definition == definition:
        return budget
    number = (budget.versions.aggregate(last=Max("number"))["last"] or 0) + 1
    version = BudgetVersion(budget=budget, number=number, definition=definition, note=note, author=user)
    version.full_clean()
    version.save()
    return audit.change(user, budget, {"latest": version}, note, action=gettext_noop("revised"))


def approval_guard(user: User, budget: Budget) -> Iterator[str]:
    yield from edit_guard(user, budget)
    if budget.status != Status.DRAFT:
        yield _("There is no draft to approve.")
    elif budget.current.author_id == user.pk:
        yield _("You wrote this version, so someone else must approve it.")


@transaction.atomic
def approve(user: User, budget: Budget) -> Budget:
    APPROVE.require(user)
    seen = budget.latest_id
    if budget.lock().latest_id != seen:
        raise Stale
    refuse_if(approval_guard(user, budget))
    version = budget.current
    audit.change(
        user, version, {"approved_by": user, "approved_at": timezone.now()}, action=gettext_noop("approved")
    )
    return audit.change(user, budget, {"in_force": version}, action=gettext_noop("put in force"))


@transaction.atomic
def set_draft_aside(user: User, budget: Budget, reason: str) -> Budget:
    """Go back to the version in force. The draft stays in the history."""
    WRITE.require(user)
    if not budget.lock().in_force or budget.status != Status.DRAFT:
        raise Refused(_("There is no draft to set aside."))
    return audit.change(
        user, budget, {"latest": budget.in_force}, reason, action=gettext_noop("draft set aside")
    )


def restore(user: User, version: BudgetVersion) -> Budget:
    note = _("Restored from version %(number)s.") % {"number": version.number}
    return revise(user, version.budget, definition=version.definition, note=note)


def reset_to_default(user: User, budget: Budget) -> Budget:
    definition = default_definition(budget.procedure, budget.standard_type)
    return revise(user, budget, definition=definition, note=_("The procedure's default."))


def copy(user: User, budget: Budget, name: str) -> Budget:
    """A free budget to work on; a template's copy holds the sample figures."""
    return add_budget(user, name, budget.current.filled())


def import_budget(user: User, file: Any) -> Budget:
    WRITE.require(user)
    try:
        definition = parse_json(file.read(MAX_BYTES + 1))
        if placeholders(definition):
            raise InputError(
                _("This is a procedure's template. Open that procedure's budget and import it there.")
            )
        definitions.checked(definition)
    except InputError as error:
        raise InputError(str(error), "file") from None
    name = definition.get("title", "").strip() or PurePath(file.name).stem[:200]
    return add_budget(user, name, definition, _("Imported from %(name)s.") % {"name": file.name[:200]})


def import_version(user: User, budget: Budget, file: Any) -> Budget:
    note = _("Imported from %(name)s.") % {"name": file.name[:200]}
    try:
        return revise(user, budget, definition=parse_json(file.read(MAX_BYTES + 1)), note=note)
    except InputError as error:
        raise InputError(str(error), "file") from None


@transaction.atomic
def start_monte_carlo(user: User, version: BudgetVersion, trials: int | str, seed: int | None = None) -> Task:
    """The run is kept with the version, for its page and its report."""
    WRITE.require(user)
    return enqueue(user, MONTE_CARLO, version, trials=trials, seed=seed)


@transaction.atomic
def try_monte_carlo(user: User, definition: Definition, trials: int | str, seed: int | None = None) -> Task:
    """For the editor: a run of a budget that is not saved."""
    WRITE.require(user)
    return enqueue(user, MONTE_CARLO, definition=definitions.checked(definition), trials=trials, seed=seed)

"""The comparison, its bands and its artefacts."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.comparisons import selectors
from lims.comparisons.models import Artefact, Band, Comparison, PilotRun, Result
from lims.comparisons.rules import PILOT
from lims.core.errors import Refused, refuse_if
from uncertainty.budget import Budget


def closed(user: User, subject: Any) -> Iterator[str]:
    """The guard of every change to a comparison or a part of one."""
    if getattr(subject, "comparison", subject).published_id:
        yield _("The comparison is published. Reopen it to change anything.")


def begin(user: User, comparison: Comparison) -> None:
    """Hold the comparison for this transaction, and mark its analyses as out of date."""
    refuse_if(closed(user, comparison.lock()))
    Comparison.objects.filter(pk=comparison.pk).update(revision=F("revision") + 1)
    comparison.revision += 1


def add_comparison(user: User, **values: Any) -> Comparison:
    PILOT.require(user)
    return audit.create(user, Comparison(**values))


@transaction.atomic
def change_comparison(user: User, comparison: Comparison, **values: Any) -> Comparison:
    PILOT.require(user)
    begin(user, comparison)
    measured = comparison.submissions.exists() or comparison.pilotruns.exists()
    if measured and values.get("unit", comparison.unit) != comparison.unit:
        raise ValidationError({"unit": _("Results have been entered in this unit, so it cannot change.")})
    return audit.change(user, comparison, values)


@transaction.atomic
def conclude(user: User, comparison: Comparison, conclusions: str) -> Comparison:
    """Conclusions are drawn from an analysis, so they do not put it out of date."""
    PILOT.require(user)
    refuse_if(closed(user, comparison.lock()))
    return audit.change(user, comparison, {"conclusions": conclusions})


@transaction.atomic
def add_band(user: User, comparison: Comparison, **values: Any) -> Band:
    PILOT.require(user)
    begin(user, comparison)
    return audit.create(user, Band(comparison=comparison, **values))


@transaction.atomic
def change_band(user: User, band: Band, **values: Any) -> Band:
    PILOT.require(user)
    begin(user, band.comparison)
    used = {
        point
        for model in (Result, PilotRun)
        for point in model._default_manager.filter(artefact__band=band).values_list("point", flat=True)
    }
    if lost := sorted(used - set(values.get("points", used))):
        message = _("These points have results and must stay: %(points)s.")
        raise ValidationError({"points": message % {"points": ", ".join(lost)}})
    return audit.change(user, band, values)


def attach_budget(user: User, band: Band, definition: dict[str, Any]) -> Band:
    """The pilot's budget for a band, which the report prints."""
    budget = Budget.from_dict(definition)
    budget.evaluate()
    return change_band(user, band, budget=budget.definition.to_dict())


@transaction.atomic
def add_artefact(user: User, comparison: Comparison, **values: Any) -> Artefact:
    PILOT.require(user)
    begin(user, comparison)
    return audit.create(user, Artefact(comparison=comparison, **values))


@transaction.atomic
def change_artefact(user: User, artefact: Artefact, **values: Any) -> Artefact:
    PILOT.require(user)
    begin(user, artefact.comparison)
    return audit.change(user, artefact, values)


@transaction.atomic
def record_breakage(
    user: User, artefact: Artefact, fate: str, broken_on: date | None = None, replacement: str = ""
) -> Artefact:
    """Its results stay and are judged on the side of the loop that exists."""
    PILOT.require(user)
    begin(user, comparison := artefact.comparison)
    if artefact.lock().broken:
        raise Refused(_("This artefact is already recorded as broken."))
    audit.change(user, artefact, {"fate": fate, "broken_on": broken_on}, action=gettext_noop("broke"))
    if not replacement:
        return artefact
    place = {"group": artefact.group, "replaces": artefact}
    spare = comparison.artefacts.filter(serial=replacement).first()
    if spare is None:
        audit.create(user, Artefact(comparison=comparison, band=artefact.band, serial=replacement, **place))
    elif spare.band_id != artefact.band_id or spare.broken or spare.group not in ("", artefact.group):
        raise ValidationError({"replacement": _("Name a spare of the same band, or a new serial number.")})
    else:
        audit.change(user, spare, place)
    return artefact


@transaction.atomic
def choose_artefacts(user: User, comparison: Comparison) -> Comparison:
    """Give each group that lacks an artefact of a band the spare that repeats best."""
    PILOT.require(user)
    begin(user, comparison)
    groups = sorted({each.group for each in comparison.participants.all() if not each.withdrawn} - {""})
    artefacts = {artefact.serial: artefact for artefact in comparison.artefacts.all()}
    served = {(each.band_id, each.group) for each in artefacts.values() if not each.broken}
    before = len(served)
    for serial, s in selectors.repeatabilities(comparison).items():
        spare = artefacts[serial]
        group = next((group for group in groups if (spare.band_id, group) not in served), None)
        if group and not spare.group and not spare.broken:
            served.add((spare.band_id, group))
            reason = _("Chosen by repeatability, s = %(s)s.") % {"s": f"{s:.2g}"}
            audit.change(user, spare, {"group": group}, reason)
    if len(served) == before:
        raise Refused(
            _("Nothing to choose: it takes a group without an artefact, and a spare measured twice.")
        )
    return comparison


@transaction.atomic
def remove(user: User, part: Any, reason: str = "") -> Any:
    """Take away something entered by mistake, as long as nothing rests on it."""
    PILOT.require(user)
    begin(user, part.comparison)
    refuse_if(in_use(part))
    audit.delete(user, part, reason)
    return part


def in_use(part: Any) -> Iterator[str]:
    links = part._meta.related_objects
    if any(link.related_model._default_manager.filter(**{link.field.name: part}).exists() for link in links):
        yield _("Other records rest on it, so it stays.")

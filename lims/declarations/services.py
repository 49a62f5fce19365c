from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from instruments.declared.files import read_declaration
from instruments.declared.format import MAX_BYTES, Declaration
from instruments.declared.procedure import Declared
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import QUALITY, SIGNATORY, TECHNICIAN
from lims.core.errors import Refused, Stale, refuse_if
from lims.core.procedures import find_procedure
from lims.declarations import selectors, trials
from lims.declarations.models import OwnProcedure, OwnProcedureVersion
from lims.jobs.models import Status, Worksheet
from uncertainty.errors import InputError

WRITE = QUALITY
APPROVE = QUALITY | SIGNATORY


def _as_draft(declaration: Declaration) -> dict[str, Any]:
    return {key: value for key, value in declaration.to_dict().items() if key != "version"}


@transaction.atomic
def declare(user: User, declaration: Declaration, reason: str = "") -> OwnProcedure:
    WRITE.require(user)
    procedure = OwnProcedure.objects.create(declaration=_as_draft(declaration))
    procedure.authors.add(user)
    audit.log(user, N_("created"), procedure, reason=reason)
    return procedure


def edit_guard(user: User, procedure: OwnProcedure) -> Iterator[str]:
    if procedure.retired:
        yield _("%(name)s is retired.") % {"name": procedure}


def _save(user: User, procedure: OwnProcedure, action: str, reason: str = "", **values: Any) -> OwnProcedure:
    """The trail holds what changed, input by input, and not two whole declarations."""
    before, after = trials.changed_inputs(procedure.declaration, values["declaration"])
    for name, value in values.items():
        setattr(procedure, name, value)
    procedure.version, procedure.updated_at = procedure.version + 1, timezone.now()
    procedure.save()
    audit.log(user, action, procedure, before=before, after=after, reason=reason)
    return procedure


@transaction.atomic
def revise(user: User, procedure: OwnProcedure, declaration: Declaration, reason: str = "") -> OwnProcedure:
    """The version in force stays so until the draft is approved."""
    WRITE.require(user)
    refuse_if(edit_guard(user, procedure.lock()))
    if not any(trials.changed_inputs(procedure.declaration, draft := _as_draft(declaration))):
        return procedure
    procedure.authors.add(user)
    return _save(user, procedure, N_("revised"), reason, declaration=draft, has_draft=True)


def _read(file: Any) -> tuple[Declaration, str]:
    try:
        declaration = read_declaration(file.read(MAX_BYTES + 1))
    except InputError as error:
        raise InputError(str(error), "file") from None
    return declaration, _("Imported from %(name)s.") % {"name": file.name[:200]}


def import_procedure(user: User, file: Any) -> OwnProcedure:
    """As a draft: another laboratory's approval counts for nothing here."""
    WRITE.require(user)
    return declare(user, *_read(file))


def import_draft(user: User, procedure: OwnProcedure, file: Any) -> OwnProcedure:
    WRITE.require(user)
    return revise(user, procedure, *_read(file))


@transaction.atomic
def set_draft_aside(user: User, procedure: OwnProcedure, reason: str) -> OwnProcedure:
    WRITE.require(user)
    if not procedure.lock().has_draft or procedure.in_force is None:
        raise Refused(_("There is no draft to set aside."))
    procedure.authors.clear()
    in_force = procedure.in_force.declaration
    return _save(user, procedure, N_("draft set aside"), reason, declaration=in_force, has_draft=False)


def _changes_of_meaning(procedure: OwnProcedure, draft: Declaration) -> Iterator[str]:
    """Instruments and worksheets hold bare numbers, which a new version must not read in another unit."""
    units = {each.name: each.unit for each in (*draft.fields, *draft.observations)}
    for version in procedure.versions.all():
        earlier = Declaration.parse(version.declaration)
        if (earlier.reading.unit, earlier.bath.used) != (draft.reading.unit, draft.bath.used):
            yield _("Another unit of the readings, or a change in the use of a bath, needs a new procedure.")
        for each in (*earlier.fields, *earlier.observations):
            if units.get(each.name, each.unit) != each.unit:
                text = _("“%(name)s” has been entered in another unit. Give it a new name with its new unit.")
                yield text % {"name": each.name}


def approval_guard(user: User, procedure: OwnProcedure) -> Iterator[str]:
    yield from edit_guard(user, procedure)
    if not procedure.has_draft:
        yield _("There is no draft to approve.")
        return
    if procedure.authors.filter(pk=user.pk).exists():
        yield _("You wrote this version, so someone else must approve it.")
    draft = Declaration.parse(procedure.declaration)
    yield from dict.fromkeys(_changes_of_meaning(procedure, draft))
    yield from trials.tried(draft).faults


@transaction.atomic
def approve(user: User, procedure: OwnProcedure) -> OwnProcedure:
    APPROVE.require(user)
    seen = procedure.version
    if procedure.lock().version != seen:
        raise Stale
    refuse_if(approval_guard(user, procedure))
    number = procedure.versions.count() + 1
    version = OwnProcedureVersion.objects.create(
        procedure=procedure,
        number=number,
        declaration=procedure.declaration | {"version": number},
        written_by=", ".join(map(str, procedure.authors.order_by("pk"))),
        approved_by=user,
    )
    procedure.authors.clear()
    selectors.forget()
    values = {"declaration": version.declaration, "has_draft": False, "in_force": version}
    return _save(user, procedure, N_("approved"), str(version), **values)


def newer_version(worksheet: Worksheet) -> Declared | None:
    """The version in force, if the worksheet follows an earlier one."""
    in_force = find_procedure(worksheet.procedure)
    if not isinstance(in_force, Declared) or in_force.record_head == worksheet.followed.record_head:
        return None
    return in_force


def adoption_guard(user: User, worksheet: Worksheet) -> Iterator[str]:
    newer, followed = newer_version(worksheet), worksheet.followed
    if newer is None or not isinstance(followed, Declared):
        return
    if worksheet.jobs.exclude(status__in=(Status.MEASURING, Status.CANCELLED)).exists():
        yield _("Some of its jobs have been submitted. Move the job to its own worksheet first.")
    old, new = followed.declaration, newer.declaration
    if old.points.both_strokes != new.points.both_strokes or new.reading.count < old.reading.count:
        yield _("The new version has no place for these readings. Start a new worksheet.")


@transaction.atomic
def adopt(user: User, worksheet: Worksheet, reason: str) -> None:
    TECHNICIAN.require(user)
    refuse_if(adoption_guard(user, worksheet.lock()))
    values = {"procedure_as_of": timezone.now(), "revision": worksheet.revision + 1}
    audit.change(user, worksheet, values, reason, action=N_("moved to the version in force"))

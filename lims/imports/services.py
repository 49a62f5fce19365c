"""An import is uploaded, checked as often as its settings change, and then saved whole or not at all."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.errors import Refused, refuse_if
from lims.core.files import store
from lims.core.numbering import next_number
from lims.imports.bulk import uncollected
from lims.imports.kinds import PLANS
from lims.imports.models import Import, Upload
from lims.imports.plan import Outdated, Plan, Progress
from lims.imports.preview import examine
from lims.jobs.models import Worksheet
from lims.tables.workbooks import unpacked_size
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from uncertainty.errors import InputError

# A larger file is checked in the background.
CHECKED_AT_ONCE = 500_000


def quietly(fraction: float) -> None:
    """For work whose progress nobody watches."""


def keep(user: User, kind: str, content: bytes, name: str, **settings: Any) -> Import:
    """Store a file that is within the limits, unchecked."""
    PLANS[kind].rule.require(user)
    try:
        unpacked_size(content)
    except InputError as error:
        raise ValidationError({"file": str(error)}) from None
    with transaction.atomic():
        return audit.create(user, Import(kind=kind, file=store(content, name), uploaded_by=user, **settings))


def upload(kind: str, user: User, worksheet: Worksheet | None = None, /, **values: Any) -> Import:
    """`values` are the `content` and `name` of a file, and any settings."""
    source = keep(user, kind, worksheet=worksheet, **values)
    _start_check(user, source)
    return source


def unchangeable(user: User, source: Upload) -> list[str]:
    if source.status == Import.Status.DONE:
        return [_("It has been imported.")]
    if Task.objects.about(source).unfinished().exists():
        return [_("It is being worked on. Wait, or cancel that first.")]
    # The readings are entered in the name of whoever confirms, who then cannot review them.
    if (
        isinstance(source, Import)
        and source.kind == Import.Kind.READINGS
        and source.uploaded_by_id != user.pk
    ):
        return [
            _("%(name)s uploaded these readings, and only they can import them.")
            % {"name": source.uploaded_by}
        ]
    rule = PLANS[source.kind].rule
    return [] if rule.allows(user) else [rule.refusal()]


@transaction.atomic
def adjust(user: User, source: Upload, **settings: Any) -> None:
    """Change how the file is read, and check it again."""
    PLANS[source.kind].rule.require(user)
    refuse_if(unchangeable(user, source.lock()))
    is_another_table = settings.get("sheet", source.sheet) not in (source.sheet, source.preview.get("sheet"))
    for name in ("mapping", "answers") if is_another_table and source.preview.get("columns") else ():
        if settings.get(name) == getattr(source, name):
            settings[name] = {}
    audit.change(user, source, settings)
    _start_check(user, source)


def _start_check(user: User, source: Upload) -> None:
    if not isinstance(source, Import) or unpacked_size(source.file.read()) <= CHECKED_AT_ONCE:
        check(user, source)
    else:
        _show(source, Import.Status.UNCHECKED, source.preview)
        enqueue(user, "imports.check", source, source=source.pk)


def _show(source: Upload, status: str, preview: dict[str, Any]) -> None:
    """A preview follows from the file and the settings, which the audit trail has already."""
    rows = type(source)._default_manager.filter(pk=source.pk, version=source.version)
    # The mapping may have been remembered from an earlier file just now.
    if rows.exclude(status=Upload.Status.DONE).update(status=status, preview=preview, mapping=source.mapping):
        source.status, source.preview = status, preview


def check(user: User, source: Upload, progress: Progress = quietly) -> Plan:
    plan, preview = examine(user, source, source.file.read(), progress)
    _show(source, Import.Status.FAULTY if preview["faults"] else Import.Status.READY, preview)
    return plan


def unready(user: User, source: Import) -> list[str]:
    reasons = unchangeable(user, source)
    if not reasons and source.status != Import.Status.READY:
        reasons.append(_("Answer the questions or mend the faults first."))
    return reasons


def corrects_readings(source: Upload) -> bool:
    return any(
        count["what"] in ("readings", "observations") and count["changed"]
        for count in source.preview.get("counts", [])
    )


def _require_reason(source: Upload, reason: str) -> None:
    if corrects_readings(source) and not reason.strip():
        raise ValidationError({"reason": _("This replaces readings that were entered before. Say why.")})


@transaction.atomic
def confirm(user: User, source: Import, reason: str = "") -> Task:
    """Have what the preview shows saved, in the background."""
    PLANS[source.kind].rule.require(user)
    refuse_if(unready(user, source.lock()))
    _require_reason(source, reason)
    digest = source.preview["digest"]
    return enqueue(user, "imports.save", source, source=source.pk, digest=digest, reason=reason)


def _saved_imports() -> int:
    return Import.objects.filter(status=Import.Status.DONE).count()


@uncollected()
def save(
    user: User, source: Upload, reason: str = "", digest: str = "", progress: Progress = quietly
) -> None:
    """All of it or nothing. With a preview's `digest`, only if the file still makes those very changes."""
    PLANS[source.kind].rule.require(user)
    # The file is read before the transaction, which on SQLite keeps every other writer waiting.
    earlier = _saved_imports()
    if source.status == Import.Status.DONE:
        return
    plan = check(user, source, lambda done: progress(done / 3))
    if digest and (source.preview["faults"] or source.preview["digest"] != digest):
        raise Outdated
    refuse_if(fault["message"] for fault in source.preview["faults"][:10])
    _require_reason(source, reason)
    cause = _("Imported from %(file)s (import %(number)s).") % {"file": source, "number": source.pk}
    try:
        with transaction.atomic():
            next_number("import")  # imports queue here, so that each sees what the one before it added
            if source.lock().status == Import.Status.DONE:
                return
            if _saved_imports() != earlier:
                previewed = plan.digest()
                plan, preview = examine(user, source, source.file.read(), quietly)
                if preview["faults"] or preview["digest"] != previewed:
                    raise Outdated
            plan.apply(f"{reason} {cause}".strip(), lambda done: progress((1 + 2 * done) / 3))
            done = {"status": Import.Status.DONE, source.done_at: timezone.now()}
            audit.change(user, source, done, reason, action=gettext_noop("imported"))
    except (Refused, IntegrityError):
        check(user, source)
        raise Outdated from None

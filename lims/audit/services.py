"""Saving with an audit event. Every service writes through these."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeVar

from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from lims.audit import chain
from lims.audit.models import Event
from lims.core.models import Tracked

if TYPE_CHECKING:
    from lims.accounts.models import User

T = TypeVar("T", bound=Tracked)
_BOOKKEEPING = {"id", "created_at", "updated_at", "version"}
_listeners: list[Callable[[Sequence[Event]], None]] = []


def plain(value: Any) -> Any:
    """A value as JSON that both databases give back unchanged."""
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | models.QuerySet):
        return [plain(each) for each in value]
    if isinstance(value, models.Model):
        return f"{value} (#{value.pk})"
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def event(
    user: "User | None",
    action: str,
    subject: models.Model,
    *,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    reason: str = "",
) -> Event:
    """An event that is not saved yet. `action` is English, marked with `gettext_noop`."""
    found = Event(
        user=user,
        user_name=str(user or "")[:200],
        action=action,
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        subject_name=str(subject)[:300],
        before=plain(before or {}),
        after=plain(after or {}),
        reason=reason,
    )
    if name := getattr(subject, "audit_parent", None):
        parent: Any = subject._meta.get_field(name)
        found.parent_type, found.parent_id = (
            parent.related_model._meta.label_lower,
            getattr(subject, parent.attname),
        )
    return found


def listen(listener: Callable[[Sequence[Event]], None]) -> None:
    """Let a higher app hear of all that happens, inside the transaction that causes it."""
    if listener not in _listeners:
        _listeners.append(listener)


def log_many(events: Iterable[Event]) -> None:
    written = Event.objects.bulk_create(events, batch_size=2000)
    for listener in _listeners:
        listener(written)
    transaction.on_commit(chain.extend, robust=True)


def log(user: "User | None", action: str, subject: models.Model, **details: Any) -> None:
    """Record that something happened to `subject`, with `before`, `after` and `reason` where they apply."""
    log_many([event(user, action, subject, **details)])


def values_of(subject: Tracked, names: Iterable[str] | None = None) -> dict[str, Any]:
    """Fields as the trail keeps them; by default all that are filled in."""
    if names is None:
        fields = [field for field in subject._meta.concrete_fields if field.name not in _BOOKKEEPING]
        names = [field.name for field in fields if getattr(subject, field.attname) not in (None, "", [], {})]
    return {name: "•••" if name in subject.secret_fields else plain(getattr(subject, name)) for name in names}


@transaction.atomic
def create(user: "User | None", subject: T, *, reason: str = "", action: str = gettext_noop("created")) -> T:
    """Validate and save a new object."""
    subject.full_clean()
    subject.save()
    log(user, action, subject, after=values_of(subject), reason=reason)
    return subject


@transaction.atomic
def change(
    user: "User | None",
    subject: T,
    values: Mapping[str, Any],
    reason: str = "",
    *,
    action: str = gettext_noop("changed"),
    unlogged: Mapping[str, Any] | None = None,
) -> T:
    """Read `subject` again under a lock, set `values`, validate and save. No change is no event.

    `unlogged` values, too large for the trail, are saved with the change.
    """
    subject.lock()
    # Compared as text, so that 0.1 → 0.10 counts.
    changed = {name: value for name, value in values.items() if plain(getattr(subject, name)) != plain(value)}
    if not changed:
        return subject
    before = values_of(subject, changed)
    kept = {name: getattr(subject, name) for name in changed}
    try:
        for name, value in changed.items():
            setattr(subject, name, value)
        untouched = {field.name for field in subject._meta.concrete_fields} - set(changed)
        subject.clean_fields(exclude=untouched)
        subject.clean()
        if any(getattr(subject._meta.get_field(name), "unique", False) for name in changed):
            subject.validate_unique(exclude=untouched)
        subject.validate_constraints()
    except Exception:
        for name, value in kept.items():
            setattr(subject, name, value)
        raise
    subject.version += 1
    subject.updated_at = timezone.now()
    for name, value in (unlogged or {}).items():
        setattr(subject, name, value)
    subject.save(update_fields=[*changed, *(unlogged or ()), "version", "updated_at"])
    log(user, action, subject, before=before, after=values_of(subject, changed), reason=reason)
    return subject


@transaction.atomic
def delete(user: "User | None", subject: Tracked, reason: str = "") -> None:
    """Remove something that nothing cites, keeping its values in the trail."""
    log(user, gettext_noop("removed"), subject, before=values_of(subject), reason=reason)
    subject.delete()

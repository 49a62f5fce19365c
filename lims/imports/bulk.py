"""Saving many validated objects at once, each with its audit event."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from django.utils import timezone
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.imports.plan import Outdated

T = TypeVar("T")
BATCH = 1000


def batches(items: Sequence[T], progress: Callable[[float], None]) -> Iterator[Sequence[T]]:
    for start in range(0, len(items), BATCH):
        progress(start / len(items))
        yield items[start : start + BATCH]


def add_all(user: User, subjects: Sequence[Any], reason: str) -> None:
    type(subjects[0]).objects.bulk_create(subjects)
    action = gettext_noop("created")
    audit.log_many(
        audit.event(user, action, each, after=audit.values_of(each), reason=reason) for each in subjects
    )


def change_all(user: User, changes: Sequence[tuple[Any, Mapping[str, tuple[Any, Any]]]], reason: str) -> None:
    """Each subject already holds its new values, and comes with its `differences`."""
    subjects = [subject for subject, _differences in changes]
    rows = type(subjects[0]).objects
    held = (
        rows.filter(pk__in=[subject.pk for subject in subjects]).order_by("pk").select_for_update(no_key=True)
    )
    if dict(held.values_list("pk", "version")) != {subject.pk: subject.version for subject in subjects}:
        raise Outdated
    now, events = timezone.now(), []
    for subject, differences in changes:
        subject.version, subject.updated_at = subject.version + 1, now
        before, after = ({name: pair[side] for name, pair in differences.items()} for side in (0, 1))
        events.append(
            audit.event(user, gettext_noop("changed"), subject, before=before, after=after, reason=reason)
        )
    names = sorted(
        {name for _subject, differences in changes for name in differences} | {"version", "updated_at"}
    )
    # Far quicker than `bulk_update`, which builds a CASE for every value.
    rows.bulk_create(subjects, update_conflicts=True, unique_fields=["id"], update_fields=names)
    audit.log_many(events)

"""Saving many validated objects at once, each with its audit event."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.models import JSONField
from django.utils import timezone
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import chain
from lims.audit import services as audit
from lims.core.fields import ExactDecimalField
from lims.imports.plan import Outdated

T = TypeVar("T")
BATCH = 1000


@contextmanager
def uncollected() -> Iterator[None]:
    """A large file's millions of objects all stay alive, and searching them for cycles wastes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def batches(items: Sequence[T], progress: Callable[[float], None]) -> Iterator[Sequence[T]]:
    for start in range(0, len(items), BATCH):
        progress(start / len(items))
        yield items[start : start + BATCH]


def _insert(objects: Sequence[Any]) -> None:
    """On PostgreSQL by COPY, which takes a fraction of the time of `bulk_create`."""
    model, database = type(objects[0]), connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql":
        model.objects.bulk_create(objects)
        return
    table, fields = model._meta.db_table, model._meta.concrete_fields
    columns = ", ".join(database.ops.quote_name(field.column) for field in fields)
    values = attrgetter(*(field.attname for field in fields))
    # The driver writes texts, whole numbers and dates as they are.
    special = [
        (i, field) for i, field in enumerate(fields) if isinstance(field, JSONField | ExactDecimalField)
    ]
    with database.cursor() as cursor, database.wrap_database_errors:
        cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [table])
        cursor.execute("SELECT nextval(%s) FROM generate_series(1, %s)", [cursor.fetchone()[0], len(objects)])
        keys = cursor.fetchall()
        with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
            for each, (key,) in zip(objects, keys, strict=True):
                each.pk, each._state.adding = key, False
                row = list(values(each))
                for index, field in special:
                    row[index] = field.get_db_prep_save(row[index], database)
                copy.write_row(row)


def _log(events: Sequence[Any]) -> None:
    _insert(events)
    transaction.on_commit(chain.extend, robust=True)


def add_all(user: User, subjects: Sequence[Any], reason: str) -> None:
    _insert(subjects)
    action = gettext_noop("created")
    _log([audit.event(user, action, each, after=audit.values_of(each), reason=reason) for each in subjects])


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
    _log(events)

"""The hash chain over the audit events.

Events are chained after their transaction commits. Holding the chain's end inside it would make every
writer in the laboratory wait for the slowest, and could deadlock.
"""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC

from django.db import connection, transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from lims.audit.models import ChainHead, Event

# Stored hashes depend on this list and its order: it must never change.
_HASHED = (
    "user_id",
    "user_name",
    "action",
    "subject_type",
    "subject_id",
    "subject_name",
    "parent_type",
    "parent_id",
    "before",
    "after",
    "reason",
)


def _hash(previous: str, sequence: int, event: Event) -> str:
    at = event.at.astimezone(UTC).isoformat(timespec="microseconds")
    content = [previous, sequence, at, *(getattr(event, name) for name in _HASHED)]
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def extend() -> None:
    """Chain every committed event that is not chained yet."""
    waiting = Event.objects.filter(sequence=None)
    if not waiting.exists():
        return
    with transaction.atomic(), connection.cursor() as cursor:
        end, _created = ChainHead.objects.select_for_update().get_or_create(pk=1)
        links = []
        for event in sorted(waiting, key=lambda event: event.pk):
            end.sequence += 1
            end.hash = _hash(end.hash, end.sequence, event)
            links.append((end.sequence, end.hash, event.pk))
        cursor.executemany(f"UPDATE {Event._meta.db_table} SET sequence = %s, hash = %s WHERE id = %s", links)
        end.save()


def head() -> ChainHead:
    return ChainHead.objects.filter(pk=1).first() or ChainHead()


def faults() -> Iterator[str]:
    """What shows that an event was altered or removed. Nothing, if the chain is whole."""
    extend()
    newest = Event.objects.aggregate(newest=Max("sequence"))["newest"] or 0
    end = head()
    sequence, previous = 0, ""
    for event in Event.objects.filter(sequence__lte=end.sequence).order_by("sequence").iterator(2000):
        assert event.sequence is not None
        if event.sequence != sequence + 1:
            yield _missing(sequence + 1, event.sequence - 1)
        elif event.hash != _hash(previous, event.sequence, event):
            yield _("Audit event %(number)s (%(event)s) has been altered.") % {
                "number": event.sequence,
                "event": event,
            }
        sequence, previous = event.sequence, event.hash or ""
    if sequence < end.sequence:
        yield _missing(sequence + 1, end.sequence)
    elif previous != end.hash or newest > end.sequence:
        yield _("The recorded end of the audit chain does not match its last event.")


def _missing(first: int, last: int) -> str:
    return _("Audit events have been removed: %(numbers)s.") % {
        "numbers": first if first == last else f"{first}–{last}"
    }

"""Numbers with no gap and no twin."""

from django.db import transaction

from lims.core.models import Counter


@transaction.atomic
def next_number(series: str, count: int = 1) -> int:
    """Take the next `count` numbers and return the first. A rollback gives them back."""
    counter, _ = Counter.objects.select_for_update().get_or_create(series=series)
    counter.last += count
    counter.save(update_fields=["last"])
    return counter.last - count + 1

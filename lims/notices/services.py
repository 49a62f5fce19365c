from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation

from lims.accounts.models import User
from lims.core.access import scope
from lims.customers.models import Customer
from lims.laboratory.selectors import laboratory
from lims.notices.models import Notice
from lims.tasks.services import enqueue


@transaction.atomic
def notify(
    recipient: User | Customer,
    write: Callable[[], tuple[Any, Any]],
    *,
    path: str = "",
    key: str | None = None,
) -> Notice | None:
    """Tell someone. `write()` gives subject and text, and is called in the recipient's language.

    A second notice with the same `key` is not made.
    """
    with translation.override(recipient.language or laboratory().language):
        subject, body = map(str, write())
    values: dict[str, Any] = {
        "user" if isinstance(recipient, User) else "customer": recipient,
        "subject": " ".join(subject.split())[:300],
        "body": body,
        "path": path,
    }
    if key is None:
        notice = Notice.objects.create(**values)
    else:
        notice, is_new = Notice.objects.get_or_create(key=key, defaults=values)
        if not is_new:
            return None
    if settings.EMAIL_URL and recipient.email:
        enqueue(None, "notices.mail", notice, notice=notice.pk)
    return notice


def mark_read(user: User, notices: list[Notice]) -> None:
    unread = Notice.objects.filter(pk__in=[notice.pk for notice in notices], read_at=None)
    scope(user, unread).update(read_at=timezone.now())

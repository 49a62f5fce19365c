from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.laboratory.models import Laboratory


def laboratory() -> Laboratory:
    """Before set-up, an unsaved one with the defaults."""
    return Laboratory.objects.filter(pk=1).first() or Laboratory()


def today() -> date:
    """The laboratory's own date, whatever the server's clock is set to."""
    return timezone.localdate(timezone=ZoneInfo(laboratory().time_zone))


def local_day(moment: datetime) -> date:
    return timezone.localdate(moment, ZoneInfo(laboratory().time_zone))


def refuse_future(field: str, day: date | None) -> None:
    """For the date of something that has been done."""
    if day and day > today():
        raise ValidationError({field: _("This day has not come yet.")})


def absolute_url(path: str) -> str:
    """An address that works from outside a request: in mail, or in a QR code."""
    return (settings.PUBLIC_URL or laboratory().public_url or "http://localhost:8000").rstrip("/") + path

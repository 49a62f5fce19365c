import re
from contextlib import suppress
from datetime import date, datetime
from ipaddress import ip_address
from socket import inet_aton, inet_ntoa
from urllib.parse import urlsplit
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


def is_local(url: str) -> bool:
    """Whether it leads nowhere from any other machine, such as the phone that scans a code."""
    try:
        host = (urlsplit(url).hostname or "localhost").rstrip(".")
    except ValueError:
        return True
    with suppress(OSError, ValueError):  # A browser reads 127.1 as 127.0.0.1.
        host = inet_ntoa(inet_aton(host))
    try:
        address = ip_address(host)
    except ValueError:
        return host.rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def public_address() -> str:
    """Where customers reach this system, or "" if they cannot. Nothing else is ever printed."""
    stated = (settings.PUBLIC_URL, laboratory().public_url)
    address = next((url.rstrip("/") for url in stated if not is_local(url)), "")
    return re.sub("//[^/]*@", "//", address)  # A proxy's name and password are not for every customer.


def absolute_url(path: str) -> str:
    """For a link in mail or to be passed on. With no public address, it works at least for the staff."""
    lab = laboratory()
    site = public_address() or settings.PUBLIC_URL or lab.public_url or lab.set_up_url
    return (site or "http://localhost:8000").rstrip("/") + path

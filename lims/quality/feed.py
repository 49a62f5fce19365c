"""Due dates as iCalendar (RFC 5545)."""

from dataclasses import replace
from datetime import timedelta

from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from icalendar import Calendar, Event

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import STAFF
from lims.laboratory.selectors import absolute_url, laboratory
from lims.quality.due import DueList
from lims.quality.models import Feed, new_key

DAYS_BACK = 90
MAX_EVENTS = 2000


def feed_path(user: User) -> str:
    return reverse("due-feed", args=[Feed.objects.get_or_create(user=user)[0].key])


@transaction.atomic
def renew_feed(user: User) -> None:
    """Give the feed a new address. The old one stops working."""
    STAFF.require(user)
    Feed.objects.update_or_create(user=user, defaults={"key": new_key()})
    audit.log(user, gettext_noop("calendar address renewed"), user)


def as_calendar(dues: DueList) -> bytes:
    lab, site, now = laboratory(), absolute_url(""), timezone.now()
    calendar = Calendar()
    calendar.add("prodid", "-//Triplepoint//Due dates//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", f"{lab.name}: {_('Due dates')}")
    for due in replace(dues, since=dues.since or dues.today - timedelta(days=DAYS_BACK)).entries(MAX_EVENTS):
        event = Event()
        # Without the date, so that a calendar moves the entry when the date changes.
        event.add("uid", f"{due.kind}-{due.subject.pk}-{lab.created_at.timestamp():.0f}@triplepoint.invalid")
        event.add("dtstamp", now)
        event.add("dtstart", due.date)
        event.add("summary", f"{due.label}: {due.subject}")
        event.add("transp", "TRANSPARENT")
        event.add("url", site + due.subject.get_absolute_url())
        if due.customer:
            event.add("description", due.customer.name)
        calendar.add_component(event)
    return bytes(calendar.to_ical())

from datetime import date, datetime, time
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.audit import selectors
from lims.audit.models import Event
from lims.core.columns import Column
from lims.core.listing import DateFilter
from lims.core.registry import register
from lims.core.resource import Resource


def _about(rows: QuerySet[Event], name: str, value: str) -> QuerySet[Event]:
    kind, _colon, key = value.partition(":")
    if key.isdecimal() and len(key) < 19:
        return rows.filter(selectors.about(kind, int(key)))
    return rows.filter(subject_type=value)


def _on_day(rows: QuerySet[Event], name: str, day: date) -> QuerySet[Event]:
    """As a moment, which the index can serve; within years that every time zone can express."""
    day, zone = min(max(day, date(2, 1, 1)), date(9998, 1, 1)), timezone.get_current_timezone()
    if name == "since":
        return rows.filter(at__gte=datetime.combine(day, time.min, zone))
    return rows.filter(at__lte=datetime.combine(day, time.max, zone))


def _kind(event: Event) -> Any:
    model = selectors.model_of(event)
    return model._meta.verbose_name if model else event.subject_type


def _changes(event: Event) -> str:
    return "; ".join(f"{label}: {old} → {new}" for label, old, new in selectors.changes(event))


@register
class Events(Resource):
    model = Event
    name = "audit-events"
    menu = ("scroll-text", "quality", 90)
    columns = [
        "at",
        "user_name",
        Column("action", value=lambda event: gettext(event.action)),
        Column("subject_type", value=_kind),
        "subject_name",
        "reason",
    ]
    details = [*columns, "sequence", "hash"]
    export_columns = [*details, Column("changes", _("Changes"), _changes)]
    filters = {
        "user": None,
        "about": django_filters.CharFilter(method=_about, label=_("About")),
        "since": DateFilter(method=_on_day, label=_("Since")),
        "until": DateFilter(method=_on_day, label=_("Until")),
    }
    orderings = ["-at"]
    fields = [field.name for field in Event._meta.fields]
    detail_template = "audit/event.html"

from typing import Any

import django_filters
from django.db.models import QuerySet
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
        "since": DateFilter("at", "date__gte", label=_("Since")),
        "until": DateFilter("at", "date__lte", label=_("Until")),
    }
    fields = [field.name for field in Event._meta.fields]
    detail_template = "audit/event.html"

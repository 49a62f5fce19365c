"""Reading the audit trail."""

import json
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import Model, Q, QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.audit.models import Event


def about(kind: str, key: int) -> Q:
    return Q(subject_type=kind, subject_id=key) | Q(parent_type=kind, parent_id=key)


def trail(subject: Model) -> QuerySet[Event]:
    """The events of an object and of its parts, newest first."""
    return Event.objects.filter(about(subject._meta.label_lower, subject.pk)).order_by("-pk")


def model_of(event: Event) -> Any:
    try:
        return apps.get_model(event.subject_type)
    except LookupError:
        return None


def changes(event: Event) -> list[tuple[str, str, str]]:
    """Label, old value and new value of each field that an event holds, in the reader's language."""
    model, found = model_of(event), []
    for name in event.before | event.after:
        try:
            field = model._meta.get_field(name) if model else None
        except FieldDoesNotExist:
            field = None
        label = capfirst(getattr(field, "verbose_name", None) or _(name))
        found.append(
            (str(label), _shown(field, event.before.get(name)), _shown(field, event.after.get(name)))
        )
    return found


def _shown(field: Any, value: Any) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False) if value else ""
    return "" if value is None else str(dict(getattr(field, "flatchoices", ())).get(value, value))

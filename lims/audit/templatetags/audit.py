from typing import Any

from django import template
from django.db.models import Model

from lims.audit import selectors

register = template.Library()
register.filter("changes", selectors.changes)
SHOWN = 15


@register.inclusion_tag("audit/trail.html")
def audit_trail(subject: Model) -> dict[str, Any]:
    events = list(selectors.trail(subject)[: SHOWN + 1])
    kind = subject._meta.label_lower
    return {"events": events[:SHOWN], "has_more": len(events) > SHOWN, "kind": kind, "key": subject.pk}

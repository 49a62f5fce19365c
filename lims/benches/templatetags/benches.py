from django import template

from lims.benches.models import Connection
from lims.jobs.models import Worksheet

register = template.Library()


@register.filter
def open_connection(worksheet: Worksheet) -> Connection | None:
    return worksheet.connections.filter(ended_at=None).select_related("bench").first()

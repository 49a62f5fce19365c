from typing import Any

from django import template
from django.db.models import Model
from django.utils import timezone

from lims.tasks.models import Task

register = template.Library()


@register.simple_tag
def overtaken(request: Any, subject: Model) -> bool:
    """Whether a task about `subject` ended while its page was drawn.

    The page may then show the object from before the task, and no progress bar to reload it.
    """
    drawing = (request.began_at, timezone.now())
    return Task.objects.about(subject).filter(finished_at__range=drawing).exists()

from django.http import HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from lims.core.access import SIGNED_IN, STAFF, scope
from lims.tasks.models import Task


@SIGNED_IN
@require_safe
def progress(request: HttpRequest, pk: int) -> JsonResponse:
    """How far a task is. Any of the staff may be looking at the page that waits for it."""
    tasks = Task.objects.all()
    task = get_object_or_404(tasks if STAFF.allows(request.user) else scope(request.user, tasks), pk=pk)
    state = {"finished": task.finished, "progress": task.progress, "status": task.get_status_display()}
    return JsonResponse(state | {"postponed": bool(task.error)})

from django.utils.translation import gettext_lazy as _

from lims.tasks.models import Task
from lims.tasks.registry import task
from lims.webhooks import delivering


@task(delivering.TASK, label=_("Send a webhook's message"), cancellable=False)
def deliver(run: Task) -> None:
    delivering.attempt(run)

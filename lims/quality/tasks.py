from django.utils.translation import gettext_lazy as _

from lims.laboratory.selectors import today
from lims.quality.reminders import send_digests, send_recalls
from lims.tasks.models import Task
from lims.tasks.registry import daily


@daily("quality.remind", label=_("Send digests and recall notices"))
def remind(run: Task) -> dict[str, int]:
    return {"digests": send_digests(today()), "recalls": send_recalls(today())}

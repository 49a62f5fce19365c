from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import QUALITY
from lims.equipment.models import Instrument
from lims.notices.services import notify
from lims.procedures import editions
from lims.tasks.models import Task
from lims.tasks.registry import daily


@daily("procedures.editions", label=_("Asking which procedures are run"))
def ask(run: Task) -> None:
    """A laboratory that was at work before the question existed. A new one meets it at set-up."""
    if editions.is_unanswered() and Instrument.objects.exists():
        for user in filter(QUALITY.allows, User.objects.filter(is_active=True)):
            notify(
                user,
                lambda: (_("Procedures and editions"), editions.NEWS),
                path=reverse("procedures-choose"),
                key=f"editions:{user.pk}",
            )

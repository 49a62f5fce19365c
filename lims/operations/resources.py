from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core import registry
from lims.core.access import ADMIN, QUALITY
from lims.core.columns import Badge, Column
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.operations import diagnosis, services
from lims.operations.models import Validation
from lims.tasks.models import Task

_OUTCOMES = {
    True: Badge(_("All figures agree"), "good"),
    False: Badge(_("A figure disagrees"), "bad"),
    None: Badge(_("Not finished"), "info"),
}


@registry.register
class Validations(Resource):
    model = Validation
    name = "validations"
    menu = ("badge-check", "quality", 85)
    related = ["run_by"]
    columns = [
        Column("created_at", _("Run on")),
        "release",
        "run_by",
        Column("passed", _("Result"), lambda validation: _OUTCOMES[validation.passed]),
    ]
    empty = _("Run the published examples after each upgrade, and keep the report for the assessor.")
    fields = ["release", "run_by", "passed", "outcome"]
    detail_template = "operations/validation.html"
    steps = [
        Step(
            "run",
            _("Run the examples"),
            services.validate,
            QUALITY,
            on="list",
            tone="primary",
            done=_("The validation has started."),
            returns=Validation,
        ),
        Download(
            "pdf",
            _("Report (PDF)"),
            lambda user, validation: validation.report,
            when=lambda validation: validation.report_id,
            tone="primary",
        ),
    ]

    def context(self, user: Any, subject: Validation) -> dict[str, Any]:
        return {"task": Task.objects.about(subject).first(), "outcome": subject.outcome}


registry.add_menu(registry.MenuItem(_("System"), "system", "activity", "settings", 90, ADMIN))
registry.add_step(Task, Step("back-up", _("Back up now"), services.back_up, ADMIN, on="list", returns=Task))
registry.add_step(
    Task, Step("verify", _("Verify the records"), services.verify, ADMIN, on="list", returns=Task)
)
registry.add_step(
    Task, Step("try-restore", _("Try a restore"), services.try_restore, ADMIN, on="list", returns=Task)
)


@registry.home_panel(ADMIN, order=1)
def urgent_faults(user: Any) -> registry.Panel | None:
    if not (faults := diagnosis.urgent()):
        return None
    return registry.Panel(
        _("System"), template="operations/faults.html", context={"faults": faults}, more_url=reverse("system")
    )

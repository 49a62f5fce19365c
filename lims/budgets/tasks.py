import time
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from lims.audit import services as audit
from lims.budgets.models import BudgetVersion
from lims.budgets.services import MONTE_CARLO
from lims.tasks.models import Task
from lims.tasks.registry import task
from lims.tasks.services import report_progress
from uncertainty.budget import Budget

BINS = 80
REPORT_SECONDS = 0.25


@task(MONTE_CARLO, label=_("Monte Carlo run"))
def run_monte_carlo(run: Task) -> dict[str, Any]:
    version = BudgetVersion.objects.get(pk=run.subject_id) if run.subject_id else None
    budget = Budget.from_dict(version.filled() if version else run.arguments["definition"])
    due = 0.0

    def progress(fraction: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            report_progress(run, fraction)
            due = time.monotonic() + REPORT_SECONDS

    found = budget.monte_carlo(
        run.arguments["trials"], run.arguments["seed"], bins=BINS, progress=progress
    ).to_dict()
    if version:
        with transaction.atomic():
            report_progress(run, 1)
            BudgetVersion.objects.filter(pk=version.pk).update(monte_carlo=found)
            kept = {key: found[key] for key in ("trials", "seed", "validates_gum")}
            audit.log(run.requested_by, gettext_noop("checked by Monte Carlo"), version, after=kept)
    return found

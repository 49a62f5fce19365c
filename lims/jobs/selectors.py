from typing import Any

from django.db.models import QuerySet

from lims.core.access import scope
from lims.jobs.models import EDITABLE, Intake, Job


def jobs_for(user: Any) -> QuerySet[Job]:
    """For lists: without the dossiers."""
    return scope(
        user, Job.objects.select_related("intake", "customer", "instrument", "worksheet").defer("dossier")
    )


def changeable_jobs(intake: Intake) -> QuerySet[Job]:
    """Those of an intake whose kind and points can still be set."""
    rows = intake.jobs.filter(status__in=EDITABLE, replaces=None)
    return rows.select_related("instrument").defer("dossier").order_by("pk")

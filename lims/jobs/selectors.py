from typing import Any

from django.db.models import QuerySet

from lims.core.access import scope
from lims.jobs.models import Job


def jobs_for(user: Any) -> QuerySet[Job]:
    """For lists: without the dossiers."""
    return scope(
        user, Job.objects.select_related("intake", "customer", "instrument", "worksheet").defer("dossier")
    )

from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.imports import services
from lims.imports.models import Import
from lims.tasks.models import Task
from lims.tasks.registry import task
from lims.tasks.services import report_progress


@task("imports.check", label=_("Checking a file"))
def check(run: Task) -> dict[str, Any]:
    source = Import.objects.get(pk=run.arguments["source"])
    assert run.requested_by is not None
    services.check(run.requested_by, source, partial(report_progress, run))
    return {"import": source.pk, "status": source.status}


@task("imports.save", label=_("Importing a file"))
def save(run: Task) -> dict[str, Any]:
    source, arguments = Import.objects.get(pk=run.arguments["source"]), run.arguments
    assert run.requested_by is not None
    services.save(
        run.requested_by, source, arguments["reason"], arguments["digest"], partial(report_progress, run)
    )
    return {"import": source.pk, "counts": source.preview["counts"]}

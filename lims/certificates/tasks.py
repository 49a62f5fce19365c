from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.certificates.recomputing import outdated
from lims.certificates.services import issuing, keys
from lims.certificates.services.settings import saved_settings
from lims.jobs.models import Job
from lims.jobs.services.review import return_unsound
from lims.tasks.models import Task
from lims.tasks.registry import daily, task


@task(issuing.TASK, label=_("Issuing a certificate"), cancellable=False)
def issue(run: Task) -> dict[str, Any]:
    job = Job.objects.get(pk=run.arguments["job"])
    if return_unsound(job, lambda held: outdated(held.dossier)) or job.status == Job.Status.MEASURING:
        return {"returned": job.return_reason}
    certificate = issuing.issue(job, raw_record=run.arguments.get("raw_record", True))
    return {"certificate": certificate.pk, "number": certificate.number}


@task("certificates.set_up", label=_("Making the signing key"), cancellable=False)
def set_up(run: Task) -> None:
    saved_settings()
    keys.key_in_use()


@daily("certificates.watch_key", label=_("Look at the signing key's expiry"))
def watch_key(run: Task) -> None:
    keys.warn_of_expiry()

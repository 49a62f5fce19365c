from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.certificates.models import Certificate
from lims.standards.models import StandardCertificate, Suspension
from lims.tasks.models import Task
from lims.tasks.registry import task
from lims.tasks.services import report_progress
from lims.traceability import services
from lims.traceability.affected import Reach
from lims.traceability.recomputing import Recomputer, assess


@task(services.RECOMPUTE, label=_("Recomputing certificates"))
def recompute(run: Task) -> dict[str, Any]:
    suspension = Suspension.objects.get(pk=run.arguments["suspension"])
    calibration = StandardCertificate.objects.filter(pk=run.arguments["calibration"]).first()
    recomputer = Recomputer(suspension, calibration) if calibration else None
    keys = list(Reach.of(suspension).certificates().values_list("pk", flat=True))
    for done, pk in enumerate(keys):
        report_progress(run, done / len(keys))
        certificate = Certificate.objects.get(pk=pk)
        findings = assess(certificate, recomputer) | {"calibration": calibration}
        services.save_impact(run.requested_by, suspension, certificate, findings)
    return {"certificates": len(keys)}

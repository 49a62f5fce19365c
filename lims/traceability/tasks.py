from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.certificates.models import Certificate
from lims.jobs.models import Worksheet
from lims.standards.models import StandardCertificate, Suspension
from lims.tasks.models import Task
from lims.tasks.registry import daily, task
from lims.tasks.services import enqueue, report_progress
from lims.traceability import errata, late_entries, services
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


@daily("traceability.errata", label=_("Looking for errata after an upgrade"))
def search_errata(run: Task) -> None:
    if not errata.search():
        enqueue(None, run.name)


@task("traceability.follow-corrections", label=_("Following a corrected reading"), cancellable=False)
def follow_corrections(run: Task) -> None:
    errata.follow_corrections(Worksheet.objects.get(pk=run.arguments["worksheet"]))


@task(late_entries.FOLLOW, label=_("Following a late entry about equipment"), cancellable=False)
def follow_equipment(run: Task) -> None:
    kind, key, since = (run.arguments[name] for name in ("kind", "key", "since"))
    errata.follow_equipment(kind, key, date.fromisoformat(since))


@task(late_entries.FOLLOW_PERIOD, label=_("Following a verification that has ended"), cancellable=False)
def follow_period(run: Task) -> None:
    errata.follow_period(Certificate.objects.get(pk=run.arguments["certificate"]))

from datetime import timedelta
from itertools import islice
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from lims.audit.services import log
from lims.core.errors import Refused
from lims.core.files import store
from lims.laboratory.selectors import laboratory
from lims.operations import integrity, secret_key
from lims.operations.backup import saving, trial
from lims.operations.models import Validation
from lims.tasks.models import Status, Task
from lims.tasks.registry import daily, task
from lims.tasks.services import enqueue

FAULTS_SHOWN = 20
TRIAL_EVERY_DAYS = 7


@task("operations.validate", label=_("Validating the software"), cancellable=False)
def validate(run: Task) -> None:
    from lims.operations.validation import report  # It imports all the arithmetic.

    validation = Validation.objects.get(pk=run.subject_id or 0)
    outcome = report.run_examples()
    pdf = report.pdf_of(outcome, laboratory(), str(validation.run_by))
    with transaction.atomic():
        if validation.lock().report is None:
            validation.passed, validation.outcome = outcome["passed"], outcome
            validation.report = store(pdf, report.file_name(outcome))
            validation.save()
            after = {"passed": validation.passed, "report": validation.report.sha256}
            log(run.requested_by, gettext_noop("completed"), validation, after=after)


@task("operations.verify", label=_("Verifying the records"), cancellable=False)
def verify(run: Task) -> dict[str, Any]:
    if faults := list(islice(integrity.faults(), FAULTS_SHOWN)):
        raise Refused(faults)
    return {"summary": integrity.summary()}


@task("operations.backup", label=_("Backing up"), cancellable=False)
def backup(run: Task, kind: str = "backup") -> dict[str, Any]:
    target = saving.dated(saving.folder(), kind)
    if lost := saving.save(target).lost_files:
        message = gettext("%(file)s was written, but these stored files are missing or changed: %(names)s.")
        raise Refused(message % {"file": target, "names": ", ".join(lost[:FAULTS_SHOWN])})
    if fault := secret_key.fault():
        raise Refused(
            [gettext("%(file)s was written, but with the wrong secret key.") % {"file": target}, fault]
        )
    return {"file": str(target)}


@daily("operations.nightly-backup", label=_("Nightly backup"))
def nightly_backup(run: Task) -> dict[str, Any] | None:
    """Old backups go only once a whole new one is there, with the right secret key."""
    if not settings.BACKUP_DIR:
        return None
    written = backup(run, "nightly")
    for old in saving.kept("nightly")[max(settings.BACKUPS_KEPT, 1) :]:
        old.unlink()
    return written


@task("operations.trial-restore", label=_("Trial restore"), cancellable=False)
def trial_restore(run: Task) -> dict[str, Any]:
    if not (backups := saving.kept()):
        raise Refused(gettext("There is no backup to try. Back up first."))
    trial.try_restore(backups[0])
    return {"file": backups[0].name}


@daily("operations.plan-trial-restore", label=_("Plan the weekly trial restore"))
def plan_trial_restore(run: Task) -> None:
    """After a trial that failed, the next is on the next day."""
    last = Task.objects.filter(name="operations.trial-restore").last()
    week_ago = timezone.localdate() - timedelta(days=TRIAL_EVERY_DAYS)
    is_recent = last and week_ago < timezone.localdate(last.created_at) <= timezone.localdate()
    if (not last or last.status == Status.FAILED or not is_recent) and saving.kept():
        enqueue(None, "operations.trial-restore")

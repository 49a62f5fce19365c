"""The administrator's system page."""

from datetime import UTC, datetime

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from lims.core.access import ADMIN
from lims.core.columns import Badge
from lims.operations import diagnosis
from lims.operations.backup import encryption, saving
from lims.operations.health import Level
from lims.tasks.models import Task

_BADGES = {
    Level.OK: Badge(_("In order"), "good"),
    Level.WARNING: Badge(_("Needs attention"), "warn"),
    Level.FAILED: Badge(_("Not working"), "bad"),
}
BACKUPS_SHOWN = 10


@ADMIN
@require_safe
def system(request: HttpRequest) -> HttpResponse:
    findings = [diagnosis.software(), *diagnosis.of_laboratory()]
    backups = [(path.name, path.stat()) for path in saving.kept()[:BACKUPS_SHOWN]]
    context = {
        "findings": [(finding, _BADGES[finding.level]) for finding in findings],
        "data_folder": settings.DATA_DIR,
        "backup_folder": saving.folder(),
        "backups": [
            (name, datetime.fromtimestamp(file.st_mtime, UTC), file.st_size) for name, file in backups
        ],
        "backup": Task.objects.filter(name="operations.backup").last(),
        "encrypted": encryption.is_on(),
        "trial": Task.objects.unfinished().filter(name="operations.trial-restore").last(),
        "verification": Task.objects.filter(name="operations.verify").last(),
    }
    return render(request, "operations/system.html", context)

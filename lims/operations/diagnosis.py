"""What `lims doctor` and the system page check, beyond the health of the moment."""

import ctypes.util
import shutil
import sys
import time

from django.conf import settings
from django.core.checks import run_checks
from django.template.defaultfilters import filesizeformat
from django.template.loader import get_template
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.operations import health, schema
from lims.operations.backup import saving
from lims.operations.health import Finding, Level, Outcome, check
from lims.operations.versions import versions
from lims.pdf import render_pdf
from lims.tasks.models import Status, Task

LOW_SPACE = 1 << 30
BACKUP_OVERDUE_DAYS = 2


def of_installation() -> list[Finding]:
    return [software(), _pages(), _pdf()]


def of_laboratory(*, stopped: bool = False) -> list[Finding]:
    """`stopped` is for an embedded server that is not running, whose queue is rightly still."""
    database = health.database()
    if database.level is Level.FAILED:
        return [database, health.storage(), _space()]
    queue = [] if stopped else [health.queue()]
    return [database, _migrations(), *queue, _tasks(), health.storage(), _space(), _backups(), _security()]


@check(gettext_lazy("Software"), gettext_lazy("A library is missing or broken. Install Triplepoint again."))
def software() -> Outcome:
    return Level.OK, versions()


@check(gettext_lazy("Pages"), gettext_lazy("Templates are missing. Install Triplepoint again."))
def _pages() -> Outcome:
    get_template("operations/system.html")
    with translation.override("zh-hans"):
        translated = _("File store") != "File store"
    if not translated:
        return Level.FAILED, _("The translations are missing. Install Triplepoint again.")
    return Level.OK, _("Templates and translations are in place.")


@check(
    "PDF",
    gettext_lazy(
        "No PDF can be made. Install Pango: libpango-1.0-0 and libpangoft2-1.0-0 on Debian or Ubuntu, "
        "pango with Homebrew, mingw-w64-x86_64-pango with MSYS2 on Windows."
    ),
)
def _pdf() -> Outcome:
    render_pdf("pdf/base.html", {"reference": "温度 20.0 °C"})
    if sys.platform == "linux" and not ctypes.util.find_library("harfbuzz-subset"):
        return Level.WARNING, _("Certificates will be slow to make. Install libharfbuzz-subset0.")
    return Level.OK, _("A trial page was made, with Chinese text.")


@check(gettext_lazy("Tables"), gettext_lazy("The database does not fit this release."))
def _migrations() -> Outcome:
    schema.require_known(schema.applied())
    if schema.pending():
        return Level.FAILED, _("The database needs an upgrade. Start the server, which makes it.")
    return Level.OK, _("The database fits this release.")


@check(gettext_lazy("Background tasks"), gettext_lazy("The database cannot be read."))
def _tasks() -> Outcome:
    counts = {
        "waiting": Task.objects.unfinished().count(),
        "failed": Task.objects.filter(status=Status.FAILED).count(),
    }
    return Level.WARNING if counts["failed"] else Level.OK, _(
        "%(waiting)s waiting, %(failed)s failed."
    ) % counts


@check(gettext_lazy("Disk"), gettext_lazy("The data folder cannot be read."))
def _space() -> Outcome:
    free = shutil.disk_usage(settings.DATA_DIR).free
    return Level.WARNING if free < LOW_SPACE else Level.OK, _("%(size)s free.") % {
        "size": filesizeformat(free)
    }


@check(gettext_lazy("Backups"), gettext_lazy("The folder of backups cannot be read."))
def _backups() -> Outcome:
    if not settings.BACKUP_DIR:
        return Level.WARNING, _("Nightly backups are off. Name a folder on another disk in LIMS_BACKUP_DIR.")
    kept = saving.kept()
    if not kept or time.time() - kept[0].stat().st_mtime > BACKUP_OVERDUE_DAYS * 86400:
        return Level.WARNING, _("There is no recent backup in %(folder)s.") % {"folder": saving.folder()}
    return Level.OK, _("The newest is %(file)s.") % {"file": kept[0]}


@check(gettext_lazy("Security"), gettext_lazy("The settings cannot be checked."))
def _security() -> Outcome:
    if settings.DEBUG:
        return Level.WARNING, _("Debugging is on, and shows the code to visitors. Unset LIMS_DEBUG.")
    if not settings.SECURE_SSL_REDIRECT:
        if settings.DATABASE_URL or "*" in settings.ALLOWED_HOSTS:
            return Level.WARNING, _(
                "Passwords cross the network unencrypted. Serve the laboratory over HTTPS."
            )
        return Level.OK, _("Plain HTTP, which is right for use on this computer alone.")
    if problems := run_checks(tags=["security"], include_deployment_checks=True):
        return Level.WARNING, " ".join(problem.msg for problem in problems)
    return Level.OK, _("HTTPS is required, and Django's deployment checks pass.")

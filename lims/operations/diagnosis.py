"""What `lims doctor` and the system page check, beyond the health of the moment."""

import ctypes.util
import shutil
import sys
import time
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.core.checks import run_checks
from django.template.defaultfilters import filesizeformat
from django.template.loader import get_template
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from instruments.procedures import REJECTED
from lims.core.disk import FULL_BELOW
from lims.operations import health, issuing_checks, schema, secret_key
from lims.operations.backup import encryption, saving
from lims.operations.health import Finding, Level, Outcome, check
from lims.operations.versions import versions
from lims.pdf import render_pdf
from lims.tasks.models import Status, Task
from uncertainty.errors import InputError

LOW_SPACE = 1 << 30
BACKUP_OVERDUE_DAYS = 2
TRIAL_OVERDUE_DAYS = 14


def of_installation() -> list[Finding]:
    return [software(), _pages(), _pdf(), *([_packages()] if REJECTED else [])]


def of_laboratory(*, stopped: bool = False) -> list[Finding]:
    """`stopped` is for an embedded server that is not running, whose queue is rightly still."""
    database = health.database()
    if database.level is Level.FAILED:
        return [database, health.storage(), _space()]
    migrations = _migrations()
    # An earlier release's secrets are not all encrypted yet.
    key = [_secret_key()] if migrations.level is Level.OK else []
    trial = [_trial_restore()] if saving.kept() else []
    queue = [] if stopped else [health.queue()]
    issuing = [issuing_checks.the_clock(), issuing_checks.issuing()] if migrations.level is Level.OK else []
    return [
        database,
        migrations,
        *queue,
        _tasks(),
        health.storage(),
        _space(),
        *key,
        _backups(),
        *trial,
        _security(),
        *issuing,
    ]


def urgent() -> list[Finding]:
    """The faults that stop work without warning, which the server names at its start and on the home page."""
    return [finding for finding in (_secret_key(), _space()) if finding.level is Level.FAILED]


@check(gettext_lazy("Software"), gettext_lazy("A library is missing or broken. Install Triplepoint again."))
def software() -> Outcome:
    return Level.OK, versions()


@check(gettext_lazy("Procedures of other packages"), "")
def _packages() -> Outcome:
    faults = "; ".join(f"{name}: {fault}" for name, fault in REJECTED.items())
    return Level.WARNING, _("These were left out. %(faults)s") % {"faults": faults}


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
    places = [Path(each) for each in (settings.MEDIA_ROOT, saving.folder()) if Path(each).is_dir()]
    place = min([settings.DATA_DIR, *places], key=lambda each: shutil.disk_usage(each).free)
    free = shutil.disk_usage(place).free
    if free < FULL_BELOW:
        message = _("The disk that holds %(folder)s is full, so nothing can be saved there. Free some space.")
        return Level.FAILED, message % {"folder": place}
    return Level.WARNING if free < LOW_SPACE else Level.OK, _("%(size)s free.") % {
        "size": filesizeformat(free)
    }


@check(gettext_lazy("Secret key"), gettext_lazy("The database cannot be read."))
def _secret_key() -> Outcome:
    if fault := secret_key.fault():
        return Level.FAILED, fault
    return Level.OK, _("It opens the stored secrets.")


@check(gettext_lazy("Backups"), gettext_lazy("The folder of backups cannot be read."))
def _backups() -> Outcome:
    if encryption.is_on():
        try:
            encryption.key()
        except InputError as error:
            return Level.FAILED, str(error)
    if not settings.BACKUP_DIR:
        return Level.WARNING, _("Nightly backups are off. Name a folder on another disk in LIMS_BACKUP_DIR.")
    kept = saving.kept()
    if not kept or abs(time.time() - kept[0].stat().st_mtime) > BACKUP_OVERDUE_DAYS * 86400:
        return Level.WARNING, _("There is no recent backup in %(folder)s.") % {"folder": saving.folder()}
    return Level.OK, _("The newest is %(file)s.") % {"file": kept[0]}


@check(gettext_lazy("Trial restore"), gettext_lazy("The database cannot be read."))
def _trial_restore() -> Outcome:
    last = Task.objects.filter(
        name="operations.trial-restore", status__in=(Status.DONE, Status.FAILED)
    ).last()
    if last is None or last.finished_at is None:
        return Level.WARNING, _("No backup has been tried yet.")
    day = timezone.localdate(last.finished_at)
    if last.status == Status.FAILED:
        return Level.FAILED, _("The trial of %(day)s failed. %(cause)s") % {"day": day, "cause": last.error}
    overdue = timezone.now() - last.finished_at > timedelta(days=TRIAL_OVERDUE_DAYS)
    message = _("On %(day)s, %(file)s was restored to a temporary copy, and its records were found whole.")
    return Level.WARNING if overdue else Level.OK, message % {"day": day, "file": last.result["file"]}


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

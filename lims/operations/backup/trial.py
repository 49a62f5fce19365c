"""Proving that a backup restores, in a process that is given no way to the live laboratory."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext as _

from lims.core.errors import Refused
from lims.operations.backup.archive import Archive

_PREFIX = "triplepoint-trial-"
_LONGEST_SECONDS = 6 * 3600
# The temporary folder may share its disk with the laboratory, which must not find it full.
_ROOM_LEFT = 256 << 20
_SETTINGS = ("LIMS_", "DJANGO_", "CELERY_", "DATABASE_URL", "REDIS_URL", "PG")
_LINES_SHOWN = 20


def try_restore(backup: Path) -> None:
    """Restore into a temporary SQLite laboratory, audit that and remove it. Any fault is raised."""
    _remove_leftovers()
    _require_room(decrypted := backup.stat().st_size)
    with Archive(backup) as archive:
        # Rows need room for their indexes and for the journal too.
        sizes = [
            each.file_size * (4 if each.filename.startswith("tables/") else 1) for each in archive.filelist
        ]
    _require_room(decrypted + sum(sizes))
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as scratch:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS)}
        environment |= {
            "LIMS_DATA_DIR": os.path.join(scratch, "data"),
            "LIMS_BACKUP_KEY": os.environ.get("LIMS_BACKUP_KEY", ""),
            "PYTHONIOENCODING": "utf-8",
        }
        try:
            done = subprocess.run(
                [sys.executable, "-m", "lims", "restore", backup.resolve()],
                env=environment,
                cwd=scratch,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_LONGEST_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise Refused(_("Restoring %(file)s did not end in time.") % {"file": backup.name}) from None
    if done.returncode < 0:
        message = _("The trial of %(file)s was stopped before its end, by a shutdown or a lack of memory.")
        raise Refused(message % {"file": backup.name})
    if done.returncode:
        said = (done.stdout + done.stderr).splitlines()[-_LINES_SHOWN:]
        raise Refused([_("%(file)s does not restore cleanly:") % {"file": backup.name}, *said])


def _require_room(size: int) -> None:
    needed, folder = size + _ROOM_LEFT, tempfile.gettempdir()
    if shutil.disk_usage(folder).free < needed:
        message = _("A trial restore needs %(size)s free in %(folder)s. Name a larger folder in TMPDIR.")
        raise Refused(message % {"size": filesizeformat(needed), "folder": folder})


def _remove_leftovers() -> None:
    """A trial that was killed leaves its copy, which holds the keys."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _LONGEST_SECONDS:
                shutil.rmtree(folder)

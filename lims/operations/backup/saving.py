"""Taking a backup while the laboratory goes on working."""

import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from lims import __version__
from lims.core.frozen import install_triggers
from lims.core.models import FileStoreError, StoredFile
from lims.operations import schema
from lims.operations.backup import archive, encryption, rows
from lims.operations.backup.archive import Manifest
from lims.tasks.clock import TOLERANCE
from uncertainty.errors import InputError

# What the data folder holds besides the database, the stored files and the secret key.
_FOLDER = ("demo_password", "templates/**/*", "fonts/**/*")
# Nobody is signed in to a restored laboratory.
_LEFT_OUT = {"django_session"}
_STAMP = "%Y%m%dT%H%M%SZ"


def folder() -> Path:
    """Where the backups go that nobody names."""
    return Path(settings.BACKUP_DIR or settings.DATA_DIR / "backups")


def dated(place: Path, kind: str) -> Path:
    suffix = encryption.SUFFIX if encryption.is_on() else ""
    return place / f"triplepoint-{kind}-{timezone.now():{_STAMP}}.zip{suffix}"


def kept(kind: str = "*") -> list[Path]:
    """The backups in `folder()`, the newest first. Those that a wrong clock dated ahead come last."""
    found = (
        path for end in ("", encryption.SUFFIX) for path in folder().glob(f"triplepoint-{kind}-*.zip{end}")
    )
    latest = f"{timezone.now() + TOLERANCE:{_STAMP}}"
    stamps = {path: path.stem.rpartition("-")[2] for path in found}
    return sorted(stamps, key=lambda path: (stamps[path] <= latest, stamps[path]), reverse=True)


def save(target: Path) -> Manifest:
    """A stored file that is missing or changed does not stop the rest from being saved: see `lost_files`."""
    try:
        with archive.writing(target, settings.DATA_DIR) as zipped:
            return _fill(zipped)
    except OSError as error:
        message = _("The backup %(file)s cannot be written: %(cause)s.")
        raise InputError(message % {"file": target, "cause": error.strerror or error}) from error


def _fill(zipped: zipfile.ZipFile) -> Manifest:
    with _one_moment():
        now = timezone.now().isoformat(timespec="seconds")
        manifest = Manifest(release=__version__, created_at=now, migrations=schema.applied())
        models = schema.models_at(manifest.migrations)
        for name in sorted(set(models) - _LEFT_OUT):
            with zipped.open(f"tables/{name}.jsonl", "w", force_zip64=True) as file:
                manifest.tables[name] = rows.dump(models[name], file)
        stored = models.get(StoredFile._meta.db_table)
        names = dict(stored._base_manager.values_list("sha256", "name")) if stored else {}
    # A file is written before its row and never changes, so these need no transaction.
    for sha256, name in names.items():
        try:
            content = StoredFile(sha256=sha256, name=name).read()
        except FileStoreError:
            manifest.lost_files.append(f"{name} ({sha256})")
        else:
            zipped.writestr(f"files/{sha256}", content, zipfile.ZIP_STORED)
            manifest.files += 1
    for pattern in _FOLDER:
        for path in filter(Path.is_file, settings.DATA_DIR.glob(pattern)):
            zipped.write(path, f"folder/{path.relative_to(settings.DATA_DIR).as_posix()}")
    zipped.writestr(archive.SECRET_KEY, settings.SECRET_KEY)
    zipped.writestr(archive.MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every read sees the database as the first one did, and no writer waits."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            # `atomic` would begin IMMEDIATE, and hold the only write lock throughout.
            cursor.execute("SAVEPOINT backup")
            try:
                yield
            finally:
                cursor.execute("RELEASE backup")
        else:
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield


def save_before_upgrade(plan: Any = None, **signal: Any) -> None:
    """Before an embedded database is migrated. If the backup fails, the migration does not start."""
    if plan and connection.vendor == "sqlite" and schema.applied():
        target = dated(folder(), "before-upgrade")
        print(f"Backing up to {target} before upgrading the database.", file=sys.stderr, flush=True)
        try:
            save(target)
        except BaseException:
            install_triggers()  # An earlier receiver dropped them for the migration.
            raise

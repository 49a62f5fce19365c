"""Choosing the data folder and starting Django, for the commands that work on a laboratory."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from lims.core.disk import is_disk_full
from lims.datadir import data_dir
from uncertainty.errors import InputError

DATABASE_FILE = "laboratory.sqlite3"
LOCK_FILE = ".in-use.lock"


def start_django(folder: Path) -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ["LIMS_DATA_DIR"] = str(folder)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
    try:
        django.setup()
    except OSError as error:
        raise InputError(f"the data folder {folder} cannot be used: {error}") from error
    except (ImproperlyConfigured, ValueError) as error:
        raise InputError(f"a setting in the environment cannot be used: {error}") from error


def connect() -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.db import Error, connection

    try:
        connection.introspection.table_names()
    except (Error, ImproperlyConfigured) as error:
        cause = "its disk is full" if is_disk_full(error, data_dir()) else error
        raise InputError(f"the database cannot be opened: {cause}") from error


def existing_folder() -> Path | None:
    """The laboratory's folder; or the sample laboratory's, where that is the only one."""
    folder, sample = data_dir(), data_dir("demo")
    if os.environ.get("DATABASE_URL") or (folder / DATABASE_FILE).exists():
        return folder
    if (sample / DATABASE_FILE).exists():
        print(f"There is no real laboratory yet: using the sample in {sample}.", file=sys.stderr)
        return sample
    return None


def open_laboratory(*, any_release: bool = False) -> None:
    """Start Django on a laboratory that exists, and that this release has migrated."""
    folder = existing_folder()
    if folder is None:
        raise InputError(f"there is no laboratory in {data_dir()}. `lims serve` starts one.")
    start_django(folder)
    connect()

    from lims.operations import schema

    if not schema.applied():
        raise InputError("the database holds no laboratory. `lims serve` starts one.")
    if schema.pending() and not any_release:
        raise InputError("the database is from an earlier release. `lims serve` upgrades it.")


@contextmanager
def laboratory_or_scratch() -> Iterator[bool]:
    """Start Django, leaving nothing behind where there is no laboratory yet. Yield whether there is one."""
    if folder := existing_folder():
        start_django(folder)
        yield True
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        start_django(Path(scratch))
        yield False


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep other servers and restores out of `folder`. The lock ends with the process, however that ends."""
    lock = FileLock(folder / LOCK_FILE, blocking=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout as error:
        raise InputError(f"the data folder {folder} is in use by another process.") from error
    except OSError as error:
        raise InputError(f"the data folder {folder} cannot be used: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()


def is_in_use(folder: Path) -> bool:
    try:
        with sole_use(folder):
            return False
    except InputError:
        return True

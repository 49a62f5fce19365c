"""Telling a full disk from other faults. Needs no Django."""

import errno
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

# With less than this, a certificate or a checkpoint of the database may not fit.
FULL_BELOW = 16 << 20
_POSTGRESQL_DISK_FULL = "53100"


def is_disk_full(error: BaseException | None, folder: Path) -> bool:
    """Whether `error`, or one that led to it, came of a full disk. `folder` holds the embedded database."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        sqlite_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if (
            getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
            or getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL
            or sqlite_code == sqlite3.SQLITE_FULL
        ):
            return True
        # SQLite says no more than this when it cannot make or grow the files beside the database.
        if sqlite_code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
            with suppress(OSError):
                return shutil.disk_usage(folder).free < FULL_BELOW
        error = error.__cause__ or error.__context__
    return False

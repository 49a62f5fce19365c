"""The backup file. Every later release must go on reading this layout. Needs no Django.

It is a ZIP archive whose comment, the file's last 64 bytes, is the SHA-256 of all that precedes it:

    manifest.json       the release, its migrations, and each table's columns
    tables/NAME.jsonl   a JSON list for each row
    files/SHA256        the stored files
    folder/…            the secret key, and the laboratory's own templates and fonts

An encrypted backup is that same file, encrypted whole.
"""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Literal

import pydantic

from lims.operations.backup import encryption
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MANIFEST = "manifest.json"
SECRET_KEY = "folder/secret_key"
_DIGEST_SIZE = 64


class SavedTable(pydantic.BaseModel):
    columns: list[str]
    rows: int
    # Kept so that the ID of a removed row, which the audit trail names, is never given again.
    last_id: int


class Manifest(pydantic.BaseModel):
    format: Literal[1] = 1
    release: str
    created_at: str
    migrations: list[tuple[str, str]]
    tables: dict[str, SavedTable] = {}
    files: int = 0
    lost_files: list[str] = []

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def _digest(file: IO[bytes]) -> bytes:
    """Read all but the comment, and leave the position at its start."""
    left = file.seek(0, os.SEEK_END) - _DIGEST_SIZE
    file.seek(0)
    digest = hashlib.sha256()
    while left > 0 and (chunk := file.read(min(left, 1 << 20))):
        digest.update(chunk)
        left -= len(chunk)
    return digest.hexdigest().encode()


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    encrypted = encryption.is_encrypted(path)
    with tempfile.TemporaryFile() if encrypted else path.open("rb") as file:
        if encrypted:
            encryption.decrypt(path, file)
        yield file


def _is_backup(path: Path) -> bool:
    try:
        with _opened(path) as file, zipfile.ZipFile(file) as archive:
            return {MANIFEST, SECRET_KEY} <= set(archive.namelist())
    except (zipfile.BadZipFile, InputError):
        return False


@contextmanager
def writing(target: Path, scratch: Path | None = None) -> Iterator[zipfile.ZipFile]:
    """An archive that only its owner can read, and that takes its name only once it is whole.

    One to be encrypted is drafted in `scratch`, so that nothing readable ever reaches the target's disk.
    """
    encrypted = encryption.is_on() and bool(encryption.key())
    if target.exists() and not (target.is_file() and (target.stat().st_size == 0 or _is_backup(target))):
        raise InputError(_("%(file)s exists and is not a backup. Choose another name.") % {"file": target})
    target.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=target.parent, prefix=".unfinished-")
    try:
        with open(handle, "w+b") as file, ExitStack() as stack:
            plain = stack.enter_context(tempfile.TemporaryFile(dir=scratch)) if encrypted else file
            with zipfile.ZipFile(plain, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
                archive.comment = bytes(_DIGEST_SIZE)
                yield archive
            plain.write(_digest(plain))
            if encrypted:
                encryption.encrypt(plain, file)
            file.flush()
            os.fsync(handle)
        os.replace(draft, target)
    finally:
        Path(draft).unlink(missing_ok=True)


class Archive(zipfile.ZipFile):
    """A backup opened for reading, every byte of which has been checked."""

    def __init__(self, path: Path) -> None:
        self._source = ExitStack()
        try:
            self._check(path)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        super().close()
        self._source.close()

    def _check(self, path: Path) -> None:
        damaged = _("%(file)s is damaged, or is not a Triplepoint backup.") % {"file": path}
        try:
            file = self._source.enter_context(_opened(path))
            if _digest(file) != file.read():
                raise InputError(damaged)
            super().__init__(file)
            self.manifest = Manifest.model_validate_json(self.read(MANIFEST))
            self.secret_key = self.read(SECRET_KEY).decode()
        except OSError as error:
            message = _("%(file)s cannot be read: %(cause)s.")
            raise InputError(message % {"file": path, "cause": error.strerror}) from error
        except pydantic.ValidationError as error:
            message = _("%(file)s was written by a later release of Triplepoint. Install that release.")
            raise InputError(message % {"file": path}) from error
        except (zipfile.BadZipFile, KeyError) as error:
            raise InputError(damaged) from error
        for name in self.namelist():
            if ".." in PurePosixPath(name).parts or any(mark in name for mark in ("//", "\\", ":")):
                raise InputError(damaged)

    def under(self, folder: str) -> Iterator[tuple[str, bytes]]:
        """The name within `folder` and the content of each of its members."""
        for name in self.namelist():
            if name.startswith(f"{folder}/"):
                yield name.removeprefix(f"{folder}/"), self.read(name)

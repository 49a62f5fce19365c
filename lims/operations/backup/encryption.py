"""Backups encrypted in the age format, to the key in LIMS_BACKUP_KEY. Needs no Django."""

import os
from pathlib import Path
from typing import IO, Any

import pyrage

from uncertainty.errors import InputError
from uncertainty.language import gettext as _

SUFFIX = ".age"
_HEADER = b"age-encryption.org/"


def new_key() -> str:
    return str(pyrage.x25519.Identity.generate())


def is_on() -> bool:
    return bool(os.environ.get("LIMS_BACKUP_KEY"))


def key() -> Any:
    try:
        return pyrage.x25519.Identity.from_str(os.environ["LIMS_BACKUP_KEY"].strip())
    except pyrage.IdentityError:
        raise InputError(_("LIMS_BACKUP_KEY is not a key. `lims backup --new-key` makes one.")) from None


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_HEADER)) == _HEADER


def encrypt(plain: IO[bytes], target: IO[bytes]) -> None:
    """Then read it back, because pyrage passes over a failure to write the last block."""
    plain.seek(0)
    try:
        pyrage.encrypt_io(plain, target, [key().to_public()])
        target.flush()
        target.seek(0)
        with open(os.devnull, "wb") as nowhere:
            pyrage.decrypt_io(target, nowhere, [key()])
    except (pyrage.EncryptError, pyrage.DecryptError) as error:
        raise OSError(str(error)) from error


def decrypt(path: Path, plain: IO[bytes]) -> None:
    if not is_on():
        raise InputError(_("%(file)s is encrypted. Put its key in LIMS_BACKUP_KEY.") % {"file": path})
    with path.open("rb") as file:
        try:
            pyrage.decrypt_io(file, plain, [key()])
        except (pyrage.DecryptError, OSError) as error:
            message = _(
                "%(file)s cannot be decrypted (%(cause)s). Is LIMS_BACKUP_KEY its key, and is it whole?"
            )
            raise InputError(message % {"file": path, "cause": error}) from error

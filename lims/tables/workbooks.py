"""Workbooks, recognised by their content and not by their name."""

import io
import zlib
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from lims.tables.grid import MAX_UNPACKED_BYTES, Grid, check_size
from lims.tables.ods import read_ods
from lims.tables.xlsx import read_xlsx
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    BadZipFile,
    ParseError,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    ArithmeticError,
    RuntimeError,
)


def _damaged() -> InputError:
    return InputError(_("The workbook is damaged or incomplete. Open it in a spreadsheet and save it again."))


def _locked() -> InputError:
    return InputError(_("The workbook is protected by a password. Save a copy without one."))


def unpacked_size(content: bytes) -> int:
    """How much there is to read. Past the limits, a file is refused here without being read."""
    check_size(size := len(content))
    if content.startswith(ZIP):
        try:
            # A ZipFile never yields more than a member's stated size, so the statement can be trusted.
            size = sum(member.file_size for member in ZipFile(io.BytesIO(content)).infolist())
        except _DAMAGE:
            raise _damaged() from None
    if size > MAX_UNPACKED_BYTES:
        message = _("The workbook unpacks to more than %(limit)s MB. Split it.")
        raise InputError(message % {"limit": MAX_UNPACKED_BYTES >> 20})
    return size


def _read_zipped(content: bytes) -> list[Grid]:
    with ZipFile(io.BytesIO(content)) as archive:
        # Some programs write the paths as Windows does.
        archive.NameToInfo = {name.replace("\\", "/"): member for name, member in archive.NameToInfo.items()}
        names = archive.NameToInfo
        if "xl/workbook.xml" in names:
            return read_xlsx(archive)
        if "content.xml" not in names:
            raise InputError(_("This file is not a table. Use CSV, TSV, xlsx, xls or ods."))
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise _locked()
        return read_ods(archive)


def _read_xls(content: bytes) -> list[Grid]:
    from lims.tables import xls  # its libraries are slow to load

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise _locked()
    try:
        return xls.read_xls(content)
    except xls.Locked:
        raise _locked() from None


def read_workbook(content: bytes) -> list[Grid]:
    unpacked_size(content)
    try:
        return _read_zipped(content) if content.startswith(ZIP) else _read_xls(content)
    except InputError:
        raise
    except (*_DAMAGE, OSError, StopIteration):
        raise _damaged() from None

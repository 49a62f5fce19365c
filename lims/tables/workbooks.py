"""Workbooks, recognised by their content and not by their name."""

import io
import zlib
from datetime import date, time, timedelta
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from lims.tables.grid import (
    MAX_UNPACKED_BYTES,
    Allowance,
    Grid,
    Literal,
    check_size,
    moment_cell,
    number_cell,
)
from lims.tables.ods import read_ods
from lims.tables.spelling import trim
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
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return read_xlsx(archive)
        if "content.xml" not in names:
            raise InputError(_("This file is not a table. Use CSV, TSV, xlsx, xls or ods."))
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise _locked()
        return read_ods(archive)


def _xls_cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return number_cell(value)
    if isinstance(value, date | time | timedelta):
        return moment_cell(value)
    return Literal(trim(str(value)))


def _read_xls(content: bytes) -> list[Grid]:
    import python_calamine as calamine

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise _locked()
    grids, allowance = [], Allowance()
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in workbook.sheets_metadata:
            sheet = workbook.get_sheet_by_name(about.name)
            allowance.take(0, 0, sheet.height * sheet.width)
            grid = Grid(about.name, hidden=about.visible != calamine.SheetVisibleEnum.Visible)
            for number, values in enumerate(sheet.to_python(skip_empty_area=False)):
                grid.put(number, list(map(_xls_cell, values)), allowance)
            grid.merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
            grid.fill_merged(allowance)
            grids.append(grid)
    except calamine.PasswordError:
        raise _locked() from None
    except BaseException as error:
        # Some damage makes the library panic, which is no Exception.
        if isinstance(error, calamine.CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise _damaged() from None
        raise
    return grids


def read_workbook(content: bytes) -> list[Grid]:
    unpacked_size(content)
    try:
        return _read_zipped(content) if content.startswith(ZIP) else _read_xls(content)
    except InputError:
        raise
    except (*_DAMAGE, OSError, StopIteration):
        raise _damaged() from None

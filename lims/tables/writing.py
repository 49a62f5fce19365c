"""Tables written as CSV or xlsx, a piece at a time, with text staying text.

A cell may be a str, Decimal, int, float, bool, date, datetime or None; anything else is written as its str.
The workbook's XML is written here because spreadsheet libraries finish the whole file before its first byte.
"""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import chain, islice
from typing import Any
from unicodedata import east_asian_width

from lims.tables.spelling import NEEDS_GUARD
from uncertainty.language import gettext as _

CSV_TYPE = "text/csv"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Rows = Iterable[Sequence[object]]

_PIECE = 64 * 1024


def column_letter(index: int) -> str:
    """A for 0, AA for 26."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return str(value)


def _csv_cell(value: object) -> str:
    text = _text(value)
    return "'" + text if NEEDS_GUARD.match(text) and not isinstance(value, int | float | Decimal) else text


def write_csv(headers: Sequence[object], rows: Rows) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, without which Excel garbles Chinese."""
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    for row in chain([headers], rows):
        writer.writerow(map(_csv_cell, row))
        if buffer.tell() > _PIECE:
            yield buffer.getvalue().encode(errors="replace")
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode(errors="replace")


_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PART_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

_DIGITS = 15  # all that a spreadsheet's number holds
# A cell's style is its format's place in this list, plus two for the default and the header.
_FORMATS = ["@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "0", *("0." + "0" * n for n in range(1, _DIGITS + 1))]
_HEADER, _TEXT, _DATE, _MOMENT, _WHOLE = range(1, 6)
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _escape(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
    return _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _xlsx_cell(place: str, value: object, text_style: int) -> str:
    number: object = None
    style = 0
    if isinstance(value, date) and value.year > 1900:
        number, style = value.toordinal() - date(1899, 12, 30).toordinal(), _DATE
        if isinstance(value, datetime):
            time = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
            number, style = number + time / timedelta(days=1), _MOMENT
    elif isinstance(value, Decimal | int) and not isinstance(value, bool):
        digits = _text(value)
        if Decimal(value).is_finite() and sum(map(str.isdigit, digits)) <= _DIGITS:
            number, style = digits, _WHOLE + len(digits.partition(".")[2])
    elif isinstance(value, float) and Decimal(value).is_finite():
        number = float(value)
    if number is not None:
        return f'<c r="{place}" s="{style}"><v>{number}</v></c>'
    if not (text := _text(value)):
        return ""
    body = f'<is><t xml:space="preserve">{_escape(text[:32767])}</t></is>'
    return f'<c r="{place}" s="{text_style}" t="inlineStr">{body}</c>'


def _worksheet(headers: Sequence[object], rows: Rows) -> Iterator[str]:
    remaining = iter(rows)
    first = [headers, *islice(remaining, 100)]
    yield (
        f'{_DECLARATION}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        "<cols>"
    )
    for index in range(max(1, *map(len, first))):
        cells = [row[index] for row in first if index < len(row)]
        widths = (sum(1 + (east_asian_width(c) in "WF") for c in _text(cell)[:60]) for cell in cells)
        # What is typed later under text stays text, so that a serial number 1-96 does not become a date.
        filled = [cell for cell in cells[1:] if cell is not None]
        style = _TEXT if all(isinstance(cell, str) for cell in filled) else 0
        width = min(60, max([8, *widths]) + 2)
        yield f'<col min="{index + 1}" max="{index + 1}" width="{width}" style="{style}" customWidth="1"/>'
    yield "</cols><sheetData>"
    for number, row in enumerate(chain(first, remaining), 1):
        style = _HEADER if number == 1 else _TEXT
        body = "".join(_xlsx_cell(f"{column_letter(i)}{number}", cell, style) for i, cell in enumerate(row))
        yield f'<row r="{number}">{body}</row>'
    yield "</sheetData></worksheet>"


def _styles() -> str:
    formats = "".join(
        f'<numFmt numFmtId="{164 + i}" formatCode="{code}"/>' for i, code in enumerate(_FORMATS)
    )
    styles = '<xf numFmtId="0" fontId="0"/><xf numFmtId="49" fontId="1" applyFont="1"/>' + "".join(
        f'<xf numFmtId="{164 + i if i else 49}" fontId="0" applyNumberFormat="1"/>'
        for i in range(len(_FORMATS))
    )
    font = '<sz val="11"/><name val="Calibri"/>'
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts count="{len(_FORMATS)}">{formats}</numFmts>'
        f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts>'
        '<fills count="2"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(_FORMATS) + 2}">{styles}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _sheet_names(titles: Iterable[object]) -> list[str]:
    """Excel wants them distinct, at most 31 characters long, and without some punctuation."""
    names: list[str] = []
    for number, title in enumerate(titles, 1):
        name = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", str(title)).strip()[:31] or f"Sheet{number}"
        names.append(f"{name[:26]} {number}" if name.casefold() in map(str.casefold, names) else name)
    return names


def _package(names: list[str]) -> dict[str, str]:
    """Every part of the workbook but its sheets."""
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in range(1, len(names) + 1)}
    parts["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_PART_TYPE}.{kind}+xml"/>'
        for path, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    sheets = "".join(
        f'<sheet name="{_escape(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(names, 1)
    )

    def relations(targets: dict[str, str]) -> str:
        listed = "".join(
            f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{path}"/>'
            for n, (path, kind) in enumerate(targets.items(), 1)
        )
        return f'<Relationships xmlns="{_PACKAGE}/relationships">{listed}</Relationships>'

    return {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}">'
        f"<sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": relations(parts),
        "xl/styles.xml": _styles(),
    }


class _Pipe(io.RawIOBase):
    """Collects what a ZipFile writes. It cannot seek, so the ZipFile never goes back over it."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: Any) -> int:
        self.waiting += data
        return len(data)

    def take(self) -> bytes:
        piece, self.waiting = bytes(self.waiting), bytearray()
        return piece


def write_zip(members: Iterable[tuple[str, Iterable[bytes]]]) -> Iterator[bytes]:
    """A ZIP archive of (name, pieces of content), streamed."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, pieces in members:
            with archive.open(name, "w") as member:
                for piece in pieces:
                    member.write(piece)
                    if len(pipe.waiting) > _PIECE:
                        yield pipe.take()
    yield pipe.take()


def write_workbook(sheets: Sequence[tuple[object, Sequence[object], Rows]]) -> Iterator[bytes]:
    """An xlsx workbook of (title, headers, rows). A Decimal is a number that shows its trailing zeros."""
    package = _package(_sheet_names(title for title, _headers, _rows in sheets))
    members: list[tuple[str, Iterable[bytes]]] = [
        (path, [(_DECLARATION + xml).encode()]) for path, xml in package.items()
    ]
    for number, (_title, headers, rows) in enumerate(sheets, 1):
        members.append((f"xl/worksheets/sheet{number}.xml", map(str.encode, _worksheet(headers, rows))))
    return write_zip(members)


def write_xlsx(headers: Sequence[object], rows: Rows, title: object = "") -> Iterator[bytes]:
    """A workbook of one sheet."""
    return write_workbook([(title, headers, rows)])

"""One table, saved in each of the ways in which people save tables. Cells are str, Decimal, date or None."""

import codecs
import csv
import io
import re
from datetime import date
from decimal import Decimal

import openpyxl
import xlwt
from odf import opendocument, table, text

FULL_WIDTH = {code: code + 0xFEE0 for code in map(ord, "0123456789.-")}


def spell(rows, number=lambda value: format(value, "f"), day=date.isoformat):
    def cell(value):
        if isinstance(value, Decimal):
            return number(value)
        return day(value) if isinstance(value, date) else value or ""

    return [[cell(value) for value in row] for row in rows]


def as_text(rows, separator=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **options).writerows(spell(rows))
    return buffer.getvalue()


def _format(value):
    places = -value.as_tuple().exponent
    return "0." + "0" * places if places else "0"


def _repeats(rows):
    """(top, bottom) of each run of equal cells in the first column, which people like to merge."""
    runs, top = [], 1
    for index in range(2, len(rows) + 1):
        if index == len(rows) or rows[index][0] != rows[top][0]:
            runs += [(top, index - 1)] if index - 1 > top else []
            top = index
    return runs


def as_xlsx(rows, decorated=False):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    above = 2 if decorated else 0
    for r, row in enumerate(rows, 1 + above):
        for c, value in enumerate(row, 1):
            cell = sheet.cell(r, c, value)
            if isinstance(value, Decimal):
                cell.number_format = _format(value)
    if decorated:
        sheet["A1"] = "2026 年度台账"
        sheet.merge_cells(start_row=1, end_row=1, start_column=1, end_column=len(rows[0]))
        for top, bottom in _repeats(rows):
            sheet.merge_cells(start_row=top + 3, end_row=bottom + 3, start_column=1, end_column=1)
        workbook.create_sheet("说明", 0)["A1"] = "填写说明"
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def as_xls(rows):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Sheet1", cell_overwrite_ok=True)
    day = xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value, *([day] if isinstance(value, date) else []))
    for top, bottom in _repeats(rows):
        sheet.write_merge(top, bottom, 0, 0, rows[top][0])
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def as_ods(rows):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    runs = dict(_repeats(rows))
    for r, (row, shown) in enumerate(zip(rows, spell(rows), strict=True)):
        line = table.TableRow()
        for c, value in enumerate(row):
            if c == 0 and any(top < r <= bottom for top, bottom in runs.items()):
                line.addElement(table.CoveredTableCell())
                continue
            kind = {"valuetype": "string"} if value else {}
            if isinstance(value, Decimal):
                kind = {"valuetype": "float", "value": float(value)}
            elif isinstance(value, date):
                kind = {"valuetype": "date", "datevalue": shown[c]}
            if c == 0 and r in runs:
                kind["numberrowsspanned"] = runs[r] - r + 1
            cell = table.TableCell(**kind)
            cell.addElement(text.P(text=shown[c]))
            line.addElement(cell)
        line.addElement(table.TableCell(numbercolumnsrepeated=16000))
        sheet.addElement(line)
    blank = table.TableRow(numberrowsrepeated=1_048_000)  # as LibreOffice ends a formatted sheet
    blank.addElement(table.TableCell(numbercolumnsrepeated=16384))
    sheet.addElement(blank)
    document.spreadsheet.addElement(sheet)
    buffer = io.BytesIO()
    document.write(buffer)
    return buffer.getvalue()


def _respelt(separator=",", **spelling):
    return lambda rows: as_text(spell(rows, **spelling), separator).encode()


def _titled(rows):
    blank = [None] * len(rows[0])
    return as_text([["Register, 2026"], [], rows[0], blank, *rows[1:2], [], *rows[2:], blank]).encode()


def _shouted(rows):
    return as_text([[f" {header.upper()} " for header in rows[0]], *rows[1:]]).encode()


WAYS = {
    "utf-8": lambda rows: as_text(rows).encode(),
    "utf-8-mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16-tabs": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "utf-16-be": lambda rows: codecs.BOM_UTF16_BE + as_text(rows).encode("utf-16-be"),
    "utf-16-no-mark": lambda rows: as_text(rows).encode("utf-16-le"),
    "gb18030": lambda rows: as_text(rows).encode("gb18030"),
    "bars": lambda rows: as_text(rows, "|").encode(),
    "full-width-commas": lambda rows: as_text(rows, "，").encode(),
    "sep-line": lambda rows: ("sep=;\r\n" + as_text(rows, ";")).encode(),
    "all-quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL, lineterminator="\r").encode(),
    "paste": lambda rows: as_text(rows, "\t"),
    "decimal-commas": _respelt(";", number=lambda value: f"{value:f}".replace(".", ",")),
    "full-width-digits": _respelt(number=lambda value: f"{value:f}".translate(FULL_WIDTH)),
    "signs": _respelt(number=lambda value: f"{value:+f}".replace("-", "−")),
    "chinese-dates": _respelt(day=lambda day: f"{day.year}年{day.month}月{day.day}日"),
    "dotted-dates": _respelt(day=lambda day: f"{day.year}.{day.month}.{day.day}"),
    "serial-dates": _respelt(day=lambda day: str((day - date(1899, 12, 30)).days)),
    "title-and-blank-rows": _titled,
    "upper-case": _shouted,
    "xlsx": as_xlsx,
    "xlsx-merged": lambda rows: as_xlsx(rows, decorated=True),
    "xls": as_xls,
    "ods": as_ods,
}


def sheet(lines, *merged, hidden=(), struck=(), **formats):
    """A workbook from lines of cells apart by bars. What looks like a number is one."""
    workbook = openpyxl.Workbook()
    for line in lines.split("\n"):
        cells = line.split("|")
        workbook.active.append(
            [float(c) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", c) else c or None for c in cells]
        )
    for span in merged:
        workbook.active.merge_cells(span)
    for row in hidden:
        workbook.active.row_dimensions[row].hidden = True
    for place in struck:
        workbook.active[place].font = openpyxl.styles.Font(strike=True)
    for place, code in formats.items():
        workbook.active[place].number_format = code
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()

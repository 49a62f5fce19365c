"""Excel's old xls. xlrd reads its formats and errors; calamine reads only values, but of odder files too."""

import io
from datetime import date, datetime, time, timedelta
from typing import Any

import xlrd

from lims.tables.formats import BUILT_IN, format_of
from lims.tables.grid import Allowance, Broken, Grid, Literal, moment_cell, number_cell
from lims.tables.spelling import trim
from uncertainty.errors import InputError


class Locked(Exception):
    """The workbook has a password."""


def read_xls(content: bytes) -> list[Grid]:
    """Raises ValueError for a damaged file."""
    try:
        return _with_formats(content)
    except InputError:
        raise
    except Exception:  # xlrd has no one error for what it cannot read
        return _values_only(content)


def _with_formats(content: bytes) -> list[Grid]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    epoch = datetime.fromisoformat("1904-01-01" if book.datemode else "1899-12-30")
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    formats = [format_of(BUILT_IN.get(xf.format_key) or codes.get(xf.format_key, "")) for xf in book.xf_list]
    fonts = {number for number, font in enumerate(book.font_list) if font.struck_out}

    def text_of(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return formats[cell.xf_index].number(cell.value, epoch)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Broken(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        return formats[cell.xf_index].text(Literal(trim(cell.value))) if cell.value else ""

    grids, allowance = [], Allowance()
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        grid = Grid(sheet.name, hidden=bool(sheet.visibility))
        for index in range(sheet.nrows):
            cells = sheet.row(index)
            grid.put(index, list(map(text_of, cells)), allowance)
            for column, cell in enumerate(cells if fonts else ()):
                runs = sheet.rich_text_runlist_map.get((index, column), ())
                if fonts & {book.xf_list[cell.xf_index].font_index, *(font for _start, font in runs)}:
                    grid.struck.add((index, column))
        grid.comments = [(row, note.text) for (row, _column), note in sheet.cell_note_map.items()]
        grid.hidden_rows = {index for index, row in sheet.rowinfo_map.items() if row.hidden}
        grid.merged = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
        grid.fill_merged(allowance)
        grids.append(grid)
        book.unload_sheet(number)
    return grids


def _value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return number_cell(value)
    if isinstance(value, date | time | timedelta):
        return moment_cell(value)
    return Literal(trim(str(value)))


def _values_only(content: bytes) -> list[Grid]:
    import python_calamine as calamine

    grids, allowance = [], Allowance()
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in workbook.sheets_metadata:
            sheet = workbook.get_sheet_by_name(about.name)
            allowance.take(0, 0, sheet.height * sheet.width)
            grid = Grid(about.name, hidden=about.visible != calamine.SheetVisibleEnum.Visible, is_bare=True)
            for number, values in enumerate(sheet.to_python(skip_empty_area=False)):
                grid.put(number, list(map(_value, values)), allowance)
            grid.merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
            grid.fill_merged(allowance)
            grids.append(grid)
    except calamine.PasswordError:
        raise Locked from None
    except BaseException as error:
        # Some damage makes the library panic, which is no Exception.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError from None
        raise
    return grids

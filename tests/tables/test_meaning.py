"""What a workbook says besides its values, and the trade's ways of writing them."""

import io
from decimal import Decimal as D

import pytest
import xlwt
from odf import opendocument, style, table, text

from lims.tables import xls
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.periods import months_in
from lims.tables.reading import read_table
from lims.tables.spelling import likeness
from tests.support.saving import sheet

COLUMNS = [Column("serial", kind="code"), Column("value", kind="number"), Column("day", kind="date")]
LINES = "serial|value\nA|1\nB|2\nC|3"


def marked_xls():
    book = xlwt.Workbook()
    page = book.add_sheet("1")
    for r, line in enumerate(LINES.split("\n")):
        for c, cell in enumerate(line.split("|")):
            page.write(r, c, cell, xlwt.easyxf("font: struck_out on" if cell == "3" else ""))
    page.row(2).hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def marked_ods():
    book, page = opendocument.OpenDocumentSpreadsheet(), table.Table(name="1")
    struck = style.Style(name="struck", family="table-cell")
    struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(struck)
    for line in LINES.split("\n"):
        page.addElement(row := table.TableRow(visibility="collapse" if line == "B|2" else "visible"))
        for word in line.split("|"):
            row.addElement(
                cell := table.TableCell(valuetype="string", **{"stylename": struck} if word == "3" else {})
            )
            cell.addElement(text.P(text=word))
    book.spreadsheet.addElement(page)
    book.write(content := io.BytesIO())
    return content.getvalue()


MARKED = {
    "xlsx": lambda: sheet(LINES, hidden=[3], struck=["B4"]),
    "xls": marked_xls,
    "ods": marked_ods,
    "html": lambda: (
        "<table><tr><th>serial<th>value<tr><td>A<td>1"
        "<tr style='display: none'><td>B<td>2<tr><td>C<td><s>3</s></table>"
    ),
}


@pytest.mark.parametrize("kind", MARKED)
def test_hidden_and_struck_rows_are_asked_about(kind):
    content = MARKED[kind]()
    questions = {fault.question for fault in read_table(content, COLUMNS).faults}
    assert questions == {"answers.hidden_rows", "answers.struck_rows"}
    read = read_table(
        content, COLUMNS, Options(answers={"hidden_rows": "read", "struck_rows": "skip"})
    ).check()
    assert ([row.number for row in read.rows], read.interpretation.set_aside[0].row) == ([2, 3], 4)


def test_an_xls_whose_formats_cannot_be_read_says_so(monkeypatch):
    monkeypatch.setattr(xls.xlrd, "open_workbook", None)
    read = read_table(marked_xls(), COLUMNS).check()
    assert len(read.rows) == 3 and "could not be read" in read.interpretation.understood[0]


def test_a_page_s_merged_cells_and_the_words_around_its_table():
    page = "<p>单位：10<sup>-2</sup>℃</p><table><tr><td>serial<td>U"
    page += "<tr><td rowspan=2>A&amp;B<td>4<tr><td>&nbsp;5</table>"
    rows = read_table(page, [COLUMNS[0], Column("U", kind="number", difference=True)]).check().rows
    assert [row.values for row in rows] == [{"serial": "A&B", "U": D(U)} for U in ("0.04", "0.05")]


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        ("123", '"WD-"0000', "WD-0123"),
        ("20240001", "0000-0000", "2024-0001"),
        ("1234567", r"00\-00", "12345-67"),
        ("12", '"No."General', "No.12"),
        ("12", '0"#"', "12#"),
        ("A7", '"WD-"@', "WD-A7"),
        ("12", "#,##0_);[Red](0)", "12"),
    ],
)
def test_a_serial_number_is_what_its_cell_shows(value, code, shown):
    assert read_table(sheet(f"serial|value\n{value}|1", A2=code), COLUMNS).rows[0].values["serial"] == shown


@pytest.mark.parametrize(
    ("words", "months"),
    [
        *{
            "一年": 12,
            "半年": 6,
            "两年": 24,
            "一年半": 18,
            "十二个月": 12,
            "每季度": 3,
            "0.5年": 6,
            "2 years": 24,
        }.items(),
        *{
            "1次/年": 12,
            "2次/年": 6,
            "1次/2年": 24,
            "每年一次": 12,
            "半年一次": 6,
            "两年/次": 24,
            "180天": 6,
        }.items(),
        *{"12": None, "100天": None, "年": None, "用前校准": None}.items(),
    ],
)
def test_intervals(words, months):
    assert months_in(words) == months


def test_a_ditto_needs_a_cell_above_and_a_month_its_last_digit():
    assert "which is empty" in str(read_table("serial,value\n同上,1", COLUMNS).faults[0])
    october = read_table(sheet("serial|day\nA|2026.10"), COLUMNS, Options(answers={"short_dates": "first"}))
    assert "January or October" in str(october.faults[0])


def test_names_that_are_one():
    assert likeness("山 东（Ⅱ）－Ａ") == likeness("山东(ii)—a") != likeness("山西(ii)-a")

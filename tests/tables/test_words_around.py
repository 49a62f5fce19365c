"""Words outside a column's headers: the sheet's name, comments, notes, and labels beside the rows."""

import io
import zipfile
from decimal import Decimal as D

import openpyxl
import pytest
from odf import office, opendocument, table, text
from openpyxl.comments import Comment

from lims.comparisons.tables.reading import read_results
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.reading import read_table
from tests.factories.imports import asked, checked, faults, set_aside
from tests.imports.test_standards_meaning import CORRECTIONS, EMPTY, HEADER, POINTS, ROW, stored, under
from tests.support.saving import sheet

BARE = f"{HEADER}|{POINTS}\n{ROW}|"
RESULTS = "实验室|温度点|测量值|U\n甲|50|20|40\n乙|50|30|40"
READINGS = [Column("reading", ["读数"], "quantity")]
REGISTER = [Column("name", ["名称"]), Column("serial", ["编号"], "code")]


def named(lines, name="Sheet1", **comments):
    workbook = openpyxl.load_workbook(io.BytesIO(sheet(lines)))
    workbook.active.title = name
    for place, words in comments.items():
        workbook.active[place].comment = Comment(words, "某某")
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def questions(read):
    return set(read.interpretation.questions)


@pytest.mark.parametrize(
    ("content", "key", "answer"),
    [
        (named(BARE + "-0.02|-0.04|-0.06", "示值误差"), "column_I", "error"),
        (named(under("修正值", "20|40|60"), "修正值(mK)"), "unit_I", "mK"),
        (named(under("修正值"), I1="原证书单位：mK"), "note_in_row_1", "ignore"),
        (sheet(under("修正值") + "\n注：红色数字为负值"), "note_1", "ignore"),
        (sheet(under("修正值") + "\n注：实际温度=示值-修正值"), "note_1", "ignore"),
        (sheet(under("修正值") + "\n注：表中数值为示值误差"), "note_1", "ignore"),
        (
            sheet(
                f"{HEADER}|温度点|修正值|示值误差\n{ROW}|0|0.02|0.02\n{EMPTY}|25|0.04|0.04\n{EMPTY}|50|0.06|0.06"
            ),
            "sign_J",
            "keep",
        ),
    ],
    ids=["sheet of errors", "sheet in mK", "comment", "red", "formula", "note against header", "twins"],
)
def test_words_that_may_change_a_standards_numbers_are_asked_about(staff, content, key, answer):
    assert asked(checked(staff.technician, "standards", content)) == {key}
    assert stored(staff, content, answers={key: answer}) == CORRECTIONS


@pytest.mark.parametrize(
    "content",
    [
        named(BARE + "0.02|0.04|0.06", "修正值", I2="已与证书核对"),
        named(BARE + "0.02|0.04|0.06", "10-1"),
        named(under("修正值/℃") + "\n注：涂改作废\n注：实际温度=示值-示值误差", "示值误差"),
        sheet(under("修正值", "2|4|6") + "\n说明：修正值以0.01℃为单位"),
    ],
    ids=["harmless", "date", "header first", "hundredths"],
)
def test_plain_ones_are_not(staff, content):
    assert stored(staff, content) == CORRECTIONS


def test_a_value_with_both_signs_is_refused(staff):
    (fault,) = faults(checked(staff.technician, "standards", sheet(under("修正值", "±0.00|±0.04|0.06"))))
    assert "“±0.04” has both signs" in fault


def test_a_comparison_heeds_its_sheets_name():
    content = named(RESULTS, "结果(mK)")
    assert questions(read_results(content, "°C")) == {"unit_C", "unit_D"}
    read = read_results(content, "°C", Options(answers={"unit_C": "mK", "unit_D": "mK"})).check()
    assert (D(str(read.rows[0].value)), D(str(read.rows[0].U))) == (D("0.02"), D("0.04"))
    assert questions(read_results(named(RESULTS, "示值误差"), quantity="correction")) == {"sign_C"}


def test_a_remark_on_the_unit_starts_no_table_and_a_reference_is_no_laboratory():
    read = read_results(
        sheet("实验室|温度点|修正值|U|备注\n甲|50|0.02|0.04\n丙|50|20|40|单位mK\n参比值|50|0|1")
    )
    assert questions(read) == {"note_in_row_3"}
    assert [each.row for each in read.interpretation.set_aside] == [4]


def with_text_box(words):
    content = io.BytesIO(sheet(RESULTS))
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr(
            "xl/worksheets/_rels/sheet1.xml.rels",
            '<Relationships><Relationship Type="a/drawing" Target="../drawings/d.xml"/></Relationships>',
        )
        archive.writestr(
            "xl/drawings/d.xml",
            '<wsDr xmlns="urn:d"><twoCellAnchor><from><row>0</row></from>'
            f"<sp><txBody><p><r><t>{words}</t></r></p></txBody></sp></twoCellAnchor></wsDr>",
        )
    return content.getvalue()


def annotated_ods(words):
    book, page = opendocument.OpenDocumentSpreadsheet(), table.Table(name="1")
    for line in RESULTS.split("\n"):
        page.addElement(row := table.TableRow())
        for word in line.split("|"):
            row.addElement(cell := table.TableCell(valuetype="string"))
            if word == "测量值":
                cell.addElement(note := office.Annotation())
                note.addElement(text.P(text=words))
            cell.addElement(text.P(text=word))
    book.spreadsheet.addElement(page)
    book.write(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("make", [with_text_box, annotated_ods])
def test_a_unit_that_floats_over_the_sheet_is_asked_about(make):
    assert questions(read_results(make("单位：mK"))) == {"note_in_row_1"}
    assert len(read_results(make("请核对")).check().rows) == 2


@pytest.mark.parametrize(
    ("last", "expected", "count"),
    [
        ("第三次|20.3", set(), 3),
        ("修正后|20.3", {"row_4"}, 2),
        ("上次结果|20.3", {"row_4"}, 2),
        ("|20.3|两次平均", set(), 2),
        ("3|20.3|读错，重测", {"void_rows"}, 2),
        ("注：读数已加修正值", {"note_1"}, 0),
    ],
)
def test_a_row_that_is_no_plain_reading(last, expected, count):
    read = read_table(sheet(f"次数|读数|备注\n1|20.1\n2|20.2\n{last}"), READINGS)
    assert (questions(read), len(read.rows)) == (expected, count)


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        (named("名称|编号\n甲|A\n乙|B", "已报废"), []),
        (sheet("报废器具清单\n名称|编号\n甲|A"), []),
        (sheet("名称|编号|状态\n甲|A|在用\n乙|B|停用"), ["A"]),
        (sheet("名称|编号\n甲|A\n以下为已报废器具\n乙|B\n在用器具\n丙|C", "A3:B3", "A5:B5"), ["A", "C"]),
        (sheet("名称|编号\n一、在用\n甲|A\n二、报废\n乙|B"), ["A"]),
    ],
    ids=["sheet", "title", "status", "banner", "numbered"],
)
def test_scrapped_instruments_are_asked_about_wherever_that_is_said(content, kept):
    assert questions(read_table(content, REGISTER)) == {"void_rows"}
    read = read_table(content, REGISTER, Options(answers={"void_rows": "skip"}))
    assert [row.values["serial"] for row in read.rows] == kept


def test_a_numbered_heading_is_no_customer(staff):
    source = checked(staff.technician, "customers", sheet("单位名称|地址\n一、企业客户\n甲厂|某路\n三一厂"))
    assert (source.status, set_aside(source)) == ("ready", [2])

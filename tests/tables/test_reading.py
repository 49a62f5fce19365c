import doctest
import io
import random
import subprocess
import sys
import zipfile
from datetime import date
from decimal import Decimal as D

import openpyxl
import pytest

from lims.tables import grid, reading, workbooks
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.reading import read_grids, read_table
from tests.support.saving import WAYS, as_ods, as_xls, as_xlsx
from uncertainty.errors import InputError

COLUMNS = [
    Column("lab", ["实验室"], required=True),
    Column("serial", ["出厂编号"], "code"),
    Column("value", ["测量值"], "number", unit=None, difference=True, plus_minus="U"),
    Column("U", ["扩展不确定度"], "number", unit=None, difference=True),
    Column("k", kind="number", unit=""),
    Column("point", kind="number"),
    Column("day", ["日期"], "date"),
]
SAMPLE = [
    ["lab", "serial", "value", "U", "day"],
    ["华东计量", "1-96", D("20.10"), D("0.04"), date(2026, 3, 1)],
    ["华东计量", "00123", D("0.00"), None, date(2025, 12, 31)],
    ['𠮷田, "North"', "01-21", D("-1.125"), D("0.026"), None],
]


def values(content, **options):
    return [row.values for row in read_table(content, COLUMNS, Options(**options)).check().rows]


def refusal(content, **options):
    with pytest.raises(InputError) as error:
        values(content, **options)
    return str(error.value)


def workbook(*rows, **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, code in formats.items():
        book.active[place].number_format = code
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_reads_like_the_clean_table(way):
    expected = [{k: v for k, v in zip(SAMPLE[0], row, strict=True) if v is not None} for row in SAMPLE[1:]]
    read = values(WAYS[way](SAMPLE))
    assert read == expected
    if way != "xls":  # which is saved here without number formats
        assert [str(row["value"]) for row in read] == ["20.10", "0.00", "-1.125"]


@pytest.mark.parametrize(
    "text",
    [
        "lab,value (°C),U/℃\nA,0.02,±0.04",
        "实验室,测量值（℃）,扩展不确定度 U/mK\nA,0.02,40",
        "实验室 Lab,VALUE,U [mK]\nA,0.02,40",
        "lab,value,U\n,°C,mK\nA,0.02,40",
        "lab,value,U\nA,0.02 ℃,40 mK",
        "lab,value\nA,0.02 ± 0.04",
        "```\nlab,value,U\n-,-,-\nA,0.02,0.04\n```",
        "lab   value   U\nA     0.02    0.04",
        "lab,value,U\nA,0.02,0.04\nlab,value,U\n",
        "Results, 2026\nRound 1, north\nlab;value;U\nA;0,02;0,04",
    ],
)
def test_headers_and_units(text):
    assert values(text) == [{"lab": "A", "value": D("0.02"), "U": D("0.04")}]


def test_a_header_may_state_the_coverage_factor():
    assert values("lab,U/℃ (k=3)\nA,0.06") == [{"lab": "A", "U": D("0.06"), "k": 3}]


def test_the_table_may_state_its_own_unit():
    table = read_table("lab,value (mg/kg),U (mg/kg)\nA,34.3,2", COLUMNS).check()
    assert (table.unit, table.rows[0].values["value"]) == ("mg/kg", D("34.3"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lab,value,u\nA,1,2", "standard uncertainty"),
        ("lab,point/°F\nA,68", "°F"),
        ("单位：℉\nlab,point\nA,68", "°F"),
        ("lab,point (K)\nA,293.15", "says K"),
        ("lab,point\nA,20\nB,68 ℉", "Row 3, column B (point)"),
        ("lab,value/℃,U (%)\nA,1,2", "%"),
        ("lab,value,测量值\nA,1,2", "Columns B and C"),
        ("value,U\n1,2", "No column holds “lab”"),
        ("lab,value,U\nA,0,02,0,04", "decimal comma"),
        ('lab,value\n"A,1\nB,2', "quotation mark"),
        ("lab,serial\nA,Jan-96", "Jan-96"),
        ("lab,serial\nA,1月21日", "turned into a date"),
        ("lab,serial\nA,1.23457E+17", "rounded number"),
        ("lab,value\nA\0B,1", "Row 2, column A"),
        ("lab,value\n", "no rows"),
        ("", "empty"),
        ("<html><table>", "web page"),
        (b"%PDF-1.7\n", "not a table"),
        ("lab,value\n华东计量,1\n".encode() + b"B\xff,2", "Line 3"),
        ("lab,value\n計測研究所,1".encode("shift_jis"), "encoding"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    assert cause in refusal(text)


def test_western_text_is_not_taken_for_chinese():
    assert values("lab,value (°C)\nMüller,1".encode("cp1252")) == [{"lab": "Müller", "value": 1}]
    assert (
        values("lab,value\n計測研究所,1".encode("shift_jis"), encoding="shift_jis")[0]["lab"] == "計測研究所"
    )


def test_a_list_of_names_is_one_column():
    assert values("lab\nNorth\xa0Ltd\nSouth Ltd") == [{"lab": "North Ltd"}, {"lab": "South Ltd"}]


def test_ambiguous_cells_are_settled_by_their_neighbours_or_asked():
    assert values("lab;value\nA;1,234\nB;0,5")[0]["value"] == D("1.234")
    assert values("lab;day\nA;03/04/2026\nB;25/04/2026")[0]["day"] == date(2026, 4, 3)
    for text, question in [
        ("lab;value\nA;1,234", "decimal"),
        ("lab;value\nA;1.234\nB;0,5", "decimal"),
        ("lab;day\nA;03/04/2026", "date_order"),
        ("lab;day\nA;03/04/2026\nB;25/04/2026\nC;04/25/2026", "date_order"),
    ]:
        assert [(fault.row, fault.question) for fault in read_table(text, COLUMNS).faults] == [(2, question)]
    assert values("lab;value;day\nA;1,234;03/04/2026", decimal=".", date_order="mdy") == [
        {"lab": "A", "value": 1234, "day": date(2026, 3, 4)}
    ]


def test_a_person_can_say_which_column_is_which():
    read = values("A,0.5\nB,0.7", header_row=0, mapping={"A": "lab", "B": "U"})
    assert read == [{"lab": "A", "U": D("0.5")}, {"lab": "B", "U": D("0.7")}]


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_a_serial_number_that_became_a_date_is_reported(save):
    assert "Row 2, column B (serial)" in refusal(save([["lab", "serial"], ["A", date(1996, 1, 1)]]))


def test_a_cell_s_format_is_part_of_its_value():
    formats = {"B2": "00000", "C2": "0.00", "D2": '0" mK"', "E2": 'm"月"d"日"'}
    book = workbook(["lab", "serial", "value", "U", "day"], ["A", 123, 20.104, 40, 46082], **formats)
    assert values(saved(book)) == [
        {"lab": "A", "serial": "00123", "value": D("20.104"), "U": D("0.04"), "day": date(2026, 3, 1)}
    ]
    assert "0.5 is in %" in refusal(saved(workbook(["lab", "point"], ["A", 0.005], B2="0.0%")))


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_an_error_or_an_uncalculated_formula_is_not_an_empty_cell(cell):
    assert cell in refusal(saved(workbook(["lab", "value"], ["A", cell])))


def test_two_fitting_sheets_are_asked_about():
    book = workbook(["lab", "value"], ["A", 1])
    book.copy_worksheet(book.active).title = "2025"
    book["2025"]["B2"] = 2
    assert "Sheet, 2025" in refusal(saved(book))
    assert values(saved(book), sheet="2025") == [{"lab": "A", "value": 2}]


def test_a_header_of_two_rows():
    book = workbook(["lab", "Result/mK", None], [None, "value", "U"], ["A", 20, 40], ["Signed", None, None])
    for span in ("A1:A2", "B1:C1", "A4:C4"):
        book.active.merge_cells(span)
    table = read_table(saved(book), COLUMNS).check()
    assert ([row.values for row in table.rows], table.unit) == ([{"lab": "A", "value": 20, "U": 40}], "mK")


def test_limits(monkeypatch):
    assert "40 MB" in refusal(b"a" * (grid.MAX_BYTES + 1))
    assert "200000 rows" in refusal("lab,value\n" + "A,1\n" * 200_000)
    for place, cause in [("A1048576", "rows"), ("XFD2", "columns")]:
        book = workbook(["lab"])
        book.active[place] = "far away"
        assert cause in refusal(saved(book))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 2**20)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    assert "unpacks to more than 1 MB" in refusal(buffer.getvalue())


@pytest.mark.parametrize("way", ["xlsx", "xls", "ods", "gb18030", "utf-16-tabs"])
def test_a_damaged_file_is_read_or_refused(way):
    content, chance = WAYS[way](SAMPLE), random.Random(8)
    for _attempt in range(40):
        damaged = bytearray(content[: chance.choice([len(content), chance.randrange(1, len(content))])])
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        try:
            assert read_grids(bytes(damaged))
        except InputError as error:
            assert str(error)


def test_the_example_in_the_docstring():
    assert doctest.testmod(reading) == (0, 2)


def test_the_reader_starts_without_django():
    script = "import sys, lims.tables.reading; sys.exit(bool({'django', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0

"""Comparison tables, read directly and through `lims compare`."""

import io
import json
from decimal import Decimal

import openpyxl
import pytest

from lims.cli import main
from lims.comparisons.tables.reading import read_pilot, read_results

WIDE = [
    ["表 1  比对结果"],
    ["组别 温度计号", "参加实验室", "温度点", None, "扩展不确定度 (k=3)"],
    [None, None, 200, 230],
    ["I 6-216 6-79", "甲", -0.15, -0.08, 0.06],
    [None, "乙 (6-79)", -0.14, None, 0.04],
    ["II 01-21", "丙 (北京)", 0.01, 0.02, 0.05],
    [],
    ["group", "artefact", "lab", "−30 °C", "U", "20 °C", "U"],
    ["I", "1-96", "甲", -0.09, 0.04, -0.05, 0.03],
]
READ = [
    "甲 I 6-216 200 -0.15 0.06 3",
    "甲 I 6-216 230 -0.08 0.06 3",
    "乙 I 6-79 200 -0.14 0.04 3",
    "丙 (北京) II 01-21 200 0.01 0.05 3",
    "丙 (北京) II 01-21 230 0.02 0.05 3",
    "甲 I 1-96 -30 -0.09 0.04 2",
    "甲 I 1-96 20 -0.05 0.03 2",
]


def as_text(rows, separator="\t"):
    return "\n".join(separator.join("" if cell is None else str(cell) for cell in row) for row in rows)


def as_workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows[:6]:
        book.active.append(row)
    for span in ("A1:E1", "A2:A3", "B2:B3", "C2:D2", "E2:E3", "A4:A5"):
        book.active.merge_cells(span)
    second = book.create_sheet()
    for row in rows[7:]:
        second.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        as_text(WIDE),
        as_text(WIDE, ",").encode("gb18030"),
        as_text(WIDE, ";").replace(".", ","),
        as_workbook(WIDE),
    ],
    ids=["paste", "csv", "decimal-comma", "workbook"],
)
def test_the_wide_layout(content):
    rows = read_results(content).check().rows
    assert [f"{r.lab} {r.group} {r.artefact} {r.point} {r.value} {r.U} {r.k}" for r in rows] == READ


def test_a_fault_in_a_wide_table_names_its_cell():
    faults = read_results(as_text(WIDE).replace("0.02", "0.O2")).faults
    assert list(map(str, faults)) == ["Row 6, column D (230): “0.O2” is not a number."]


def test_one_point_and_band_in_several_spellings():
    text = "温区,温度点,阶段,修正值,U/mK\n（−30～20）℃,20.0,比对前,0.01,30\n-30~20,２０℃,After,0.02,30"
    runs = read_pilot(text).check().rows
    assert {(run.band, run.point, run.U) for run in runs} == {("-30~20", "20", Decimal("0.03"))}
    assert [run.phase for run in runs] == ["before", "after"]


def compare(folder, capsys, results, pilot=None, *more):
    (folder / "r.csv").write_text(results, encoding="utf-8")
    (folder / "p.csv").write_text(pilot or "", encoding="utf-8")
    status = main(
        ["compare", str(folder / "r.csv"), *(["--pilot", str(folder / "p.csv")] * bool(pilot)), *more]
    )
    output = capsys.readouterr()
    return status, output.out + output.err


def test_the_pilot_is_brought_to_the_unit_of_the_results(tmp_path, capsys):
    results, pilot = "lab,value/mK,U/mK\nA,70,40", "phase,value/℃,U/℃\nbefore,0.02,0.03"
    row = json.loads(compare(tmp_path, capsys, results, pilot, "--json")[1])["results"][0]
    assert (row["d"], row["En"]) == pytest.approx((50, 1))


def test_the_readable_table(tmp_path, capsys):
    status, text = compare(tmp_path, capsys, "lab,value,U\nA,0.00,0.03\nB,0.10,0.04", None, "--pairwise")
    lines = [line.split() for line in text.splitlines()]
    assert status == 0
    assert ["B", "0.064", "0.032", "2.00", "4.00", "OUTSIDE"] in lines
    assert ["A", "B", "-0.100", "0.050", "-2.00"] in lines


@pytest.mark.parametrize(
    ("results", "named"),
    [
        ("lab,point,value,U\n华东,50,1,1\n华东,50.0,2,1", "华东 has a second result"),
        ("lab,value,U,colour\nA,1,1,red", "colour"),
        ("lab,value,U\nA,1,-0.04\nB,1,1", "Row 2, column C (U): A: U must be a number above zero, not -0.04"),
        ("lab,value,U\n,1,1\nB,1,1", "Row 2, column A"),
        ("lab,value,U\nA,,1\nB,1,1", "Row 2, column B"),
        ("lab,point,value,U\nA,5O,1,1", "5O"),
        ("lab,U\nA,1", "value"),
        ("lab,value,U\n", "no rows"),
        ("lab,20,30,U,colour\nA,1,1,1,red", "colour"),
        ("lab,20,30,U\nA,1,1,0,04", "04"),
        ("", "empty"),
    ],
)
def test_refusals(tmp_path, capsys, results, named):
    status, text = compare(tmp_path, capsys, results)
    assert status == 2
    assert named in text

"""One table, laid out in many ways, gives the same stored values or a question, and never other values."""

import random
from decimal import Decimal as D

import pytest
from django.db import transaction

from lims.comparisons.tables.reading import read_results
from lims.standards.models import StandardCertificate
from lims.tables.layout import Options
from lims.tables.writing import column_letter
from tests.factories.imports import checked, imported
from tests.support.saving import sheet

POINTS = [0, 25, 50]
U = D("0.04")
# How a quantity is headed, and what it makes of a correction at a point.
QUANTITIES = {
    "修正值": lambda value, point: value,
    "Correction": lambda value, point: value,
    "示值误差": lambda value, point: -value,
    "Error": lambda value, point: -value,
    "实际温度": lambda value, point: value + point,
}
UNITS = {"℃": 1, "mK": 1000, "10⁻²℃": 100, "×10^-3 ℃": 1000, "0.01℃": 100}


def laid_out(chance, titles, records):
    """`records` are (cells under `titles`, corrections). Returns the file, and its lines for a failure."""
    name = chance.choice(list(QUANTITIES))
    unit = "℃" if name == "实际温度" else chance.choice(list(UNITS))
    shape = chance.choice(["long", "above", "below", "in each", "in the title"])
    place = chance.choice(["header", "note", "footnote", "row of units", *["cell"] * (unit in ("℃", "mK"))])
    label = chance.choice(["{}/{}", "{}（{}）", "{} [{}]"]).format(name, unit) if place == "header" else name
    suffix = chance.choice(["", "℃", " °C"])
    points, blank = [f"{point}{suffix}" for point in POINTS], [""] * len(titles)
    u_title, u_cell = chance.choice(
        [("扩展不确定度/℃", "0.04"), ("U/mK", "40"), ("U", "0.04℃"), ("U", "U=40 mK(k=2)")]
    )

    def cell(value, point):
        return f"{(QUANTITIES[name](value, point) * UNITS[unit]).normalize():f}" + unit * (place == "cell")

    notes = chance.sample(["2024年度汇总表", "制表日期：2024.3.5", ""], chance.randrange(3))
    notes += [f"{label}一览表"] * (shape == "in the title") + [f"单位：{unit}"] * (place == "note")
    header = {
        "long": [[*titles, u_title, "温度点", label]],
        "above": [[*blank, "", label, "", ""], [*titles, u_title, *points]],
        "below": [[*titles, u_title, label, "", ""], [*blank, "", *points]],
        "in each": [[*titles, u_title, *(f"{point}℃{label}" for point in POINTS)]],
        "in the title": [[*titles, u_title, *points]],
    }[shape]
    if place == "row of units":
        header.append([*blank, "", *(["", unit] if shape == "long" else [unit] * 3)])
    body = []
    for cells, values in records:
        if shape != "long":
            body.append([*cells, u_cell, *map(cell, values, POINTS)])
        for point, value in zip(POINTS if shape == "long" else (), values, strict=False):
            again = chance.choice([cells, ["同上"] * len(cells)]) if point else cells
            body.append([*again, u_cell, str(point), cell(value, point)])
    footer = [["平均值", *blank[1:], "", "1", "1"], ["审核：", "某某"]][: chance.randrange(3)]
    footer += [[f"注：{name}的单位为{unit}"]] * (place == "footnote")
    lines = "\n".join([*notes, *map("|".join, [*header, *body, *footer])])
    top, first = len(notes) + 1, len(titles) + 1
    merged = []
    if shape in ("above", "below") and chance.random() < 0.6:
        merged.append(f"{column_letter(first)}{top}:{column_letter(first + 2)}{top}")
        merged += [
            f"{column_letter(i)}{top}:{column_letter(i)}{top + 1}" for i in range(first) if shape == "below"
        ]
    is_text = not merged and chance.random() < 0.6
    return lines.replace("|", "\t").encode() if is_text else sheet(lines, *merged), lines


def corrections(chance):
    return [D(chance.choice([-1, 1]) * chance.randrange(1, 9)) / 100 for _point in POINTS]


@pytest.mark.parametrize("seed", range(3))
def test_a_comparison(seed):
    chance, read = random.Random(seed), 0
    for _layout in range(100):
        records = [([lab], corrections(chance)) for lab in ("甲", "乙", "丙")]
        content, lines = laid_out(chance, ["参加实验室"], records)
        # Asked whether to turn errors into the corrections that are compared, the pilot says yes.
        answers = {f"sign_{letter}": "convert" for letter in "CDE"}
        found = read_results(content, "°C", Options(answers=answers), "correction")
        assert all(fault.question for fault in found.faults), (lines, found.faults)
        if not found.faults:
            read += 1
            expected = [
                (lab, str(t), x, U) for (lab,), values in records for t, x in zip(POINTS, values, strict=True)
            ]
            assert [(row.lab, row.point, row.value, row.U) for row in found.rows] == expected, lines
    assert read > 80


def test_a_standard(staff):
    chance, read = random.Random(15), 0
    titles = ["设备编号", "类型", "名称", "测量范围", "证书编号", "溯源机构", "检定日期"]
    for _layout in range(25):
        values = corrections(chance)
        cells = ["S-1", "标准水银温度计", "示例", "0~50", "C-1", "某院", "2024.3.5"]
        content, lines = laid_out(chance, titles, [(cells, values)])
        with transaction.atomic():
            if faults := checked(staff.technician, "standards", content).preview["faults"]:
                assert all(fault["question"] for fault in faults), (lines, faults)
            else:
                read += 1
                imported(staff.technician, "standards", content)
                stored = StandardCertificate.objects.get().values
                assert [(int(t), D(x)) for t, x in stored["corrections"]] == list(
                    zip(POINTS, values, strict=True)
                ), lines
                assert D(stored["U"]) == U, lines
            transaction.set_rollback(True)
    assert read > 18

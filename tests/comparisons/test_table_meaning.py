"""A comparison's tables are read by the rules of every other import, and their questions answered alike."""

import json
from decimal import Decimal as D

import pytest

from lims.cli import main
from lims.comparisons.models import Result
from lims.comparisons.services import importing
from lims.comparisons.tables.reading import read_pilot, read_results
from lims.tables.layout import Options
from tests.factories.comparisons import make_comparison
from tests.factories.imports import case
from tests.support.saving import sheet

WIDE = "参加实验室|0|50|扩展不确定度"


def compare(folder, capsys, content, *flags):
    (folder / "results.xlsx").write_bytes(content)
    status = main(["compare", str(folder / "results.xlsx"), "--json", *flags])
    output = capsys.readouterr()
    return output.err if status else json.loads(output.out)


@pytest.mark.parametrize(
    ("number", "count", "aside"), [("02a", 6, []), ("02b", 6, []), ("02c", 6, [5]), ("02d", 3, [])]
)
def test_good_results_are_satisfactory(tmp_path, capsys, number, count, aside):
    outcome = compare(tmp_path, capsys, case(number))
    assert [row["satisfactory"] for row in outcome["results"]] == [True] * count
    assert len(outcome["references"]) == count // 3
    assert [row["row"] for row in outcome["table"]["set_aside"]] == aside


@pytest.mark.parametrize(
    ("lines", "key", "answer"),
    [
        ("参加实验室|修正值/mK||扩展不确定度\n|0|50\n甲|20|30|0.04", "unit_D", "C"),
        (f"{WIDE}|备注\n甲|0.02|0.03|0.04\n主导|0.02|0.03|0.02|参考值", "row_3", "aside"),
        (f"{WIDE}|联系人\n甲|0.02|0.03|0.04|某某", "column_E", "omit"),
        (
            "|修正值\n参加实验室|0|U\n甲|0.02|0.04\n|示值误差\n参加实验室|50|U\n甲|-0.03|0.04",
            "table2_sign_B",
            "convert",
        ),
        (
            "表1 单位：mK\n参加实验室|0|U\n甲|20|40\n\n表2\n参加实验室|50|U/℃\n甲|0.03|0.04",
            "table2_unit_B",
            "C",
        ),
    ],
)
def test_questions(lines, key, answer):
    assert [fault.question for fault in read_results(sheet(lines)).faults] == [f"answers.{key}"]
    rows = read_results(sheet(lines), "°C", Options(answers={key: answer})).check().rows
    assert [(row.value, row.U) for row in rows] == [(D("0.02"), D("0.04")), (D("0.03"), D("0.04"))]


def test_the_command_takes_answers_and_folds_names(tmp_path, capsys):
    content = sheet(
        "实验室|温度点|测量值|U\n山 东|0|0.02|0.04\n乙|0|0.03|0.04\n丙|0|9|0.04\n"
        "山东|50|0.02|0.04\n乙|50|0.03|0.04",
        hidden=[4],
    )
    assert "--answer hidden_rows=skip" in compare(tmp_path, capsys, content)
    assert list(compare(tmp_path, capsys, content, "--answer", "hidden_rows=skip")["labs"]) == ["山东", "乙"]


@pytest.mark.parametrize(
    "lines",
    [
        "温度计编号|阶段|0℃|50℃|U\nT1|比对前|0.01|0.02|0.03\n|比对后|0.04|0.05|0.03",
        "温度计编号|比对前||比对后||U\n|0|50|0|50\nT1|0.01|0.02|0.04|0.05|0.03",
        "温度计编号|0℃||50℃||U\n|前|后|前|后\nT1|0.01|0.04|0.02|0.05|0.03",
        "温度计编号|温度点|比对前/mK|比对后/mK|U\nT1|0|10|40|30\nT1|50|20|50|30",
    ],
)
def test_the_pilot_s_runs_may_be_wide(lines):
    runs = read_pilot(sheet(lines), "°C").check().rows
    assert {(run.artefact, run.U) for run in runs} == {("T1", D("0.03"))}
    assert {(run.phase, run.point): run.value * 100 for run in runs} == {
        ("before", "0"): 1,
        ("before", "50"): 2,
        ("after", "0"): 4,
        ("after", "50"): 5,
    }


def test_errors_in_a_comparison_of_corrections_wait_for_an_answer(staff, api):
    comparison, client = make_comparison(staff.quality), api(staff.quality)
    table = importing.upload(
        staff.quality, comparison, "results", text="实验室,温度点,示值误差/mK,U/mK\n甲,0,20,40"
    )
    url = f"/api/v1/comparison-imports/{table.pk}/"
    assert client.get(url + "preview/").json()["questions"][0]["key"] == "sign_C"
    assert client.post(url + "apply/").status_code == 409
    assert api(staff.reception).patch(url, {"answers": {"sign_C": "keep"}}).status_code == 403
    assert client.patch(url, {"answers": {"sign_C": "convert"}}).status_code == 200
    assert (
        "errors in mK, stored as corrections in °C: −0.020"
        in client.get(url + "preview/").json()["understood"][0]
    )
    assert client.post(url + "apply/").status_code == 200
    assert Result.objects.values_list("value", "U").get() == (D("-0.020"), D("0.040"))
    assert client.patch(url, {"answers": {}}).status_code == 409

"""Whatever stands above a standard's numbers decides what is stored."""

from decimal import Decimal as D

import pytest

from lims.standards.models import StandardCertificate
from tests.factories.imports import asked, case, checked, faults, imported, set_aside
from tests.support.saving import sheet

HEADER = "设备编号|类型|名称|测量范围|证书编号|溯源机构|检定日期|扩展不确定度"
ROW = "ZS-7|标准水银温度计|示例|(0～50)℃|C-1|某院|2024.3.5|0.04"
EMPTY, POINTS = "|" * 7, "0℃|25℃|50℃"
CORRECTIONS = ["0.02", "0.04", "0.06"]


def under(header, values="0.02|0.04|0.06"):
    return f"{HEADER}|{header}\n{EMPTY}|{POINTS}\n{ROW}|{values}"


def stored(staff, content, **settings):
    imported(staff.technician, "standards", content, **settings)
    values = StandardCertificate.objects.get().values
    assert (D(values["U"]), values["k"]) == (D("0.04"), "2")
    return [f"{D(value).normalize():f}" for _point, value in values["corrections"]]


def previewed(staff, number):
    preview = checked(staff.technician, "standards", case(number)).preview
    assert preview["faults"] == []
    changes = (change for change in preview["changes"] if change["what"] == "certificates")
    return preview, [{each["key"]: each["after"] for each in change["values"]} for change in changes]


@pytest.mark.parametrize(
    ("number", "corrections", "words"),
    [
        ("01a", "0: −0.02; 25: −0.04; 50: −0.06", "errors in °C, stored as corrections in °C: −0.02, −0.04"),
        ("01b", "0: 0.002; 25: 0.004; 50: 0.006", "corrections in mK, stored as corrections in °C: 0.002"),
        ("01c", "0: 0.02; 25: 0.04; 50: 0.06", "corrections in °C: 0.02"),
        ("01d", "0: 0.02; 25: 0.04; 50: 0.06", "actual temperatures in °C, stored as corrections"),
        ("07f", "0: 0.02; 50: 0.06", "expanded uncertainties in °C: 0.04"),
    ],
)
def test_the_preview_says_what_will_be_stored(staff, number, corrections, words):
    preview, (values,) = previewed(staff, number)
    assert (values["corrections"], values["U"], values["k"]) == (corrections, "0.04", "2")
    assert words in " ".join(preview["understood"])


def test_dittos_and_errors(staff):
    assert {(each["number"], each["issuer"]) for each in previewed(staff, "04e")[1]} == {("C-1", "某院")}
    for content in (case("06e"), under("修正值", "0.02|#N/A|0.06").replace("|", ",")):
        assert "(25℃): The cell holds “#N/A”" in faults(checked(staff.technician, "standards", content))[0]


@pytest.mark.parametrize(
    "lines",
    [
        under("修正值 ×10-2 ℃", "2|4|6"),
        under("修正值/0.01℃", "2|4|6"),
        under("Error of indication, mK", "-20|-40|-60"),
        under("修 正 值"),
        f"{HEADER}|检定结果\n{EMPTY}|修正值/mK\n{EMPTY}|{POINTS}\n{ROW}|20|40|60".replace(
            "检定结果", "各温度点"
        ),
        f"标准水银温度计示值误差一览表\n{HEADER}|{POINTS}\n{ROW}|-0.02|-0.04|-0.06",
        f"修正值单位：mK；不确定度单位：℃\n{HEADER}|{POINTS}\n{ROW}|20|40|60",
        f"单位：某某计量院\n环境温度：20℃||最大允许误差：±0.15℃\n{HEADER}|{POINTS}\n{ROW}|0.02|0.04|0.06",
        f"{HEADER}|{POINTS}\n{ROW}|20|40|60\n注：修正值的单位为mK。\n制表：|某某|审核：|某某",
        f"{HEADER}|0℃示值误差|25℃示值误差|示值误差(50℃)\n{ROW}|-0.02|-0.04|-0.06",
        f"{HEADER}|项目|{POINTS}\n{ROW}|示值误差|-0.02|-0.04|-0.06",
        f"{HEADER}|示值|实际温度|修正值\n{ROW}|0|0.02|0.02\n{EMPTY}|25|25.04|0.04\n{EMPTY}|50|50.06|0.06",
        f"{HEADER}|误差|等级|{POINTS}\n{ROW}|±0.15|二等标准|0.02|0.04|0.06",
    ],
)
def test_what_is_said_plainly_needs_no_question(staff, lines):
    assert stored(staff, sheet(lines)) == CORRECTIONS


@pytest.mark.parametrize(
    ("lines", "key", "answer"),
    [
        (under("检定结果", "-0.02|-0.04|-0.06"), "column_I", "error"),
        (f"{HEADER}|{POINTS}|备注\n{ROW}|0.02|0.04|0.06|不是示值误差", "note_in_row_2", "ignore"),
        (under("偏差"), "column_I", "correction"),
        (under("修正值(0.01℃)", "2|4|6"), "unit_I", "0.01C"),
        (under("修正值×100", "2|4|6"), "unit_I", "0.01C"),
        (f"单位：mK\n{HEADER}|{POINTS}\n{ROW}|20|40|60", "unit_H", "C"),
        (f"以下数值未放大100倍\n{HEADER}|{POINTS}\n{ROW}|0.02|0.04|0.06", "note_1", "ignore"),
        (f"{HEADER}|{POINTS}|7S℃\n{ROW}|0.02|0.04|0.06|0.08", "column_L", "omit"),
        (f"{HEADER}|{POINTS}|单位\n{ROW}|20|40|60|mK", "unit_H", "C"),
    ],
)
def test_what_is_not_understood_is_asked(staff, lines, key, answer):
    for answers in ({}, {key: "nonsense"}):
        assert asked(checked(staff.technician, "standards", sheet(lines), answers=answers)) == {key}
    assert stored(staff, sheet(lines), answers={key: answer}) == CORRECTIONS


@pytest.mark.parametrize(
    "lines",
    [
        f"{HEADER}|零位|分度修正值\n{EMPTY}||0℃|50℃\n{ROW}|{{}}|0|0.06",
        f"{HEADER}|零位|温度点|分度修正值\n{ROW}|{{}}|0|0\n{EMPTY}||50|0.06",
        f"分度修正值表\n{HEADER}|零位|0|50\n{ROW}|{{}}|0|0.06",
    ],
)
def test_scale_corrections_need_their_zero_and_stay_what_they_are(staff, lines):
    assert "zero position" in faults(checked(staff.technician, "standards", sheet(lines.format(""))))[0]
    imported(staff.technician, "standards", sheet(lines.format("0.02")))
    values = StandardCertificate.objects.get().values
    assert (values["scale_corrections"], values["zero"], values["corrections"][1]) == (
        True,
        "0.02",
        ["50", "0.06"],
    )


def test_a_doubtful_value_is_shown_and_a_mean_is_set_aside(staff):
    lines = f"{HEADER}|温度点|修正值\n{ROW}|0|0.02\n{EMPTY}|50|-1.2\n{EMPTY}|平均|-0.59"
    source = checked(staff.technician, "standards", sheet(lines))
    assert (source.status, set_aside(source)) == ("ready", [4])
    assert "−1.2 °C" in source.preview["warnings"][0]


def test_the_export_carries_every_certificate(staff, signed_in):
    rows = [ROW.replace("C-1", f"C-{year}").replace("2024", str(year)) for year in (2022, 2023, 2024)]
    imported(
        staff.technician,
        "standards",
        sheet("\n".join([f"{HEADER}|0|50", *(f"{row}|0.02|0.06" for row in rows)])),
    )
    StandardCertificate.objects.filter(number="C-2023").update(withdrawn=True)
    export = b"".join(signed_in(staff.technician).get("/standards/export/?as=csv").streaming_content)
    assert [line.count("C-20") for line in export.decode().splitlines()] == [0, 1, 1, 1]
    source = imported(staff.technician, "standards", export.replace(b"ZS-7", b"ZS-8"))
    copies = StandardCertificate.objects.filter(standard__code="ZS-8").order_by("pk")
    assert ([each.number for each in copies], set_aside(source)) == (["C-2022", "C-2024"], [4])

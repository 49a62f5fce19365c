"""Registers as laboratories keep them: not every row is a record, and not every cell a value."""

from datetime import date

import pytest

from lims import cli
from lims.cli import import_table
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from tests.factories.core import make_customer, make_user
from tests.factories.imports import asked, case, checked, counts, faults, imported, set_aside
from tests.support.saving import sheet

HEADER, ROW = "送检单位|器具名称|出厂编号|测量范围|分度值", "甲厂|数字温度计|A1|0~100|0.1"


@pytest.fixture
def clerk(lab, monkeypatch):
    monkeypatch.setattr("lims.imports.kinds.instruments.today", lambda: date(2026, 12, 1))
    return make_user("clerk", "reception")


def register(*names):
    return [" ".join(map(str, row)) for row in Instrument.objects.order_by("pk").values_list(*names)]


@pytest.mark.parametrize(
    ("number", "names", "expected"),
    [
        ("04a", "customer__name model", ["甲测试厂 TM-1"] * 2 + ["乙测试厂 TM-1"] * 3),
        ("05", "serial model", [" TM-1"] * 3),
        ("06d", "serial", ["WD-0123", "2024-0001", "00007", "12.1"]),
        ("06f", "serial", ["00123"]),
        ("07a", "customer__name name serial", ["甲测试厂 数字温度计 A1"]),
        ("07b", "serial interval_months", ["A1 12", "A2 6", "A3 12", "A4 12", "A5 12"]),
        ("07d", "serial last_calibrated due_date", ["A1 2026-03-05 2027-03-04"]),
        ("07g", "serial", ["A001", "A002"]),
        ("07h", "customer__name serial", ["甲测试厂 A001"]),
    ],
)
def test_read_without_a_question(clerk, number, names, expected):
    imported(clerk, "instruments", case(number))
    assert register(*names.split()) == expected


@pytest.mark.parametrize(
    ("number", "key", "answer", "names", "expected"),
    [
        ("06b", "interval_unit", "years", "due_date", ["2027-03-04", "2028-03-04"]),
        (
            "06c",
            "several",
            "split",
            "serial",
            ["101", "102", "103", "201", "202", "203", "204", "205", "301", "302"],
        ),
        ("07e", "other_instruments", "skip", "procedure", ["liquid-in-glass", "digital"]),
        (
            *("07c", "short_dates", "span", "last_calibrated due_date"),
            [f"2026-03-0{day} 2027-{'02-28' if day == 1 else '03-04'}" for day in (1, 1, 5, 1, 5, 5)],
        ),
    ],
)
def test_one_question_for_the_file(clerk, number, key, answer, names, expected):
    source = checked(clerk, "instruments", case(number))
    assert (asked(source), len(source.preview["questions"])) == ({key}, 1)
    imported(clerk, "instruments", case(number), answers={key: answer})
    assert register(*names.split()) == expected


def test_sheets_and_customers_that_the_file_leaves_open(clerk):
    assert asked(checked(clerk, "instruments", case("06a"))) == {"sheet"}
    assert counts(checked(clerk, "instruments", case("06a"), sheet="在用"))["instruments"] == (3, 0, 0)
    assert asked(checked(clerk, "instruments", case("04f"))) == {"customer"}
    assert counts(checked(clerk, "instruments", case("04f"), customer=make_customer())) == {
        "instruments": (3, 0, 0)
    }
    assert [each[:15] for each in faults(checked(clerk, "instruments", case("04b")))] == [
        "Row 3, column B",
        "Row 4, column B",
    ]


def test_a_pressure_gauge_never_becomes_a_thermometer(clerk):
    lines = f"{HEADER}|类型\n甲厂|探头|1|0~100|1\n甲厂|压力表|2|0~1.6|1|digital\n"
    lines += "甲厂|表|3|(0~1.6)MPa|1\n甲厂|测厚仪|4|0~9|1"
    source = checked(clerk, "instruments", sheet(lines), procedure="digital")
    assert asked(source) == {"other_instruments", "unknown_names"} and "“压力表”" in faults(source)[1]
    answers = {"other_instruments": "skip", "unknown_names": "skip"}
    assert set_aside(imported(clerk, "instruments", sheet(lines), procedure="digital", answers=answers)) == [
        3,
        4,
        5,
    ]
    assert register("name") == ["探头"]


def test_customers(clerk):
    assert set_aside(imported(clerk, "customers", case("04c"))) == [4, 5, 6]
    imported(clerk, "customers", case("04d"))
    assert list(Customer.objects.order_by("pk").values_list("address", "email")) == [("某路1号", "")] * 2
    lines = "序号|客户名称|联系人|备注\n1|平均值科技有限公司|负责人|合计\n2|审核咨询中心\n"
    lines += "3|山 东\n4|山东\n5\n|合计：3家\n|2026年3月"
    source = imported(clerk, "customers", sheet(lines))
    assert (counts(source), set_aside(source)) == ({"customers": (3, 0, 1)}, [7, 8])
    assert Customer.objects.filter(name="山东").exists()


def test_a_row_that_was_set_aside_can_be_taken_after_all(clerk):
    text = "name\n甲厂\n审核"
    (row,) = checked(clerk, "customers", text).preview["set_aside"]
    assert counts(checked(clerk, "customers", text, answers={row["key"]: "record"})) == {
        "customers": (2, 0, 0)
    }


def test_looser_headers_yield_to_exact_ones(clerk):
    imported(clerk, "instruments", sheet(f"编号|{HEADER}|器具编号|单位|数量\n1|{ROW}|G-1|支|1支"))
    assert register("serial", "customer_number") == ["A1 G-1"]


def test_a_confirmed_mapping_is_remembered(clerk, api):
    text = f"{HEADER}\n{ROW}".replace("出厂编号", "号")
    checked(clerk, "instruments", text, mapping={"C": "location"})  # never confirmed
    assert checked(clerk, "instruments", text).mapping == {}
    imported(clerk, "instruments", text, mapping={"C": "serial"})
    source = imported(clerk, "instruments", text.replace("A1", "A2"))
    assert register("serial") == ["A1", "A2"] and "same headers" in source.preview["understood"][0]
    assert checked(clerk, "instruments", text.replace("号", "字")).mapping == {}
    url = f"/api/v1/imports/{checked(clerk, 'instruments', text).pk}/"
    assert api(clerk).patch(url, {"decimal": "."}).json()["mapping"] == {"C": "serial"}
    assert api(clerk).patch(url, {"mapping": {}}).json()["preview"]["columns"][2]["key"] == ""


def test_a_question_is_answered_by_the_api_and_by_a_flag(clerk, api, tmp_path, capsys, monkeypatch):
    client = api(clerk)
    url = f"/api/v1/imports/{checked(clerk, 'instruments', case('06b')).pk}/"
    (question,) = client.get(url).json()["preview"]["questions"]
    assert client.post(url + "confirm/").status_code == 409
    answers = {question["key"]: question["choices"][0]["value"]}
    assert client.patch(url, {"answers": answers}).json()["status"] == "ready"

    monkeypatch.setattr(import_table, "open_laboratory", lambda: None)
    (path := tmp_path / "register.xlsx").write_bytes(case("06b"))
    command = ["import", "instruments", str(path), "--user", "clerk"]
    assert cli.main(command) == 2 and "--answer interval_unit=months" in capsys.readouterr().err
    assert cli.main([*command, "--answer", "interval_unit=months"]) == 0
    assert register("interval_months") == ["1", "2"]


def test_a_range_keeps_its_unit(clerk):
    rows = [
        "甲厂|数字温度计|F|(32~212)℉|0.1",
        "甲厂|数字温度计|K|273~373|0.1||K",
        "甲厂|数字温度计|C|0~100|0.1K",
    ]
    imported(clerk, "instruments", sheet("\n".join([f"{HEADER}|备注|单位", *rows])))
    imported(clerk, "instruments", sheet(f"{HEADER}\n甲厂|数字温度计|H|32~122|1".replace("范围", "范围/℉")))
    assert register("unit", "range_max") == ["°F 212", "K 373", "°C 100", "°F 122"]
    for row in ("甲厂|数字温度计|F|(0~100)℃|0.1", "甲厂|数字温度计|N|0~100|0.1℉"):
        assert (
            "the instrument reads in" in faults(checked(clerk, "instruments", sheet(f"{HEADER}\n{row}")))[0]
        )


def test_what_cannot_be_seen_is_not_stored(clerk):
    source = imported(
        clerk,
        "instruments",
        "customer,name,type,range,division\n甲\x07厂,A\x0bB\u2066\U000f0001,digital,0~100,1",
    )
    assert register("customer__name", "name") == ["甲厂 A B\U000f0001"]
    assert "No font can print" in source.preview["warnings"][0]


def test_sensors_need_no_division(clerk):
    text = (
        "客户,名称,出厂编号,测量范围,分度号,允差等级,准确度等级,线制\n"
        "示例制药,铂热电阻,R1,-50~200,Pt100,A级,,三线制\n"
        "示例制药,铠装热电偶,K1,0~1000,K,,2级,\n"
    )
    imported(clerk, "instruments", text)
    assert list(Instrument.objects.order_by("pk").values_list("procedure", "division", "details")) == [
        ("industrial-rtd", None, {"sensor": "Pt100", "tolerance_class": "A", "wires": "3"}),
        ("base-metal-thermocouple", None, {"sensor": "K", "tolerance_class": "2"}),
    ]


def test_a_missing_class_is_named_without_its_path_in_the_record(staff):
    lines = "送检单位|器具名称|出厂编号|测量范围|分度值\n甲厂|双金属温度表|B1|0~100|1"
    (fault,) = faults(checked(staff.technician, "instruments", sheet(lines)))
    assert "class" in fault and "instrument." not in fault

"""A sample of each import, saved in each way, gives the records that the clean one describes."""

from datetime import date
from decimal import Decimal as D

from django.db import transaction

from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.imports.plan import same
from lims.jobs.state import WorksheetState
from lims.standards.models import StandardCertificate
from tests.factories.imports import imported
from tests.factories.jobs import make_job
from tests.support.saving import WAYS


def each_way(user, kind, rows, read, expected, **settings):
    for way, save in WAYS.items():
        with transaction.atomic():
            imported(user, kind, save(rows), **settings)
            # The xls file is saved without number formats, so its numbers come without their trailing zeros.
            assert same(read(), expected) if way == "xls" else read() == expected, way
            transaction.set_rollback(True)


def test_customers(staff):
    rows = [
        ["单位名称", "Address", "联系电话", "e-mail"],
        ["华东计量（上海）", "示例路 1 号, 2 楼", "021-5550", "a@example.com"],
        ["𠮷田 Müller", None, "+86 10 5550", None],
    ]
    expected = [[cell or "" for cell in row] for row in rows[1:]]
    found = Customer.objects.order_by("pk").values_list("name", "address", "phone", "email")
    each_way(staff.reception, "customers", rows, lambda: list(map(list, found.all())), expected)


def test_instruments(staff):
    rows = [
        ["送检单位", "器具名称", "Serial number", "测量范围", "分度值/℃", "MPE", "检定日期"],
        ["华东计量", "数字温度计", "1-96", "(-30~300)℃", D("0.10"), "±0.5 ℃", date(2024, 3, 1)],
        ["华东计量", "Digital thermometer", "00123", "0-100", D("0.01"), D("0.20"), date(2024, 2, 29)],
        ["西南计量", "数字温度计", "01-21", "−20 °C to 50 °C", D("1"), None, None],
    ]
    expected = [
        ["华东计量", "digital", "1-96", "-30", "300", "0.10", "0.5", "2025-02-28"],
        ["华东计量", "digital", "00123", "0", "100", "0.01", "0.20", "2025-02-28"],
        ["西南计量", "digital", "01-21", "-20", "50", "1", "None", "None"],
    ]
    names = ("customer__name", "procedure", "serial", "range_min", "range_max", "division", "mpe", "due_date")
    found = Instrument.objects.order_by("code").values_list(*names)
    each_way(
        staff.reception, "instruments", rows, lambda: [list(map(str, row)) for row in found.all()], expected
    )


def test_standards(staff):
    first = ["标准水银温度计", "示例标准", "(-30~20)℃", "RG-001", "示例计量院", date(2024, 3, 1)]
    rows = [
        [
            "设备编号",
            "类型",
            "名称",
            "测量范围",
            "证书编号",
            "Issued by",
            "检定日期",
            "温度点/℃",
            "修正值",
            "U/mK",
        ],
        ["S-1", *first, D("-30"), D("-0.08"), D("30")],
        ["S-1", *[None] * 6, D("0"), D("0.00"), D("30")],
        ["S-1", *[None] * 6, D("20"), D("0.10"), D("40")],
    ]
    values = {"corrections": [["-30", "-0.08"], ["0", "0.00"], ["20", "0.10"]], "k": "2"}
    values["U"] = [["-30", "0.030"], ["0", "0.030"], ["20", "0.040"]]
    found = StandardCertificate.objects.values_list(
        "standard__code", "standard__type", "valid_until", "values"
    )
    expected = ["S-1", "mercury", date(2025, 2, 28), values]
    each_way(staff.technician, "standards", rows, lambda: list(found.get()), expected)


def test_readings(staff):
    job = make_job(staff, status="measuring", blank=True, points=[D(-20), D(0), D(100)])
    rows = [
        ["温度点", "标准/℃", job.instrument.serial],
        [D("-20"), D("-20.02"), D("-19.9")],
        [D("-20"), D("-20.00"), D("-20.0")],
        [D("0"), D("0.00"), D("0.0")],
    ]
    expected = {
        "-20__1.standard.0": "-20.02",
        "-20__1.standard.1": "-20.00",
        "0__1.standard.0": "0.00",
        "-20__1.readings.0": "-19.9",
        "-20__1.readings.1": "-20.0",
        "0__1.readings.0": "0.0",
    }

    def read():
        texts = WorksheetState(job.worksheet).texts
        return {key.removeprefix("as-found_"): text for key, text in (texts[None] | texts[job.pk]).items()}

    each_way(staff.technician, "readings", rows, read, expected, worksheet=job.worksheet)

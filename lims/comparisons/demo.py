"""The national comparison of 2004, from its published figures, and two small sample comparisons."""

import csv
from datetime import date
from decimal import Decimal
from importlib.resources import files
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from lims.accounts.models import User
from lims.audit import services as audit
from lims.comparisons.models import Comparison, SurveyItem
from lims.comparisons.services import analysing, collecting, external, importing, participants, plan
from lims.core.access import Role
from lims.core.demo import Demo, History
from uncertainty.comparison.inputs import Measured

NATIONAL = files("lims.comparisons") / "national"
NIM = "中国计量科学研究院 National Institute of Metrology of China"
CREDIT = (
    "Real data, from the summary report of its pilot, the National Institute of Metrology of China. "
    "数据取自主导实验室中国计量科学研究院的比对总结报告。"
)
# The artefact, its replacement, and who had it when it broke.
BREAKAGES = [("6-216", "6-79", "黑龙江"), ("7-183", "72187", "贵州"), ("78174", "77176", "湖北")]
# Each sample laboratory's corrections at 0, 50 and 100 °C, and its U.
SAMPLE_RESULTS = {
    "示例实验室甲 Sample A": ("0.012 0.031 0.058", "0.020"),
    "示例实验室乙 Sample B": ("0.004 0.019 0.041", "0.015"),
    "示例实验室丙 Sample C": ("0.021 0.055 0.104", "0.020"),
    "示例实验室丁 Sample D": ("0.009 0.026 0.047", "0.030"),
    "示例实验室戊 Sample E": ("0.006 0.030 0.055", "0.020"),
}
# Days ago, the point, our value and the reference value.
OWN_RESULTS = [
    (1080, "0 °C", "0.02", "0.01"),
    (1080, "100 °C", "-0.03", "-0.01"),
    (700, "0 °C", "0.00", "0.01"),
    (700, "200 °C", "0.11", "0.05"),
    (330, "0 °C", "0.01", "0.01"),
    (330, "200 °C", "0.03", "0.04"),
    (25, "100 °C", "-0.02", None),
]


def load(demo: Demo) -> None:
    pilot = demo.users["technician"]
    account = User(
        username="participant", full_name="Sample participant 示例参加实验室", roles=[Role.PARTICIPANT]
    )
    account.password = pilot.password
    demo.users["participant"] = audit.create(None, account)


def history(demo: Demo) -> History:
    pilot = demo.users["technician"]
    yield -160
    _sample(demo, "数字温度计比对（上一轮，示例） Sample round 1", -200, finished=True)
    yield 0
    _sample(demo, "数字温度计比对（本轮，示例） Sample round 2", -24, finished=False)
    national = load_national(pilot)
    analysing.make_analysis(pilot, national, "pilot", round_reference="0.01", en_decimals=1)
    analysing.make_analysis(pilot, national, "pilot")
    for days, point, value, reference in OWN_RESULTS:
        external.add_result(
            pilot,
            title=f"示例能力验证 Sample proficiency test {demo.day(-days).year}",
            organiser="示例计量院 Sample Metrology Institute",
            measured_on=demo.day(-days),
            point=point,
            value=Decimal(value),
            U=Decimal("0.04"),
            reference=reference and Decimal(reference),
            reference_U=reference and Decimal("0.03"),
            follow_up="示例：重新测试油槽温场。 Sample: the oil bath was surveyed again."
            if value == "0.11"
            else "",
        )


def _rows(name: str) -> list[dict[str, Any]]:
    return list(csv.DictReader((NATIONAL / name).read_text(encoding="utf-8").splitlines()))


def load_national(pilot: User) -> Comparison:
    comparison = plan.add_comparison(
        pilot,
        title="二等标准水银温度计全国比对 National comparison, 2004",
        measurand="二等标准水银温度计的分度修正值 Scale corrections of standard mercury thermometers",
        quantity="scale_correction",
        pilot=NIM,
        is_open=True,
        credit=CREDIT,
    )
    labs = {}
    for row in _rows("participants.csv"):
        days = {key: date.fromisoformat(row[key]) for key in ("starts_on", "ends_on")}
        labs[row["short_name"]] = participants.add_participant(pilot, comparison, **row | days)
    absent = participants.add_participant(pilot, comparison, name="航天部 102 所")
    participants.withdraw(pilot, absent, "设备故障。 Equipment fault.")
    for kind in ("pilot", "results"):
        file = SimpleUploadedFile(f"{kind}.csv", (NATIONAL / f"{kind}.csv").read_bytes())
        importing.apply(pilot, importing.upload(pilot, comparison, kind, file))
    for serial, replacement, lab in BREAKAGES:
        artefact = comparison.artefacts.get(serial=serial)
        plan.record_breakage(pilot, artefact, f"损坏 Broke: {lab}", replacement=replacement)
    second = comparison.artefacts.get(serial="75484")
    plan.change_artefact(pilot, second, replaces=comparison.artefacts.get(serial="7-183"))
    terms = _rows("budget.csv")
    for band in comparison.bands.all():
        components = [{"label": term["term"], "u": term[band.name]} for term in terms]
        budget = {
            "model": "y = x",
            "unit": "°C",
            "inputs": [{"name": "x", "value": 0, "components": components}],
        }
        plan.attach_budget(pilot, band, budget | {"coverage": {"k": 2}, "rounding": {"step": "0.01"}})
    SurveyItem.objects.bulk_create(
        SurveyItem(comparison=comparison, participant=labs[row.pop("lab")], **row)
        for row in _rows("survey.csv")
    )
    return comparison


def _sample(demo: Demo, title: str, start: int, finished: bool) -> None:
    pilot = demo.users["technician"]
    comparison = plan.add_comparison(
        pilot,
        title=title,
        measurand="数字温度计的修正值 Correction of a digital thermometer",
        deadline=demo.day(start + 90),
        protocol="示例数据。浸没深度 200 mm，每点读数 4 次。\n"
        "Sample data. Immerse to 200 mm and read four times a point.",
    )
    band = plan.add_band(pilot, comparison, name="0~100", points=["0", "50", "100"])
    artefact = plan.add_artefact(pilot, comparison, band=band, serial="SAMPLE-DT-1", group="1")

    def measured(values: str, U: str) -> list[Measured]:
        pairs = zip(band.points, values.split(), strict=True)
        return [Measured(artefact=artefact.serial, point=t, value=Decimal(x), U=Decimal(U)) for t, x in pairs]

    collecting.record_run(pilot, artefact, "before", measured("0.008 0.027 0.049", "0.012"))
    for turn, (name, figures) in enumerate(reversed(SAMPLE_RESULTS.items())):
        first, is_ours = start + 6 * turn, turn == len(SAMPLE_RESULTS) - 1
        days = {"starts_on": demo.day(first), "ends_on": demo.day(first + 5)}
        lab = participants.add_participant(pilot, comparison, name=name, group="1", **days)
        participants.hand_over(pilot, lab, direction="received", day=days["starts_on"])
        if is_ours:
            participants.grant_access(pilot, lab, demo.users["participant"])
        if finished or not is_ours:
            collecting.submit(pilot, lab, measured(*figures))
    if finished:
        collecting.record_run(pilot, artefact, "after", measured("0.010 0.030 0.054", "0.012"))
        analysing.publish(demo.users["quality"], analysing.make_analysis(pilot, comparison, "pilot"))

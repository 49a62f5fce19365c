"""Sample equipment, with five years of certificates so that any procedure runs on any day of them."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from lims.core.demo import Demo
from lims.core.files import store
from lims.core.procedures import find_procedure
from lims.pdf import render_pdf
from lims.standards import services
from lims.standards.demo_history import load_history
from lims.standards.models import (
    Approval,
    Bath,
    BathSurvey,
    Capability,
    Readout,
    ReadoutCertificate,
    Standard,
)

INSTITUTE = "示例计量研究院 Sample Metrology Institute"
ROOM = "示例恒温室 Sample room 1"
YEARS = 6

CORRECTIONS = {
    -30: "-0.08",
    0: "0.02",
    50: "0.06",
    100: "-0.02",
    150: "-0.04",
    200: "-0.14",
    250: "0.00",
    300: "0.02",
}
SPRT = {
    "above_zero": {"subrange": 8, "a": "-0.00012134", "b": "-0.000009919"},
    "below_zero": {"subrange": 4, "a": "-0.00012579994", "b": "0.000010678395"},
}
NAMES = {
    "mercury": ("标准水银温度计", "Standard mercury thermometer"),
    "mercury-based": ("标准汞基温度计", "Standard mercury-based thermometer"),
    "sprt": ("标准铂电阻温度计", "Standard platinum resistance thermometer"),
    "type-s": ("标准铂铑10-铂热电偶", "Standard type S thermocouple"),
    "type-t": ("标准铜-康铜热电偶", "Standard copper-constantan thermocouple"),
}
# Code, kind, names, range, largest and horizontal difference, fluctuation, and the days its survey has left.
BATHS = [
    ("B-01", "alcohol", "酒精低温槽", "Alcohol bath", -80, 20, "0.010", "0.005", "0.010", 240),
    ("B-02", "water", "恒温水槽", "Water bath", 5, 90, "0.008", "0.004", "0.008", 240),
    ("B-03", "oil", "恒温油槽", "Oil bath", 80, 300, "0.010", "0.005", "0.010", 260),
    ("B-04", "salt", "恒温盐槽", "Salt bath", 300, 550, "0.10", "0.05", "0.04", 280),
    ("B-05", "tube-furnace", "管式检定炉", "Tube furnace", 300, 1100, "0.5", "0.25", "0.2", 300),
    ("B-06", "oil", "备用恒温油槽", "Spare oil bath", 80, 300, "0.02", "0.01", "0.02", -9),
    ("B-07", "ice", "冰点器", "Ice-point vessel", 0, 0, "0.002", "0.002", "0.002", 320),
]
MEASUREMENT_STANDARDS = [
    (
        "MS-01",
        "标准水银温度计标准装置",
        "Mercury thermometer standard",
        "HG-01 HG-02 HG-03 B-01 B-02 B-03 B-07",
        (-60, 300),
        [(-60, 100, "0.04"), (100, 300, "0.06")],
    ),
    (
        "MS-02",
        "一等铂电阻温度计标准装置",
        "First-class SPRT standard",
        "PT-01 PT-03 R-01 B-01 B-02 B-03 B-04 B-07",
        (-80, 419),
        [(-80, 150, "0.008"), (150, 419, "0.015")],
    ),
    (
        "MS-03",
        "二等铂电阻温度计标准装置",
        "Second-class SPRT standard",
        "PT-02 R-01 B-02 B-06",
        (0, 300),
        [(0, 300, "0.02")],
    ),
]
# The standards and baths that stay usable; the others show what can go wrong.
WORKING = {
    "mercury": "HG-01",
    "mercury-based": "HG-02",
    "sprt": "PT-01",
    "type-s": "TC-01",
    "type-t": "TC-02",
}
WORKING_BATHS = ("B-02", "B-03", "B-01", "B-05", "B-04")


def equipment_for(
    procedure: str, points: Sequence[Any], type: str | None = None
) -> tuple[list[Standard], list[Bath]]:
    """Sample standards and baths that cover the points: of one type where one reaches them all."""
    nominals = [Decimal(point) for point in points]
    permitted = [type] if type else find_procedure(procedure).standard_types
    standards = [Standard.objects.get(code=code) for kind, code in WORKING.items() if kind in permitted]
    strict = find_procedure(procedure).first_class_only
    standards = [each for each in standards if each.grade == 1 or each.type not in strict]
    baths = [Bath.objects.get(code=code) for code in WORKING_BATHS]
    if procedure == "bimetallic":
        baths.sort(key=lambda bath: bath.kind == Bath.Kind.TUBE_FURNACE)
    return _covering(standards, nominals), _covering(baths, nominals)


def _covering(candidates: list[Any], points: list[Decimal]) -> list[Any]:
    whole = [each for each in candidates if all(map(each.covers, points))]
    firsts = [next((each for each in candidates if each.covers(point)), None) for point in points]
    return whole[:1] or [each for each in candidates if each in firsts]


def load(demo: Demo) -> None:
    scan = render_pdf("standards/sample_scan.html", {"title": "Sample 示例"}, languages=("en",))
    demo.objects["sample_scan"] = store(scan, "sample-certificate.pdf")
    for code, kind, name, name_en, low, high, *figures, left in BATHS:
        bath = _add(demo, Bath, code, name, name_en, kind=kind, range_min=low, range_max=high)
        surveyed = dict(zip(("uniformity", "horizontal", "fluctuation"), figures, strict=True))
        _documents(demo, BathSurvey, bath, left, lambda age, surveyed=surveyed: surveyed)  # type: ignore[misc]
    _standards(demo, *_readouts(demo))
    _measurement_standards(demo)
    load_history(demo)


def _add(demo: Demo, model: Any, code: str, name: str, name_en: str, **values: Any) -> Any:
    plate = {"maker": "示例仪器厂 Sample Instruments", "model": f"SAMPLE-{code[:-3]}", "serial": f"S-{code}"}
    added = services.add(
        model, demo.users["quality"], code=code, name=name, name_en=name_en, location=ROOM, **plate | values
    )
    demo.objects[code] = added
    return added


def _documents(
    demo: Demo, model: Any, owner: Any, left: int, values: Callable[[int], Any] = lambda age: {}
) -> None:
    """One a year without a gap, the last with `left` days to run. `values(age)` is what each states."""
    for age in reversed(range(YEARS)):
        start = demo.day(left - 364 - 365 * age)
        services.add_document(
            model,
            demo.users["quality"],
            number=f"SAMPLE-{owner.code}-{start:%y%m}",
            issuer=INSTITUTE,
            valid_from=start,
            valid_until=demo.day(left - 365 * age),
            scan=demo.objects["sample_scan"],
            **{model.audit_parent: owner} | values(age),
        )


def _readouts(demo: Demo) -> tuple[Readout, Readout]:
    ohms = {"resistance_resolution": "0.00001", "resistance_ppm": "5"}
    volts = {"voltage_resolution": "0.1", "voltage_ppm": "50", "voltage_error": "0.4"}
    spare = {"resistance_resolution": "0.0001", "resistance_ppm": "52", "resistance_error": "0.0009"}
    amperes = {"current_resolution": "0.0001", "current_ppm": "100", "current_error": "0.0005"}
    found = []
    for code, name, name_en, figures, left in (
        ("R-01", "测温电桥", "Thermometry bridge", ohms, 250),
        ("R-02", "纳伏表", "Nanovoltmeter", volts, 270),
        ("R-03", "数字多用表", "Digital multimeter", spare | volts | amperes, 24),
    ):
        found.append(_add(demo, Readout, code, name, name_en, **figures))
        _documents(demo, ReadoutCertificate, found[-1], left)
    return found[0], found[1]


def _standards(demo: Demo, bridge: Readout, voltmeter: Readout) -> None:
    def add(
        code: str, kind: str, grade: int, span: tuple[int, int], left: int, values: Any, **fields: Any
    ) -> None:
        fields |= {"type": kind, "grade": grade, "range_min": span[0], "range_max": span[1]}
        standard = _add(demo, Standard, code, *NAMES[kind], **fields)
        standard.refresh_from_db()
        _documents(
            demo,
            standard.certificates.model,
            standard,
            left,
            lambda age: {"values": values(age) | {"k": "2"}},
        )

    def mercury(table: dict[int, str], yearly: str) -> Any:
        def values(age: int) -> dict[str, Any]:
            rows = [
                [t, Decimal(value) + Decimal(yearly) * ((age + n % 2) // 2)]
                for n, (t, value) in enumerate(table.items())
            ]
            return {"corrections": rows, "U": "0.04"}

        return values

    def sprt(r_tpw: str, yearly: str, expanded: str) -> Any:
        scatter = [0, 6, -9, 4, -5, 8]
        return lambda age: (
            SPRT
            | {
                "r_tpw": Decimal(r_tpw) - Decimal(yearly) * age + Decimal(scatter[age]).scaleb(-6),
                "U": expanded,
            }
        )

    def type_s(age: int) -> dict[str, Any]:
        emfs = {"Zn": "3.4442", "Al": "5.8561", "Cu": "10.5690"}
        return {
            "fixed_points": {name: Decimal(emf) + Decimal("0.0004") * age for name, emf in emfs.items()},
            "U": "0.4",
        }

    cubics = {
        "below_zero": ["38.9964", "0.04872215", "-0.000029694"],
        "above_zero": ["38.62", "0.0441", "-0.000026"],
    }
    glass = {"division": "0.1", "drift_limit": "0.07", "mpe": "0.09"}
    platinum = {"readout": bridge, "self_heating": "0.002"}
    watched = {"check_interval_months": 3, "tested_yearly": True}
    add("HG-01", "mercury", 2, (-30, 300), 230, mercury(CORRECTIONS, "0.01"), **glass, **watched)
    add(
        "HG-02",
        "mercury-based",
        2,
        (-60, 0),
        210,
        mercury({-60: "0.06", -30: "0.02", 0: "0.00"}, "0.01"),
        **glass,
    )
    add(
        "HG-03",
        "mercury",
        2,
        (100, 150),
        -15,
        mercury({100: "0.04", 125: "0.02", 150: "-0.02"}, "0.01"),
        **glass,
    )
    add(
        "PT-01",
        "sprt",
        1,
        (-189, 419),
        290,
        sprt("25.319871", "0.00004", "0.004"),
        drift_limit="0.003",
        **platinum,
        **watched,
    )
    add(
        "PT-02",
        "sprt",
        2,
        (-189, 419),
        18,
        sprt("25.501234", "0.00083", "0.008"),
        drift_limit="0.008",
        **platinum,
    )
    add(
        "PT-03",
        "sprt",
        1,
        (0, 419),
        110,
        sprt("25.170500", "0.00003", "0.004"),
        drift_limit="0.003",
        **platinum,
    )
    add("TC-01", "type-s", 1, (300, 1100), 220, type_s, readout=voltmeter, drift_limit="0.45")
    add(
        "TC-02",
        "type-t",
        2,
        (-80, 100),
        200,
        lambda age: cubics | {"U": "0.10"},
        readout=voltmeter,
        drift_limit="0.10",
    )


def _measurement_standards(demo: Demo) -> None:
    user = demo.users["quality"]
    for code, name, name_en, members, span, capabilities in MEASUREMENT_STANDARDS:
        equipment = [demo.objects[each] for each in members.split()]
        kinds = {"standards": Standard, "readouts": Readout, "baths": Bath}
        group = demo.objects[code] = services.add_measurement_standard(
            user,
            code=code,
            name=name,
            name_en=name_en,
            range_min=span[0],
            range_max=span[1],
            **{key: [each for each in equipment if isinstance(each, model)] for key, model in kinds.items()},
        )
        for low, high, least in capabilities:
            services.add(
                Capability, user, measurement_standard=group, range_min=low, range_max=high, uncertainty=least
            )
        left = 26 if code == "MS-03" else 900
        for start, end in ((-2200, left - 1461), (left - 1460, left)):
            services.add_document(
                Approval,
                user,
                measurement_standard=group,
                number=f"SAMPLE-{code}-{demo.day(start):%y%m}",
                issuer="示例市场监督管理局 Sample authority",
                valid_from=demo.day(start),
                valid_until=demo.day(end),
            )

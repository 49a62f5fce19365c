"""An assessor recomputes every error from the text of the raw record's PDF, with none of our arithmetic."""

import math
import re
from statistics import fmean

import pytest

from instruments.procedures import PROCEDURES
from instruments.samples import SAMPLE_STANDARDS, sample_setup
from instruments.standards import STANDARD_TYPES
from lims.certificates import documents
from tests.factories.certificates import snapshot_of
from tests.instruments.equipment import sampled
from tests.support.pdf import poppler

N = r"-?\d+(?:\.\d+)?"
LIST = rf"((?:{N} )+)"
# The inverse reference functions of the ITS-90, equations 9b and 10b.
B = [0.183324722, 0.240975303, 0.209108771, 0.190439972, 0.142648498, 0.077993465, 0.012475611, -0.032267127]
B += [
    -0.075291522,
    -0.05647067,
    0.076201285,
    0.123893204,
    -0.029201193,
    -0.091173542,
    0.001317696,
    0.026025526,
]
D = [439.932854, 472.41802, 37.684494, 7.472018, 2.920828, 0.005184, -0.963864, -0.188732, 0.191203, 0.049025]

MERCURY = {"corrections": [["-40", "-0.31"], ["0", "0.12"], ["40", "0.47"], ["110", "-0.26"]], "U": "0.04"}
SHIFTED = MERCURY | {"zero": "-0.12", "measured_zero": "0.09"}
SPRT_TABLE = {
    "r_tpw": "25.319871",
    "table": [
        ["10", "1.039780", "0.0039760"],
        ["20", "1.079477", "0.0039639"],
        ["30", "1.119056", "0.0039519"],
    ],
    "U": "0.003",
}
S_TABLE = {"table": [[str(t), e, s] for t, e, s in ((400, "3.2571", "0.00957"), (800, "7.3410", "0.01087"))]}
S_TABLE["U"] = "0.5"
HOT = {"range": ["400", "800"], "division": "0.1", "mpe": "3"}
FAHRENHEIT = {"range": ["32", "212"], "division": "0.1", "mpe": "0.9", "unit": "°F", "channels": ["A", "B"]}
GLASS = {"range": ["0", "100"], "division": "0.2", "mpe": "0.4", "liquid": "organic"}
STEM = {"stem": {"length": "35", "temperature": "31"}}
JOBS = [
    ("digital", FAHRENHEIT, "mercury", SHIFTED, {}),
    ("digital", HOT, "type-s", None, {}),
    ("digital", HOT, "type-s", S_TABLE, {}),
    ("digital", {"range": ["233.15", "373.15"], "division": "0.001", "unit": "K"}, "sprt", None, {}),
    ("bimetallic", {"range": ["-40", "80"], "division": "1", "class": "1.5"}, "type-t", None, {}),
    ("liquid-in-glass", GLASS, "mercury-based", MERCURY, STEM),
    ("precision-mercury", {"range": ["20", "24"], "division": "0.01"}, "sprt", SPRT_TABLE, {}),
    ("standard-mercury", {"range": ["50", "100"], "division": "0.1"}, "sprt", None, STEM),
    ("industrial-rtd", {"range": ["0", "200"], "sensor": "Pt100", "wires": 3}, "prt", None, {}),
    ("base-metal-thermocouple", {"range": ["0", "900"], "sensor": "N"}, "type-s", None, {}),
]
SENSORS = {
    "industrial-rtd": {"lead_resistance": "0.042"},
    "base-metal-thermocouple": {"reference_junction": "1.5", "lead_correction": "-0.011"},
}


def numbers(text):
    return [float(each) for each in re.findall(N, text)]


def row(text, heading):
    """The figures after a heading, through all the parts of its table."""
    return numbers(" ".join(re.findall(rf"(?<!\S){re.escape(heading)} {LIST}", text)))


def value(text, name):
    found = re.search(rf"(?<!\S){name} = ({N})", text)
    return float(found[1]) if found else 0


def polynomial(coefficients, x):
    return sum(c * x**power for power, c in enumerate(coefficients))


def by_coefficients(text, ratio):
    side = text.partition("t ≥ 0 °C:" if ratio >= 1 else "t < 0 °C:")[2]
    second = (ratio - 1) * math.log(ratio) if "ln W" in side.partition(";")[0] else (ratio - 1) ** 2
    reference = ratio - value(side, "a") * (ratio - 1) - value(side, "b") * second
    if reference < 1:
        return 273.16 * polynomial(B, (reference ** (1 / 6) - 0.65) / 0.35) - 273.15
    return polynomial(D, (reference - 2.64) / 1.64)


def by_cubic(text, emf):
    side = text.partition("t ≥ 0 °C:" if emf >= 0 else "t < 0 °C:")[2]
    cubic, t = [0, *(value(side, name) for name in ("a₁", "a₂", "a₃"))], 0
    for _step in range(50):
        t += (emf - polynomial(cubic, t)) / 40
    return t


def actual_temperatures(text, reading, point):
    """By every way that the standard's section offers."""
    text = text.partition("Values of the standard")[2].partition("Error = ")[0]
    if "C/°C" in text:
        rows = list(zip(row(text, "t/°C"), row(text, "C/°C"), strict=True))
        (t0, c0), (t1, c1) = max(r for r in rows if r[0] <= point), min(r for r in rows if r[0] >= point)
        correction = c0 + (c1 - c0) * (point - t0) / ((t1 - t0) or 1)
        return [reading + correction - (value(text, "Z") - value(text, "Z₀"))]
    curve = text.rpartition("curve at the points")[2]
    if "Rtp" in text:
        reading, headings = reading / value(text, "Rtp"), ("W", "(dW/dt)/°C⁻¹")
    elif "R/Ω" in curve:
        headings = ("R/Ω", "(dR/dt)/(Ω/°C)")
    else:
        unit = re.search(r"e/(\SV)", curve)[1]
        headings = (f"e/{unit}", f"(de/dt)/({unit}/°C)")
    at = [round(t, 2) for t in row(curve, "t/°C")].index(round(point, 2))
    level, slope = (row(curve, heading)[at] for heading in headings)
    found = [point + (reading - level) / slope]
    found += [by_coefficients(text, reading)] if "W - Wr" in text else []
    return found + ([by_cubic(text, reading)] if "a₁" in text else [])


def digital_runs(text):
    pattern = rf"({N}) (?:Channel \S+ )?Readings {LIST}\S+ {LIST}.*?Error Δ ?t = ({N})"
    for point, standard, readings, error in re.findall(pattern, text):
        yield float(point), fmean(numbers(standard)), fmean(numbers(readings)), float(error)


def dial_runs(text):
    for point, figures in re.findall(rf"({N}) (?:Up|Down) stroke ((?:{N} ){{5}})(?={N} [UD]|Values)", text):
        first, second, _actual, reading, error = numbers(figures)
        yield float(point), (first + second) / 2, reading, error


def glass_runs(text):
    table = text.partition(" Readings Point")[2].partition("Values of the standard")[0]
    points = row(f"Point{table}", "Point/°C")

    def means(*headings):
        values = [each for heading in headings for each in row(table, heading)]
        size = len(values) // len(points)
        return [fmean(values[start * size : (start + 1) * size]) for start in range(len(points)) if size]

    division = row(text, "Division")[0]
    offsets = means("Readings, in divisions off the point")
    readings = means("Readings/°C") or [t + n * division for t, n in zip(points, offsets, strict=True)]
    if stem := re.search(rf"Stem correction = ({N})/°C × emergent column × \(mean reading", text):
        columns = zip(
            readings, means("Emergent column/°C"), means("Temperature of the column/°C"), strict=True
        )
        readings = [t + float(stem[1]) * length * (t - column) for t, length, column in columns]
    standard = means("Standard's readings/°C", "Standard's readings/Ω")
    return zip(points, standard, readings, [-each for each in row(table, "Correction/°C")], strict=True)


def sensor_runs(text):
    table = text.partition(" Readings Point")[2].partition("Values of the standard")[0]
    unit, reference = ("Ω", "Reference resistance") if "Readings/Ω" in table else ("mV", "Reference EMF")
    added = sum(row(text, "Correction of the compensating lead") + [value(text, "reference junction")])
    added -= sum(row(text, "Lead resistance, subtracted"))
    standard, readings = (row(table, f"{name}/{unit}") for name in ("Standard's readings", "Readings"))
    columns = (f"{reference}/{unit}", f"Reference slope/{unit}/°C", "Error of indication/°C")
    rows = zip(row(f"Point{table}", "Point/°C"), *(row(table, each) for each in columns), strict=True)
    for at, (point, level, slope, error) in enumerate(rows):
        own = slice(4 * at, 4 * at + 4)
        yield point, fmean(standard[own]), point + (fmean(readings[own]) + added - level) / slope, error


def test_every_procedure_and_every_type_of_standard_is_tried():
    assert {job[0] for job in JOBS} == set(PROCEDURES)
    assert {job[2] for job in JOBS} == set(STANDARD_TYPES)


@pytest.mark.parametrize(("procedure", "instrument", "kind", "values", "extras"), JOBS)
def test_the_errors_follow_from_the_paper(staff, procedure, instrument, kind, values, extras):
    setup = sample_setup(kind) | {"standard": {"type": kind, **(values or SAMPLE_STANDARDS[kind])}}
    record = sampled(procedure, instrument, "calibration", setup=setup, fail=True)
    record["points"] = [point | extras for point in record["points"]]
    record |= SENSORS.get(procedure, {})
    pdf = documents.raw_record(snapshot_of(record, staff.admin) | {"languages": ["en"]})
    text = " ".join(poppler("pdftotext", pdf, "-raw", after=["-"]).replace("−", "-").split())
    text = re.sub(r"(?<=[a-z])/ (?=\S)", "/", text)

    step = float(re.search(rf"a multiple of ({N})", text)[1])
    scale, ice = (
        (1.8, 32) if "t/°F = 1.8 t/°C + 32" in text else (1, 273.15 * ("T/K = t/°C + 273.15" in text))
    )
    runs = list(
        ({"digital": digital_runs, "bimetallic": dial_runs} | dict.fromkeys(SENSORS, sensor_runs)).get(
            procedure, glass_runs
        )(text)
    )
    assert len(runs) == len(record["points"])
    for point, standard, reading, error in runs:
        for actual in actual_temperatures(text, standard, round((point - ice) / scale, 9)):
            # The ITS-90's inverse functions are good to 0.13 mK.
            assert reading - (actual * scale + ice) == pytest.approx(
                error, abs=step / 2 + 0.00014 + step / 5 * (procedure in SENSORS)
            )

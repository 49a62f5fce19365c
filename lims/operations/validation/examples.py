"""The examples. Each expected figure is printed in its source, or was worked out without this product."""

import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from importlib.resources import files
from typing import Any, NamedTuple

from django.utils.translation import gettext_noop as N_

import instruments
from instruments import its90, rtd, thermocouples
from uncertainty import Budget
from uncertainty.comparison import PilotRun, Result, analyse

TRIALS = 1_000_000
PRINTED, INDEPENDENT = N_("As printed in the source"), N_("Calculated independently")


class Figure(NamedTuple):
    name: str
    expected: str
    computed: Any
    # By default half a unit of the expected figure's last digit. Text must be the same text.
    tolerance: str | None = None


class Example(NamedTuple):
    title: str
    source: str
    basis: str
    figures: Callable[[], list[Figure]]


def _input(name: str) -> Any:
    text = (files(__package__) / "inputs" / f"{name}.json").read_text(encoding="utf-8")
    return json.loads(text, parse_float=Decimal)


def _budget(name: str, *, reported: str = "", **expected: str) -> Callable[[], list[Figure]]:
    def figures() -> list[Figure]:
        result = Budget.from_dict(_input(name)).evaluate().to_dict()
        symbols = {"value": "y", "dof": "ν"}
        found = [Figure(symbols.get(key, key), figure, result[key]) for key, figure in expected.items()]
        return [*found, Figure("U", reported, result["reported"]["U"])] if reported else found

    return figures


def _monte_carlo(name: str, u: str, low: str, high: str, tolerance: str) -> Callable[[], list[Figure]]:
    def figures() -> list[Figure]:
        result = Budget.from_dict(_input(name)).monte_carlo(TRIALS, seed=1)
        computed = {"u": result.u, "y(2.5 %)": result.interval[0], "y(97.5 %)": result.interval[1]}
        pairs = zip(computed.items(), (u, low, high), strict=True)
        return [Figure(symbol, expected, value, tolerance) for (symbol, value), expected in pairs]

    return figures


def _record(name: str, errors: str, tolerance: str, verdict: str = "") -> Callable[[], list[Figure]]:
    def figures() -> list[Figure]:
        result = instruments.evaluate(_input(name)).to_dict()
        found = [
            Figure(f"E({float(point['nominal']):g} °C)", expected, float(point["error"]), tolerance)
            for point, expected in zip(result["points"], errors.split(), strict=True)
        ]
        return [*found, Figure(N_("Verdict"), verdict, result["verdict"])] if verdict else found

    return figures


def _rows(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    return (
        {key: Decimal(text) if key in ("value", "U", "k") else text for key, text in row.items()}
        for row in rows
    )


def _analysis(name: str, method: str, **options: Any) -> dict[str, Any]:
    tables = _input(name)
    results = [Result(**row) for row in _rows(tables["results"])]
    pilot = [PilotRun(**row) for row in _rows(tables.get("pilot", []))]
    return analyse(results, pilot, method, **options).to_dict()


def _reference(name: str, method: str, **expected: str) -> Callable[[], list[Figure]]:
    def figures() -> list[Figure]:
        (reference,) = _analysis(name, method)["references"]
        symbols = {"value": "x", "chi2": "χ²", "tau": "τ"}
        return [Figure(symbols.get(key, key), figure, reference[key]) for key, figure in expected.items()]

    return figures


def _national() -> list[Figure]:
    cold, warm = _analysis("national", "pilot", round_reference=Decimal("0.01"))["results"]
    return [
        Figure("d(-30 °C)", "-0.01", cold["d"]),
        Figure("En(-30 °C)", "-0.2", cold["En"]),
        Figure("d(20 °C)", "0.02", warm["d"]),
        Figure("En(20 °C)", "0.4", warm["En"]),
    ]


def _fixed_points() -> list[Figure]:
    table = [
        ("Ar", -189.3442, "0.21585975"),
        ("Hg", -38.8344, "0.84414211"),
        ("Ga", 29.7646, "1.11813889"),
        ("In", 156.5985, "1.60980185"),
        ("Sn", 231.928, "1.89279768"),
        ("Zn", 419.527, "2.56891730"),
        ("Al", 660.323, "3.37600860"),
    ]
    ratios = [
        Figure(f"Wr({metal})", ratio, its90.reference_ratio(t), "0.00000001") for metal, t, ratio in table
    ]
    back = [
        Figure(f"t90({metal})/°C", f"{t:.4f}", its90.reference_temperature(float(w))) for metal, t, w in table
    ]
    return ratios + back


def _thermocouples() -> list[Figure]:
    table = [
        ("S", 419.527, "3.44689"),
        ("S", 660.323, "5.86013"),
        ("S", 1084.62, "10.57480"),
        ("T", -100, "-3.37858"),
        ("T", 100, "4.27852"),
        ("K", 500, "20.64429"),
    ]
    return [Figure(f"{kind}: e({t} °C)/mV", emf, thermocouples.emf(kind, t)) for kind, t, emf in table]


def _pt100() -> list[Figure]:
    table = [(-100, "60.25584"), (100, "138.50550"), (400, "247.09200")]
    return [Figure(f"R({t} °C)/Ω", ohms, rtd.resistance(t)) for t, ohms in table]


_DIGITAL = N_("Calibration specification for digital thermometers")
_PRECISION = N_("Verification regulation for high-precision mercury thermometers")
_GLASS = N_("Assessment of a process for liquid-in-glass thermometers")
_NATIONAL = N_("National comparison of standard mercury thermometers, 2004")
_PCB = N_("Key comparison results for PCB 28")

EXAMPLES = [
    Example(
        N_("Budget: an end gauge"),
        "JCGM 100, H.1",
        INDEPENDENT,
        _budget("jcgm100-h1", value="50000838", u="31.6639", dof="16.752", k="2.1199", U="67.124"),
    ),
    Example(
        N_("Budget: a thermocouple in a furnace"),
        "EA-4/02, S5",
        INDEPENDENT,
        _budget("ea402-s5-furnace", value="1000.50", u="0.64087", U="1.2561"),
    ),
    Example(
        N_("Budget: against a standard mercury thermometer, appendix C"),
        _DIGITAL,
        PRINTED,
        _budget("digital-mercury-30C", u="0.064", reported="0.2"),
    ),
    Example(
        N_("Budget: against an SPRT, appendix D"),
        _DIGITAL,
        PRINTED,
        _budget("digital-sprt-50C", reported="0.1"),
    ),
    Example(
        N_("Budget: against a type S thermocouple, appendix E"),
        _DIGITAL,
        PRINTED,
        _budget("digital-thermocouple-500C", u="0.33", reported="0.7"),
    ),
    Example(
        N_("Budget: a bimetallic thermometer, appendix C"),
        "JJG 226-2001",
        PRINTED,
        _budget("bimetallic-300C", reported="0.5"),
    ),
    Example(
        N_("Budget: a liquid-in-glass thermometer"), _GLASS, PRINTED, _budget("glass-100C", reported="0.19")
    ),
    Example(
        N_("Budget: the pilot laboratory, table 7-3"),
        _NATIONAL,
        PRINTED,
        _budget("pilot-50-100C", u="0.019", reported="0.04"),
    ),
    Example(
        N_("Monte Carlo: one dominant rectangular input"),
        "JCGM 101, 9.2.4",
        INDEPENDENT,
        _monte_carlo("jcgm101-9.2.4", "10.149", "-17.016", "17.016", "0.05"),
    ),
    Example(
        N_("Monte Carlo: a mass calibration"),
        "JCGM 101, 9.3",
        INDEPENDENT,
        _monte_carlo("jcgm101-9.3", "0.0755", "1.0844", "1.3836", "0.001"),
    ),
    Example(N_("Reference function of the SPRT"), "ITS-90", PRINTED, _fixed_points),
    Example(N_("Reference functions of thermocouples"), "NIST ITS-90", INDEPENDENT, _thermocouples),
    Example(N_("Resistance of a Pt100"), "IEC 60751", INDEPENDENT, _pt100),
    Example(
        N_("Errors against a standard mercury thermometer"),
        _DIGITAL,
        INDEPENDENT,
        _record("against-mercury", "0.0301 0.1600 0.3100 0.4601 0.5700 -0.1936", "0.001"),
    ),
    Example(
        N_("Errors against an SPRT"),
        _DIGITAL,
        INDEPENDENT,
        _record("against-sprt", "0.094014 0.184027 0.203991 0.313962 0.363965 -0.125999", "0.00002"),
    ),
    Example(
        N_("Errors against a type S thermocouple"),
        _DIGITAL,
        INDEPENDENT,
        _record("against-type-s", "0.499 0.914 1.213 1.719 2.415", "0.005"),
    ),
    Example(
        N_("A bimetallic thermometer against a copper-constantan thermocouple"),
        "JJG 226-2001",
        INDEPENDENT,
        _record("bimetallic-type-t", "0.200 0.450 0.789 0.888 0.400 -0.371", "0.003", N_("pass")),
    ),
    Example(
        N_("A bimetallic thermometer that fails on hysteresis"),
        "JJG 226-2001",
        INDEPENDENT,
        _record("bimetallic-hysteresis-fails", "0.000 -0.800 0.400 1.000", "0.001", N_("fail")),
    ),
    Example(
        N_("Errors with the emergent stem corrected"),
        _PRECISION,
        INDEPENDENT,
        _record("precision-mercury-stem", "0.006090 0.056371 0.066091", "0.00002", "pass"),
    ),
    Example(
        N_("Errors of a liquid-in-glass thermometer"),
        _GLASS,
        INDEPENDENT,
        _record("liquid-in-glass", "0.0001 0.1700 0.3000", "0.001", "pass"),
    ),
    Example(
        N_("Errors of a standard mercury thermometer"),
        _NATIONAL,
        INDEPENDENT,
        _record("standard-mercury", "0.028033 0.050047 0.010005", "0.00002"),
    ),
    Example(N_("Comparison: the first two rows of table 10"), _NATIONAL, PRINTED, _national),
    Example(
        N_("Comparison: algorithm A"),
        "ISO 13528, E",
        PRINTED,
        _reference("atrazine", "algorithm-a", value="0.2570", s="0.0395"),
    ),
    Example(
        N_("Comparison: the weighted mean"),
        _PCB,
        INDEPENDENT,
        _reference("pcb28", "weighted-mean", value="33.29957", u="0.18393", chi2="68.215"),
    ),
    Example(
        N_("Comparison: DerSimonian and Laird"),
        _PCB,
        INDEPENDENT,
        _reference("pcb28", "dersimonian-laird", value="33.60043", u="0.74500", tau="1.71142"),
    ),
    Example(
        N_("Comparison: Paule and Mandel"),
        _PCB,
        INDEPENDENT,
        _reference("pcb28", "paule-mandel", value="33.58534", u="0.62756", tau="1.40518"),
    ),
    Example(
        N_("Comparison: the largest consistent subset"),
        _PCB,
        INDEPENDENT,
        _reference("pcb28", "largest-subset", value="32.39783", u="0.21727"),
    ),
]

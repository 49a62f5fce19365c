"""Worked budgets from the documents that the procedures follow, each with its figures as printed there."""

from typing import Any

from uncertainty.language import gettext_noop as N_

Part = dict[str, Any]

REPEATABILITY, READING, RESOLUTION = N_("Repeatability"), N_("Reading between the marks"), N_("Resolution")
UNIFORMITY, FLUCTUATION = N_("Bath's uniformity"), N_("Bath's fluctuation")
CERTIFICATE, DRIFT, METER = N_("Certificate of the standard"), N_("Drift of the standard"), N_("Readout")
PARALLAX, ROUNDING, TRIPLE_POINT = N_("Parallax"), N_("Rounding"), N_("Triple point of water")
INDICATION, ACTUAL = N_("Indication"), N_("Actual temperature")
STANDARD, CORRECTION = N_("Reading of the standard"), N_("Correction of the standard")
TO_THE_DISPLAY = {"coverage": {"k": 2}, "rounding": {"step": "0.1", "mode": "up"}}


def _part(label: str, printed: str | Part, **keys: Any) -> Part:
    return {"label": label, "printed": printed, **keys}


def _limits(label: str, half_width: str, printed: str, **keys: Any) -> Part:
    return _part(label, printed, half_width=half_width, **{"distribution": "rectangular"} | keys)


def _input(name: str, description: str, value: str, printed: str | Part | None, *components: Part) -> Part:
    return {
        "name": name,
        "description": description,
        "value": value,
        "unit": "°C",
        "printed": printed,
        "components": list(components),
    }


def _display(value: str, errors: str, printed: Part, printed_u: str) -> Part:
    return _input(
        "t",
        INDICATION,
        value,
        printed_u,
        _part(REPEATABILITY, printed, readings=errors.split(), mean_of=4, larger_of="display"),
        _part(RESOLUTION, "0.029", resolution="0.1", larger_of="display"),
    )


def _given(labels: list[str], figures: str) -> list[Part]:
    return [{"label": label, "u": u} for label, u in zip(labels, figures.split(), strict=True)]


GLASS = {
    "title": "玻璃液体温度计 Liquid-in-glass thermometer, 100 °C",
    "description": N_(
        "A thermometer of 0 to 100 °C with divisions of 1 °C, compared with a second-class standard "
        "mercury thermometer in an oil bath. From a measurement-process assessment under JJG 130."
    ),
    "model": "Δt = t - t_s - d",
    "unit": "°C",
    "inputs": [
        _input(
            "t",
            INDICATION,
            "100.33",
            None,
            _part(
                REPEATABILITY,
                "0.048",
                readings=[f"0.{tenths}" for tenths in (3, 3, 3, 4, 3, 4, 3, 4, 3, 3)],
                mean_of=1,
            ),
            _limits(READING, "0.1", "0.058", reliability="0.2"),
        ),
        _input(
            "t_s", STANDARD, "100", None, _part(UNIFORMITY, "0.021", expanded="0.03", k=2, reliability="0.1")
        ),
        _input("d", CORRECTION, "0", None, _limits(CERTIFICATE, "0.09", "0.052", reliability="0.1")),
    ],
    "coverage": {"p": "0.95"},
    "printed": {"u": "0.094", "dof": "36", "k": "2.02", "U": "0.19"},
}
BIMETALLIC = {
    "title": "双金属温度计 Bimetallic thermometer, 300 °C",
    "description": N_(
        "A class 1.5 thermometer of 0 to 300 °C with divisions of 5 °C, compared with a second-class "
        "standard mercury thermometer. From JJG 226-2001, appendix C."
    ),
    "model": "y = t - (T + A)",
    "unit": "°C",
    "inputs": [
        _input(
            "t",
            INDICATION,
            "301.0",
            {"u": "0.19", "dof": "102"},
            _limits(READING, "0.25", "0.15", reliability="0.1"),
            _part(
                REPEATABILITY,
                {"u": "0.12", "dof": "81"},
                deviations=["0.12", "0.06", "0.08", "0.07", "0.10", *["0.06"] * 4],
                group_size=10,
                method="largest",
            ),
        ),
        _input(
            "T",
            STANDARD,
            "300.0",
            {"u": "0.07", "dof": "18"},
            _limits(FLUCTUATION, "0.05", "0.04", distribution="arcsine", reliability="0.2"),
            _limits(UNIFORMITY, "0.1", "0.06", reliability="0.2"),
        ),
        _input(
            "A",
            CORRECTION,
            "0",
            {"u": "0.04", "dof": "37"},
            _part(CERTIFICATE, "0.02", expanded="0.06", k="2.58"),
            _limits(DRIFT, "0.06", "0.03", reliability="0.2"),
        ),
    ],
    "coverage": {"p": "0.99"},
    "rounding": {"digits": 1},
    "printed": {"u": "0.2", "dof": "112", "k": "2.576", "U": "0.5"},
}
DIGITAL_MERCURY = {
    "title": "数字温度计 Digital thermometer, 30 °C",
    "description": N_(
        "A display of 0.1 °C, compared with a standard mercury thermometer. From the specification for "
        "digital thermometers, appendix C."
    ),
    "model": "Δt = t - (A + X)",
    "unit": "°C",
    "inputs": [
        _display("30.55", "0.5 0.7 0.5 0.5 0.5 0.7 0.5 0.6 0.5 0.5", {"s": "0.057", "u": "0.043"}, "0.043"),
        _input(
            "A",
            STANDARD,
            "30.0",
            "0.016",
            _limits(READING, "0.01", "0.006"),
            _limits(PARALLAX, "0.01", "0.007", distribution="arcsine"),
            _limits(UNIFORMITY, "0.02", "0.012"),
            _limits(FLUCTUATION, "0.01", "0.006"),
        ),
        _input(
            "X",
            CORRECTION,
            "0",
            "0.045",
            _part(CERTIFICATE, "0.020", expanded="0.04", k=2),
            _limits(DRIFT, "0.07", "0.040"),
        ),
    ],
    **TO_THE_DISPLAY,
    "printed": {"u": "0.064", "U": "0.2"},
}
DIGITAL_SPRT = {
    "title": "数字温度计 Digital thermometer, 50 °C",
    "description": N_(
        "A display of 0.1 °C, compared with a second-class SPRT. From the specification for digital "
        "thermometers, appendix D."
    ),
    "model": "Δt = t - t₁",
    "unit": "°C",
    "inputs": [
        _display("50.1", "0.1 0.0 0.1 0.1 0.0 0.1 0.1 0.1 0.1 0.1", {"s": "0.042", "u": "21 mK"}, "29 mK"),
        _input(
            "t₁",
            ACTUAL,
            "50.0",
            "8.3 mK",
            _limits(DRIFT, "8.0", "4.6", unit="mK"),
            _limits(N_("Self-heating"), "4.0", "2.3", unit="mK"),
            _limits(
                METER,
                "25.170",
                "14.6",
                unit="mK",
                note="(52 ppm × 30.5506 Ω + 9 ppm × 100 Ω) / (25.1705 Ω × 0.00392802/°C).",
            ),
            _limits(UNIFORMITY, "10", "5.8", unit="mK"),
            _limits(FLUCTUATION, "5", "2.9", unit="mK"),
        ),
    ],
    **TO_THE_DISPLAY,
    "printed": {"u": "0.03", "U": "0.1"},
}
DIGITAL_THERMOCOUPLE = {
    "title": "数字温度计 Digital thermometer, 500 °C",
    "description": N_(
        "A display of 0.1 °C, compared with a second-class type S thermocouple in a furnace. From the "
        "specification for digital thermometers, appendix E, which works the terms of the standard and "
        "the readout at 400 °C."
    ),
    "model": "Δt = t - t₁",
    "unit": "°C",
    "inputs": [
        _display("500.1", "0.1 0.1 0.1 0.2 0.0 0.1 0.1 0.2 0.1 0.1", {"s": "0.057", "u": "0.028"}, "0.029"),
        _input(
            "t₁",
            ACTUAL,
            "500.0",
            "0.33",
            *_given([CERTIFICATE, METER], "0.28 0.05"),
            _limits(N_("Reference junction"), "0.1", "0.06"),
            _limits(N_("Furnace's drift"), "0.1", "0.06"),
            _limits(N_("Furnace's radial gradient"), "0.25", "0.14"),
        ),
    ],
    **TO_THE_DISPLAY,
    "printed": {"u": "0.33", "U": "0.7"},
}
_PILOT_TERMS = [CERTIFICATE, TRIPLE_POINT, METER, UNIFORMITY, FLUCTUATION, PARALLAX, READING, ROUNDING]
PILOT = {
    "title": "标准水银温度计 Standard mercury thermometer, 50–100 °C",
    "description": N_(
        "The scale correction of a standard mercury thermometer, measured against an SPRT. The pilot "
        "laboratory's budget in the national comparison of 2004, table 7-3."
    ),
    "model": "x = c + z",
    "unit": "°C",
    "inputs": [
        _input(
            "c",
            N_("Correction"),
            "0.02",
            None,
            *_given([REPEATABILITY, *_PILOT_TERMS], "0.009 0.002 0.0008 0.002 0.002 0.001 0.012 0.003 0.003"),
        ),
        _input(
            "z",
            N_("Zero position"),
            "0",
            None,
            *_given(_PILOT_TERMS, "0.002 0.001 0.002 0.0003 0.0003 0.009 0.003 0.003"),
        ),
    ],
    "coverage": {"k": 2},
    "rounding": {"step": "0.01"},
    "printed": {"u": "0.019", "U": "0.04"},
}
EXAMPLES: dict[str, Part] = {
    "pilot-50-100C": PILOT,
    "digital-thermocouple-500C": DIGITAL_THERMOCOUPLE,
    "digital-sprt-50C": DIGITAL_SPRT,
    "digital-mercury-30C": DIGITAL_MERCURY,
    "bimetallic-300C": BIMETALLIC,
    "glass-100C": GLASS,
}

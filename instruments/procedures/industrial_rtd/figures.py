"""The method's figures. None was seen in its source, so the laboratory may change each."""

from instruments import rtd
from instruments.procedure import BATH_CHANGE, VALIDITY, Figure
from instruments.sensors import READING_COUNT, end_figure, step_figure
from uncertainty.language import gettext_noop as N_

_ENDS = {
    "wire": (
        N_("Class %(of)s, wire-wound: lowest temperature"),
        N_("Class %(of)s, wire-wound: highest temperature"),
    ),
    "film": (N_("Class %(of)s, film: lowest temperature"), N_("Class %(of)s, film: highest temperature")),
}
_WINDOWS = {
    "wire": (
        N_("Class %(of)s, wire-wound: a of the Δα window ±a − b·Δt₀ (0: not entered)"),
        N_("Class %(of)s, wire-wound: b of the Δα window"),
    ),
    "film": (
        N_("Class %(of)s, film: a of the Δα window ±a − b·Δt₀ (0: not entered)"),
        N_("Class %(of)s, film: b of the Δα window"),
    ),
    "cu": (N_("Copper: a of the Δα window ±a − b·Δt₀ (0: not entered)"), N_("Copper: b of the Δα window")),
}


def _window(row: str, element: str, of: str = "") -> dict[str, Figure]:
    """Nothing is shipped: a laboratory that owns the regulation enters its table."""
    half_width, slope = _WINDOWS[element]
    return {
        f"{row}_alpha_a": Figure(half_width, "0", "10⁻⁶/°C", most="1000", of=of),
        f"{row}_alpha_b": Figure(slope, "0", "10⁻⁶/°C²", most="1000", of=of),
    }


def _tables() -> dict[str, Figure]:
    classes: dict[str, Figure] = {}
    windows: dict[str, Figure] = {}
    for name, (fixed, share, wire_wound) in rtd.CLASSES.items():
        key = name.lower()
        classes |= {
            f"{key}_fixed": Figure(
                N_("Class %(of)s: tolerance at 0 °C"), f"{fixed:.2f}", "°C", "0.001", of=name
            ),
            f"{key}_share": Figure(
                N_("Class %(of)s: tolerance for each degree"), str(share), most="1", of=name
            ),
        }
        for element, ends in {"wire": wire_wound, "film": rtd.FILM_RANGES[name]}.items():
            for side, label, end in zip(("low", "high"), _ENDS[element], ends, strict=True):
                classes[f"{key}_{element}_{side}"] = end_figure(label, end, name)
            windows |= _window(f"{key}_{element}", element, name)
    copper = {
        "cu_fixed": Figure(N_("Copper: tolerance at 0 °C"), "0.30", "°C", "0.001"),
        "cu_share": Figure(N_("Copper: tolerance for each degree"), "0.006", most="1"),
        "cu_a": Figure(N_("Copper: coefficient of t"), "4.280", "10⁻³", "4", "4.5"),
        "cu_b": Figure(N_("Copper: coefficient of t(t − 100)"), "-9.31", "10⁻⁸", "-100"),
        "cu_c": Figure(N_("Copper: coefficient of t²(t − 100)"), "1.23", "10⁻⁹", "-10", "10"),
    }
    return classes | copper | windows | _window("cu", "cu")


FIGURES = (
    READING_COUNT
    | step_figure("0.001")
    | {
        "zero_offset": Figure(N_("Most that the bath may be from 0 °C (0: no limit)"), "0.2", "°C"),
        "bath_offset": Figure(N_("Most that the bath may be from another point (0: no limit)"), "0", "°C"),
    }
    | BATH_CHANGE
    | {
        "current": Figure(N_("Largest measuring current"), "1", "mA", "0.01"),
        "resolution": Figure(
            N_("Classes AA and A: what the sensor's readout must resolve (0: no limit)"), "0.001", "°C"
        ),
        "own_r_tpw": Figure(
            N_("Classes AA and A: the standard's Rtp is measured here (1: yes, 0: no)"),
            "1",
            most="1",
            whole=True,
        ),
        "lead_error": Figure(
            N_("Error limit of the leads' resistance with 2 or 3 wires, for the budget"), "0.005", "Ω"
        ),
        "insulation_pt": Figure(
            N_("Platinum: least insulation resistance (0: not judged)"), "0", "MΩ", most="100000"
        ),
        "insulation_cu": Figure(
            N_("Copper: least insulation resistance (0: not judged)"), "0", "MΩ", most="100000"
        ),
        "period_months": Figure(N_("Longest period in months"), "12", least="1", most="120", whole=True),
    }
    | VALIDITY
    | _tables()
)

"""The calculations, each declared once for its page and its API route. Every answer is a string."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments import its90, rtd, thermocouples
from instruments.numerics import require_within, tidy
from instruments.reporting import shown
from instruments.standards import Sprt, read_standard
from instruments.stem import stem_correction
from lims.calculator import forms
from lims.laboratory.selectors import today
from lims.standards.models import Standard
from lims.standards.parts import standard_part, zero_on
from lims.standards.selectors import in_force
from uncertainty.errors import InputError

MAX_TABLE_ROWS = 1000
# A reading at a subrange's end scatters a little past it.
PAST_THE_END = Decimal("0.1")


def _to(value: Decimal | float, places: int) -> str:
    return shown(tidy(value), Decimal(1).scaleb(-places))


def thermometer(standard: Standard | None, subrange: int, r_tpw: Decimal | None, **coefficients: Any) -> Any:
    """One of the laboratory's SPRTs as it stands today, or one with typed coefficients."""
    if standard:
        certificate = in_force(standard, today())
        if certificate is None:
            raise InputError(gettext("This standard has no certificate in force today."), "standard")
        measured = zero_on(certificate, today())
        return read_standard(
            standard_part(standard, certificate.values, measured.value if measured else None)
        )
    if r_tpw is None:
        raise InputError(gettext("Choose a standard, or give this resistance."), "r_tpw")
    side = "below_zero" if subrange == 4 else "above_zero"
    part = {"subrange": subrange} | {name: value or 0 for name, value in coefficients.items()}
    try:
        return Sprt.parse({"type": "sprt", "r_tpw": r_tpw, side: part})
    except InputError as error:
        name = (error.where or "").rpartition(".")[2]
        raise InputError(str(error).partition(": ")[2], name if name != side else "subrange") from None


def _sprt_row(curve: Sprt, t: Decimal) -> dict[str, str]:
    resistance, slope = curve.reading(t), curve.slope(t)
    return {
        "resistance": _to(resistance, 6),
        "ratio": _to(resistance / curve.r_tpw, 8),
        "ratio_slope": _to(slope / curve.r_tpw, 8),
        "slope": _to(slope, 6),
    }


def sprt(temperature: Decimal | None, resistance: Decimal | None, **described: Any) -> dict[str, str]:
    curve = thermometer(**described)
    low, high = curve.limits
    if temperature is not None:
        require_within(float(temperature), float(low), float(high), "°C", "temperature")
        return {"temperature": _to(temperature, 4)} | _sprt_row(curve, temperature)
    ends = curve.reading(low - PAST_THE_END), curve.reading(min(high + PAST_THE_END, tidy(its90.HIGHEST)))
    require_within(float(resistance or 0), float(ends[0]), float(ends[1]), "Ω", "resistance")
    found = curve.temperature(resistance)
    return {"temperature": _to(found, 4)} | _sprt_row(curve, found)


def table(start: Decimal, end: Decimal, step: Decimal, **described: Any) -> dict[str, Any]:
    curve = thermometer(**described)
    for name, t in (("start", start), ("end", end)):
        require_within(float(t), float(curve.limits[0]), float(curve.limits[1]), "°C", name)
    if end < start:
        raise InputError(gettext("The upper limit must be above the lower limit."), "end")
    if end - start >= step * MAX_TABLE_ROWS:
        text = gettext("A table has %(most)s rows at most: take a larger step or a shorter range.")
        raise InputError(text % {"most": MAX_TABLE_ROWS}, "step")
    temperatures = [start + step * index for index in range(int((end - start) / step) + 1)]
    return {
        "thermometer": curve.to_dict(),
        "rows": [{"temperature": f"{t:f}"} | _sprt_row(curve, t) for t in temperatures],
    }


def fit(subrange: int, r_tpw: Decimal, **resistances: Decimal) -> dict[str, str]:
    points = its90.SUBRANGES[subrange].points
    found = its90.fit(subrange, {name: float(resistances[name] / r_tpw) for name in points})
    return {name: f"{getattr(found, name) + 0:.7e}" for name in its90.SUBRANGES[subrange].coefficients}


def thermocouple(
    type: str, junction: Decimal, temperature: Decimal | None, emf: Decimal | None
) -> dict[str, str]:
    cold = float(junction)
    t = thermocouples.temperature(type, float(emf or 0), cold) if temperature is None else float(temperature)
    return {
        "temperature": _to(t, 3),
        "emf": _to(thermocouples.emf(type, t, cold), 4),
        "emf_from_zero": _to(thermocouples.emf(type, t), 4),
        "seebeck": _to(thermocouples.seebeck(type, t) * 1000, 3),
    }


def platinum(r0: Decimal, temperature: Decimal | None, resistance: Decimal | None) -> dict[str, str]:
    require_within(float(r0), 1, 100_000, "Ω", "r0")
    t = rtd.temperature(float(resistance or 0), float(r0)) if temperature is None else float(temperature)
    return {
        "temperature": _to(t, 3),
        "resistance": _to(rtd.resistance(t, float(r0)), 4),
        "slope": _to(rtd.slope(t, float(r0)), 5),
        **{f"tolerance_{name.lower()}": _to(value, 3) for name, value in rtd.tolerances(t).items()},
    }


def stem(**given: Any) -> dict[str, str]:
    for name, low, high in (("indication", -200, 1000), ("temperature", -200, 1000), ("length", 0, 1000)):
        require_within(float(given[name]), low, high, "°C", name)
    require_within(float(given["coefficient"]), 0, 0.01, "", "coefficient")
    correction = stem_correction(**given)
    return {"correction": _to(correction, 4), "corrected": _to(given["indication"] + correction, 4)}


@dataclass(frozen=True)
class Calculation:
    name: str
    title: Any
    basis: Any
    form: Any
    compute: Callable[..., dict[str, Any]]
    outputs: dict[str, tuple[Any, str]]  # label and unit


_TEMPERATURE = {"temperature": (_("Temperature"), "°C")}
_RESISTANCE = {"resistance": (_("Resistance"), "Ω")}
_SLOPE = {"slope": ("dR/dt", "Ω/°C")}
_SPRT = _TEMPERATURE | {"ratio": ("W", ""), "ratio_slope": ("dW/dt", "°C⁻¹")} | _RESISTANCE | _SLOPE

TABLE = Calculation(
    "w-table",
    _("W table"),
    _("A table of W and dW/dt to print and keep with an SPRT."),
    forms.TableForm,
    table,
    _SPRT,
)
FIT = Calculation(
    "sprt-fit",
    _("SPRT coefficients"),
    _("The ITS-90 deviation coefficients, from the resistances measured at the fixed points."),
    forms.FitForm,
    fit,
    {
        "a": (_("Coefficient a"), ""),
        "b": (_("Coefficient b"), ""),
        "c": (_("Coefficient c"), ""),
        "d": (_("Coefficient d"), ""),
    },
)
CALCULATIONS = [
    Calculation(
        "sprt", _("SPRT"), _("Resistance to temperature or back, by the ITS-90."), forms.SprtForm, sprt, _SPRT
    ),
    FIT,
    TABLE,
    Calculation(
        "thermocouple",
        _("Thermocouples"),
        _("EMF to temperature or back, by the reference functions of IEC 60584-1."),
        forms.ThermocoupleForm,
        thermocouple,
        _TEMPERATURE
        | {
            "emf": (_("EMF"), "mV"),
            "emf_from_zero": (_("EMF with the junction at 0 °C"), "mV"),
            "seebeck": (_("Seebeck coefficient"), "µV/°C"),
        },
    ),
    Calculation(
        "pt100",
        "Pt100",
        _(
            "Resistance to temperature or back, by IEC 60751, with the tolerance of each class of "
            "wire-wound sensor."
        ),
        forms.RtdForm,
        platinum,
        _TEMPERATURE
        | _RESISTANCE
        | _SLOPE
        | {f"tolerance_{name.lower()}": (f"{name} ±", "°C") for name in rtd.CLASSES},
    ),
    Calculation(
        "stem",
        _("Stem correction"),
        _(
            "For a glass thermometer whose column stands out of the bath at another temperature than it "
            "was scaled for."
        ),
        forms.StemForm,
        stem,
        {"correction": (_("Stem correction"), "°C"), "corrected": (_("Corrected indication"), "°C")},
    ),
]

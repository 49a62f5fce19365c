"""Standard thermometers as their certificates describe them, and the actual temperature they give."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from instruments import its90, rtd, thermocouples
from instruments.numerics import (
    interpolate,
    invert,
    lagrange_weights,
    mean,
    polynomial,
    polynomial_slope,
    spread,
    tidy,
    trimmed,
)
from instruments.schema import WHOLE, Label, Magnitude, Number, Positive, Range, Remark
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import Strict, Text, quoted, refusal

STANDARD_TYPES = {
    "mercury": N_("Standard mercury thermometer"),
    "mercury-based": N_("Standard mercury-based thermometer"),
    "sprt": N_("Standard platinum resistance thermometer"),
    "type-s": N_("Standard type S thermocouple"),
    "type-t": N_("Standard copper-constantan thermocouple"),
    "prt": N_("Industrial platinum thermometer with its own coefficients"),
}
STANDARD_UNITS = {
    "mercury": "°C",
    "mercury-based": "°C",
    "sprt": "Ω",
    "type-s": "mV",
    "type-t": "µV",
    "prt": "Ω",
}

Table = Annotated[list[tuple[Number, Number, Positive]], Field(min_length=1, max_length=2000)]
# One U for the whole range is the same as a table of one row.
Uncertainties = Annotated[
    list[tuple[Number, Magnitude]],
    Field(min_length=1, max_length=2000),
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [(0, value)]),
]
Cubic = tuple[Positive, Number, Number]


def _sorted_rows(rows: Any) -> Any:
    if rows is None:
        return None
    rows = sorted(rows)
    for before, after in pairwise(rows):
        if before[0] == after[0]:
            raise InputError(_("%(nominal)s °C is listed twice.") % {"nominal": trimmed(after[0])})
    return rows


def _look_up(table: Table, t: float) -> tuple[float, float]:
    """A table's value and slope: the row itself, or between rows the cubic that fits both."""
    rows = [(float(a), float(b), float(c)) for a, b, c in table]
    for (t0, y0, s0), (t1, y1, s1) in pairwise(rows):
        if t0 < t < t1:
            h = t1 - t0
            chord = (y1 - y0) / h
            cubic = (y0, s0, (3 * chord - 2 * s0 - s1) / h, (s0 + s1 - 2 * chord) / h**2)
            return polynomial(cubic, t - t0), polynomial_slope(cubic, t - t0)
    t0, y0, s0 = min(rows, key=lambda row: abs(row[0] - t))
    return y0 + s0 * (t - t0), s0


class ConfirmedDoubt(Strict):
    """Someone's word that a standard's doubtful value is right."""

    doubt: Remark
    reason: Annotated[Text, Field(max_length=5000)]
    by: Label | None = None
    at: Label | None = None


class Standard(Strict):
    """What every certificate may state. Uncertainty, drift and MPE are in °C."""

    places: ClassVar[int]  # of a reading, as the standard is usually read
    symbol: ClassVar[str] = "e"  # of what its certificate gives at a temperature
    usual_U: ClassVar[tuple[float, float]]  # the least and the largest that a certificate states
    change_step: ClassVar[Decimal] = Decimal("0.01")  # to which a change between certificates is shown
    remeasured: ClassVar[str] = ""  # the certified value that a laboratory measures between calibrations
    adopted_from: ClassVar[str] = ""  # the procedure whose result can serve as its certificate

    type: str
    id: Label | None = None
    grade: Annotated[Literal[1, 2], WHOLE] | None = Field(None, alias="class")
    range: Range | None = None
    U: Uncertainties | None = None
    k: Positive = Decimal(2)
    drift: Magnitude | None = None
    mpe: Positive | None = None
    # What the laboratory knows against it: values that await a confirmation, and lesser concerns.
    doubts: Annotated[list[Remark], Field(max_length=200)] = []
    warnings: Annotated[list[Remark], Field(max_length=200)] = []
    confirmed: Annotated[list[ConfirmedDoubt], Field(max_length=200)] = []

    _sort_uncertainties = field_validator("U")(_sorted_rows)

    @property
    def unit(self) -> str:
        return STANDARD_UNITS[self.type]

    @property
    def limits(self) -> tuple[Decimal, Decimal]:
        """The temperatures that the certificate covers."""
        low, high = self._certified()
        return (max(low, self.range[0]), min(high, self.range[1])) if self.range else (low, high)

    def covers(self, nominal: Decimal) -> bool:
        return self.limits[0] <= nominal <= self.limits[1]

    def reading(self, t: Decimal) -> Decimal:
        """What the standard reads at `t`, in its own unit."""
        return tidy(self._curve(float(t))[0])

    def slope(self, t: Decimal) -> Decimal:
        """The change of the reading per °C."""
        return tidy(self._curve(float(t))[1])

    def temperature(self, reading: Decimal, nominal: Decimal | None = None) -> Decimal:
        """t_n + (x − x(t_n))/(dx/dt) near a nominal point; without one, the exact inverse."""
        if nominal is None:
            low, high = float(self.limits[0]) - 50, float(self.limits[1]) + 50
            value, slope = (lambda t: self._curve(t)[0]), (lambda t: self._curve(t)[1])
            return tidy(invert(value, slope, float(reading), low, high))
        at_nominal, gradient = self._curve(float(nominal))
        if gradient <= 0:
            raise InputError(_("The certificate's curve does not rise at this temperature."), "standard")
        return tidy(float(nominal) + (float(reading) - at_nominal) / gradient)

    def change(self, readings: Sequence[Decimal], nominal: Decimal) -> Decimal:
        """The spread of the readings, in °C."""
        return self.temperature(max(readings), nominal) - self.temperature(min(readings), nominal)

    def expanded(self, t: Decimal) -> Decimal | None:
        """The certificate's U at `t`."""
        return interpolate(self.U, t) if self.U else None

    def budget_figures(self, t: Decimal, readings: Sequence[Decimal]) -> dict[str, Decimal | None]:
        return {
            "standard_U": self.expanded(t),
            "standard_k": self.k,
            "standard_drift": self.drift,
            "standard_mpe": self.mpe,
        }

    def reference(self, t: float) -> tuple[float, float]:
        """The reading and the slope of an ideal thermometer of its kind."""
        raise NotImplementedError

    def usual_departure(self, t: float) -> float:
        """How far from `reference` a sound one may be, in °C. The figures are our own."""
        return 2

    def _certified(self) -> tuple[Decimal, Decimal]:
        raise NotImplementedError

    def _curve(self, t: float) -> tuple[float, float]:
        """The reading at `t` and its slope."""
        raise NotImplementedError


class MercuryStandard(Standard):
    places = 2
    usual_U = (0.003, 0.3)
    remeasured = "zero"
    adopted_from = "standard-mercury"

    type: Literal["mercury", "mercury-based"]
    corrections: Annotated[list[tuple[Number, Number]], Field(min_length=1, max_length=2000)]
    division: Positive = Decimal("0.1")
    zero: Number = Decimal(0)  # the zero position (indication − actual) that the corrections assume
    measured_zero: Number | None = None

    _sort_corrections = field_validator("corrections")(_sorted_rows)

    @model_validator(mode="after")
    def _knows_its_zero(self) -> Self:
        low, high = self._certified()
        if self.measured_zero is not None and "zero" not in self.model_fields_set and not low <= 0 <= high:
            text = _("A measured zero needs the certificate's zero position, or its correction at 0 °C.")
            raise InputError(text, "zero")
        return self

    @property
    def certified_zero(self) -> Decimal:
        """As stated, or else what the correction at 0 °C implies."""
        return self.zero if "zero" in self.model_fields_set else 0 - interpolate(self.corrections, Decimal(0))

    def correction(self, reading: Decimal) -> Decimal:
        """At that point of the scale."""
        shift = 0 if self.measured_zero is None else self.measured_zero - self.certified_zero
        return interpolate(self.corrections, reading) - shift

    def temperature(self, reading: Decimal, nominal: Decimal | None = None) -> Decimal:
        """The correction is that of the nominal point, as a verifier takes it from the certificate."""
        return tidy(reading + self.correction(reading if nominal is None else nominal))

    def change(self, readings: Sequence[Decimal], nominal: Decimal) -> Decimal:
        return spread(readings)

    def budget_figures(self, t: Decimal, readings: Sequence[Decimal]) -> dict[str, Decimal | None]:
        reading = mean(readings) if readings else self.reading(t)
        return super().budget_figures(t, readings) | {
            "standard_reading": tidy(reading),
            "standard_correction": tidy(self.correction(t)),
            "standard_division": self.division,
        }

    def reference(self, t: float) -> tuple[float, float]:
        return t, 1.0

    def _certified(self) -> tuple[Decimal, Decimal]:
        return self.corrections[0][0], self.corrections[-1][0]

    def _curve(self, t: float) -> tuple[float, float]:
        return float(tidy(t) - self.correction(tidy(t))), 1.0


class Deviation(Strict):
    """The ITS-90 deviation coefficients of one subrange."""

    subrange: Annotated[Literal[4, 5, 6, 7, 8, 9, 10, 11], WHOLE]
    a: Annotated[Number, Field(ge=Decimal("-0.01"), le=Decimal("0.01"))]
    b: Annotated[Number, Field(ge=Decimal("-0.01"), le=Decimal("0.01"))] = Decimal(0)
    c: Annotated[Number, Field(ge=Decimal("-0.01"), le=Decimal("0.01"))] = Decimal(0)
    d: Annotated[Number, Field(ge=Decimal("-0.01"), le=Decimal("0.01"))] = Decimal(0)

    @model_validator(mode="after")
    def _has_its_coefficients(self) -> Self:
        needed = its90.SUBRANGES[self.subrange].coefficients
        missing = set(needed) - self.model_fields_set
        if missing or any(getattr(self, name) for name in set("abcd") - set(needed)):
            raise InputError(
                _("Subrange %(number)s has the coefficients %(names)s.")
                % {"number": self.subrange, "names": ", ".join(needed)}
            )
        return self

    @property
    def calibration(self) -> its90.Calibration:
        return its90.Calibration(self.subrange, float(self.a), float(self.b), float(self.c), float(self.d))


class Sprt(Standard):
    places = 5
    symbol = "W"
    usual_U = (0.0001, 0.1)
    change_step = Decimal("0.0001")
    remeasured = "r_tpw"

    type: Literal["sprt"]
    r_tpw: Positive
    own_r_tpw: bool | None = None  # measured on the laboratory's own bridge
    above_zero: Deviation | None = None
    below_zero: Deviation | None = None
    table: Table | None = None  # t, W, dW/dt
    self_heating: Magnitude | None = None

    _sort_table = field_validator("table")(_sorted_rows)

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if bool(self.table) == bool(self.above_zero or self.below_zero):
            raise InputError(_("Give either “table” or the coefficients “above_zero” and “below_zero”."))
        if self.above_zero and self.above_zero.subrange == 4:
            raise InputError(_("Subrange 4 belongs in “below_zero”."))
        if self.below_zero and self.below_zero.subrange > 5:
            raise InputError(_("“below_zero” takes subrange 4 or 5."))
        return self

    def temperature(self, reading: Decimal, nominal: Decimal | None = None) -> Decimal:
        if self.table:
            return super().temperature(reading, nominal)
        ratio = float(reading / self.r_tpw)
        return tidy(self._calibration(above=ratio >= 1).temperature(ratio))

    def budget_figures(self, t: Decimal, readings: Sequence[Decimal]) -> dict[str, Decimal | None]:
        return super().budget_figures(t, readings) | {
            "self_heating": self.self_heating,
            "ratio": tidy(self.reading(t) / self.r_tpw),
        }

    def reference(self, t: float) -> tuple[float, float]:
        ratio, r_tpw = its90.reference_ratio(t), float(self.r_tpw)
        return ratio * r_tpw, (ratio - its90.reference_ratio(t - 0.01)) * 100 * r_tpw

    def usual_departure(self, t: float) -> float:
        # The ITS-90 asks for W(Ga) ≥ 1.11807, which is 0.06 % of the temperature below its reference.
        return 0.01 + 0.001 * abs(t)

    def _calibration(self, above: bool) -> its90.Calibration:
        side = (self.above_zero or self.below_zero) if above else (self.below_zero or self.above_zero)
        assert side is not None
        return side.calibration

    def _certified(self) -> tuple[Decimal, Decimal]:
        if self.table:
            return self.table[0][0], self.table[-1][0]
        spans = [its90.SUBRANGES[side.subrange] for side in (self.below_zero, self.above_zero) if side]
        return tidy(spans[0].low), tidy(spans[-1].high)

    def _curve(self, t: float) -> tuple[float, float]:
        if self.table:
            ratio, slope = _look_up(self.table, t)
        else:
            calibration = self._calibration(above=t >= its90.TRIPLE_POINT)
            ratio, slope = calibration.ratio(t), calibration.slope(t)
        return ratio * float(self.r_tpw), slope * float(self.r_tpw)


class FixedPointEmfs(Strict):
    Zn: Positive
    Al: Positive
    Cu: Positive


class TypeS(Standard):
    places = 4
    usual_U = (0.05, 3)
    nodes: ClassVar[list[float]] = [its90.FIXED_POINTS[name] for name in FixedPointEmfs.model_fields]

    type: Literal["type-s"]
    fixed_points: FixedPointEmfs | None = None
    table: Table | None = None  # t, e in mV, S in mV/°C

    _sort_table = field_validator("table")(_sorted_rows)

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if bool(self.table) == bool(self.fixed_points):
            raise InputError(_("Give either “fixed_points” or “table”."))
        if self.table and max(row[2] for row in self.table) > 1:
            raise InputError(_("The table's slopes are in mV/°C, about 0.01."))
        return self

    def expanded(self, t: Decimal) -> Decimal | None:
        """With fixed points, their uncertainties carried to `t`: u² = Σ φᵢ(t)² uᵢ², in EMF."""
        if self.table or self.U is None:
            return super().expanded(t)
        terms = [
            weight * float(Standard.expanded(self, tidy(node)) or 0) * thermocouples.seebeck("S", node)
            for weight, node in zip(lagrange_weights(self.nodes, float(t)), self.nodes, strict=True)
        ]
        return tidy(math.hypot(*terms) / thermocouples.seebeck("S", float(t)))

    def reference(self, t: float) -> tuple[float, float]:
        return thermocouples.emf("S", t), thermocouples.seebeck("S", t)

    def _certified(self) -> tuple[Decimal, Decimal]:
        return (self.table[0][0], self.table[-1][0]) if self.table else (Decimal(300), Decimal(1100))

    def _curve(self, t: float) -> tuple[float, float]:
        if self.table:
            return _look_up(self.table, t)
        assert self.fixed_points is not None
        at_nodes = [
            float(emf) - thermocouples.emf("S", node)
            for node, (_name, emf) in zip(self.nodes, self.fixed_points, strict=True)
        ]

        def deviation(x: float) -> float:
            return sum(w * each for w, each in zip(lagrange_weights(self.nodes, x), at_nodes, strict=True))

        deviation_slope = deviation(t + 0.5) - deviation(t - 0.5)  # exact for a quadratic
        return thermocouples.emf("S", t) + deviation(t), thermocouples.seebeck("S", t) + deviation_slope


class TypeT(Standard):
    places = 1
    usual_U = (0.005, 1)

    type: Literal["type-t"]
    below_zero: Cubic | None = None  # e = a₁t + a₂t² + a₃t³, in µV
    above_zero: Cubic | None = None

    @model_validator(mode="after")
    def _has_a_cubic(self) -> Self:
        if not (self.below_zero or self.above_zero):
            raise InputError(_("Give the coefficients “below_zero”, “above_zero” or both."))
        return self

    def reference(self, t: float) -> tuple[float, float]:
        return thermocouples.emf("T", t) * 1000, thermocouples.seebeck("T", t) * 1000

    def usual_departure(self, t: float) -> float:
        return 3

    def _certified(self) -> tuple[Decimal, Decimal]:
        low, high = thermocouples.limits("T")
        return tidy(low if self.below_zero else 0), tidy(high if self.above_zero else 0)

    def _curve(self, t: float) -> tuple[float, float]:
        side = (self.above_zero or self.below_zero) if t >= 0 else (self.below_zero or self.above_zero)
        cubic = [0.0, *map(float, side or ())]
        return polynomial(cubic, t), polynomial_slope(cubic, t)


class CallendarVanDusen(Strict):
    R0: Positive
    A: Number
    B: Number
    C: Number | None = None  # without it, nothing is known below 0 °C

    @property
    def curve(self) -> rtd.Platinum:
        return rtd.Platinum(float(self.R0), float(self.A), float(self.B), float(self.C or 0))


class Prt(Standard):
    places = 4
    symbol = "R"
    usual_U = (0.002, 0.5)
    change_step = Decimal("0.001")
    adopted_from = "industrial-rtd"

    type: Literal["prt"]
    callendar_van_dusen: CallendarVanDusen
    range: Range  # over which they were fitted

    def reference(self, t: float) -> tuple[float, float]:
        ideal = rtd.Platinum(float(self.callendar_van_dusen.R0))
        return ideal.resistance(t), ideal.slope(t)

    def usual_departure(self, t: float) -> float:
        return 0.3 + 0.01 * abs(t)

    def _certified(self) -> tuple[Decimal, Decimal]:
        return tidy(0 if self.callendar_van_dusen.C is None else rtd.LOWEST), tidy(rtd.HIGHEST)

    def _curve(self, t: float) -> tuple[float, float]:
        curve = self.callendar_van_dusen.curve
        return curve.resistance(t), curve.slope(t)


STANDARD_KINDS: dict[str, type[Standard]] = {
    "mercury": MercuryStandard,
    "mercury-based": MercuryStandard,
    "sprt": Sprt,
    "type-s": TypeS,
    "type-t": TypeT,
    "prt": Prt,
}


def read_standard(data: Any, where: str = "standard") -> Standard:
    """The standard that a record's `standard` part describes."""
    return _class_of(data, where).parse(data, where)


def _class_of(data: Any, where: str = "") -> type[Standard]:
    kind = data.get("type") if isinstance(data, dict) else None
    if not isinstance(kind, str) or kind not in STANDARD_KINDS:
        text = _("“type” must be one of %(types)s, not %(value)s")
        raise refusal(where, text % {"types": ", ".join(STANDARD_KINDS), "value": quoted(kind)})
    return STANDARD_KINDS[kind]


# Chosen by hand, as a discriminated union would put its tag into the path of every refusal.
AnyStandard = Annotated[Standard, BeforeValidator(lambda data: _class_of(data).model_validate(data))]

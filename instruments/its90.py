"""The ITS-90 for standard platinum resistance thermometers. Temperatures are in °C; W = R(t)/R(0.01 °C)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from instruments.coefficients import ITS90_A, ITS90_C
from instruments.numerics import invert, polynomial, polynomial_slope, require_within
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

FIXED_POINTS = {
    "eH2": -259.3467,
    "Ne": -248.5939,
    "O2": -218.7916,
    "Ar": -189.3442,
    "Hg": -38.8344,
    "H2O": 0.01,
    "Ga": 29.7646,
    "In": 156.5985,
    "Sn": 231.928,
    "Zn": 419.527,
    "Al": 660.323,
    "Ag": 961.78,
    "Cu": 1084.62,
}
TRIPLE_POINT = FIXED_POINTS["H2O"]
LOWEST, HIGHEST = FIXED_POINTS["eH2"], FIXED_POINTS["Ag"]


@dataclass(frozen=True)
class Subrange:
    """A range of calibration, with one deviation coefficient for each of its fixed points."""

    low: float
    high: float
    points: tuple[str, ...]

    @property
    def coefficients(self) -> str:
        return "abcd"[: len(self.points)]


# Numbered as NIST numbers them.
SUBRANGES = {
    4: Subrange(FIXED_POINTS["Ar"], TRIPLE_POINT, ("Ar", "Hg")),
    5: Subrange(FIXED_POINTS["Hg"], FIXED_POINTS["Ga"], ("Hg", "Ga")),
    6: Subrange(0, FIXED_POINTS["Ag"], ("Sn", "Zn", "Al", "Ag")),
    7: Subrange(0, FIXED_POINTS["Al"], ("Sn", "Zn", "Al")),
    8: Subrange(0, FIXED_POINTS["Zn"], ("Sn", "Zn")),
    9: Subrange(0, FIXED_POINTS["Sn"], ("In", "Sn")),
    10: Subrange(0, FIXED_POINTS["In"], ("In",)),
    11: Subrange(0, FIXED_POINTS["Ga"], ("Ga",)),
}


def _ratio(t: float) -> float:
    if t < TRIPLE_POINT:
        return math.exp(polynomial(ITS90_A, (math.log((t + 273.15) / 273.16) + 1.5) / 1.5))
    return polynomial(ITS90_C, (t - 481) / 481)


def _slope(t: float) -> float:
    if t < TRIPLE_POINT:
        kelvin = t + 273.15
        return _ratio(t) * polynomial_slope(ITS90_A, (math.log(kelvin / 273.16) + 1.5) / 1.5) / (1.5 * kelvin)
    return polynomial_slope(ITS90_C, (t - 481) / 481) / 481


def reference_ratio(t: float) -> float:
    """Wr(t), by equations 9a and 10a of the ITS-90."""
    require_within(t, LOWEST, HIGHEST, "°C", "temperature")
    return _ratio(t)


def reference_temperature(ratio: float) -> float:
    """The exact inverse of `reference_ratio`; the published inverse polynomials err by up to 0.13 mK."""
    require_within(ratio, _ratio(LOWEST) - 5e-9, _ratio(HIGHEST) + 5e-9, "", "ratio")
    return invert(_ratio, _slope, ratio, LOWEST - 0.001, HIGHEST + 0.001)


def _terms(subrange: int, ratio: float, aluminium: float) -> list[float]:
    """The fourth, d·(W − W(Al))², counts only above the thermometer's own W at the aluminium point."""
    x = ratio - 1
    terms = [x, x * math.log(ratio)] if subrange == 4 else [x, x**2, x**3, max(ratio - aluminium, 0.0) ** 2]
    return terms[: len(SUBRANGES[subrange].points)]


@dataclass(frozen=True)
class Calibration:
    """One thermometer in one subrange: W − Wr = f(W), with the measured W as the argument."""

    subrange: int
    a: float
    b: float = 0.0
    c: float = 0.0
    d: float = 0.0

    @cached_property
    def _aluminium(self) -> float:
        """W(660.323 °C) follows from a, b and c, which are those of subrange 7 (ITS-90, 3.3.2)."""
        return Calibration(7, self.a, self.b, self.c).ratio(FIXED_POINTS["Al"]) if self.d else math.inf

    def deviation(self, ratio: float) -> float:
        terms = _terms(self.subrange, ratio, self._aluminium)
        return sum(k * term for k, term in zip((self.a, self.b, self.c, self.d), terms, strict=False))

    def temperature(self, ratio: float) -> float:
        require_within(ratio, _ratio(LOWEST), 4.3, "", "ratio")
        return reference_temperature(ratio - self.deviation(ratio))

    def ratio(self, t: float) -> float:
        ratio = reference = reference_ratio(t)
        for _step in range(12):  # each step gains two digits or more, since |f′| is under 0.01
            ratio = reference + self.deviation(ratio)
        return ratio

    def slope(self, t: float) -> float:
        """dW/dt, per °C."""
        ratio, step = self.ratio(t), 1e-5
        return _slope(t) / (1 - (self.deviation(ratio + step) - self.deviation(ratio - step)) / (2 * step))


def fit(subrange: int, ratios: Mapping[str, float]) -> Calibration:
    """The deviation coefficients from the W measured at each fixed point of the subrange."""
    import numpy as np

    if subrange not in SUBRANGES:
        raise InputError(_("There is no subrange %(number)s.") % {"number": subrange}, "subrange")
    points = SUBRANGES[subrange].points
    if set(ratios) != set(points):
        raise InputError(
            _("Subrange %(number)s needs these fixed points and no others: %(points)s.")
            % {"number": subrange, "points": ", ".join(points)},
            min(set(ratios) ^ set(points)),
        )
    deviations = [ratios[name] - _ratio(FIXED_POINTS[name]) for name in points]
    for name, deviation in zip(points, deviations, strict=True):
        # No platinum thermometer is so far from the reference; the value is another point's, or mistyped.
        if not abs(deviation) < 0.005 * abs(_ratio(FIXED_POINTS[name]) - 1):
            raise InputError(
                _("W = %(ratio).7f at %(point)s is too far from the reference value %(reference).7f.")
                % {"ratio": ratios[name], "point": name, "reference": _ratio(FIXED_POINTS[name])},
                name,
            )
    rows = [_terms(subrange, ratios[name], ratios.get("Al", math.inf)) for name in points]
    solution = np.linalg.solve(rows, deviations)
    return Calibration(subrange, *map(float, solution))

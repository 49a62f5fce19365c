"""The eight letter-designated thermocouples (NIST Monograph 175, IEC 60584-1). °C and mV."""

import math

from instruments.coefficients import THERMOCOUPLES, TYPE_K_EXPONENTIAL
from instruments.numerics import invert, polynomial, polynomial_slope, require_within
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

TYPES = tuple(THERMOCOUPLES)
# Type B's EMF falls to a minimum near 21 °C, so below 42 °C one EMF has two temperatures.
_TYPE_B_SINGLE_VALUED = 50.0


def limits(letter: str) -> tuple[float, float]:
    """The range of the type's reference function."""
    if letter not in THERMOCOUPLES:
        raise InputError(
            _("“%(type)s” is not a thermocouple type; use one of %(types)s.")
            % {"type": letter, "types": ", ".join(TYPES)},
            "type",
        )
    return THERMOCOUPLES[letter][0][0], THERMOCOUPLES[letter][-1][1]


def _piece(letter: str, t: float, where: str) -> tuple[float, ...]:
    require_within(t, *limits(letter), "°C", where)
    pieces = THERMOCOUPLES[letter]
    return next((coefficients for _low, high, coefficients in pieces if t <= high), pieces[-1][2])


def _bump(letter: str, t: float) -> float:
    a0, a1, a2 = TYPE_K_EXPONENTIAL
    return a0 * math.exp(a1 * (t - a2) ** 2) if letter == "K" and t > 0 else 0.0


def _reference(letter: str, t: float, where: str = "temperature") -> float:
    return polynomial(_piece(letter, t, where), t) + _bump(letter, t)


def emf(letter: str, t: float, junction: float = 0.0) -> float:
    """The EMF at `t` with the reference junction at `junction`."""
    return _reference(letter, t) - _reference(letter, junction, "junction")


def seebeck(letter: str, t: float) -> float:
    """dE/dt, in mV/°C."""
    _a0, a1, a2 = TYPE_K_EXPONENTIAL
    return polynomial_slope(_piece(letter, t, "temperature"), t) + _bump(letter, t) * 2 * a1 * (t - a2)


def temperature(letter: str, millivolts: float, junction: float = 0.0) -> float:
    """The exact inverse of `emf`. Type B is answered from 50 °C."""
    low, high = limits(letter)
    if letter == "B":
        low = _TYPE_B_SINGLE_VALUED
    require_within(millivolts, emf(letter, low, junction), emf(letter, high, junction), "mV", "emf")
    return invert(lambda t: emf(letter, t, junction), lambda t: seebeck(letter, t), millivolts, low, high)

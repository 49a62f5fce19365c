"""An instrument's figures in D-SI: in kelvins first, then as they are printed."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from instruments.units import UNITS
from lims.certificates.dcc.elements import Element, expanded_uncertainty, real, real_list, si
from lims.certificates.dcc.units import CELSIUS, FAHRENHEIT, KELVIN, ZERO_CELSIUS

_PRINTED = {"°C": CELSIUS, "°F": FAHRENHEIT}


def _converted(value: Decimal, printed: str) -> str:
    """Five ninths never end. Three more digits give the printed figure back."""
    places = min(int(Decimal(printed).as_tuple().exponent), 0) - 3
    return f"{value.quantize(Decimal(1).scaleb(places)) + 0:f}"


def _level(text: str, unit: str) -> str:
    kelvins = UNITS[unit].to_celsius(Decimal(text)) + ZERO_CELSIUS
    return _converted(kelvins, text) if unit == "°F" else f"{kelvins:f}"


def _size(text: str) -> str:
    return _converted(UNITS["°F"].to_kelvins(Decimal(text)), text)


def temperatures(values: Sequence[str], unit: str) -> Element:
    if unit not in _PRINTED:
        return real_list(values, KELVIN)
    kelvins = real_list([_level(each, unit) for each in values], KELVIN)
    return si("hybrid", kelvins, real_list(values, _PRINTED[unit]))


def differences(values: Sequence[str], unit: str, points: Sequence[dict[str, Any]] = ()) -> Element:
    """With the U of `points`, if each has one."""
    stated = expanded_uncertainty(points) if points else None
    if unit != "°F":
        return real_list(values, KELVIN, stated)
    converted = None
    if stated is not None:
        in_kelvins = [
            each | {"reported": each["reported"] | {"U": _size(each["reported"]["U"])}} for each in points
        ]
        converted = expanded_uncertainty(in_kelvins)
    kelvins = real_list([*map(_size, values)], KELVIN, converted)
    return si("hybrid", kelvins, real_list(values, FAHRENHEIT, stated))


def difference(value: str, unit: str) -> Element:
    if unit != "°F":
        return real(value, KELVIN)
    return si("hybrid", real(_size(value), KELVIN), real(value, FAHRENHEIT))

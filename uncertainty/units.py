"""Conversion of differences, such as uncertainties, between units. No offset applies: 1 K is 1 °C."""

import re
import unicodedata
from functools import cache
from typing import Any

from uncertainty.errors import InputError
from uncertainty.language import gettext as _

RELATIVE = {"%": 1e-2, "ppm": 1e-6}
MISSPELT = {"mk": "mK"}

_KELVINS = {"K": 1.0, "°C": 1.0, "degC": 1.0, "°F": 5 / 9, "degF": 5 / 9, "mK": 1e-3, "m°C": 1e-3, "μK": 1e-6}
_PREFIXES = {"n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6}
# The units of a temperature laboratory need no Pint, which takes most of a second to load.
_USUAL = {name: ("K", size) for name, size in _KELVINS.items()} | {
    prefix + base: (base, size) for prefix, size in _PREFIXES.items() for base in ("V", "Ω", "A", "m", "g")
}
# Pint evaluates arithmetic in a unit, so it only sees names with one-digit powers.
_FACTOR = r"[^\W\d]{1,20}(?:(?:\^|\*\*)?-?\d)?"
_SIMPLE = re.compile(rf"(?:1|{_FACTOR})(?:[*/]{_FACTOR}){{0,4}}")


def spelling(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("−", "-").replace("·", "*").strip()
    return MISSPELT.get(text, text)


def factor(unit: str, target: str) -> float:
    """What a difference in `unit` is multiplied by to be in `target`."""
    first, second = spelling(unit), spelling(target)
    if first == second:
        return 1.0
    if first in _USUAL and second in _USUAL:
        if _USUAL[first][0] == _USUAL[second][0]:
            return _USUAL[first][1] / _USUAL[second][1]
    elif (converted := _by_pint(first, second)) is not None:
        return converted
    raise InputError(
        _("“%(unit)s” cannot be converted to “%(target)s”; state the input's unit, or convert in the model")
        % {"unit": unit, "target": target}
    )


def _by_pint(*units: str) -> float | None:
    texts = [re.sub("°C|degC", "K", re.sub("°F|degF", "degR", unit)) for unit in units]
    if not all(_SIMPLE.fullmatch(text) for text in texts):
        return None
    first, second = (re.sub(r"(?<=[^\W\d])(-?\d)", r"**\1", text) for text in texts)
    try:
        one, zero = (_registry().Quantity(size, first).to(second).magnitude for size in (1.0, 0.0))
    except Exception:  # Pint's parser raises errors of many unrelated kinds
        return None
    return float(one - zero) if 1e-40 < one - zero < 1e40 else None


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    return UnitRegistry()

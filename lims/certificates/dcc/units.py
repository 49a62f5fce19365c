"""The D-SI units of thermometry. The schema takes any text for a unit, so the meaning is checked here."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

DCC = "https://ptb.de/dcc"
SI = "https://ptb.de/si"

CELSIUS = r"\degreecelsius"
KELVIN = r"\kelvin"
ONE = r"\one"
# D-SI marks a unit from outside the SI with a bar, and allows it only beside the value in the SI.
FAHRENHEIT = "|degreeFahrenheit"
ZERO_CELSIUS = Decimal("273.15")

_PREFIXES = {"nano": -9, "micro": -6, "milli": -3, "centi": -2, "kilo": 3, "mega": 6, "giga": 9}
_VOLT = {"kilogram": 1, "metre": 2, "second": -3, "ampere": -1}
_OHM = {**_VOLT, "ampere": -2}
_BASES: dict[str, dict[str, int]] = {
    **{name: {name: 1} for name in ("kelvin", "kilogram", "metre", "second", "ampere")},
    "degreecelsius": {"kelvin": 1},
    "one": {},
    "volt": _VOLT,
    "ohm": _OHM,
}
_KINDS = {"temperature": {"kelvin": 1}, "resistance": _OHM, "voltage": _VOLT, "ratio": {}}
_FACTOR = re.compile(
    rf"(\\per)?(?:\\({'|'.join(_PREFIXES)}))?\\({'|'.join(_BASES)})(?:\\tothe\{{([-+]?\d)\}})?"
)


@dataclass(frozen=True)
class Unit:
    """`kind` is temperature, resistance, voltage, ratio or other; `exponent` is that of its prefixes."""

    kind: str
    exponent: int
    is_celsius: bool

    def size(self, value: Decimal) -> Decimal:
        """A difference or an uncertainty in the unprefixed unit."""
        return value.scaleb(self.exponent)

    def level(self, value: Decimal) -> Decimal:
        """A value in the unprefixed unit; a temperature in °C."""
        absolute = self.kind == "temperature" and not self.is_celsius
        return self.size(value) - ZERO_CELSIUS if absolute else self.size(value)


def parse_unit(text: str) -> Unit | None:
    """The meaning of a D-SI unit, or None if it is not one that we know."""
    text = text.strip().lower()
    factors = list(_FACTOR.finditer(text))
    if not factors or "".join(each[0] for each in factors) != text:
        return None
    dimensions: Counter[str] = Counter()
    exponent, sign = 0, 1
    for per, prefix, base, power in (each.groups() for each in factors):
        sign = -1 if per else sign
        times = sign * int(power or 1)
        exponent += _PREFIXES.get(prefix, 0) * times
        dimensions.update({name: n * times for name, n in _BASES[base].items()})
    left = {name: n for name, n in dimensions.items() if n}
    kind = next((kind for kind, wanted in _KINDS.items() if wanted == left), "other")
    return Unit(kind, exponent, text.endswith(CELSIUS))

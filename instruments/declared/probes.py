"""Whether a declaration's formulas can be right for an instrument. Each record is held to this."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from instruments.declared.format import Reading
from instruments.declared.formulas import formula
from instruments.messages import Message
from instruments.numerics import tidy
from instruments.reporting import shown
from uncertainty.language import gettext_noop as N_

Values = Mapping[str, Decimal | None]
HALF = Decimal("0.5")
# A formula may take the sensitivity at the point as constant, or round it.
SLOPE_TOLERANCE = Decimal("0.02")


def ideal_at(reading: Reading, values: Values, t: Decimal) -> Decimal:
    return tidy(formula(reading.ideal)({**values, "t": t}))


def error_of(reading: Reading, values: Values, x: Decimal, t: Decimal) -> Decimal:
    return tidy(formula(reading.error)({**values, "x": x, "t": t, "ideal": ideal_at(reading, values, t)}))


class Probe(NamedTuple):
    """What the error formula makes of instruments whose errors are known."""

    t: Decimal
    ideal: Decimal
    perfect: Decimal  # must be 0
    reading_higher: Decimal  # the change when the instrument reads 1 °C more: must be +1
    bath_warmer: Decimal  # the change when the bath is 1 °C warmer: must be −1


def probe(reading: Reading, values: Values) -> list[Probe]:
    low, high, found = values["low"] or Decimal(0), values["high"] or Decimal(0), []
    for t in (low, (low + high) / 2, high):
        x, below, above = (ideal_at(reading, values, t + shift) for shift in (0, -HALF, HALF))
        higher = error_of(reading, values, above, t) - error_of(reading, values, below, t)
        warmer = error_of(reading, values, x, t + HALF) - error_of(reading, values, x, t - HALF)
        found.append(Probe(t, x, error_of(reading, values, x, t), higher, warmer))
    return found


def faults(reading: Reading, values: Values, step: Decimal) -> Iterator[Message]:
    for each in probe(reading, values):
        if not reading.is_signal and each.ideal != tidy(each.t):
            yield Message(N_("A perfect instrument that reads °C reads t."))
        if abs(each.perfect) > step / 10:
            text = N_("At %(t)s °C a perfect instrument gets an error of %(value)s °C, and not 0.")
            yield Message(text, t=each.t, value=Decimal(shown(each.perfect, step / 100)))
        for text, change, expected in (
            (
                N_("An instrument that reads 1 °C higher changes the error by %(value)s °C, and not by +1."),
                each.reading_higher,
                1,
            ),
            (
                N_("A bath that is 1 °C warmer changes the error by %(value)s °C, and not by −1."),
                each.bath_warmer,
                -1,
            ),
        ):
            if abs(change - expected) > SLOPE_TOLERANCE:
                is_reversed = abs(change + expected) <= SLOPE_TOLERANCE
                hint = (
                    N_("The sign is reversed: an error is the instrument minus the standard.")
                    if is_reversed
                    else N_("The error must be in °C: check the units and the span.")
                )
                fault = Message(text, value=Decimal(shown(change, Decimal("0.001"))))
                yield Message(N_("%(fault)s %(hint)s"), fault=fault, hint=Message(hint))

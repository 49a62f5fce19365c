"""What a suspect value looks like: the slip that would turn an expected number into it."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from instruments.messages import Message
from instruments.reporting import shown
from instruments.units import UNITS, TemperatureUnit
from uncertainty.errors import InputError
from uncertainty.language import gettext_noop as N_

# On a number pad, or in the row of digits.
_NEXT_KEYS = ["129", "240", "1350", "246", "1357", "2468", "3579", "468", "579", "680"]
_LONGEST = 16

Guess = tuple[Decimal, str]


def as_typed(value: Decimal) -> str:
    return f"{value:f}".replace("-", "−")


def _places(value: Decimal) -> int:
    return len(f"{value:f}".partition(".")[2])


def _gross_slips(value: Decimal, beside: Sequence[Decimal]) -> Iterator[Guess]:
    is_whole, most = not _places(value), max(map(_places, beside)) if beside[1:] else _LONGEST
    for places in (-1, -2, -3, -4, -5, -6, -7, 1, 2, 3):
        if is_whole and places < 0:
            if -places <= max([len(value.as_tuple().digits), *map(_places, beside)]):
                yield value.scaleb(places), N_("%(typed)s: %(meant)s without its point?")
        elif _places(value.scaleb(places).normalize()) <= most:
            yield value.scaleb(places), N_("%(typed)s: %(meant)s with its point misplaced?")
    yield -value, N_("%(typed)s: %(meant)s with the wrong sign?")


def _digits(text: str) -> list[int]:
    return [at for at, character in enumerate(text) if character.isdigit()][:_LONGEST]


def _slips_of_swapping(value: Decimal) -> Iterator[Guess]:
    text = f"{value:f}"
    padded = text.replace("-", "-0") if value.is_signed() else f"0{text}"  # “05.1” is kept as 5.1
    for source in (text, padded):
        for a, b in pairwise(_digits(source)):
            swapped = source[:a] + source[b] + source[a + 1 : b] + source[a] + source[b + 1 :]
            yield Decimal(swapped), N_("%(typed)s: %(meant)s with two digits swapped?")


def _slips_of_digits(value: Decimal) -> Iterator[Guess]:
    text = f"{value:f}"
    digits = _digits(text)
    for at in digits:
        if text[at] == text[at + 1 : at + 2]:
            yield Decimal(text[:at] + text[at + 1 :]), N_("%(typed)s: %(meant)s with a digit doubled?")
    for at in digits:
        for key in _NEXT_KEYS[int(text[at])]:
            yield Decimal(text[:at] + key + text[at + 1 :]), N_("%(typed)s: %(meant)s with the next key hit?")
    for at in digits if "." not in text else digits[: text.index(".") + 1]:
        for key in "0123456789":
            yield Decimal(text[:at] + key + text[at:]), N_("%(typed)s: %(meant)s with a digit left out?")


def looks_like(
    value: Decimal,
    expected: float,
    within: float,
    convert: Callable[[Decimal], Decimal] = Decimal,
    unit: TemperatureUnit | None = None,
    other_runs: Sequence[tuple[float, Message]] = (),
    roughly: bool = False,
    beside: Sequence[Decimal] = (),
) -> Message | None:
    """The likeliest slip whose undoing brings the value near what is expected.

    `convert` gives what a typed number stands for; `unit` is that of `expected`, if it is a temperature.
    Where the value is known only `roughly`, some digit could always be made to fit, so none is tried.
    The numbers `beside` it tell how many places it had, if a spreadsheet has dropped its last zeros.
    """

    def miss(number: Decimal, aim: float = expected) -> float:
        try:
            return abs(float(convert(number)) - aim)
        except InputError:
            return float("inf")

    near, typed = within if roughly else min(within, miss(value) / 3), as_typed(value)

    def best(guesses: Iterator[Guess]) -> list[tuple[float, Message]]:
        """The nearest of the first kind that fits."""
        fitting = [
            (off, meant, text) for meant, text in guesses if meant != value and (off := miss(meant)) <= near
        ]
        if not fitting:
            return []
        off, meant, text = min(each for each in fitting if each[2] == fitting[0][2])
        return [(off, Message(text, typed=typed, meant=as_typed(meant)))]

    found = best(_gross_slips(value, beside))
    # It is, if it differs from what it stands for by no more than a steady correction.
    here, further = (miss(each, float(each)) for each in (value, value + 10))
    is_temperature = here < 10 and abs(further - here) < 1
    if unit and is_temperature:
        found += [(abs(float(t) - expected), message) for t, message in _in_other_units(value, unit)]
    elif unit:
        message = Message(N_("%(typed)s: a temperature, in place of the reading?"), typed=typed)
        found.append((abs(float(value) - expected), message))
    found = [each for each in found if each[0] <= near] or [
        (off, Message(N_("%(typed)s: a reading of %(run)s?"), typed=typed, run=label))
        for temperature, label in other_runs
        if (off := miss(value, temperature)) <= near
    ]
    if not found and not roughly:
        found = best(_slips_of_swapping(value + 0 * sum(beside))) or best(_slips_of_digits(value))
    return min(found, key=lambda each: each[0])[1] if found else None


def _in_other_units(value: Decimal, unit: TemperatureUnit) -> Iterator[tuple[Decimal, Message]]:
    text, digit = N_("%(typed)s is %(meant)s %(unit)s in %(other)s."), min(int(value.as_tuple().exponent), -1)
    for other in UNITS.values():
        if other != unit:
            meant = Decimal(shown(unit.from_celsius(other.to_celsius(value)), Decimal(1).scaleb(digit)))
            words = {"typed": as_typed(value), "meant": as_typed(meant)}
            yield meant, Message(text, unit=unit.symbol, other=other.symbol, **words)

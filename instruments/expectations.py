"""What a procedure expects of the numbers that are typed, so that a slip can be told from a reading."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from instruments.cells import Path
from instruments.messages import Message
from instruments.record import Soak
from uncertainty.language import gettext_noop as N_

ROOM = Decimal(5), Decimal(40)  # °C: whatever a method asks, nobody measures outside this
# MΩ. A poor insulation is a result, so only what no tester shows is questioned.
INSULATION = Decimal("0.01"), Decimal(100_000)


@dataclass(frozen=True)
class Scale:
    """How a run's readings stand for temperatures. Sizes are in the instrument's temperature unit."""

    name: str  # of one reading, inside a sentence
    temperature: Callable[[Decimal], Decimal]  # that a reading stands for. It may raise InputError
    division: Decimal
    scatter: Decimal  # the largest standard deviation of honest readings, in divisions
    tolerance: Decimal  # the MPE, or the error that is usual where there is none
    is_indication: bool = True  # as opposed to a by-product, such as the EMF of a display's sensor


@dataclass(frozen=True)
class Expected:
    """Numbers at one place in the record, and the bounds outside which they are questioned."""

    path: Path
    label: str | Message
    typed: Decimal | Sequence[Decimal] | None
    unit: str
    low: Decimal
    high: Decimal
    spread: Decimal | None = None  # the most by which they may differ from each other


def expected_soak(soak: Soak | None, hours: int | None, held_at: Decimal | None = None) -> Iterator[Expected]:
    """`hours` is what the method asks, if it does; `held_at` is in °C."""
    if soak is None:
        return
    least, most = (Decimal(hours) / 4, Decimal(hours) * 4) if hours else (Decimal("0.1"), Decimal(500))
    yield Expected(("soak", "hours"), N_("Length of the soak"), soak.hours, "h", least, most)
    if held_at is not None:
        label, off = N_("Temperature during the soak"), max(Decimal(6), abs(held_at) / 50)
        yield Expected(("soak", "temperatures"), label, soak.temperatures, "°C", held_at - off, held_at + off)

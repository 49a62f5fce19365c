"""What was typed of the instrument itself. A slip there misjudges every run at once, so none stands out."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from instruments.messages import Message
from instruments.procedure import Procedure
from instruments.record import GlassInstrument, Record
from instruments.result import Suspect
from instruments.suspects.likeness import as_typed
from uncertainty.language import gettext_noop as N_

# An MPE is questioned below the least, or above all of the others that apply.
LEAST_DIVISIONS, MOST_DIVISIONS = Decimal("0.4"), 5
MOST_KELVINS_OF_GLASS, MOST_KELVINS, MOST_SHARE = Decimal("1.5"), Decimal(3), Decimal("0.04")
ENOUGH_READINGS = 4


def in_the_instrument(procedure: Procedure[Any], record: Record) -> Iterator[Suspect]:
    if division := record.instrument.division:
        yield from _mpe(record, division)
        if procedure.has_display:
            yield from _resolution(procedure, record, division)


def _mpe(record: Record, division: Decimal) -> Iterator[Suspect]:
    instrument, unit = record.instrument, record.instrument.temperature_unit
    if not instrument.states_a_limit or (record.is_verification and instrument.has_regulation_limit):
        return
    if isinstance(instrument, GlassInstrument):
        most = unit.from_kelvins(MOST_KELVINS_OF_GLASS)
    else:
        reach = max(instrument.span, *(abs(t - unit.ice_point) for t in instrument.range))
        most = max(unit.from_kelvins(MOST_KELVINS), MOST_SHARE * reach)
    most = max(most, MOST_DIVISIONS * division)
    limits = {limit for point in record.points if (limit := record.limit_at(point.nominal))}
    if odd := sorted(limit for limit in limits if not LEAST_DIVISIONS * division <= limit <= most):
        text = N_(
            "An MPE of ±%(value)s %(unit)s is unusual for this range and a division of %(division)s "
            "%(unit)s. Check the instrument's details."
        )
        words = {"value": as_typed(odd[-1]), "division": as_typed(division), "unit": unit.symbol}
        yield Suspect("instrument", Message(text, **words), None, "instrument.mpe", (), (*odd, division))


def _resolution(procedure: Procedure[Any], record: Record, division: Decimal) -> Iterator[Suspect]:
    """A display cannot show what lies between its steps."""
    if procedure.reading_unit(record) != record.instrument.unit:
        return
    readings = [reading for point in record.points for reading in point.readings]
    between = [reading for reading in readings if (steps := reading / division) != round(steps)]
    if len(between) >= ENOUGH_READINGS and 2 * len(between) > len(readings):
        text = N_(
            "Readings such as %(value)s are finer than the resolution of %(division)s %(unit)s. "
            "Check the instrument's details."
        )
        words = {
            "value": as_typed(between[0]),
            "division": as_typed(division),
            "unit": record.instrument.unit,
        }
        yield Suspect("instrument", Message(text, **words), None, "instrument.division", (), (division,))

"""Readings that fit another type of sensor, or another reference junction, at every point."""

from collections.abc import Iterator
from decimal import Decimal
from math import inf
from statistics import median
from typing import Any

from instruments.messages import Message
from instruments.procedure import Procedure
from instruments.record import Record
from instruments.result import Suspect
from instruments.sensors import SensorProcedure, SensorRecord
from instruments.suspects.series import Series
from uncertainty.errors import InputError
from uncertainty.language import gettext_noop as N_

# In usual errors: what was entered misses a point by this, and the other misses none by more than one.
MISSES = 2.5
_TYPES = {"Ω": ("Pt10", "Pt100", "Pt200", "Pt500", "Pt1000", "Cu50", "Cu100"), "mV": tuple("KNEJT")}
_USUAL_ROOM = Decimal(23)


def mistaken_sensor(procedure: Procedure[Any], record: Record, rows: list[Series]) -> Suspect | None:
    rows = [row for row in rows if row.actual is not None]
    if not isinstance(procedure, SensorProcedure) or not isinstance(record, SensorRecord):
        return None
    if len({row.place.nominal for row in rows}) < 2 or _miss(procedure, record, rows) < MISSES:
        return None
    fits = [(_miss(procedure, other, rows), message) for other, message in _others(procedure, record)]
    miss, message = min(fits, key=lambda fit: fit[0], default=(inf, None))
    if miss > 1 or message is None:
        return None
    return Suspect(
        "instrument", message, None, "instrument.sensor", (), (rows[0].typed[0], rows[-1].typed[0])
    )


def _miss(procedure: SensorProcedure[Any], record: SensorRecord, rows: list[Series]) -> float:
    """The worst run's error, in usual errors."""
    try:
        return max(
            abs(float(procedure.signal(record, row.place.nominal).temperature(median(row.typed))) - row.bath)
            / float(procedure.usual_error(record, row.place.nominal))
            for row in rows
        )
    except InputError:  # a point beyond that type's table
        return inf


def _others(procedure: SensorProcedure[Any], record: SensorRecord) -> Iterator[tuple[SensorRecord, Message]]:
    instrument = record.instrument
    text = N_("The readings fit sensor type %(other)s, and not %(own)s. Check the instrument's details.")
    for name in _TYPES.get(procedure.readout_unit or "", ()):
        other = record.model_copy(update={"instrument": instrument.model_copy(update={"sensor": name})})
        yield other, Message(text, other=name, own=instrument.sensor)
    if (junction := getattr(record, "reference_junction", None)) is not None:
        room = record.environment and record.environment.temperature
        likely = Decimal(0) if junction else room or _USUAL_ROOM
        text = N_(
            "The readings fit a reference junction near %(other)s °C, and not at %(own)s °C. "
            "Check where it was, and whether the readout compensated for it."
        )
        other = record.model_copy(update={"reference_junction": likely})
        yield other, Message(text, other=likely, own=junction)

"""Numbers that no line passes through: the room, stems, a procedure's own items, standards' values and U."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from instruments.cells import Path
from instruments.expectations import ROOM, Expected
from instruments.messages import Message
from instruments.procedure import Procedure
from instruments.record import Environment, Record
from instruments.reporting import shown
from instruments.result import Result, Suspect
from instruments.standards import MercuryStandard
from instruments.suspects.likeness import as_typed, looks_like
from instruments.suspects.places import Place, cells_at, sentence
from instruments.suspects.repeats import further_from, strays
from instruments.units import CELSIUS
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import key_path

HUMIDITY = Decimal(8), Decimal(98)
_ROOM = {
    "temperature": (N_("Room temperature"), "°C", ROOM),
    "humidity": (N_("Humidity"), "%RH", HUMIDITY),
    "temperature_end": (N_("Room temperature at the end"), "°C", ROOM),
    "humidity_end": (N_("Humidity at the end"), "%RH", HUMIDITY),
}


def outside_the_runs(procedure: Procedure[Any], record: Record) -> list[Suspect]:
    found = []
    for index, point in enumerate(record.points):
        if point.stem:
            found += in_the_stem(Place(record, index))
        if point.bridge:
            label, typed = N_("Bridge temperature"), point.bridge.temperature
            found += _in_a_run(
                Place(record, index), Expected(("bridge", "temperature"), label, typed, "°C", *ROOM)
            )
    found += _in_the_rooms(record)
    found += [suspect for expected in procedure.expected(record) for suspect in _in_the_record(expected)]
    return found + list(_in_the_standards(record))


def _unexpected(expected: Expected) -> Iterator[tuple[str, list[int], Message | None]]:
    """What is wrong, with the positions of the culprits and what they look like."""
    typed, low, high = expected.typed, expected.low, expected.high
    values = [typed] if isinstance(typed, Decimal) else typed or []
    inside = {at: float(value) for at, value in enumerate(values) if low <= value <= high}
    middle, reach = float(low + high) / 2, float(high - low) / 2
    if outside := [at for at in range(len(values)) if at not in inside]:
        unit = CELSIUS if expected.unit == "°C" else None
        hint = looks_like(values[outside[0]], middle, reach, unit=unit, roughly=True)
        yield N_("%(label)s: %(value)s %(unit)s is not plausible."), outside, hint
    if spread := float(expected.spread or 0):
        culprits = strays(inside, lambda _others: spread)
        if culprits := further_from(inside, middle, spread) if culprits is None else culprits:
            rest = [value for at, value in inside.items() if at not in culprits]
            hint = looks_like(values[culprits[0]], rest[0], spread / 3) if rest else None
            yield N_("%(label)s: %(value)s %(unit)s is far from its repeats."), culprits, hint


def _label(expected: Expected) -> Message:
    return Message(expected.label) if isinstance(expected.label, str) else expected.label


def _in_the_record(expected: Expected) -> Iterator[Suspect]:
    for text, culprits, hint in _unexpected(expected):
        assert expected.typed is not None
        cells = cells_at(expected.path, expected.typed, culprits)
        message = sentence(text, cells.values(), hint, label=_label(expected), unit=expected.unit)
        yield Suspect(
            "implausible", message, None, key_path(expected.path), tuple(cells), tuple(cells.values())
        )


def _in_a_run(place: Place, expected: Expected) -> Iterator[Suspect]:
    for text, _culprits, hint in _unexpected(expected):
        assert expected.typed is not None
        label = Message(N_("%(run)s, %(name)s"), run=place.label, name=_label(expected))
        yield place.suspect(
            "implausible", text, expected.path, expected.typed, (), hint, label=label, unit=expected.unit
        )


def in_the_stem(place: Place) -> list[Suspect]:
    """The column lies between bath and room, and is no longer than the thermometer."""
    stem, instrument = place.point.stem, place.record.instrument
    assert stem is not None
    unit = instrument.temperature_unit
    bath = unit.to_celsius(place.nominal)
    longest = max(instrument.span * Decimal("1.2"), unit.from_kelvins(abs(bath) + 60))
    # The air above a bath is nearer the room's temperature than the bath's.
    coldest, warmest = min(ROOM[0], (bath + ROOM[0]) / 2), max(ROOM[1], (bath + ROOM[1]) * Decimal("0.6"))
    bounds = (
        Expected(("stem", "length"), N_("Emergent column"), stem.length, unit.symbol, Decimal(0), longest),
        Expected(
            ("stem", "temperature"), N_("Temperature of the column"), stem.temperature, "°C", coldest, warmest
        ),
    )
    return [suspect for expected in bounds for suspect in _in_a_run(place, expected)]


def _in_the_rooms(record: Record) -> Iterator[Suspect]:
    rooms: dict[tuple[Any, Environment], Path] = {}
    if not record.points or any(point.environment is None for point in record.points):
        rooms[None, record.environment] = ("environment",)
    for index, point in enumerate(record.points):
        if point.environment:
            rooms.setdefault((point.measured_on, point.environment), ("points", index, "environment"))
    for name, (text, unit, bounds) in _ROOM.items():
        # The same value on several days is one question, so that one confirmation never covers two.
        by_value: dict[Decimal, dict[Path, Any]] = {}
        for (day, room), path in rooms.items():
            if (value := getattr(room, name)) is not None:
                by_value.setdefault(value, {})[*path, name] = day
        for value, days in by_value.items():
            label, named = Message(text), [day for day in days.values() if day]
            if named and len(rooms) > 1:
                label = Message(N_("%(run)s, %(name)s"), run=named, name=label)
            for found in _in_the_record(Expected(("environment", name), label, value, unit, *bounds)):
                yield Suspect("room", found.message, None, found.where, tuple(days), (value,) * len(days))


def _in_the_standards(record: Record) -> Iterator[Suspect]:
    """A standard that brings `doubts`, even none, has been vetted by its laboratory."""
    unit, found = record.instrument.temperature_unit, {}
    for point in record.points:
        named = record.setups[point.setup].standard if point.setup is not None else None
        standard = named or record.standard
        if (
            not point.standard
            or not isinstance(standard, MercuryStandard)
            or "doubts" in standard.model_fields_set
        ):
            continue
        where = f"setups.{point.setup}.standard" if named else "standard"
        nominal = unit.to_celsius(point.nominal)
        correction, most = standard.correction(nominal), 5 * standard.division
        if standard.mpe:
            stated = min(standard.expanded(nominal) or Decimal(0), standard.mpe)
            most = min(most, max(standard.mpe + stated, standard.division * Decimal("1.5")))
        if abs(correction) > most and where not in found:
            value = Decimal(shown(correction, Decimal("0.001"))).normalize() + 0
            text = N_(
                "The standard's correction at %(nominal)s °C, %(value)s °C, is too large for such a standard."
            )
            message = Message(text, nominal=nominal, value=as_typed(value))
            found[where] = Suspect("correction", message, None, f"{where}.corrections", (), (value,))
    yield from found.values()


def uncertainties(procedure: Procedure[Any], result: Result) -> list[Suspect]:
    """A U out of all proportion, where no value that is still questioned explains it."""
    record, found = result.record, []
    questioned = {path[1] for each in result.suspect_values for path in each.paths if path[0] == "points"}
    for index, run in enumerate(result.points):
        if run.uncertainty is None or index in questioned:
            continue
        usual = run.unit.from_kelvins(Decimal("0.5") + abs(run.nominal_celsius) / 250)
        tolerance = procedure.tolerance(record, run.nominal)
        if max(usual, 3 * tolerance, 3 * procedure.division(record)) < run.uncertainty.U:
            text = N_(
                "%(run)s: U = %(value)s %(unit)s is out of all proportion. "
                "Check the readings, and the figures of the standard and the bath."
            )
            where, U = f"{run.point.id or f'points[{index}]'}.U", run.reported["U"]
            message = result.message(text, run=run.label, value=U)
            found.append(Suspect("uncertainty", message, run.point.id, where, (), (Decimal(U),)))
    return found

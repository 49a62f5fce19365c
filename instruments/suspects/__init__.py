"""Values that are more likely a slip than a reading. They are questioned, and never changed.

Each rule sets its culprits aside, so that the next rule is not misled by them. The thresholds are our own.
"""

from collections import Counter
from typing import Any

from instruments.procedure import Procedure
from instruments.record import Confirmation, Record
from instruments.result import Result, Suspect
from instruments.suspects import baths, history, observations, readings, specification
from instruments.suspects.sensor_type import mistaken_sensor
from instruments.suspects.series import read_series


def find_suspects(procedure: Procedure[Any], record: Record) -> list[Suspect]:
    """From the typed numbers alone: it works on a record that is half filled, or gives no result."""
    visits = baths.read_visits(procedure, record)
    rows = read_series(procedure, record, visits)
    mistaken = mistaken_sensor(procedure, record, rows)
    if mistaken and not confirmation_of(record, mistaken):
        rows = []  # or each honest reading would be blamed for it
    found = [suspect for visit in visits for suspect in visit.suspects]
    found += readings.beside_the_bath(record, rows)
    found += readings.among_their_repeats(rows)
    found += history.exchanged(record, rows)
    found += readings.along_their_line(rows)
    found += history.jumps(record, rows)
    found += readings.check_readings(rows)
    found += [suspect for visit in visits for suspect in baths.undecided(visit)]
    found.sort(key=lambda suspect: suspect.paths[0][1])
    found += [mistaken] if mistaken else []
    found += specification.in_the_instrument(procedure, record)
    return found + observations.outside_the_runs(procedure, record)


def question(procedure: Procedure[Any], result: Result) -> None:
    """Add the suspect values to a result, apart from those that its record confirms."""
    _settle(result, find_suspects(procedure, result.record))
    _settle(result, observations.uncertainties(procedure, result))


def confirmation_of(record: Record, suspect: Suspect) -> Confirmation | None:
    """One holds for the very values that it names, whichever rule questions them."""
    for each in record.confirmations if suspect.confirmable else ():
        if each.where == suspect.where and Counter(suspect.values) <= Counter(each.values):
            return each
    return None


def _settle(result: Result, suspects: list[Suspect]) -> None:
    for suspect in suspects:
        if confirmation := confirmation_of(result.record, suspect):
            result.confirmations.append((suspect, confirmation))
        else:
            result.suspect_values.append(suspect)

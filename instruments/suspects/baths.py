"""The standard's readings: where the bath stood, and which readings cannot be believed. All in °C."""

from dataclasses import dataclass, field
from decimal import Decimal
from math import hypot
from statistics import fmean, median
from typing import Any

from instruments.procedure import Procedure
from instruments.record import Record, Setup
from instruments.result import Suspect
from instruments.standards import MercuryStandard
from instruments.suspects.likeness import looks_like
from instruments.suspects.places import Place, other_runs
from instruments.suspects.repeats import further_from, strays
from instruments.units import CELSIUS
from uncertainty.errors import InputError
from uncertainty.language import gettext_noop as N_

# A bath somewhat past its method's limits is a deviation. This many times past them, it is suspect too.
FAR_OFF, MOVING = 3, 1.5
# Where the method has no limit.
USUAL_CHANGE = 0.1
# Of the resistance: five times the error that a bridge may have.
LARGEST_BRIDGE_CORRECTION = Decimal("1e-4")


@dataclass
class Visit:
    """The bath during one series of readings."""

    place: Place
    setup: Setup
    typed: list[Decimal]
    nominal: Decimal
    most_offset: float
    most_change: float
    least_U: float = 0  # that the standard and the bath alone give
    correction: Decimal = Decimal(0)  # of the bridge, if it is believed
    temperatures: dict[int, float] = field(default_factory=dict)  # of the readings that are believed
    disputed: dict[int, float] = field(default_factory=dict)  # they disagree, and the instrument may know why
    suspects: list[Suspect] = field(default_factory=list)
    in_ice: bool = False

    @property
    def actual(self) -> float | None:
        return fmean(self.temperatures.values()) if self.temperatures else 0.0 if self.in_ice else None

    @property
    def change(self) -> float:
        seen = (self.temperatures or self.disputed).values()
        return max(seen) - min(seen) if seen else 0

    def temperature(self, reading: Decimal) -> Decimal:
        assert self.setup.standard is not None
        return self.setup.standard.temperature(reading + self.correction, self.nominal)

    def blame(
        self, code: str, text: str, culprits: list[int], expected: float, within: float, possible: bool = True
    ) -> Suspect:
        record = self.place.record
        others = other_runs(record, self.place.nominal)
        to_celsius = record.instrument.temperature_unit.to_celsius
        others = [(float(to_celsius(Decimal(t))), label) for t, label in others]
        hint = looks_like(
            self.typed[culprits[0]], expected, within, self.temperature, CELSIUS, others, beside=self.typed
        )
        for at in culprits:
            self.temperatures.pop(at, None)
        return self.place.suspect(code, text, ("standard",), self.typed, culprits, hint, possible)


def read_visits(procedure: Procedure[Any], record: Record) -> list[Visit]:
    unit, visits = record.instrument.temperature_unit, []
    setups: dict[str | None, Setup] = {}
    corrections = [point.bridge.correction for point in record.points if point.bridge]
    for index, point in enumerate(record.points):
        if point.setup not in setups:
            setups[point.setup] = record.setup_of(point)
        setup = setups[point.setup]
        offset, change = procedure.bath_tolerances(record, point, setup)
        division = float(unit.to_kelvins(procedure.division(record)))
        for part in (point, point.zero) if point.zero else (point,):
            place = Place(record, index, part is not point)
            visit = Visit(
                place,
                setup,
                part.standard,
                unit.to_celsius(place.nominal),
                float(offset or max(float(procedure.usual_bath_offset), division)),
                float(change or min(USUAL_CHANGE, division)),
                in_ice=bool(part.medium and not part.standard),
            )
            if setup.standard and setup.standard.covers(visit.nominal):
                if part is point:
                    _take_bridge(visit, [each for each in corrections if each is not None])
                _read(visit, division)
            visits.append(visit)
    return visits


def _take_bridge(visit: Visit, corrections: list[Decimal]) -> None:
    bridge, standard = visit.place.point.bridge, visit.setup.standard
    if not (bridge and bridge.correction and standard):
        return
    most = LARGEST_BRIDGE_CORRECTION * abs(standard.reading(visit.nominal))
    usual = median(corrections) if len(corrections) > 2 else bridge.correction
    if abs(bridge.correction) <= most and (abs(bridge.correction - usual) <= most / 3 or abs(usual) > most):
        visit.correction = bridge.correction
        return
    text = N_("%(run)s: a bridge correction of %(value)s Ω is out of proportion.")
    hint = looks_like(bridge.correction, float(usual), float(most) / 10) if abs(usual) <= most else None
    visit.suspects.append(
        visit.place.suspect("implausible", text, ("bridge", "correction"), bridge.correction, hint=hint)
    )


def _read(visit: Visit, division: float) -> None:
    standard, bath, nominal = visit.setup.standard, visit.setup.bath, float(visit.nominal)
    assert standard is not None
    fluctuation = float(bath and bath.fluctuation or 0)
    certified = float((standard.expanded(visit.nominal) or 0) * 2 / standard.k)
    # A figure that is itself a slip must not excuse another.
    visit.least_U = min(hypot(certified, 0.58 * fluctuation), 0.2 + 0.002 * abs(nominal))
    known: dict[Decimal, float | None] = {}
    for reading in set(visit.typed):
        try:
            known[reading] = float(visit.temperature(reading))
        except InputError:
            known[reading] = None
    seen = visit.temperatures = {
        at: t for at, each in enumerate(visit.typed) if (t := known[each]) is not None
    }
    far = [at for at, t in seen.items() if abs(t - nominal) > FAR_OFF * visit.most_offset]
    if isinstance(standard, MercuryStandard) and standard.doubts:
        # A column that stands at the point is no slip. The correction is, and is questioned already.
        for at in [at for at in far if abs(float(visit.typed[at]) - nominal) <= FAR_OFF * visit.most_offset]:
            far.remove(at)
            seen[at] = float(visit.typed[at])
    believed = [t for at, t in seen.items() if at not in far]
    eye = 0.7 * float(standard.division) if isinstance(standard, MercuryStandard) else 0
    allowed = max(MOVING * visit.most_change, MOVING * visit.least_U, 0.7 * division, eye)
    aim = (median(believed), allowed) if believed else (nominal, visit.most_offset)
    if void := [at for at in range(len(visit.typed)) if at not in seen]:
        text = N_("%(run)s: the standard's reading %(value)s gives no temperature.")
        visit.suspects.append(visit.blame("impossible", text, void, *aim, possible=False))
    if far:
        text = N_("%(run)s: the standard's reading %(value)s puts the bath far from the point.")
        visit.suspects.append(visit.blame("bath-offset", text, far, *aim))
    if visit.change <= allowed * (1 + 1e-9):
        return
    # A single reading is blamed if the others agree closely. A bath that moves spreads them all.
    if culprits := strays(seen, lambda _others: allowed * 2 / 3):
        middle = fmean(t for at, t in seen.items() if at not in culprits)
        text = N_("%(run)s: the standard's reading %(value)s is far from its repeats.")
        visit.suspects.append(visit.blame("repeats", text, culprits, middle, allowed))
    else:
        visit.disputed, visit.temperatures, visit.most_change = seen, {}, allowed


def decide(visit: Visit, expected: float) -> Suspect:
    """Between readings of the standard that disagree, given where the bath should have been."""
    disputed, visit.disputed = visit.disputed, {}
    culprits = further_from(disputed, expected, visit.most_change)
    if (
        2 * len(culprits) > len(disputed)
        or len(disputed) > 2
        and len(set(disputed.values())) == len(disputed)
    ):
        text = N_("%(run)s: the standard's readings %(value)s disagree. Was the bath moving?")
        return visit.place.suspect("bath-drift", text, ("standard",), visit.typed, disputed)
    visit.temperatures = dict(disputed)
    middle = fmean(t for at, t in disputed.items() if at not in culprits)
    text = N_("%(run)s: the standard's reading %(value)s is far from its repeats.")
    return visit.blame("repeats", text, culprits, middle, visit.most_change)


def undecided(visit: Visit) -> list[Suspect]:
    return [decide(visit, float(visit.nominal))] if visit.disputed else []

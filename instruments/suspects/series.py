"""The instrument's readings as temperatures, a series for each run and quantity."""

from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import fmean
from typing import Any

from instruments.expectations import Scale
from instruments.messages import Message
from instruments.procedure import Procedure
from instruments.record import Record
from instruments.result import Suspect
from instruments.stem import stem_correction
from instruments.suspects.baths import Visit
from instruments.suspects.likeness import looks_like
from instruments.suspects.observations import in_the_stem
from instruments.suspects.places import Place, other_runs
from uncertainty.errors import InputError


@dataclass
class Series:
    """Temperatures are in the instrument's unit."""

    visit: Visit
    key: str  # in the run
    scale: Scale
    typed: list[Decimal]
    temperatures: dict[int, float] = field(default_factory=dict)  # of the readings that are believed
    stem: float | None = 0  # None while it is half entered, or not believed
    disputed: bool = False  # its readings disagree, with no majority
    allowed: float = 0  # between its readings

    @property
    def place(self) -> Place:
        return self.visit.place

    @property
    def per_kelvin(self) -> float:
        return float(self.place.record.instrument.temperature_unit.per_kelvin)

    @property
    def actual(self) -> float | None:
        """The bath, in the instrument's unit."""
        celsius, ice = self.visit.actual, self.place.record.instrument.temperature_unit.ice_point
        return None if celsius is None else celsius * self.per_kelvin + float(ice)

    @property
    def bath(self) -> float:
        """As well as it is known."""
        return float(self.place.nominal) if (actual := self.actual) is None else actual

    @property
    def tolerance(self) -> float:
        return float(self.scale.tolerance)

    @property
    def scatter(self) -> float:
        """Of one honest reading, with its rounding: to a display's digit, or to a tenth of a division."""
        return 1.11 * float(self.scale.scatter * self.scale.division)

    @property
    def error(self) -> float | None:
        actual = self.actual
        if actual is None or self.stem is None or self.disputed or not self.temperatures:
            return None
        return fmean(self.temperatures.values()) + self.stem - actual

    def blame(
        self, code: str, text: str, culprits: list[int], expected: float, within: float, **words: object
    ) -> Suspect:
        """Question some readings, and leave them out from here on."""
        record, hint = self.place.record, None
        if within:
            others = other_runs(record, self.place.nominal)
            unit = record.instrument.temperature_unit
            hint = looks_like(
                self.typed[culprits[0]],
                expected,
                within,
                self.scale.temperature,
                unit,
                others,
                beside=self.typed,
            )
        for at in culprits:
            self.temperatures.pop(at, None)
        name = Message(self.scale.name)
        return self.place.suspect(
            code, text, (self.key,), self.typed, culprits, hint, True, name=name, **words
        )


def read_series(procedure: Procedure[Any], record: Record, visits: list[Visit]) -> list[Series]:
    rows = []
    for visit in visits:
        place = visit.place
        part = place.point.zero if place.is_zero else place.point
        for key, scale in procedure.scales(record, place.nominal).items():
            if typed := getattr(part, key, None):
                row = Series(visit, key, scale, typed)
                for at, reading in enumerate(typed):
                    with suppress(InputError):
                        row.temperatures[at] = float(scale.temperature(reading))
                if place.point.stem and not place.is_zero:
                    row.stem = _stem(procedure, row)
                rows.append(row)
    return rows


def _stem(procedure: Procedure[Any], row: Series) -> float | None:
    record, stem = row.place.record, row.place.point.stem
    if stem is None or stem.length is None or stem.temperature is None or in_the_stem(row.place):
        return None
    immersion, coefficient = (
        getattr(record.instrument, "immersion", "total"),
        procedure.stem_coefficient(record),
    )
    return float(stem_correction(immersion, row.visit.nominal, stem.length, stem.temperature, coefficient))

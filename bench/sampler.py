"""Turns a device's answer into a sample in the journal, or into a named fault."""

from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from bench.clock import Clock
from bench.drivers import UNITS
from bench.faults import BenchFault
from bench.journal import Journal
from bench.protocol import ROOM_HUMIDITY, ROOM_TEMPERATURE, STANDARD, Event, Fault, Input, Plan, Sample
from bench.rack import Rack, as_fault
from instruments import its90, thermocouples
from instruments.standards import Sprt, Standard
from uncertainty.errors import InputError

BEYOND = 40  # °C
ROOM_INPUTS = {ROOM_TEMPERATURE: ("°C", -20, 60), ROOM_HUMIDITY: ("%RH", 0, 100)}


def temperature_of(standard: Standard, reading: Decimal) -> Decimal:
    """By the certificate; on the way to its range, by the reference function."""
    low, high = standard.limits
    with suppress(InputError):
        # Far outside its range, the certificate's inverse stops at an end and no longer follows the bath.
        if low - BEYOND <= (temperature := standard.temperature(reading)) <= high + BEYOND:
            return round(temperature, 5)
    if isinstance(standard, Sprt):
        return Decimal(f"{its90.reference_temperature(float(reading / standard.r_tpw)):.2f}")
    if standard.type in ("type-s", "type-t"):
        millivolts = float(reading) / (1000 if standard.unit == "µV" else 1)
        return Decimal(f"{thermocouples.temperature(standard.type[-1].upper(), millivolts):.2f}")
    raise ValueError(reading)


class Sampler:
    def __init__(self, rack: Rack, journal: Journal, clock: Clock) -> None:
        self.rack, self.journal, self.clock = rack, journal, clock
        self.plan: Plan | None = None
        self.faults: dict[str, Fault] = {}  # by input, until it is read again
        self.trace: deque[tuple[float, Decimal]] = deque()  # of the standard
        self.temperature: Decimal | None = None

    def follow(self, plan: Plan | None) -> None:
        """The trace goes on for as long as the standard is the same."""
        old, self.plan = self.plan, plan
        self.faults.clear()
        if not (old and plan and (old.standard, old.certificate) == (plan.standard, plan.certificate)):
            self.temperature = None
            self.trace.clear()

    def heading(self) -> dict[str, Any]:
        """What the next entry begins with."""
        return {
            "sequence": self.journal.last + 1,
            "plan": self.plan.id if self.plan else "",
            "at": datetime.now(UTC),
            "clock": round(self.clock.now(), 3),
            "simulated": self.rack.simulated,
        }

    def log(self, action: Any, **details: Any) -> None:
        self.journal.append(Event(**self.heading(), action=action, **details))

    def take(self, wanted: Input, role: str = "readout") -> Sample | None:
        """None if there was a fault, which is then in `faults`."""
        try:
            sample = self._read(wanted, role)
        except BenchFault as error:
            before, self.faults[wanted.key] = self.faults.get(wanted.key), as_fault(error)
            if before is None or before.code != error.code:
                self.log("fault", fault=self.faults[wanted.key])
            if wanted.key == STANDARD:
                self.temperature = None
            return None
        self.journal.append(sample)
        self.faults.pop(wanted.key, None)
        if sample.temperature is not None:
            self.temperature = sample.temperature
            self.trace.append((sample.clock, sample.temperature))
        return sample

    def _read(self, wanted: Input, role: str) -> Sample:
        assert self.plan
        station, temperature = self.rack.station(wanted.readout.code, role), None
        with station.use(wanted.readout, wanted.channel) as driver:
            reading = driver.read(UNITS[wanted.unit][0], wanted.unit, wanted.channel)
            shorted = wanted.unit == "Ω" and reading.value <= 0
            if shorted or (wanted.expected and not wanted.expected[0] <= reading.value <= wanted.expected[1]):
                raise BenchFault("implausible", reading.raw)
            if wanted.key == STANDARD:
                try:
                    temperature = temperature_of(self.plan.thermometer, reading.value)
                except (ValueError, ArithmeticError):
                    raise BenchFault("implausible", reading.raw) from None
        assert station.identity
        return Sample(
            **self.heading(),
            input=wanted.key,
            device=station.identity,
            channel=wanted.channel,
            raw=reading.raw,
            value=reading.value,
            unit=wanted.unit,
            temperature=temperature,
        )

    def take_room(self) -> list[Sample]:
        if not (self.plan and self.plan.room):
            return []
        station = self.rack.stations.get(self.plan.room)
        channel = station.settings.channels[0] if station and station.settings.channels else "1"
        inputs = [
            Input.parse(
                {
                    "key": key,
                    "readout": {"code": self.plan.room},
                    "channel": channel,
                    "unit": unit,
                    "expected": ends,
                }
            )
            for key, (unit, *ends) in ROOM_INPUTS.items()
            if not station or UNITS[unit][0] in station.driver.profile.reads
        ]
        samples = []
        for wanted in inputs:
            if not (sample := self.take(wanted, "room")):
                break  # What spoilt the temperature may have spoilt the humidity unseen.
            samples.append(sample)
        return samples

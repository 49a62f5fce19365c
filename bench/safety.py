"""The only code that writes to a bath. It is no safety device: every bath needs its own cutout."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path

from filelock import FileLock

from bench.clock import Clock
from bench.drivers import Driver
from bench.faults import BenchFault
from bench.protocol import Bound, Cited
from bench.rack import Station

LOST_SECONDS = 60  # without a reading of the standard or of the controller
DISAGREEMENT_SECONDS = 30
CHECK_EVERY = 5
ATTENDANCE_SECONDS = 1800  # a hot bath is parked this long after a person last said that they are there
WATCHDOG_SECONDS = 90
ROOM = Decimal(20)  # no thermometer is harmed by it
# These may pass with the next reading. Any other fault of a bath parks it at once.
PASSING = {"silence", "port", "garbled", "echo", "stale", "overload", "implausible"}


def require_within(temperature: Decimal, bounds: Iterable[Bound]) -> None:
    for bound in bounds:
        if not bound.low <= temperature <= bound.high:
            raise BenchFault("bounds", f"{temperature:f} °C; {bound.name}: {bound.low:f}…{bound.high:f} °C")


def parking_temperature(wished: Decimal, bounds: list[Bound]) -> Decimal:
    """The configured one, moved as far as the bounds demand. A thermometer may cool to room temperature."""
    eased = [
        bound if bound.kind in ("bath", "fluid") else bound.model_copy(update={"low": min(bound.low, ROOM)})
        for bound in bounds
    ]
    temperature = min(max(wished, *(bound.low for bound in eased)), *(bound.high for bound in eased))
    require_within(temperature, eased)
    return temperature


class Bath:
    """A bath while this agent holds it."""

    def __init__(self, station: Station, cited: Cited, bounds: list[Bound], clock: Clock) -> None:
        self.station, self.settings, self.cited, self.clock = station, station.settings, cited, clock
        assert self.settings.fluid and self.settings.park is not None
        self.bounds = [*bounds, *self.settings.fluid.bounds]
        self.park_at = parking_temperature(self.settings.park, self.bounds)
        self.set_point: Decimal | None = None
        self.temperature: Decimal | None = None
        self.attended_at = self._answered_at = self._agreed_at = clock.now()
        self._checked_at = float("-inf")
        self._band: tuple[Decimal, Decimal] | None = None
        port = self.settings.port if "://" in self.settings.port else os.path.realpath(self.settings.port)
        name = hashlib.sha256(f"{port} {self.settings.address}".encode()).hexdigest()[:16]
        self._lock = FileLock(
            Path(tempfile.gettempdir(), f"triplepoint-bath-{name}.lock"), thread_local=False
        )

    def hold(self) -> None:
        try:
            self._lock.acquire(timeout=0)
        except OSError:
            raise BenchFault("held", device=self.station.code) from None

    def release(self) -> None:
        self._lock.release(force=True)

    def check(self, points: list[Decimal], standard: Decimal) -> None:
        """All that can be known before the first write."""
        with self.station.use(self.cited, afresh=True) as driver:
            driver.check_status()
            self._require_agreement(standard, self._read_temperature(driver))
            if "cutout" in driver.profile.reads:
                try:
                    cutout = driver.read("cutout", "°C")
                except BenchFault as error:
                    if error.code != "silence":
                        raise
                    driver.identify(self.station.code)  # Not every model tells; the person's word stands.
                else:
                    if cutout.value < max(points):
                        raise BenchFault("cutout", cutout.raw)

    def go_to(self, nominal: Decimal) -> Decimal:
        """One write, to the point itself: the controller ramps, and nothing chases the standard."""
        require_within(nominal, self.bounds)
        with self.station.use(self.cited, afresh=True) as driver:
            value = self._rounded(nominal, driver)
            require_within(value, self.bounds)
            if "watchdog" in driver.profile.writes:
                driver.write("safe_set_point", self._rounded(self.park_at, driver), "°C")
                driver.write("watchdog", Decimal(WATCHDOG_SECONDS))
            first, self.set_point = self.set_point is None, driver.write("set_point", value, "°C")
            # Only a person's start switches a bath on.
            if first and "running" in driver.profile.writes:
                driver.write("running", Decimal(driver.profile.runs_at))
        self._band = None
        self._answered_at = self._agreed_at = self.clock.now()
        return self.set_point

    def park(self, only_down: bool = False) -> Decimal:
        """It neither stops the stirrer nor starts a bath that has stopped."""
        with self.station.use(self.cited, afresh=True) as driver:
            value = self._rounded(self.park_at, driver)
            if only_down:
                value = min(value, driver.read("set_point", "°C").value)
            self.set_point = driver.write("set_point", value, "°C")
            if "watchdog" in driver.profile.writes:
                driver.write("watchdog", Decimal(0))
        return self.set_point

    def _rounded(self, temperature: Decimal, driver: Driver) -> Decimal:
        if driver.decimals is None:
            raise BenchFault("scale")
        step = Decimal(1).scaleb(-driver.decimals)
        highest = min(bound.high for bound in self.bounds).quantize(step, ROUND_FLOOR)
        lowest = min(max(bound.low for bound in self.bounds), temperature).quantize(step, ROUND_CEILING)
        return min(max(temperature.quantize(step), lowest), highest) + 0

    @property
    def attendance_left(self) -> float:
        if self.settings.unattended or self.set_point is None or self.set_point <= self.settings.hot_above:
            return float("inf")
        return self.attended_at + ATTENDANCE_SECONDS - self.clock.now()

    def supervise(self, standard: Decimal | None) -> None:
        """Raises the fault for which the bath must be parked. `standard` is None unless it was just read."""
        if self.set_point is None:
            return
        now, code = self.clock.now(), self.station.code
        if self.attendance_left < 0:
            raise BenchFault("unattended", device=code)
        escaped = standard is not None and self._has_escaped(standard)
        if escaped or now - self._checked_at >= CHECK_EVERY:
            self._ask_controller()
        if standard is None:
            return
        if self.temperature is None or abs(standard - self.temperature) <= self.settings.disagreement:
            self._agreed_at = now
        elif escaped or now - self._agreed_at > DISAGREEMENT_SECONDS:
            self._require_agreement(standard, self.temperature)
        if escaped:
            raise BenchFault("overshoot", f"{standard:.2f} °C", code)

    def _has_escaped(self, standard: Decimal) -> bool:
        """The band holds the set-point and the standard, and only ever closes in on the set-point."""
        assert self.set_point is not None
        low, high = sorted((standard, self.set_point))
        if self._band:
            low, high = max(low, self._band[0]), min(high, self._band[1])
        self._band = low, high
        return not low - self.settings.overshoot <= standard <= high + self.settings.overshoot

    def _ask_controller(self) -> None:
        self.temperature, self._checked_at = None, self.clock.now()
        try:
            with self.station.use(self.cited) as driver:
                self._read_temperature(driver)
                driver.check_status()
                if (found := driver.read("set_point", "°C")).value != self.set_point:
                    raise BenchFault("read-back", f"{self.set_point} → {found.raw}")
                if (
                    "running" in driver.profile.reads
                    and driver.read("running").value != driver.profile.runs_at
                ):
                    raise BenchFault("switched-off")
            self._answered_at = self.clock.now()
        except BenchFault as error:
            if error.code not in PASSING:
                raise
            if self.clock.now() - self._answered_at > LOST_SECONDS:
                raise BenchFault("lost-readings", device=self.station.code) from error

    def _read_temperature(self, driver: Driver) -> Decimal:
        self.temperature = driver.read("temperature", "°C").value
        return self.temperature

    def _require_agreement(self, standard: Decimal, controller: Decimal) -> None:
        if abs(standard - controller) > self.settings.disagreement:
            raise BenchFault("disagreement", f"{standard:.2f} °C ≠ {controller:f} °C", self.station.code)

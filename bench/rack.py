"""The bench's devices: each is known by its equipment number, and must prove to be the one that is cited."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bench.clock import Clock
from bench.drivers import Driver, driver_for
from bench.faults import BenchFault
from bench.link import Link, Opener, open_port
from bench.profiles import Profile
from bench.protocol import Cited, Device, Fault, Identity
from bench.settings import DeviceSettings, Settings

IDENTIFY_EVERY = 60
# After these the device has answered in full. After any other, an answer may still be on its way.
ANSWERED = {"overload", "implausible", "unlisted", "bounds", "cutout", "disagreement"}


def as_fault(error: BenchFault) -> Fault:
    return Fault(code=error.code, device=error.device, channel=error.channel, detail=error.detail)


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).upper().lstrip("0")


def _is_cited(identity: Identity, cited: Cited) -> bool:
    """Whatever both the device and the register state must agree."""
    serials, models = (_plain(identity.serial), _plain(cited.serial)), (identity.model, cited.model)
    said, registered = map(_plain, models)
    return (not all(serials) or serials[0] == serials[1]) and (said in registered or registered in said)


class Station:
    """One device, and what is known of it."""

    def __init__(self, code: str, settings: DeviceSettings, driver: Driver) -> None:
        self.code, self.settings, self.driver = code, settings, driver
        self.identity: Identity | None = None
        self.fault: Fault | None = None
        self.identified_at: float | None = None  # None: it must be identified and prepared anew

    @property
    def simulated(self) -> bool:
        return self.settings.simulated or bool(self.identity and "simulat" in self.identity.reply.lower())

    @contextmanager
    def use(self, cited: Cited | None = None, channel: str = "", afresh: bool = False) -> Iterator[Driver]:
        """The driver, once the device has said who it is. Nothing is sent to it before."""
        try:
            now, last = self.driver.clock.now(), self.identified_at
            if afresh or last is None or now - last > IDENTIFY_EVERY:
                self.identity = self.driver.identify(self.code)
                self.identified_at = now
            assert self.identity
            if cited and not _is_cited(self.identity, cited):
                raise BenchFault("identity", f"{self.identity.reply} ≠ {cited.model} {cited.serial}")
            if last is None:
                self.driver.prepare()
            yield self.driver
            self.fault = None
        except BenchFault as error:
            error.device, error.channel = self.code, channel
            if error.code not in ANSWERED:
                self.identified_at, self.fault = None, as_fault(error)
            raise

    def describe(self) -> Device:
        return Device(
            code=self.code,
            role=self.driver.profile.role,
            driver=self.driver.name,
            channels=self.settings.channels,
            standard_channel=self.settings.standard_channel,
            identity=self.identity,
            fault=self.fault,
        )


class Rack:
    def __init__(
        self, settings: Settings, profiles: dict[str, Profile], clock: Clock, opener: Opener = open_port
    ) -> None:
        settings.check(profiles)
        self.links: dict[str, Link] = {}
        self.stations: dict[str, Station] = {}
        for code, device in settings.devices.items():
            profile = profiles[device.driver]
            link = Link(device.port, device.line or profile.line, device.timeout or profile.timeout, opener)
            link = self.links.setdefault(device.port, link)
            options = {"address": device.address, "decimals": device.decimals}
            self.stations[code] = Station(
                code, device, driver_for(device.driver, profile, link, clock, **options)
            )

    @property
    def simulated(self) -> bool:
        """One simulated device makes every sample of the bench simulated."""
        return any(station.simulated for station in self.stations.values())

    def station(self, code: str, role: str) -> Station:
        station = self.stations.get(code)
        if station is None or station.driver.profile.role != role:
            raise BenchFault("unknown-device", device=code)
        return station

    def close(self) -> None:
        for station in self.stations.values():
            if station.identified_at is not None:
                with suppress(BenchFault):
                    station.driver.finish()
        for link in self.links.values():
            link.close()

"""`bench.toml`: what is wired to this PC. Only a person at the PC can change it."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bench.profiles import Line, Profile, read_toml
from bench.protocol import Bound, Channel, Key
from instruments.schema import Number, Positive
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.schema import Strict, quoted, refusal

FILE = "bench.toml"


class Fluid(Strict):
    name: Key
    dry: bool = False  # a furnace or a dry block
    freezes: Number | None = None
    boils: Number | None = None
    flashes: Number | None = None
    margin: Positive = Decimal(5)
    flash_margin: Positive = Decimal(15)

    @model_validator(mode="after")
    def _has_both_ends(self) -> Self:
        if not self.dry and (self.freezes is None or (self.boils is None and self.flashes is None)):
            raise InputError(_("give “freezes”, and “boils” or “flashes”; or “dry = true”"))
        return self

    @property
    def bounds(self) -> list[Bound]:
        ends = ((self.boils, self.margin), (self.flashes, self.flash_margin))
        tops = [top - margin for top, margin in ends if top is not None]
        if self.freezes is None or not tops:
            return []
        return [Bound(kind="fluid", name=self.name, low=self.freezes + self.margin, high=min(tops))]


class DeviceSettings(Strict):
    driver: Key
    port: Key
    line: Line | None = None
    timeout: Annotated[float, Field(gt=0, le=60)] | None = None
    address: Annotated[int, Field(ge=1, le=247)] = 1
    decimals: Annotated[int, Field(ge=0, le=4)] | None = None
    channels: Annotated[list[Channel], Field(max_length=400)] = []
    standard_channel: Channel | None = None
    simulated: bool = False

    # Of a bath
    unit: Literal["°C"] | None = None  # as a person saw it on a controller that cannot be asked
    fluid: Fluid | None = None
    park: Number | None = None
    overshoot: Annotated[Positive, Field(le=50)] = Decimal(2)
    disagreement: Annotated[Positive, Field(le=100)] = Decimal(5)
    hot_above: Number = Decimal(80)
    unattended: bool = False

    def check(self, profile: Profile, where: str) -> None:
        needed = []
        if profile.role == "bath":
            needed += ["fluid", "park"] + ["unit"] * (not profile.names_its_unit)
        if profile.decimals is None and (
            profile.modbus.decimals is None if profile.modbus else profile.role == "bath"
        ):
            needed.append("decimals")
        for name in needed:
            if getattr(self, name) is None:
                raise refusal(f"{where}.{name}", _("is missing"))
        for bound in self.fluid.bounds if self.fluid else ():
            if self.park is not None and not bound.low <= self.park <= bound.high:
                message = _("must be within the fluid's %(low)s to %(high)s °C")
                raise refusal(f"{where}.park", message % {"low": bound.low, "high": bound.high})


class Settings(Strict):
    language: Literal["en", "zh"] = "en"
    # Only for a bench whose worksheet is opened on a screen beside the baths.
    start_from_worksheet: bool = False
    devices: Annotated[dict[Key, DeviceSettings], Field(max_length=100)] = {}  # by equipment number

    def check(self, profiles: dict[str, Profile]) -> None:
        taken: dict[str, set[int]] = {}
        for code, device in self.devices.items():
            where = f"{FILE}: devices.{code}"
            if device.driver not in profiles:
                message = _("there is no driver %(value)s") % {"value": quoted(device.driver)}
                raise refusal(where, f"{message}: {', '.join(profiles)}")
            profile = profiles[device.driver]
            device.check(profile, where)
            address, others = device.address if profile.modbus else 0, taken.setdefault(device.port, set())
            if others and (not address or others & {0, address}):
                raise refusal(where, _("only Modbus devices of different addresses can share a port"))
            others.add(address)


def read_settings(folder: Path) -> Settings:
    path = folder / FILE
    if not path.exists():
        raise InputError(_("Write %(path)s first: it says which device is on which port.") % {"path": path})
    try:
        return Settings.parse(read_toml(path))
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{FILE}: {error}") from None

"""The two drivers, for lines of text and for Modbus RTU. A profile gives them a device's words."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import minimalmodbus

from bench.clock import Clock
from bench.faults import BenchFault, printable
from bench.link import Link
from bench.profiles import Profile, Question, Read
from bench.protocol import Identity

# Each unit as a quantity and a power of ten.
UNITS = {
    "Ω": ("resistance", 0),
    "kΩ": ("resistance", 3),
    "V": ("voltage", 0),
    "mV": ("voltage", -3),
    "µV": ("voltage", -6),
    "°C": ("temperature", 0),
    "%RH": ("humidity", 0),
    "": ("", 0),
}
SPELLINGS = {"C": "°C", "uV": "µV"}
# Meters say ±9.9E37; nothing that we read comes near even this.
OVERLOAD = Decimal(10**6)
_OVERLOAD_WORDS = re.compile(r"\b(OL|OVER|OVLD|OVERLOAD|OVERFLOW|OVRFLW|OPEN)\b", re.IGNORECASE)
ASK_AGAIN = 0.2
RECENT = 60.0


@dataclass(frozen=True)
class Reading:
    value: Decimal
    raw: str


def _converted(value: Decimal, given: str, wanted: str, raw: str) -> Reading:
    """Only the decimal point may move: another scale of temperature is a fault."""
    if given not in UNITS or UNITS[given][0] != UNITS[wanted][0]:
        raise BenchFault("unit", raw)
    value = value.scaleb(UNITS[given][1] - UNITS[wanted][1])
    if abs(value) >= OVERLOAD:
        raise BenchFault("overload", raw)
    if value.adjusted() < -30 or len(value.as_tuple().digits) > 30:
        raise BenchFault("garbled", raw)
    return Reading(value, printable(raw))


class Driver:
    def __init__(
        self,
        name: str,
        profile: Profile,
        link: Link,
        clock: Clock,
        address: int = 1,
        decimals: int | None = None,
    ) -> None:
        self.name, self.profile, self.link, self.clock, self.address = name, profile, link, clock, address
        self.decimals = profile.decimals if decimals is None else decimals

    def identify(self, code: str) -> Identity:
        """Changes no setting."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Make it ready to be read."""

    def finish(self) -> None:
        """Hand it back to its front panel."""

    def check_status(self) -> None:
        """Raise the error that it reports, if any."""

    def read(self, quantity: str, unit: str = "", channel: str = "1") -> Reading:
        if quantity not in self.profile.reads or not re.fullmatch(self.profile.channels, channel):
            raise BenchFault("unlisted", f"{quantity} {channel}")
        return self._read(quantity, unit, channel)

    def write(self, setting: str, value: Decimal, unit: str = "") -> Decimal:
        """Write it unless it holds already, and return what the device then says."""
        if setting not in self.profile.writes:
            raise BenchFault("unlisted", setting)
        if self.read(setting, unit).value != value:
            self._write(setting, value)
        for _try in range(3):
            found = self.read(setting, unit)
            # It may show one decimal fewer than it was sent.
            if found.value == value or (found.value == round(value, 1) and unit):
                return found.value
            self.clock.sleep(ASK_AGAIN)
        raise BenchFault("read-back", f"{value} → {found.raw}")

    def _read(self, quantity: str, unit: str, channel: str) -> Reading:
        raise NotImplementedError

    def _write(self, setting: str, value: Decimal) -> None:
        raise NotImplementedError


class TextDriver(Driver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._listed = set(self.profile.commands())
        self._unanswered: set[str] = set()  # whose echo may still come
        self._stamps: dict[str, tuple[str, float]] = {}  # by channel: the last one, and when it was seen
        self._quiet_until = 0.0

    def identify(self, code: str) -> Identity:
        assert self.profile.identity
        # A device answers in order, so passing over all else puts a late answer behind us for good.
        found = self._ask(self.profile.identity, otherwise="identity", patient=True)
        model, serial = (
            printable((found.groupdict().get(name) or "").strip()) for name in ("model", "serial")
        )
        serial = serial if serial.strip("0") else ""
        return Identity(code=code, driver=self.name, model=model, serial=serial, reply=printable(found[0]))

    def prepare(self) -> None:
        for command in self.profile.prepare:
            self.send(command)

    def finish(self) -> None:
        for command in self.profile.finish:
            self.send(command)

    def check_status(self) -> None:
        if self.profile.status:
            self._ask(self.profile.status, otherwise="device-error")

    def send(self, command: str, channel: str = "", value: str = "") -> None:
        """The only way to the line."""
        if command not in self._listed or not re.fullmatch(r"[\w.-]*", channel + value, re.ASCII):
            raise BenchFault("unlisted", command)
        if self.profile.pause:
            self.clock.sleep(self._quiet_until - self.clock.now())
        text = command.format(channel=channel, value=value)
        self.link.discard()
        self.link.write((text + self.profile.ending).encode("ascii"))
        self._unanswered.add(text.lower())
        self._quiet_until = self.clock.now() + self.profile.pause

    def _ask(
        self, question: Question, channel: str = "", otherwise: str = "garbled", patient: bool = False
    ) -> re.Match[str]:
        self.send(question.ask, channel)
        replies = [question.reply, getattr(question, "empty", None)]
        return self._answer([reply for reply in replies if reply], otherwise, patient)

    def _answer(self, replies: list[str], otherwise: str, patient: bool = False) -> re.Match[str]:
        profile, fault = self.profile, BenchFault("silence")
        sent, self._unanswered = self._unanswered, set()
        for line in self.link.lines():
            if line.lower() in sent:
                fault = BenchFault("echo", line)
                if profile.echoes:
                    continue
                break
            if profile.errors and re.fullmatch(profile.errors, line):
                fault = BenchFault("device-error", line)
            elif found := next(
                filter(None, (re.fullmatch(reply, line, re.ASCII) for reply in replies)), None
            ):
                return found
            elif otherwise == "garbled" and _OVERLOAD_WORDS.search(line):
                fault = BenchFault("overload", line)
            else:
                fault = BenchFault(otherwise, line)
                if profile.chatter and re.fullmatch(profile.chatter, line):
                    continue
            if not patient:
                break
        raise fault

    def _read(self, quantity: Any, unit: str, channel: str) -> Reading:
        read = self.profile.read[quantity]
        for command in read.first:
            self.send(command, channel)
            self._stamps.pop(channel, None)
        deadline = self.clock.now() + self.link.timeout
        while not (found := self._new_reading(read, channel)):
            if self.clock.now() >= deadline:
                raise BenchFault("stale")
            self.clock.sleep(ASK_AGAIN)
        if read.check:
            self._ask(read.check, otherwise="device-error")
        word = found.groupdict().get("unit") or read.unit
        given = (
            self.profile.units.get(word) or self.profile.units.get(word.upper()) or SPELLINGS.get(word, word)
        )
        return _converted(_number(found), given, unit, found[0])

    def _new_reading(self, read: Read, channel: str) -> re.Match[str] | None:
        if read.ready and not int(_number(self._ask(read.ready))) >> read.ready.bit & 1:
            return None
        found = self._ask(read, channel)
        parts = found.groupdict()
        if "value" not in parts or parts.get("channel", channel) != channel:
            return None
        if "fresh" not in parts and "stamp" not in parts:
            return found
        # The first reading of a channel may have lain there for hours, however new its flag says it is.
        (before, seen), now = self._stamps.get(channel, ("", -RECENT)), self.clock.now()
        self._stamps[channel] = parts.get("stamp", ""), now
        new = parts["fresh"] == "1" if "fresh" in parts else parts["stamp"] != before
        return found if new and now - seen < RECENT else None

    def _write(self, setting: Any, value: Decimal) -> None:
        write = self.profile.write[setting]
        self.send(write.send, value=f"{value:f}")
        if write.reply:
            self._answer([write.reply], "read-back")


def _number(found: re.Match[str]) -> Decimal:
    try:
        return Decimal(found["value"].replace(" ", ""))
    except (ArithmeticError, AttributeError, IndexError):  # A laboratory's own pattern may take in anything.
        raise BenchFault("garbled", found[0]) from None


class _Wire:
    """A link as minimalmodbus wants its port."""

    is_open = True

    def __init__(self, link: Link) -> None:
        self.link, self.port, self.baudrate, self.timeout = link, link.name, int(link.line.split()[0]), None
        self.reset_input_buffer, self.close = link.discard, link.close
        self.open = self.reset_output_buffer = lambda: None
        self.sent = self.received = b""

    def write(self, data: bytes) -> None:
        self.sent, self.received = data, b""
        self.link.write(data)

    def read(self, size: int) -> bytes:
        # A refusal has five bytes; waiting for more would only run out the timeout.
        self.received = self.link.read(5)
        if len(self.received) == 5 and self.received[1] < 0x80:
            self.received += self.link.read(size - 5)
        return self.received


class ModbusDriver(Driver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        assert self.profile.modbus
        self.map = self.profile.modbus
        self._wire: Any = _Wire(self.link)
        self._device = minimalmodbus.Instrument(self._wire, self.address)
        self._stated, self._places = self.decimals, self.decimals

    def identify(self, code: str) -> Identity:
        if self.map.model is None:
            self._register(*next((each.address, each.function) for each in self.map.read.values()))
            return Identity(code=code, driver=self.name)
        number = self._register(self.map.model)
        if number not in self.map.models:
            raise BenchFault("identity", number)
        if self.map.decimals is not None:
            further, places = divmod(self._register(self.map.decimals), 128)
            if further not in (0, 1) or places > 3 or self._stated not in (None, places):
                raise BenchFault("scale", further * 128 + places)
            self.decimals, self._places = places, places + further
        return Identity(code=code, driver=self.name, model=self.map.models[number], reply=str(number))

    def _register(self, address: int, function: int = 3) -> int:
        return int(self._call(self._device.read_register, address, functioncode=function, signed=True))

    def _call(self, method: Any, *arguments: int, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except minimalmodbus.NoResponseError:
            raise BenchFault("silence") from None
        except minimalmodbus.SlaveReportedException:
            raise BenchFault("device-error", self._wire.received.hex(" ")) from None
        except minimalmodbus.ModbusException:
            echoed = self._wire.sent.startswith(self._wire.received)
            raise BenchFault("echo" if echoed else "garbled", self._wire.received.hex(" ")) from None

    def _power(self, quantity: Any) -> int:
        if not self.map.read[quantity].scaled:
            return 0
        if self._places is None:
            raise BenchFault("scale")
        return self._places

    def _read(self, quantity: Any, unit: str, channel: str) -> Reading:
        register = self.map.read[quantity]
        number, raw = self._register(register.address, register.function), self._wire.received.hex(" ")
        if number in self.map.no_data:
            raise BenchFault("overload", raw)
        return _converted(Decimal(number).scaleb(-self._power(quantity)), register.unit, unit, raw)

    def _write(self, setting: Any, value: Decimal) -> None:
        number = value.scaleb(self._power(setting))
        if number % 1 or abs(number) >= 32767:
            raise BenchFault("scale", value)
        self._call(
            self._device.write_register, self.map.write[setting], int(number), functioncode=6, signed=True
        )


def driver_for(name: str, profile: Profile, link: Link, clock: Clock, **options: Any) -> Driver:
    return (ModbusDriver if profile.modbus else TextDriver)(name, profile, link, clock, **options)

"""Finds out what answers on a port. It only asks, and so changes no setting."""

import re
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field

from bench.clock import Clock
from bench.drivers import driver_for
from bench.faults import BenchFault, printable
from bench.link import Link, Opener, open_port
from bench.profiles import Profile
from uncertainty.language import gettext as _

SECONDS = 23  # leaves room, within 30 s, for starting and for the last question
LINES = ["9600 8N1", "2400 8N1", "4800 7E1", "4800 8N1", "57600 8N1", "9600 7E2", "19200 8N1", "115200 8N1"]


@dataclass
class Finding:
    drivers: list[str] = field(default_factory=list)  # empty unless the device is known
    report: list[str] = field(default_factory=list)
    transcript: list[tuple[float, str, bytes]] = field(default_factory=list)

    def hear(self, direction: str, data: bytes) -> None:
        if direction == "<" and self.transcript and self.transcript[-1][1] == "<":
            when, _direction, before = self.transcript.pop()
            self.transcript.append((when, direction, before + data))
        else:
            self.transcript.append((time.monotonic(), direction, data))

    def transcript_text(self) -> str:
        start = self.transcript[0][0] if self.transcript else 0
        lines = [f"{when - start:6.2f} {way} {repr(data)[2:-1]}" for when, way, data in self.transcript]
        return "\n".join([*lines, "", *self.report, ""])


class Probe:
    def __init__(
        self,
        port: str,
        profiles: dict[str, Profile],
        address: int = 1,
        wait: float = 0,
        opener: Opener = open_port,
    ) -> None:
        self.port, self.profiles, self.address, self.opener = port, profiles, address, opener
        self.wait = wait or (1.5 if "://" in port else 0.3)
        self.finding, self.deadline = Finding(), time.monotonic() + SECONDS
        self.fault = BenchFault("silence")
        self.strangers: list[str] = []  # answers that can be read, but that no driver knows

    def run(self, line: str | None = None) -> Finding:
        lines = [line] if line else LINES[:1] if "://" in self.port else LINES
        for each in lines:
            self.finding.hear("#", f"{self.port} {each}".encode())
            with closing(Link(self.port, each, self.wait, self.opener)) as link:
                link.listener = self.finding.hear
                try:
                    if self._try_text(link, first=each == lines[0]) or self._try_modbus(link):
                        return self.finding
                except BenchFault as error:
                    self.fault = error
                    break
            if self.strangers:
                break
        if self.strangers:
            text = _("Something answers, but no driver knows it: %(reply)s. Write a profile for it.")
            self.finding.report.append(text % {"reply": " | ".join(list(dict.fromkeys(self.strangers))[:4])})
        elif self.fault.code == "echo":
            text = _("Only an echo came back. Look for a loopback plug or a wrong cable.")
            self.finding.report.append(text)
        else:
            self.finding.report.append(str(self.fault))
        return self.finding

    def _questions(self) -> Iterator[tuple[str, str]]:
        """Those that end in CR go first: a stray LF would spoil the next command of such a device."""
        asked = [(each.identity.ask, each.ending) for each in self.profiles.values() if each.identity]
        for question in sorted(dict.fromkeys(asked), key=lambda each: each[1] != "\r"):
            if time.monotonic() < self.deadline:
                yield question

    def _try_text(self, link: Link, first: bool) -> bool:
        sent, previous = set(), "\r" if first else ""
        for ask, ending in self._questions():
            # A bare ending clears what another baud rate, or another ending, left in the device.
            link.write((ending * (ending != previous) + ask + ending).encode())
            sent.add(ask.lower())
            previous = ending
            try:
                for line in link.lines(patience=self.wait + 0.5):
                    if line.lower() in sent:
                        self.fault = BenchFault("echo")
                    elif names := self._drivers_of(line, sent):
                        self._report(link, names, line)
                        return True
                    elif line.isascii() and line.isprintable() and len(line) > 3:
                        self.strangers.append(printable(line))
                    elif self.fault.code != "echo":
                        self.fault = BenchFault("garbled", line)
            except BenchFault as error:
                if error.code == "port":
                    raise
                self.fault = self.fault if self.fault.code == "echo" else error
                link.discard()
        return False

    def _drivers_of(self, line: str, sent: set[str]) -> list[str]:
        return [
            name
            for name, profile in self.profiles.items()
            if profile.identity
            and profile.identity.ask.lower() in sent
            and re.fullmatch(profile.identity.reply, line, re.ASCII)
        ]

    def _try_modbus(self, link: Link) -> bool:
        nameless = []
        modbus = [(name, each, each.modbus) for name, each in self.profiles.items() if each.modbus]
        # Those that can name themselves go last: the first frame may be lost behind the text before it.
        for name, profile, registers in sorted(modbus, key=lambda each: each[2].model is not None):
            if self.strangers or self.fault.code == "echo" or time.monotonic() > self.deadline:
                break
            try:
                identity = driver_for(name, profile, link, Clock(), address=self.address).identify(name)
            except BenchFault as error:
                if error.code == "port":
                    raise
                if error.code in ("identity", "device-error", "scale"):
                    nameless.append("")
                continue
            if registers.model is not None:
                self._report(link, [name], identity.model)
                return True
            nameless.append(name)
        if nameless:
            text = _(
                "A Modbus device answers at address %(address)s (%(line)s), but does not say what it is. "
                "Compare its manual with the registers of these drivers: %(drivers)s"
            )
            values = {
                "address": self.address,
                "line": link.line,
                "drivers": ", ".join(filter(None, nameless)),
            }
            self.finding.report.append(text % values)
        return bool(nameless)

    def _report(self, link: Link, names: list[str], reply: str) -> None:
        profile, report = self.profiles[names[0]], self.finding.report
        self.finding.drivers = names
        report.append(
            _("%(device)s answers: %(reply)s") % {"device": profile.title, "reply": printable(reply)}
        )
        report += [
            _("For bench.toml:"),
            f'  driver = "{names[0]}"' + "".join(f"  # {name}" for name in names[1:]),
        ]
        report.append(f"  port = '{self.port}'")
        if "://" not in self.port:
            report.append(f'  line = "{profile.line if profile.line.startswith(link.line) else link.line}"')
        if profile.modbus:
            report.append(f"  address = {self.address}")

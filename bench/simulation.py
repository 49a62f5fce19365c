"""A bench without hardware: a bath, a scanner and a room sensor that answer the real drivers."""

import math
import random
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from bench.agent import Agent
from bench.client import Pairing
from bench.clock import SimulatedClock
from bench.runner import Runner
from bench.settings import Settings
from instruments import its90, rtd

CODES = {"readout": "SIM-SCANNER", "bath": "SIM-BATH", "room": "SIM-ROOM"}
AMBIENT = 22.0
RAMP = 0.1  # °C/s at most
SETTLING, LAG = 40, 8  # time constants in seconds: of the controller, and of the fluid behind it
NOISE = 0.0008  # °C
OVERLOAD = "+9.90000000E+37"

# A fault of a line is injected as "readout silence", and so on; the others by their name alone.
LINE_FAULTS = ("silence", "echo", "garbled", "identity")
FAULTS = (
    *(f"{role} {fault}" for role in CODES for fault in LINE_FAULTS),
    "overload",  # of the first sensor
    "stale",  # the room
    "fahrenheit",  # the bath
    "deaf",  # the bath ignores set-points
    "tripped",  # its cutout
    "runaway",
    "unsteady",
    "standard out",
)
# Four-wire channels first.
CHANNELS = [
    f"{slot}{number:02}" for tens in (1, 11) for slot in (1, 2, 3) for number in range(tens, tens + 10)
]


class SimulatedPort:
    """As much of a serial port as the drivers use. Silence costs the simulated clock its timeout."""

    def __init__(self, answer: Callable[[str], str], wait: Callable[[], None]) -> None:
        self._answer, self._wait, self._output = answer, wait, b""

    @property
    def in_waiting(self) -> int:
        return len(self._output)

    def write(self, data: bytes) -> None:
        if reply := self._answer(data.decode().strip()):
            self._output += reply.encode() + b"\r\n"

    def read(self, size: int) -> bytes:
        data, self._output = self._output[:size], self._output[size:]
        if not data:
            self._wait()
        return data

    def reset_input_buffer(self) -> None:
        self._output = b""

    def close(self) -> None:
        pass


class SimulatedBench:
    """Its standard is whichever the plan cites, and a hand sets the bath where the plan drives none.

    With `disturb`, a draught spoils the first scan of the second point, which shows a rejected run.
    """

    def __init__(
        self,
        folder: Path,
        speed: float = 120,
        sensors: int = 10,
        codes: Mapping[str, str] | None = None,
        disturb: bool = True,
    ) -> None:
        self.folder, self.clock, self.codes = Path(folder), SimulatedClock(speed), CODES | dict(codes or {})
        self.channels, self.disturb = CHANNELS[: sensors + 1], disturb
        self.faults: set[str] = set()
        self.set_point = self.controller = self.fluid = AMBIENT
        self.cutout, self.read_seconds = 320, 0.02
        self.runner: Runner | None = None
        self._random, self._time, self._echoes = random.Random(1), 0.0, True
        # Each Pt100's error at 0 °C and per °C: well within class A.
        self.errors = {
            channel: (self._random.uniform(-0.07, 0.07), self._random.uniform(-0.0006, 0.0006))
            for channel in self.channels
        }

    def settings(self, **bath: Any) -> Settings:
        def device(role: str, driver: str, **more: Any) -> dict[str, Any]:
            port = f"simulated://{self.folder.resolve().as_posix()[-150:]}/{role}"
            return {self.codes[role]: {"driver": driver, "port": port, "simulated": True, **more}}

        fluid = {"name": "Simulated fluid", "freezes": -100, "flashes": 330}
        devices = (
            device("readout", "keysight-34970a", channels=self.channels, standard_channel=self.channels[0])
            | device("bath", "hart-bath", **{"fluid": fluid, "park": 25, "unattended": True, **bath})
            | device("room", "fluke-dewk")
        )
        return Settings.parse({"start_from_worksheet": True, "devices": devices})

    def agent(
        self, server: str = "", token: str = "", settings: Settings | None = None, **options: Any
    ) -> Agent:
        pairing = Pairing(server=server, token=token) if server else None
        agent = Agent(
            self.folder, settings or self.settings(), pairing, self.clock, self.open_port, **options
        )
        self.runner = agent.runner
        return agent

    def open_port(self, name: str, line: str, timeout: float) -> SimulatedPort:
        role = name.rpartition("/")[2]
        return SimulatedPort(lambda command: self.answer(role, command), lambda: self.clock.sleep(timeout))

    def answer(self, role: str, command: str) -> str:
        self._advance()
        spoilt = {"silence": "", "echo": command, "garbled": "\x7f#?", "identity": "ACME,Other,1,1"}
        for fault, reply in spoilt.items():
            if f"{role} {fault}" in self.faults:
                return reply
        return {"readout": self._scanner, "bath": self._bath, "room": self._room}[role](command)

    def _advance(self) -> None:
        runner, target = self.runner, self.set_point
        if runner and runner.plan and not runner.plan.bath and runner.point:
            target = float(runner.point.nominal)
        if "runaway" in self.faults:
            target = self.cutout
        while (step := min(self.clock.now() - self._time, 2)) > 1e-9:
            self._time += step
            self.controller += max(-RAMP, min(RAMP, (target - self.controller) / SETTLING)) * step
            self.fluid += (self.controller - self.fluid) / LAG * step

    def _temperature(self) -> float:
        runner, swing = self.runner, 0.1 * math.sin(self._time / 20) * ("unsteady" in self.faults)
        if self.disturb and runner and runner.state == "scanning" and len(runner.done) == 1:
            point = runner.point
            if point and not runner.attempts.get(point.key):
                self.fluid -= float(point.limits.range) / 10
        return self.fluid + swing + self._random.gauss(0, NOISE)

    def _scanner(self, command: str) -> str:
        if command == "*IDN?":
            return "TRIPLEPOINT SIMULATOR,34970A,SIM0001,1"
        if not (found := re.fullmatch(r"MEAS:(FRES|VOLT:DC)\? \(@(\d+)\)", command)):
            return ""
        self.clock.sleep(self.read_seconds)
        function, channel, t = found[1], found[2], self._temperature()
        try:
            if channel == self.channels[0]:
                return f"{self._standard(AMBIENT if 'standard out' in self.faults else t):+.8E}"
            broken = "overload" in self.faults and channel == self.channels[1]
            if function == "FRES" and channel in self.errors and not broken:
                at_zero, per_degree = self.errors[channel]
                return f"{round(rtd.resistance(t + at_zero + per_degree * t), 4):+.6E}"
        except ValueError:
            pass
        return OVERLOAD

    def _standard(self, t: float) -> float:
        """In ohms or volts."""
        if not (self.runner and self.runner.plan):
            return 25.5 * its90.reference_ratio(t)
        standard = self.runner.plan.thermometer
        return float(standard.reading(Decimal(f"{t:.6f}"))) * {"mV": 1e-3, "µV": 1e-6}.get(standard.unit, 1)

    def _bath(self, command: str) -> str:
        def shown(t: float) -> str:
            return f"{t * 1.8 + 32:.2f} F" if "fahrenheit" in self.faults else f"{t:.2f} C"

        echo, self._echoes = f"{command}\r\n" * self._echoes, self._echoes and command != "du=h"
        if command.startswith("s=") and "deaf" not in self.faults:
            self.set_point = float(command[2:])
        replies = {
            "*ver": "ver.7341,simulated",
            "t": f"t: {shown(self.controller)}",
            "s": f"set: {shown(self.set_point)}",
            "c": f"cu: {self.cutout} C, {'out' if 'tripped' in self.faults else 'in'}",
        }
        return echo + replies.get(command, "")

    def _room(self, command: str) -> str:
        if command == "*IDN?":
            return "TRIPLEPOINT SIMULATOR,1620,SIM0002,1"
        wave, fresh = math.sin(self._time / 3000), int("stale" not in self.faults)
        reply = f"{fresh},1,{AMBIENT + 0.3 * wave:.2f},C,{48 - 2 * wave:.1f},%,2000,1,1,0,0,0"
        return reply if command == "MEAS? 1" else ""

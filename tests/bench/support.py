"""Plans, a stand-in server, and devices that answer from a script on a real pty or socket."""

import json
import os
import select
import socket
import sqlite3
import threading
import time
import tty
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from bench.clock import SimulatedClock
from bench.drivers import driver_for
from bench.link import Link
from bench.profiles import load_profiles
from bench.protocol import Order, Plan, Poll
from bench.rack import Station
from bench.settings import DeviceSettings
from bench.simulation import CHANNELS

PROFILES = load_profiles()
AT_ONCE = float("inf")
SPRT = {
    "type": "sprt",
    "r_tpw": "25.5",
    "above_zero": {"subrange": 8, "a": "-0.0002", "b": "-0.00001"},
    "below_zero": {"subrange": 4, "a": "-0.0002", "b": "0.00001"},
}
SCANNER = {"code": "SIM-SCANNER", "model": "Keysight 34970A", "serial": "SIM0001"}
BOUNDS = [
    {"kind": "bath", "name": "bath", "low": -40, "high": 150},
    {"kind": "standard", "name": "SPRT", "low": -189, "high": 419},
    {"kind": "thermometer", "name": "Pt100", "low": -50, "high": 200},
]


def make_plan(*nominals, sensors=2, point=None, **changes):
    limits = {"offset": "0.2", "range": "0.02", "slope": "0.01", "window": 60}
    return Plan.parse(
        {
            "id": "plan-1",
            "mode": "scan",
            "standard": {"key": "standard", "readout": SCANNER, "channel": "101", "unit": "Ω"},
            "certificate": SPRT,
            "sensors": [
                {"key": f"pt{number}", "readout": SCANNER, "channel": CHANNELS[number], "unit": "Ω"}
                for number in range(1, sensors + 1)
            ],
            "room": "SIM-ROOM",
            "bath": {"code": "SIM-BATH", "model": "7341"},
            "bounds": BOUNDS,
            "points": [
                {"key": f"at{nominal}", "nominal": nominal, "limits": limits, "soak": 30, **(point or {})}
                for nominal in nominals
            ],
            "interval": 5,
            **changes,
        }
    )


def order(agent, action, **changes):
    given = {"id": os.urandom(8).hex(), "action": action, "plan": "plan-1", "session": agent.session}
    return Order.parse({**given, "person": "technician", "cutout_confirmed": True, **changes})


def work(agent, until=None, seconds=20_000):
    """Step until a state or a condition is reached; without one, for that many simulated seconds."""
    end = agent.clock.now() + seconds
    while agent.clock.now() < end:
        if until and (until() if callable(until) else agent.runner.state == until):
            return
        agent.step()
    assert not until, agent.status()


def journalled(folder, kind=None):
    with closing(sqlite3.connect(folder / "journal.sqlite3")) as db:
        entries = [json.loads(body) for (body,) in db.execute("SELECT body FROM entries ORDER BY sequence")]
    return [entry for entry in entries if kind in (None, entry["kind"])]


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


class StandIn(ThreadingHTTPServer):
    """The server's half of the protocol. `trouble` is a status, "down", or "mute" (stores, never answers)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.plan = self.order = self.status = self.trouble = None
        self.stored, self.marks, self.codes, self.lock = [], {}, {"1234-5678"}, threading.Lock()

    def answer(self, path, token, body):
        if path == "/api/v1/bench/pair/":
            if body["code"] not in self.codes:
                return 403, {"detail": "This code is spent."}
            self.codes.remove(body["code"])
            return 200, {"token": "sesame", "bench": "Bench 1"}
        if token != "Bench sesame" or isinstance(self.trouble, int):
            return self.trouble or 401, {"detail": "Refused."}
        poll = Poll.parse(body)
        self.status = poll.status
        for entry in poll.entries:
            if entry.sequence > self.marks.get(poll.journal, 0):
                self.stored.append(entry)
                self.marks[poll.journal] = entry.sequence
        sent = {
            key: each and each.model_dump(mode="json") for key, each in vars(self).items() if key in _SENT
        }
        return 200, {"acknowledged": self.marks.get(poll.journal, 0), **sent}


_SENT = ("plan", "order")


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        data, size = self.rfile.read(int(self.headers["Content-Length"])), int(self.headers["Content-Length"])
        if self.server.trouble == "down" or len(data) < size:
            return
        with self.server.lock:
            status, reply = self.server.answer(self.path, self.headers["Authorization"], json.loads(data))
        if self.server.trouble != "mute":
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *details):
        pass


class Scripted:
    """Answers each line from `script`: a text, a list whose last entry repeats, or a function."""

    def __init__(self, script, echo=False, ending="\r\n"):
        self.script, self.echo, self.ending, self.heard = script, echo, ending, []

    def reply(self, command):
        self.heard.append(command)
        reply = self.script(command) if callable(self.script) else self.script.get(command)
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        lines = [command] * self.echo + [reply] * (reply is not None)
        return "".join(line + self.ending for line in lines).encode("latin-1")

    def serve(self, descriptor, over):
        held = b""
        while not over.is_set():
            if select.select([descriptor], [], [], 0.02)[0]:
                if not (data := os.read(descriptor, 4096)):
                    return
                *lines, held = (held + data).replace(b"\n", b"\r").split(b"\r")
                for line in filter(None, lines):
                    os.write(descriptor, self.reply(line.decode("latin-1")))

    @contextmanager
    def on_pty(self):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        with _thread(lambda over: self.serve(ours, over)):
            yield os.ttyname(theirs)
        os.close(ours)
        os.close(theirs)

    @contextmanager
    def on_socket(self):
        def accept(over):
            while not over.is_set():
                if select.select([listener], [], [], 0.02)[0]:
                    with listener.accept()[0] as connection:
                        self.serve(connection.fileno(), over)

        with socket.create_server(("127.0.0.1", 0)) as listener, _thread(accept):
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"


@contextmanager
def _thread(target):
    over = threading.Event()
    thread = threading.Thread(target=target, args=[over], daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


@contextmanager
def station_on(port, driver, timeout=5, profiles=PROFILES, **settings):
    device, profile = DeviceSettings.parse({"driver": driver, "port": port, **settings}), profiles[driver]
    with closing(Link(port, profile.line, timeout)) as link:
        options = {"address": device.address, "decimals": device.decimals}
        yield Station("E-1", device, driver_for(driver, profile, link, SimulatedClock(AT_ONCE), **options))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]

"""The agent. One thread works the devices and another calls the server, so a silent server delays nothing."""

import sqlite3
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock

from bench.client import SOFTWARE, Pairing, Uplink
from bench.clock import Clock
from bench.journal import Journal
from bench.link import Opener, open_port
from bench.profiles import load_profiles
from bench.protocol import STATES, Fault, Order, Reply, Status
from bench.rack import Rack
from bench.runner import RUNNING, Runner
from bench.settings import Settings
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

POLL_EVERY = 0.5
GLANCE = 0.2  # real seconds between looks at the orders
RING_EVERY = 30


class Busy(InputError):
    """Another agent runs in this folder."""


def hold_folder(folder: Path) -> FileLock:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / "agent.lock", thread_local=False)
        lock.acquire(timeout=0)
    except TimeoutError:
        raise Busy(_("An agent is already running in %(folder)s.") % {"folder": folder}) from None
    except OSError as error:
        raise InputError(str(error)) from None
    return lock


def describe(status: Status) -> list[str]:
    """A status in a few lines, for the bench's own screen."""
    devices = [device.fault for device in status.devices if device.fault]
    codes = {(fault.device, fault.code) for fault in status.faults}
    faults = [*status.faults, *(fault for fault in devices if (fault.device, fault.code) not in codes)]
    return [
        _(STATES[status.state]) + f" → {status.set_point} °C" * (status.set_point is not None),
        *(fault.message for fault in faults),
        *(_("ALARM: %(message)s") % {"message": alarm.message} for alarm in status.alarms),
    ]


class Agent:
    def __init__(
        self,
        folder: Path,
        settings: Settings,
        pairing: Pairing | None,
        clock: Clock | None = None,
        opener: Opener = open_port,
        say: Callable[[str], None] = lambda line: None,
    ) -> None:
        self.settings, self.clock, self.say = settings, clock or Clock(), say
        self.session = uuid.uuid4().hex
        with ExitStack() as resources:
            resources.callback(hold_folder(folder).release)
            self.rack = Rack(settings, load_profiles(folder), self.clock, opener)
            resources.callback(self.rack.close)
            self.journal = Journal(folder, durable=not self.rack.simulated)
            resources.callback(self.journal.close)
            self.uplink = Uplink(pairing, self.journal) if pairing else None
            self.runner = Runner(self.rack, self.journal, self.clock)
            self._resources = resources.pop_all()
        self._replies: deque[Reply] = deque(maxlen=20)
        self._closing, self._working = threading.Event(), threading.Lock()
        self._due, self._glanced_at, self._rang_at = 0.0, 0.0, 0.0
        self._said: object = None
        self._trouble = ""
        self._published = self.status()

    def status(self) -> Status:
        runner = self.runner
        point, bath = runner.point, runner.bath
        return Status(
            session=self.session,
            software=SOFTWARE,
            simulated=self.rack.simulated,
            starts_from_worksheet=self._starts_from_worksheet,
            devices=[station.describe() for station in self.rack.stations.values()],
            plan=runner.plan.id if runner.plan else "",
            state=runner.state,
            point=point.key if point else "",
            attempt=runner.attempts.get(point.key, 0) + (runner.state in RUNNING) if point else 0,
            done=runner.done,
            seconds_left=runner.seconds_left(),
            clock=round(self.clock.now(), 3),
            temperature=runner.sampler.temperature,
            stability=runner.stability,
            set_point=bath.set_point if bath else None,
            bath_temperature=bath.temperature if bath else None,
            faults=runner.faults,
            alarms=list(runner.alarms.values()),
            backlog=self.journal.backlog,
        )

    @property
    def _starts_from_worksheet(self) -> bool:
        plan = self.runner.plan
        return self.settings.start_from_worksheet or bool(plan and not plan.bath)

    def obey(self, order: Order, at_bench: bool) -> None:
        runner = self.runner
        this_plan = bool(runner.plan and order.plan == runner.plan.id)
        if order.action in ("start", "skip"):
            if not this_plan or order.session != self.session:
                return
            if not (at_bench or self._starts_from_worksheet):
                runner.fault = Fault(code="not-at-bench")
                return
        if at_bench or this_plan:
            runner.obey(order)
            self._due = 0

    def step(self) -> None:
        """Take in what has come, then work or wait a moment."""
        while self._replies:
            reply = self._replies.popleft()
            if reply.plan != self.runner.plan:
                self.runner.follow(reply.plan)
                self._due = 0
            if reply.order and reply.order.id != self.journal.recall("order"):
                self.obey(reply.order, at_bench=False)
                self.journal.note(order=reply.order.id)
        if time.monotonic() - self._glanced_at >= GLANCE:
            self.glance()
        if (wait := self._due - self.clock.now()) > 1e-6:
            self.clock.sleep(min(wait, GLANCE * self.clock.speed))
        else:
            wait = self.runner.step()
            self._due = self.clock.now() + wait

    def glance(self) -> None:
        """Obey the orders given at the bench, and show how things stand."""
        for order in (orders := self.journal.take_orders()):
            self.obey(order, at_bench=True)
        self._glanced_at = time.monotonic()
        self._published = status = self.status()
        self.journal.note(status=status.model_dump(mode="json"))
        if orders:
            self.journal.note(obeyed=orders[-1].id)
        faults = [*status.faults, *status.alarms, *(device.fault for device in status.devices)]
        news = status.state, status.point, status.set_point, [fault and fault.code for fault in faults]
        ring = bool(status.alarms) or any(fault.code == "unattended" for fault in status.faults)
        if news != self._said or (ring and self._glanced_at - self._rang_at > RING_EVERY):
            self._said, self._rang_at = news, self._glanced_at
            self.say("\n".join(describe(status)) + "\a" * ring)

    def call_server(self) -> bool:
        """One poll. True if it took entries and more are waiting."""
        assert self.uplink
        before, trouble = self.journal.acknowledged, ""
        try:
            self._replies.append(self.uplink.poll(self._published))
        except (InputError, sqlite3.Error) as error:
            trouble = str(error)
            if getattr(error, "status", 0) == 401:  # A revoked bench has no plan.
                self._replies.append(Reply(acknowledged=0))
        if trouble != self._trouble:
            self._trouble = trouble
            self.say(trouble or _("The server answers again."))
        return self.journal.acknowledged > before and self.journal.backlog > 200

    def _keep_calling(self) -> None:
        # A closed journal ends this thread, if the server kept it waiting past the agent's end.
        with suppress(sqlite3.ProgrammingError):
            while self.call_server() or not self._closing.wait(POLL_EVERY):
                pass
            with self._working:
                self.call_server()

    def run(self) -> None:
        """Work until `close`, an interrupt or an error. The bath is parked on every way out."""
        calls = threading.Thread(target=self._keep_calling, daemon=True)
        try:
            with self._working:
                if self._closing.is_set():
                    return
                if self.uplink:
                    calls.start()
                try:
                    while not self._closing.is_set():
                        self.step()
                except Exception as error:
                    self.runner.fault = Fault(code="agent", detail=type(error).__name__)
                    raise
                finally:
                    self._closing.set()
                    self.runner.stop()
                    self.glance()
        finally:
            if calls.is_alive():
                calls.join(3)
            self._resources.close()

    def close(self) -> None:
        """End `run` from another thread, or give up an agent that is not running."""
        running = self._working.locked() or self._closing.is_set()
        self._closing.set()
        if not running:
            try:
                self.runner.stop()
            finally:
                self._resources.close()

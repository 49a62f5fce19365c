"""Carries out a plan: set, wait, soak, scan, check the drift, repeat or go on, and park.

The work is a generator that yields the seconds until its next step, so a stop can follow any reading.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from bench.clock import Clock
from bench.faults import BenchFault
from bench.journal import Journal
from bench.protocol import (
    STANDARD,
    Bound,
    Cited,
    Fault,
    Input,
    Order,
    Plan,
    Point,
    Run,
    Sample,
    Stability,
    State,
)
from bench.rack import Rack, as_fault
from bench.safety import CHECK_EVERY, LOST_SECONDS, Bath, require_within
from bench.sampler import Sampler
from bench.stability import judge, thinned

RUNNING = ("stabilising", "soaking", "scanning")
TRACE_SECONDS = 900  # kept while no point says how long
ROOM_EVERY = 30
RETRY_EVERY = 10
WARNING_SECONDS = 300  # before a hot bath is parked for want of a person


def scan_order(plan: Plan, point: Point) -> Iterator[Input]:
    turn = [plan.standard, *plan.sensors]
    for index in range(point.readings):
        yield from reversed(turn) if index % 2 and point.order == "out-and-back" else turn


class Runner:
    def __init__(self, rack: Rack, journal: Journal, clock: Clock) -> None:
        self.rack, self.journal, self.clock = rack, journal, clock
        self.sampler = Sampler(rack, journal, clock)
        self.plan: Plan | None = None
        self.state: State = "idle"
        self.bath: Bath | None = None  # from before its first write until it is seen to be parked
        self.fault: Fault | None = None  # that ended the plan, or refused an order
        self.alarms: dict[str, Fault] = {}
        self.stability: Stability | None = None
        self.done: list[str] = []
        self.attempts: dict[str, int] = {}
        self._work: Generator[float, None, None] = self._idle()
        self._skip = ""
        self._only_down = False
        self._stable_since: float | None = None
        self._read_at = self._room_at = self._parked_at = float("-inf")
        self._rate, self._scan_seconds = 2 / 60, 60.0  # guesses, until they are measured
        self._recover()

    @property
    def point(self) -> Point | None:
        return (
            next((each for each in self.plan.points if each.key not in self.done), None)
            if self.plan
            else None
        )

    @property
    def faults(self) -> list[Fault]:
        found = [self.fault, *self.sampler.faults.values()]
        if self.bath and self.bath.attendance_left < WARNING_SECONDS:
            found.append(Fault(code="unattended", device=self.bath.station.code))
        return list(dict.fromkeys(filter(None, found)))

    def _recover(self) -> None:
        """After a restart nothing goes on by itself, and a bath that was left hot is turned down."""
        if plan := self.journal.recall("plan"):
            with suppress(ValueError):  # The server sends it again.
                self.follow(Plan.parse(plan))
        if not (left := self.journal.recall("bath")):
            return
        cited = Cited.parse(left["cited"])
        self._alarm("restarted", cited.code)
        try:
            bounds = [Bound.parse(each) for each in left["bounds"]]
            self.bath = Bath(self.rack.station(cited.code, "bath"), cited, bounds, self.clock)
        except BenchFault as error:
            self._alarm("not-parked", cited.code, error.code)
        self._only_down = True
        self._park()

    def follow(self, plan: Plan | None) -> None:
        if plan == self.plan:
            return
        if self.state in (*RUNNING, "paused"):
            self.stop()
        progress = self.journal.recall("progress")
        same = plan and progress and progress["plan"] == plan.id
        self.done, self.attempts = (progress["done"], progress["attempts"]) if same else ([], {})
        self.plan, self.fault, self.stability = plan, None, None
        self.sampler.follow(plan)
        self._room_at = float("-inf")
        self.journal.note(plan=plan and plan.model_dump(mode="json"))
        if plan is None:
            self._enter("idle", self._idle())
        elif plan.mode == "watch":
            self._enter("watching", self._watch())
        else:
            try:
                self._new_bath()
                self._enter("waiting" if self.point else "finished", self._look_on())
            except BenchFault as error:
                self._note_fault(error)
                self._enter("refused", self._idle())

    def _new_bath(self) -> Bath | None:
        """The whole plan is refused for one point that is out of bounds."""
        assert self.plan
        if not (cited := self.plan.bath):
            return None
        bath = Bath(self.rack.station(cited.code, "bath"), cited, self.plan.bounds, self.clock)
        for point in self.plan.points:
            require_within(point.nominal, bath.bounds)
        return bath

    def _enter(self, state: State, work: Generator[float, None, None]) -> None:
        previous, self._work, self.state, self._skip = self._work, work, state, ""
        previous.close()

    def step(self) -> float:
        """Do the next thing, and return the seconds until the one after."""
        if self.state not in (*RUNNING, "paused") and self.clock.now() - self._parked_at >= RETRY_EVERY:
            self._park()
        try:
            return next(self._work)
        except StopIteration:
            self._park()
            self._enter("finished", self._look_on())
            self.sampler.log("finished")
        except BenchFault as error:
            self._park()
            self._enter("stopped", self._look_on())
            self._note_fault(error)
        return 0

    # What a person may ask for

    def obey(self, order: Order) -> None:
        if order.action == "stop":
            self.stop(order.person)
        elif order.action == "pause" and self.state in RUNNING:
            self._enter("paused", self._look_on())
            self.sampler.log("paused", person=order.person)
        elif order.action == "skip" and self.state in RUNNING[:2] and order.reason.strip():
            self._skip = order.reason.strip()
            self.sampler.log("skipped", person=order.person, detail=self._skip)
        elif order.action == "start":
            if self.bath:
                self.bath.attended_at = self.clock.now()
            if self.state in ("waiting", "paused", "stopped") and self.point:
                self._start(order)

    def _start(self, order: Order) -> None:
        assert self.plan
        if self.plan.bath and not order.cutout_confirmed:
            self._note_fault(BenchFault("cutout", device=self.plan.bath.code))
            return
        if self.state != "paused" and not self._park():
            return
        self.fault, self._only_down = None, False
        self.alarms.pop("restarted", None)
        self._enter("stabilising", self._carry_out(self.plan))
        self.sampler.log("started", person=order.person)

    def stop(self, person: str = "") -> None:
        """Park first: it must not wait for the journal, which may be what failed."""
        running, self._only_down = self.state in (*RUNNING, "paused"), False
        self._park()
        if person and not self.bath and self.alarms:
            self.alarms.clear()
            self.journal.note(bath=None)
        if running:
            self._enter("stopped", self._look_on())
            self.sampler.log("stopped", person=person)

    def _park(self) -> bool:
        if not (bath := self.bath):
            return True
        self._parked_at = self.clock.now()
        try:
            bath.hold()
            set_point = bath.park(self._only_down)
        except BenchFault as error:
            self._alarm("not-parked", bath.station.code, f"{error.code} {error.detail}".strip()[:200])
            return False
        self.bath = None
        bath.release()
        self.alarms.pop("not-parked", None)
        self.journal.note(bath=None)
        self.sampler.log("parked", detail=f"{set_point:f} °C")
        return True

    def _alarm(self, code: str, device: str, detail: str = "") -> None:
        if code not in self.alarms:
            self.alarms[code] = Fault(code=code, device=device, detail=detail)
            self.sampler.log("alarm", fault=self.alarms[code])

    def _note_fault(self, error: BenchFault) -> None:
        self.fault = as_fault(error)
        self.sampler.log("fault", fault=self.fault)

    # The work

    def _idle(self) -> Generator[float, None, None]:
        while True:
            yield from self._call_the_roll()
            yield RETRY_EVERY * min(self.clock.speed, 1000)

    def _call_the_roll(self) -> Iterator[float]:
        for station in self.rack.stations.values():
            with suppress(BenchFault), station.use(afresh=True):
                pass
            yield 0

    def _watch(self) -> Generator[float, None, None]:
        assert self.plan
        while True:
            began = self.clock.now()
            self._follow_standard()
            for sensor in self.plan.sensors:
                yield 0
                self.sampler.take(sensor)
            yield began + self.plan.interval - self.clock.now()

    def _look_on(self) -> Generator[float, None, None]:
        """The standard stays live, and a paused bath stays supervised."""
        assert self.plan
        if self.state == "waiting":
            yield from self._call_the_roll()
        while True:
            self._follow_standard()
            yield (
                self._interval
                if self.state == "paused"
                else max(self.plan.interval, min(self.clock.speed, 1000))
            )

    @property
    def _interval(self) -> float:
        assert self.plan
        return min(self.plan.interval, CHECK_EVERY)

    def _follow_standard(self) -> None:
        assert self.plan
        self._take(self.plan.standard)
        now, point, trace = self.clock.now(), self.point, self.sampler.trace
        kept = point.limits.window * 1.25 + point.soak if point else TRACE_SECONDS
        while trace and trace[0][0] < now - kept:
            trace.popleft()
        readable = point and self.sampler.temperature is not None
        self.stability = (
            judge(trace, point.nominal, point.limits, round(now, 3)) if point and readable else None
        )
        if self.state not in RUNNING and now - self._room_at >= ROOM_EVERY:
            self._room_at = now
            self.sampler.take_room()

    def _take(self, wanted: Input) -> Sample | None:
        sample = self.sampler.take(wanted)
        if sample and wanted.key == STANDARD:
            self._read_at = self.clock.now()
        if self.bath and self.state in (*RUNNING, "paused"):
            if wanted.key == STANDARD and self.clock.now() - self._read_at > LOST_SECONDS:
                raise BenchFault("lost-readings", device=wanted.readout.code, channel=wanted.channel)
            self.bath.supervise(sample.temperature if sample else None)
        return sample

    def _carry_out(self, plan: Plan) -> Generator[float, None, None]:
        yield from self._check_wiring(plan)
        while point := self.point:
            if self.bath:
                self.sampler.log("set", detail=f"{self.bath.go_to(point.nominal):f} °C")
            for _attempt in range(point.attempts):
                yield from self._settle(point)
                yield from self._scan(plan, point)
                if point.key in self.done:
                    break
            else:
                raise BenchFault("attempts", f"{point.nominal:f} °C")

    def _check_wiring(self, plan: Plan) -> Iterator[float]:
        self.sampler.take_room()
        for wanted in (*plan.sensors, plan.standard):
            self._take(wanted)
            yield 0
        if fault := next(iter(self.sampler.faults.values()), None):
            raise BenchFault(fault.code, fault.detail, fault.device, fault.channel)
        if not self.bath and (bath := self._new_bath()):
            assert self.sampler.temperature is not None
            bath.hold()
            try:
                bath.check([point.nominal for point in plan.points], self.sampler.temperature)
                left = plan.model_dump(mode="json")
                self.journal.note(bath={"cited": left["bath"], "bounds": left["bounds"]})
                self.bath = bath
            finally:
                if not self.bath:
                    bath.release()

    def _settle(self, point: Point) -> Iterator[float]:
        """Every attempt earns a whole window anew."""
        self.sampler.trace.clear()
        self.state, self._stable_since = "stabilising", None
        began, origin = self.clock.now(), self.sampler.temperature
        while True:
            tick = self.clock.now()
            self._follow_standard()
            now = self.clock.now()
            if not (self.stability and self.stability.stable):
                self.state, self._stable_since = "stabilising", None
            elif self._stable_since is None:
                self.state, self._stable_since = "soaking", now
                if origin is not None and abs(point.nominal - origin) > 5:
                    self._rate = float(abs(point.nominal - origin)) / max(
                        now - began - point.limits.window, 1
                    )
                origin = None
            soaked = self._stable_since is not None and now - self._stable_since >= point.soak
            if soaked or (self._skip and self.stability):
                self._skip = "" if soaked else self._skip
                return
            if now - began > point.timeout + point.soak:
                raise BenchFault("timeout", f"{point.nominal:f} °C")
            yield tick + self._interval - now

    def _scan(self, plan: Plan, point: Point) -> Iterator[float]:
        self.state, began, skipped, self._skip = "scanning", self.clock.now(), self._skip, ""
        order = list(scan_order(plan, point))
        # The drift must span every sensor's reading, even where the order does not end on the standard.
        closing = [plan.standard] * (order[-1].key != STANDARD)
        taken, standard = self.sampler.take_room(), []
        fault: Fault | None = Fault(code="interrupted")
        stability = self.stability
        try:
            for index, wanted in enumerate(order + closing):
                yield 0
                if (
                    self.bath
                    and wanted.key != STANDARD
                    and self.clock.now() - self._read_at > LOST_SECONDS / 2
                ):
                    self._take(plan.standard)  # A long turn must not leave the bath unwatched.
                if not (sample := self._take(wanted)):
                    fault = self.sampler.faults[wanted.key]
                    return
                standard += [sample.temperature] * (sample.temperature is not None)
                taken += [sample] * (index < len(order) or point.readings == 1)
            taken += self.sampler.take_room()
            during = [value for time, value in self.sampler.trace if time >= round(began, 3)]
            drift, offset = max(during) - min(during), max(abs(value - point.nominal) for value in during)
            steady = drift <= point.limits.range and offset <= point.limits.offset
            fault = None if steady else Fault(code="drift", detail=f"Δ {drift:.4f} °C, ±{offset:.4f} °C")
            self._scan_seconds = self.clock.now() - began
        finally:
            known = [value for value in standard if value is not None]
            spread = max(known) - min(known) if known else None
            self._report(plan, point, taken, began, fault, stability=stability, drift=spread, skipped=skipped)

    def _report(
        self, plan: Plan, point: Point, taken: list[Sample], began: float, fault: Fault | None, **figures: Any
    ) -> None:
        readings: dict[str, list[Sample]] = {}
        for sample in taken:
            readings.setdefault(sample.input, []).append(sample)
        self.attempts[point.key] = self.attempts.get(point.key, 0) + 1
        done = self.done + [point.key] * (fault is None)
        run = Run(
            **self.sampler.heading(),
            **figures,
            point=point.key,
            attempt=self.attempts[point.key],
            accepted=fault is None,
            fault=fault,
            readings=readings,
            trace=[(round(time - began, 1), value) for time, value in thinned(list(self.sampler.trace))],
        )
        self.journal.append(run, progress={"plan": plan.id, "done": done, "attempts": self.attempts})
        self.done = done

    def seconds_left(self) -> float | None:
        if not (self.plan and self.state in (*RUNNING, "waiting", "paused")):
            return None
        seconds, at = 0.0, self.sampler.temperature
        for point in (each for each in self.plan.points if each.key not in self.done):
            way = abs(point.nominal - at) if at is not None else Decimal(0)
            wait = float(way) / self._rate + point.limits.window + point.soak
            if point is self.point and self.state in RUNNING:
                if self.state == "scanning":
                    wait = 0
                elif self._stable_since is not None:
                    wait = point.soak - (self.clock.now() - self._stable_since)
                elif self.stability and self.stability.unmet == ["window"]:
                    wait -= self.stability.covered
            seconds, at = seconds + max(wait, 0) + self._scan_seconds, point.nominal
        return round(seconds / self.clock.speed, 1)

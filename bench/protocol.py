"""What a bench and its server say to each other. The bench makes every call, as JSON, under /api/v1/bench/.

`POST pair/` takes a `PairRequest` and no token. It spends the one-time code and answers `Paired`; a wrong,
spent or expired code gets 400, with the API's usual `{"errors": […]}`.

`POST poll/` carries `Authorization: Bench TOKEN`; the token opens this route alone, and a revoked one gets
401. The body is a `Poll` and the answer a `Reply`, about once a second, and at once again while entries wait.

Upward go the `Status`, which replaces the last one, and journal entries (`Sample`, `Run`, `Event`), in the
order of their `sequence`. For each bench and `journal` the server keeps the highest sequence stored. In one
transaction it skips the entries at or below it, stores the others, and answers with it as `acknowledged`.
So a repeated poll doubles nothing, and a server restored from a backup is sent again what it lost. The server
must acknowledge even an entry that it has no use for, such as a run of a closed worksheet.

Downward go the `Plan`, repeated in every reply for as long as it holds, and a person's latest `Order`.
A plan never changes: any change of points, bath or instruments is a new `id`, and one that drives a bath
then waits for a person. A plan that is withdrawn parks its bath.

* `watch` reads the standard, the room and any sensors at every interval, needs no start and writes to no
  bath. `points` holds the one point that is being read by eye, or none. The server takes the standard's
  cells from the samples, at the moments that the reading order calls for.
* `scan` goes through the points, and reports each attempt as a `Run`. Without a `bath`, it waits at each
  point until a person has brought the bath there.

Numbers are decimal text. Temperatures are in °C and times in seconds. Read a body with `Poll.parse(data)`,
which raises `InputError`, and write one with `model_dump(mode="json")`.
"""

from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from bench.faults import FAULTS, FaultCode
from instruments.schema import Magnitude, Number, Positive
from instruments.standards import Standard, read_standard
from uncertainty import schema
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import Strict

ROUTES = "/api/v1/bench/"
MOST_ENTRIES = 1000  # in one poll
MOST_TRACE = 400

STATES = {
    "idle": N_("No plan"),
    "watching": N_("Watching the standard"),
    "waiting": N_("Waiting for a person to start"),
    "stabilising": N_("Waiting for the bath to settle"),
    "soaking": N_("Soaking"),
    "scanning": N_("Scanning"),
    "paused": N_("Paused"),
    "stopped": N_("Plan stopped"),
    "finished": N_("Plan finished"),
    "refused": N_("Plan refused"),
}

State = Literal[
    "idle",
    "watching",
    "waiting",
    "stabilising",
    "soaking",
    "scanning",
    "paused",
    "stopped",
    "finished",
    "refused",
]
Unit = Literal["Ω", "mV", "µV", "°C", "%RH"]
Text = Annotated[schema.Text, Field(max_length=200)]
Key = Annotated[schema.Text, Field(min_length=1, max_length=200)]
# A channel's name is the only part of a plan that reaches a device, so it can hold no command.
Channel = Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{1,12}$")]
Seconds = Annotated[float, Field(ge=0, le=1e10, allow_inf_nan=False)]
Sequence = Annotated[int, Field(ge=1, lt=2**63)]

# The `input` of a sample that is no sensor's.
STANDARD, ROOM_TEMPERATURE, ROOM_HUMIDITY = "standard", "room.temperature", "room.humidity"


class PairRequest(Strict):
    code: Key
    computer: Text = ""
    software: Text = ""
    simulated: bool = False


class Paired(Strict):
    token: Key
    bench: Text  # its name on the server


# The plan


class Cited(Strict):
    """Equipment as the run cites it. The bench knows it by `code`, and compares what else it says it is."""

    code: Key
    model: Text = ""
    serial: Text = ""


class Input(Strict):
    """One thermometer on one channel of a readout."""

    key: Key  # the server's own name for it, which its samples bring back
    readout: Cited
    channel: Channel
    unit: Unit
    expected: tuple[Number, Number] | None = None  # a reading outside this is a fault of the wiring


class Bound(Strict):
    """The temperatures that something in the bath, or the bath itself, can stand."""

    kind: Literal["bath", "fluid", "standard", "thermometer"]
    name: Text
    low: Number
    high: Number


class Limits(Strict):
    """When the standard counts as stable: see `bench.stability.judge`."""

    offset: Positive  # from the point
    range: Positive  # over the window, and over a run's own readings of the standard
    slope: Positive | None = None  # per minute
    window: Annotated[Seconds, Field(gt=0, le=7200)] = 600


class Point(Strict):
    key: Key  # of the worksheet's run
    nominal: Number
    limits: Limits
    soak: Annotated[Seconds, Field(le=86400)] = 0  # stable for this much longer, before the scan
    timeout: Annotated[Seconds, Field(gt=0, le=86400)] = 14400  # to become stable, besides the soak
    # Of the standard and of each sensor. Out and back is: standard, 1…n; n…1, standard; and so on.
    readings: Annotated[int, Field(ge=1, le=100)] = 4
    order: Literal["out-and-back", "forward"] = "out-and-back"
    attempts: Annotated[int, Field(ge=1, le=10)] = 3


class Plan(Strict):
    id: Key
    title: Text = ""
    mode: Literal["watch", "scan"]
    standard: Input  # its key is STANDARD
    certificate: dict[str, Any]  # of the standard, as a record's `standard` part holds it
    sensors: Annotated[list[Input], Field(max_length=200)] = []  # in the order of reading
    room: Key | None = None  # the code of the room's sensor
    bath: Cited | None = None  # None: set by hand
    # To drive a bath: its own, the standard's, and those of every thermometer in it, scanned or not.
    # The bench adds the fluid's from its own settings.
    bounds: Annotated[list[Bound], Field(max_length=500)] = []
    points: Annotated[list[Point], Field(max_length=200)] = []
    interval: Annotated[Seconds, Field(ge=0.1, le=60)] = 1

    @cached_property
    def thermometer(self) -> Standard:
        return read_standard(self.certificate, "certificate")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.standard.key != STANDARD or self.standard.unit != self.thermometer.unit:
            raise InputError(_("must have the key “standard” and the unit of its certificate"), "standard")
        inputs = [self.standard, *self.sensors]
        for where, names in (
            ("sensors", [*(each.key for each in inputs), ROOM_TEMPERATURE, ROOM_HUMIDITY]),
            ("sensors", [(each.readout.code, each.channel.upper()) for each in inputs]),
            ("points", [point.key for point in self.points]),
        ):
            if len(set(names)) < len(names):
                raise InputError(_("a key or a channel is used twice"), where)
        if self.mode == "watch" and (self.bath or len(self.points) > 1):
            raise InputError(_("watching drives no bath, and has one point at most"), "mode")
        if self.mode == "scan" and not (self.points and self.sensors):
            raise InputError(_("a scan needs points and sensors"), "mode")
        if self.bath and not {"bath", "standard", "thermometer"} <= {bound.kind for bound in self.bounds}:
            raise InputError(_("must hold the bath, the standard and every thermometer"), "bounds")
        return self


class Order(Strict):
    """What a person pressed at the worksheet. The bench obeys each `id` once.

    `pause` and `stop` always hold. `start` (which also resumes) and `skip` (the wait, for a reason) hold
    only where `Status.starts_from_worksheet`, and only for the `session` that the person saw, so that
    nothing starts by itself after a restart. The server drops a `start` that is a minute old.
    """

    id: Key
    action: Literal["start", "pause", "stop", "skip"]
    plan: Key
    session: Text = ""
    person: Text = ""
    cutout_confirmed: bool = False  # the bath's independent cutout is set; a driven bath needs it
    reason: Text = ""


class Reply(Strict):
    acknowledged: Annotated[int, Field(ge=0)]
    plan: Plan | None = None
    order: Order | None = None


# What the bench reports


class Identity(Strict):
    """A device as it names itself. Whatever it does not say is empty."""

    code: Key  # the laboratory's equipment number, from the bench's settings
    driver: Key
    model: Text = ""
    serial: Text = ""
    reply: Text = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.code, self.model or self.driver, self.serial)))


class Fault(Strict):
    code: FaultCode
    device: Text = ""
    channel: Text = ""
    detail: Text = ""  # a reply or figures, in no language

    @property
    def message(self) -> str:
        """In the active language."""
        place = " ".join(filter(None, (self.device, self.channel)))
        return f"{place}: " * bool(place) + _(FAULTS[self.code]) + f" ({self.detail})" * bool(self.detail)


class Stability(Strict):
    stable: bool
    # Why not: the window is not yet full of readings, or these limits are passed.
    unmet: list[Literal["window", "offset", "range", "slope"]] = []
    offset: Number | None = None  # of the latest reading
    range: Magnitude | None = None
    slope: Number | None = None  # per minute
    covered: Seconds = 0  # of the window


class Entry(Strict):
    sequence: Sequence
    plan: Text
    at: AwareDatetime  # by the PC's calendar clock
    clock: Seconds  # from the session's start, by a clock that is never set; sped up on a simulated bench
    simulated: bool


class Sample(Entry):
    kind: Literal["sample"] = "sample"
    input: Key  # a sensor's key, STANDARD, ROOM_TEMPERATURE or ROOM_HUMIDITY
    device: Identity
    channel: Text
    raw: Text  # the reply, or this channel's part of it
    value: Number  # with the digits that the device gave, in the unit that the plan asked for
    unit: Unit
    temperature: Number | None = None  # of the standard, by the plan's certificate


class Run(Entry):
    """One attempt at a point. It repeats its samples, so that it is whole after the others are deleted."""

    kind: Literal["run"] = "run"
    point: Key
    attempt: Sequence
    accepted: bool
    fault: Fault | None = None  # why it was rejected
    # By input, in the order of the worksheet's cells. The room has two: before and after the scan.
    readings: dict[Key, list[Sample]]
    stability: Stability  # when the scan began
    drift: Magnitude | None = None  # the range of the standard's readings
    skipped: Text = ""  # why a person cut the wait short
    # The standard through the window, the soak and the scan: seconds from the scan's start, and °C.
    trace: Annotated[list[tuple[float, Number]], Field(max_length=MOST_TRACE)]


class Event(Entry):
    """For the audit trail."""

    kind: Literal["event"] = "event"
    action: Literal["started", "paused", "stopped", "skipped", "set", "parked", "finished", "fault", "alarm"]
    person: Text = ""
    detail: Text = ""  # the set-point, or a person's reason
    fault: Fault | None = None


class Device(Strict):
    code: Key
    role: Literal["readout", "bath", "room"]
    driver: Key
    channels: Annotated[list[Channel], Field(max_length=400)] = []  # that are wired, to choose from
    standard_channel: Channel | None = None  # where the standard usually is
    identity: Identity | None = None  # None until it has answered
    fault: Fault | None = None


class Status(Strict):
    session: Key  # new at each start of the agent
    software: Text = ""
    simulated: bool = False  # any of its devices
    starts_from_worksheet: bool = False  # otherwise a person starts it at the bench's own console
    devices: Annotated[list[Device], Field(max_length=100)] = []
    plan: Text = ""
    state: State = "idle"
    point: Text = ""  # its key
    attempt: int = 0
    done: Annotated[list[Key], Field(max_length=200)] = []  # the points with an accepted run
    seconds_left: Seconds | None = None  # an estimate, by the calendar clock
    clock: Seconds = 0
    temperature: Decimal | None = None  # of the standard; None while it cannot be read
    stability: Stability | None = None
    set_point: Decimal | None = None
    bath_temperature: Decimal | None = None  # by its controller
    faults: Annotated[list[Fault], Field(max_length=250)] = []  # that hold now, or that ended the plan
    alarms: Annotated[list[Fault], Field(max_length=100)] = []  # a bath may be hot: someone must go to it
    backlog: int = 0  # entries that the server has not acknowledged


class Poll(Strict):
    journal: Key  # sequences count from 1 in each journal
    status: Status
    entries: Annotated[
        list[Annotated[Sample | Run | Event, Field(discriminator="kind")]], Field(max_length=MOST_ENTRIES)
    ] = []

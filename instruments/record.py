"""The record: everything needed to compute a result. Each procedure adds its own keys to these."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from instruments.numerics import tidy
from instruments.schema import Day, Label, Magnitude, Number, Positive, Range
from instruments.standards import AnyStandard
from instruments.units import UNITS, TemperatureUnit, UnitSymbol
from uncertainty.conformity import Rule
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import Number as AnyNumber
from uncertainty.schema import Strict, Text

MAX_POINTS = 1000
MAX_READINGS = 100
MAX_CHANNELS = 40
WHOLE_CHECKLIST = "all"  # `appearance: true` answers every line at once

KINDS = {
    "calibration": N_("Calibration"),
    "initial": N_("Initial verification"),
    "subsequent": N_("Subsequent verification"),
    "in-service": N_("In-service inspection"),
}
PHASES = {
    "zero": N_("Zero position"),
    "as-found": N_("As found"),
    "uniformity": N_("Uniformity sample"),
    "repeated": N_("Repeated determination"),
    "as-left": N_("As left"),
    "before-soak": N_("Before the soak"),
    "after-soak": N_("After the soak"),
}
STROKES = {"up": N_("Up stroke"), "down": N_("Down stroke")}
MEDIA = {"ice": N_("Ice point"), "triple-point": N_("Triple point of water")}
MEDIUM_TEMPERATURES = {"ice": Decimal(0), "triple-point": Decimal("0.01")}

Readings = Annotated[list[Number], Field(max_length=MAX_READINGS)]
Medium = Literal["ice", "triple-point"]
Humidity = Annotated[Number, Field(ge=0, le=100)]


class Instrument(Strict):
    """Its range, division and limits are in its own unit."""

    has_regulation_limit: ClassVar[bool] = False  # `limit` follows from its class or division

    range: Range
    division: Positive
    unit: UnitSymbol = "°C"
    channels: Annotated[list[Annotated[Label, Field(min_length=1)]], Field(max_length=MAX_CHANNELS)] = []
    accuracy_class: Any = Field(None, alias="class")
    # The stated MPE is the sum of these terms, or else given by range.
    mpe: Positive | None = None
    mpe_percent: Positive | None = None  # of the span
    mpe_per_degree: Positive | None = None  # b in ±(a + b·|t|), with t counted from the ice point
    mpe_percent_of_reading: Positive | None = None
    mpe_digits: Positive | None = None  # times the division
    mpe_by_range: Annotated[list[tuple[Number, Number, Positive]], Field(max_length=50)] = []  # from, to, MPE

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.channels)) < len(self.channels):
            raise InputError(_("Two channels have the same name."), "channels")
        if self.mpe_by_range and any(self._mpe_terms):
            raise InputError(_("An MPE by range takes no other term."), "mpe_by_range")
        rows = sorted(self.mpe_by_range)
        if any(low >= high for low, high, _mpe in rows) or any(b[0] < a[1] for a, b in pairwise(rows)):
            raise InputError(_("Each range must rise, and no two may overlap."), "mpe_by_range")
        if any(self._mpe_terms) and (vanishing := [t for t in self._origins if not self.stated_limit(t)]):
            text = _("This MPE is zero at %(t)s %(unit)s. Add its constant term or its digits.")
            raise InputError(text % {"t": vanishing[0], "unit": self.unit}, "mpe")
        return self

    @property
    def _mpe_terms(self) -> tuple[Decimal | None, ...]:
        return self.mpe, self.mpe_percent, self.mpe_per_degree, self.mpe_percent_of_reading, self.mpe_digits

    @property
    def temperature_unit(self) -> TemperatureUnit:
        return UNITS[self.unit]

    @property
    def span(self) -> Decimal:
        return self.range[1] - self.range[0]

    @property
    def states_a_limit(self) -> bool:
        return bool(self.mpe_by_range) or any(self._mpe_terms)

    def stated_limit(self, t: Decimal, reading: Decimal | None = None) -> Decimal | None:
        """Its own MPE at a point. Where two ranges meet, the smaller."""
        if self.mpe_by_range:
            return min((mpe for low, high, mpe in self.mpe_by_range if low <= t <= high), default=None)
        zero = Decimal(0)
        constant = self.mpe or (self.mpe_percent or zero) * self.span / 100
        of_reading = (self.mpe_percent_of_reading or zero) * abs(t if reading is None else reading) / 100
        digits = self.mpe_digits * self.division if self.mpe_digits else zero
        by_degree = (self.mpe_per_degree or zero) * abs(t - self.temperature_unit.ice_point)
        return constant + by_degree + of_reading + digits or None

    @property
    def limit(self) -> Decimal | None:
        """The maximum permissible error, if there is one; the least, if it varies. See `Record.limit_at`."""
        if self.mpe_by_range:
            return min(mpe for _low, _high, mpe in self.mpe_by_range)
        limits = [self.stated_limit(t) for t in (*self.range, *self._origins)]
        return min(filter(None, limits), default=None)

    @property
    def _origins(self) -> list[Decimal]:
        """The points of its range at which a term of the MPE vanishes."""
        return [t for t in (Decimal(0), self.temperature_unit.ice_point) if self.covers(t)]

    def covers(self, t: Decimal | int) -> bool:
        return self.range[0] <= t <= self.range[1]


class Sensor(Instrument):
    """An instrument with no scale or display. Code that may meet one asks `Procedure.division`."""

    division: Positive | None = None  # type: ignore[assignment]

    @model_validator(mode="before")
    @classmethod
    def _has_digits_to_count(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("mpe_digits") and not data.get("division"):
            raise InputError(_("An MPE in digits needs a division."), "mpe_digits")
        return data


class GlassInstrument(Instrument):
    immersion: Literal["total", "partial"] = "total"
    immersion_depth: Positive | None = None  # mm


class Environment(Strict):
    temperature: Number | None = None
    humidity: Humidity | None = None
    # Where the room is read at the end of the day's work too.
    temperature_end: Number | None = None
    humidity_end: Humidity | None = None

    def readings(self, quantity: str) -> list[Decimal]:
        """Of "temperature" or "humidity"."""
        return [value for name in (quantity, f"{quantity}_end") if (value := getattr(self, name)) is not None]


class Bath(Strict):
    """A bath or furnace with its surveyed figures in °C; the fluctuation is from peak to peak."""

    id: Label | None = None
    kind: (
        Literal["water", "oil", "alcohol", "salt", "tube-furnace", "short-furnace", "ice", "triple-point"]
        | None
    ) = None
    range: tuple[Number, Number] | None = None
    uniformity: Magnitude | None = None
    horizontal: Magnitude | None = None
    fluctuation: Magnitude | None = None


class Readout(Strict):
    """The bridge or voltmeter. Its figures are in the unit of the readings that it gives."""

    id: Label | None = None
    resolution: Positive | None = None
    relative_error: Magnitude | None = None  # a fraction of the reading
    absolute_error: Magnitude | None = None

    def error(self, reading: Decimal) -> Decimal | None:
        if self.relative_error is None and self.absolute_error is None:
            return None
        return (self.relative_error or 0) * abs(reading) + (self.absolute_error or 0)


class Setup(Strict):
    """The equipment of a run, with the laboratory's capability and its budget template."""

    standard: AnyStandard | None = None
    bath: Bath | None = None
    readout: Readout | None = None
    sensor_readout: Readout | None = None
    cmc: list[tuple[Number, Number, Positive]] | None = None  # from, to, U
    budget: dict[str, Any] | None = None

    def readout_of_sensor(self, unit: str) -> Readout | None:
        """Its own, or the standard's if the two are read in the same unit."""
        is_shared = self.standard is not None and self.standard.unit == unit
        return self.sensor_readout or (self.readout if is_shared else None)

    def capability(self, nominal: Decimal) -> Decimal | None:
        """The CMC at a point; where two rows meet, the smaller."""
        return min((least for low, high, least in self.cmc or () if low <= nominal <= high), default=None)


class Stem(Strict):
    length: Magnitude | None = None  # the emergent column, in degrees of the scale
    temperature: Number | None = None


class Bridge(Strict):
    correction: Number | None = None  # Ω, added to the mean of the standard's readings
    temperature: Number | None = None


class Zero(Strict):
    """The zero, read straight after a point."""

    standard: Readings = []
    readings: Readings = []
    medium: Medium | None = None


class CheckReading(Strict):
    """A second person's reading. An empty one was planned and has not been taken."""

    reading: Number | None = None
    divisions: Number | None = None
    by: Label | None = None


class Point(Strict):
    """One run."""

    nominal: Number
    id: Label | None = None
    setup: Label | None = None
    phase: Literal["zero", "as-found", "uniformity", "repeated", "as-left", "before-soak", "after-soak"] = (
        "as-found"
    )
    stroke: Literal["up", "down"] | None = None
    channel: Label | None = None
    measured_on: Day | None = None
    environment: Environment | None = None  # in place of the record's
    standard: Readings = []
    medium: Medium | None = None  # takes the place of the standard at 0 °C
    readings: Readings = []
    divisions: Readings = []  # the readings, as divisions off the nominal point
    stem: Stem | None = None
    zero: Zero | None = None
    check: CheckReading | None = None
    emf: Readings = []  # mV
    bridge: Bridge | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.readings and self.divisions:
            raise InputError(_("Give “readings” or “divisions”, not both."))
        return self

    @property
    def corrected_standard(self) -> list[Decimal]:
        """The standard's readings, with the bridge's correction."""
        correction = (self.bridge and self.bridge.correction) or 0
        return [reading + correction for reading in self.standard]


class Soak(Strict):
    hours: Positive | None = None
    temperatures: Readings = []  # the lowest and the highest seen are enough


class Conformity(Strict):
    """The customer's request for a statement of conformity on a calibration."""

    rule: Rule = "simple"
    guard: Magnitude = Decimal(1)  # the guard band, as a multiple of U


class EarlierError(Strict):
    nominal: Number
    error: Number
    U: Magnitude | None = None
    stroke: Literal["up", "down"] | None = None
    channel: Label | None = None


class LastCertificate(Strict):
    """The errors with which an instrument last left the laboratory, in its own unit."""

    number: Label
    errors: Annotated[list[EarlierError], Field(max_length=MAX_POINTS)] = []
    adjusted_since: StrictBool = False


class Neighbour(Strict):
    """A like instrument that stood next to this one in the bath."""

    name: Label
    readings: Annotated[dict[Label, Readings], Field(max_length=MAX_POINTS)] = {}  # by the run's id
    last_certificate: LastCertificate | None = None


class Confirmation(Strict):
    """Someone's word that a suspect value is right. `where` and `values` are as the result gave them."""

    where: Annotated[Text, Field(max_length=500)]
    values: Annotated[list[AnyNumber], Field(min_length=1, max_length=MAX_POINTS)]
    reason: Annotated[Text, Field(pattern=r"\S", max_length=2000)]
    by: Label | None = None
    at: Label | None = None


def _as_checklist(value: Any) -> Any:
    return {WHOLE_CHECKLIST: value} if isinstance(value, bool) else value


class Record(Setup):
    procedure: str
    kind: Literal["calibration", "initial", "subsequent", "in-service"]
    instrument: Instrument
    environment: Environment = Environment()
    setups: dict[str, Setup] = {}
    points: Annotated[list[Point], Field(max_length=MAX_POINTS)] = []
    appearance: Annotated[dict[str, StrictBool] | None, BeforeValidator(_as_checklist)] = None
    asked: list[str] = []
    customer_points: StrictBool | None = None
    conformity: Conformity | None = None
    figures: dict[str, Number] = {}  # each procedure bounds its own
    remarks: Annotated[Text, Field(max_length=2000)] = ""
    adjustment: Annotated[Text, Field(max_length=2000)] = ""  # what was adjusted before the as-left runs
    # These three change no figure. They bear on suspect values only.
    last_certificate: LastCertificate | None = None
    neighbours: Annotated[list[Neighbour], Field(max_length=4)] = []
    confirmations: Annotated[list[Confirmation], Field(max_length=MAX_POINTS)] = []

    @cached_property
    def written_digit(self) -> Decimal:
        """The finest decimal place among the instrument's readings."""
        places = (int(reading.as_tuple().exponent) for point in self.points for reading in point.readings)
        return Decimal(1).scaleb(min([0, *places]))

    @property
    def is_verification(self) -> bool:
        return self.kind != "calibration"

    def limit_at(self, t: Decimal, reading: Decimal | None = None) -> Decimal | None:
        """The permissible error at a point. A verification goes by its regulation's, where that has one."""
        instrument = self.instrument
        if self.is_verification and instrument.has_regulation_limit:
            return instrument.limit and tidy(instrument.limit)
        limit = instrument.stated_limit(t, reading) if instrument.states_a_limit else instrument.limit
        return limit and tidy(limit)

    @property
    def rooms(self) -> list[tuple[date | None, Environment]]:
        """Each day's room, once."""
        found = [(point.measured_on, point.environment) for point in self.points if point.environment]
        if not self.points or any(point.environment is None for point in self.points):
            found.insert(0, (None, self.environment))
        return list(dict.fromkeys(found))

    def setup_of(self, point: Point) -> Setup:
        """The point's named setup, over the record's own equipment."""
        named = self.setups[point.setup] if point.setup is not None else Setup()
        return Setup.model_construct(
            **{key: getattr(named, key) or getattr(self, key) for key in Setup.model_fields}
        )

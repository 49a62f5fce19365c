"""The record: everything needed to compute a result. Each procedure adds its own keys to these."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from instruments.schema import Label, Magnitude, Number, Positive, Range
from instruments.standards import AnyStandard
from uncertainty.conformity import Rule
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import Strict, Text

MAX_POINTS = 1000
MAX_READINGS = 100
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


class Instrument(Strict):
    range: Range
    division: Positive
    mpe: Positive | None = None
    mpe_percent: Positive | None = None
    accuracy_class: Any = Field(None, alias="class")

    @property
    def span(self) -> Decimal:
        return self.range[1] - self.range[0]

    @property
    def limit(self) -> Decimal | None:
        """The maximum permissible error in °C, if there is one."""
        return self.mpe or (self.mpe_percent and self.mpe_percent * self.span / 100)

    def covers(self, t: Decimal | int) -> bool:
        return self.range[0] <= t <= self.range[1]


class GlassInstrument(Instrument):
    immersion: Literal["total", "partial"] = "total"
    immersion_depth: Positive | None = None  # mm


class Environment(Strict):
    temperature: Number | None = None
    humidity: Annotated[Number, Field(ge=0, le=100)] | None = None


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
    """The bridge or voltmeter. Its figures are in the unit of the standard's readings."""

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
    cmc: list[tuple[Number, Number, Positive]] | None = None  # from, to, U
    budget: dict[str, Any] | None = None

    def capability(self, nominal: Decimal) -> Decimal | None:
        """The CMC at a point; where two rows meet, the smaller."""
        return min((least for low, high, least in self.cmc or () if low <= nominal <= high), default=None)


class Stem(Strict):
    length: Magnitude | None = None  # the emergent column, in degrees of the scale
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
    standard: Readings = []
    medium: Medium | None = None  # takes the place of the standard at 0 °C
    readings: Readings = []
    divisions: Readings = []  # the readings, as divisions off the nominal point
    stem: Stem | None = None
    zero: Zero | None = None
    check: CheckReading | None = None
    emf: Readings = []  # mV

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.readings and self.divisions:
            raise InputError(_("Give “readings” or “divisions”, not both."))
        if self.medium and self.nominal != 0:
            raise InputError(_("“medium” belongs to the 0 °C point only."))
        return self


class Soak(Strict):
    hours: Positive | None = None
    temperatures: Readings = []  # the lowest and the highest seen are enough


class Conformity(Strict):
    """The customer's request for a statement of conformity on a calibration."""

    rule: Rule = "simple"
    guard: Magnitude = Decimal(1)  # the guard band, as a multiple of U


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
    figures: dict[str, Magnitude] = {}
    remarks: Annotated[Text, Field(max_length=2000)] = ""

    @property
    def is_verification(self) -> bool:
        return self.kind != "calibration"

    def setup_of(self, point: Point) -> Setup:
        """The point's named setup, over the record's own equipment."""
        named = self.setups[point.setup] if point.setup is not None else Setup()
        return Setup.model_construct(
            **{key: getattr(named, key) or getattr(self, key) for key in Setup.model_fields}
        )

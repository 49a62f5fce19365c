"""What a procedure declares. Worksheets, evaluation and certificates are all drawn from this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, ClassVar, Generic, TypeVar

from instruments import stem
from instruments.budgets import BUDGET_FIGURES
from instruments.cells import Cell, Section
from instruments.expectations import Expected, Scale
from instruments.measurement import Measurement
from instruments.numerics import tidy, trimmed
from instruments.plans import Run, even_points, is_even, outward, runs_at
from instruments.record import PHASES, WHOLE_CHECKLIST, Point, Record, Setup
from instruments.result import Result
from instruments.signals import Quantity, Signal
from instruments.units import UNITS
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit, round_significant
from uncertainty.schema import refusal

R = TypeVar("R", bound=Record)

OWN_PREFIX = "own-"  # begins the key of a procedure that a laboratory has declared
ALL_KINDS = ("initial", "subsequent", "in-service", "calibration")
COMMON_ITEMS = {"appearance": N_("Appearance"), "indication": N_("Error of indication")}
AS_LEFT = {"as-left": N_("Adjustment, with as-left runs")}
_EVERY_POINT = {"nominal", "id", "setup", "phase", "standard", "medium", "readings"}
_EVERY_POINT |= {"channel", "measured_on", "environment"}


@dataclass(frozen=True)
class Figure:
    """A number that the source does not settle, which the laboratory may change."""

    label: str
    default: str
    unit: str = ""
    least: str = "0"
    most: str = "100"
    whole: bool = False
    of: str = ""  # the row of a table to which it belongs, such as a class

    @property
    def title(self) -> str:
        """In the active language."""
        return _(self.label) % {"of": self.of} if self.of else _(self.label)

    def check(self, name: str, value: Decimal) -> None:
        if not Decimal(self.least) <= value <= Decimal(self.most) or (self.whole and value % 1):
            text = (
                _("%(name)s must be a whole number from %(least)s to %(most)s, not %(value)s.")
                if self.whole
                else _("%(name)s must be from %(least)s to %(most)s, not %(value)s.")
            )
            values = {"name": name, "least": self.least, "most": self.most, "value": trimmed(value)}
            raise InputError(text % values, f"figures.{name}")


VALIDITY = {
    "validity_days_short": Figure(
        N_("Days by which validity ends before the period's anniversary"), "1", "d", most="1", whole=True
    )
}
# For a source that sets no such limit.
BATH_CHANGE = {
    "bath_change": Figure(N_("Most that the bath may change while it is read (0: no limit)"), "0", "°C")
}
# For a procedure that asks for a first-class mercury standard.
CLASSLESS_U = "classless_standard_U"
CLASSLESS_STANDARD = {
    CLASSLESS_U: Figure(
        N_("Largest U (k = 2) of a mercury standard without a class (0: not entered)"), "0", "°C", most="1"
    )
}
COLUMN_ERROR = {
    "column_error": Figure(N_("Error limit of the column's temperature, for the budget"), "1", "°C")
}


@dataclass(frozen=True)
class BathLimit:
    """What a bath must achieve between two temperatures, in °C."""

    low: int
    high: int
    uniformity: str
    horizontal: str | None = None
    fluctuation: str | None = None
    kinds: tuple[str, ...] = ()  # empty: any bath


class Procedure(Generic[R]):
    key: ClassVar[str]
    position: ClassVar[int] = 100  # in lists
    title: ClassVar[str]  # of the kind of thermometer
    designation: ClassVar[
        str
    ]  # the edition that the module follows, as printed unless the laboratory sets its own
    # Where the document was not seen whole, `designation` is empty and the laboratory may confirm this one.
    suggested_designation: ClassVar[str] = ""
    document_title: ClassVar[str]  # of that edition
    schema: type[R]
    kinds: ClassVar[tuple[str, ...]] = ALL_KINDS
    scope: ClassVar[tuple[int, int] | None] = None  # °C
    period_months: ClassVar[int] = 12  # the longest
    items: ClassVar[dict[str, str]] = COMMON_ITEMS
    figures: ClassVar[dict[str, Figure]] = {}
    reminders: ClassVar[tuple[str, ...]] = ()
    sample_instrument: ClassVar[dict[str, Any]]  # for previews and demonstrations
    instrument_fields: ClassVar[tuple[Cell, ...]] = ()  # beyond range, division, MPE and class
    units: ClassVar[tuple[str, ...]] = tuple(UNITS)  # in which the instrument may read
    has_display: ClassVar[bool] = False  # its division is a resolution
    has_channels: ClassVar[bool] = False
    readout_unit: ClassVar[str] = ""  # Ω or mV, if the instrument is read on one of the laboratory's readouts

    standard_types: ClassVar[tuple[str, ...]]
    first_class_only: ClassVar[tuple[str, ...]] = ()  # the types of which a second-class one will not do
    uses_bath: ClassVar[bool] = True  # a dry block is its own
    is_declared: ClassVar[bool] = False  # its wording and budget are part of its version, and no setting
    bath_limits: ClassVar[tuple[BathLimit, ...]] = ()
    readout_resolutions: ClassVar[dict[str, Decimal]] = {}  # by type of standard, in its unit
    readout_relative_error: ClassVar[Decimal | None] = None
    needs_own_r_tpw: ClassVar[bool] = False
    room_temperature: ClassVar[tuple[int, int] | None] = (15, 35)
    room_humidity: ClassVar[int | None] = 85

    point_keys: ClassVar[frozenset[str]] = frozenset()  # of a run, beyond those of every procedure
    phases: ClassVar[tuple[str, ...]] = ("as-found",)
    reads_divisions: ClassVar[bool] = False
    reads_fixed_points: ClassVar[bool] = False  # 0 °C may be read in ice or a triple-point cell alone
    rounds_first: ClassVar[bool] = False  # errors are rounded to the step and then judged
    prescribes_reading_count: ClassVar[bool] = True
    scatter: ClassVar[Decimal] = Decimal("0.1")  # of honest readings at most: a σ, in divisions
    usual_bath_offset: ClassVar[Decimal] = Decimal("0.2")  # °C from the point, where the method has no limit
    least_standard_readings: ClassVar[int] = 2
    holds_each_reading_to_offset: ClassVar[bool] = False  # and not only the mean of the standard's readings

    @property
    def record_head(self) -> dict[str, Any]:
        """What a record must hold to name this procedure."""
        return {"procedure": self.key}

    @property
    def needs_division(self) -> bool:
        instrument: Any = self.schema.model_fields["instrument"].annotation
        return bool(instrument.model_fields["division"].is_required())

    def read(self, data: Any) -> R:
        """The validated record. Whatever this procedure cannot take is refused by name."""
        record = self.schema.parse(data)
        _require_among([record.kind], self.kinds_with(record.figures), "kind")
        instrument = record.instrument
        _require_among([instrument.unit], self.units, "instrument.unit")
        if instrument.channels and not self.has_channels:
            raise refusal("instrument.channels", _("this kind of thermometer has no channels"))
        _require_among(record.asked, self.items, "asked")
        _require_among(record.figures, self.figures, "figures")
        for name, value in record.figures.items():
            self.figures[name].check(name, value)
        _require_among(record.appearance or (), {WHOLE_CHECKLIST, *self.checklist(record)}, "appearance")
        for index, point in enumerate(record.points):
            _require_among(sorted(point.model_fields_set), _EVERY_POINT | self.point_keys, f"points[{index}]")
            _require_among([point.phase], self.phases, f"points[{index}].phase")
            if point.medium and point.nominal != instrument.temperature_unit.ice_point:
                raise refusal(f"points[{index}]", _("“medium” belongs to the 0 °C point only."))
            if instrument.channels or point.channel is not None:
                _require_among([point.channel or ""], instrument.channels, f"points[{index}].channel")
            if point.setup is not None:
                _require_among([point.setup], record.setups, f"points[{index}].setup")
        return record

    def kinds_with(self, figures: Mapping[str, Any]) -> tuple[str, ...]:
        """The kinds of job that it can do, given the laboratory's figures."""
        return self.kinds

    def figures_of(self, record: R) -> dict[str, Decimal]:
        return {name: Decimal(figure.default) for name, figure in self.figures.items()} | record.figures

    def longest_period(self, figures: Mapping[str, Any]) -> int:
        """In months, given the laboratory's figures."""
        return int(Decimal(figures.get("period_months", self.period_months)))

    def valid_until(self, day: date, figures: Mapping[str, Any], months: int | None = None) -> date:
        """The last day of a verification's validity. `months` may shorten the period, never lengthen it."""
        from dateutil.relativedelta import relativedelta

        longest = self.longest_period(figures)
        end = day + relativedelta(months=min(months or longest, longest))
        short = int(Decimal(figures.get("validity_days_short", 1)))
        return end - timedelta(days=short) if end.day == day.day else end

    # What is asked for

    def required_items(self, record: R) -> set[str]:
        return {"appearance", "indication"} if record.is_verification else {"indication"}

    def optional_items(self, record: R) -> list[str]:
        """What the customer may ask for besides."""
        return []

    def wanted_items(self, record: R) -> set[str]:
        return self.required_items(record) | (set(record.asked) & set(self.optional_items(record)))

    def checklist(self, record: R) -> dict[str, str]:
        """The appearance checks, with their labels."""
        raise NotImplementedError

    # The plan

    def limits(self, record: R) -> tuple[Decimal, Decimal]:
        """The instrument's range, as far as the procedure reaches."""
        low, high = record.instrument.range
        if self.scope:
            least, most = map(record.instrument.temperature_unit.from_celsius, self.scope)
            if low < most and high > least:
                return max(low, least), min(high, most)
        return low, high

    def least_points(self, record: R) -> int:
        return 3

    def allows_customer_points(self, record: R) -> bool:
        return not record.is_verification

    def propose_points(self, record: R) -> list[Decimal]:
        (low, high), instrument = self.limits(record), record.instrument
        # Where the ice point is in range, the points are counted from it.
        ice = instrument.temperature_unit.ice_point
        origin = ice if low <= ice <= high else 0
        points = even_points(low - origin, high - origin, self.least_points(record), self.division(record))
        return [point + origin for point in points]

    def plan(self, record: R, points: list[Decimal]) -> list[Run]:
        adjusted = runs_at(points, "as-left") if "as-left" in self.wanted_items(record) else []
        return runs_at(points, "as-found") + adjusted

    def order(self, run: Run) -> tuple[Any, ...]:
        """The key that sorts runs into the method's order."""
        return list(PHASES).index(run.phase), run.repeat, outward(run.nominal)

    # The worksheet

    def reading_count(self, record: R) -> int:
        return 4

    def reading_unit(self, record: R) -> str:
        return self.readout_unit or record.instrument.unit

    def run_extras(self, record: R, run: Run) -> list[Cell]:
        """A run's cells besides its readings."""
        return []

    def reads_zero_after(self, record: R, run: Run, customer_points: list[Decimal]) -> bool:
        return False

    def sections(self, record: R) -> list[Section]:
        """Observations besides the runs and the appearance."""
        return []

    # The evaluation

    def step(self, record: R) -> Decimal:
        """Results are multiples of this."""
        return self.division(record) / 10 if record.instrument.division else last_digit(self.division(record))

    def signal(self, record: R, nominal: Decimal) -> Signal | None:
        """For readings that are not temperatures. The indication is what their mean stands for."""
        return None

    def reduce(self, record: R, run: Measurement) -> None:
        """Add the procedure's `quantities` to a run that has an error, or find the error another way.

        The budget, the verdict and the common strings follow from what this leaves.
        """

    def quantities(self, record: R) -> dict[str, Quantity]:
        """What `reduce` puts into a run's `reported`. A template's tables can show them by name."""
        return {}

    def stem_coefficient(self, record: R) -> Decimal:
        return stem.MERCURY

    def bath_tolerances(self, record: R, point: Point, setup: Setup) -> tuple[Decimal | None, Decimal | None]:
        """How far the bath may be from the point, and how much it may change while it is read, in °C."""
        return None, None

    def bath_rows(self, setup: Setup, nominal: Decimal) -> list[BathLimit]:
        """The rows of `bath_limits` that hold at a point."""
        return [row for row in self.bath_limits if row.low <= nominal <= row.high]

    def check_coverage(self, record: R, result: Result, points: set[Decimal]) -> None:
        """Note the points that the method asks for and the record lacks."""
        (low, high), ice = self.limits(record), result.unit.ice_point
        if missing := sorted(({low, high} | ({ice} if low < ice < high else set())) - points):
            result.deviate("points", N_("These points are required: %(points)s %(unit)s."), points=missing)
        self.check_point_count(record, result, points)

    def check_point_count(self, record: R, result: Result, points: set[Decimal]) -> None:
        if len(points) < (least := self.least_points(record)):
            text = N_("At least %(least)s points are required; there are %(count)s.")
            result.deviate("points", text, least=least, count=len(points))
        elif not is_even(points):
            result.warn("points", N_("The points are not evenly spaced."))

    def budget(self, standard_type: str) -> dict[str, Any]:
        """The default budget template for runs against this type of standard."""
        raise NotImplementedError

    def figure_label(self, name: str) -> str:
        """Of a `$name` that the budget needs."""
        return BUDGET_FIGURES.get(name, f"${name}")

    def pools(self, record: R) -> bool:
        """Whether the record's `pooled_with` should hold the `repeats` of like instruments in its bath."""
        return False

    def repeats(self, result: Result) -> list[list[Decimal]]:
        """The instrument's repeated results, a series for each point that has them."""
        return []

    def measured_figures(self, result: Result) -> dict[str, Any]:
        """Figures for the budget that come from the record as a whole, ahead of the laboratory's."""
        return {}

    def run_figures(self, record: R, run: Measurement) -> dict[str, Any]:
        """The procedure's own figures for the budget of one run."""
        return {}

    def judge(self, record: R, result: Result) -> None:
        """Add the procedure's own checks, deviations and details to the result."""

    # Suspect values

    def division(self, record: R) -> Decimal:
        """The instrument's division or digit, as a difference of temperature."""
        if record.instrument.division:
            return record.instrument.division
        middle = sum(self.limits(record), Decimal(0)) / 2
        signal = self.signal(record, middle)
        slope = signal and signal.slope(middle)
        size = tidy(signal.digit / slope) if signal and slope else Decimal(0)
        return round_significant(size, 1, "up") if size else Decimal("0.01")

    def tolerance(self, record: R, nominal: Decimal) -> Decimal:
        """The size of error that is to be expected at a point: the MPE, where there is one."""
        return record.limit_at(nominal) or record.instrument.limit or self.usual_error(record, nominal)

    def usual_error(self, record: R, nominal: Decimal) -> Decimal:
        return self.division(record) * Decimal("1.5")

    def scales(self, record: R, nominal: Decimal) -> dict[str, Scale]:
        """By the key of a run that holds them: the temperatures that the instrument's readings stand for."""
        division = self.division(record)
        sizes = division, self.scatter, self.tolerance(record, nominal)
        if signal := self.signal(record, nominal):
            return {"readings": Scale(N_("the reading"), signal.temperature, *sizes)}
        return {
            "readings": Scale(N_("the reading"), Decimal, *sizes),
            "divisions": Scale(N_("the reading"), lambda count: nominal + count * division, *sizes),
        }

    def expected(self, record: R) -> Iterable[Expected]:
        """The bounds of the numbers that its sections hold."""
        return ()


def _require_among(values: Any, allowed: Any, where: str) -> None:
    for value in values:
        if value not in allowed:
            raise InputError(
                _("%(where)s: “%(value)s” is not known here. Use: %(allowed)s.")
                % {"where": where, "value": value, "allowed": ", ".join(sorted(allowed)) or "—"},
                where,
            )

"""What the procedures for bare sensors share: a tolerance class, a reference table, and a readout."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar, Self, TypeVar

from pydantic import model_validator

from instruments.budgets import Part, limit_term, resolution_of
from instruments.cells import Cell
from instruments.measurement import Measurement
from instruments.numerics import mean, tidy, trimmed
from instruments.procedure import Figure, Procedure
from instruments.record import Record, Sensor
from instruments.reporting import shown
from instruments.result import Result
from instruments.schema import Positive
from instruments.signals import Signal
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit, plain, round_uncertainty
from uncertainty.schema import refusal

SENSOR_FIELDS = (
    Cell(("sensor",), N_("Sensor type, such as Pt100 or K"), kind="text"),
    Cell(
        ("tolerance_class",),
        N_("Tolerance class"),
        kind="choice",
        options={name: name for name in ("AA", "A", "B", "C", "1", "2", "3")},
        required=False,
    ),
)
IMMERSION_CELL = Cell(("immersion",), N_("Immersion depth"), "mm", required=False, example="300")
READING_COUNT = {"reading_count": Figure(N_("Readings at each point"), "4", least="2", most="20", whole=True)}


def step_figure(default: str) -> dict[str, Figure]:
    return {"result_step": Figure(N_("Step to which errors are rounded"), default, "°C", "0.0001", "1")}


def end_figure(label: str, default: int, of: str) -> Figure:
    """One end of the range in which a class holds."""
    return Figure(label, str(default), "°C", "-270", "1400", of=of)


@dataclass(frozen=True)
class Tolerance:
    """±(fixed + share·|t|) or, for a thermocouple, the larger of the two; from `low` to `high`, in °C."""

    fixed: Decimal
    share: Decimal
    low: Decimal
    high: Decimal
    is_sum: bool = True

    def at(self, t: Decimal) -> Decimal:
        return tidy(self.fixed + self.share * abs(t) if self.is_sum else max(self.fixed, self.share * abs(t)))

    def __str__(self) -> str:
        fixed, share = f"{self.fixed:f}", trimmed(self.share)
        return f"±({fixed} + {share}|t|) °C" if self.is_sum else f"±max({fixed}, {share}|t|) °C"


class ClassedSensor(Sensor):
    has_regulation_limit = True

    sensor: str
    tolerance_class: str | None = None

    @model_validator(mode="after")
    def _has_no_accuracy_class(self) -> Self:
        if self.accuracy_class is not None:
            raise InputError(_("A sensor has a tolerance class in place of an accuracy class."), "class")
        return self

    def tolerance(self, figures: dict[str, Decimal]) -> Tolerance | None:
        """That of its class, by the laboratory's figures or else those shipped."""
        raise NotImplementedError

    @property
    def limit(self) -> Decimal | None:
        tolerance = self.tolerance({})
        return super().limit or (tolerance.fixed if tolerance else None)


class SensorRecord(Record):
    instrument: ClassedSensor
    immersion: Positive | None = None  # mm

    @property
    def tolerance(self) -> Tolerance | None:
        """The class's, unless this is a calibration of a sensor that states an MPE of its own."""
        is_stated = self.instrument.states_a_limit and not self.is_verification
        return None if is_stated else self.instrument.tolerance(self.figures)

    def limit_at(self, t: Decimal, reading: Decimal | None = None) -> Decimal | None:
        if tolerance := self.tolerance:
            return tolerance.at(t) if tolerance.low <= t <= tolerance.high else None
        stated = self.instrument.stated_limit(t, reading)
        return stated and tidy(stated)


S = TypeVar("S", bound=SensorRecord)


class SensorProcedure(Procedure[S]):
    """A reading is brought to the point along the reference slope, and set against the reference table."""

    designation = ""
    kinds = ("calibration",)
    units = ("°C",)
    quantity: ClassVar[str]  # the name of what is read

    def span(self, record: S) -> tuple[Decimal, Decimal]:
        """Of the reference function."""
        raise NotImplementedError

    def reference(self, record: S, t: Decimal) -> tuple[Decimal, Decimal]:
        """The reference function's value and slope."""
        raise NotImplementedError

    def correction(self, record: S) -> Decimal:
        """What is added to each reading."""
        raise NotImplementedError

    def digit(self, record: S) -> Decimal:
        """To which the sensor's values are reported."""
        raise NotImplementedError

    def figure(self, record: S, name: str) -> Decimal:
        return record.figures.get(name, Decimal(self.figures[name].default))

    def read(self, data: Any) -> S:
        record = super().read(data)
        (low, high), tolerance = self.span(record), record.tolerance
        if record.instrument.range[0] >= high or record.instrument.range[1] <= low:
            raise refusal("instrument.range", _outside_the_table(record, low, high))
        for index, point in enumerate(record.points):
            if not low <= point.nominal <= high:
                raise refusal(f"points[{index}].nominal", _outside_the_table(record, low, high))
            is_judged = record.conformity or record.is_verification
            if is_judged and tolerance and not tolerance.low <= point.nominal <= tolerance.high:
                text = _("its class holds from %(low)s to %(high)s °C, so %(point)s °C cannot be judged")
                words = {"low": tolerance.low, "high": tolerance.high, "point": point.nominal}
                raise refusal("instrument.tolerance_class", text % {k: trimmed(v) for k, v in words.items()})
        return record

    def limits(self, record: S) -> tuple[Decimal, Decimal]:
        """The instrument's range, as far as its reference function and its class reach."""
        (low, high), tolerance = record.instrument.range, record.tolerance
        for least, most in (self.span(record), *([(tolerance.low, tolerance.high)] if tolerance else ())):
            if max(low, least) < min(high, most):
                low, high = max(low, least), min(high, most)
        return low, high

    def checklist(self, record: S) -> dict[str, str]:
        return {"condition": N_("Sheath, leads and terminals are sound, with no open or short circuit")}

    def reading_count(self, record: S) -> int:
        return int(self.figure(record, "reading_count"))

    def step(self, record: S) -> Decimal:
        return self.figure(record, "result_step")

    def tolerance(self, record: S, nominal: Decimal) -> Decimal:
        return record.limit_at(nominal) or self.usual_error(record, nominal)

    def signal(self, record: S, nominal: Decimal) -> Signal:
        table, slope = self.reference(record, nominal)
        return Signal.linear(nominal, table - self.correction(record), slope, self.digit(record))

    def reduce(self, record: S, run: Measurement) -> None:
        assert run.actual is not None
        (table, slope), name, digit = self.reference(record, run.nominal), self.quantity, self.digit(record)
        value = tidy(mean(run.point.readings) + self.correction(record) - slope * (run.actual - run.nominal))
        values = {name: value, f"{name}_table": table, f"{name}_deviation": value - table}
        run.extra |= values
        run.reported |= {key: shown(each, digit) for key, each in values.items()}
        run.reported["slope"] = shown(slope, digit / 100 if self.readout_unit == "mV" else digit / 10)

    def run_figures(self, record: S, run: Measurement) -> dict[str, Any]:
        standard, readings = run.setup.standard, run.point.standard
        return {
            "sensor_table": self.reference(record, run.nominal)[0],
            "sensor_correction": self.correction(record),
            "sensor_readout_resolution": resolution_of(record, run.setup, self.readout_unit),
            "standard_temperatures": standard
            and [standard.temperature(each, run.nominal) for each in readings],
        }

    def judge(self, record: S, result: Result) -> None:
        instrument, tolerance = record.instrument, record.tolerance
        result.details["sensor"] = instrument.sensor
        if tolerance:
            result.details["tolerance"] = {"class": instrument.tolerance_class, "formula": str(tolerance)}
            if instrument.range[0] < tolerance.low or instrument.range[1] > tolerance.high:
                result.details["tolerance"]["range"] = [trimmed(tolerance.low), trimmed(tolerance.high)]

    def expanded_in_own_unit(self, record: S, run: Measurement) -> str:
        """The printed U times the slope, rounded up, so that the two never disagree."""
        size = Decimal(run.reported["U"]) * self.reference(record, run.nominal)[1]
        return plain(round_uncertainty(size, step=last_digit(self.digit(record)), mode="up"))


def _outside_the_table(record: SensorRecord, low: Decimal, high: Decimal) -> str:
    text = _("the reference table of %(sensor)s covers %(low)s to %(high)s °C")
    return text % {"sensor": record.instrument.sensor, "low": trimmed(low), "high": trimmed(high)}


def readout_terms(times: str = "") -> list[Part]:
    """Of the sensor's readout. `times` scales them to the unit of the budget's input."""
    return [
        limit_term(N_("Sensor's readout"), f"$sensor_readout_error{times}"),
        {
            "label": N_("Resolution of the sensor's readout"),
            "resolution": f"$sensor_readout_resolution{times}",
            "optional": True,
        },
    ]


def bath_terms() -> list[Part]:
    return [
        {
            "label": N_("Repeatability of the standard"),
            "readings": "$standard_temperatures",
            "optional": True,
        },
        limit_term(N_("Bath uniformity"), "$bath_gradient"),
        limit_term(N_("Bath fluctuation"), "$bath_fluctuation / 2"),
    ]


def with_uncertainties(result: Result) -> Sequence[Measurement]:
    """The runs that a curve is fitted to: all, or none while any lacks its U."""
    runs = sorted(result.judged, key=lambda run: run.nominal)
    return runs if all(run.uncertainty for run in runs) else []

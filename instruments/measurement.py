"""From the readings of a run to its actual temperature and error."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from instruments.messages import Message, run_label
from instruments.numerics import interpolate, mean, tidy, trimmed
from instruments.record import MEDIUM_TEMPERATURES, GlassInstrument, Point, Record, Setup
from instruments.signals import Signal
from instruments.stem import stem_correction
from instruments.units import CELSIUS, TemperatureUnit
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.result import Result as BudgetResult
from uncertainty.schema import refusal


@dataclass
class Uncertainty:
    U: Decimal
    at_cmc: bool  # the budget gave less than the laboratory's capability, which U now is
    budget: dict[str, Any]
    evaluation: BudgetResult  # in °C, whatever the instrument's unit
    floor: Decimal | None = None  # the laboratory's capability, at this coverage factor


@dataclass
class Measurement:
    """A run and what follows from it. Whatever its readings do not yet give is None.

    Temperatures are in the instrument's unit, except for the bath's change.
    """

    point: Point
    setup: Setup
    readings: list[Decimal]  # as temperatures; the point has them as they were typed
    indication: Decimal | None = None  # the mean reading, before the stem correction
    actual: Decimal | None = None
    drift: Decimal | None = None  # the bath's change while it was read, in °C
    stem: Decimal | None = None
    error: Decimal | None = None
    zero: Decimal | None = None  # the zero position that holds for this run
    zero_read: bool = False  # as opposed to interpolated
    uncertainty: Uncertainty | None = None
    outcome: str | None = None  # under the requested decision rule
    risk: float | None = None  # that the outcome is wrong
    extra: dict[str, Decimal] = field(default_factory=dict)  # a procedure's own values
    reported: dict[str, str] = field(default_factory=dict)
    unit: TemperatureUnit = CELSIUS
    limit: Decimal | None = None  # the permissible error here
    beyond_limit: bool = False
    acceptance_limit: Decimal | None = None  # where a guard band narrows the limit
    signal: Signal | None = None  # if the readings are not temperatures

    @property
    def nominal(self) -> Decimal:
        return self.point.nominal

    @property
    def nominal_celsius(self) -> Decimal:
        return self.unit.to_celsius(self.nominal)

    @property
    def bath_change(self) -> Decimal | None:
        return self.drift

    @property
    def label(self) -> Message:
        point = self.point
        return run_label(self.nominal, point.phase, point.stroke, 1, self.unit.symbol, point.channel)

    @property
    def correction(self) -> Decimal | None:
        return None if self.error is None else 0 - self.error

    @property
    def scale_correction(self) -> Decimal | None:
        """The correction with the zero position taken out."""
        return None if self.error is None or self.zero is None else self.zero - self.error

    def to_dict(self) -> dict[str, Any]:
        numbers = {"actual": self.actual, "indication": self.indication, "error": self.error}
        numbers |= {"correction": self.correction, "bath_change": self.bath_change, "limit": self.limit}
        present = {"stem": self.stem, "zero": self.zero, "scale_correction": self.scale_correction}
        present["acceptance_limit"] = self.acceptance_limit
        numbers |= {key: value for key, value in present.items() if value is not None} | self.extra
        row: dict[str, Any] = {
            "id": self.point.id,
            "nominal": float(self.nominal),
            "phase": self.point.phase,
            "stroke": self.point.stroke,
            "channel": self.point.channel,
            "measured_on": self.point.measured_on and self.point.measured_on.isoformat(),
            "label": str(self.label),
            "beyond_limit": self.beyond_limit,
            **{key: None if value is None else float(value) for key, value in numbers.items()},
            "U": None,
            "k": None,
            "reported": dict(self.reported),
        }
        if found := self.uncertainty:
            row |= {
                "U": float(found.U),
                "k": found.evaluation.k,
                "p": found.evaluation.budget.p,
                "at_cmc": found.at_cmc,
            }
            row |= {"budget": found.budget, "budget_result": found.evaluation.to_dict()}
        if self.outcome:
            row |= {"outcome": self.outcome, "risk": self.risk}
        return row


def errors(measurements: Sequence[Measurement]) -> list[Decimal]:
    return [m.error for m in measurements if m.error is not None]


def _actual(
    setup: Setup, nominal: Decimal, readings: Sequence[Decimal], medium: str | None, where: str
) -> Decimal | None:
    if medium and not readings:
        return MEDIUM_TEMPERATURES[medium]
    standard = setup.standard
    if not readings:
        return None
    if standard is None:
        raise InputError(
            _("%(nominal)s °C has readings of a standard, but the record has no “standard”.")
            % {"nominal": trimmed(nominal)},
            "standard",
        )
    if not standard.covers(nominal):
        low, high = map(trimmed, standard.limits)
        raise InputError(
            _("%(nominal)s °C is outside the standard's certificate, which covers %(low)s to %(high)s °C.")
            % {"nominal": trimmed(nominal), "low": low, "high": high},
            f"{where}.nominal",
        )
    for reading in (min(readings), max(readings)):
        try:
            standard.temperature(reading, nominal)
        except InputError as error:
            raise InputError(
                _(
                    "%(nominal)s °C: the standard's reading %(reading)s %(unit)s gives no temperature. "
                    "%(cause)s"
                )
                % {"nominal": trimmed(nominal), "reading": reading, "unit": standard.unit, "cause": error},
                f"{where}.standard",
            ) from None
    return standard.temperature(mean(readings), nominal)


def _temperatures(signal: Signal, readings: Sequence[Decimal], where: str) -> list[Decimal]:
    try:
        return [signal.temperature(reading) for reading in readings]
    except InputError as error:
        raise refusal(f"{where}.readings", str(error)) from None


def measure(
    record: Record, index: int, stem_coefficient: Decimal, signal: Signal | None = None
) -> Measurement:
    point, instrument, where = record.points[index], record.instrument, f"points[{index}]"
    setup, unit = record.setup_of(point), instrument.temperature_unit
    readings = point.readings or [point.nominal + count * instrument.division for count in point.divisions]
    if signal:
        readings = _temperatures(signal, point.readings, where)
    run = Measurement(point, setup, readings, unit=unit, signal=signal)
    actual = _actual(setup, run.nominal_celsius, point.corrected_standard, point.medium, where)
    run.actual = None if actual is None else unit.from_celsius(actual)
    if setup.standard and point.standard:
        run.drift = tidy(setup.standard.change(point.corrected_standard, run.nominal_celsius))
    if readings:
        indication = _temperatures(signal, [mean(point.readings)], where)[0] if signal else mean(readings)
        run.indication = tidy(indication)
        stem = point.stem
        if (
            isinstance(instrument, GlassInstrument)
            and stem
            and stem.length is not None
            and stem.temperature is not None
        ):
            # The length is in degrees of the scale, so the correction is too.
            celsius = unit.to_celsius(indication)
            run.stem = tidy(
                stem_correction(
                    instrument.immersion, celsius, stem.length, stem.temperature, stem_coefficient
                )
            )
        if run.actual is not None:
            run.error = tidy(run.indication + (run.stem or 0) - run.actual)
    run.limit = record.limit_at(point.nominal, run.indication)
    if point.zero and point.zero.readings:
        ice = _actual(setup, Decimal(0), point.zero.standard, point.zero.medium, f"{where}.zero")
        if ice is not None:
            run.zero, run.zero_read = tidy(mean(point.zero.readings) - unit.from_celsius(ice)), True
    return run


def spread_zeros(runs: Sequence[Measurement]) -> None:
    """Give the runs between those with a zero their own, linear in the nominal temperature."""
    read: dict[Decimal, list[Decimal]] = {}
    for run in runs:
        if run.zero is not None:
            read.setdefault(run.nominal, []).append(run.zero)
    at_zero = [run for run in runs if run.nominal_celsius == 0 and run.error is not None]
    if len(read) == 1 and at_zero:
        read.setdefault(at_zero[0].nominal, errors(at_zero))  # a scale that starts at 0 °C
    anchors = sorted((nominal, mean(zeros)) for nominal, zeros in read.items())
    for run in runs if anchors else ():
        if run.nominal_celsius == 0 and run.error is not None:
            run.zero = run.error  # the run at 0 °C is itself a reading of the zero
        elif run.zero is None:
            run.zero = tidy(interpolate(anchors, run.nominal))

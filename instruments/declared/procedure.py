"""A declaration at work, as a procedure like any other."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from instruments.budgets import resolution_of
from instruments.cells import Cell, Section, single
from instruments.declared import budget, items, probes
from instruments.declared.format import COLUMNS, Declaration
from instruments.declared.formulas import formula
from instruments.declared.record import DeclaredRecord
from instruments.expectations import Expected
from instruments.measurement import Measurement
from instruments.numerics import mean, spread, tidy, trimmed
from instruments.plans import Run
from instruments.procedure import AS_LEFT, COMMON_ITEMS, OWN_PREFIX, BathLimit, Procedure
from instruments.record import PHASES, Point, Setup
from instruments.reporting import shown
from instruments.result import Result
from instruments.signals import Quantity, Signal
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit
from uncertainty.schema import quoted, refusal

_ANY_TEMPERATURE = -273, 10_000


class Declared(Procedure[DeclaredRecord]):
    schema = DeclaredRecord
    kinds = ("calibration",)  # a verification needs a regulation
    units = ("°C",)
    phases = ("as-found", "as-left")
    scatter = Decimal("0.6")
    is_declared = True

    def __init__(self, key: str, declaration: Declaration) -> None:
        self.declaration = declared = declaration
        reading, bath, sample = declared.reading, declared.bath, declared.sample
        uniformity, fluctuation = (size and f"{size:f}" for size in (bath.uniformity, bath.fluctuation))
        stated = {"division": None if reading.is_signal else sample.division, "mpe": sample.mpe}
        # What other procedures say in their class.
        vars(self).update(
            key=key,
            title=declared.title.text,
            designation=declared.designation,
            document_title=declared.method.text,
            period_months=declared.period_months,
            items=COMMON_ITEMS
            | AS_LEFT
            | {items.item_key(index): each.label.text for index, each in enumerate(declared.items)}
            | {items.observation_key(each): each.label.text for each in declared.observations},
            reminders=tuple(each.text for each in declared.reminders),
            sample_instrument={
                "range": [f"{sample.low:f}", f"{sample.high:f}"],
                "fields": {name: f"{value:f}" for name, value in declared.sample_fields.items()},
                **{name: f"{value:f}" for name, value in stated.items() if value},
            },
            instrument_fields=tuple(
                Cell(("fields", each.name), each.label.text, each.unit) for each in declared.fields
            ),
            has_display=True,
            readout_unit=reading.unit if reading.unit in budget.READOUT_UNITS else "",
            standard_types=tuple(dict.fromkeys(declared.standards)),
            uses_bath=bath.used,
            # The block's own error is how far it stands from the point.
            usual_bath_offset=Procedure.usual_bath_offset if bath.used else max(sample.mpe or 0, Decimal(1)),
            bath_limits=(BathLimit(*_ANY_TEMPERATURE, uniformity or "", fluctuation=fluctuation or None),),
            room_temperature=(declared.room.low, declared.room.high),
            room_humidity=declared.room.humidity,
            point_keys=frozenset({"stroke"} if declared.points.both_strokes else ()),
        )

    @property
    def record_head(self) -> dict[str, Any]:
        return {"procedure": self.key, "declaration": self.declaration.to_dict()}

    @property
    def needs_division(self) -> bool:
        return not self.declaration.reading.is_signal

    def read(self, data: Any) -> DeclaredRecord:
        record = super().read({**data, "declaration": self.declaration})
        declared, instrument = self.declaration, record.instrument
        if self.needs_division and instrument.division is None:
            raise refusal("instrument.division", _("is missing"))
        for each in declared.fields:
            if each.name not in instrument.fields:
                text = _("The instrument's “%(label)s” is missing.") % {"label": _(each.label.text)}
                raise InputError(text, f"instrument.fields.{each.name}")
        if unknown := set(record.observations) - {each.name for each in declared.observations}:
            raise refusal("observations", _("unknown key %(key)s") % {"key": quoted(min(unknown))})
        try:
            fault = next(probes.faults(declared.reading, instrument.values, self.step(record)), None)
        except InputError as error:
            fault = error  # type: ignore[assignment]
        if fault:
            text = _("The procedure's formulas do not hold for this instrument. %(fault)s")
            raise InputError(text % {"fault": fault}, "declaration.reading.error")
        if declared.mpe:
            values = instrument.values
            instrument.limit_by(lambda t: self._mpe(values, t))
        return record

    def _mpe(self, values: probes.Values, t: Decimal) -> Decimal:
        limit = tidy(formula(self.declaration.mpe)({**values, "t": t}))
        if limit <= 0:
            text = _("The procedure's MPE is not above zero at %(t)s °C.") % {"t": trimmed(t)}
            raise InputError(text, "declaration.mpe")
        return limit

    def optional_items(self, record: DeclaredRecord) -> list[str]:
        return ["as-left"]

    def checklist(self, record: DeclaredRecord) -> dict[str, str]:
        lines = enumerate(self.declaration.checklist, 1)
        return {f"line_{number}": each.text for number, each in lines}

    # The plan

    def least_points(self, record: DeclaredRecord) -> int:
        return self.declaration.points.least

    def propose_points(self, record: DeclaredRecord) -> list[Decimal]:
        points, instrument = self.declaration.points, record.instrument
        if points.way == "percent":
            return sorted({tidy(instrument.range[0] + instrument.span * each / 100) for each in points.at})
        listed = sorted({each for each in points.at if instrument.covers(each)})
        return listed or super().propose_points(record)

    def plan(self, record: DeclaredRecord, points: list[Decimal]) -> list[Run]:
        runs = super().plan(record, points)
        if not self.declaration.points.both_strokes:
            return runs
        down = [Run(run.nominal, run.phase, "down") for run in runs if run.nominal < max(points)]
        return [Run(run.nominal, run.phase, "up") for run in runs] + down

    def order(self, run: Run) -> tuple[Any, ...]:
        is_down = run.stroke == "down"
        return list(PHASES).index(run.phase), run.repeat, is_down, -run.nominal if is_down else run.nominal

    def check_coverage(self, record: DeclaredRecord, result: Result, points: set[Decimal]) -> None:
        if self.declaration.points.way == "even":
            super().check_coverage(record, result, points)
        elif missing := sorted(set(self.propose_points(record)) - points):
            result.deviate("points", N_("These points are required: %(points)s %(unit)s."), points=missing)
        elif len(points) < self.least_points(record):
            self.check_point_count(record, result, points)

    # The worksheet

    def reading_count(self, record: DeclaredRecord) -> int:
        return self.declaration.reading.count

    def reading_unit(self, record: DeclaredRecord) -> str:
        return self.declaration.reading.unit

    def sections(self, record: DeclaredRecord) -> list[Section]:
        rows = tuple(
            single(Cell(("observations", each.name), each.label.text, each.unit, example=f"{each.sample:f}"))
            for each in self.declaration.observations
        )
        return [Section("observations", N_("Further measurements"), rows)] if rows else []

    # The evaluation

    def step(self, record: DeclaredRecord) -> Decimal:
        return self.declaration.reading.step or last_digit(record.instrument.division or Decimal(1))

    def signal(self, record: DeclaredRecord, nominal: Decimal) -> Signal | None:
        reading, values = self.declaration.reading, record.instrument.values
        if not reading.digit:
            return None
        return Signal(
            lambda x: nominal + probes.error_of(reading, values, x, nominal),
            lambda t: probes.ideal_at(reading, values, t),
            reading.digit,
        )

    def reduce(self, record: DeclaredRecord, run: Measurement) -> None:
        assert run.actual is not None
        reading, values = self.declaration.reading, record.instrument.values
        run.error = probes.error_of(reading, values, mean(run.point.readings), run.actual)
        if reading.digit:
            run.indication = tidy(run.actual + run.error)
            ideal = probes.ideal_at(reading, values, run.actual)
            run.reported["ideal"] = shown(ideal, last_digit(reading.digit) / (10 if reading.count > 1 else 1))

    def quantities(self, record: DeclaredRecord) -> dict[str, Quantity]:
        reading, own = self.declaration.reading, enumerate(self.declaration.items)
        ideal = {"ideal": Quantity(COLUMNS["ideal"], reading.unit)} if reading.is_signal else {}
        return ideal | {items.item_key(index): Quantity(each.label.text, each.unit) for index, each in own}

    def _values(self, record: DeclaredRecord, run: Measurement) -> probes.Values:
        assert run.actual is not None
        values, readings = record.instrument.values, run.point.readings
        observed = {each.name: record.observations.get(each.name) for each in self.declaration.observations}
        ideal = probes.ideal_at(self.declaration.reading, values, run.actual)
        of_the_run = {"x": mean(readings), "t": run.actual, "nominal": run.nominal, "ideal": ideal}
        return (
            values
            | observed
            | of_the_run
            | {"error": run.error, "spread": spread(readings), "mpe": run.limit}
        )

    def bath_tolerances(
        self, record: DeclaredRecord, point: Point, setup: Setup
    ) -> tuple[Decimal | None, Decimal | None]:
        return self.declaration.bath.offset, self.declaration.bath.change

    def budget(self, standard_type: str) -> dict[str, Any]:
        return budget.template(self.declaration, standard_type)

    def run_figures(self, record: DeclaredRecord, run: Measurement) -> dict[str, Any]:
        values, signal = self._values(record, run), run.signal
        slope, digit = signal.slope(run.nominal) if signal else Decimal(1), record.instrument.division
        if signal:
            if not slope:
                raise refusal("declaration.reading.ideal", _("it does not change with the temperature"))
            resolution = resolution_of(record, run.setup, self.reading_unit(record))
            digit = tidy(max(signal.digit, resolution) / slope)
        figures = {"digit": digit}
        for index, term in enumerate(self.declaration.budget):
            if formula(term.size).can_use(values):
                size = abs(formula(term.size)(values)) / (slope if term.unit == "reading" else 1)
                figures[budget.figure_name(index)] = tidy(size)
        return figures

    def figure_label(self, name: str) -> str:
        terms = enumerate(self.declaration.budget)
        labels = {budget.figure_name(index): term.label.text for index, term in terms}
        return labels.get(name) or super().figure_label(name)

    def judge(self, record: DeclaredRecord, result: Result) -> None:
        declared = self.declaration
        if not declared.checklist:
            del result.checks["appearance"]  # nothing was looked at, so nothing passed
        if declared.points.both_strokes:
            points = sorted({run.nominal for run in result.judged})
            read = {(run.nominal, run.point.stroke) for run in result.judged}
            if once := [t for t in points[:-1] if not {(t, "up"), (t, "down")} <= read]:
                result.lacks("indication", N_("both strokes are needed at %(points)s %(unit)s."), points=once)
        for each in declared.observations:
            items.judge_observation(result, each, record.observations.get(each.name))
        for index, item in enumerate(declared.items):
            items.judge_item(result, items.item_key(index), item, lambda run: self._values(record, run))

    # Suspect values

    def usual_error(self, record: DeclaredRecord, nominal: Decimal) -> Decimal:
        return max(2 * self.division(record), record.instrument.span / 200, Decimal("0.5"))

    def expected(self, record: DeclaredRecord) -> Iterator[Expected]:
        for each in self.declaration.observations:
            typed = record.observations.get(each.name)
            yield Expected(
                ("observations", each.name), each.label.text, typed, each.unit, each.low, each.high
            )


def declared_in(record: Mapping[str, Any]) -> Declared:
    """The procedure that a record carries."""
    key = record.get("procedure")
    if not isinstance(key, str) or not key.startswith(OWN_PREFIX) or len(key) > 40:
        text = _("with a declaration, it must be a short name that begins with “%(prefix)s”")
        raise refusal("procedure", text % {"prefix": OWN_PREFIX})
    return Declared(key, Declaration.parse(record.get("declaration"), "declaration"))

"""Thermocouples of types K, N, E, J and T: a calibration, with conformity to their class on request."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from instruments import thermocouples
from instruments.budgets import FURNACES, limit_term, quantity, repeatability_term, standard_terms
from instruments.cells import Cell, Section, single
from instruments.expectations import Expected
from instruments.items import check_fitness, third_of_mpe
from instruments.measurement import Measurement
from instruments.messages import Message
from instruments.numerics import polynomial, tidy, trimmed
from instruments.plans import even_points
from instruments.procedure import Figure
from instruments.record import Point, Setup
from instruments.reporting import shown
from instruments.result import Result
from instruments.schema import Magnitude, Number
from instruments.sensors import (
    IMMERSION_CELL,
    READING_COUNT,
    SENSOR_FIELDS,
    ClassedSensor,
    SensorProcedure,
    SensorRecord,
    Tolerance,
    bath_terms,
    end_figure,
    readout_terms,
    step_figure,
    with_uncertainties,
)
from instruments.signals import Quantity
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import round_significant

FURNACE_FROM = 300  # °C
# Below this the EMF hardly changes, and no class reaches.
LOWEST = Decimal(-200)
# For each class: the fixed tolerance, that of type T, the percentage, the lowest temperature and the highest.
_CLASSES = {
    "1": ("1.5", "0.5", "0.4", -40, {"K": 1000, "N": 1000, "E": 800, "J": 750, "T": 350}),
    "2": ("2.5", "1.0", "0.75", -40, {"K": 1200, "N": 1200, "E": 900, "J": 750, "T": 350}),
    "3": ("2.5", "1.0", "1.5", -200, {"K": 40, "N": 40, "E": 40, "T": 40}),
}


def _class_figures() -> Iterator[tuple[str, Figure]]:
    for name, (fixed, of_type_t, percent, low, highs) in _CLASSES.items():
        key = f"class_{name}"
        yield f"{key}_fixed", Figure(N_("Class %(of)s: least tolerance"), fixed, "°C", "0.01", of=name)
        yield (
            f"{key}_fixed_t",
            Figure(N_("Class %(of)s: least tolerance of type T"), of_type_t, "°C", "0.01", of=name),
        )
        yield f"{key}_percent", Figure(N_("Class %(of)s: tolerance as a share of |t|"), percent, "%", of=name)
        yield f"{key}_low", end_figure(N_("Class %(of)s: lowest temperature"), low, name)
        for letter, high in highs.items():
            label = N_("Class %(of)s: highest temperature")
            yield f"{key}_high_{letter.lower()}", end_figure(label, high, f"{name} ({letter})")


# None was seen in its source, so the laboratory may change each.
FIGURES = (
    READING_COUNT
    | step_figure("0.1")
    | {
        "least_points": Figure(N_("Least number of points"), "3", least="1", most="20", whole=True),
        "bath_offset": Figure(N_("Most that a bath may be from the point (0: no limit)"), "0", "°C"),
        "bath_change": Figure(
            N_("Most that the bath may change while it is read (0: no limit)"), "0.2", "°C"
        ),
        "furnace_offset": Figure(N_("Most that a furnace may be from the point (0: no limit)"), "5", "°C"),
        "furnace_change": Figure(
            N_("Most that a furnace may change while it is read (0: no limit)"), "0.5", "°C"
        ),
        "inhomogeneity": Figure(
            N_("Inhomogeneity as a share of the EMF, where none is measured"), "0.1", "%"
        ),
        "junction_error": Figure(N_("Error limit of the reference junction, for the budget"), "0.1", "°C"),
        "lead_error": Figure(
            N_("Error limit of the compensating lead, for the budget"), "5", "µV", most="1000"
        ),
        "parasitic_emf": Figure(N_("Limit of parasitic voltages, for the budget"), "2", "µV"),
    }
    | dict(_class_figures())
)
_JUNCTION = Cell(("reference_junction",), N_("Sensor's reference junction"), "°C", required=False)
_LEAD = Cell(("lead_correction",), N_("Correction of the compensating lead"), "mV", required=False)
_INHOMOGENEITY = Cell(("inhomogeneity",), N_("Measured inhomogeneity, ± of the EMF"), "%", required=False)


def _letter(text: Any) -> str:
    return str(text).strip().upper().removesuffix("型").removeprefix("TYPE").strip()


class Thermocouple(ClassedSensor):
    sensor: Annotated[Literal["K", "N", "E", "J", "T"], BeforeValidator(_letter)]
    tolerance_class: Annotated[Literal["1", "2", "3"], BeforeValidator(str)] | None = None

    @model_validator(mode="after")
    def _has_that_class(self) -> Self:
        if self.tolerance_class and self.sensor not in _CLASSES[self.tolerance_class][-1]:
            raise InputError(_("Type J has no class 3."), "tolerance_class")
        return self

    def tolerance(self, figures: dict[str, Decimal]) -> Tolerance | None:
        if self.tolerance_class is None:
            return None
        names = (
            "fixed_t" if self.sensor == "T" else "fixed",
            "percent",
            "low",
            f"high_{self.sensor.lower()}",
        )
        keys = [f"class_{self.tolerance_class}_{name}" for name in names]
        fixed, percent, low, high = (figures.get(key, Decimal(FIGURES[key].default)) for key in keys)
        return Tolerance(fixed, percent / 100, low, high, is_sum=False)


class ThermocoupleRecord(SensorRecord):
    instrument: Thermocouple
    reference_junction: Annotated[Number, Field(ge=-50, le=100)] = Decimal(0)  # °C; the sensor's alone
    lead_correction: Number = Decimal(0)  # mV
    inhomogeneity: Magnitude | None = None  # the half-width, in % of the EMF


class BaseMetalThermocouple(SensorProcedure[ThermocoupleRecord]):
    key = "base-metal-thermocouple"
    position = 120
    title = N_("Base-metal thermocouple")
    suggested_designation = "JJF 1637-2017, IEC 60584-1"
    document_title = N_("Comparison method for base-metal thermocouples")
    schema = ThermocoupleRecord
    figures = FIGURES
    reminders = (
        N_("Furnace: bundle the sensors with the standard, with all the junctions in one plane."),
        N_("Keep the reference junctions in ice, or enter the temperature of the sensor's."),
        N_("Read at even intervals: standard, sensors 1 to n, n to 1, standard."),
    )
    sample_instrument = {"range": ["0", "200"], "sensor": "K", "tolerance_class": "2"}
    instrument_fields = SENSOR_FIELDS
    standard_types = ("mercury", "sprt", "prt", "type-s")
    readout_unit = "mV"
    quantity = "emf"
    scatter = Decimal("0.4")
    usual_bath_offset = Decimal(1)

    def span(self, record: ThermocoupleRecord) -> tuple[Decimal, Decimal]:
        return LOWEST, tidy(thermocouples.limits(record.instrument.sensor)[1])

    def reference(self, record: ThermocoupleRecord, t: Decimal) -> tuple[Decimal, Decimal]:
        letter = record.instrument.sensor
        return tidy(thermocouples.emf(letter, float(t))), tidy(thermocouples.seebeck(letter, float(t)))

    def correction(self, record: ThermocoupleRecord) -> Decimal:
        return self.reference(record, record.reference_junction)[0] + record.lead_correction

    def digit(self, record: ThermocoupleRecord) -> Decimal:
        return Decimal("0.001")

    def division(self, record: ThermocoupleRecord) -> Decimal:
        return Decimal("0.1")

    def usual_error(self, record: ThermocoupleRecord, nominal: Decimal) -> Decimal:
        return max(Decimal("2.5"), abs(nominal) * Decimal("0.0075"))

    def least_points(self, record: ThermocoupleRecord) -> int:
        return int(self.figure(record, "least_points"))

    def propose_points(self, record: ThermocoupleRecord) -> list[Decimal]:
        """A sensor that is mostly for hot work is measured in the furnace alone."""
        low, high = self.limits(record)
        if low < FURNACE_FROM and high >= 2 * FURNACE_FROM:
            low, high = Decimal(400), min(high, Decimal(1000))
        return even_points(low, high, self.least_points(record), Decimal(1))

    def check_coverage(self, record: ThermocoupleRecord, result: Result, points: set[Decimal]) -> None:
        self.check_point_count(record, result, points)

    def sections(self, record: ThermocoupleRecord) -> list[Section]:
        rows = tuple(map(single, (_JUNCTION, _LEAD, _INHOMOGENEITY, IMMERSION_CELL)))
        hint = Message(N_("Left empty: the junction is at 0 °C, and the lead needs no correction."))
        return [Section("connection", N_("Conditions of the measurement"), rows, hint)]

    def expected(self, record: ThermocoupleRecord) -> Iterator[Expected]:
        lead = Decimal("0.15")
        yield Expected(
            _JUNCTION.path, _JUNCTION.text, record.reference_junction, "°C", Decimal(-1), Decimal(60)
        )
        yield Expected(_LEAD.path, _LEAD.text, record.lead_correction, "mV", -lead, lead)
        yield Expected(
            _INHOMOGENEITY.path, _INHOMOGENEITY.text, record.inhomogeneity, "%", Decimal(0), Decimal(2)
        )

    def bath_tolerances(
        self, record: ThermocoupleRecord, point: Point, setup: Setup
    ) -> tuple[Decimal | None, Decimal | None]:
        kind = setup.bath and setup.bath.kind
        where = "furnace" if (kind in FURNACES if kind else point.nominal >= FURNACE_FROM) else "bath"
        return self.figure(record, f"{where}_offset") or None, self.figure(record, f"{where}_change") or None

    def quantities(self, record: ThermocoupleRecord) -> dict[str, Quantity]:
        return {
            "emf": Quantity(N_("EMF at the point"), "mV"),
            "emf_table": Quantity(N_("Reference EMF"), "mV"),
            "emf_deviation": Quantity(N_("EMF deviation"), "mV"),
            "emf_U": Quantity(N_("Expanded uncertainty of the EMF"), "mV"),
            "slope": Quantity(N_("Reference slope"), "mV/°C"),
        }

    def _inhomogeneity(self, record: ThermocoupleRecord) -> Decimal:
        return self.figure(record, "inhomogeneity") if record.inhomogeneity is None else record.inhomogeneity

    def run_figures(self, record: ThermocoupleRecord, run: Measurement) -> dict[str, Any]:
        figures = super().run_figures(record, run)
        table, (at_junction, slope) = (
            figures["sensor_table"],
            self.reference(record, record.reference_junction),
        )
        # Against a warm junction, a cold sensor's wires generate more than the table's EMF.
        generated = max(abs(table), abs(table - at_junction))
        return figures | {
            "sensor_readings": [reading.scaleb(3) for reading in run.point.readings],
            "sensor_slope_at_junction": slope,
            "sensor_inhomogeneity": generated * self._inhomogeneity(record) / 100,
        }

    def budget(self, standard_type: str) -> dict[str, Any]:
        """The terms of EA-4/02, example S5, and the inhomogeneity. The EMF and its readings are in µV."""
        sensor = [
            repeatability_term(readings="$sensor_readings"),
            *readout_terms(" * 1000"),
            limit_term(N_("Parasitic voltages"), "$parasitic_emf"),
            limit_term(N_("Compensating lead"), "$lead_error"),
            limit_term(
                N_("Sensor's reference junction"), "$junction_error * $sensor_slope_at_junction * 1000"
            ),
            limit_term(N_("Inhomogeneity"), "$sensor_inhomogeneity * 1000"),
        ]
        standard = standard_terms(standard_type)
        if standard_type == "type-s":
            # Its junction counts by the slope at 0 °C, which is half that in the furnace.
            standard[-1] = limit_term(
                N_("Reference junction"), "$junction_error * $standard_slope_at_zero / $standard_slope"
            )
            standard.append(limit_term(N_("Parasitic voltages"), "$parasitic_emf / 1000 / $standard_slope"))
        return {
            "model": "error = (V - V_t) / S - (t_s - t)",
            "unit": "°C",
            "inputs": [
                quantity(
                    "V", N_("Sensor's EMF, in µV"), "($sensor_reading + $sensor_correction) * 1000", *sensor
                ),
                quantity("t_s", N_("Actual temperature"), "$actual", *standard, *bath_terms()),
                quantity("V_t", N_("Reference EMF"), "$sensor_table * 1000"),
                quantity("S", N_("Reference slope"), "$sensor_slope * 1000"),
                quantity("t", N_("Nominal point"), "$nominal"),
            ],
            "coverage": {"k": 2},
            "rounding": {"step": "$step", "mode": "up"},
        }

    def judge(self, record: ThermocoupleRecord, result: Result) -> None:
        super().judge(record, result)
        for run in result.points:
            if found := run.uncertainty:
                run.extra["emf_u"] = tidy(tidy(found.evaluation.u) * self.reference(record, run.nominal)[1])
                run.reported["emf_U"] = self.expanded_in_own_unit(record, run)
        result.details["junction_emf"] = shown(
            self.reference(record, record.reference_junction)[0], Decimal("0.0001")
        )
        result.details["inhomogeneity"] = trimmed(self._inhomogeneity(record))
        if len({run.nominal for run in with_uncertainties(result)}) > 1:
            _add_deviation_curve(result, with_uncertainties(result))
        if result.is_judging:
            check_fitness(result, third_of_mpe)


def _add_deviation_curve(result: Result, runs: Sequence[Measurement]) -> None:
    """Δe in µV as a parabola in t, or a line through two points. It holds between the points only."""
    from uncertainty.fitting import fit_terms  # NumPy is slow to load

    points = [float(run.nominal) for run in runs]
    deviations = [float(run.extra["emf_deviation"]) * 1000 for run in runs]
    expanded = [float(run.reported["emf_U"]) * 1000 for run in runs]
    powers = range(min(len(set(points)), 3))
    try:
        fit = fit_terms([[t**n for n in powers] for t in points], deviations, u=expanded)
    except InputError:
        return  # The points are all but equal, and are their own curve.
    coefficients = [f"{round_significant(each, 7):E}" for each in fit.coefficients]
    residuals = [
        y - polynomial([*map(float, coefficients)], t) for t, y in zip(points, deviations, strict=True)
    ]
    result.details["deviation_curve"] = {
        "coefficients": coefficients,
        "range": [trimmed(runs[0].nominal), trimmed(runs[-1].nominal)],
        "residuals": [
            {"nominal": trimmed(run.nominal), "residual": shown(tidy(residual), Decimal(1))}
            for run, residual in zip(runs, residuals, strict=True)
            if len(runs) > len(powers)
        ],
    }
    if any(abs(residual) > U for residual, U in zip(residuals, expanded, strict=True)):
        result.warn("fit", N_("A point lies further from the deviation curve than its U."))


PROCEDURE = BaseMetalThermocouple()

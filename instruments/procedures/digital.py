"""Working digital thermometers, −80 to 1100 °C: a calibration under the draft specification T/SXICS."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from instruments import thermocouples
from instruments.budgets import comparison_budget, limit_term, repeatability_term, standard_terms
from instruments.cells import Cell, Section, single
from instruments.expectations import INSULATION, Expected, Scale, expected_soak
from instruments.items import check_soak, judge_insulation, judge_stability, soak_section
from instruments.messages import Message
from instruments.numerics import mean, tidy
from instruments.plans import Run
from instruments.procedure import AS_LEFT, COMMON_ITEMS, BathLimit, Procedure
from instruments.record import Instrument, Point, Record, Setup, Soak
from instruments.reporting import mean_shown, shown
from instruments.result import Result
from instruments.schema import Magnitude, Number, Positive
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit
from uncertainty.schema import refusal

LEAST_INSULATION = Decimal(20)  # MΩ, at 500 V
LEAST_HUMIDITY_FOR_INSULATION = 45
IN_BATH = Decimal("0.2"), Decimal("0.02")  # distance from the point, change while reading
IN_FURNACE = Decimal(5), Decimal("0.5")
FURNACE_FROM = 300  # °C
EMF_DIGIT, LARGEST_LEAD = Decimal("0.001"), Decimal("0.15")  # mV


class DigitalInstrument(Instrument):
    accuracy_class: Positive | None = Field(None, alias="class")
    mains_powered: StrictBool = False
    thermocouple: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = None
    stability_point: Number | None = None
    stability_limit: Positive | None = None

    @model_validator(mode="after")
    def _has_one_mpe(self) -> Self:
        if self.mpe and self.mpe_percent:
            raise InputError(_("Give “mpe” or “mpe_percent”, not both."), "mpe_percent")
        return self

    @property
    def limit(self) -> Decimal | None:
        """Formula 2: where no MPE is stated, the class is a percentage of the span."""
        return super().limit or (self.accuracy_class and self.accuracy_class * self.span / 100)


class DigitalRecord(Record):
    instrument: DigitalInstrument
    insulation: Magnitude | None = None
    soak: Soak | None = None
    lead_correction: Number = Decimal(0)  # mV


class Digital(Procedure[DigitalRecord]):
    key = "digital"
    position = 1
    title = N_("Digital thermometer")
    designation = "T/SXICS (draft)"
    document_title = N_("Calibration specification for working digital thermometers")
    schema = DigitalRecord
    kinds = ("calibration",)
    scope = (-80, 1100)
    items = (
        COMMON_ITEMS
        | AS_LEFT
        | {
            "stability": N_("Stability"),
            "insulation": N_("Insulation resistance"),
            "emf": N_("EMF deviation of the sensor"),
        }
    )
    reminders = (
        N_("Immerse the sensor as deep as it goes, close to the standard."),
        N_("Bath: within 0.2 °C of the point, changing by 0.02 °C at most while you read."),
        N_(
            "Furnace: tips level in the block, mouth plugged, reference junction in ice. Read within 5 °C"
            " of the point, once it moves by 0.2 °C/min at most."
        ),
        N_("Read quickly and at even intervals: standard, units 1 to n, n to 1, standard; twice."),
    )
    sample_instrument = {"range": ["-20", "100"], "division": "0.1", "mpe": "0.5"}
    instrument_fields = (
        Cell(("mains_powered",), N_("Mains-powered"), kind="yes-no", required=False),
        Cell(
            ("thermocouple",),
            N_("Thermocouple type of the sensor"),
            kind="choice",
            options={t: t for t in thermocouples.TYPES},
            required=False,
        ),
        Cell(
            ("stability_point",),
            N_("Point of the stability test, if not the upper limit"),
            "°C",
            required=False,
        ),
        Cell(("stability_limit",), N_("Limit of stability"), "°C", required=False),
    )
    standard_types = ("mercury", "sprt", "type-s")
    bath_limits = (
        BathLimit(-80, 35, "0.02", fluctuation="0.02"),  # "to room temperature", and the room may be 35 °C
        BathLimit(15, 90, "0.01", fluctuation="0.01"),
        BathLimit(90, 300, "0.02", fluctuation="0.02"),
        BathLimit(300, 1100, "0.5", "0.25"),
        BathLimit(300, 1100, "0.5", "0.25", kinds=("tube-furnace",)),
        BathLimit(300, 1100, "1", "0.5", kinds=("short-furnace",)),
    )
    readout_resolutions = {"sprt": Decimal("0.001"), "type-s": Decimal("0.0001")}
    has_display = True
    has_channels = True
    scatter = Decimal("0.6")
    point_keys = frozenset({"emf"})
    phases = ("as-found", "as-left", "before-soak", "after-soak")

    def read(self, data: Any) -> DigitalRecord:
        record = super().read(data)
        if not record.instrument.thermocouple and any(point.emf for point in record.points):
            raise refusal("instrument.thermocouple", _("EMF readings need the sensor's thermocouple type"))
        return record

    def required_items(self, record: DigitalRecord) -> set[str]:
        return {"indication", "insulation"} if record.instrument.mains_powered else {"indication"}

    def optional_items(self, record: DigitalRecord) -> list[str]:
        offered = ["stability", "as-left"] + ["insulation"] * (not record.instrument.mains_powered)
        return offered + ["emf"] * bool(record.instrument.thermocouple)

    def checklist(self, record: DigitalRecord) -> dict[str, str]:
        return {"condition": N_("Sensor and display are undamaged and work")}

    def least_points(self, record: DigitalRecord) -> int:
        return 3 if record.instrument.temperature_unit.to_kelvins(record.instrument.span) <= 50 else 5

    def soak_point(self, record: DigitalRecord) -> Decimal:
        chosen = record.instrument.stability_point
        return self.limits(record)[1] if chosen is None else chosen

    def plan(self, record: DigitalRecord, points: list[Decimal]) -> list[Run]:
        runs = super().plan(record, points)
        if "stability" in self.wanted_items(record):
            runs += [Run(self.soak_point(record), phase) for phase in ("before-soak", "after-soak")]
        return runs

    def run_extras(self, record: DigitalRecord, run: Run) -> list[Cell]:
        letter = record.instrument.thermocouple
        if not letter or "emf" not in self.wanted_items(record) or run.phase != "as-found":
            return []
        low, high = thermocouples.limits(letter)
        nominal = float(record.instrument.temperature_unit.to_celsius(run.nominal))
        example = f"{thermocouples.emf(letter, min(max(nominal, low), high)) + 0.012:.3f}"
        return [
            Cell(
                ("emf", index),
                Message(N_("Sensor's EMF %(number)s"), number=index + 1),
                "mV",
                example=example,
            )
            for index in range(self.reading_count(record))
        ]

    def sections(self, record: DigitalRecord) -> list[Section]:
        wanted, sections = self.wanted_items(record), []
        if "insulation" in wanted:
            cell = Cell(("insulation",), N_("Mains terminals to case"), "MΩ", example="500")
            hint = Message(N_("Unplugged, with the switch on. Apply 500 V and read after 5 s."))
            sections.append(Section("insulation", self.items["insulation"], (single(cell),), hint))
        if "stability" in wanted:
            hint = Message(
                N_(
                    "Soak for the time that the customer asks, then let the sensor return to room "
                    "temperature."
                )
            )
            held_at = record.instrument.temperature_unit.to_celsius(self.soak_point(record))
            sections.append(soak_section(self.items["stability"], hint, 2, held_at))
        if "emf" in wanted:
            cell = Cell(("lead_correction",), N_("Correction of the compensating lead"), "mV", required=False)
            sections.append(Section("emf", self.items["emf"], (single(cell),)))
        return sections

    def step(self, record: DigitalRecord) -> Decimal:
        return last_digit(record.instrument.division)

    def bath_tolerances(self, record: DigitalRecord, point: Point, setup: Setup) -> tuple[Decimal, Decimal]:
        nominal = record.instrument.temperature_unit.to_celsius(point.nominal)
        return IN_FURNACE if _is_in_furnace(nominal, setup) else IN_BATH

    def bath_rows(self, setup: Setup, nominal: Decimal) -> list[BathLimit]:
        in_furnace = _is_in_furnace(nominal, setup)
        return [row for row in super().bath_rows(setup, nominal) if (row.low == FURNACE_FROM) == in_furnace]

    def budget(self, standard_type: str) -> dict[str, Any]:
        """Appendices C (mercury), D (SPRT) and E (type S)."""
        display = [
            repeatability_term(larger_of="display"),
            {"label": N_("Resolution"), "resolution": "$division", "larger_of": "display"},
        ]
        bath = [
            limit_term(N_("Bath uniformity"), "$bath_gradient"),
            limit_term(N_("Bath fluctuation"), "$bath_fluctuation / 2"),
        ]
        if standard_type.startswith("mercury"):
            bath[:0] = [
                limit_term(N_("Reading the standard"), "$standard_division / 10"),
                limit_term(N_("Parallax"), "0.01", "arcsine"),
            ]
        template = comparison_budget(standard_type, display, bath, standard_terms(standard_type), {"k": 2})
        return template | {"rounding": {"step": "$step", "mode": "up"}}

    def judge(self, record: DigitalRecord, result: Result) -> None:
        wanted = self.wanted_items(record)
        if record.insulation is not None:
            judge_insulation(result, [record.insulation], LEAST_INSULATION)
            # The record does not say on which day it was tested, so the driest counts.
            humidities = result.room_range("humidity")
            if humidities and (humidity := humidities[0]) < LEAST_HUMIDITY_FOR_INSULATION:
                text = N_("Insulation is tested at 45 to 85 %%RH; the humidity is %(value)s %%RH.")
                result.deviate("environment", text, value=humidity)
        elif "insulation" in wanted:
            result.lacks("insulation", N_("it has not been measured."))
        if soaked := result.runs("after-soak"):
            tolerance = self.bath_tolerances(record, soaked[0].point, soaked[0].setup)[0]
            check_soak(result, "stability", record.soak, band=(soaked[0].nominal_celsius, tolerance))
        if soaked or "stability" in wanted:
            judge_stability(result, record.instrument.stability_limit)
        if letter := record.instrument.thermocouple:
            _add_emf_deviations(result, letter, record.lead_correction)
        unread = [
            run.label for run in result.runs("as-found") if len(run.point.emf) < self.reading_count(record)
        ]
        if "emf" in wanted and unread:
            result.lacks("emf", N_("four readings are needed at %(runs)s."), runs=unread)

    def usual_error(self, record: DigitalRecord, nominal: Decimal) -> Decimal:
        instrument = record.instrument
        unit = instrument.temperature_unit
        of_reading = unit.from_kelvins(max(Decimal("0.5"), abs(unit.to_celsius(nominal)) / 200))
        return max(2 * instrument.division, instrument.span / 200, of_reading)

    def scales(self, record: DigitalRecord, nominal: Decimal) -> dict[str, Scale]:
        scales, letter = super().scales(record, nominal), record.instrument.thermocouple
        unit = record.instrument.temperature_unit
        celsius = unit.to_celsius(nominal)
        if not letter or not thermocouples.limits(letter)[0] <= celsius <= thermocouples.limits(letter)[1]:
            return scales
        table, slope = (
            tidy(each(letter, float(celsius))) for each in (thermocouples.emf, thermocouples.seebeck)
        )
        if slope > 0:
            scales["emf"] = Scale(
                N_("the EMF"),
                lambda emf: nominal + unit.from_kelvins((emf - table) / slope),
                unit.from_kelvins(EMF_DIGIT / slope),
                Decimal(1),
                unit.from_kelvins(max(Decimal("1.5"), abs(celsius) / 250)),
                is_indication=False,
            )
        return scales

    def expected(self, record: DigitalRecord) -> Iterator[Expected]:
        yield Expected(("insulation",), self.items["insulation"], record.insulation, "MΩ", *INSULATION)
        label = N_("Correction of the compensating lead")
        yield Expected(("lead_correction",), label, record.lead_correction, "mV", -LARGEST_LEAD, LARGEST_LEAD)
        soaked = [point.nominal for point in record.points if point.phase == "after-soak"]
        held_at = record.instrument.temperature_unit.to_celsius(
            soaked[0] if soaked else self.soak_point(record)
        )
        yield from expected_soak(record.soak, None, held_at)


def _is_in_furnace(nominal: Decimal, setup: Setup) -> bool:
    by_thermocouple = setup.standard is not None and setup.standard.type == "type-s"
    return nominal > FURNACE_FROM or (nominal == FURNACE_FROM and by_thermocouple)


def _add_emf_deviations(result: Result, letter: str, lead_correction: Decimal) -> None:
    """Formulas 8 to 10, where (e_certificate − e_standard)/S_standard = nominal − actual."""
    for run in result.points:
        if not run.point.emf or run.actual is None:
            continue
        slope = tidy(thermocouples.seebeck(letter, float(run.nominal_celsius)))
        if slope <= 0:
            raise refusal("instrument.thermocouple", _("type B has no usable EMF near room temperature"))
        table = tidy(thermocouples.emf(letter, float(run.nominal_celsius)))
        emf = mean(run.point.emf) + run.unit.to_kelvins(run.nominal - run.actual) * slope + lead_correction
        millivolts = {"emf": tidy(emf), "emf_table": table, "emf_deviation": tidy(emf - table)}
        run.extra |= millivolts | {"emf_error": tidy(run.unit.from_kelvins((emf - table) / slope))}
        run.reported |= {name: shown(value, Decimal("0.001")) for name, value in millivolts.items()}
        run.reported |= {
            "emf_mean": mean_shown(run.point.emf),
            "emf_error": shown(run.extra["emf_error"], result.step),
        }


PROCEDURE = Digital()

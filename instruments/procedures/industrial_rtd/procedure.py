"""A calibration against the sensor's class, or a verification once the laboratory has its Δα table."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from instruments import rtd
from instruments.budgets import limit_term, quantity, repeatability_term, resolution_of, standard_terms
from instruments.cells import Cell, Section, single
from instruments.expectations import INSULATION, Expected
from instruments.items import check_fitness, judge_insulation, third_of_mpe
from instruments.measurement import Measurement, errors
from instruments.messages import Message
from instruments.numerics import mean, tidy
from instruments.plans import even_points
from instruments.procedure import ALL_KINDS, COMMON_ITEMS
from instruments.procedures.industrial_rtd.coefficients import can_fit, fit_coefficients
from instruments.procedures.industrial_rtd.figures import FIGURES
from instruments.procedures.industrial_rtd.record import ELEMENTS, RtdRecord
from instruments.record import Point, Setup
from instruments.reporting import shown
from instruments.result import Check, Result
from instruments.sensors import (
    IMMERSION_CELL,
    SENSOR_FIELDS,
    SensorProcedure,
    bath_terms,
    readout_terms,
    with_uncertainties,
)
from instruments.signals import Quantity
from instruments.standards import Sprt
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import round_significant
from uncertainty.schema import refusal

ZERO, HUNDRED = Decimal(0), Decimal(100)
PLATINUM_ALPHA = Decimal("3.851e-3")
_LEADS = Cell(
    ("lead_resistance",), N_("Resistance of the leads that is in the readings"), "Ω", required=False
)
_CURRENT = Cell(("current",), N_("Measuring current"), "mA", required=False, example="1")


class IndustrialRtd(SensorProcedure[RtdRecord]):
    key = "industrial-rtd"
    position = 110
    title = N_("Industrial resistance thermometer")
    suggested_designation = "JJG 229-2010, IEC 60751"
    document_title = N_("Comparison method for industrial platinum and copper resistance thermometers")
    schema = RtdRecord
    items = COMMON_ITEMS | {
        "insulation": N_("Insulation resistance"),
        "coefficients": N_("Callendar–Van Dusen coefficients and R–t table"),
    }
    figures = FIGURES
    reminders = (
        N_(
            "Measure with four terminals and at most %(current)s mA. Reverse the current, and enter the mean."
        ),
        N_("With 2 or 3 wires, enter any lead resistance that the readings contain: it is subtracted."),
        N_("Read at even intervals: standard, sensors 1 to n, n to 1, standard."),
    )
    sample_instrument = {"range": ["-50", "200"], "sensor": "Pt100", "tolerance_class": "B", "wires": "4"}
    instrument_fields = (
        *SENSOR_FIELDS,
        Cell(("wires",), N_("Wires"), kind="choice", options={n: n for n in "234"}, required=False),
        Cell(("element",), N_("Element"), kind="choice", options=ELEMENTS, required=False),
    )
    standard_types = ("sprt", "prt")
    readout_unit = "Ω"
    quantity = "resistance"
    scatter = Decimal("0.2")
    usual_bath_offset = Decimal(1)

    def kinds_with(self, figures: Mapping[str, Any]) -> tuple[str, ...]:
        is_entered = any(Decimal(value) for name, value in figures.items() if name.endswith("_alpha_a"))
        return ALL_KINDS if is_entered else self.kinds

    def read(self, data: Any) -> RtdRecord:
        record = super().read(data)
        if record.lead_resistance and record.instrument.wires == 4:
            raise refusal("lead_resistance", _("with four wires the readings contain no lead"))
        if not record.is_verification:
            return record
        if record.instrument.row is None:
            raise refusal("instrument.tolerance_class", _("a verification needs the sensor's class"))
        if not (record.alpha_window and record.least_insulation):
            text = _(
                "To verify this sensor, enter the Δα window of its class and the least insulation resistance "
                "among the procedure's figures. Until then it can be calibrated."
            )
            raise InputError(text, "kind")
        return record

    def span(self, record: RtdRecord) -> tuple[Decimal, Decimal]:
        low, high = rtd.COPPER_RANGE if record.instrument.is_copper else (rtd.LOWEST, rtd.HIGHEST)
        return tidy(low), tidy(high)

    def reference(self, record: RtdRecord, t: Decimal) -> tuple[Decimal, Decimal]:
        curve = record.curve
        return tidy(curve.resistance(float(t))), tidy(curve.slope(float(t)))

    def correction(self, record: RtdRecord) -> Decimal:
        return 0 - record.lead_resistance

    def digit(self, record: RtdRecord) -> Decimal:
        """0.1 mΩ for a Pt100 or a Cu50, and 1 mΩ for a Pt500 or a Pt1000."""
        return Decimal(1).scaleb(round(record.instrument.r0.log10()) - 6)

    def division(self, record: RtdRecord) -> Decimal:
        return Decimal("0.02")

    def usual_error(self, record: RtdRecord, nominal: Decimal) -> Decimal:
        return Decimal("0.3") + abs(nominal) / 200

    def required_items(self, record: RtdRecord) -> set[str]:
        return super().required_items(record) | ({"insulation"} if record.is_verification else set())

    def optional_items(self, record: RtdRecord) -> list[str]:
        return ["insulation"] * (not record.is_verification) + ["coefficients"] * (
            not record.instrument.is_copper
        )

    def _usual_points(self, record: RtdRecord) -> set[Decimal]:
        """0 and 100 °C, or the ends of a range that does not hold them."""
        low, high = self.limits(record)
        points = {min(max(point, low), high) for point in (ZERO, HUNDRED)}
        return points if len(points) > 1 else {low, high}

    def propose_points(self, record: RtdRecord) -> list[Decimal]:
        points, (low, high) = self._usual_points(record), self.limits(record)
        if "coefficients" in self.wanted_items(record) and high > 0:
            # One more than the equation needs, so that its fit shows.
            points |= {low, *even_points(max(low, ZERO), high, 4, Decimal(1))}
        return sorted(points)

    def check_coverage(self, record: RtdRecord, result: Result, points: set[Decimal]) -> None:
        if missing := sorted(self._usual_points(record) - points):
            result.deviate("points", N_("These points are required: %(points)s %(unit)s."), points=missing)

    def sections(self, record: RtdRecord) -> list[Section]:
        cells = [*[_LEADS] * (record.instrument.wires != 4), _CURRENT, IMMERSION_CELL]
        sections = [Section("connection", N_("Conditions of the measurement"), tuple(map(single, cells)))]
        if "insulation" in self.wanted_items(record):
            cell = Cell(("insulation",), N_("Element to sheath, at room temperature"), "MΩ", example="500")
            sections.append(Section("insulation", self.items["insulation"], (single(cell),)))
        return sections

    def expected(self, record: RtdRecord) -> Iterator[Expected]:
        yield Expected(("insulation",), self.items["insulation"], record.insulation, "MΩ", *INSULATION)
        yield Expected(_LEADS.path, _LEADS.text, record.lead_resistance, "Ω", ZERO, Decimal(20))
        yield Expected(_CURRENT.path, _CURRENT.text, record.current, "mA", Decimal("0.01"), Decimal(5))

    def bath_tolerances(
        self, record: RtdRecord, point: Point, setup: Setup
    ) -> tuple[Decimal | None, Decimal | None]:
        offset = self.figure(record, "bath_offset" if point.nominal else "zero_offset")
        return offset or None, self.figure(record, "bath_change") or None

    def quantities(self, record: RtdRecord) -> dict[str, Quantity]:
        return {
            "resistance": Quantity(N_("Resistance at the point"), "Ω"),
            "resistance_table": Quantity(N_("Reference resistance"), "Ω"),
            "resistance_deviation": Quantity(N_("Deviation of the resistance"), "Ω"),
            "resistance_U": Quantity(N_("Expanded uncertainty of the resistance"), "Ω"),
            "slope": Quantity(N_("Reference slope"), "Ω/°C"),
        }

    def run_figures(self, record: RtdRecord, run: Measurement) -> dict[str, Any]:
        leads = None if record.instrument.wires == 4 else self.figure(record, "lead_error")
        return super().run_figures(record, run) | {"sensor_lead_error": leads}

    def budget(self, standard_type: str) -> dict[str, Any]:
        sensor = [
            repeatability_term(readings="$sensor_readings"),
            *readout_terms(),
            limit_term(N_("Resistance of the leads"), "$sensor_lead_error", optional=True),
        ]
        return {
            "model": "error = (R - R_t) / S - (t_s - t)",
            "unit": "°C",
            "inputs": [
                quantity(
                    "R", N_("Sensor's resistance, in Ω"), "$sensor_reading + $sensor_correction", *sensor
                ),
                quantity(
                    "t_s", N_("Actual temperature"), "$actual", *standard_terms(standard_type), *bath_terms()
                ),
                quantity("R_t", N_("Reference resistance"), "$sensor_table"),
                quantity("S", N_("Reference slope"), "$sensor_slope"),
                quantity("t", N_("Nominal point"), "$nominal"),
            ],
            "coverage": {"k": 2},
            "rounding": {"step": "$step", "mode": "up"},
        }

    def judge(self, record: RtdRecord, result: Result) -> None:
        super().judge(record, result)
        for run in result.points:
            if run.uncertainty:
                run.reported["resistance_U"] = self.expanded_in_own_unit(record, run)
        if record.is_verification and record.instrument.tolerance_class:
            result.details["class"] = record.instrument.tolerance_class
        self._add_alpha(record, result)
        self._add_coefficients(record, result)
        self._judge_insulation(record, result)
        self._check_connection(record, result)
        self._check_equipment(record, result)
        if result.is_judging:
            check_fitness(result, third_of_mpe)

    def _add_alpha(self, record: RtdRecord, result: Result) -> None:
        at_zero, at_hundred = (
            [run for run in result.judged if run.nominal == point and run.error is not None]
            for point in (ZERO, HUNDRED)
        )
        found = {
            name: mean([run.extra["resistance"] for run in runs])
            for name, runs in {"R0": at_zero, "R100": at_hundred}.items()
            if runs
        }
        reported = result.details["characteristic"] = {
            name: shown(value, self.digit(record)) for name, value in found.items()
        }
        is_within = False
        if len(found) == 2 and found["R0"] > 0:
            alpha = (found["R100"] - found["R0"]) / 100 / found["R0"]
            nominal = (
                self.figure(record, "cu_a").scaleb(-3) if record.instrument.is_copper else PLATINUM_ALPHA
            )
            departure, tenth = (alpha - nominal).scaleb(6), Decimal("0.1")
            result.details["alpha"] = float(alpha)
            reported |= {
                "alpha": shown(alpha.scaleb(3), Decimal("0.0001")),
                "delta_alpha": shown(departure, tenth),
            }
            if window := record.alpha_window:
                middle = -window[1] * mean(errors(at_zero))
                low, high = (shown(middle + side * window[0], tenth) for side in (-1, 1))
                is_within = Decimal(low) <= Decimal(reported["delta_alpha"]) <= Decimal(high)
                result.details["alpha_window"] = {"low": low, "high": high, "within": is_within}
        is_read = all(run.error is not None for run in result.judged)
        if record.is_verification and is_read and not is_within:
            self._require_far_end(record, result)

    def _require_far_end(self, record: RtdRecord, result: Result) -> None:
        """Δα alone fails no sensor: the end of its range decides."""
        low, high = self.limits(record)
        end = high if high - HUNDRED >= -low else low
        if end not in {run.nominal for run in result.judged} and not result.failed_items:
            text = N_("Δα does not show that the class holds over the range. Add a run at %(point)s °C.")
            result.deviate("points", text, point=end)

    def _add_coefficients(self, record: RtdRecord, result: Result) -> None:
        is_asked = "coefficients" in self.wanted_items(record)
        if record.instrument.is_copper or (record.is_verification and not is_asked):
            return
        if not can_fit({run.nominal for run in result.judged}):
            if is_asked:
                result.lacks("coefficients", N_("three points at or above 0 °C are needed."))
            return
        if not (runs := with_uncertainties(result)):
            return
        try:
            fitted = fit_coefficients(runs, record.instrument.r0, self.digit(record), result.step)
        except InputError:
            result.lacks("coefficients", N_("the points lie too close together."))
            return
        result.details["callendar_van_dusen"] = fitted
        if not fitted["fits"]:
            result.warn(
                "fit", N_("A point lies further from the fitted curve than its U. The table's U is widened.")
            )

    def _judge_insulation(self, record: RtdRecord, result: Result) -> None:
        if record.insulation is None:
            if "insulation" in self.wanted_items(record):
                result.lacks("insulation", N_("it has not been measured."))
        elif record.least_insulation:
            judge_insulation(result, [record.insulation], record.least_insulation)
        else:
            value, label = record.insulation, self.items["insulation"]
            result.checks["insulation"] = Check(
                label, value, unit="MΩ", lower_limit=True, reported=f"{value:f}"
            )

    def _check_connection(self, record: RtdRecord, result: Result) -> None:
        instrument, most = record.instrument, self.figure(record, "current")
        if record.current and record.current > most:
            text = N_("The measuring current is %(value)s mA; the limit is %(limit)s mA.")
            result.deviate("current", text, value=record.current, limit=most)
        if instrument.wires == 2 and not record.lead_resistance:
            result.details["includes_leads"] = True
            result.warn("leads", N_("With two wires, the results include the resistance of the leads."))
        if result.is_judging and record.tolerance and instrument.tolerance_class and not instrument.element:
            film = instrument.model_copy(update={"element": "film"}).tolerance(record.figures)
            if film and any(not film.low <= run.nominal <= film.high for run in result.judged):
                text = N_(
                    "It is judged as %(element)s: for film, the class holds from %(low)s to %(high)s °C only."
                )
                result.warn(
                    "element", text, element=Message(ELEMENTS["wire-wound"]), low=film.low, high=film.high
                )

    def _check_equipment(self, record: RtdRecord, result: Result) -> None:
        runs = [run for run in result.points if run.error is not None]
        standards = [run.setup.standard for run in runs]
        if record.is_verification and not all(isinstance(each, Sprt) for each in standards):
            result.deviate("standard", N_("A verification needs a standard platinum resistance thermometer."))
        if record.instrument.tolerance_class not in ("AA", "A") or not result.is_judging:
            return
        if self.figure(record, "own_r_tpw") and any(
            getattr(each, "own_r_tpw", None) is False for each in standards
        ):
            text = N_(
                "The standard's triple-point resistance must be measured on the laboratory's own bridge."
            )
            result.deviate("standard", text)
        resolved = [
            round_significant(
                resolution_of(record, run.setup, "Ω") / self.reference(record, run.nominal)[1], 1
            )
            for run in runs
        ]
        if (finest := self.figure(record, "resolution")) and max(resolved, default=ZERO) > finest:
            text = N_("The sensor's readout resolves %(value)s °C; this class needs %(limit)s °C.")
            result.deviate("readout", text, value=max(resolved), limit=finest)

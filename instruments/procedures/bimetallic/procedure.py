"""The items, plan, conditions and budget of JJG 226-2001."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from instruments import expectations
from instruments.budgets import certificate_term, comparison_budget, limit_term, standard_terms
from instruments.cells import Cell, Row, Section
from instruments.expectations import Expected, expected_soak
from instruments.items import check_fitness, check_soak, judge_insulation, soak_section, third_of_mpe
from instruments.messages import Message
from instruments.numerics import spread
from instruments.plans import Run
from instruments.procedure import AS_LEFT, COMMON_ITEMS, VALIDITY, BathLimit, Figure, Procedure
from instruments.procedures.bimetallic.contacts import (
    SWITCHING_ITEMS,
    expected_switching,
    judge_switching,
    switching_section,
)
from instruments.procedures.bimetallic.record import INSULATION, REPEATS, SIDES, BimetallicRecord
from instruments.procedures.bimetallic.strokes import judge_strokes
from instruments.record import PHASES, Point, Setup
from instruments.result import Result
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_


class Bimetallic(Procedure[BimetallicRecord]):
    key = "bimetallic"
    position = 2
    title = N_("Bimetallic thermometer")
    designation = "JJG 226-2001"
    document_title = N_("Verification regulation of bimetallic thermometers")
    schema = BimetallicRecord
    scope = (-80, 500)
    items = (
        COMMON_ITEMS
        | AS_LEFT
        | {
            "hysteresis": N_("Hysteresis"),
            "repeatability": N_("Repeatability"),
            "angle": N_("Angle adjustment error"),
            "set-point": N_("Set-point error"),
            "switching-difference": N_("Switching difference"),
            "switching-repeatability": N_("Switching repeatability"),
            "insulation": N_("Insulation resistance"),
            "thermal-stability": N_("Thermal stability"),
        }
    )
    # Appendix C found s = 0.12 °C on dials with divisions of 5 °C.
    figures = VALIDITY | {
        "repeatability": Figure(
            N_("Standard deviation of one reading, for the budget"), "0.024", N_("div"), most="1"
        )
    }
    reminders = (
        N_(
            "Immerse as the maker prescribes, or fully. An adjustable head stands in the axial position; "
            "contacts are set beyond the scale."
        ),
        N_("Look square at the dial and read to a tenth of a division."),
        N_(
            "Bath: within 2.0 °C of the point, changing by 0.1 °C at most while you read (0.5 °C above "
            "300 °C)."
        ),
    )
    sample_instrument = {"range": ["0", "300"], "division": "5", "class": "1.5"}
    instrument_fields = (
        Cell(("adjustable_angle",), N_("Adjustable head"), kind="yes-no", required=False),
        Cell(
            ("contacts",),
            N_("Rated voltage of the contacts"),
            kind="choice",
            options={v: v for v in INSULATION},
            required=False,
        ),
        Cell(
            ("contact_sides",),
            N_("Contacts fitted"),
            kind="choice",
            options={"both": N_("Upper and lower contact")} | SIDES,
            required=False,
        ),
    )
    standard_types = ("mercury", "mercury-based", "type-t", "sprt")
    bath_limits = (
        BathLimit(-80, 35, "0.3", "0.15"),
        BathLimit(15, 95, "0.1", "0.05"),
        BathLimit(95, 300, "0.2", "0.1"),
        BathLimit(300, 500, "0.4", "0.2"),
    )
    readout_relative_error = Decimal("0.0002")
    point_keys = frozenset({"stroke"})
    phases = ("as-found", "as-left", "after-soak")
    reads_fixed_points = True
    least_standard_readings = 1

    def _possible_items(self, record: BimetallicRecord) -> list[str]:
        instrument = record.instrument
        possible = ["repeatability"] + ["angle"] * instrument.adjustable_angle
        if instrument.contacts:
            possible += ["set-point", "switching-difference", "switching-repeatability", "insulation"]
        return possible + ["thermal-stability"] * bool(record.soak_hours)

    def required_items(self, record: BimetallicRecord) -> set[str]:
        """Table 5."""
        if not record.is_verification:
            return {"indication", "hysteresis"}
        first_time = {"repeatability", "switching-repeatability", "thermal-stability"}
        required = {"appearance", "indication", "hysteresis", *self._possible_items(record)}
        return required if record.kind == "initial" else required - first_time

    def optional_items(self, record: BimetallicRecord) -> list[str]:
        return [
            item
            for item in (*self._possible_items(record), "as-left")
            if item not in self.required_items(record)
        ]

    def checklist(self, record: BimetallicRecord) -> dict[str, str]:
        if record.kind != "initial":
            return {
                "assembly": N_("Firmly assembled; no defect that affects its use"),
                "dial": N_("Window, dial and pointer allow a correct reading"),
                "marks": N_("Its markings can be read"),
            }
        checklist = {
            "assembly": N_("Firmly assembled and free of rust; the sheath is sound and smooth"),
            "window": N_("The window is clear and undamaged"),
            "dial": N_("The dial's lines and figures are complete, clear and right"),
            "pointer": N_("The pointer covers 1/4 to 3/4 of the shortest line, and is no wider"),
            "clearance": N_("The pointer clears the dial by up to 5 mm, in every position of the head"),
            "marks": N_("Marked with maker, model, serial, °C, class, date and licence"),
        }
        if record.instrument.contacts:
            checklist["contact-marks"] = N_(
                "Marked with the contacts' power, voltage, current and earth terminal"
            )
        return checklist

    def least_points(self, record: BimetallicRecord) -> int:
        return 4 if record.kind == "initial" else 3

    def plan(self, record: BimetallicRecord, points: list[Decimal]) -> list[Run]:
        wanted = self.wanted_items(record)
        inner = [point for point in points if point not in record.instrument.range]
        phases = ["as-found"] + ["as-left"] * ("as-left" in wanted)
        runs = [
            Run(point, phases[-1], "up", repeat)
            for point in points
            for repeat in range(2, REPEATS + 1)
            if "repeatability" in wanted
        ]
        for phase in phases + ["after-soak"] * ("thermal-stability" in wanted):
            runs += [Run(point, phase, "up") for point in points] + [
                Run(point, phase, "down") for point in inner
            ]
        return runs

    def order(self, run: Run) -> tuple[Any, ...]:
        down = run.stroke == "down"
        return list(PHASES).index(run.phase), run.repeat, down, -run.nominal if down else run.nominal

    def reading_count(self, record: BimetallicRecord) -> int:
        return 1

    def sections(self, record: BimetallicRecord) -> list[Section]:
        wanted, instrument, sections = self.wanted_items(record), record.instrument, []
        if "insulation" in wanted and instrument.contacts:
            labels = (N_("Between the terminals"), N_("Terminals to earth"))
            cells = tuple(
                Cell(("insulation", i), label, "MΩ", example="200") for i, label in enumerate(labels)
            )
            hint = Message(N_("Test at %(volts)s V DC."), volts=INSULATION[instrument.contacts][0])
            sections.append(
                Section("insulation", self.items["insulation"], (Row(self.items["insulation"], cells),), hint)
            )
        if "angle" in wanted:
            positions = (N_("Axial"), N_("Furthest on the way"), N_("Radial"))
            cells = tuple(
                Cell(
                    ("angle_readings", i),
                    label,
                    instrument.unit,
                    required=i != 1,
                    example=round(instrument.temperature_unit.from_celsius(22))
                    + instrument.division / 10 * (i > 0),
                )
                for i, label in enumerate(positions)
            )
            hint = Message(N_("At room temperature, while the head is turned."))
            sections.append(Section("angle", self.items["angle"], (Row(N_("Indication"), cells),), hint))
        if wanted & SWITCHING_ITEMS:
            sections.append(switching_section(record, "switching-repeatability" in wanted))
        if "thermal-stability" in wanted and record.soak_hours:
            text = N_(
                "Hold %(hours)s h at %(upper)s °C ± 2 °C, cool to room temperature, and read every point "
                "again."
            )
            hint = Message(text, hours=record.soak_hours, upper=round(record.soak_temperature, 1))
            sections.append(
                soak_section(
                    self.items["thermal-stability"], hint, record.soak_hours, record.soak_temperature
                )
            )
        return sections

    def bath_tolerances(
        self, record: BimetallicRecord, point: Point, setup: Setup
    ) -> tuple[Decimal, Decimal]:
        nominal = record.instrument.temperature_unit.to_celsius(point.nominal)
        return Decimal(2), Decimal("0.5" if nominal > 300 else "0.1")

    def budget(self, standard_type: str) -> dict[str, Any]:
        """Appendix C."""
        dial = [
            limit_term(N_("Reading the instrument"), "$division / 20", reliability="0.1"),
            {"label": N_("Repeatability"), "u": "$repeatability * $division", "dof": 81},
        ]
        bath = [
            limit_term(N_("Bath fluctuation"), "$bath_fluctuation / 2", "arcsine", reliability="0.2"),
            limit_term(N_("Bath uniformity"), "$bath_uniformity / 2", reliability="0.2"),
        ]
        standard = [certificate_term()] + [
            term | {"reliability": "0.2"} for term in standard_terms(standard_type)[1:]
        ]
        return comparison_budget(standard_type, dial, bath, standard, {"p": "0.99"}) | {
            "rounding": {"step": "$step"}
        }

    def expected(self, record: BimetallicRecord) -> Iterator[Expected]:
        instrument = record.instrument
        coldest, warmest = map(instrument.temperature_unit.from_celsius, expectations.ROOM)
        # A pointer rests at the end of a scale that does not reach the room's temperature.
        low = min(coldest, instrument.range[1]) - 3 * instrument.limit
        high = max(warmest, instrument.range[0]) + 3 * instrument.limit
        label, most = self.items["angle"], instrument.span * Decimal("0.03")
        yield Expected(("angle_readings",), label, record.angle_readings, instrument.unit, low, high, most)
        label = self.items["insulation"]
        yield Expected(("insulation",), label, record.insulation, "MΩ", *expectations.INSULATION)
        yield from expected_switching(record)
        yield from expected_soak(record.soak, record.soak_hours, record.soak_temperature)

    def judge(self, record: BimetallicRecord, result: Result) -> None:
        wanted, instrument = self.wanted_items(record), record.instrument
        judge_strokes(record, result, "repeatability" in wanted)
        if len(record.angle_readings) > 1:
            result.check("angle", [spread(record.angle_readings)], instrument.span / 100)
        elif "angle" in wanted:
            result.lacks("angle", N_("at least two readings are needed."))
        judge_switching(record, result, wanted)
        if record.insulation:
            if instrument.contacts is None:
                raise InputError(
                    _("“insulation” needs the rated voltage in “instrument.contacts”."), "instrument.contacts"
                )
            judge_insulation(result, record.insulation, INSULATION[instrument.contacts][1])
        elif "insulation" in wanted:
            result.lacks("insulation", N_("it has not been measured."))
        rerun = result.runs("after-soak")
        if rerun or "thermal-stability" in wanted:
            result.check_each(
                "thermal-stability", [(run.error, run.limit) for run in rerun if run.error is not None]
            )
            if missing := sorted({run.nominal for run in result.judged} - {run.nominal for run in rerun}):
                result.lacks(
                    "thermal-stability", N_("after the soak, read %(points)s %(unit)s again."), points=missing
                )
            if rerun:
                check_soak(
                    result,
                    "thermal-stability",
                    record.soak,
                    record.soak_hours or 0,
                    (record.soak_temperature, Decimal(2)),
                )
        # Appendix C's one third is a remark. Clause 7.4 gives a bad dial its notice all the same.
        check_fitness(result, third_of_mpe)
        if record.is_verification:
            result.details["class"] = f"{instrument.accuracy_class:.1f}"

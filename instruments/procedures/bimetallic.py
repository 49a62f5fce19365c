"""Bimetallic thermometers, −80 to 500 °C: JJG 226-2001."""

from collections import defaultdict
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from instruments.budgets import certificate_term, comparison_budget, limit_term, standard_terms
from instruments.cells import Cell, Row, Section
from instruments.items import check_fitness, check_soak, judge_insulation, soak_section
from instruments.measurement import Measurement, errors
from instruments.messages import Message
from instruments.numerics import mean, spread, trimmed
from instruments.plans import Run
from instruments.procedure import AS_LEFT, COMMON_ITEMS, VALIDITY, BathLimit, Figure, Procedure
from instruments.record import PHASES, Instrument, Point, Readings, Record, Setup, Soak
from instruments.reporting import not_hiding, shown
from instruments.result import Result
from instruments.schema import Magnitude, Number
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import Strict

CLASSES = ("1.0", "1.5", "2.0", "2.5", "4.0")
INSULATION = {"24 V DC": (100, Decimal(7)), "220 V AC": (500, Decimal(20))}  # test voltage, least MΩ
SOAK_HOURS = {500: 4, 400: 12, 300: 24}  # by upper limit
SIDES = {"upper": N_("Upper contact"), "lower": N_("Lower contact")}
REPEATS = 3


def _known_class(value: Decimal) -> Decimal:
    if value not in map(Decimal, CLASSES):
        raise InputError(
            _("%(value)s is not one of %(expected)s") % {"value": value, "expected": ", ".join(CLASSES)}
        )
    return value


class BimetallicInstrument(Instrument):
    accuracy_class: Annotated[Number, AfterValidator(_known_class)] = Field(alias="class")
    adjustable_angle: StrictBool = False
    contacts: Literal["24 V DC", "220 V AC"] | None = None
    contact_sides: Literal["both", "upper", "lower"] | None = None

    @property
    def limit(self) -> Decimal:
        return self.accuracy_class * self.span / 100


class Switching(Strict):
    """The actual temperatures at which one contact switched, rising (upper) and falling (lower), by cycle."""

    set_point: Number | None = None
    contact: Literal["upper", "lower"] | None = None
    upper: Readings = []
    lower: Readings = []

    @property
    def cycles(self) -> int:
        return 0 if self.set_point is None else min(len(self.upper), len(self.lower))


class BimetallicRecord(Record):
    instrument: BimetallicInstrument
    angle_readings: Readings = []
    switching: Annotated[list[Switching], Field(max_length=100)] = []
    insulation: Annotated[
        list[Magnitude],
        BeforeValidator(lambda value: value if isinstance(value, list) else [value] * (value is not None)),
    ] = []
    soak: Soak | None = None

    @property
    def set_points(self) -> list[Decimal]:
        """Of an initial verification."""
        return [self.instrument.range[0] + self.instrument.span * share / 100 for share in (10, 50, 90)]

    @property
    def soak_hours(self) -> int | None:
        return next((hours for limit, hours in SOAK_HOURS.items() if self.instrument.range[1] >= limit), None)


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
            labels = (N_("Axial"), N_("Furthest on the way"), N_("Radial"))  # type: ignore[assignment]
            cells = tuple(
                Cell(
                    ("angle_readings", i),
                    label,
                    "°C",
                    required=i != 1,
                    example=22 + instrument.division / 10 * (i > 0),
                )
                for i, label in enumerate(labels)
            )
            hint = Message(N_("At room temperature, while the head is turned."))
            sections.append(Section("angle", self.items["angle"], (Row(N_("Indication"), cells),), hint))
        if wanted & {"set-point", "switching-difference", "switching-repeatability"}:
            sections.append(_switching_section(record, "switching-repeatability" in wanted))
        if "thermal-stability" in wanted and record.soak_hours:
            text = N_(
                "Hold %(hours)s h at %(upper)s °C ± 2 °C, cool to room temperature, and read every point "
                "again."
            )
            hint = Message(text, hours=record.soak_hours, upper=instrument.range[1])
            sections.append(
                soak_section(self.items["thermal-stability"], hint, record.soak_hours, instrument.range[1])
            )
        return sections

    def bath_tolerances(
        self, record: BimetallicRecord, point: Point, setup: Setup
    ) -> tuple[Decimal, Decimal]:
        return Decimal(2), Decimal("0.5" if point.nominal > 300 else "0.1")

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

    def judge(self, record: BimetallicRecord, result: Result) -> None:
        wanted, instrument = self.wanted_items(record), record.instrument
        _judge_strokes(record, result, "repeatability" in wanted)
        if len(record.angle_readings) > 1:
            result.check("angle", [spread(record.angle_readings)], instrument.span / 100)
        elif "angle" in wanted:
            result.lacks("angle", N_("at least two readings are needed."))
        _judge_switching(record, result, wanted)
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
            result.check("thermal-stability", errors(rerun), instrument.limit)
            if missing := sorted({run.nominal for run in result.judged} - {run.nominal for run in rerun}):
                result.lacks(
                    "thermal-stability", N_("after the soak, read %(points)s °C again."), points=missing
                )
            if rerun:
                check_soak(
                    result,
                    "thermal-stability",
                    record.soak,
                    record.soak_hours or 0,
                    (instrument.range[1], Decimal(2)),
                )
        check_fitness(result, instrument.limit / 3, binding=record.is_verification)


def _errors_by_stroke(runs: list[Measurement]) -> dict[tuple[Decimal, str], list[Decimal]]:
    grouped: dict[tuple[Decimal, str], list[Decimal]] = defaultdict(list)
    for run in runs:
        if run.error is not None:
            grouped[run.nominal, run.point.stroke or "up"].append(run.error)
    return dict(grouped)


def _judge_strokes(record: BimetallicRecord, result: Result, wants_repeats: bool) -> None:
    limit, grouped = record.instrument.limit, _errors_by_stroke(result.judged)
    points = sorted({run.nominal for run in result.judged})
    inner = [point for point in points if point not in record.instrument.range]
    differences = {
        point: abs(mean(grouped[point, "up"]) - mean(grouped[point, "down"]))
        for point in inner
        if (point, "up") in grouped and (point, "down") in grouped
    }
    result.check("hysteresis", list(differences.values()), limit)
    if missing := [point for point in inner if point not in differences]:
        result.lacks("hysteresis", N_("both strokes are needed at %(points)s °C."), points=missing)
    spreads: dict[Decimal, Decimal] = {}
    for (point, _stroke), repeated in grouped.items():
        if len(repeated) >= REPEATS:
            spreads[point] = max(spread(repeated), spreads.get(point, Decimal(0)))
    result.check("repeatability", list(spreads.values()), limit / 2)
    if wants_repeats and not spreads:
        result.lacks("repeatability", N_("three runs on the same stroke are needed."))
    elif wants_repeats and (once := [point for point in points if point not in spreads]):
        note = result.deviate if "repeatability" in record.asked else result.warn
        note("missing-item", N_("Repeatability was not measured at %(points)s °C."), points=once)
    for name, values, bound in (("hysteresis", differences, limit), ("repeatability", spreads, limit / 2)):
        result.details[name] = {
            trimmed(point): not_hiding(value, result.step, bound) for point, value in values.items()
        }


def _switching_section(record: BimetallicRecord, in_full: bool) -> Section:
    instrument = record.instrument
    sides = [side for side in SIDES if instrument.contact_sides in (None, "both", side)]
    set_points = record.set_points if record.kind == "initial" else record.set_points[1:2]
    rows: list[Row] = []
    for side in sides:
        for set_point in set_points:
            at = ("switching", len(rows))
            cells = [Cell((*at, "set_point"), N_("Set point"), "°C", example=set_point)]
            for cycle in range(REPEATS if in_full else 2):
                for name, text, off in (
                    ("upper", N_("Rising %(number)s"), 3 + cycle % 2),
                    ("lower", N_("Falling %(number)s"), -2),
                ):
                    example = Decimal(shown(set_point + instrument.limit * off / 10, Decimal("0.1")))
                    needed = in_full or not cycle
                    cells.append(
                        Cell(
                            (*at, name, cycle),
                            Message(text, number=cycle + 1),
                            "°C",
                            required=needed,
                            example=example if needed else None,
                        )
                    )
            label = Message(SIDES[side])
            if record.kind == "initial":
                label = Message(N_("%(contact)s at %(nominal)s °C"), contact=label, nominal=set_point)
            rows.append(Row(label, tuple(cells), {(*at, "contact"): side}))
    hint = (
        N_("Enter the actual temperature at each switching. Ramp at 1 °C/min at most.")
        if in_full
        else N_(
            "Enter the actual temperature at each switching. Ramp at 1 °C/min at most. A second cycle is "
            "for a dispute."
        )
    )
    return Section("switching", N_("Contacts"), tuple(rows), Message(hint))


def _judge_switching(record: BimetallicRecord, result: Result, wanted: set[str]) -> None:
    instrument = record.instrument
    limits = {"error": instrument.limit * Decimal("1.5"), "difference": instrument.limit * Decimal("1.5")}
    limits["repeatability"] = instrument.limit / 2
    found = []
    for row in record.switching:
        if row.set_point is None or not row.cycles:
            result.lacks("set-point", N_("a row needs its set point, and a rising and a falling value."))
            continue
        upper, lower = mean(row.upper), mean(row.lower)
        values = {"upper": upper, "lower": lower, "middle": (upper + lower) / 2, "difference": upper - lower}
        values["error"] = values["middle"] - row.set_point
        if row.cycles >= REPEATS:
            values["repeatability"] = max(spread(row.upper), spread(row.lower))
        found.append(values)
        result.details.setdefault("switching", []).append(
            {"contact": row.contact, "set_point": f"{row.set_point:f}"}
            | {"upper_values": [f"{v:f}" for v in row.upper], "lower_values": [f"{v:f}" for v in row.lower]}
            | {name: not_hiding(value, result.step, limits.get(name)) for name, value in values.items()}
        )
    for item, name in (
        ("set-point", "error"),
        ("switching-difference", "difference"),
        ("switching-repeatability", "repeatability"),
    ):
        result.check(item, [values[name] for values in found if name in values], limits[name])
    _require_cycles(record, result, wanted)


def _require_cycles(record: BimetallicRecord, result: Result, wanted: set[str]) -> None:
    if not wanted & {"set-point", "switching-difference", "switching-repeatability"}:
        return
    fitted = record.instrument.contact_sides
    sides = (
        list(SIDES)
        if fitted == "both"
        else [fitted]
        if fitted
        else {row.contact for row in record.switching} or [None]
    )
    for side in sides:
        rows = [row for row in record.switching if row.cycles and row.contact in (side, None)]
        name = Message(SIDES[side] if side else N_("Contacts"))
        repeated = [row.set_point or 0 for row in rows if row.cycles >= REPEATS]
        if record.kind == "initial":
            near = record.instrument.division  # a contact is set on a mark of the dial
            if missing := [
                point for point in record.set_points if all(abs(point - t) > near for t in repeated)
            ]:
                result.lacks(
                    "set-point",
                    N_("%(contact)s: three cycles are needed at %(points)s °C."),
                    contact=name,
                    points=missing,
                )
        elif not rows:
            result.lacks("set-point", N_("%(contact)s: one cycle is needed."), contact=name)
        elif "switching-repeatability" in wanted and not repeated:
            result.lacks("switching-repeatability", N_("%(contact)s: three cycles are needed."), contact=name)


PROCEDURE = Bimetallic()

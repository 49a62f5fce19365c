"""High-precision mercury-in-glass thermometers, 0 to 150 °C."""

import math
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, StrictBool

from instruments.budgets import comparison_budget, limit_term, repeatability_term, standard_terms, stem_term
from instruments.cells import Cell, Section
from instruments.expectations import Expected, expected_soak
from instruments.items import (
    GLASS_FIELDS,
    STEM_CELLS,
    check_fitness,
    check_soak,
    judge_stability,
    soak_section,
)
from instruments.measurement import Measurement, errors
from instruments.messages import Message
from instruments.numerics import interpolate, mean, trimmed
from instruments.plans import Run, runs_at
from instruments.procedure import COLUMN_ERROR, COMMON_ITEMS, VALIDITY, BathLimit, Figure, Procedure
from instruments.record import GlassInstrument, Point, Record, Setup, Soak
from instruments.reporting import beside_limit, mean_shown, shown, spread_step
from instruments.result import Result
from instruments.schema import Positive
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_


class Grade(NamedTuple):
    """A column of tables 1 and 3, in °C. Stability and uniformity are limited to one division."""

    highest: int
    mpe: Decimal
    spacing: int
    method_uncertainty: Decimal


GRADES = {
    Decimal("0.01"): Grade(50, Decimal("0.10"), 1, Decimal("0.010")),
    Decimal("0.02"): Grade(100, Decimal("0.10"), 2, Decimal("0.012")),
    Decimal("0.05"): Grade(150, Decimal("0.15"), 5, Decimal("0.018")),
}
SOAK_HOURS = 24
LOWEST_SOAK = Decimal(50)


def _known_division(value: Decimal) -> Decimal:
    if value not in GRADES:
        expected = ", ".join(map(str, GRADES))
        raise InputError(_("%(value)s is not one of %(expected)s") % {"value": value, "expected": expected})
    return value


class PrecisionInstrument(GlassInstrument):
    has_regulation_limit = True

    division: Annotated[Positive, AfterValidator(_known_division)]
    auxiliary_zero: StrictBool = False  # a 0 °C mark below the main scale

    @property
    def grade(self) -> Grade:
        return GRADES[self.division]

    @property
    def limit(self) -> Decimal:
        return self.grade.mpe

    @property
    def has_zero(self) -> bool:
        return self.auxiliary_zero or self.covers(0)


class PrecisionRecord(Record):
    instrument: PrecisionInstrument
    soak: Soak | None = None


class PrecisionMercury(Procedure[PrecisionRecord]):
    key = "precision-mercury"
    position = 3
    title = N_("High-precision mercury thermometer")
    designation = ""  # our copy bears no number
    document_title = N_("Verification regulation of high-precision mercury-in-glass thermometers")
    schema = PrecisionRecord
    scope = (0, 150)
    period_months = 24
    items = COMMON_ITEMS | {
        "stability": N_("Stability"),
        "uniformity": N_("Uniformity of capillary and scale"),
    }
    figures = VALIDITY | {
        "emergent_column": Figure(N_("Longest emergent column at total immersion"), "15", "mm"),
        **COLUMN_ERROR,
    }
    reminders = (
        N_("SPRT: 250 mm deep or more, at 1 mA."),
        N_(
            "Hang the thermometers upright. At total immersion at most %(emergent_column)s mm of column "
            "stands out; otherwise enter the stem."
        ),
        N_("Let them settle for 10 to 15 min, tap them, and read to a tenth of a division."),
        N_(
            "Bath: within 3 divisions of the point, steady or slowly rising, by 1 division at most while "
            "you read."
        ),
        N_(
            "Enter each reading as divisions above (+) or below (−) the point. A second person then reads"
            " once more."
        ),
    )
    sample_instrument = {"range": ["20", "24"], "division": "0.01"}
    instrument_fields = (
        *GLASS_FIELDS,
        Cell(("auxiliary_zero",), N_("Has a zero mark below its scale"), kind="yes-no", required=False),
    )
    units = ("°C",)
    standard_types = ("sprt",)
    first_class_only = ("sprt",)
    bath_limits = (BathLimit(0, 150, "0.01", "0.005", kinds=("water",)), BathLimit(0, 150, "0.02", "0.01"))
    readout_relative_error = Decimal("0.00002")
    needs_own_r_tpw = True
    room_temperature = None  # the regulation leaves the room to the equipment's needs
    room_humidity = None
    point_keys = frozenset({"divisions", "stem", "check", "zero", "bridge"})
    phases = ("zero", "as-found", "uniformity", "before-soak", "after-soak")
    reads_divisions = True
    reads_fixed_points = True
    rounds_first = True

    def optional_items(self, record: PrecisionRecord) -> list[str]:
        """Both are tested on a sample of new thermometers, so no single one must have them."""
        return ["stability", "uniformity"]

    def checklist(self, record: PrecisionRecord) -> dict[str, str]:
        if record.kind != "initial":
            return {
                "glass": N_("No crack or damage in bulb or stem"),
                "column": N_("The column is unbroken and free of bubbles"),
            }
        return {
            "glass": N_("Glass: clear, straight and uncracked; joints show orange-red in the strain viewer"),
            "capillary": N_("Capillary: straight, even and clean, with rounded joints"),
            "backing": N_("The enamel backs the whole scale, or the sheath is clean and clear"),
            "column": N_("Mercury: pure and dry; the column neither breaks, jumps nor clings"),
            "scale": N_(
                "Scale: square to the bore, lines 0.5 mm apart or more and 0.05 mm wide at most, extended"
                " past both limits"
            ),
            "numbering": N_("Lines and figures are clear, durable and rightly placed"),
            "marks": N_("Marked with °C, maker, division, date, serial, immersion and licence"),
            "bulbs": N_("The bulb is no wider than the stem; the chambers are rightly sized and placed"),
        }

    def allows_customer_points(self, record: PrecisionRecord) -> bool:
        return record.kind != "initial"

    def propose_points(self, record: PrecisionRecord) -> list[Decimal]:
        low, high = self.limits(record)
        spacing = record.instrument.grade.spacing
        steps = range(math.ceil(low / spacing), math.floor(min(high, low + 1000) / spacing) + 1)
        return sorted({low, high} | {Decimal(step * spacing) for step in steps})

    def plan(self, record: PrecisionRecord, points: list[Decimal]) -> list[Run]:
        instrument, wanted = record.instrument, self.wanted_items(record)
        runs = runs_at(points, "as-found")
        if instrument.has_zero and 0 not in points:
            runs.append(Run(Decimal(0), "zero"))
        if "uniformity" in wanted and len(points) > 1:
            middle = len(points) // 2
            runs.append(Run(mean(points[middle - 1 : middle + 1]), "uniformity"))
        if "stability" in wanted:
            point = Decimal(0) if instrument.has_zero else instrument.range[1]
            runs += [Run(point, "before-soak"), Run(point, "after-soak")]
        return runs

    def order(self, run: Run) -> tuple[Any, ...]:
        return {"before-soak": 0, "after-soak": 1}.get(run.phase, 2), run.repeat, run.nominal, run.phase

    def reading_count(self, record: PrecisionRecord) -> int:
        return 10

    def run_extras(self, record: PrecisionRecord, run: Run) -> list[Cell]:
        return [
            *(STEM_CELLS if run.nominal else ()),
            Cell(("check", "divisions"), N_("Check reading"), N_("div")),
            Cell(("check", "by"), N_("Check reading taken by"), kind="person", shared=True),
            Cell(("bridge", "correction"), N_("Bridge correction"), "Ω", shared=True, required=False),
            Cell(("bridge", "temperature"), N_("Bridge temperature"), "°C", shared=True, required=False),
        ]

    def sections(self, record: PrecisionRecord) -> list[Section]:
        if "stability" not in self.wanted_items(record):
            return []
        text = N_(
            "Partly immersed at %(nominal)s °C: read once after 15 min and again after 24 h, each time "
            "cooled to room temperature."
        )
        hint = Message(text, nominal=max(record.instrument.range[1], LOWEST_SOAK))
        return [soak_section(self.items["stability"], hint, SOAK_HOURS)]

    def bath_tolerances(self, record: PrecisionRecord, point: Point, setup: Setup) -> tuple[Decimal, Decimal]:
        return 3 * record.instrument.division, record.instrument.division

    def check_coverage(self, record: PrecisionRecord, result: Result, points: set[Decimal]) -> None:
        low, high = self.limits(record)
        marks = sorted(points | {low, high})
        gaps = [
            (a, b) for a, b in pairwise(marks) if b - a > record.instrument.grade.spacing and low <= a < high
        ]
        missing = [
            point
            for point in self.propose_points(record)
            if point not in points and (point in (low, high) or any(a < point < b for a, b in gaps))
        ]
        if missing and record.customer_points is None and self.allows_customer_points(record):
            result.partial = (
                True  # nothing says otherwise, and the conclusion claims no more than was measured
            )
        elif missing:
            result.deviate("points", N_("These points are required: %(points)s °C."), points=missing)

    def budget(self, standard_type: str) -> dict[str, Any]:
        """The regulation states U95 but gives no budget; this one is built like the other sources'."""
        scale = [
            repeatability_term(),
            limit_term(N_("Reading the instrument"), "$division / 10"),
            stem_term(),
        ]
        bath = [
            limit_term(N_("Bath uniformity"), "$bath_uniformity / 2"),
            limit_term(N_("Bath fluctuation"), "$bath_fluctuation / 2"),
        ]
        template = comparison_budget(standard_type, scale, bath, standard_terms(standard_type), {"p": "0.95"})
        return template | {"rounding": {"step": "$step"}}

    def judge(self, record: PrecisionRecord, result: Result) -> None:
        instrument, wanted = record.instrument, self.wanted_items(record)
        if instrument.grade.highest < instrument.range[1] <= 150:
            text = N_("With divisions of %(division)s °C the regulation reaches %(high)s °C only.")
            result.deviate("range", text, division=instrument.division, high=instrument.grade.highest)
        zeros = errors([run for run in result.runs("zero", "as-found") if run.nominal == 0])
        if zeros := zeros or [run.zero for run in result.points if run.zero_read and run.zero is not None]:
            result.details["zero"] = shown(zeros[0], result.step)
        elif instrument.has_zero:
            result.deviate("missing-item", N_("The zero position has not been read."))
        for run in result.points:
            _report_as_the_form_does(result, run)
        if result.runs("after-soak"):
            check_soak(result, "stability", record.soak, SOAK_HOURS)
        if result.runs("after-soak") or "stability" in wanted:
            judge_stability(result, instrument.division)
        self._judge_uniformity(record, result)
        if "uniformity" in wanted and "uniformity" not in result.checks:
            result.lacks("uniformity", N_("a point between two others must be read."))
        check_fitness(result, instrument.grade.method_uncertainty)

    def expected(self, record: PrecisionRecord) -> Iterator[Expected]:
        return expected_soak(record.soak, SOAK_HOURS)

    def _judge_uniformity(self, record: PrecisionRecord, result: Result) -> None:
        samples, regular, planned = result.runs("uniformity"), result.judged, set(self.propose_points(record))
        if record.kind == "initial" and planned <= {run.nominal for run in regular}:
            samples += [run for run in regular if run.nominal not in planned]
            regular = [run for run in regular if run.nominal in planned]
        curve = sorted((run.nominal, run.correction) for run in regular if run.correction is not None)
        differences = []
        for run in samples:
            if run.correction is not None and curve and curve[0][0] < run.nominal < curve[-1][0]:
                expected = interpolate(curve, run.nominal)
                differences.append(run.correction - expected)
                step = spread_step([run.correction, expected], result.step, record.instrument.division)
                result.details.setdefault("uniformity", []).append(
                    {
                        "nominal": trimmed(run.nominal),
                        "measured": shown(run.correction, step),
                        "interpolated": shown(expected, step),
                        "difference": beside_limit(differences[-1], result.step, record.instrument.division),
                    }
                )
        result.check("uniformity", differences, record.instrument.division)


def _report_as_the_form_does(result: Result, run: Measurement) -> None:
    """Appendix A works in offsets from the point, and the second person's reading stands under the others."""
    division, check, fine = result.record.instrument.division, run.point.check, Decimal("0.0001")
    for name, value in {"bath_offset": run.actual, "reading_offset": run.indication}.items():
        if value is not None:
            run.reported[name] = shown(value - run.nominal, fine)
    if run.correction is not None:
        run.reported["unrounded_correction"] = shown(run.correction, fine)
    if run.point.standard and (r_tpw := getattr(run.setup.standard, "r_tpw", None)):
        run.reported["ratio"] = shown(mean(run.point.corrected_standard) / r_tpw, Decimal("1e-7"))
    if run.point.standard and run.point.bridge and run.point.bridge.correction is not None:
        run.reported["corrected_standard"] = mean_shown(run.point.corrected_standard)
    if run.point.divisions:
        run.reported["divisions"] = mean_shown(run.point.divisions)
    if check is None or run.indication is None:
        return
    reading = check.reading if check.divisions is None else run.nominal + check.divisions * division
    if reading is None or not check.by:
        result.deviate(
            "missing-item", N_("%(run)s: a second person's check reading and name are needed."), run
        )
    elif abs(reading - run.indication) > division:
        result.warn(
            "check-reading", N_("%(run)s: the check reading is more than a division from the mean."), run
        )


PROCEDURE = PrecisionMercury()

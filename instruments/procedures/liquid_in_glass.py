"""Working liquid-in-glass thermometers, by comparison. JJG 130's own tables are not at hand, so its
limits are figures that the laboratory can change, and the MPE is entered."""

from decimal import Decimal
from typing import Any, Literal

from instruments import stem
from instruments.budgets import comparison_budget, limit_term, standard_terms, stem_term
from instruments.cells import Cell
from instruments.items import GLASS_FIELDS, STEM_CELLS, check_fitness, third_of_mpe
from instruments.plans import Run
from instruments.procedure import BATH_CHANGE, COLUMN_ERROR, COMMON_ITEMS, VALIDITY, Figure, Procedure
from instruments.record import GlassInstrument, Point, Record, Setup
from instruments.result import Result
from uncertainty.language import gettext_noop as N_

LIQUIDS = {"mercury": N_("Mercury"), "organic": N_("Organic liquid")}
# Points that leave more than this share of the span untested at an end do not stand for the whole range.
MOST_UNTESTED = Decimal("0.2")


class LiquidInstrument(GlassInstrument):
    liquid: Literal["mercury", "organic"] = "mercury"


class LiquidRecord(Record):
    instrument: LiquidInstrument


class LiquidInGlass(Procedure[LiquidRecord]):
    key = "liquid-in-glass"
    position = 4
    title = N_("Liquid-in-glass thermometer")
    designation = "JJG 130-2011"
    document_title = N_("Verification regulation of liquid-in-glass thermometers for working")
    schema = LiquidRecord
    items = COMMON_ITEMS | {"stem": N_("Correction for the emergent column")}
    figures = VALIDITY | {
        "least_points": Figure(N_("Least number of points"), "3", least="2", most="20", whole=True),
        "fine_division": Figure(N_("Largest division that counts as fine"), "0.2", "°C"),
        "fine_readings": Figure(N_("Readings of a fine scale"), "4", least="1", most="20", whole=True),
        "coarse_readings": Figure(N_("Readings of a coarse scale"), "2", least="1", most="20", whole=True),
        "bath_offset": Figure(N_("Furthest that the bath may be from the point"), "0.2", "°C"),
        "reporting_step": Figure(N_("Step of the results"), "0.1", N_("div"), least="0.01", most="1"),
        "organic_coefficient": Figure(
            N_("Stem coefficient of organic liquids"), str(stem.ORGANIC), "1/°C", most="0.01"
        ),
        "period_months": Figure(N_("Longest period"), "12", N_("months"), least="1", most="120", whole=True),
        # The assessment's prior series: ten readings of a thermometer with divisions of 1 °C.
        "repeatability": Figure(
            N_("Standard deviation of one reading, for the budget"), "0.048", N_("div"), most="1"
        ),
        "repeatability_dof": Figure(N_("Its degrees of freedom"), "9", least="1", most="1000", whole=True),
        **COLUMN_ERROR,
        **BATH_CHANGE,
    }
    reminders = (
        N_(
            "Hang the thermometers upright, immersed as marked, and let them settle. Enter the stem only "
            "where the immersion differs."
        ),
        N_("Bath: within %(bath_offset)s °C of the point."),
        N_(
            "Look square at the scale and read to a tenth of a division: standard, units 1 to n, n to 1, "
            "standard."
        ),
    )
    sample_instrument = {"range": ["0", "100"], "division": "1", "mpe": "1.0"}
    instrument_fields = (
        *GLASS_FIELDS,
        Cell(("liquid",), N_("Liquid"), kind="choice", options=LIQUIDS, required=False),
    )
    standard_types = ("mercury", "mercury-based", "sprt", "type-t")
    room_humidity = None
    point_keys = frozenset({"stem", "zero"})
    reads_fixed_points = True
    holds_each_reading_to_offset = True

    def checklist(self, record: LiquidRecord) -> dict[str, str]:
        return {"condition": N_("Glass uncracked, column unbroken, scale and markings legible")}

    def least_points(self, record: LiquidRecord) -> int:
        return int(self.figures_of(record)["least_points"])

    def reading_count(self, record: LiquidRecord) -> int:
        figures = self.figures_of(record)
        division = record.instrument.temperature_unit.to_kelvins(record.instrument.division)
        return int(figures["fine_readings" if division <= figures["fine_division"] else "coarse_readings"])

    def run_extras(self, record: LiquidRecord, run: Run) -> list[Cell]:
        return list(STEM_CELLS) if "stem" in self.wanted_items(record) else []

    def optional_items(self, record: LiquidRecord) -> list[str]:
        return ["stem"]

    def step(self, record: LiquidRecord) -> Decimal:
        return record.instrument.division * self.figures_of(record)["reporting_step"]

    def stem_coefficient(self, record: LiquidRecord) -> Decimal:
        return (
            self.figures_of(record)["organic_coefficient"]
            if record.instrument.liquid == "organic"
            else stem.MERCURY
        )

    def bath_tolerances(
        self, record: LiquidRecord, point: Point, setup: Setup
    ) -> tuple[Decimal, Decimal | None]:
        figures = self.figures_of(record)
        return figures["bath_offset"], figures["bath_change"] or None

    def check_coverage(self, record: LiquidRecord, result: Result, points: set[Decimal]) -> None:
        """Only the number of points is known to us, not where they must lie."""
        self.check_point_count(record, result, points)
        low, high = record.instrument.range
        # An auxiliary zero, or any other point off the scale, tests no part of it.
        inside = [point for point in points if record.instrument.covers(point)]
        untested = max(min(inside, default=high) - low, high - max(inside, default=low))
        result.partial = record.is_verification and untested > MOST_UNTESTED * record.instrument.span

    def budget(self, standard_type: str) -> dict[str, Any]:
        """The measurement-process assessment's budget, with the bath's own figures for its survey's U."""
        scale = [
            {"label": N_("Repeatability"), "u": "$repeatability * $division", "dof": "$repeatability_dof"},
            limit_term(N_("Reading the instrument"), "$division / 10", reliability="0.2"),
            stem_term(),
        ]
        bath = [
            limit_term(N_("Bath uniformity"), "$bath_uniformity", reliability="0.1"),
            limit_term(N_("Bath fluctuation"), "$bath_fluctuation / 2", reliability="0.1"),
        ]
        certificate, *others = standard_terms(standard_type)
        by_mpe = limit_term(N_("MPE of the standard"), "$standard_mpe", reliability="0.1", optional=True)
        standard = [certificate | {"larger_of": "standard"}, by_mpe | {"larger_of": "standard"}, *others]
        return comparison_budget(standard_type, scale, bath, standard, {"p": "0.95"}) | {
            "rounding": {"step": "$step"}
        }

    def judge(self, record: LiquidRecord, result: Result) -> None:
        check_fitness(result, third_of_mpe)


PROCEDURE = LiquidInGlass()

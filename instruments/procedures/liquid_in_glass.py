"""Working liquid-in-glass thermometers, by comparison. JJG 130's own tables are not at hand, so its
limits are figures that the laboratory can change, and the MPE is entered."""

from decimal import Decimal
from typing import Any, Literal

from instruments import stem
from instruments.budgets import comparison_budget, limit_term, repeatability_term, standard_terms
from instruments.cells import Cell
from instruments.items import GLASS_FIELDS, STEM_CELLS, check_fitness
from instruments.plans import Run
from instruments.procedure import COMMON_ITEMS, VALIDITY, Figure, Procedure
from instruments.record import GlassInstrument, Point, Record, Setup
from instruments.result import Result
from uncertainty.language import gettext_noop as N_

LIQUIDS = {"mercury": N_("Mercury"), "organic": N_("Organic liquid")}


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

    def checklist(self, record: LiquidRecord) -> dict[str, str]:
        return {"condition": N_("Glass uncracked, column unbroken, scale and markings legible")}

    def least_points(self, record: LiquidRecord) -> int:
        return int(self.figures_of(record)["least_points"])

    def reading_count(self, record: LiquidRecord) -> int:
        figures = self.figures_of(record)
        return int(
            figures[
                "fine_readings"
                if record.instrument.division <= figures["fine_division"]
                else "coarse_readings"
            ]
        )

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

    def bath_tolerances(self, record: LiquidRecord, point: Point, setup: Setup) -> tuple[Decimal, None]:
        return self.figures_of(record)["bath_offset"], None

    def check_coverage(self, record: LiquidRecord, result: Result, points: set[Decimal]) -> None:
        """Only the number of points is known to us, not where they must lie."""
        self.check_point_count(record, result, points)

    def budget(self, standard_type: str) -> dict[str, Any]:
        """The measurement-process assessment's budget, with the bath's own figures for its survey's U."""
        scale = [
            repeatability_term(),
            limit_term(N_("Reading the instrument"), "$division / 10", reliability="0.2"),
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
        if record.instrument.limit:
            check_fitness(result, record.instrument.limit / 3)


PROCEDURE = LiquidInGlass()

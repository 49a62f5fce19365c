"""Standard mercury thermometers: scale corrections, by the method of the 2004 national comparison."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from instruments.budgets import Part, certificate_term, limit_term, quantity, stem_term
from instruments.items import GLASS_FIELDS
from instruments.numerics import tidy
from instruments.plans import Run, runs_at
from instruments.procedure import (
    BATH_CHANGE,
    CLASSLESS_STANDARD,
    COLUMN_ERROR,
    COMMON_ITEMS,
    Figure,
    Procedure,
)
from instruments.record import MAX_READINGS, GlassInstrument, Point, Record, Setup
from instruments.reporting import shown
from instruments.result import Result
from instruments.schema import Label, Number
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import round_to_step
from uncertainty.type_a import bessel, pooled

# Formula 6 pools five thermometers measured twice. With less, the laboratory's figure stands.
LEAST_DOF = 5

Repeats = Annotated[list[Number], Field(min_length=2, max_length=MAX_READINGS)]


class StandardMercuryRecord(Record):
    instrument: GlassInstrument
    # Other thermometers of the same kind, by name: their repeated scale corrections, a series for each point.
    pooled_with: Annotated[
        dict[Label, Annotated[list[Repeats], Field(max_length=100)]], Field(max_length=100)
    ] = {}


class StandardMercury(Procedure[StandardMercuryRecord]):
    key = "standard-mercury"
    position = 5
    title = N_("Standard mercury thermometer")
    designation = ""  # a method from a report, not a numbered regulation
    document_title = N_(
        "Method of the 2004 national comparison of second-class standard mercury thermometers"
    )
    schema = StandardMercuryRecord
    kinds = ("calibration",)
    items = COMMON_ITEMS | {"zero": N_("Zero position"), "repeatability": N_("Repeatability")}
    # The defaults are the pilot laboratory's, for its 0 to 50 °C thermometers.
    figures = {
        "reading_count": Figure(N_("Readings at a point"), "4", least="1", most="20", whole=True),
        "repeatability": Figure(N_("Repeatability, pooled over thermometers"), "0.01", "°C", most="1"),
        "triple_point_change": Figure(N_("Change of the water triple point"), "0.001", "°C", most="1"),
        "parallax": Figure(N_("Largest error of tilt and parallax in the bath"), "0.03", "°C", most="1"),
        "ice_parallax": Figure(N_("Largest error of tilt and parallax in ice"), "0.03", "°C", most="1"),
        "ice_uniformity": Figure(N_("Largest difference in the ice bath"), "0.0005", "°C", most="1"),
        "ice_fluctuation": Figure(N_("Fluctuation of the ice bath, peak to peak"), "0.001", "°C", most="1"),
        "bath_offset": Figure(N_("Furthest that the bath may be from the point (0: no limit)"), "0", "°C"),
        **BATH_CHANGE,
        **CLASSLESS_STANDARD,
        **COLUMN_ERROR,
    }
    reminders = (
        N_("Hang the thermometers upright at total immersion, and let them settle."),
        N_(
            "Look square at the scale and read to a tenth of a division: standard, units 1 to n, n to 1, "
            "standard."
        ),
        N_("Read the zero straight after the lowest and the highest point."),
    )
    sample_instrument = {"range": ["50", "100"], "division": "0.1"}
    instrument_fields = GLASS_FIELDS
    units = ("°C",)
    standard_types = ("sprt", "mercury")
    first_class_only = ("mercury",)
    room_temperature = None  # the source sets no limits of any kind
    room_humidity = None
    prescribes_reading_count = False
    point_keys = frozenset({"stem", "zero"})
    phases = ("as-found", "repeated")
    reads_fixed_points = True
    holds_each_reading_to_offset = True

    def optional_items(self, record: StandardMercuryRecord) -> list[str]:
        return ["repeatability"]

    def checklist(self, record: StandardMercuryRecord) -> dict[str, str]:
        return {"condition": N_("Glass uncracked, column unbroken, scale and markings legible")}

    def propose_points(self, record: StandardMercuryRecord) -> list[Decimal]:
        """Table 2: both limits, and 30 °C above the lower on a span of 50 °C."""
        instrument = record.instrument
        low, high = instrument.range
        grain = Decimal(10) if instrument.span >= 30 else instrument.division * 10
        middle = (
            Decimal(0) if low < 0 < high else round_to_step(low + instrument.span * Decimal("0.6"), grain)
        )
        return sorted({low, high} | ({middle} if low < middle < high else set()))

    def plan(self, record: StandardMercuryRecord, points: list[Decimal]) -> list[Run]:
        return runs_at(points, "as-found") + (runs_at(points, "repeated") if self.pools(record) else [])

    def reading_count(self, record: StandardMercuryRecord) -> int:
        return int(self.figures_of(record)["reading_count"])

    def reads_zero_after(
        self, record: StandardMercuryRecord, run: Run, customer_points: list[Decimal]
    ) -> bool:
        points = customer_points or record.instrument.range
        return run.nominal != 0 and not min(points) < run.nominal < max(points)

    def bath_tolerances(
        self, record: StandardMercuryRecord, point: Point, setup: Setup
    ) -> tuple[Decimal | None, Decimal | None]:
        figures = self.figures_of(record)
        return figures["bath_offset"] or None, figures["bath_change"] or None

    def check_coverage(self, record: StandardMercuryRecord, result: Result, points: set[Decimal]) -> None:
        if missing := sorted(set(record.instrument.range) - points - {0}):
            result.warn("points", N_("The limits %(points)s °C have not been measured."), points=missing)

    def budget(self, standard_type: str) -> dict[str, Any]:
        """Table 7-3: the repeatability, eight terms for the correction and eight for the zero."""
        repeatability = {"label": N_("Repeatability"), "u": "$repeatability", "dof": "$repeatability_dof"}
        at_point = _standard_terms(standard_type, "", "$ratio") + _comparison_terms("$bath", "$parallax")
        at_point.append(stem_term())
        at_zero = _standard_terms(standard_type, "_at_zero", "1") + _comparison_terms("$ice", "$ice_parallax")
        return {
            "model": "x = correction + zero",
            "unit": "°C",
            "inputs": [
                quantity(
                    "correction", N_("Correction"), "$actual - $indication - $stem", repeatability, *at_point
                ),
                quantity("zero", N_("Zero position"), "$zero", *at_zero),
            ],
            "coverage": {"k": 2},
            "rounding": {"step": "$step"},
        }

    def pools(self, record: StandardMercuryRecord) -> bool:
        return "repeatability" in record.asked

    def repeats(self, result: Result) -> list[list[Decimal]]:
        """Whole determinations, each with its own zero: readings within a run would scatter too little."""
        series: dict[Decimal, list[Decimal]] = {}
        count = int(result.figures["reading_count"])
        for run in result.runs("as-found", "repeated"):
            # The run at 0 °C is its own zero, and has nothing to scatter.
            if run.scale_correction is not None and len(run.readings) >= count and run.nominal:
                series.setdefault(run.nominal, []).append(run.scale_correction)
        return [values for values in series.values() if len(values) > 1]

    def measured_figures(self, result: Result) -> dict[str, Any]:
        """Formula 6, over every thermometer and point."""
        series = [values for own in self._pool(result) for values in own]
        if _dof(series) < LEAST_DOF:
            return {"repeatability_dof": LEAST_DOF}
        spread = pooled([bessel(values) for values in series])
        return {"repeatability": tidy(spread.s), "repeatability_dof": spread.dof}

    def _pool(self, result: Result) -> list[list[list[Decimal]]]:
        """The series of each thermometer that has any."""
        assert isinstance(result.record, StandardMercuryRecord)
        return [own for own in (self.repeats(result), *result.record.pooled_with.values()) if own]

    def _report_pool(self, record: StandardMercuryRecord, result: Result) -> None:
        pool, figures, fine = self._pool(result), self.measured_figures(result), result.step / 10
        if "repeatability" in figures:
            result.details["pooled"] = {
                "s": shown(figures["repeatability"], fine),
                "dof": figures["repeatability_dof"],
                "thermometers": len(pool),
                "others": [
                    {"name": name, "series": [[shown(value, fine) for value in values] for values in own]}
                    for name, own in record.pooled_with.items()
                ],
            }
        elif self.pools(record) or record.pooled_with:
            text = N_(
                "Pooling the repeatability takes %(least)s degrees of freedom, and the repeated "
                "determinations give %(count)s. The laboratory's figure is used."
            )
            result.warn("repeatability", text, least=LEAST_DOF, count=sum(map(_dof, pool)))

    def judge(self, record: StandardMercuryRecord, result: Result) -> None:
        self._report_pool(record, result)
        runs = result.judged
        if runs and all(run.zero is None for run in runs):
            result.lacks("zero", N_("read it after the lowest and the highest point."))
        elif runs:
            ends = {min(run.nominal for run in runs), max(run.nominal for run in runs)} - {0}
            if missing := sorted(ends - {run.nominal for run in runs if run.point.zero}):
                result.warn("zero", N_("No zero was read after %(points)s °C."), points=missing)


def _dof(series: list[list[Decimal]]) -> int:
    return sum(len(values) - 1 for values in series)


def _standard_terms(standard_type: str, at: str, ratio: str) -> list[Part]:
    """The table is for an SPRT. For mercury, drift and reading replace the cell and the bridge."""
    if standard_type == "mercury":
        own = [
            limit_term(N_("Drift of the standard"), "$standard_drift", optional=True),
            limit_term(N_("Reading the standard"), "$standard_division / 10"),
        ]
    else:
        own = [
            limit_term(N_("Water triple point"), f"{ratio} * $triple_point_change"),
            limit_term(N_("Readout"), f"$readout_error{at}"),
        ]
    return [certificate_term(f"$standard_U{at}"), *own]


def _comparison_terms(bath: str, parallax: str) -> list[Part]:
    return [
        limit_term(N_("Bath uniformity"), f"{bath}_uniformity"),
        limit_term(N_("Bath fluctuation"), f"{bath}_fluctuation / 2"),
        limit_term(N_("Tilt and parallax"), f"{parallax} / 2"),
        limit_term(N_("Reading the instrument"), "$division / 20"),
        limit_term(N_("Rounding"), "$division / 20"),
    ]


PROCEDURE = StandardMercury()

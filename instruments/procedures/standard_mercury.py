"""Standard mercury thermometers: scale corrections, by the method of the 2004 national comparison."""

from decimal import Decimal
from typing import Any

from instruments.budgets import Part, certificate_term, limit_term, quantity
from instruments.items import GLASS_FIELDS
from instruments.plans import Run
from instruments.procedure import COMMON_ITEMS, Figure, Procedure
from instruments.record import GlassInstrument, Record
from instruments.result import Result
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import round_to_step


class StandardMercuryRecord(Record):
    instrument: GlassInstrument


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
    items = COMMON_ITEMS | {"zero": N_("Zero position")}
    # The defaults are the pilot laboratory's, for its 0 to 50 °C thermometers.
    figures = {
        "reading_count": Figure(N_("Readings at a point"), "4", least="1", most="20", whole=True),
        "repeatability": Figure(N_("Repeatability, pooled over thermometers"), "0.01", "°C", most="1"),
        "triple_point_change": Figure(N_("Change of the water triple point"), "0.001", "°C", most="1"),
        "parallax": Figure(N_("Largest error of tilt and parallax in the bath"), "0.03", "°C", most="1"),
        "ice_parallax": Figure(N_("Largest error of tilt and parallax in ice"), "0.03", "°C", most="1"),
        "ice_uniformity": Figure(N_("Largest difference in the ice bath"), "0.0005", "°C", most="1"),
        "ice_fluctuation": Figure(N_("Fluctuation of the ice bath, peak to peak"), "0.001", "°C", most="1"),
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
    standard_types = ("sprt",)
    room_temperature = None  # the source sets no limits of any kind
    room_humidity = None
    prescribes_reading_count = False
    point_keys = frozenset({"stem", "zero"})
    reads_fixed_points = True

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

    def reading_count(self, record: StandardMercuryRecord) -> int:
        return int(self.figures_of(record)["reading_count"])

    def reads_zero_after(
        self, record: StandardMercuryRecord, run: Run, customer_points: list[Decimal]
    ) -> bool:
        points = customer_points or record.instrument.range
        return run.nominal != 0 and not min(points) < run.nominal < max(points)

    def check_coverage(self, record: StandardMercuryRecord, result: Result, points: set[Decimal]) -> None:
        if missing := sorted(set(record.instrument.range) - points - {0}):
            result.warn("points", N_("The limits %(points)s °C have not been measured."), points=missing)

    def budget(self, standard_type: str) -> dict[str, Any]:
        """Table 7-3: the repeatability, eight terms for the correction and eight for the zero."""
        repeatability = {"label": N_("Repeatability"), "u": "$repeatability", "dof": 5}
        at_point = _eight_terms("$standard_U", "$ratio", "$readout_error", "$bath", "$parallax")
        at_zero = _eight_terms("$standard_U_at_zero", "1", "$readout_error_at_zero", "$ice", "$ice_parallax")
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

    def judge(self, record: StandardMercuryRecord, result: Result) -> None:
        runs = result.judged
        if runs and all(run.zero is None for run in runs):
            result.lacks("zero", N_("read it after the lowest and the highest point."))
        elif runs:
            ends = {min(run.nominal for run in runs), max(run.nominal for run in runs)} - {0}
            if missing := sorted(ends - {run.nominal for run in runs if run.point.zero}):
                result.warn("zero", N_("No zero was read after %(points)s °C."), points=missing)


def _eight_terms(certificate: str, ratio: str, readout: str, bath: str, parallax: str) -> list[Part]:
    return [
        certificate_term(certificate),
        limit_term(N_("Water triple point"), f"{ratio} * $triple_point_change"),
        limit_term(N_("Readout"), readout),
        limit_term(N_("Bath uniformity"), f"{bath}_uniformity"),
        limit_term(N_("Bath fluctuation"), f"{bath}_fluctuation / 2"),
        limit_term(N_("Tilt and parallax"), f"{parallax} / 2"),
        limit_term(N_("Reading the instrument"), "$division / 20"),
        limit_term(N_("Rounding"), "$division / 20"),
    ]


PROCEDURE = StandardMercury()

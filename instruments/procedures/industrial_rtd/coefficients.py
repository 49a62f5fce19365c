"""A platinum sensor's own Callendar–Van Dusen coefficients, and the table that they give."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement
from instruments.numerics import interpolate, tidy, trimmed
from instruments.reporting import shown
from instruments.rtd import Platinum
from uncertainty.rounding import last_digit, plain, round_significant, round_uncertainty

MOST_ROWS = 44
# Enough that rounding them moves no row of the table by 0.1 mK.
_DIGITS = {"A": 8, "B": 7, "C": 5}


def can_fit(points: set[Decimal]) -> bool:
    return sum(point >= 0 for point in points) >= 3


def _rows(low: Decimal, high: Decimal) -> list[Decimal]:
    """Round temperatures between the lowest and the highest point, and those two."""
    gap = next(size for size in (1, 2, 5, 10, 20, 50) if (high - low) / size <= MOST_ROWS - 2)
    inner = range(math.ceil(low / gap), math.floor(high / gap) + 1)
    return sorted({low, high, *(Decimal(n * gap) for n in inner)})


def fit_coefficients(
    runs: Sequence[Measurement], r0: Decimal, digit: Decimal, step: Decimal
) -> dict[str, Any]:
    """From ascending runs, weighted by their U. `digit` is that of a resistance, `step` of an error."""
    from uncertainty.fitting import fit_terms  # NumPy is slow to load

    points, ideal = [float(run.nominal) for run in runs], Platinum(float(r0))
    count = 4 if points[0] < 0 else 3
    # At k = 2, from the figures as they are printed.
    stated = [Decimal(run.reported["U"]) * 2 / Decimal(run.reported["k"]) for run in runs]
    fit = fit_terms(
        [Platinum.terms(t)[:count] for t in points],
        [run.extra["resistance"] for run in runs],
        u=[float(U) / 2 * ideal.slope(t) for U, t in zip(stated, points, strict=True)],
    )
    at_zero, *products = fit.coefficients
    printed = {"R0": shown(tidy(at_zero), digit / 10)} | {
        name: f"{round_significant(product / (at_zero or 1), digits):E}"
        for (name, digits), product in zip(_DIGITS.items(), products, strict=False)
    }
    curve = Platinum(*(float(printed.get(name, 0)) for name in ("R0", *_DIGITS)))
    spare = len(runs) - count
    # Points that miss the curve by more than their U explains widen it, by the Birge ratio.
    widening = max(1, math.sqrt((fit.chi2 or 0) / spare)) if spare else 1
    residuals = [
        (run, tidy((float(run.extra["resistance"]) - curve.resistance(t)) / ideal.slope(t)))
        for run, t in zip(runs, points, strict=True)
    ]
    # The table's U must reach every point that was measured.
    least = [
        (run.nominal, max(U, abs(residual))) for (run, residual), U in zip(residuals, stated, strict=True)
    ]
    floors = sorted(dict(sorted(least)).items())

    def expanded(t: Decimal) -> str:
        propagated = 2 * widening * fit.predict(Platinum.terms(float(t))[:count]).u / ideal.slope(float(t))
        # The points share one standard and one readout, so a fit cannot average their U down.
        size = max(round(tidy(propagated), 8), interpolate(floors, t))
        return plain(round_uncertainty(size, step=last_digit(step), mode="up"))

    return {
        "coefficients": printed,
        "range": [trimmed(runs[0].nominal), trimmed(runs[-1].nominal)],
        "residuals": [
            {"nominal": trimmed(run.nominal), "residual": shown(residual, step)}
            for run, residual in (residuals if spare else ())
        ],
        "fits": all(abs(residual) <= Decimal(run.reported["U"]) for run, residual in residuals),
        "k": "2",
        "table": [
            {"t": trimmed(t), "resistance": shown(tidy(curve.resistance(float(t))), digit), "U": expanded(t)}
            for t in _rows(runs[0].nominal, runs[-1].nominal)
        ],
    }

"""The line through an instrument's errors, and what it expects of each run.

A Bayesian linear fit, so that it says something sensible of one run as of thirty. Before any run is seen,
the errors are expected to be some tolerances large, on a line with a gentle bow and some hysteresis.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import hypot, sqrt
from operator import mul
from typing import NamedTuple

from instruments.suspects.series import Series

# Standard deviations, in tolerances.
LEVEL, SLOPE, BOW, HYSTERESIS, SOAK = 1.3, 1.3, 0.25, 0.25, 0.6
USUAL_LAG = 0.3  # by which a down stroke reads higher, in tolerances
# Of an error about the line. Where repeats guard against slips, an uneven capillary is given more room.
SMOOTH, UNEVEN, BEYOND_THE_SCALE = 0.11, 0.25, 0.7


def _dot(one: Sequence[float], other: Sequence[float]) -> float:
    return float(sum(map(mul, one, other)))


class Forecast(NamedTuple):
    error: float
    deviation: float  # standard

    def surprise(self, error: float) -> float:
        return abs(error - self.error) / self.deviation


def lines(rows: Sequence[Series]) -> Iterable[list[Series]]:
    """The series that share a line: one quantity of one channel, before or after its adjustment."""
    adjusted = {row.place.point.channel for row in rows if row.place.point.phase == "as-left"}
    found = defaultdict(list)
    for row in rows:
        point = row.place.point
        is_after = point.channel in adjusted and point.phase != "as-found"
        found[point.channel, is_after, row.scale.is_indication].append(row)
    return found.values()


class Line:
    def __init__(self, rows: Sequence[Series], errors: Mapping[int, float], roughness: float) -> None:
        """`errors` are those that are believed, by position in `rows`."""
        self.errors = errors
        low, high = map(float, rows[0].place.record.instrument.range)
        widest = max(row.tolerance for row in rows)
        varies = any(row.tolerance < widest for row in rows)
        # A bad instrument bends more. The largest error may be the slip, so it has no say.
        size = max([widest, *sorted(map(abs, errors.values()))[-2:-1]])
        self.terms, self.variances = [], []
        for row in rows:
            point, nominal = row.place.point, float(row.place.nominal)
            x = min(max(2 * (nominal - low) / (high - low) - 1, -1), 1)
            is_inner, down, soaked = abs(x) < 1, point.stroke == "down", point.phase == "after-soak"
            self.terms.append(
                [
                    HYSTERESIS * widest * down,
                    LEVEL * widest,
                    SLOPE * widest * x,
                    BOW * size * (1 - x * x),
                    LEVEL * row.tolerance * varies,
                    HYSTERESIS * widest * (down - 0.5) * (is_inner and point.stroke is not None),
                    SOAK * widest * soaked,
                    SOAK * widest * soaked * x / 2,
                ]
            )
            rough = roughness if low <= nominal <= high else BEYOND_THE_SCALE
            reading = row.scatter / sqrt(len(row.typed))
            self.variances.append(
                hypot(rough * row.tolerance, reading, row.visit.least_U * row.per_kelvin / 2) ** 2
            )
        used = [at for at, column in enumerate(zip(*self.terms, strict=True)) if any(column)]
        self.terms = [[terms[at] for at in used] for terms in self.terms]
        self.weights = [USUAL_LAG / HYSTERESIS if at == 0 else 0.0 for at in used]
        self.covariance = [[float(i == j) for j in used] for i in used]
        for at, error in errors.items():
            self._learn(self.terms[at], error, self.variances[at])

    def _learn(self, terms: list[float], error: float, variance: float) -> None:
        """One step of recursive least squares."""
        gain = [_dot(row, terms) for row in self.covariance]
        total = variance + _dot(gain, terms)
        step = (error - _dot(self.weights, terms)) / total
        self.weights = [weight + each * step for weight, each in zip(self.weights, gain, strict=True)]
        self.covariance = [
            [entry - own * other / total for entry, other in zip(row, gain, strict=True)]
            for row, own in zip(self.covariance, gain, strict=True)
        ]

    def forecast(self, at: int) -> Forecast:
        """Of one run, from all the others."""
        terms, variance = self.terms[at], self.variances[at]
        fitted = _dot(self.weights, terms)
        doubt = max(_dot([_dot(row, terms) for row in self.covariance], terms), 0)
        if at not in self.errors:
            return Forecast(fitted, sqrt(variance + doubt))
        rest = max(1 - doubt / variance, 1e-9)  # one minus its leverage
        return Forecast(self.errors[at] - (self.errors[at] - fitted) / rest, sqrt(variance / rest))


def believed_errors(rows: Sequence[Series]) -> dict[int, float]:
    return {at: error for at, row in enumerate(rows) if (error := row.error) is not None}

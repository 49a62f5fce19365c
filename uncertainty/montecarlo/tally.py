"""Running statistics of the trials. Only the two tails are kept, which is all that an interval needs."""

import math
from collections.abc import Sequence

import numpy as np

from uncertainty.montecarlo.sampler import BLOCK
from uncertainty.montecarlo.variates import Array


def outside_count(trials: int, p: float) -> int:
    """M − q of JCGM 101, 7.7.1: the number of places at which a coverage interval can begin."""
    return trials - int(p * trials + 0.5)


class Tail:
    """The `size` smallest values seen so far, or with `upper` the largest."""

    def __init__(self, size: int, upper: bool) -> None:
        self.size, self.upper = size, upper
        self.kept = np.empty(size + size // 2 + BLOCK)
        self.count = 0
        self.bound = -math.inf if upper else math.inf

    def add(self, values: Array) -> None:
        chosen = values.compress(values > self.bound if self.upper else values < self.bound)
        if self.count + len(chosen) > len(self.kept):
            best = self.extremes(self.size)
            self.bound = best[0] if self.upper else best[-1]
            self.kept[: self.size] = best
            self.count = self.size
        self.kept[self.count : self.count + len(chosen)] = chosen
        self.count += len(chosen)

    def extremes(self, count: int) -> Array:
        """The `count` most extreme values. The innermost is first in an upper tail, last in a lower."""
        values = self.kept[: self.count]
        values.partition(self.count - count if self.upper else count - 1)
        return values[self.count - count :] if self.upper else values[:count]


class Tally:
    """Sums are taken about `centres`, the first-order values, so that no digits cancel."""

    def __init__(self, centres: Sequence[float], trials: int, p: float, bins: int = 0) -> None:
        self.centres = np.array(centres)[:, None]
        self.p, self.bins = p, bins
        self.valid = 0
        self.sums = np.zeros(len(centres))
        self.products = np.zeros((len(centres), len(centres)))
        size = outside_count(trials, p) + 1
        self.tails = [(Tail(size, upper=False), Tail(size, upper=True)) for _centre in centres]
        self.ranges: list[tuple[float, float]] = []
        self.counts = np.zeros((len(centres), bins), dtype=np.int64)

    def add(self, trials: Array) -> None:
        """Count the trials in which every output is finite. `trials` is overwritten."""
        with np.errstate(all="ignore"):
            trials -= self.centres
            sums = trials.sum(axis=1)
            if not np.isfinite(sums).all():
                trials = trials[:, np.isfinite(trials).all(axis=0)]
                sums = trials.sum(axis=1)
            self.sums += sums
            self.products += np.einsum("ik,jk->ij", trials, trials)
        self.valid += trials.shape[1]
        for row, (lower, upper) in zip(trials, self.tails, strict=True):
            lower.add(row)
            upper.add(row)
        if self.bins and trials.size:
            self.ranges = self.ranges or [_histogram_range(row) for row in trials]
            for counts, row, span in zip(self.counts, trials, self.ranges, strict=True):
                counts += np.histogram(row, self.bins, span)[0]

    @property
    def means(self) -> Array:
        return self.centres[:, 0] + self.sums / self.valid

    @property
    def covariance(self) -> Array:
        """JCGM 101, 7.6."""
        with np.errstate(all="ignore"):
            return (self.products - np.outer(self.sums, self.sums / self.valid)) / (self.valid - 1)

    def symmetric(self, output: int) -> tuple[float, float]:
        """The probabilistically symmetric interval (7.7.2)."""
        (lower, upper), centre = self.tails[output], self.centres[output, 0]
        places = outside_count(self.valid, self.p)
        r = (places + 1) // 2
        return float(centre + lower.extremes(r)[-1]), float(centre + upper.extremes(places - r + 1)[0])

    def shortest(self, output: int) -> tuple[float, float]:
        """The shortest interval (7.7.2)."""
        centre, places = self.centres[output, 0], outside_count(self.valid, self.p)
        lows, highs = (np.sort(tail.extremes(places)) for tail in self.tails[output])
        best = np.argmin(highs - lows)
        return float(centre + lows[best]), float(centre + highs[best])


def _histogram_range(values: Array) -> tuple[float, float]:
    """Nearly all of the first block, but not the far outliers of a heavy tail."""
    low, inner_low, inner_high, high = np.quantile(values, [0.0005, 0.025, 0.975, 0.9995])
    width = inner_high - inner_low
    low, high = max(low, inner_low - width), min(high, inner_high + width)
    margin = max(0.08 * (high - low), 1e-9 * abs(high)) or 1.0
    return float(low - margin), float(high + margin)

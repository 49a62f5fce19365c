"""The largest consistent subset (Cox 2007), found exactly and without trying every subset.

The subset of a given size with the least chi-squared is the one nearest its own weighted mean μ, in
units of each u. That order changes only where two results are equally near, so trying one μ between
each two such crossings finds it: O(n³ log n).

Any other consistent subset of that size becomes one of those by swapping one member at a time, its
chi-squared never rising. So a best-first search over swaps meets all ties, in order of chi-squared.
"""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from uncertainty.comparison.consensus import SIGNIFICANCE, chi_squared
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_RESULTS = 300
Subset = tuple[int, ...]
Array = NDArray[np.float64]


def largest_subsets(values: Sequence[float], uncertainties: Sequence[float]) -> Iterator[Subset]:
    """Every consistent subset of the largest size, least chi-squared first; none if no two agree."""
    n = len(values)
    limits = chdtri(np.arange(1, n), SIGNIFICANCE)
    if chi_squared(values, uncertainties) <= limits[-1]:
        yield tuple(range(n))
        return
    if n > MAX_RESULTS:
        message = _("The largest consistent subset takes at most %(most)s results a point, not %(n)s.")
        raise InputError(message % {"most": MAX_RESULTS, "n": n}, "reference")

    def ranked(subset: Subset) -> tuple[float, Subset]:
        # Rounded, so that the input's order and not the last bit decides between equals.
        return round(chi_squared([values[i] for i in subset], [uncertainties[i] for i in subset]), 9), subset

    x, u = np.array(values) - np.median(values), np.array(uncertainties)
    seen = _nearest_subsets(x, u, limits)
    queue = sorted(map(ranked, seen))
    while queue:
        subset = heapq.heappop(queue)[1]
        yield subset
        for other in set(_consistent_swaps(x, u, subset, limits[len(subset) - 2])) - seen:
            seen.add(other)
            heapq.heappush(queue, ranked(other))


def _nearest_subsets(x: Array, u: Array, limits: Array) -> set[Subset]:
    """The largest consistent subsets among those made of the results nearest to some μ."""
    i, j = np.triu_indices(len(x), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.concatenate([x[i] + (x[j] - x[i]) * u[i] / (u[i] + sign * u[j]) for sign in (1, -1)])
    edges = np.unique([x.min(), x.max(), *crossings[(crossings > x.min()) & (crossings < x.max())]])
    centres = (edges[:-1] + edges[1:]) / 2
    size, found = 2, set[Subset]()
    for mu in np.array_split(centres, len(centres) // 1000 + 1):
        offsets = x - mu[:, None]
        order = np.argsort(np.abs(offsets) / u, axis=1)
        r, w = np.take_along_axis(offsets, order, 1), (u**-2)[order]
        chi2 = np.cumsum(w * r * r, 1) - np.cumsum(w * r, 1) ** 2 / np.cumsum(w, 1)
        passes = chi2[:, 1:] <= limits
        largest = int(np.flatnonzero(passes.any(0)).max(initial=-1)) + 2
        if largest > size:
            size, found = largest, set()
        found.update(map(tuple, np.sort(order[passes[:, size - 2], :size]).tolist()))
    return found


def _consistent_swaps(x: Array, u: Array, subset: Subset, limit: float) -> Iterator[Subset]:
    inside = np.array(subset)
    outside = np.setdiff1d(np.arange(len(x)), inside)
    w = u**-2
    r = x - np.average(x[inside], weights=w[inside])
    others = 1 - np.eye(len(inside))
    s0, s1, s2 = ((others @ term[inside])[:, None] + term[outside] for term in (w, w * r, w * r * r))
    for leaves, joins in np.argwhere(s2 - s1**2 / s0 <= limit).tolist():
        yield tuple(sorted((*subset[:leaves], *subset[leaves + 1 :], int(outside[joins]))))

"""Degrees of equivalence between two laboratories."""

from dataclasses import dataclass
from itertools import combinations
from math import sqrt

from uncertainty.comparison.outcome import Analysis


@dataclass(frozen=True)
class Pair:
    """`lab` minus `other`; `first` and `second` are their places in the analysis's results."""

    lab: str
    other: str
    first: int
    second: int
    d: float
    U_d: float
    En: float


def pairwise(analysis: Analysis, band: str, point: str) -> list[Pair]:
    """Each pair of results at one point, once.

    On one artefact the reference cancels: u² = u₁² + u₂² + 2τ² + u_s². Two artefacts are linked only by
    the pilot's values: u² = u₁² + u₂² + u_ref₁² + u_ref₂² + 2u_s², the pilot's two measurements being
    taken as independent, which can only enlarge U.
    """
    rows = [
        (index, row, row.u, analysis.references[row.reference])
        for index, row in enumerate(analysis.results)
        if (row.band, row.point) == (band, point) and row.u is not None
    ]
    pairs = []
    for (i, one, u1, reference1), (j, two, u2, reference2) in combinations(rows, 2):
        variance = u1**2 + u2**2 + reference1.u_s**2
        if reference1 is reference2:
            d = one.value - two.value
            variance += 2 * (reference1.tau or 0.0) ** 2
        elif analysis.method == "pilot" and one.d is not None and two.d is not None:
            d = one.d - two.d
            variance += (reference1.u or 0.0) ** 2 + (reference2.u or 0.0) ** 2 + reference2.u_s**2
        else:
            continue
        U_d = 2 * sqrt(variance)
        pairs.append(Pair(one.lab, two.lab, i, j, d, U_d, d / U_d))
    return pairs

"""Correlated inputs: a Gaussian copula that keeps each input's distribution and the stated correlations."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander
from scipy.special import ndtr, ndtri, stdtrit

from uncertainty.montecarlo.variates import Array, Source

_TABLE_DRAWS = 2**17
_ORDERS = 40


class Marginal:
    """Turns standard normal scores into deviations of one input, in the same order."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        if len(sources) > 1:
            # A sum has no closed quantile function, so it is tabulated from a Latin hypercube.
            scores = ndtri((np.arange(_TABLE_DRAWS) + 0.5) / _TABLE_DRAWS)
            rng = np.random.default_rng(0)
            sample = np.sort(sum(rng.permutation(_quantile(source, scores)) for source in sources))
            self.grid = np.linspace(scores[0], scores[-1], 2001)
            self.table = np.interp(self.grid, scores, (sample - sample[::-1]) / 2)

    def __call__(self, scores: Array) -> Array:
        if len(self.sources) > 1:
            return np.interp(scores, self.grid, self.table)
        return _quantile(self.sources[0], scores) if self.sources else np.zeros_like(scores)

    def hermite_coefficients(self) -> Array:
        """Of unit length. One without a variance has no Pearson correlation, and passes as normal."""
        if not self.sources or any(source.dof <= 2 for source in self.sources):
            return np.eye(_ORDERS)[0]
        nodes, weights = hermegauss(100)
        norms = np.sqrt([float(math.factorial(order)) for order in range(_ORDERS + 1)])
        coefficients = ((weights * self(nodes)) @ hermevander(nodes, _ORDERS) / norms)[1:]
        return coefficients / math.hypot(*coefficients)


def _quantile(source: Source, scores: Array) -> Array:
    shape, scale, dof, inexactness = source
    if shape == "normal":
        return scale * scores
    if shape == "t":
        return scale * np.copysign(stdtrit(dof, ndtr(-np.minimum(np.abs(scores), 9))), scores)
    if shape == "two-point":
        return scale * np.sign(scores)
    uniform = 2 * ndtr(scores) - 1
    if inexactness > 1e-6 * scale:
        return np.copysign(_curvilinear(scale, inexactness, np.abs(uniform)), uniform)
    return scale * (np.sin(math.pi / 2 * uniform) if shape == "arcsine" else uniform)


def _curvilinear(a: float, d: float, probability: Array) -> Array:
    """The x within ± which a curvilinear trapezoid lies with that probability (JCGM 101, 6.4.3.2)."""
    x = np.linspace(max(a - d, 1e-9 * a), a + d, 2001)
    within = (x - (a - d) + x * np.log((a + d) / x)) / (2 * d)
    return np.interp(probability, np.append(0.0, within), np.append(0.0, x))


def score_correlations(wanted: Array, marginals: Sequence[Marginal]) -> tuple[Array, bool]:
    """The normal scores' correlations that give the inputs the wanted ones, and whether those are reached.

    By Mehler's formula, scores correlated by ρ give Σ aₖ bₖ ρᵏ, which rises with ρ.
    """
    coefficients = np.array([marginal.hermite_coefficients() for marginal in marginals])

    def resulting(rho: Array) -> Array:
        total = np.zeros_like(rho)
        for column in coefficients.T[::-1]:
            total = (total + np.outer(column, column)) * rho
        return total

    low, high = -np.ones_like(wanted), np.ones_like(wanted)
    for _halving in range(50):
        middle = (low + high) / 2
        above = resulting(middle) > wanted
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    values, vectors = np.linalg.eigh(high)
    nearest = (vectors * np.maximum(values, 0)) @ vectors.T
    nearest /= np.sqrt(np.outer(np.diag(nearest), np.diag(nearest)))
    return nearest, bool(np.abs(resulting(nearest) - wanted).max() < 0.005)

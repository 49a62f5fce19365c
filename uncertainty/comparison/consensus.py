"""Reference values formed from the participants' own results.

Each estimator also gives every member's covariance with the estimate. It comes off the variance of
that member's difference, since a result pulls the reference towards itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import erfc, exp, fsum, lgamma, log, pi, sqrt
from statistics import fmean, median

Floats = Sequence[float]
MAD_TO_S = 1.483
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Consensus:
    value: float
    u: float
    covariances: Floats
    tau: float | None = None
    s: float | None = None


def chi_squared(x: Floats, u: Floats, tau2: float = 0.0) -> float:
    """About the weighted mean, with n − 1 degrees of freedom (Cox 2002, procedure A)."""
    centre, _, weights = _weigh(x, u, tau2)
    return fsum(w * (xi - centre) ** 2 for xi, w in zip(x, weights, strict=True))


def probability_above(chi2: float, dof: int) -> float:
    """The chi-squared tail. For a whole dof it is a finite sum, which spares a command SciPy's import."""
    half, odd = chi2 / 2, dof % 2
    if not half:
        return 1.0
    powers = (j + odd / 2 for j in range(dof // 2))
    return min(1.0, odd * erfc(sqrt(half)) + fsum(exp(a * log(half) - half - lgamma(a + 1)) for a in powers))


def weighted_mean(x: Floats, u: Floats, tau: float | None = None) -> Consensus:
    """Weights 1/(u² + τ²). A member's covariance is u_ref², so u_d² = u² + τ² − u_ref² (Cox 2002)."""
    centre, variance, _ = _weigh(x, u, (tau or 0.0) ** 2)
    return Consensus(centre, sqrt(variance), [variance] * len(x), tau)


def dersimonian_laird(x: Floats, u: Floats) -> Consensus:
    """τ² from the excess of chi-squared over its expectation (DerSimonian and Laird 1986)."""
    # Σw − Σw²/Σw, summed over pairs so that one dominant weight does not cancel the rest.
    pairs = total = 0.0
    for weight in (1 / ui**2 for ui in u):
        pairs += 2 * weight * total
        total += weight
    excess = max(0.0, chi_squared(x, u) - (len(x) - 1))
    return weighted_mean(x, u, sqrt(excess * total / pairs))


def paule_mandel(x: Floats, u: Floats) -> Consensus:
    """The τ² at which chi-squared equals n − 1 (Paule and Mandel 1982).

    Chi-squared falls as τ² grows and is below n − 1 at the sample variance, so bisection cannot miss.
    """
    dof = len(x) - 1
    if chi_squared(x, u) <= dof:
        return weighted_mean(x, u, 0.0)
    low, high = 0.0, _deviation(x) ** 2
    while high - low > 1e-13 * (high + min(u) ** 2):
        middle = (low + high) / 2
        low, high = (middle, high) if chi_squared(x, u, middle) > dof else (low, middle)
    return weighted_mean(x, u, sqrt(high))


def arithmetic_mean(x: Floats, u: Floats) -> Consensus:
    """u = s/√n (GUM 4.2.3)."""
    return _from_scatter(fmean(x), _deviation(x), 1.0, u)


def sample_median(x: Floats, u: Floats) -> Consensus:
    """u = √(π/2n)·MADe: for normal data the median's variance is π/2 that of the mean."""
    return _from_scatter(median(x), _robust_start(x), sqrt(pi / 2), u)


def algorithm_a(x: Floats, u: Floats) -> Consensus:
    """The robust mean of ISO 13528 annex C, with u = 1.25·s/√n."""
    return _from_scatter(*robust_mean(x), 1.25, u)


def robust_mean(x: Floats) -> tuple[float, float]:
    """Algorithm A's x* and s*: pull in what lies beyond 1.5 s*, and repeat until nothing moves."""
    centre, s = median(x), _robust_start(x)
    start = s
    for _ in range(1000):
        low, high = centre - 1.5 * s, centre + 1.5 * s
        pulled = [low if xi < low else high if xi > high else xi for xi in x]
        last = centre, s
        centre, s = fmean(pulled), 1.134 * _deviation(pulled)
        if s <= 1e-6 * start:  # Most results are equal, and s* is shrinking to nothing.
            return median(x), 0.0
        if abs(centre - last[0]) + abs(s - last[1]) <= 1e-9 * s:
            break
    return centre, s


def _weigh(x: Floats, u: Floats, tau2: float) -> tuple[float, float, list[float]]:
    weights = [1 / (ui**2 + tau2) for ui in u]
    total = fsum(weights)
    return x[0] + fsum(w * (xi - x[0]) for xi, w in zip(x, weights, strict=True)) / total, 1 / total, weights


def _deviation(x: Floats) -> float:
    centre = x[0] + fmean([xi - x[0] for xi in x])
    return sqrt(fsum([(xi - centre) ** 2 for xi in x]) / (len(x) - 1))


def _robust_start(x: Floats) -> float:
    """MADe, or the sample deviation where more than half the results are equal."""
    centre = median(x)
    return MAD_TO_S * median([abs(xi - centre) for xi in x]) or _deviation(x)


def _from_scatter(value: float, s: float, factor: float, u: Floats) -> Consensus:
    """An estimate that gives every member the same say: the covariance is u²/n.

    That is exact for the mean, and for the robust estimates when the results are normal with one
    variance. Results too coarse to show a scatter fall back on their stated uncertainties.
    """
    n = len(u)
    spread = s or sqrt(fmean([ui**2 for ui in u]))
    return Consensus(value, factor * spread / sqrt(n), [ui**2 / n for ui in u], s=s)

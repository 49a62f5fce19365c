"""Coverage factors and probabilities of the normal and t distributions."""

import math
from functools import lru_cache
from statistics import NormalDist


@lru_cache(maxsize=1024)
def t_factor(p: float, dof: float = math.inf) -> float:
    """t_p(ν) of GUM G.3: ±t holds the fraction `p` of the distribution."""
    if dof > 1e12:
        return NormalDist().inv_cdf((1 + p) / 2)
    from scipy.special import stdtrit  # slow to import, and not needed for a stated k

    return float(stdtrit(dof, (1 + p) / 2))


def coverage_factor(p: float, dof: float = math.inf) -> float:
    """k at the effective degrees of freedom, truncated (GUM G.6.4); below 1, at `dof` itself."""
    nudged = dof * (1 + 1e-12)  # 3.9999999999999996 is 4
    return t_factor(p, math.floor(nudged) if 1 <= nudged < math.inf else dof)


def trapezoid_factor(p: float, beta: float) -> float:
    """k of a symmetric trapezoid whose top is `beta` of its base (EA-4/02, S10)."""
    half_width = p * (1 + beta) / 2 if beta > p / (2 - p) else 1 - math.sqrt((1 - p) * (1 - beta**2))
    return half_width / math.sqrt((1 + beta**2) / 6)


def probability_below(z: float, dof: float = math.inf) -> float:
    """The distribution function at `z` standard uncertainties from the estimate."""
    if math.isinf(dof):
        return math.erfc(-z / math.sqrt(2)) / 2
    from scipy.special import stdtr

    return float(stdtr(dof, z))

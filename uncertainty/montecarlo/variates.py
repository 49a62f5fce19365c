"""Variates of the distributions of JCGM 101, 6.4, written into a given array.

NumPy vectorises tan and log in float64 but not sin, cos or its own normal and t generators,
so angles are drawn through the half-angle identities.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from uncertainty.inputs import Component, bounded_divisor, shape_ratio

Array = NDArray[np.float64]


class Source(NamedTuple):
    """A distribution about zero. `scale` is the half-width of a bounded one, else the scale parameter."""

    shape: str
    scale: float
    dof: float = math.inf
    # Of a rectangle whose half-width is itself rectangular: the curvilinear trapezoid (6.4.3).
    inexactness: float = 0.0


def sources_of(components: Sequence[Component]) -> list[Source]:
    """Normal components add up to one normal; a trapezoid is the sum of two rectangles (6.4.4)."""
    normal = math.hypot(*(part.u for part in components if part.distribution == "normal"))
    sources = [Source("normal", normal)] if normal else []
    for part in components:
        if part.distribution == "t":
            sources.append(Source("t", part.u, part.dof))
        elif part.distribution != "normal":
            beta = shape_ratio(part.definition)
            width = part.u * bounded_divisor(part.distribution, beta)
            if part.distribution in ("triangular", "trapezoidal"):
                sources += [Source("rectangular", width * (1 + side * beta) / 2) for side in (1, -1)]
            elif part.distribution == "curvilinear-trapezoidal":
                sources.append(Source("rectangular", width, inexactness=width * beta))
            else:
                sources.append(Source(part.distribution, width))
    return sources


def draw(rng: Generator, source: Source, out: Array, spare: Array) -> float:
    """Fill `out`, whose length is even, and return the offset that has still to be added to it."""
    shape, scale, dof, inexactness = source
    if inexactness:
        for array, half_width in ((spare, inexactness), (out, 1.0)):
            rng.random(out=array)
            array -= 0.5
            array *= 2 * half_width
        spare += scale
        out *= spare
        return 0.0
    if shape == "normal":
        _box_muller(rng, scale, out, spare)
        return 0.0
    if shape == "t":
        _bailey(rng, scale, dof, out, spare)
        return 0.0
    if shape == "arcsine":
        _cosine_plus_one(rng, scale, out)
    else:
        rng.random(out=out)
        if shape == "two-point":
            np.rint(out, out=out)
        out *= 2 * scale
    return -scale


def _cosine_plus_one(rng: Generator, scale: float, out: Array) -> None:
    rng.random(out=out)
    out *= math.pi / 2
    np.tan(out, out=out)
    np.square(out, out=out)
    out += 1
    np.divide(2 * scale, out, out=out)


def _log_uniform(out: Array) -> None:
    np.subtract(1, out, out=out)  # never log(0)
    np.log(out, out=out)


def _box_muller(rng: Generator, scale: float, out: Array, spare: Array) -> None:
    """JCGM 101, C.4: r cos θ in the first half and r sin θ in the second."""
    half = len(out) // 2
    rng.random(out=out)
    radius, tangent, work = out[:half], out[half:], spare[:half]
    _log_uniform(radius)
    radius *= -2 * scale * scale
    np.sqrt(radius, out=radius)
    tangent *= math.pi
    np.tan(tangent, out=tangent)
    np.square(tangent, out=work)
    work += 1
    np.divide(radius, work, out=work)
    work += work
    tangent *= work
    np.subtract(work, radius, out=radius)


def _bailey(rng: Generator, scale: float, dof: float, out: Array, spare: Array) -> None:
    """The polar method for Student's t (Bailey, Math. Comp. 62 (1994) 779)."""
    rng.random(out=out)
    _log_uniform(out)
    out *= -2 / dof
    np.expm1(out, out=out)
    np.sqrt(out, out=out)
    size = scale * math.sqrt(dof)
    _cosine_plus_one(rng, size, spare)
    spare -= size
    out *= spare

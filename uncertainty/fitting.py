"""Least-squares calibration curves, with the uncertainty of what they predict (GUM H.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.rounding import Real
from uncertainty.schema import refusal, to_number

MAX_DEGREE = 10
MAX_POINTS = 10_000


class Prediction(NamedTuple):
    value: float
    u: float
    dof: float


@dataclass(frozen=True)
class Curve:
    """y = Σ coefficients[j] (x − origin)ʲ. `s` is the residual standard deviation.

    With stated uncertainties of y, `chi2` tests the fit and the covariance rests on them alone.
    """

    origin: float
    coefficients: list[float]
    covariance: list[list[float]]
    residuals: list[float]
    s: float
    dof: float
    chi2: float | None
    span: tuple[float, float]
    # The same curve in x scaled to ±1, where predictions lose no digits, and a root of its covariance.
    _scaled: Any = field(repr=False, compare=False)
    _root: Any = field(repr=False, compare=False)

    @property
    def u(self) -> list[float]:
        """The standard uncertainties of the coefficients."""
        return [math.sqrt(row[j]) for j, row in enumerate(self.covariance)]

    def correlation(self, first: int, second: int) -> float:
        scale = self.u[first] * self.u[second]
        return self.covariance[first][second] / scale if scale else 0.0

    def predict(self, x: Real) -> Prediction:
        """The curve's value at `x` (GUM H.15). The scatter of a new reading is not included."""
        powers = _scale(_floats([x], "x")[0], self.span) ** np.arange(len(self._scaled))
        return Prediction(float(powers @ self._scaled), math.hypot(*(powers @ self._root)), self.dof)

    def to_dict(self) -> dict[str, Any]:
        data = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return data | {"u": self.u, "span": list(self.span), "dof": self.dof if self.dof < math.inf else None}


@dataclass(frozen=True)
class Fit:
    """y = Σ coefficients[j] terms[j]. `s`, `dof` and `chi2` are as for a `Curve`."""

    coefficients: list[float]
    residuals: list[float]
    s: float
    dof: float
    chi2: float | None
    _root: Any = field(repr=False, compare=False)  # of the coefficients' covariance

    @property
    def u(self) -> list[float]:
        """The standard uncertainties of the coefficients."""
        return [math.hypot(*row) for row in self._root]

    def predict(self, terms: Sequence[float]) -> Prediction:
        row = np.array(terms, dtype=float)
        return Prediction(float(row @ self.coefficients), math.hypot(*(row @ self._root)), self.dof)


def fit_terms(terms: Sequence[Sequence[float]], y: Sequence[Real], *, u: Sequence[Real] | None = None) -> Fit:
    """Fit any model that is linear in its coefficients. `terms` has a row for each point.

    With no spare point and no `u`, nothing is known of the scatter: `dof` and the uncertainties are zero.
    """
    ys = _floats(y, "y")
    us = _weights(u, len(terms), len(ys))
    design = np.array(terms, dtype=float)
    if design.ndim != 2 or len(design) < design.shape[1] or not np.isfinite(design).all():
        raise refusal("x", _("there must be as many points as coefficients"))
    # Powers of a temperature differ by many orders of magnitude.
    sizes = np.abs(design).max(axis=0)
    sizes[sizes == 0] = 1
    fit = _solve(design / sizes, ys, us, is_weighted=u is not None)
    return replace(fit, coefficients=(fit.coefficients / sizes).tolist(), _root=fit._root / sizes[:, None])


def _weights(u: Sequence[Real] | None, xs: int, ys: int) -> Any:
    us = np.ones(xs) if u is None else _floats(u, "u")
    if not xs == ys == len(us):
        raise refusal("y", _("x, y and u must have the same number of points"))
    if (us <= 0).any():
        raise refusal("u", _("must be above zero, not %(value)s") % {"value": us.min()})
    return us


def _solve(design: Any, ys: Any, us: Any, is_weighted: bool) -> Fit:
    left, singular, right = np.linalg.svd(design / us[:, None], full_matrices=False)
    if singular[-1] <= 1e-13 * singular[0]:
        raise refusal("x", _("the points lie too close together for a curve of this degree"))
    root = right.T / singular
    coefficients = root @ (left.T @ (ys / us))
    residuals, spare = ys - design @ coefficients, len(ys) - len(coefficients)
    s = math.hypot(*residuals) / math.sqrt(spare) if spare else 0.0
    dof, chi2 = (math.inf, float(np.square(residuals / us).sum())) if is_weighted else (spare, None)
    return Fit(coefficients.tolist(), residuals.tolist(), s, dof, chi2, root if is_weighted else root * s)


def fit_polynomial(
    x: Sequence[Real],
    y: Sequence[Real],
    degree: int = 1,
    *,
    origin: Real = 0,
    u: Sequence[Real] | None = None,
) -> Curve:
    """Fit by ordinary least squares, or weighted by the independent uncertainties `u` of y."""
    if not 0 <= degree <= MAX_DEGREE:
        raise refusal("degree", _("must be 0 to %(limit)d") % {"limit": MAX_DEGREE})
    xs, ys = _floats(x, "x"), _floats(y, "y")
    us = _weights(u, len(xs), len(ys))
    if len(set(xs)) <= degree or len(xs) <= degree + (u is None):
        message = _("a curve of degree %(degree)d needs %(points)d points, at %(different)d different x")
        raise refusal(
            "x", message % {"degree": degree, "points": degree + 1 + (u is None), "different": degree + 1}
        )
    span, shift = (float(xs.min()), float(xs.max())), float(_floats([origin], "origin")[0])
    fit = _solve(polynomial.polyvander(_scale(xs, span), degree), ys, us, is_weighted=u is not None)
    scaled, root = np.array(fit.coefficients), fit._root
    # Column j holds the j-th power of the scaled x as a polynomial in x − origin.
    line = [_scale(shift, span), 2 / ((span[1] - span[0]) or 2)]
    change = np.zeros((degree + 1, degree + 1))
    with np.errstate(all="ignore"):
        for j in range(degree + 1):
            column = polynomial.polypow(line, j)
            change[: len(column), j] = column
        covariance = (change @ root) @ (change @ root).T
    if not np.isfinite(covariance).all():
        raise refusal("x", _("the uncertainty is too large to compute"))
    return Curve(
        shift,
        (change @ scaled).tolist(),
        covariance.tolist(),
        fit.residuals,
        fit.s,
        fit.dof,
        fit.chi2,
        span,
        scaled,
        root,
    )


def _scale(x: Any, span: tuple[float, float]) -> Any:
    return (2 * x - span[0] - span[1]) / ((span[1] - span[0]) or 2)


def _floats(values: Sequence[Real], where: str) -> Any:
    if len(values) > MAX_POINTS:
        raise refusal(
            where, _("has more than the limit of %(max_length)s entries") % {"max_length": MAX_POINTS}
        )
    try:
        return np.array([float(to_number(value)) for value in values])
    except InputError as error:
        raise refusal(where, str(error)) from None

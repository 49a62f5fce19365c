import math

import numpy as np
import pytest
from pytest import approx

from uncertainty import InputError
from uncertainty.fitting import fit_polynomial


def test_a_cubic_agrees_with_numpy():
    x = np.linspace(-30, 300, 12)
    y = 0.02 + 1e-4 * x - 3e-9 * x**3 + np.random.default_rng(1).normal(0, 0.002, 12)
    coefficients, covariance = np.polyfit(x, y, 3, cov=True)
    curve, powers = fit_polynomial(x, y, 3), 77.0 ** np.arange(3, -1, -1)
    assert curve.coefficients == approx(coefficients[::-1], rel=1e-8, abs=0)
    assert np.array(curve.covariance) == approx(covariance[::-1, ::-1], rel=1e-7, abs=0)
    assert curve.predict(77) == approx((powers @ coefficients, math.sqrt(powers @ covariance @ powers), 8))


def test_points_far_from_the_origin_lose_no_digits():
    y = [0.1, 0.4, 0.8, 1.7, 2.4, 3.7]
    near, far = (
        fit_polynomial([start + i for i in range(6)], y, 3).predict(start + 2.5) for start in (0, 10**7)
    )
    assert far == approx(near, rel=1e-9)


@pytest.mark.parametrize(
    ("x", "y", "words"),
    [
        ([1, 2], [1, 2], "3 points"),
        ([1, 1, 1], [1, 2, 3], "2 different"),
        ([1, 2, 3], [1, 2], "same number"),
        ([1, 2, 3], [1, 2, math.nan], "y: "),
    ],
)
def test_unusable_points_are_refused(x, y, words):
    with pytest.raises(InputError, match=words):
        fit_polynomial(x, y)

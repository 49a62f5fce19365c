"""The largest consistent subset against the definition: try every subset."""

import random
from itertools import combinations, islice

import numpy as np
import pytest
from scipy.stats import chi2

from uncertainty.comparison.subset import largest_subsets
from uncertainty.errors import InputError


def statistic(x, u, subset):
    x, u = np.take(x, subset), np.take(u, subset)
    return float(np.sum(((x - np.average(x, weights=u**-2)) / u) ** 2))


def by_enumeration(x, u):
    for size in range(len(x), 1, -1):
        limit = chi2.ppf(0.95, size - 1)
        if found := [s for s in combinations(range(len(x)), size) if statistic(x, u, s) <= limit]:
            return found
    return []


@pytest.mark.parametrize("digits", [0, 6])
def test_every_tie_is_found_in_order_of_chi_squared(digits):
    chance = random.Random(digits)
    tied = 0
    for _ in range(80):
        n, spread = chance.randint(2, 9), chance.choice([1, 3, 10])
        x = [round(chance.gauss(100, spread), digits) for _ in range(n)]
        u = [chance.choice([0.3, 0.5, 1.0, 1.0, 2.5]) for _ in range(n)]
        found = list(largest_subsets(x, u))
        assert sorted(found) == by_enumeration(x, u)
        statistics = [round(statistic(x, u, subset), 7) for subset in found]
        assert statistics == sorted(statistics)
        tied += len(found) > 1
    assert tied > 10


def test_dropping_the_worst_result_in_turn_would_miss_it():
    # The precise fourth result drags the mean, so the three that agree look like the outliers.
    assert list(largest_subsets([0.0, 0.1, -0.1, 10.0], [1.0, 1.0, 1.0, 0.01])) == [(0, 1, 2)]


def test_a_hundred_laboratories_with_forty_outliers():
    chance = random.Random(1)
    x = [chance.gauss(0, 0.5) for _ in range(60)] + [chance.choice([-1, 1]) * (30 + 5 * i) for i in range(40)]
    assert list(largest_subsets(x, [chance.uniform(0.8, 1.2) for _ in x])) == [tuple(range(60))]


def test_astronomically_many_ties_come_one_at_a_time():
    # With m threes beside the zeros, chi-squared is 9·50m/(50 + m): 68.6 ≤ 76.8 at 9; 75 ≤ 77.9 at 10.
    first = list(islice(largest_subsets([0.0] * 50 + [3.0] * 50, [1.0] * 100), 25))
    assert len(set(first)) == 25
    assert {len(subset) for subset in first} == {60}


def test_too_many_results_are_refused():
    with pytest.raises(InputError, match="at most 300"):
        next(largest_subsets(list(range(301)), [0.1] * 301))

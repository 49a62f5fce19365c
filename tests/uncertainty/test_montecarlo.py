import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.budgets import budget, codes, quantity, single
from uncertainty import InputError
from uncertainty.montecarlo.sampler import BLOCK, Sampler
from uncertainty.montecarlo.tally import Tally

RECTANGULAR = {"distribution": "rectangular", "half_width": 1}
ARCSINE = {"distribution": "arcsine", "half_width": 1}


@pytest.mark.parametrize(
    ("component", "law"),
    [
        ({"u": 2}, stats.norm(5, 2)),
        ({"u": 2, "dof": 3}, stats.norm(5, 2)),
        ({"u": 2, "distribution": "t", "dof": 2.5}, stats.t(2.5, 5, 2)),
        ({"readings": [1, 2, 3, 4, 5]}, stats.t(4, 5, 0.5**0.5)),
        (RECTANGULAR, stats.uniform(4, 2)),
        ({"resolution": 2}, stats.uniform(4, 2)),
        (ARCSINE, stats.arcsine(4, 2)),
        ({"distribution": "triangular", "half_width": 1}, stats.triang(0.5, 4, 2)),
        ({"distribution": "trapezoidal", "half_width": 1, "beta": 0.5}, stats.trapezoid(0.25, 0.75, 4, 2)),
    ],
)
@pytest.mark.parametrize("correlated", [False, True])
def test_variates_follow_their_distribution(component, law, correlated):
    pairs = [["x", "z", 0.5]] * correlated
    drawn = Sampler(
        budget("y = x", quantity("x", 5, component), quantity("z", 0, 1), correlations=pairs), 1
    ).run(0)[0]
    assert stats.kstest(drawn, law.cdf).pvalue > 0.001


@pytest.mark.parametrize("d", [0.5, 1])
@pytest.mark.parametrize("correlated", [False, True])
def test_a_curvilinear_trapezoid_is_a_mixture_of_rectangles(d, correlated):
    component = {"distribution": "curvilinear-trapezoidal", "half_width": 1000, "inexactness": 1000 * d}
    inputs = quantity("x", 5, component | {"unit": "mK"}, unit="°C"), quantity("z", 0, 1)
    drawn = Sampler(budget("y = x", *inputs, correlations=[["x", "z", 0.5]] * correlated), 1).run(0)[0]
    widths = 1 - d + 2 * d * (np.arange(200) + 0.5) / 200

    def cdf(x):
        return np.clip(0.5 + (x[:, None] - 5) / (2 * widths), 0, 1).mean(axis=1)

    assert stats.kstest(drawn, cdf).pvalue > 0.001
    assert drawn.std() == approx((1 / 3 + d**2 / 9) ** 0.5, rel=0.01)


def test_the_two_halves_of_a_normal_block_are_independent():
    first, second = Sampler(single({"u": 1}), 1).run(0).reshape(2, -1)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03
    assert abs(np.corrcoef(first**2, second**2)[0, 1]) < 0.03


@pytest.mark.parametrize("law", ["exponential", "poisson"])
def test_keeping_the_tails_equals_sorting_everything(law):
    values = getattr(np.random.default_rng(1), law)(3, 10 * BLOCK).astype(float)
    tally = Tally([0], len(values), 0.95)
    for block in values.reshape(10, 1, BLOCK):
        tally.add(block.copy())
    y, q = np.sort(values), int(0.95 * len(values) + 0.5)
    r, best = (len(y) - q + 1) // 2, np.argmin(y[q:] - y[:-q])
    assert tally.symmetric(0) == (y[r - 1], y[r - 1 + q])
    assert tally.shortest(0) == (y[best], y[best + q])
    assert (tally.means[0], tally.covariance[0, 0]) == approx((y.mean(), y.var(ddof=1)))


def test_a_seed_repeats_whatever_the_threads():
    model = budget(
        "y = a * b + a", quantity("a", 1, 0.1, ARCSINE), quantity("b", 2, {"readings": [1, 2, 3, 5]})
    )
    runs = [model.monte_carlo(200_001, seed=7, threads=threads, bins=20) for threads in (1, 2, 5)]
    assert runs[0] == runs[1] == runs[2]
    unseeded = model.monte_carlo(1000)
    assert model.monte_carlo(1000, unseeded.seed) == unseeded != model.monte_carlo(1000, unseeded.seed + 1)


@pytest.mark.parametrize(
    ("a", "b"), [([RECTANGULAR], [ARCSINE]), ([RECTANGULAR, 0.2], [ARCSINE, RECTANGULAR])]
)
def test_correlated_inputs_get_the_stated_correlation(a, b):
    pair = budget("y = a; z = b", quantity("a", 0, *a), quantity("b", 0, *b), correlations=[["a", "b", -0.6]])
    run = pair.monte_carlo(300_000, seed=1)
    assert run.output_correlations == [("y", "z", approx(-0.6, abs=0.005))]
    assert [r.u for r in run.outputs] == approx([r.u for r in pair.evaluate().outputs.values()], rel=0.005)


def test_full_correlation_cancels_or_is_said_to_be_out_of_reach():
    def difference(other):
        inputs = quantity("a", 0, RECTANGULAR), quantity("b", 0, other)
        return budget("y = a - b", *inputs, correlations=[["a", "b", 1]]).monte_carlo(200_000, seed=1)

    assert difference(RECTANGULAR).u == approx(0, abs=1e-6)
    assert codes(difference(1)) == ["correlation-not-reached"]


def test_trials_outside_the_domain_are_counted():
    run = budget("y = sqrt(x)", quantity("x", 0.5, RECTANGULAR)).monte_carlo(200_000, seed=1)
    assert run.outside_domain / run.trials == approx(0.25, abs=0.004)
    assert run.interval == approx((math.sqrt(1.5 * 0.025), math.sqrt(1.5 * 0.975)), abs=0.005)
    assert codes(run) == ["outside-domain"]


def test_adaptive_procedure_validates_a_normal_sum():
    """JCGM 101, 9.2.2."""
    total = budget("y = a + b + c + d", *(quantity(name, 0, 1) for name in "abcd"))
    run = total.monte_carlo("adaptive", seed=1)
    assert (run.validates_gum, run.validation.tolerance, run.warnings) == (True, 0.05, [])
    assert run.interval == approx((-3.92, 3.92), abs=0.02)
    assert 10 * BLOCK <= run.trials < 4 * 10**6


def test_adaptive_procedure_says_when_it_does_not_settle():
    assert "not-stable" in codes(
        single(RECTANGULAR | {"half_width": 17}).monte_carlo("adaptive", seed=1, digits=4)
    )


def test_few_readings_and_few_trials_are_warned_of():
    assert codes(single({"readings": [1, 2, 3]}).monte_carlo(1000, seed=1)) == ["no-variance", "few-trials"]


def test_the_histogram_is_a_density():
    histogram = single(RECTANGULAR, 10).monte_carlo(300_000, seed=1, bins=20).histogram
    assert histogram.low < 9 < 11 < histogram.high
    assert histogram.density[3:-3] == approx([0.5] * 14, rel=0.03)


def test_memory_is_less_than_the_trials_would_take():
    model = single({"u": 1})
    tracemalloc.start()
    model.monte_carlo(10**6, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 10**6


@pytest.mark.parametrize(
    "keys",
    [{"trials": 10**12}, {"trials": 0}, {"trials": "many"}, {"trials": 1000.5}, {"seed": -1}, {"threads": 0}],
)
def test_limits_are_refused_by_name(keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}: .*limits"):
        single({"u": 1}).monte_carlo(**keys)

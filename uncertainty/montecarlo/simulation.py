"""The procedure of JCGM 101, clauses 7 and 8: how many trials, and what they say of the GUM result."""

import math
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from uncertainty.advice import Advice
from uncertainty.coverage import coverage_factor
from uncertainty.language import gettext as _
from uncertainty.montecarlo.result import Histogram, MonteCarloResult, Validation
from uncertainty.montecarlo.sampler import BLOCK, Sampler, trial_cost
from uncertainty.montecarlo.tally import Tally, outside_count
from uncertainty.montecarlo.variates import Array
from uncertainty.result import Result
from uncertainty.rounding import round_significant
from uncertainty.schema import quoted, refusal

if TYPE_CHECKING:
    from uncertainty.budget import Budget

MIN_TRIALS = 100
MAX_TRIALS = 10**8
MAX_ADAPTIVE_TRIALS = 10**7
MAX_WORK = 2 * 10**10  # trials times the operations of one
MAX_KEPT = 10**7  # trials outside the intervals of all outputs, which are held in memory
DEFAULT_P = 0.95  # for a budget that states k

Progress = Callable[[float], object]


def numerical_tolerance(u: float, digits: int) -> float:
    """δ of 7.9.2: half a unit of the last meaningful digit."""
    return 10.0 ** int(round_significant(u, digits).as_tuple().exponent) / 2 if 0 < u < math.inf else 0.0


def simulate(
    budget: "Budget",
    trials: int | str,
    seed: int | None,
    digits: int,
    threads: int,
    bins: int,
    progress: Progress | None,
) -> MonteCarloResult:
    seed = secrets.randbelow(10**9) if seed is None else _whole("seed", seed, 0, 2**64 - 1)
    digits, threads, bins = (
        _whole("digits", digits, 1, 4),
        _whole("threads", threads, 1, 64),
        _whole("bins", bins, 0, 1000),
    )
    report = progress or (lambda fraction: None)
    first_order = list(budget.evaluate().outputs.values())
    centres, p = [result.value for result in first_order], budget.p or DEFAULT_P
    most = int(min(MAX_TRIALS, MAX_WORK / trial_cost(budget), MAX_KEPT / (1 - p) / len(centres)))
    adaptive = trials == "adaptive"
    count = _whole(
        "trials",
        min(most, MAX_ADAPTIVE_TRIALS) if adaptive else trials,
        max(MIN_TRIALS, math.ceil(2 / (1 - p))),
        most,
    )
    sampler = Sampler(budget, seed)
    warnings = list(_on_inputs(budget, sampler))
    if adaptive:
        count, stable = _adapt(sampler, centres, p, digits, count, threads, report)
        if not stable:
            message = _(
                "The results had not settled to %(digits)d significant digits after %(trials)d trials."
            )
            warnings.append(Advice("not-stable", message % {"digits": digits, "trials": count}))
    tally, done = Tally(centres, count, p, bins), 0
    for block in _blocks(sampler, count, threads):
        done += block.shape[1]
        tally.add(block)
        report((adaptive + done / count) / (adaptive + 1))
    if outside_count(tally.valid, p) < 1 or tally.valid < 2:
        raise refusal(
            "model",
            _("is not defined in %(lost)d of %(trials)d trials")
            % {"lost": count - tally.valid, "trials": count},
        )
    if not np.isfinite(tally.covariance).all():
        raise refusal("model", _("the uncertainty is too large to compute"))
    warnings += _on_trials(count, tally.valid, 0 if adaptive else round(1e4 / (1 - p)))
    results = [
        _result(tally, index, gum, count, seed, digits, warnings) for index, gum in enumerate(first_order)
    ]
    if len(results) == 1:
        return results[0]
    correlations = [
        (a.name, b.name, float(np.clip(tally.covariance[i, j] / a.u / b.u, -1, 1)) if a.u and b.u else 0.0)
        for (i, a), (j, b) in combinations(enumerate(results), 2)
    ]
    return replace(results[0], outputs=results, output_correlations=correlations)


def _whole(key: str, value: Any, least: int, most: int) -> int:
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or not least <= value <= most:
        message = _("must be a whole number within the limits %(least)d to %(most)d, not %(value)s")
        raise refusal(key, message % {"least": least, "most": most, "value": quoted(value)})
    return int(value)


def _blocks(sampler: Sampler, trials: int, threads: int) -> Iterator[Array]:
    """Blocks always come in their own order, so every sum is the same whatever ran them."""
    total = -(-trials // BLOCK)
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, total, threads):
            numbers = range(first, min(first + threads, total))
            blocks = pool.map(sampler.run, numbers) if threads > 1 else map(sampler.run, numbers)
            for number, block in zip(numbers, blocks, strict=True):
                yield block[:, : trials - number * BLOCK]


def _adapt(
    sampler: Sampler, centres: list[float], p: float, digits: int, most: int, threads: int, report: Progress
) -> tuple[int, bool]:
    """The trials that 7.9.4 needs, and whether they reach the tolerance δ.

    It aims at δ/5, as 8.2 advises for a validation, and takes at least ten batches,
    since the scatter of two can be small by chance.
    """
    size = BLOCK * math.ceil(100 / (1 - p) / BLOCK)
    rows: list[list[list[float]]] = []
    tally, done, excess = Tally(centres, size, p), 0, math.inf
    for block in _blocks(sampler, most // size * size, threads):
        tally.add(block)
        done += BLOCK
        report(done / most / 2)
        if done % size:
            continue
        if outside_count(tally.valid, p) < 2:
            return done, False
        spread = np.sqrt(np.abs(np.diag(tally.covariance)))
        rows.append([[tally.means[i], spread[i], *tally.symmetric(i)] for i in range(len(centres))])
        tally = Tally(centres, size, p)
        if len(rows) >= 10:
            with np.errstate(all="ignore"):
                batches = np.array(rows)
                scatter = 2 * (batches - batches[0]).std(axis=0, ddof=1).max(axis=1) / math.sqrt(len(rows))
                pooled = np.sqrt(np.square(batches[:, :, 1]).mean(axis=0))
                excess = np.max(scatter / [numerical_tolerance(float(u), digits) or 1e-300 for u in pooled])
            if excess <= 0.2:
                break
    return done or most, bool(excess <= 1)


def _result(
    tally: Tally, index: int, gum: Result, trials: int, seed: int, digits: int, warnings: list[Advice]
) -> MonteCarloResult:
    u, interval = math.sqrt(max(tally.covariance[index, index], 0)), tally.symmetric(index)
    expanded = coverage_factor(tally.p, gum.dof) * gum.u
    ends = (gum.value - expanded, gum.value + expanded)
    check = Validation(
        ends, abs(ends[0] - interval[0]), abs(ends[1] - interval[1]), numerical_tolerance(gum.u or u, digits)
    )
    histogram = None
    if tally.bins:
        low, high = tally.ranges[index]
        density = tally.counts[index] / tally.valid / ((high - low) / tally.bins)
        histogram = Histogram(gum.value + low, gum.value + high, density.tolist())
    return MonteCarloResult(
        name=gum.name,
        trials=trials,
        seed=seed,
        outside_domain=trials - tally.valid,
        p=tally.p,
        mean=float(tally.means[index]),
        u=u,
        interval=interval,
        shortest=tally.shortest(index),
        validates_gum=gum.reported is not None and max(check.d_low, check.d_high) <= check.tolerance,
        validation=check,
        histogram=histogram,
        warnings=warnings,
    )


def _on_inputs(budget: "Budget", sampler: Sampler) -> Iterator[Advice]:
    if any(part.distribution == "t" and part.dof <= 2 for row in budget.inputs for part in row.counted):
        message = _(
            "A t distribution with 2 or fewer degrees of freedom, as from 3 readings, has no variance. "
            "The mean and u of the trials do not settle; rely on the interval."
        )
        yield Advice("no-variance", message)
    if not all(joint.reached for joint in sampler.joint):
        message = _(
            "The stated correlations could not be reached with these distributions. The trials use weaker"
            " ones."
        )
        yield Advice("correlation-not-reached", message)


def _on_trials(trials: int, valid: int, advised: int) -> Iterator[Advice]:
    if valid < trials:
        message = _(
            "%(lost)d of %(trials)d trials left the model's domain. The results are of the other trials only."
        )
        yield Advice("outside-domain", message % {"lost": trials - valid, "trials": trials})
    if trials < advised:
        message = _("JCGM 101 advises at least %(advised)d trials at this coverage probability.")
        yield Advice("few-trials", message % {"advised": advised})

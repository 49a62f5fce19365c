"""The uncertainty engine beside suncal, metrolopy and GTC: `python -m benchmarks.engine`.

Times are the least CPU time of interleaved repeats, and still rise on a saturated machine.
Memory is the peak that tracemalloc sees, NumPy's arrays included. Exits 1 if a target is missed.
"""

import gc
import math
import platform
import re
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import GTC
import metrolopy
import numpy as np
import suncal

from uncertainty import Budget

TRIALS = 10**6
REPEATS = 15
DIVISORS = {"normal": 1, "rectangular": math.sqrt(3), "arcsine": math.sqrt(2)}


class Row(NamedTuple):
    name: str
    value: float
    shape: str
    width: float
    dof: float = math.inf


class Problem(NamedTuple):
    expression: str
    function: Callable[..., Any]
    rows: list[Row]


PROBLEMS = {
    "nine-input sum": Problem(
        "x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + x9",
        lambda a, b, c, d, e, f, g, h, i: a + b + c + d + e + f + g + h + i,
        [Row(f"x{i}", i, "normal" if i % 2 else "rectangular", 0.01 * i) for i in range(1, 10)],
    ),
    "GUM H.1": Problem(
        "ls + d0 + d1 + d2 - ls * (da * (tb + tc) + al * dt)",
        lambda ls, d0, d1, d2, al, da, tb, tc, dt: ls + d0 + d1 + d2 - ls * (da * (tb + tc) + al * dt),
        [
            Row("ls", 50000623, "normal", 25, 18),
            Row("d0", 215, "normal", 5.8, 24),
            Row("d1", 0, "normal", 3.9, 5),
            Row("d2", 0, "normal", 6.7, 8),
            Row("al", 11.5e-6, "rectangular", 2e-6),
            Row("da", 0, "rectangular", 1e-6, 50),
            Row("tb", -0.1, "normal", 0.2),
            Row("tc", 0, "arcsine", 0.5),
            Row("dt", 0, "rectangular", 0.05, 2),
        ],
    ),
    "JCGM 101 9.3": Problem(
        "(m + dm) * (1 + (ra - 1.2) * (1 / rw - 1 / rr)) - 100000",
        lambda m, dm, ra, rw, rr: (m + dm) * (1 + (ra - 1.2) * (1 / rw - 1 / rr)) - 100000,
        [
            Row("m", 100000, "normal", 0.05),
            Row("dm", 1.234, "normal", 0.02),
            Row("ra", 1.2, "rectangular", 0.1),
            Row("rw", 8000, "rectangular", 1000),
            Row("rr", 8000, "rectangular", 50),
        ],
    ),
}


def our_budget(problem: Problem) -> Budget:
    inputs = []
    for row in problem.rows:
        size = {"u" if row.shape == "normal" else "half_width": row.width}
        component = {**size, "distribution": row.shape, "dof": str(row.dof)}
        inputs.append({"name": row.name, "value": row.value, "components": [component]})
    return Budget.from_dict({"model": f"y = {problem.expression}", "inputs": inputs, "coverage": {"p": 0.95}})


def with_suncal(problem: Problem) -> Callable[[], Any]:
    model = suncal.Model(f"y = {problem.expression}")
    for row in problem.rows:
        shape = {"rectangular": "uniform"}.get(row.shape, row.shape)
        model.var(row.name).measure(row.value).typeb(
            shape, **{"std" if shape == "normal" else "a": row.width}
        )

    def run() -> Any:
        interval = model.monte_carlo(TRIALS).expand("y", conf=0.95)
        return interval.low, interval.high

    return run


def with_metrolopy(problem: Problem) -> Callable[[], Any]:
    shapes = {
        "normal": metrolopy.NormalDist,
        "rectangular": lambda centre, width: metrolopy.UniformDist(center=centre, half_width=width),
        "arcsine": lambda centre, width: metrolopy.ArcSinDist(center=centre, half_width=width),
    }
    y = problem.function(*(metrolopy.gummy(shapes[row.shape](row.value, row.width)) for row in problem.rows))
    y.p, y.cimethod = 0.95, "symmetric"

    def run() -> Any:
        y.sim(TRIALS)
        found = y.xsim, y.usim, y.cisim
        metrolopy.Distribution.clear_all()
        return found[2]

    return run


def with_gtc(problem: Problem) -> Callable[[], Any]:
    rows = [(row.value, row.width / DIVISORS[row.shape], row.dof) for row in problem.rows]

    def run() -> Any:
        y = problem.function(*[GTC.ureal(*row) for row in rows])
        return y.x, y.u, y.df

    return run


def least_times(runs: dict[str, Callable[[], Any]], loops: int = 1) -> dict[str, float]:
    least = dict.fromkeys(runs, math.inf)
    for _repeat in range(REPEATS):
        for name, run in runs.items():
            start = time.process_time()
            for _loop in range(loops):
                run()
            least[name] = min(least[name], (time.process_time() - start) / loops)
    return least


def peak_mib(run: Callable[[], Any]) -> float:
    gc.collect()
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def measure(title: str, problem: Problem) -> bool:
    budget = our_budget(problem)
    runs = {
        "ours": lambda: budget.monte_carlo(TRIALS, seed=1).interval,
        "suncal": with_suncal(problem),
        "metrolopy": with_metrolopy(problem),
    }
    result, gtc = budget.evaluate(), with_gtc(problem)
    np.testing.assert_allclose(gtc(), (result.value, result.u, result.dof), rtol=1e-9)
    for run in runs.values():
        np.testing.assert_allclose(run(), runs["ours"](), rtol=0, atol=0.04 * result.u)
    times, peaks = least_times(runs), {name: peak_mib(run) for name, run in runs.items()}
    first = least_times({"ours": budget.evaluate, "GTC": gtc}, loops=300)
    speed = min(times["suncal"], times["metrolopy"]) / times["ours"]
    memory = peaks["ours"] / min(peaks["suncal"], peaks["metrolopy"])
    print(f"\n{title}")
    for name in runs:
        print(f"  Monte Carlo, {name:10}{1e3 * times[name]:7.1f} ms {peaks[name]:6.1f} MiB")
    print(f"  {speed:.1f} times as fast as the faster peer, in {100 * memory:.0f} % of the lesser memory")
    ratio = first["GTC"] / first["ours"]
    print(f"  evaluate: {1e6 * first['ours']:.1f} µs, GTC {1e6 * first['GTC']:.1f} µs, {ratio:.1f} times")
    return speed >= 2 and memory <= 0.2 and ratio >= 2


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    return (name[1] if name else platform.processor()) + (", AVX-512" if "avx512f" in text else "")


if __name__ == "__main__":
    print(f"{processor()}; Python {platform.python_version()}, NumPy {np.__version__}; one thread, float64")
    reached = [measure(title, problem) for title, problem in PROBLEMS.items()]
    sys.exit(not all(reached))

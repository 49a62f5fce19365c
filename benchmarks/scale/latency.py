"""One client's waits over HTTP. The sites take turns request by request, so they share any disturbance."""

import math
import random
import re
import time
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

from benchmarks.scale.cases import AFFECTED, CASES, OTHERS, Case, ask
from benchmarks.scale.sites import Site

TARGET_MS, AFFECTED_MS, MOST_GROWTH = 150, 1000, 2
WARM_UP = 2


def percentile(values: Sequence[float], share: float = 0.95) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1]


def _times(sites: Sequence[Site], cases: Sequence[Case], repeats: int) -> dict[Case, list[list[float]]]:
    @cache
    def client(site: Site, user: str, is_api: bool) -> Any:
        return site.api(user) if is_api else site.signed_in(user)

    times: dict[Case, list[list[float]]] = {case: [[] for _site in sites] for case in cases}
    chance = random.Random(0)
    for turn in range(-WARM_UP, repeats):
        for case in cases:
            for site, own in zip(sites, times[case], strict=True):
                asker = client(site, case.user, case.path.startswith("/api/"))
                began = time.perf_counter()
                response = ask(case, asker, site.facts, chance)
                own += [1000 * (time.perf_counter() - began)] * (turn >= 0)
                assert response.status_code == 200, f"{site.name}, {case}: {response.status_code}"
    return times


def measure(sites: Sequence[Site], repeats: int, only: str = "") -> bool:
    """Whether the targets are met. The first two sites are the smaller and the larger on PostgreSQL."""
    times = _times(sites, [case for case in CASES if re.search(only, f"{case.group} {case}")], repeats)
    print(f"\nMedian / 95th percentile in ms, of {repeats}: {'; '.join(site.name for site in sites)}")
    groups = defaultdict(list)
    for case, each in times.items():
        groups[case.group].append(case)
        print(*(f"{percentile(own, 0.5):4.0f} /{percentile(own):4.0f} " for own in each), case)

    names = " | ".join(site.name for site in sites)
    print(f"\n| 95th percentile in ms | cases | {names} | growth | slowest case | target |")
    print("| --- " * (len(sites) + 5) + "|")
    met = True
    for group, cases in groups.items():
        pooled = [percentile([ms for case in cases for ms in times[case][n]]) for n in range(len(sites))]
        growth, slowest = pooled[1] / pooled[0], max(percentile(times[case][1]) for case in cases)
        is_met = (
            slowest < AFFECTED_MS if group == AFFECTED else pooled[1] < TARGET_MS and growth <= MOST_GROWTH
        )
        met &= is_met or group == OTHERS
        verdict = "none" if group == OTHERS else "met" if is_met else "missed"
        figures = " | ".join(f"{ms:.0f}" for ms in pooled)
        print(
            f"| {group} | {len(cases)} | {figures} | {growth:.2f} | {slowest:.0f} | {verdict} |", flush=True
        )
    return met

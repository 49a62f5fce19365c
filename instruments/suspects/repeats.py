"""Which of several readings of one thing disagree with the rest."""

from collections.abc import Callable, Mapping
from statistics import fmean, median

Values = Mapping[int, float]  # by position in their list


def strays(values: Values, allowed: Callable[[int], float]) -> list[int] | None:
    """Those far from the mean of the others; `allowed` takes how many the others are.

    None where they disagree and no majority says who is right.
    """
    kept = dict(values)
    while len(kept) > 1:
        middle = median(kept.values())
        furthest = max(kept, key=lambda at: abs(kept[at] - middle))
        others = [value for at, value in kept.items() if at != furthest]
        if abs(kept[furthest] - fmean(others)) <= allowed(len(others)) * (1 + 1e-9):
            break
        del kept[furthest]
        if 2 * len(kept) <= len(values):
            return None
    return [at for at in values if at not in kept]


def further_from(values: Values, expected: float, allowed: float) -> list[int]:
    """Of readings with no majority, those that stand apart from the likeliest; all, if none is likeliest."""
    best = min(values.values(), key=lambda value: abs(value - expected))
    apart = [at for at, value in values.items() if abs(value - best) > allowed]
    is_clear = all(abs(values[at] - expected) > 1.5 * abs(best - expected) for at in apart)
    return apart if apart and is_clear else list(values)

"""The Shewhart chart of individual values on which intermediate checks are watched."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from django.utils.translation import gettext as _

D2 = 1.128  # expected range of two normal values, in standard deviations
LEAST_BASELINE = 5
BASELINE = 10
RUN = 9
TREND = 6


@dataclass(frozen=True)
class ControlLimits:
    centre: float
    sigma: float
    baseline: int

    @property
    def lower(self) -> float:
        return self.centre - 3 * self.sigma

    @property
    def upper(self) -> float:
        return self.centre + 3 * self.sigma


def control_limits(values: Sequence[float], resolution: float = 0.0) -> ControlLimits | None:
    """Limits from the first values only, so that a later shift cannot widen its own limits.

    Sigma is never taken below the rounding of the values: equal readings would otherwise make
    the next change of one digit a signal.
    """
    baseline = values[:BASELINE]
    if len(baseline) < LEAST_BASELINE:
        return None
    sigma = fmean(abs(after - before) for before, after in pairwise(baseline)) / D2
    return ControlLimits(fmean(baseline), max(sigma, resolution / 6**0.5), len(baseline))


def signals(values: Sequence[float], limits: ControlLimits | None) -> list[list[str]]:
    """For each value, the rules that it breaks."""
    return [_broken(values[: index + 1], limits) if limits else [] for index in range(len(values))]


def _broken(values: Sequence[float], limits: ControlLimits) -> list[str]:
    found = []
    if abs(values[-1] - limits.centre) > 3 * limits.sigma + 1e-12:
        found.append(_("Outside the control limits"))
    if len(values) >= RUN and _one_sign([value - limits.centre for value in values[-RUN:]]):
        found.append(_("Nine in a row on one side of the centre"))
    if len(values) >= TREND and _one_sign([after - before for before, after in pairwise(values[-TREND:])]):
        found.append(_("Six in a row rising or falling"))
    return found


def _one_sign(differences: Sequence[float]) -> bool:
    return min(differences) > 1e-12 or max(differences) < -1e-12

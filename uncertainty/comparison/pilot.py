"""The pilot's runs: the reference values they give, and how stable and repeatable the artefacts are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import sqrt
from typing import Any

from uncertainty.comparison.inputs import PHASES, PilotRun, Result, place
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.rounding import round_to_step


@dataclass(frozen=True)
class Loop:
    """One artefact at one point. The loop is open where a side is missing."""

    band: str
    artefact: str
    point: str
    before: Decimal | None
    after: Decimal | None
    value: Decimal
    u: float | None


def to_step(value: Decimal, step: Decimal | None) -> Decimal:
    return value if step is None else round_to_step(value, step)


class Pilot:
    """The loops of a set of runs. With `step`, each side's mean is rounded, and then their mean."""

    def __init__(self, runs: Iterable[PilotRun], step: Decimal | None = None) -> None:
        grouped = defaultdict(list)
        for run in runs:
            grouped[run.measurand].append(run)
        self.loops = {measurand: _loop(own, step) for measurand, own in grouped.items()}

    def loop_of(self, result: Result) -> Loop | None:
        """The loop a result belongs to. What either table leaves blank matches, if only one loop does."""
        if loop := self.loops.get(result.measurand):
            return loop
        fits = [
            loop
            for loop in self.loops.values()
            if all(
                not ours or not theirs or ours == theirs
                for ours, theirs in (
                    (loop.band, result.band),
                    (loop.artefact, result.artefact),
                    (loop.point, result.point),
                )
            )
        ]
        return fits[0] if len(fits) == 1 else None

    def stability(self) -> dict[str, dict[str, Any]]:
        """By band: the largest change of any artefact, taken as the width of a rectangular distribution."""
        bands: dict[str, dict[str, Any]] = {}
        for loop in self.loops.values():
            if loop.before is None or loop.after is None:
                continue
            change = float(abs(loop.before - loop.after))
            if loop.band not in bands or change > bands[loop.band]["change"]:
                u = change / (2 * sqrt(3))
                bands[loop.band] = {"change": change, "u": u, "artefact": loop.artefact, "point": loop.point}
        return bands


def repeatability(runs: Iterable[PilotRun]) -> dict[str, float]:
    """Each artefact's standard deviation before circulation, pooled over its points; the best first."""
    series = defaultdict(list)
    for run in runs:
        if run.phase == "before":
            series[run.measurand].append(run.value)
    squares: dict[str, Decimal] = defaultdict(Decimal)
    dof: dict[str, int] = defaultdict(int)
    for (artefact, _point), values in series.items():
        centre = _mean(values)
        squares[artefact] += sum((value - centre) ** 2 for value in values)
        dof[artefact] += len(values) - 1
    pooled = {artefact: sqrt(squares[artefact] / n) for artefact, n in dof.items() if n}
    return dict(sorted(pooled.items(), key=lambda item: item[1]))


def _mean(values: Sequence[Decimal]) -> Decimal:
    return sum(values, Decimal(0)) / len(values)


def _loop(runs: list[PilotRun], step: Decimal | None) -> Loop:
    first = runs[0]
    bands = list(dict.fromkeys(run.band for run in runs if run.band)) or [""]
    if len(bands) > 1:
        message = _("The pilot's runs%(place)s are in more than one band: %(bands)s.")
        raise InputError(message % {"place": place(*first.measurand), "bands": ", ".join(bands)}, "band")
    sides = [[run.value for run in runs if run.phase == phase] for phase in PHASES]
    before, after = (to_step(_mean(side), step) if side else None for side in sides)
    value = to_step(_mean([side for side in (before, after) if side is not None]), step)
    # The runs share their equipment, so averaging them does not shrink the pilot's uncertainty.
    u = max((u for run in runs if (u := run.u) is not None), default=None)
    return Loop(bands[0], first.artefact, first.point, before, after, value, u)

"""What a Monte Carlo run found."""

from dataclasses import asdict, dataclass, field
from typing import Any

from uncertainty.advice import Advice


@dataclass(frozen=True)
class Validation:
    """JCGM 101, clause 8: how far the ends of the first-order interval lie from those found."""

    gum_interval: tuple[float, float]
    d_low: float
    d_high: float
    tolerance: float


@dataclass(frozen=True)
class Histogram:
    """Equal bins from `low` to `high`, as a probability density of all the valid trials."""

    low: float
    high: float
    density: list[float]


@dataclass(frozen=True)
class MonteCarloResult:
    """For the first output; `outputs` has all of them when there are several.

    `outside_domain` of the `trials` gave no finite value, and the statistics are of the others.
    """

    name: str
    trials: int
    seed: int
    outside_domain: int
    p: float
    mean: float
    u: float
    interval: tuple[float, float]
    shortest: tuple[float, float]
    validates_gum: bool
    validation: Validation
    histogram: Histogram | None = field(repr=False)
    warnings: list[Advice]
    outputs: list["MonteCarloResult"] = field(default_factory=list, repr=False)
    output_correlations: list[tuple[str, str, float]] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return _as_json(asdict(self))


def _as_json(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _as_json(v) for key, v in node.items() if key == "warnings" or v not in (None, [])}
    return [_as_json(item) for item in node] if isinstance(node, list | tuple) else node

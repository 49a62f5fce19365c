"""What an analysis found. All of it goes to JSON and back, so that it can be frozen."""

from dataclasses import dataclass, field
from typing import Any, Self

from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_

MESSAGES = {
    "borderline": N_("%(lab)s%(place)s: En = %(En)s is close to the limit."),
    "bias-high": N_("%(lab)s is above the reference in %(count)s of %(total)s results."),
    "bias-low": N_("%(lab)s is below the reference in %(count)s of %(total)s results."),
    "small-U": N_(
        "%(lab)s claims a much smaller U than the pilot in %(count)s of %(total)s results, "
        "down to %(U)s against %(other)s."
    ),
    "small-U-among": N_(
        "%(lab)s claims a much smaller U than the others in %(count)s of %(total)s results, "
        "down to %(U)s against their median of %(other)s."
    ),
    "digits": N_("%(lab)s gives U to more decimals than the value in %(count)s of %(total)s results."),
    "open-loop": N_("The pilot measured %(artefact)s on one side of the circulation only."),
    "no-stability": N_("No artefact of the band %(band)s closed its loop, so its stability is unknown."),
    "alone": N_("No reference value%(place)s: a consensus needs two results or more."),
    "no-subset": N_("No reference value%(place)s: no two results agree."),
    "inconsistent": N_("The results%(place)s scatter more than their uncertainties allow (p = %(p)s)."),
    "outlier": N_(
        "%(lab)s%(place)s gets no verdict: it is over 3 robust standard deviations from the median, "
        "and passes only by a spread that comes from the results themselves."
    ),
    "two-disagree": N_(
        "%(lab)s%(place)s gets no verdict: the reference value rests on two results that disagree, "
        "and nothing shows which is right."
    ),
    "split": N_(
        "%(lab)s%(place)s gets no verdict: the results form two equal groups that disagree, "
        "and nothing shows which is right."
    ),
    "ties": N_("Other subsets%(place)s are as large and consistent; the smallest chi-squared was taken."),
}


@dataclass
class Reference:
    """The reference value of one artefact at one point. `value` is None where none could be formed."""

    band: str
    artefact: str
    point: str
    value: float | None = None
    u: float | None = None
    u_s: float = 0.0
    n: int = 0
    before: float | None = None
    after: float | None = None
    u_pilot: float | None = None
    tau: float | None = None
    s: float | None = None
    chi2: float | None = None
    dof: int | None = None
    p: float | None = None
    birge: float | None = None
    excluded: list[str] = field(default_factory=list)
    ties: list[list[str]] = field(default_factory=list)
    more_ties: bool = False


@dataclass
class Equivalence:
    """A result beside its reference: u_d² = u² + tau² + u_ref² + u_s² − 2·covariance."""

    lab: str
    group: str
    band: str
    artefact: str
    point: str
    value: float
    u: float | None
    reference: int
    in_reference: bool = False
    covariance: float = 0.0
    d: float | None = None
    U_d: float | None = None
    En: float | None = None
    zeta: float | None = None
    sigma: float | None = None
    z: float | None = None
    satisfactory: bool | None = None
    z_prime: float | None = None
    # Why a result with |En| ≤ 1 has no verdict: the code of its finding.
    withheld: str | None = None


@dataclass
class Finding:
    """Something a person should look at. Its words are chosen when it is read."""

    code: str
    figures: dict[str, Any]
    lab: str | None = None
    result: int | None = None

    @property
    def message(self) -> str:
        return _(MESSAGES[self.code]) % {"lab": self.lab, **self.figures}


@dataclass
class Analysis:
    method: str
    references: list[Reference]
    results: list[Equivalence]
    stability: dict[str, dict[str, Any]]
    findings: list[Finding] = field(default_factory=list)

    @property
    def labs(self) -> dict[str, dict[str, int]]:
        """For each laboratory: its results, how many got a verdict, and how many lie outside."""
        labs: dict[str, dict[str, int]] = {}
        for result in self.results:
            tally = labs.setdefault(result.lab, {"results": 0, "judged": 0, "outside": 0})
            tally["results"] += 1
            tally["judged"] += result.satisfactory is not None
            tally["outside"] += result.satisfactory is False
        return labs

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "references": [dict(vars(reference)) for reference in self.references],
            "results": [dict(vars(result)) for result in self.results],
            "labs": self.labs,
            "stability": self.stability,
            "findings": [{**vars(finding), "message": finding.message} for finding in self.findings],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(
            data["method"],
            [Reference(**reference) for reference in data["references"]],
            [Equivalence(**result) for result in data["results"]],
            data["stability"],
            [Finding(f["code"], f["figures"], f["lab"], f["result"]) for f in data["findings"]],
        )

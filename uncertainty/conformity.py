"""Decision rules of ILAC-G8 and JJF 1094, with the specific risk of JCGM 106."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from uncertainty.coverage import coverage_factor, probability_below
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import Real, plain, to_decimal

Rule = Literal["simple", "guard-band", "four-outcomes", "jjf-1094"]
Outcome = Literal["pass", "conditional-pass", "undetermined", "conditional-fail", "fail"]

RULES: dict[Rule, str] = {
    "simple": N_("Simple acceptance (ILAC-G8)"),
    "guard-band": N_("Acceptance with a guard band (ILAC-G8)"),
    "four-outcomes": N_("Four outcomes with a guard band (ILAC-G8)"),
    "jjf-1094": N_("Conformity assessment by JJF 1094"),
}
# From best to worst.
OUTCOMES: dict[Outcome, str] = {
    "pass": N_("Pass"),
    "conditional-pass": N_("Conditional pass"),
    "undetermined": N_("Undetermined"),
    "conditional-fail": N_("Conditional fail"),
    "fail": N_("Fail"),
}


@dataclass(frozen=True)
class Decision:
    """`risk` is the probability that the outcome is wrong; an undetermined one has none."""

    rule: Rule
    outcome: Outcome
    acceptance_limit: Decimal
    probability_of_conformity: float | None
    risk: float | None

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "acceptance_limit": plain(self.acceptance_limit)}


def decide(
    error: Real,
    mpe: Real,
    U: Real | None,
    rule: Rule = "simple",
    *,
    k: Real = 2,
    dof: float | None = None,
    guard: Real = 1,
) -> Decision:
    """Judge `error` against ±`mpe`, limits inclusive. The guard band is `guard` times U.

    Only simple acceptance can do without U, and it then states no risk.
    """
    if rule not in RULES:
        raise InputError(
            _("“%(rule)s” is not a decision rule; choose %(rules)s")
            % {"rule": rule, "rules": ", ".join(RULES)},
            "rule",
        )
    if U is None and rule != "simple":
        raise InputError(_("the decision rule “%(rule)s” needs the uncertainty U") % {"rule": rule}, "U")
    size, limit, expanded = abs(to_decimal(error)), to_decimal(mpe), to_decimal(U or 0)
    for name, number in {"error": size, "mpe": limit, "U": expanded, "guard": guard, "k": k}.items():
        if not math.isfinite(number) or number < 0 or (name == "k" and not number):
            raise InputError(_("%(name)s cannot be %(value)s") % {"name": name, "value": number}, name)
    band = expanded * to_decimal(guard)
    if rule == "simple":
        band = Decimal(0)
    elif rule == "jjf-1094":
        U95 = _at_95_percent(expanded, float(k), dof or math.inf)
        band = Decimal(0) if limit >= 3 * U95 else U95
    outcome = _outcome(rule, size, limit, band)
    if U is None:
        return Decision(rule, outcome, limit, None, None)
    inside, outside = _probabilities(size, limit, float(expanded) / float(k), dof or math.inf)
    risk = None if outcome == "undetermined" else outside if outcome.endswith("pass") else inside
    return Decision(rule, outcome, limit - band, inside, risk)


def worst(outcomes: list[Outcome]) -> Outcome:
    """The outcome of an instrument, from those of its points."""
    return max(outcomes, key=list(OUTCOMES).index)


def _at_95_percent(U: Decimal, k: float, dof: float) -> Decimal:
    """JJF 1094 judges by U95, and lets k = 2 stand for it."""
    k95 = 2 if k == 2 else coverage_factor(0.95, dof)
    return U if abs(k - k95) < 0.01 else to_decimal(float(U) / k * k95)


def _outcome(rule: Rule, size: Decimal, limit: Decimal, band: Decimal) -> Outcome:
    if size <= limit - band:
        return "pass"
    if rule == "jjf-1094" and size < limit + band:
        return "undetermined"
    if rule == "four-outcomes" and size <= limit + band:
        return "conditional-pass" if size <= limit else "conditional-fail"
    return "fail"


def _probabilities(size: Decimal, limit: Decimal, u: float, dof: float) -> tuple[float, float]:
    """Inside and outside the limits (JCGM 106, 7.4), each from the tails so that a small one is exact."""
    if not u:
        return (1.0, 0.0) if size <= limit else (0.0, 1.0)
    near, far = float(limit - size) / u, float(-limit - size) / u
    beyond_far = probability_below(far, dof)
    return probability_below(near, dof) - beyond_far, probability_below(-near, dof) + beyond_far

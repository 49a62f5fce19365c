"""The errors against their limits, decided from figures that the certificate prints."""

from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement
from instruments.numerics import tidy
from instruments.procedure import Procedure
from instruments.record import Conformity
from instruments.reporting import as_judged, limit_shown, report_error, showing_verdict
from instruments.result import Check, Result
from uncertainty.conformity import OUTCOMES, Decision, decide, worst
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import round_to_step


def _compared(procedure: Procedure[Any], result: Result, error: Decimal) -> Decimal:
    return round_to_step(error, result.step) if procedure.rounds_first else error


def judge_indication(procedure: Procedure[Any], result: Result) -> None:
    for run in result.points:
        if run.error is not None and run.limit is not None:
            run.beyond_limit = (
                abs(as_judged(_compared(procedure, result, run.error), result.step)) > run.limit
            )
    limit = result.record.limit_at(result.record.instrument.range[1])
    result.checks["indication"] = Check(result.items["indication"], limit=limit, unit=result.unit.symbol)
    read = [
        (_compared(procedure, result, run.error), run.limit) for run in result.judged if run.error is not None
    ]
    result.check_each("indication", read)


def decide_conformity(procedure: Procedure[Any], result: Result) -> None:
    request = result.record.conformity
    if request is None or result.record.is_verification:
        return
    check = result.checks["indication"]
    check.passed = None
    for run in result.runs("as-found", "as-left"):
        if run.error is not None and run.limit is not None and (run.uncertainty or request.rule == "simple"):
            _decide(run, _compared(procedure, result, run.error), run.limit, request, result.step)
    if closed := sorted({run.nominal for run in result.judged if (run.acceptance_limit or 0) < 0}):
        text = N_(
            "The guard band is wider than the MPE at %(points)s %(unit)s, so no error could pass there."
        )
        result.warn("uncertainty", text, points=closed)
    outcomes: list[Any] = [run.outcome for run in result.judged]
    if not outcomes or None in outcomes:
        return
    outcome = worst(outcomes)
    result.conformity = {"rule": request.rule, "guard": float(request.guard), "outcome": outcome}
    ranks: list[Any] = list(OUTCOMES)
    deciding = max(
        result.judged,
        key=lambda run: (ranks.index(run.outcome), abs(run.error or Decimal(0)) / (run.limit or 1)),
    )
    check.value = tidy(abs(_compared(procedure, result, deciding.error or Decimal(0))))
    check.reported = deciding.reported["error"].lstrip("-")
    check.limit, check.acceptance_limit = deciding.limit, deciding.acceptance_limit
    check.passed = {"pass": True, "fail": False}.get(outcome)


def _decide(run: Measurement, error: Decimal, limit: Decimal, request: Conformity, step: Decimal) -> None:
    found, printed_limit = run.uncertainty, Decimal(run.reported["limit"])
    U = Decimal(run.reported["U"]) if found else None
    if found and U and request.rule == "jjf-1094" and (found.evaluation.budget.p or 0) < 0.95:
        U *= 2 / min(Decimal(run.reported["k"]), Decimal(2))  # a narrower U cannot stand for U95

    def decision(value: Decimal) -> Decision:
        return decide(value, printed_limit, U, request.rule, guard=request.guard)

    decided = decision(as_judged(error, step))
    run.outcome = decided.outcome
    report_error(run, showing_verdict(error, step, lambda value: decision(value).outcome))
    if decided.acceptance_limit != printed_limit:
        run.acceptance_limit = tidy(decided.acceptance_limit)
        run.reported["acceptance_limit"] = limit_shown(run.acceptance_limit, step)
    if found and decided.outcome != "undetermined":
        # The risk is that of the true error and u, which no rounding changes.
        true = decide(error, limit, found.U, k=found.evaluation.k, dof=found.evaluation.dof)
        is_same_side = decided.outcome.endswith("pass") == (true.outcome == "pass")
        run.risk = true.risk if is_same_side else 1 - (true.risk or 0)

"""The one evaluator: the command line, the worksheet, the API and the worker all call `evaluate`."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from instruments import conditions
from instruments.budgets import BUDGET_FIGURES, equipment_figures, evaluate_budget
from instruments.measurement import Measurement, errors, measure, spread_zeros
from instruments.messages import Message
from instruments.numerics import tidy
from instruments.procedure import Procedure
from instruments.procedures import procedure_named
from instruments.record import PHASES, WHOLE_CHECKLIST
from instruments.reporting import report
from instruments.result import Check, Result
from uncertainty.conformity import decide, worst
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import round_to_step
from uncertainty.schema import refusal
from uncertainty.templates import MissingFigure


def evaluate(data: Mapping[str, Any], *, with_budget: bool = True) -> Result:
    """Evaluate a record as far as its readings go. Bad input raises `InputError`.

    Without budgets it is several times quicker, but knows nothing that depends on U.
    """
    procedure = procedure_named(data.get("procedure"))
    record = procedure.read(data)
    coefficient = procedure.stem_coefficient(record)
    runs = [measure(record, index, coefficient) for index in range(len(record.points))]
    result = Result(record, procedure.items, procedure.figures_of(record), procedure.step(record), runs)
    for phase in PHASES:
        spread_zeros(result.runs(phase))
    _judge_appearance(procedure, result)
    _require_mpe(result)
    if with_budget or record.conformity:
        _add_uncertainties(procedure, result)
    hideable = record.instrument.limit if result.is_judging and not procedure.rounds_first else None
    for run in runs:
        report(run, result.step, hideable)
    _judge_indication(procedure, result)
    _decide_conformity(procedure, result)
    conditions.check_environment(procedure, result)
    conditions.check_points(procedure, result)
    for run in runs:
        conditions.check_run(procedure, result, run)
    conditions.check_equipment(procedure, result)
    procedure.judge(record, result)
    if result.rejected_on_sight:
        _excuse_the_rest(result)
    return result


def _judge_appearance(procedure: Procedure[Any], result: Result) -> None:
    answers, checklist = result.record.appearance or {}, procedure.checklist(result.record)
    unanswered = [] if WHOLE_CHECKLIST in answers else [key for key in checklist if key not in answers]
    passed = False if not all(answers.values()) else None if unanswered else True
    result.checks["appearance"] = Check(result.items["appearance"], passed=passed)
    if passed is None and result.record.is_verification:
        result.lacks(
            "appearance",
            N_("%(count)s of %(total)s lines are unanswered."),
            count=len(unanswered),
            total=len(checklist),
        )


def _require_mpe(result: Result) -> None:
    if result.record.instrument.limit is None and result.is_judging and not result.rejected_on_sight:
        raise refusal("instrument.mpe", _("a verdict needs the instrument's maximum permissible error (MPE)"))


def budget_figures(procedure: Procedure[Any], result: Result, run: Measurement) -> dict[str, Any]:
    """The value of every `$name` that a budget template may use, for one run."""
    instrument = result.record.instrument
    figures: dict[str, Any] = {
        "nominal": run.nominal,
        "readings": run.readings,
        "indication": run.indication,
        "actual": run.actual,
        "stem": run.stem or 0,
        "zero": run.zero,
        "division": instrument.division,
        "mpe": instrument.limit,
        "step": result.step,
    }
    if run.stem is not None and run.point.stem:
        figures["stem_sensitivity"] = procedure.stem_coefficient(result.record) * (run.point.stem.length or 0)
    return result.figures | figures | equipment_figures(run) | procedure.measured_figures(result)


def _add_uncertainties(procedure: Procedure[Any], result: Result) -> None:
    gaps: dict[str, list[Decimal]] = {}
    for run in result.points:
        if run.error is None:
            continue
        if run.setup.standard is None:
            gaps.setdefault("standard_U", []).append(run.nominal)
            continue
        figures = budget_figures(procedure, result, run)
        try:
            found = evaluate_budget(
                run, run.setup.budget or procedure.budget(run.setup.standard.type), figures
            )
        except MissingFigure as missing:
            gaps.setdefault(missing.name, []).append(run.nominal)
        except InputError as error:
            raise refusal("budget", str(error)) from None
        else:
            if not found.U:
                raise refusal("budget", _("it gives an uncertainty of zero"))
            run.uncertainty = found
    result.budget_gaps = [
        Message(
            N_("There is no uncertainty at %(points)s °C: the budget needs the %(figure)s."),
            points=sorted(set(points)),
            figure=Message(BUDGET_FIGURES.get(name, f"${name}")),
        )
        for name, points in gaps.items()
    ]


def _judge_indication(procedure: Procedure[Any], result: Result) -> None:
    limit, values = result.record.instrument.limit, errors(result.judged)
    if procedure.rounds_first:
        values = [round_to_step(value, result.step) for value in values]
    result.checks["indication"] = Check(result.items["indication"], limit=limit and tidy(limit), unit="°C")
    result.check("indication", values, limit)


def _decide_conformity(procedure: Procedure[Any], result: Result) -> None:
    request, limit = result.record.conformity, result.record.instrument.limit
    if request is None or result.record.is_verification or limit is None:
        return
    result.checks["indication"].passed = None
    outcomes = []
    for run in result.runs("as-found", "as-left"):
        found = run.uncertainty
        if run.error is None or (found is None and request.rule != "simple"):
            continue
        error = round_to_step(run.error, result.step) if procedure.rounds_first else run.error
        if found:
            # The guard band is the U that the certificate states; the risk is that of the true u.
            stated = max(found.U, Decimal(run.reported["U"]))
            k, dof = found.evaluation.k * float(stated / found.U), found.evaluation.dof
            decision = decide(error, limit, stated, request.rule, k=k, dof=dof, guard=request.guard)
        else:
            decision = decide(error, limit, None)
        run.outcome, run.risk = decision.outcome, decision.risk
        if run.point.phase == result.judged[0].point.phase:
            outcomes.append(decision.outcome)
    if outcomes and len(outcomes) == len(result.judged):
        outcome = worst(outcomes)
        result.conformity = {"rule": request.rule, "guard": float(request.guard), "outcome": outcome}
        result.checks["indication"].passed = {"pass": True, "fail": False}.get(outcome)


def _excuse_the_rest(result: Result) -> None:
    """One that fails on sight need not be read; what was read under a deviation is not judged."""
    if result.deviations:
        for item, check in result.checks.items():
            if item != "appearance":
                check.passed = None
    unread = not any(run.error is not None for run in result.points)
    absent = ("points", "missing-item", "reading-count")
    result.deviations = [] if unread else [found for found in result.deviations if found.code not in absent]

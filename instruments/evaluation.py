"""The one evaluator: the command line, the worksheet, the API and the worker all call `evaluate`."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from instruments import conditions, suspects, verdicts
from instruments.budgets import equipment_figures, evaluate_budget, sensor_figures
from instruments.measurement import Measurement, measure, spread_zeros
from instruments.messages import Message
from instruments.procedure import Procedure
from instruments.procedures import procedure_of
from instruments.record import PHASES, WHOLE_CHECKLIST
from instruments.reporting import report
from instruments.result import Check, Result
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit
from uncertainty.schema import refusal
from uncertainty.templates import MissingFigure


def evaluate(data: Mapping[str, Any], *, with_budget: bool = True) -> Result:
    """Evaluate a record as far as its readings go. Bad input raises `InputError`.

    Without budgets it is several times quicker, but knows nothing that depends on U.
    """
    procedure = procedure_of(data)
    record = procedure.read(data)
    coefficient = procedure.stem_coefficient(record)
    runs = [
        measure(record, index, coefficient, procedure.signal(record, point.nominal))
        for index, point in enumerate(record.points)
    ]
    for run in runs:
        if run.error is not None:
            procedure.reduce(record, run)
    result = Result(record, procedure.items, procedure.figures_of(record), procedure.step(record), runs)
    result.reading_unit, result.quantities = procedure.reading_unit(record), procedure.quantities(record)
    for phase in PHASES:
        spread_zeros(result.runs(phase))
    _judge_appearance(procedure, result)
    _require_mpe(result)
    if with_budget or record.conformity:
        _add_uncertainties(procedure, result)
    for run in runs:
        report(run, result.step, run.limit if result.is_judging and not procedure.rounds_first else None)
    verdicts.judge_indication(procedure, result)
    verdicts.decide_conformity(procedure, result)
    conditions.check_environment(procedure, result)
    conditions.check_points(procedure, result)
    for run in runs:
        conditions.check_run(procedure, result, run)
    conditions.check_equipment(procedure, result)
    procedure.judge(record, result)
    if result.rejected_on_sight:
        _excuse_the_rest(result)
    suspects.question(procedure, result)
    conditions.pass_on_concerns(result)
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
    record = result.record
    if not result.is_judging or result.rejected_on_sight:
        return
    if record.instrument.limit is None:
        raise refusal("instrument.mpe", _("a verdict needs the instrument's maximum permissible error (MPE)"))
    if unlimited := sorted({run.nominal for run in result.judged if run.limit is None}):
        message = result.message(N_("no MPE is stated at %(points)s %(unit)s"), points=unlimited)
        raise refusal(
            "instrument.mpe_by_range" if record.instrument.mpe_by_range else "instrument.mpe", str(message)
        )
    if record.is_verification and record.instrument.has_regulation_limit:
        ends = record.instrument.range
        if any(record.instrument.stated_limit(t) not in (None, record.limit_at(t)) for t in ends):
            text = N_(
                "A verification is judged by the regulation's ±%(limit)s %(unit)s, not by the stated MPE."
            )
            result.warn("mpe", text, limit=record.limit_at(ends[0]))


def budget_figures(procedure: Procedure[Any], result: Result, run: Measurement) -> dict[str, Any]:
    """The value of every `$name` that a budget template may use, for one run. Templates are in °C."""
    unit = run.unit
    temperatures = {"nominal": run.nominal, "indication": run.indication, "actual": run.actual}
    differences = {
        "stem": run.stem or Decimal(0),
        "zero": run.zero,
        "division": result.record.instrument.division,
        "mpe": run.limit,
    }
    if run.stem is not None and run.point.stem:
        length = run.point.stem.length or 0
        differences["stem_sensitivity"] = procedure.stem_coefficient(result.record) * length
    figures: dict[str, Any] = {
        **{name: None if t is None else unit.to_celsius(t) for name, t in temperatures.items()},
        **{name: size and unit.to_kelvins(size) for name, size in differences.items()},
        "readings": [unit.to_celsius(reading) for reading in run.readings],
        "step": result.step if unit.per_kelvin == 1 else last_digit(result.step),
    }
    figures |= equipment_figures(run) | sensor_figures(run, result.reading_unit)
    own = procedure.run_figures(result.record, run) | procedure.measured_figures(result)
    return result.figures | figures | own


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
        result.message(
            N_("There is no uncertainty at %(points)s %(unit)s: the budget needs the %(figure)s."),
            points=sorted(set(points)),
            figure=Message(procedure.figure_label(name)),
        )
        for name, points in gaps.items()
    ]


def _excuse_the_rest(result: Result) -> None:
    """One that fails on sight need not be read; what was read under a deviation is not judged."""
    if result.deviations:
        for item, check in result.checks.items():
            if item != "appearance":
                check.passed = None
    unread = not any(run.error is not None for run in result.points)
    absent = ("points", "missing-item", "reading-count")
    result.deviations = [] if unread else [found for found in result.deviations if found.code not in absent]

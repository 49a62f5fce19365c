"""A declaration's observations and further items, against their limits."""

from collections.abc import Callable
from decimal import Decimal

from instruments.declared.format import Item, Observation
from instruments.declared.formulas import formula
from instruments.declared.probes import Values
from instruments.measurement import Measurement, errors
from instruments.numerics import spread, tidy
from instruments.reporting import as_judged, beside_limit, is_beyond, report_error
from instruments.result import Check, Result
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit, plain


def item_key(index: int) -> str:
    return f"item_{index + 1}"


def observation_key(observation: Observation) -> str:
    return f"observed_{observation.name}"


def _cycles_at(result: Result, run: Measurement) -> list[tuple[Measurement, Measurement]]:
    """The nth up stroke at its point with the nth down stroke, where both are read."""
    here = [each for each in result.runs(run.point.phase) if each.nominal == run.nominal]
    up, down = ([each for each in here if each.point.stroke == way] for way in ("up", "down"))
    return [cycle for cycle in zip(up, down, strict=False) if len(errors(cycle)) == 2]


def _show_hysteresis(
    cycles: list[tuple[Measurement, Measurement]], item: Item, values: Values, limit: Decimal, step: Decimal
) -> None:
    """Print the errors one digit further, if they would give a reader another verdict on the item."""
    read = max(spread([Decimal(run.reported["error"]) for run in cycle]) for cycle in cycles)
    try:
        from_print = abs(tidy(formula(item.formula)({**values, "hysteresis": read}))) > limit
    except InputError:
        from_print = None
    if from_print != is_beyond(formula(item.formula)(values), item.step, limit):
        for cycle in cycles:
            for run, error in zip(cycle, errors(cycle), strict=True):
                report_error(run, plain(as_judged(error, step)))


def judge_observation(result: Result, observation: Observation, value: Decimal | None) -> None:
    key, is_least = observation_key(observation), observation.at_least is not None
    limit = observation.at_least if is_least else observation.at_most
    if value is None:
        result.lacks(key, N_("it has not been measured."))
    elif limit is not None:
        passed = (value >= limit if is_least else value <= limit) if result.is_judging else None
        result.checks[key] = Check(
            result.items[key],
            value,
            limit,
            passed,
            observation.unit,
            is_least,
            f"{value:f}",
            last_digit(limit),
        )


def judge_item(result: Result, key: str, item: Item, values_of: Callable[[Measurement], Values]) -> None:
    """Report it for each run, and check the judged run that takes most of its limit."""
    found, judged = [], {id(run) for run in result.judged}
    for run in (run for run in result.points if run.error is not None):
        cycles = _cycles_at(result, run)
        hysteresis = max((spread(errors(cycle)) for cycle in cycles), default=None)
        values = {**values_of(run), "hysteresis": hysteresis}
        if not formula(item.formula).can_use(values):
            continue
        has_limit = item.limit is not None and formula(item.limit).can_use(values)
        try:
            value = tidy(formula(item.formula)(values))
            limit = tidy(formula(item.limit)(values)) if has_limit else None
            if limit is not None and limit <= 0:
                raise InputError(_("must be above zero, not %(value)s") % {"value": f"{limit:f}"})
        except InputError as error:
            raise InputError(f"{run.label}, {_(item.label.text)}: {error}", "declaration.items") from None
        run.reported[key] = beside_limit(value, item.step, limit)
        if limit is not None and id(run) in judged:
            found.append((is_beyond(value, item.step, limit), abs(value) / limit, abs(value), limit))
            if result.is_judging and "hysteresis" in formula(item.formula).names:
                _show_hysteresis(cycles, item, values, limit, result.step)
    if found:
        is_beyond_limit, _share, value, limit = max(found)
        result.checks[key] = Check(
            result.items[key],
            value,
            limit,
            not is_beyond_limit if result.is_judging else None,
            item.unit,
            reported=beside_limit(value, item.step, limit),
            digit=last_digit(item.step),
        )
    elif item.limit and result.is_judging:
        result.lacks(key, N_("it has not been measured."))

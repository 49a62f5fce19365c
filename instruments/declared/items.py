"""A declaration's observations and further items, against their limits."""

from collections.abc import Callable
from decimal import Decimal

from instruments.declared.format import Item, Observation
from instruments.declared.formulas import formula
from instruments.declared.probes import Values
from instruments.measurement import Measurement, errors
from instruments.numerics import mean, tidy
from instruments.reporting import beside_limit, is_beyond
from instruments.result import Check, Result
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit


def item_key(index: int) -> str:
    return f"item_{index + 1}"


def observation_key(observation: Observation) -> str:
    return f"observed_{observation.name}"


def hysteresis_at(result: Result, run: Measurement) -> Decimal | None:
    here = [each for each in result.runs(run.point.phase) if each.nominal == run.nominal]
    up, down = (errors([each for each in here if each.point.stroke == way]) for way in ("up", "down"))
    return abs(mean(down) - mean(up)) if up and down else None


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
        values = {**values_of(run), "hysteresis": hysteresis_at(result, run)}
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

"""The strings that a certificate prints. Each value is rounded once, here."""

from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, Decimal

from instruments.measurement import Measurement, Uncertainty
from instruments.numerics import mean, spread, tidy, trimmed
from uncertainty.rounding import last_digit, plain, round_to_step, round_uncertainty


def shown(value: Decimal, step: Decimal) -> str:
    return plain(round_to_step(tidy(value), step))


def as_judged(value: Decimal, step: Decimal) -> Decimal:
    """What is compared with a limit: the value to one digit past the step."""
    return round_to_step(tidy(value), last_digit(step) / 10)


def is_beyond(value: Decimal, step: Decimal, limit: Decimal) -> bool:
    return abs(as_judged(value, step)) > limit


def showing_verdict(value: Decimal, step: Decimal, verdict: Callable[[Decimal], object]) -> str:
    """The value to the step, or to the fewest further digits from which a reader reaches its verdict."""
    judged = as_judged(value, step)
    for size in (step, last_digit(step)):
        if verdict(rounded := round_to_step(tidy(value), size)) == verdict(judged):
            return plain(rounded)
    return plain(judged)


def beside_limit(value: Decimal, step: Decimal, limit: Decimal | None) -> str:
    """A value with as many digits as show on which side of the limit it is."""
    return showing_verdict(value, step, lambda each: limit is not None and abs(each) > limit)


not_hiding = beside_limit  # its name in release 1.0.0


def terms_step(
    terms: Sequence[Decimal], step: Decimal, verdict: Callable[[Sequence[Decimal]], object], judged: object
) -> Decimal:
    """The step for the terms of a judged value: one digit further, if a reader would miss its verdict."""
    is_shown = verdict([round_to_step(tidy(term), step) for term in terms]) == judged
    return step if is_shown else last_digit(step) / 10


def spread_step(terms: Sequence[Decimal], step: Decimal, limit: Decimal | None) -> Decimal:
    """The step for values whose difference is held against a limit."""
    if limit is None:
        return step
    return terms_step(terms, step, lambda read: spread(read) > limit, is_beyond(spread(terms), step, limit))


def limit_shown(limit: Decimal, step: Decimal) -> str:
    """To the step's digit at least. A long one is cut, which moves no judged value across it."""
    cut = tidy(limit).quantize(min(last_digit(step) / 100, Decimal("0.001")), ROUND_FLOOR)
    return shown(cut, min(last_digit(step), last_digit(cut)))


def expanded_shown(found: Uncertainty, step: Decimal, capability: Decimal | None) -> str:
    """U to the value's last digit or two significant digits, whichever is coarser; never below the CMC."""
    rounded = round_uncertainty(found.U, step=step, mode=found.evaluation.budget.definition.rounding.mode)
    if capability and rounded < capability:
        rounded = round_uncertainty(capability, step=step, mode="up")
    return plain(rounded)


def mean_shown(readings: list[Decimal]) -> str:
    """A mean, to one place more than its readings."""
    places = min(int(reading.as_tuple().exponent) for reading in readings) - (len(readings) > 1)
    return shown(mean(readings), Decimal(1).scaleb(max(min(places, 0), -12)))


def report(run: Measurement, step: Decimal, limit: Decimal | None) -> None:
    """Fill in a run's strings. Intermediate values keep one digit more than results."""
    fine = min(last_digit(step), Decimal(1)) / 10
    strings = {"nominal": trimmed(run.nominal)}
    if run.point.standard:
        strings["standard"] = mean_shown(run.point.standard)
    if run.signal and run.point.readings:
        strings["reading"] = mean_shown(run.point.readings)
    for name, value in {"actual": run.actual, "indication": run.indication, "stem": run.stem}.items():
        if value is not None:
            strings[name] = shown(value, fine)
    if run.error is not None:
        report_error(run, beside_limit(run.error, step, limit))
    if run.limit is not None:
        strings["limit"] = limit_shown(run.limit, step)
    for name, value in {"zero": run.zero, "scale_correction": run.scale_correction}.items():
        if value is not None:
            strings[name] = shown(value, step)
    if found := run.uncertainty:
        strings["U"] = expanded_shown(found, step, found.floor)
        k = found.evaluation.k
        strings["k"] = f"{k:.2f}" if found.evaluation.budget.p else trimmed(tidy(k))
    run.reported |= strings


def report_error(run: Measurement, error: str) -> None:
    run.reported |= {"error": error, "correction": plain(-Decimal(error))}

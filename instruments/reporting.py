"""The strings that a certificate prints. Each value is rounded once, here."""

from decimal import Decimal

from instruments.measurement import Measurement, Uncertainty
from instruments.numerics import mean, tidy, trimmed
from uncertainty.rounding import last_digit, plain, round_to_step, round_uncertainty


def shown(value: Decimal, step: Decimal) -> str:
    return plain(round_to_step(tidy(value), step))


def not_hiding(value: Decimal, step: Decimal, limit: Decimal | None) -> str:
    """The value to the step, with more digits where rounding would hide that it is past the limit."""
    while limit is not None and abs(round_to_step(tidy(value), step)) <= limit < abs(tidy(value)):
        step = last_digit(step) / 10
    return shown(value, step)


def beside_limit(value: Decimal, step: Decimal, limit: Decimal | None) -> str:
    """A check's value, with as many digits as show on which side of the limit it is."""
    if limit is not None and abs(tidy(value)) > limit:
        return not_hiding(value, step, limit)
    while limit is not None and abs(round_to_step(tidy(value), step)) > limit:
        step = last_digit(step) / 10 if step == last_digit(step) else last_digit(step)
    return shown(value, step)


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
    for name, value in {"actual": run.actual, "indication": run.indication, "stem": run.stem}.items():
        if value is not None:
            strings[name] = shown(value, fine)
    if run.error is not None:
        strings["error"] = not_hiding(run.error, step, limit)
        strings["correction"] = not_hiding(-run.error, step, limit)
    for name, value in {"zero": run.zero, "scale_correction": run.scale_correction}.items():
        if value is not None:
            strings[name] = shown(value, step)
    if found := run.uncertainty:
        strings["U"] = expanded_shown(found, step, run.setup.capability(run.nominal))
        k = found.evaluation.k
        strings["k"] = f"{k:.2f}" if found.evaluation.budget.p else trimmed(tidy(k))
    run.reported |= strings

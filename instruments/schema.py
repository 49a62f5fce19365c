"""The kinds of value in a record."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from uncertainty import schema
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

LARGEST = Decimal(10**6)
SMALLEST_POSITIVE = Decimal("1e-9")


def _bounded(number: Decimal) -> Decimal:
    if abs(number) > LARGEST:
        raise InputError(_("%(value)s is past the limit of ±%(limit)s") % {"value": number, "limit": LARGEST})
    return number


def _not_vanishing(number: Decimal) -> Decimal:
    if number < SMALLEST_POSITIVE:
        raise InputError(_("%(value)s is too small") % {"value": number})
    return number


def _rising(limits: tuple[Decimal, Decimal]) -> tuple[Decimal, Decimal]:
    if limits[0] >= limits[1]:
        raise InputError(_("%(low)s must be below %(high)s") % {"low": limits[0], "high": limits[1]})
    return limits


def _whole(value: object) -> int | Decimal:
    number = schema.to_number(value)
    return int(number) if number == number.to_integral_value() else number


def _day(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise InputError(
            _("%(value)s is not a date such as 2026-03-02") % {"value": schema.quoted(value)}
        ) from None


Day = Annotated[date, BeforeValidator(_day)]
# Lets a choice among whole numbers be written as a string, like any other number.
WHOLE = BeforeValidator(_whole)
Number = Annotated[schema.Number, AfterValidator(_bounded)]
Magnitude = Annotated[schema.NonNegative, AfterValidator(_bounded)]
Positive = Annotated[schema.Positive, AfterValidator(_bounded), AfterValidator(_not_vanishing)]
Range = Annotated[tuple[Number, Number], AfterValidator(_rising)]
Label = Annotated[schema.Text, Field(max_length=200, coerce_numbers_to_str=True)]
_Sentence = Annotated[schema.Text, Field(max_length=2000)]
# A sentence that was written elsewhere: as it is, or in each language.
Remark = _Sentence | dict[Literal["en", "zh"], _Sentence]

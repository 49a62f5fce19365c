"""Intervals in words, and dates that leave something out."""

import calendar
import re
from datetime import date, timedelta
from decimal import Decimal

from lims.tables import vocabulary
from lims.tables.cells import date_text, in_digits, parse_date, shorten
from lims.tables.grid import Number
from lims.tables.spelling import likeness
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_NAMED = {likeness(word): int(months) for word, months in vocabulary.spellings("intervals").items()}
_LENGTH = re.compile(
    r"([0-9]{1,4}(?:\.[0-9]+)?)?个?(?:(年|years?|yrs?|y|a)|(月|months?|mo|m)|(季度?)|(天|日|days?|d))"
)
_MONTH = re.compile(r"((?:19|20)[0-9]{2})(?: ?[-/.年] ?([0-9]{1,2}) ?月?份?|(0[1-9]|1[0-2]))")
_SHORT_YEAR = re.compile(
    r"([0-9]{1,2})[-/.年]([0-9]{1,2})[-/.月]([0-9]{1,2})日?|([0-9]{2})([0-9]{2})([0-9]{2})"
)
_FROM_TO = re.compile(r"(.{8,}?) ?(?:~|至|到| to |-+(?= ?[0-9]{4}[-/.年])) ?(.{8,})")


def months_in(text: str) -> Decimal | None:
    """The months of 一年, 半年, 2次/年 or 365天; None for anything else, a bare number too."""
    words, times = likeness(text[:40]), 1
    if often := re.fullmatch(r"([1-9][0-9]?)次/(.+)|(.+?)/?检?([1-9]|(?<=/))次", in_digits(words)):
        words, times = often[2] or often[3], int(often[1] or often[4] or 1)
    if words in _NAMED:
        return Decimal(_NAMED[words]) / times
    length = _LENGTH.fullmatch(in_digits(words).removeprefix("每"))
    if not length or not (length[1] or often):
        return None
    count = Decimal(length[1] or 1) / times
    if not length[5]:
        return count * (12 if length[2] else 3 if length[4] else 1)
    months = round(count * 12 / 365)
    return Decimal(months) if 30 * months <= count <= Decimal("30.5") * months + 1 else None


def last_day(start: date, months: int) -> date:
    """Of an interval that starts on `start`."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    end = date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))
    return end - timedelta(days=end.day == start.day)


def end_of(text: str) -> str:
    """The second date of `2026.3.5-2027.3.4`, or the date of `至2027.3.4`."""
    period = _FROM_TO.fullmatch(words := date_text(text))
    return period[2] if period else words[1:] if words.startswith("至") else text


def is_month(text: str) -> bool:
    return bool(_MONTH.fullmatch(date_text(text)))


def has_short_year(text: str) -> bool:
    return bool(_SHORT_YEAR.fullmatch(date_text(text))) and not is_month(text)


def day_of_month(text: str, *, last: bool) -> date:
    found = _MONTH.fullmatch(date_text(text))
    assert found
    if isinstance(text, Number) and text.endswith(".1"):
        message = _("“%(text)s” is a number, so it could be January or October. Write the whole date.")
        raise InputError(message % {"text": shorten(text)})
    first = parse_date(f"{found[1]}-{found[2] or found[3]}-1")
    return last_day(first, 1) if last else first


def with_century(text: str, order: str) -> date:
    """`order` is ymd, dmy or mdy."""
    found = _SHORT_YEAR.fullmatch(date_text(text))
    assert found
    parts = dict(zip("ymd" if "年" in text else order, filter(None, found.groups()), strict=True))
    try:
        if len(parts["y"]) < 2:
            raise ValueError
        return date(int(parts["y"]) + (2000 if parts["y"] < "70" else 1900), int(parts["m"]), int(parts["d"]))
    except ValueError:
        raise InputError(_("There is no such day as “%(text)s”.") % {"text": shorten(text)}) from None

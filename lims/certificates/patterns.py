"""Numbering patterns, such as JZ{year}-{number:5}."""

import re
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

_SERIAL = re.compile(r"\{number(?::([1-9]))?\}")
_LITERAL = re.compile(r"[\w ./()（）\[\]〔〕-]*")


def _dated(pattern: str, day: date) -> str:
    for name, code in (("year", "%Y"), ("yy", "%y"), ("month", "%m")):
        pattern = pattern.replace(f"{{{name}}}", day.strftime(code))
    return pattern


def series_of(pattern: str, day: date) -> str:
    """Numbers that read alike are counted together, so a pattern with a year starts again each year."""
    return _SERIAL.sub("#", _dated(pattern, day))


def number_of(pattern: str, day: date, serial: int) -> str:
    return _SERIAL.sub(lambda found: str(serial).zfill(int(found[1] or 1)), _dated(pattern, day))


def serial_of(series: str, number: str) -> int | None:
    before, _mark, after = map(re.escape, series.partition("#"))
    found = re.fullmatch(f"{before}([0-9]{{1,9}}){after}", number)
    return int(found[1]) if found else None


def validate_pattern(pattern: str) -> None:
    if len(_SERIAL.findall(pattern)) != 1:
        raise ValidationError(_("The pattern needs {number} exactly once; {number:5} gives it five digits."))
    if not _LITERAL.fullmatch(number_of(pattern, date(2000, 1, 1), 1)):
        raise ValidationError(
            _(
                "Use letters, digits, spaces, brackets, . / - and the fields "
                "{year}, {yy}, {month} and {number}."
            )
        )

"""Numbers, ranges and dates as people type them, in a table's cell or a form's field."""

import re
from datetime import date, timedelta
from decimal import Decimal

from lims.tables import vocabulary
from lims.tables.spelling import CELSIUS, convert, known_unit, plain
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_LENGTH = 80
MAX_EXPONENT = 60


class Ambiguous(InputError):
    """A spelling with two meanings. `question` names the option that decides, such as `date_order`."""

    def __init__(self, message: str, question: str, text: str) -> None:
        super().__init__(message)
        self.question = question
        self.text = text


def shorten(text: str) -> str:
    """A cell's text, short enough to quote in a message."""
    text = text.strip().replace("\0", "\ufffd")
    return text if len(text) <= MAX_LENGTH else text[:MAX_LENGTH] + "…"


SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# Copied from a PDF, 10⁻⁴ arrives as 10-4.
_NUMBER = re.compile(
    r"(?P<sign>\+/?-|[-+±])? ?(?P<digits>[0-9][0-9.,'’ ]*?|[.,][0-9]+)"
    r"(?:[eE](?P<e>[-+]?[0-9]+)"
    r"| ?[×xX*] ?10(?:(?:\^|(?=-))(?P<power>[-+]?[0-9]+)|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)))?"
    r" *(?P<unit>[^0-9.,'’ ][^0-9]*)?"
)
_EITHER_MARK = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*")
_FRACTION = re.compile(r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,3}")


def _match_number(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(plain(text).removeprefix("'")) if len(text.strip()) <= MAX_LENGTH else None


def _own_mark(digits: str) -> str | None:
    """The decimal mark that these digits themselves prove, if any."""
    marks = [character for character in digits if character in ".,"]
    if not marks or _EITHER_MARK.fullmatch(digits):
        return None
    if marks.count(marks[-1]) == 1:
        return marks[-1]
    return {".": ",", ",": "."}[marks[-1]] if _GROUPED.fullmatch(digits) else None


def decimal_mark(text: str) -> str | None:
    """What a cell proves about its table: "," for 0,02, "." for 0.02, None for 1,234 or 7."""
    match = _match_number(text)
    return _own_mark(match["digits"]) if match else None


def _plain_digits(digits: str, decimal: str | None, text: str) -> str | None:
    mark = _own_mark(digits)
    if mark is None and _EITHER_MARK.fullmatch(digits):
        mark = decimal or ("." if "." in digits else "?")
        if mark == "?":
            raise Ambiguous(
                _("“%(text)s” could mean %(small)s or %(large)s. Write it one of those ways.")
                % {"text": text, "small": digits.replace(",", "."), "large": re.sub("[.,]", "", digits)},
                "decimal",
                text,
            )
    whole, _mark, fraction = digits.partition(mark or ".")
    if not _FRACTION.fullmatch(fraction) or not (not whole or whole.isdigit() or _GROUPED.fullmatch(whole)):
        return None
    return f"{re.sub('[^0-9]', '', whole) or 0}.{fraction.replace(' ', '')}"


def parse_quantity(text: str, *, decimal: str | None = None) -> tuple[Decimal, str]:
    """The number in a cell, with its trailing zeros, and its unit ("" if it has none).

    `decimal` is the table's decimal mark, and only decides spellings such as 1,234. Without it 1.234 has a
    decimal point and 1,234 is `Ambiguous`; with "?" both are.
    """
    match = _match_number(text)
    shown = shorten(text)
    unit = known_unit(match["unit"].strip("()[] ")) if match and match["unit"] else ""
    digits = _plain_digits(match["digits"].strip(), decimal, shown) if match and unit is not None else None
    if match is None or unit is None or digits is None:
        raise InputError(_("“%(text)s” is not a number.") % {"text": shown})
    exponent = int(match["e"] or match["power"] or (match["raised"] or "0").translate(SUPERSCRIPTS))
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(_("“%(text)s” is too large or too small to be a measured value.") % {"text": shown})
    value = Decimal(f"{digits}e{exponent}")
    if exponent > 0:
        value = Decimal(format(value, "f"))
    return (value.copy_negate() if match["sign"] == "-" and value else value), unit


def parse_number(
    text: str, unit: str = CELSIUS, *, difference: bool = False, decimal: str | None = None
) -> Decimal:
    """A number in `unit` ("" for a pure number). Another unit is converted exactly, or refused."""
    value, given = parse_quantity(text, decimal=decimal)
    return convert(value, given, unit, difference=difference)


_BRACKETED = re.compile(r"[(\[](.*)[)\]]([^0-9]*)")
_RANGE_MARK = re.compile(r"~|\.{2,3}|…+|至|到|\bto\b|/|;")
_RANGE_DASH = re.compile(r"([-+]? ?[0-9.,][^-]*?)-(.+)")


def range_ends(text: str) -> tuple[str, str, str] | None:
    """The texts of a range's two ends, and of the unit after its brackets."""
    inner, unit = plain(text).removeprefix("'"), ""
    if len(inner) > MAX_LENGTH:
        return None
    if bracketed := _BRACKETED.fullmatch(inner):
        inner, unit = bracketed[1].strip(), bracketed[2].strip()
    ends = _RANGE_MARK.split(inner)
    if len(ends) == 1 and (dashed := _RANGE_DASH.fullmatch(inner)):
        ends = list(dashed.groups())
    if len(ends) == 1 and inner.startswith("±"):
        ends = ["-" + inner[1:], inner[1:]]
    return (ends[0], ends[1], unit) if len(ends) == 2 else None


def parse_span(text: str, *, decimal: str | None = None) -> tuple[tuple[Decimal, str], tuple[Decimal, str]]:
    """The two ends of a range, each with its unit ("" if the range has none)."""
    fault = InputError(_("“%(text)s” is not a range. Write it like -30~300.") % {"text": shorten(text)})
    ends = range_ends(text)
    if ends is None or (ends[2] and known_unit(ends[2]) is None):
        raise fault
    try:
        (low, low_unit), (high, high_unit) = (parse_quantity(end, decimal=decimal) for end in ends[:2])
    except Ambiguous:
        raise
    except InputError:
        raise fault from None
    if low >= high and (low_unit == high_unit or not (low_unit and high_unit)):
        raise InputError(_("The range “%(text)s” must start with its lower end.") % {"text": shorten(text)})
    shared = known_unit(ends[2]) or high_unit or low_unit
    return (low, low_unit or shared), (high, high_unit or shared)


def parse_range(text: str, unit: str = CELSIUS, *, decimal: str | None = None) -> tuple[Decimal, Decimal]:
    """The ends of a range such as `(-30~300)℃`, `0-100` or `−20 °C to 50 °C`."""
    low, high = parse_span(text, decimal=decimal)
    return convert(*low, unit), convert(*high, unit)


_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"(?:T| +|(?<=日))(?:上午|下午)? ?[0-9]{1,2}:[0-9]{2}[0-9:.]* ?(?:[AaPp][Mm]|Z|[-+][0-9:]+)?$"
)
_YEAR_FIRST = re.compile(r"([0-9]{4}) ?[-/.年 ] ?([0-9]{1,2}) ?[-/.月 ] ?([0-9]{1,2}) ?[日号.]?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4})")
_NAMED = (
    re.compile(r"(?P<d>[0-9]{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-z]{3,9})[-/., ]*(?P<y>[0-9]{4}|[0-9]{2})"),
    re.compile(r"(?P<m>[a-z]{3,9})[-/. ]*(?P<d>[0-9]{1,2})(?:st|nd|rd|th)?[-/., ]+(?P<y>[0-9]{4})"),
    re.compile(r"(?P<y>[0-9]{4})[-/. ](?P<m>[a-z]{3,9})[-/. ](?P<d>[0-9]{1,2})"),
)
_SERIAL = re.compile(r"([2-7][0-9]{4})(?:[.,][0-9]+)?")  # 1954 to 2119: a smaller number is no date of ours
_NUMERALS = str.maketrans("〇○零一二三四五六七八九两", "0001234567892")


def in_digits(text: str) -> str:
    """十二 as 12, and 二〇二六 as 2026."""
    words = text.translate(_NUMERALS)
    return re.sub("([0-9]?)十([0-9]?)", lambda tens: (tens[1] or "1") + (tens[2] or "0"), words)


def date_text(text: str) -> str:
    return in_digits(_TIME.sub("", plain(text[: 2 * MAX_LENGTH]).removeprefix("'")).lower())


def date_order(text: str) -> str | None:
    """What a cell proves about its table: "dmy" for 25/03/2026, "mdy" for 03/25/2026, otherwise None."""
    match = _YEAR_LAST.fullmatch(date_text(text))
    if match is None or (int(match[1]) > 12) == (int(match[2]) > 12):
        return None
    return "dmy" if int(match[1]) > 12 else "mdy"


def _date_parts(text: str, order: str | None) -> tuple[int, int, int] | None:
    words = date_text(text)
    if match := _YEAR_FIRST.fullmatch(words) or _COMPACT.fullmatch(words):
        return int(match[1]), int(match[2]), int(match[3])
    if match := _SERIAL.fullmatch(words):
        day = date(1899, 12, 30) + timedelta(days=int(match[1]))
        return day.year, day.month, day.day
    if match := _YEAR_LAST.fullmatch(words):
        first, second, year = map(int, match.groups())
        order = date_order(text) or order
        if order is None and first != second and 0 < first <= 12 and second > 0:
            raise Ambiguous(
                _("“%(text)s” could be %(one)s or %(other)s. Write the year first.")
                % {
                    "text": shorten(text),
                    "one": f"{year}-{second:02}-{first:02}",
                    "other": f"{year}-{first:02}-{second:02}",
                },
                "date_order",
                shorten(text),
            )
        return (year, first, second) if order == "mdy" else (year, second, first)
    for pattern in _NAMED:
        if match := pattern.fullmatch(words):
            year = int(match["y"])
            if len(match["y"]) == 2:
                year += 2000 if year < 70 else 1900
            for month, name in enumerate(_MONTHS.split(), 1):
                if name.startswith(match["m"]):
                    return year, month, int(match["d"])
    return None


def parse_date(text: str, *, order: str | None = None) -> date:
    """A date such as 2026-03-01, 2026年3月1日, 2026.3.1, 1 Mar 2026 or Excel's 46082.

    03/04/2026 is `Ambiguous` unless `order` is "dmy" or "mdy".
    """
    parts = _date_parts(text, order)
    if parts is not None and 1900 <= parts[0] < 2200:
        try:
            return date(*parts)
        except ValueError:
            raise InputError(_("There is no such day as “%(text)s”.") % {"text": shorten(text)}) from None
    raise InputError(_("“%(text)s” is not a date. Write it like 2026-03-01.") % {"text": shorten(text)})


def parse_flag(text: str) -> bool:
    """Yes or no, in either language."""
    word = plain(text).casefold()
    if word not in vocabulary.words("yes") | vocabulary.words("no"):
        raise InputError(_("“%(text)s” is neither yes nor no.") % {"text": shorten(text)})
    return word in vocabulary.words("yes")

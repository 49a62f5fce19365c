"""The many ways in which one character or unit gets typed."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from lims.tables import vocabulary
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

CELSIUS = "°C"

# Not NFKC, which would turn 10² into 102.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\t\r\n"), ord(" ")),
    **dict.fromkeys(map(ord, "−‐‑‒–—﹣"), ord("-")),
    **dict.fromkeys(map(ord, "〜∼˜"), ord("~")),
    ord("。"): ord("."),
    ord("【"): ord("["),
    ord("】"): ord("]"),
}
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\u00ad]")
_SPACED_OUT = re.compile(r"[\u3400-\u9fff](?:\s+[\u3400-\u9fff])+")

# What a spreadsheet makes of the codes 1-96, 01-21 and 123456789012345678 when it saves them as CSV.
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
SPOILT = re.compile(
    rf"(?:{_MONTH}-\d\d|\d\d?-{_MONTH}(?:-\d\d)?|\d+月\d+日|\d{{4}}年\d+月(?:\d+日)?"
    r"|(?:19|20)\d\d/\d\d?/\d\d?|\d\d?/\d\d?/(?:19|20)\d\d|\d(?:[.,]\d+)?E\+\d\d)\Z"
)
# Text that is written to CSV after an apostrophe, which the reader takes off again: whatever a spreadsheet
# would run as a formula, and whatever would be taken for a spoilt code.
NEEDS_GUARD = re.compile(rf"(?!-[0-9]+(?:\.[0-9]+)?\Z)'*(?:\s*[-=+@＝＋－＠]|{SPOILT.pattern})")

_UNITS = vocabulary.spellings("units")

# Units that differ by an exact factor: (family, size).
_SIZES = {
    "Ω": ("resistance", "1"),
    "mΩ": ("resistance", "1e-3"),
    "kΩ": ("resistance", "1e3"),
    "MΩ": ("resistance", "1e6"),
    "V": ("voltage", "1"),
    "mV": ("voltage", "1e-3"),
    "µV": ("voltage", "1e-6"),
    "mA": ("current", "1e-3"),
    "month": ("time", "1"),
    "year": ("time", "12"),
    "%": ("percent", "1"),
    "%RH": ("percent", "1"),
    "%FS": ("percent", "1"),
}
_DIFFERENCES = {
    CELSIUS: ("kelvin", "1"),
    "K": ("kelvin", "1"),
    "mK": ("kelvin", "1e-3"),
    "µK": ("kelvin", "1e-6"),
}


def trim(text: str) -> str:
    """Without outer spaces and the invisible marks that come along with a paste."""
    return text.strip() if text.isascii() else _INVISIBLE.sub("", text).strip()


def plain(text: str) -> str:
    """Trimmed, with full-width characters, dashes and odd spaces as ASCII."""
    return trim(text).translate(_PLAIN)


@lru_cache(maxsize=4096)
def likeness(name: str) -> str:
    """Names that differ only in case, spaces, dashes or the width of their characters are one name."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", plain(name))
    return "".join(name.split()).casefold()


def closed_up(name: str) -> str:
    """山 东 was spaced out to fill its cell."""
    return "".join(name.split()) if _SPACED_OUT.fullmatch(name) else name


def is_placeholder(text: str) -> bool:
    """Whether a cell only says that there is nothing to write: /, ---, 无, 不详."""
    word = likeness(text).strip("()[]") if len(text) < 20 else text
    if not word.isascii() and vocabulary.pattern("placeholder").fullmatch(word):
        return True
    return not word.strip("-/\\_.*?~─━―") or word in vocabulary.words("placeholders")


def known_unit(text: str) -> str | None:
    """The usual symbol of a unit however it is spelt, or None if it is not one."""
    return _UNITS.get(plain(text).replace(" ", ""))


def convert(value: Decimal, given: str, wanted: str, *, difference: bool = False) -> Decimal:
    """Express `value` in the wanted unit where an exact factor does it; refuse any other unit.

    Kelvins equal degrees Celsius only in a `difference` (a correction, an uncertainty).
    """
    wanted = known_unit(wanted) or wanted
    if not given or given == wanted:
        return value
    sizes = _SIZES | _DIFFERENCES if difference else _SIZES
    if given in sizes and wanted in sizes and sizes[given][0] == sizes[wanted][0]:
        return Decimal(format(value * (Decimal(sizes[given][1]) / Decimal(sizes[wanted][1])), "f"))
    names = {"value": value, "given": given, "wanted": wanted}
    if not wanted:
        raise InputError(_("%(value)s is in %(given)s, but a number without a unit belongs here.") % names)
    raise InputError(
        _("%(value)s is in %(given)s, but %(wanted)s is expected here. Convert it first.") % names
    )

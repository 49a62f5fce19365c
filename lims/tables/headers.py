"""Which column of a file is which, from headers in either language."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from lims.tables.spelling import CELSIUS, known_unit, plain

Kind = Literal["text", "code", "number", "quantity", "range", "date", "flag"]


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for, under its key or any of its `names`.

    A `code` is text that a spreadsheet may have spoilt (a serial number). A number is brought to `unit`;
    columns whose unit is None share whichever one the table states. A `difference` may be in K or mK.
    `plus_minus` is the key that takes the second half of a cell such as 0.02 ± 0.04. A `quantity` is read as
    (number, unit), for the caller to convert. A text with `choices` must be one of their spellings.
    """

    key: str
    names: Sequence[str] = ()
    kind: Kind = "text"
    required: bool = False
    unit: str | None = CELSIUS
    difference: bool = False
    plus_minus: str = ""
    label: str = ""
    choices: Mapping[Any, Sequence[str]] | None = None  # value: its spellings, the usual one first


class Header(NamedTuple):
    """`U/℃ (k=2)` has the name U, the unit °C and the remark k=2."""

    name: str
    unit: str = ""
    remark: str = ""


_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_COVERAGE = re.compile(r"[,; ]*\bk ?= ?[0-9]+(?:[.,][0-9]+)?", re.IGNORECASE)
_TRAILING_UNIT = re.compile(r"(.+?)(?: ?/ ?| in |, ?|[ _]|(?=[°℃℉%Ω]))([^/ _]+)")
_CHINESE = re.compile("[\u3400-\u9fff]+")


def split_header(text: str) -> Header:
    text = plain(text[:200]).strip("*: ")
    remarks = [found.strip(",; ") for found in _COVERAGE.findall(text)]
    text = _COVERAGE.sub("", text)
    unit = ""
    for bracketed in _BRACKETS.findall(text):
        words = re.sub(r"^(单位|unit|in\b):?", "", bracketed.strip(",; "), flags=re.IGNORECASE)
        if known_unit(words) and not unit:
            unit = known_unit(words) or ""
        elif words and words.casefold() not in ("required", "optional", "必填", "选填", "s"):
            remarks.append(words)
    name = _BRACKETS.sub(" ", text).strip("*:/ ")
    trailing = _TRAILING_UNIT.fullmatch(name)
    if not unit and trailing and known_unit(trailing[2]):
        name, unit = trailing[1], known_unit(trailing[2]) or ""
    return Header(name, unit, " ".join(remarks))


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Case, spaces and punctuation do not count, but u (standard) is never U (expanded)."""
    name = re.sub(r"[\s_\-.*:/#'’()]", "", plain(name))
    return name if name in ("u", "U") else name.casefold()


class Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.keys: dict[str, str] = {}
        for column in columns:
            self.keys.setdefault(fold(column.key), column.key)
        for column in columns:
            for name in column.names:
                self.keys.setdefault(fold(name), column.key)

    def match(self, text: str) -> tuple[str | None, Header]:
        """The key that a header stands for, if any, and what else the header says."""
        header = split_header(text)
        if key := self.keys.get(fold(text[:200])) or self.keys.get(fold(header.name + header.remark)):
            return key, header._replace(remark="")
        if key := self.keys.get(fold(header.name)):
            return key, header._replace(remark="") if self.keys.get(fold(header.remark)) == key else header
        # In both languages at once, or followed by its symbol: 实验室 Lab, 扩展不确定度 U.
        chinese, other = "".join(_CHINESE.findall(header.name)), fold(_CHINESE.sub("", header.name))
        key = self.keys.get(chinese) if chinese else None
        if key and (self.keys.get(other) == key or (other.isalpha() and other not in self.keys)):
            return key, header
        name, _space, symbol = header.name.rpartition(" ")
        if (key := self.keys.get(fold(name))) and self.keys.get(fold(symbol)) == key:
            return key, header
        name, _slash, unit = header.name.partition("/")
        if unit and (key := self.keys.get(fold(name))) and fold(unit) not in self.keys:
            return key, header._replace(name=name, remark=f"{unit} {header.remark}".strip())
        return None, header

    def count(self, cells: list[str]) -> int:
        """How many different columns a row names."""
        return len({self.match(cell)[0] for cell in set(cells) if cell} - {None})

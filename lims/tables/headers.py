"""Which column of a file is which, from headers in either language."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from lims.tables.cells import SUPERSCRIPTS
from lims.tables.spelling import CELSIUS, known_unit, plain

Kind = Literal["text", "code", "number", "quantity", "range", "date", "flag"]


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for, under its key or any of its `names`, or else of its `fallbacks`.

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
    fallbacks: Sequence[str] = ()
    # The vocabulary's quantities that it takes. With any, a table may give it a column for each point.
    holds: Sequence[str] = ()
    # The quantity into which its values are turned: an error becomes a correction.
    stored_as: str = ""
    # For the date on which something ends, the key of the one on which it starts.
    starts: str = ""
    # For `choices`: gives the value of a text that is none of their spellings, or nothing.
    recognise: Callable[[str], Any] | None = None
    # A number or range that is read with its unit, like a `quantity`, if that is one of these.
    own_units: Sequence[str] = ()

    @property
    def is_figure(self) -> bool:
        return self.kind in ("number", "quantity", "range")

    @property
    def is_measured(self) -> bool:
        """Whether it holds what was measured at a point, and not its uncertainty."""
        return bool(self.holds) and self.holds[0] not in ("U", "k")

    @property
    def takes_any(self) -> bool:
        """Whether it takes whichever quantity the table measures, as a comparison's results do."""
        return "value" in self.holds


class Header(NamedTuple):
    """`U/10⁻²℃ (k=2)` has the name U, the unit °C, the remark k=2 and the factor 0.01."""

    name: str
    unit: str = ""
    remark: str = ""
    factor: Decimal | None = None


_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
COVERAGE = re.compile(r"[,; ]*(?<![A-Za-z])k ?= ?([0-9]+(?:[.,][0-9]+)?)", re.IGNORECASE)
_TRAILING_UNIT = re.compile(
    r"(.+?)(?: ?/ ?| in |,? ?单位[:为]? ?|, ?|[ _]"
    r"|(?<!m)(?=[°℃℉%Ω])|(?<=[\u3400-\u9fff])(?=[mµμ]?K|m[℃°k]))([^/ _]+)"
)
_CHINESE = re.compile("[\u3400-\u9fff]+")
# Without its raised type, 10⁻² arrives as 10-2.
_FACTOR = re.compile(
    r"(?<![0-9.])(?<![0-9] )(?:(?:[×xX*] ?)?(?<![0-9.×xX*])|[×xX*] ?)"
    r"(?:10\^\(?(?P<power>[-+]?[0-9])\)?|10(?P<raised>[⁻-]?[¹²³⁴⁵⁶])|1[eE](?P<e>-0?[0-9]))"
    r"|(?<![0-9.])(?<![0-9] )(?:[×xX*] ?|(?<=[/(:])|^)10(?P<flat>-[1-6])(?![0-9-])"
    r"|(?<![0-9.])(?<![0-9] )(?:[×xX*] ?|(?<=/)|(?<=单位[:为])|(?<=单位)|(?<=[Uu]nit: ))"
    r"(?P<small>0\.0*1)(?![0-9])"
    r"|(?<![0-9.])(?<![0-9] )[×*] ?(?P<large>10{1,6})(?![0-9.])"
)


def split_factor(text: str) -> tuple[str, Decimal | None]:
    """The text without a factor such as ×10⁻² or /0.01, and that factor."""
    if not (found := _FACTOR.search(text)):
        return text, None
    if power := found["power"] or found["raised"] or found["e"] or found["flat"]:
        factor = Decimal(f"{Decimal(1).scaleb(int(power.translate(SUPERSCRIPTS))):f}")
    else:
        factor = Decimal(found["small"] or found["large"])
    return text[: found.start()] + text[found.end() :], factor


@lru_cache(maxsize=4096)
def split_header(text: str) -> Header:
    text, factor = split_factor(plain(text[:200]))
    text = text.strip("*: ")
    remarks = [found[0].strip(",; ") for found in COVERAGE.finditer(text)]
    text = COVERAGE.sub("", text)
    unit = ""
    for bracketed in _BRACKETS.findall(text):
        words = re.sub(r"^(单位|unit|in\b)[:为]?", "", bracketed.strip(",; "), flags=re.IGNORECASE)
        if known_unit(words) and not unit:
            unit = known_unit(words) or ""
        elif words.strip() and words.casefold() not in ("required", "optional", "必填", "选填", "s"):
            remarks.append(words)
    name = _BRACKETS.sub(" ", text).strip("*:/ ")
    trailing = _TRAILING_UNIT.fullmatch(name)
    if not unit and trailing and known_unit(trailing[2]):
        name, unit = trailing[1], known_unit(trailing[2]) or ""
    return Header(name, unit, " ".join(remarks), factor)


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Case, spaces and punctuation do not count, but u (standard) is never U (expanded)."""
    name = re.sub(r"[\s_\-.*:/#'’()]", "", plain(name))
    return name if name in ("u", "U") else name.casefold()


class Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = {column.key: column for column in columns}
        # For each name, the columns that it may head, the likeliest first. Only a fallback has a rank.
        self.ranked: dict[str, list[tuple[int, str]]] = {}
        named = [(0, column.key, column.key) for column in columns]
        named += [(0, name, column.key) for column in columns for name in column.names]
        for column in columns:
            named += [(rank, name, column.key) for rank, name in enumerate(column.fallbacks, 1)]
        for rank, name, key in named:
            # A key that is also listed as a fallback is no more than that.
            if rank or name not in self.columns[key].fallbacks:
                self.ranked.setdefault(fold(name), []).append((rank, key))
        self.keys = {name: ranked[0][1] for name, ranked in self.ranked.items()}

    def _known_name(self, text: str) -> tuple[str, Header]:
        header, keys = split_header(text), self.keys
        for whole in (fold(text[:200]), fold(header.name + header.remark)):
            if whole in keys:
                return whole, header._replace(remark="")
        if (name := fold(header.name)) in keys:
            return name, header._replace(remark="") if keys.get(fold(header.remark)) == keys[name] else header
        # In both languages at once, or followed by its symbol: 实验室 Lab, 扩展不确定度 U.
        chinese, other = "".join(_CHINESE.findall(header.name)), fold(_CHINESE.sub("", header.name))
        key = keys.get(chinese) if chinese else None
        if key and (keys.get(other) == key or (other.isalpha() and other not in keys)):
            return chinese, header
        name, _space, symbol = header.name.rpartition(" ")
        if (key := keys.get(fold(name))) and keys.get(fold(symbol)) == key:
            return fold(name), header
        name, _slash, unit = header.name.partition("/")
        if unit and fold(name) in keys and fold(unit) not in keys:
            return fold(name), header._replace(name=name, remark=f"{unit} {header.remark}".strip())
        return "", header

    def match(self, text: str) -> tuple[str | None, Header]:
        """The key that a header stands for, if any, and what else the header says."""
        name, header = self._known_name(text)
        return self.keys[name] if name else None, header

    def candidates(self, text: str) -> list[tuple[int, str]]:
        name = self._known_name(text)[0]
        return self.ranked[name] if name else []

    def count(self, cells: list[str]) -> int:
        """How many different columns a row names."""
        return len({self.match(cell)[0] for cell in set(cells) if cell} - {None})

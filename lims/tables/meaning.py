"""What the words above a number say of it: which quantity it is, in which unit, and with which factor."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from lims.tables import vocabulary
from lims.tables.headers import COVERAGE, split_factor, split_header
from lims.tables.spelling import CELSIUS, known_unit, likeness, plain
from uncertainty.language import gettext as _

# What may have been measured at a point. A `deviation` does not say which way round it was taken.
MEASURED = ("correction", "scale_correction", "error", "actual", "deviation")

_UNIT_LABEL = re.compile(r"(?:单位|\bunits?\b)(?:均为|[:为是 ]|\bis\b|\bare\b)*([^\s,;()]*)", re.IGNORECASE)
# A unit that follows no number, as it does in “室温 68 ℉”.
_LONE_UNIT = re.compile(
    r"(?<![0-9A-Za-z)])(?<![0-9] )(m[Kk℃]|[µμu]K|毫开|℉|°F|华氏|millikelvin"
    r"|(?<=[(/])(?:K|℃|°C)|(?<=in )K)(?![A-Za-z0-9])"
)


class Scale(NamedTuple):
    unit: str = ""
    factor: Decimal | None = None

    def __bool__(self) -> bool:
        return bool(self.unit or self.factor)

    def __str__(self) -> str:
        return f"{self.factor:f} {self.unit or CELSIUS}" if self.factor else self.unit

    @property
    def is_small(self) -> bool:
        """Whether a number in it is far from the same number in degrees."""
        return self.unit in ("mK", "µK") or self.factor is not None


class Meaning(NamedTuple):
    text: str
    quantities: tuple[str, ...] = ()
    scale: Scale = Scale()
    k: str = ""
    unknown: str = ""  # the words that are left
    is_sure: bool = True  # False where a note only mentions a unit

    @property
    def measured(self) -> list[str]:
        return [quantity for quantity in self.quantities if quantity in MEASURED]

    @property
    def is_doubtful(self) -> bool:
        return bool(vocabulary.pattern("doubtful").search(split_factor(plain(self.text[:500]))[0]))


def _quantities(words: str) -> tuple[tuple[str, ...], str]:
    words = re.sub(r"(?<=[\u3400-\u9fff]) +(?=[\u3400-\u9fff])", "", words)
    found = []
    for quantity, pattern in vocabulary.patterns("quantities").items():
        words, count = pattern.subn(" ", words)
        found += [quantity] * bool(count)
    return tuple(found), words


@lru_cache(maxsize=4096)
def header_meaning(text: str) -> Meaning:
    header = split_header(text)
    name, unit, coverage = header.name, header.unit, COVERAGE.search(header.remark)
    if not unit and (alone := known_unit(re.sub(r"(?i)^(单位|units?)[:为 ]*", "", name))):
        name, unit = "", alone
    quantities, rest = _quantities(f"{name} {COVERAGE.sub('', header.remark)}".strip())
    rest = re.sub(r"[\s/\\、,;:()&_]+", " ", vocabulary.pattern("filler").sub(" ", rest)).strip()
    if quantities and re.fullmatch("[Δδ△]?[A-Za-z]?", rest):  # its symbol
        rest = ""
    return Meaning(text, quantities, Scale(unit, header.factor), coverage[1] if coverage else "", rest)


def is_scale_only(text: str) -> bool:
    """Such as `(mK)` or `×10⁻²`, in a row of units."""
    meaning = header_meaning(text)
    return bool(meaning.scale or meaning.k) and not meaning.quantities and not meaning.unknown


def note_meanings(note: str) -> list[Meaning]:
    """One for each clause, since “修正值单位：mK，不确定度单位：℃” says two things."""
    meanings = []
    note = re.sub(r"(?<=[:为]) +", "", plain(note[:1000]))
    note = re.sub(r"以 ?([^以,;]{1,12}?) ?作?为(?:计量)?单位", r"单位:\1 ", note)
    for clause in filter(None, map(str.strip, re.split(r"[;,](?![0-9])|\.(?![0-9])| {2,}", note))):
        rest, factor = split_factor(clause.replace("nit:", "nit: "))
        label, unit, unknown = _UNIT_LABEL.search(rest), "", ""
        if label and (words := label[1].strip("[]")):
            unit = known_unit(words) or ""
            # 单位 is also an organisation, and what things are counted in.
            is_unit_like = re.fullmatch(r"[0-9./]*[a-zµμ°℃][\x21-\x7eµμ°℃]{0,5}|[0-9./]+[℃°K].?", words)
            if not unit and is_unit_like and likeness(words) not in vocabulary.words("counting_units"):
                unknown = words
        quantities = _quantities(rest)[0]
        is_sure = True
        if not unit and (lone := _LONE_UNIT.search(rest)):
            unit = known_unit(lone[1]) or ""
            is_sure = unit not in ("K", "°F") or bool(label) or bool(set(quantities) & {*MEASURED, "U"})
            if unit == CELSIUS and not factor and not set(quantities) & {*MEASURED, "U"}:
                unit = ""  # 环境温度(℃)
        coverage = COVERAGE.search(clause)
        meanings.append(
            Meaning(
                clause, quantities, Scale(unit, factor), coverage[1] if coverage else "", unknown, is_sure
            )
        )
    return meanings


def turned(value: Decimal, given: str, wanted: str, point: Decimal) -> Decimal:
    """A `given` quantity as the `wanted` one."""
    correction = value - point if given == "actual" else -value if given == "error" else value
    value = point + correction if wanted == "actual" else -correction if wanted == "error" else correction
    return value if value else abs(value)


def quantity_name(quantity: str) -> str:
    return {
        "correction": _("corrections"),
        "scale_correction": _("scale corrections"),
        "error": _("errors"),
        "actual": _("actual temperatures"),
        "U": _("expanded uncertainties"),
        "k": _("coverage factors"),
    }.get(quantity, _("values"))

"""A formula that only adds and subtracts has the unit of its names, whatever unit is declared for it."""

import re
import unicodedata
from collections.abc import Iterator

from instruments.declared.format import Declaration, Words
from instruments.declared.formulas import VARIABLES, formula
from instruments.messages import Message
from uncertainty.language import gettext_noop as N_

_OF_THE_READING = ("x", "ideal", "spread")
_KEEPS_THE_UNIT = re.compile(r"[-−+(),\s]*")


def _stated(declared: Declaration) -> Iterator[tuple[Words, str, str]]:
    for item in declared.items:
        yield from ((item.label, text, item.unit) for text in (item.formula, item.limit) if text)
    for term in declared.budget:
        yield term.label, term.size, declared.reading.unit if term.unit == "reading" else "°C"


def _same(one: str, other: str) -> bool:
    return one == other or not one or not other or {one, other} == {"K", "°C"}


def unit_faults(declared: Declaration) -> Iterator[Message]:
    units = {name: declared.reading.unit if name in _OF_THE_READING else "°C" for name in VARIABLES}
    units |= {each.name: each.unit for each in (*declared.fields, *declared.observations)}
    for label, text, unit in _stated(declared):
        names = formula(text).names
        words = "|".join([*names, "abs", "min", "max"])
        if not _KEEPS_THE_UNIT.fullmatch(re.sub(rf"\b({words})\b", "", unicodedata.normalize("NFKC", text))):
            continue
        for name in (name for name in names if not _same(units[name], unit)):
            said = N_(
                "“%(label)s” is in %(unit)s, but %(name)s is in %(own)s. Convert it, or change the unit."
            )
            yield Message(said, label=Message(label.text), unit=unit, name=name, own=units[name])

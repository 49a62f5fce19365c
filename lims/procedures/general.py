"""What `procedures/general.html` prints of a procedure that has no template of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from instruments.declared.format import COLUMNS, Declaration
from instruments.declared.formulas import VARIABLES, formula
from instruments.declared.items import item_key
from instruments.declared.procedure import declared_in
from instruments.procedures import SHIPPED
from uncertainty.language import gettext as library_text

translated = lazy(library_text, str)


@dataclass(frozen=True)
class Layout:
    """`results` and `record` name the columns of the two documents' tables."""

    results: str
    record: str
    particulars: Sequence[tuple[Any, Any, str]] = ()  # label, value and unit
    formulas: Sequence[tuple[Any, str]] = ()
    note: Any = ""
    version: int | None = None


def template_of(key: str) -> str:
    return f"procedures/{key if key in SHIPPED else 'general'}.html"


def layout_of(record: Mapping[str, Any], result: Mapping[str, Any]) -> Layout:
    """From what is frozen alone, so that it needs no package."""
    if "declaration" in record:
        return _declared(declared_in(record).declaration, record)
    own = " ".join(sorted(result.get("quantities", ())))
    return Layout(
        f"nominal stroke actual reading {own} error U k limit acceptance_limit outcome",
        f"nominal channel phase stroke actual indication {own} error U k",
    )


def _declared(declared: Declaration, record: Mapping[str, Any]) -> Layout:
    items = " ".join(map(item_key, range(len(declared.items))))
    reading = "reading" if declared.reading.is_signal else "indication"
    chosen = " ".join(reading if name == "reading" else name for name in COLUMNS if name in declared.columns)
    given = record["instrument"].get("fields", {}) | record.get("observations", {})
    named = (*declared.fields, *declared.observations)
    used = {name for _key, text, _allowed in declared.formulas() for name in formula(text).names}
    formulas = [
        (_(COLUMNS["ideal"]), declared.reading.ideal),
        (_(COLUMNS["error"]), declared.reading.error),
        *((translated(each.label.text), each.formula) for each in declared.items),
        *([(_("MPE, unless the instrument states one"), declared.mpe)] if declared.mpe else []),
        *((_(label), name) for name, label in VARIABLES.items() if name in used),
        *((translated(each.label.text), each.name) for each in named if each.name in used),
    ]
    return Layout(
        f"nominal stroke {chosen} {items} U k limit acceptance_limit outcome",
        f"nominal phase stroke actual {reading} ideal error {items} U k",
        [(translated(each.label.text), given.get(each.name), each.unit) for each in named],
        formulas,
        translated(declared.note.text) if declared.note else "",
        declared.version,
    )

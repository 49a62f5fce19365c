"""What `procedures/general.html` prints of a procedure that has no template of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.functional import lazy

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
    own = " ".join(sorted(result.get("quantities", ())))
    return Layout(
        f"nominal stroke actual reading {own} error U k limit acceptance_limit outcome",
        f"nominal channel phase stroke actual indication {own} error U k",
    )

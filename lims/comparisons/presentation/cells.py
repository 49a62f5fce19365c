"""A table that pages, PDFs and the workbook all draw, and the kinds of cell in it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from lims.core.columns import number_text
from uncertainty.rounding import display


class Outside(str):
    """A word that marks a result outside the limit."""


class Figures(str):
    """Several numbers in one cell, set like a number."""


class OutsideScore(Decimal):
    """An En outside the limit."""


NUMERIC = Decimal | int | Figures


class ReportTable(NamedTuple):
    """`spans` is a row of (text, columns) above the headers."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    spans: Sequence[tuple[str, int]] = ()

    def trimmed(self) -> "ReportTable":
        """Without the columns that no row fills."""
        kept = [i for i in range(len(self.headers)) if any(row[i] not in (None, "") for row in self.rows)]
        return ReportTable(
            self.title, [self.headers[i] for i in kept], [[row[i] for i in kept] for row in self.rows]
        )

    @property
    def styled_headers(self) -> list[tuple[str, str]]:
        """Each header with its column's alignment."""
        return [
            ("number" if any(isinstance(row[i], NUMERIC) for row in self.rows) else "text", header)
            for i, header in enumerate(self.headers)
        ]

    @property
    def styled(self) -> list[list[tuple[str, str]]]:
        sides = [side for side, _header in self.styled_headers]
        return [[_styled(side, value) for side, value in zip(sides, row, strict=True)] for row in self.rows]


def _styled(side: str, value: Any) -> tuple[str, str]:
    text = number_text(value) if isinstance(value, NUMERIC) else value or ""
    # A serial number or a date must not break at its hyphen.
    marks = " failed" * isinstance(value, Outside | OutsideScore) + " code" * (
        side == "text" and len(text) < 11
    )
    return side + marks, text


def number(text: str | None) -> Decimal | None:
    return Decimal(text) if text else None


def point_of(name: str) -> Decimal | str:
    return Decimal(name) if name.lstrip("-")[:1].isdecimal() else name


def working(value: float | None, digits: int = 3) -> Decimal | None:
    return None if value is None else Decimal(display(value, digits))


def verdict(satisfactory: bool | None) -> str:
    return (
        "" if satisfactory is None else _("Satisfactory") if satisfactory else Outside(_("Outside the limit"))
    )

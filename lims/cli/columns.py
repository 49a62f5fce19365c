"""Tables for a terminal, where a Chinese character is two columns wide."""

from collections.abc import Sequence
from itertools import starmap
from unicodedata import combining, east_asian_width


def table(rows: Sequence[Sequence[str]], figures: bool = False) -> str:
    """With `figures`, the columns after the first are aligned on the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(place: int, cell: str) -> str:
        padding = " " * (widths[place] - _width(cell))
        return padding + cell if figures and place else cell + padding

    lines = ("  ".join(starmap(padded, enumerate(row))) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def _width(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else not combining(character) for character in text)

"""A sheet as rows of text, whatever kind of file it came from, and the limits on its size."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_BYTES = 40 * 2**20
MAX_UNPACKED_BYTES = 300 * 2**20
MAX_ROWS = 200_000
MAX_PASTE = 2_000_000
MAX_COLUMNS = 500
MAX_CELLS = 6_000_000

Span = tuple[int, int, int, int]  # top, left, bottom, right; from zero, ends included


class Number(str):
    """A workbook's number: its full stop is a decimal point for certain."""


class Dressed(Number):
    """A number whose format adds to it: 123 may be `shown` as WD-0123."""

    shown: str


class Moment(str):
    """A workbook's date or time, in ISO form."""


class Literal(str):
    """Text that was marked as text, so no spreadsheet has reinterpreted it."""


class Broken(str):
    """A workbook's error (#DIV/0!), or a formula saved without its result."""


@lru_cache(maxsize=4096)
def number_cell(value: float, places: int = 0, width: int = 0, unit: str = "") -> Number:
    """With the zeros that the cell's format shows, and no digit that the format hides rounded away."""
    exact = Decimal(f"{value:.15g}").scaleb(2 if unit == "%" else 0)
    whole, _point, fraction = format(exact, "f").partition(".")
    fraction = fraction.rstrip("0").ljust(places, "0")
    return Number(whole.zfill(width) + ("." + fraction if fraction else "") + unit)


def moment_cell(value: date | time | timedelta) -> Moment:
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    return Moment(str(value).removesuffix(" 00:00:00"))


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(_("The file is larger than %(limit)s MB. Split it.") % {"limit": MAX_BYTES >> 20})


class Allowance:
    """Counts the cells of one file before room is made for them."""

    def __init__(self) -> None:
        self.cells = 0

    def take(self, row: int, width: int, cells: int) -> None:
        self.cells += cells
        if row > MAX_ROWS:
            raise InputError(_("The table has more than %(limit)s rows. Split it.") % {"limit": MAX_ROWS})
        if width > MAX_COLUMNS:
            raise InputError(_("The table has more than %(limit)s columns.") % {"limit": MAX_COLUMNS})
        if self.cells > MAX_CELLS:
            raise InputError(_("The file has more than %(limit)s cells. Split it.") % {"limit": MAX_CELLS})


@dataclass
class Grid:
    """`rows[0]` is the spreadsheet's row 1. Rows may differ in length; a merged cell fills its span."""

    name: str = ""
    rows: list[list[str]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)  # row and column of cells struck through
    comments: list[tuple[int, str]] = field(default_factory=list)  # and text boxes, each with its row
    is_bare: bool = False  # a workbook whose formats and error cells could not be read
    encoding: str = ""  # these two only for text
    separator: str = ""

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def put(self, row: int, cells: list[str], allowance: Allowance) -> None:
        """Set a row, leaving blank ones before it. A blank row itself costs nothing."""
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            allowance.take(row + 1, len(cells), len(cells) + max(0, row - len(self.rows)))
            self.rows.extend([] for _row in range(len(self.rows), row + 1))
            self.rows[row] = cells

    def fill_merged(self, allowance: Allowance) -> None:
        for top, left, bottom, right in self.merged:
            if text := self.cell(top, left):
                end = min(right + 1, MAX_COLUMNS)
                for cells in self.rows[top : bottom + 1]:
                    allowance.take(0, 0, max(1, end - min(left, len(cells))))
                    if cells:  # a merge down into blank rows makes no record of them
                        cells.extend([""] * (end - len(cells)))
                        cells[left:end] = [text] * (end - left)

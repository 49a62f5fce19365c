"""The cells of a worksheet, and where each one goes in a record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from instruments.messages import Message
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import to_number

Path = tuple[str | int, ...]

YES_NO = {"yes": N_("Yes"), "no": N_("No")}
PASS_FAIL = {"yes": N_("Pass"), "no": N_("Fail")}


def point_id(run: str, channel: str = "") -> str:
    """What names a run of one channel in a record, and begins the keys of its cells."""
    name = re.sub(r"[^\w-]", lambda found: f"~{ord(found[0]):02x}", channel)
    return f"{run}.ch-{name}" if channel else run


@dataclass(frozen=True)
class Cell:
    """One thing to type. `path` is its place in the run's point, in the record, or in the instrument."""

    path: Path
    text: str | Message
    unit: str = ""
    kind: str = "number"  # number, yes-no, choice, text, or person (someone other than the technician)
    options: Mapping[str, str] = field(default_factory=dict)
    shared: bool = False  # typed once for all the instruments in the bath
    required: bool = True
    example: str | Decimal | None = None  # a plausible value, for sample data
    run: str = ""  # the key of its run, if it has one
    channel: str = ""

    @property
    def key(self) -> str:
        return ".".join(map(str, (point_id(self.run, self.channel), *self.path) if self.run else self.path))

    @property
    def label(self) -> str:
        return _(self.text) if isinstance(self.text, str) else str(self.text)

    @property
    def choices(self) -> list[tuple[str, str]]:
        options = self.options or (YES_NO if self.kind == "yes-no" else {})
        return [(value, _(label)) for value, label in options.items()]

    def value(self, text: str) -> str | bool:
        """What the record holds for the typed text. A number stays a string, with its zeros."""
        text = text.strip()
        if self.kind == "number":
            try:
                return f"{to_number(text):f}"
            except InputError as error:
                raise InputError(f"{self.label}: {error}", self.key) from None
        if self.choices and text not in dict(self.choices):
            allowed = ", ".join(dict(self.choices))
            raise InputError(
                _("“%(text)s” is not one of: %(allowed)s.") % {"text": text, "allowed": allowed}, self.key
            )
        return text == "yes" if self.kind == "yes-no" else text


@dataclass(frozen=True)
class Row:
    text: str | Message
    cells: tuple[Cell, ...]
    constants: Mapping[Path, Any] = field(default_factory=dict)  # written along with any of its cells

    @property
    def label(self) -> str:
        return _(self.text) if isinstance(self.text, str) else str(self.text)


@dataclass(frozen=True)
class Section:
    """Observations outside the runs: a checklist, a value or a table. Each row labels its own cells."""

    key: str
    text: str
    rows: tuple[Row, ...]
    hint: Message | None = None

    @property
    def label(self) -> str:
        return _(self.text)

    @property
    def cells(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row.cells]


def single(cell: Cell) -> Row:
    return Row(cell.text, (cell,))


@dataclass(frozen=True)
class Series:
    """The readings of the standard and of one instrument, taken in turn."""

    key: str  # "main", or "zero" for the zero that follows a point
    text: str
    standard: tuple[Cell, ...]
    readings: tuple[Cell, ...]
    extras: tuple[Cell, ...] = ()
    channel: str = ""  # where the instrument has several, each has a series with the same standard

    @property
    def label(self) -> str:
        return _(self.text)

    @property
    def cells(self) -> tuple[Cell, ...]:
        return self.standard + self.readings + self.extras


def put(tree: dict[Any, Any], path: Path, value: Any) -> None:
    for step in path[:-1]:
        tree = tree.setdefault(step, {})
    tree[path[-1]] = value


def look_up(tree: Any, path: Path) -> Any:
    try:
        for step in path:
            tree = tree[step]
    except LookupError:
        return None
    return tree


def closed_up(tree: Any) -> Any:
    """Turn the numbered branches that `put` made into lists, leaving no gap for an empty cell."""
    if not isinstance(tree, dict):
        return tree
    if tree and all(isinstance(key, int) for key in tree):
        return [closed_up(tree[key]) for key in sorted(tree)]
    return {key: closed_up(value) for key, value in tree.items()}

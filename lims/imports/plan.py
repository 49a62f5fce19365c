"""What a file would change, worked out before anything is saved."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit.services import plain
from lims.core.access import Rule
from lims.core.errors import FAULTS, Refused, faults_of
from lims.tables.grid import Grid
from lims.tables.headers import Column, Matcher
from lims.tables.layout import Options, choose_sheet
from lims.tables.reading import to_table
from lims.tables.table import Row, Table

Progress = Callable[[float], None]


class Change(NamedTuple):
    row: int
    what: str  # customers, instruments, standards, certificates or readings
    action: str  # added, changed or unchanged
    subject: str
    values: Mapping[str, tuple[Any, Any]]  # a column's key: before and after


def same(one: Any, other: Any) -> bool:
    """A workbook may have dropped a number's trailing zeros, which is no reason to drop them here."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    try:
        return bool(one == other or Decimal(str(one)) == Decimal(str(other)))
    except ArithmeticError:
        return False


def differences(subject: Any, values: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Of the values that a row gives, those that `subject` does not have yet."""
    pairs = {name: (getattr(subject, name), value) for name, value in values.items()}
    return {name: pair for name, pair in pairs.items() if not _agree(*pair)}


def _agree(old: Any, new: Any) -> bool:
    if isinstance(old, str) and isinstance(new, str):  # the reader evens out line breaks and spaces
        return old.strip().replace("\r\n", "\n").replace("\xa0", " ") == new
    return same(old, new)


class Plan:
    """One kind of import. `prepare` fills `changes`, or the table's faults; `apply` then saves them."""

    rule: ClassVar[Rule]
    # The fields of `Import` that it heeds, besides those that say how to read a file.
    settings: ClassVar[Sequence[str]] = ()
    # Columns that are read but would only clutter a template.
    unlisted: ClassVar[Sequence[str]] = ()

    table: Table

    def __init__(self, user: User, source: Any) -> None:
        """`source` is an `Upload` of its kind."""
        self.user, self.source = user, source
        self.changes: list[Change] = []
        # Values that will be saved, and that someone should look at.
        self.warnings: list[str] = []
        # What its preview holds besides.
        self.extras: dict[str, Any] = {}
        self.columns = self.wanted_columns()

    def wanted_columns(self) -> list[Column]:
        raise NotImplementedError

    def template_rows(self) -> list[dict[str, Any]]:
        return []

    def read_file(self, grids: Sequence[Grid], options: Options) -> Table:
        return self.read(choose_sheet(grids, Matcher(self.columns), options.sheet), options)

    def read(self, grid: Grid, options: Options) -> Table:
        return to_table(grid, self.columns, options)

    def prepare(self, progress: Progress) -> None:
        raise NotImplementedError

    def apply(self, reason: str, progress: Progress) -> None:
        """Called inside the import's one transaction."""
        raise NotImplementedError

    def note(
        self, row: int, what: str, subject: str, values: Mapping[str, Any], is_new: bool = False
    ) -> None:
        """A new thing's values, or the `differences` of one that exists."""
        if is_new:
            values = {name: (None, value) for name, value in values.items()}
        action = "added" if is_new else "changed" if values else "unchanged"
        self.changes.append(Change(row, what, action, subject, values))

    def column_of(self, field: str) -> str:
        """The key of the column that fills a model's field."""
        return field

    def report(self, error: Exception, row: Row | int) -> None:
        for fault in faults_of(error):
            key = self.column_of(fault.field or "")
            label = next((column.label for column in self.columns if column.key == key), "")
            is_placed = key in self.table.layout.places or not label
            self.table.fault(fault.message if is_placed else f"{label}: {fault.message}", row, key)

    def counts(self) -> list[dict[str, Any]]:
        tally = Counter((change.what, change.action) for change in self.changes)
        return [
            {"what": what, **{action: tally[what, action] for action in ("added", "changed", "unchanged")}}
            for what in dict.fromkeys(what for what, _action in tally)
        ]

    def digest(self) -> str:
        """The same in any language for the same changes, so that only what was previewed is saved."""
        found = hashlib.sha256()
        for row, what, action, _subject, values in self.changes:
            found.update(repr((row, what, action, plain(values) if action == "changed" else None)).encode())
        return found.hexdigest()


class RehearsedPlan(Plan):
    """Goes through the services, and previews by taking it all back: no rule of theirs is repeated here."""

    def perform(self, reason: str, progress: Progress) -> None:
        raise NotImplementedError

    def prepare(self, progress: Progress) -> None:
        with transaction.atomic():
            self.perform("—", progress)
            transaction.set_rollback(True)

    def apply(self, reason: str, progress: Progress) -> None:
        previewed, self.changes, self.warnings = self.digest(), [], []
        self.perform(reason, progress)
        if self.table.faults:
            raise Refused(map(str, self.table.faults[:10]))
        if self.digest() != previewed:
            raise Outdated

    @contextmanager
    def attempt(self, row: int) -> Iterator[None]:
        """A service's refusal becomes a fault of the row."""
        try:
            with transaction.atomic():
                yield
        except FAULTS as error:
            self.report(error, row)


class Outdated(Refused):
    def __init__(self) -> None:
        super().__init__(
            _("The records have changed since the preview. Nothing was imported: look at it again.")
        )

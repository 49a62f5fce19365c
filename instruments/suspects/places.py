"""Where a suspect value stands in its record, and how it is put to the reader."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from instruments.cells import Path
from instruments.messages import Message, run_label
from instruments.record import Point, Record
from instruments.result import Suspect
from instruments.suspects.likeness import as_typed
from uncertainty.language import gettext_noop as N_


@dataclass
class Place:
    """A run's readings, or the zero after it."""

    record: Record
    index: int
    is_zero: bool = False

    @property
    def point(self) -> Point:
        return self.record.points[self.index]

    @cached_property
    def nominal(self) -> Decimal:
        return self.record.instrument.temperature_unit.ice_point if self.is_zero else self.point.nominal

    @property
    def label(self) -> Message:
        point = self.point
        run = run_label(
            point.nominal, point.phase, point.stroke, 1, self.record.instrument.unit, point.channel
        )
        return Message(N_("Zero after %(run)s"), run=run) if self.is_zero else run

    def suspect(
        self,
        code: str,
        text: str,
        field: Path,
        typed: Decimal | Sequence[Decimal],
        culprits: Iterable[int] = (),
        hint: Message | None = None,
        confirmable: bool = True,
        **words: object,
    ) -> Suspect:
        """`culprits` are positions in `typed`, where that is a list."""
        field = ("zero", *field) if self.is_zero else field
        cells = cells_at(("points", self.index, *field), typed, culprits)
        where = ".".join(map(str, (self.point.id or f"points[{self.index}]", *field)))
        message = sentence(text, cells.values(), hint, run=self.label, **words)
        return Suspect(code, message, self.point.id, where, tuple(cells), tuple(cells.values()), confirmable)


def cells_at(path: Path, typed: Decimal | Sequence[Decimal], culprits: Iterable[int]) -> dict[Path, Decimal]:
    return {path: typed} if isinstance(typed, Decimal) else {(*path, at): typed[at] for at in culprits}


def sentence(text: str, values: Iterable[Decimal], hint: Message | None, **words: object) -> Message:
    message = Message(text, value=list(dict.fromkeys(map(as_typed, values))), **words)
    return Message(N_("%(fault)s %(hint)s"), fault=message, hint=hint) if hint else message


def other_runs(record: Record, nominal: Decimal) -> list[tuple[float, Message]]:
    """The record's other points, to one of which a value may belong."""
    unit = record.instrument.unit
    others = dict.fromkeys(point.nominal for point in record.points if point.nominal != nominal)
    return [(float(other), run_label(other, unit=unit)) for other in others]

"""The record of a declared procedure."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated

from pydantic import Field, PrivateAttr

from instruments.declared.format import MAX_ROWS, Declaration
from instruments.record import Record, Sensor
from instruments.schema import Label, Number


class DeclaredInstrument(Sensor):
    # Those of other versions of the declaration may be among them.
    fields: Annotated[dict[Label, Number], Field(max_length=10 * MAX_ROWS)] = {}
    _declared_limit: Callable[[Decimal], Decimal] | None = PrivateAttr(None)

    def limit_by(self, declared: Callable[[Decimal], Decimal]) -> None:
        """The declaration's MPE at a temperature. It holds unless the instrument states its own."""
        self._declared_limit = None if super().states_a_limit else declared

    @property
    def states_a_limit(self) -> bool:
        return self._declared_limit is not None or super().states_a_limit

    def stated_limit(self, t: Decimal, reading: Decimal | None = None) -> Decimal | None:
        return self._declared_limit(t) if self._declared_limit else super().stated_limit(t, reading)

    @property
    def values(self) -> dict[str, Decimal | None]:
        """What any formula may use."""
        return {**self.fields, "low": self.range[0], "high": self.range[1], "span": self.span}


class DeclaredRecord(Record):
    declaration: Declaration
    instrument: DeclaredInstrument
    observations: Annotated[dict[Label, Number], Field(max_length=MAX_ROWS)] = {}

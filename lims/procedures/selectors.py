from functools import cached_property
from typing import Any

from lims.core.procedures import find_procedure, in_use
from lims.equipment.models import Instrument
from lims.procedures.models import PermissibleError, ProcedureSetting

TABLED_PROCEDURE = "liquid-in-glass"


def setting(key: str) -> ProcedureSetting:
    """The laboratory's setting, or the procedure as shipped if it has made none."""
    if (procedure := find_procedure(key)).is_declared:
        declared = ProcedureSetting.of(procedure)
        declared.retired = key not in in_use()
        return declared
    return ProcedureSetting.objects.filter(key=key).first() or ProcedureSetting.as_shipped(key)


class MpeTables:
    """Finds the MPE of liquid-in-glass thermometers that read °C and state none. It reads the table once."""

    @cached_property
    def rows(self) -> list[PermissibleError]:
        return list(PermissibleError.objects.filter(retired=False))

    def row_for(self, instrument: Instrument) -> PermissibleError | None:
        """A model's row first; then the narrowest range, the most conditions, the smallest MPE."""
        if instrument.procedure != TABLED_PROCEDURE or instrument.states_mpe or instrument.unit != "°C":
            return None
        return min(
            (row for row in self.rows if _fits(row, instrument)),
            key=lambda row: (not row.model, row.span, -len(_conditions(row)), row.mpe),
            default=None,
        )

    def record_part(self, instrument: Instrument) -> dict[str, Any]:
        """The `instrument` of a record, with its MPE from wherever the laboratory keeps it."""
        row = self.row_for(instrument)
        return instrument.record_part() | ({"mpe": f"{row.mpe:f}"} if row else {})


def _conditions(row: PermissibleError) -> dict[str, Any]:
    names = ("model", "maker", "liquid", "immersion", "division")
    return {name: _comparable(getattr(row, name)) for name in names if getattr(row, name)}


def _comparable(value: Any) -> Any:
    return "".join(value.casefold().split()) if isinstance(value, str) else value


def _fits(row: PermissibleError, instrument: Instrument) -> bool:
    own = {"model": instrument.model, "maker": instrument.maker, "division": instrument.division}
    own |= {"liquid": "mercury", "immersion": "total"} | instrument.details
    within = (
        row.range_min is None or row.range_min <= instrument.range_min < instrument.range_max <= row.range_max
    )
    return within and all(_comparable(own[name]) == value for name, value in _conditions(row).items())

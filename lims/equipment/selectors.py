from decimal import Decimal
from typing import Any

from instruments.cells import Cell
from lims.core.procedures import installed
from lims.equipment.models import Instrument


def detail_cells() -> dict[str, Cell]:
    """What any procedure asks about an instrument beyond the common fields, by key."""
    return {cell.key: cell for procedure in installed().values() for cell in procedure.instrument_fields}


def in_own_unit() -> list[str]:
    """The fields and details that are figures in the instrument's unit."""
    details = [key for key, cell in detail_cells().items() if cell.unit == "°C"]
    return ["range_min", "range_max", "division", "mpe", *details]


def detail_text(instrument: Instrument, cell: Cell) -> Any:
    value = instrument.details.get(cell.key)
    if value is not None and cell.kind == "number":
        return Decimal(value)
    return dict(cell.choices).get(value, value)

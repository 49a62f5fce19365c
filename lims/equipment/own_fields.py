"""The fields that a laboratory's own procedure asks of an instrument, kept in `details["fields"]`."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import ValidationError

from instruments.cells import Cell
from lims.core.forms import NumberField
from lims.core.procedures import known
from lims.equipment.models import Instrument


def _cells() -> Iterator[tuple[str, str, Cell]]:
    """Each with its procedure, and its name in a form or a request, such as `own-1_I_low`."""
    for key, procedure in known().items():
        for cell in procedure.instrument_fields if procedure.is_declared else ():
            yield key, f"{key}_{cell.path[-1]}", cell


def add_to(form: Any, instrument: Instrument | None) -> None:
    """After the MPE. Each shows only while its procedure is chosen."""
    added = {}
    for key, name, cell in _cells():
        added[name] = NumberField(label=cell.label, unit=cell.unit, required=False)
        added[name].widget.attrs["data-when"] = f"procedure:{key}"
        if instrument and instrument.procedure == key:
            form.initial[name] = instrument.details.get("fields", {}).get(cell.path[-1])
    names = list(form.fields)
    form.fields |= added
    form.order_fields([*names[: names.index("mpe_percent") + 1], *added])


def take_from(values: dict[str, Any], instrument: Instrument, faulty: Mapping[str, Any]) -> dict[str, Any]:
    """Its details. A field that only an earlier version asks for is kept, for the jobs that follow that."""
    chosen, missing = values.get("procedure"), {}
    fields = dict(instrument.details.get("fields", {})) if instrument.procedure == chosen else {}
    for key, name, cell in _cells():
        value = values.pop(name, None)
        if key == chosen and value is not None:
            fields[cell.path[-1]] = f"{value:f}"
        elif key == chosen and name not in faulty:
            missing[name] = NumberField.default_error_messages["required"]
    if missing:
        raise ValidationError(missing)
    return {"fields": fields} if fields else {}

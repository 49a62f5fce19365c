"""Procedures that other installed packages bring."""

import re
from collections.abc import Container
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from instruments.procedure import OWN_PREFIX, Procedure
from instruments.standards import STANDARD_TYPES

GROUP = "triplepoint.procedures"
_KEY = re.compile("[a-z][a-z0-9-]{0,39}")
_REQUIRED = ("key", "title", "designation", "document_title", "schema", "standard_types", "sample_instrument")


def installed_procedures(taken: Container[str]) -> tuple[dict[str, Procedure[Any]], dict[str, str]]:
    """Those that can be used, and the fault of each of the others. One package cannot stop the laboratory."""
    found, faults = {}, {}
    points = sorted(entry_points(group=GROUP), key=lambda point: point.name)
    names = [point.name for point in points]
    for point in points:
        try:
            if point.name in taken or point.name.startswith(OWN_PREFIX) or names.count(point.name) > 1:
                raise ValueError("another procedure has this key")
            found[point.name] = _load(point)
        except Exception as error:  # another package's code may raise anything
            faults[f"{point.name} = {point.value}"] = f"{type(error).__name__}: {error}"
    return found, faults


def _load(point: EntryPoint) -> Procedure[Any]:
    procedure = point.load()
    if not isinstance(procedure, Procedure):
        raise TypeError("it is not an instance of instruments.plugin.Procedure")
    if missing := [name for name in _REQUIRED if not hasattr(procedure, name)]:
        raise TypeError(f"it does not declare {', '.join(missing)}")
    if procedure.key != point.name or not _KEY.fullmatch(point.name):
        raise ValueError("its key must be the entry point's name: up to 40 small letters, digits and hyphens")
    if not procedure.standard_types or not set(procedure.standard_types) <= set(STANDARD_TYPES):
        raise ValueError(f"its standard_types must be among {', '.join(STANDARD_TYPES)}")
    sample = {"procedure": procedure.key, "kind": "calibration", "instrument": procedure.sample_instrument}
    procedure.checklist(procedure.read(sample))
    for standard_type in procedure.standard_types:
        procedure.budget(standard_type)
    return procedure

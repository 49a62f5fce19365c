"""An instrument's figures are in the unit in which it reads, and are never converted into another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.units import UNITS
from lims.tables.headers import Column
from lims.tables.spelling import CELSIUS

OTHER_UNITS = tuple(unit for unit in UNITS if unit != CELSIUS)
_RANGE = ("range", "range_min", "range_max")


def in_own_unit(column: Column) -> Column:
    return replace(column, own_units=OTHER_UNITS) if column.is_figure and column.unit == CELSIUS else column


def without_units(values: Mapping[str, Any]) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """A row's bare values, and the keys of those that have a unit with that unit."""
    bare, units = dict(values), []
    for key, value in values.items():
        if key == "range":
            bare[key] = tuple(end for end, _unit in value)
            units += [(key, unit) for _end, unit in value if unit]
        elif isinstance(value, tuple):
            bare[key] = value[0]
            units += [(key, value[1])] * bool(value[1])
    return bare, units


def unit_of_range(units: list[tuple[str, str]]) -> str:
    return next((unit for key, unit in units if key in _RANGE), CELSIUS)


def check_units(units: list[tuple[str, str]], own: str) -> None:
    """A difference is the same in kelvins as in degrees Celsius."""
    for key, unit in units:
        if unit != own and (key in _RANGE or UNITS[unit].per_kelvin != UNITS[own].per_kelvin):
            message = _("This is in %(given)s, but the instrument reads in %(own)s.")
            raise ValidationError({key: message % {"given": unit, "own": own}})

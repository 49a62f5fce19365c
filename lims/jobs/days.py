"""When a run was measured, and the cells for that day's room."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import NamedTuple

from django.utils.translation import gettext_noop as N_

from instruments.cells import Cell


class Period(NamedTuple):
    """One day or, where no more is known, the first and the last on which it can have been."""

    first: date
    last: date

    @classmethod
    def on(cls, last: date, first: date | None = None) -> "Period":
        return cls(first or last, last)

    @classmethod
    def over(cls, periods: Iterable["Period"]) -> "Period":
        days = [day for period in periods for day in period]
        return cls(min(days), max(days))

    def __str__(self) -> str:
        return " ～ ".join(map(str, dict.fromkeys(self)))

    @property
    def is_one_day(self) -> bool:
        return self.first == self.last

    @property
    def fields(self) -> dict[str, date | None]:
        """As worksheets, runs and dossiers keep it."""
        return {"measured_from": None if self.is_one_day else self.first, "measured_on": self.last}

    def days_to_judge(self, turning_days: Iterable[date]) -> list[date]:
        """Both ends, and each day between them on which something may have ceased to hold."""
        return sorted({*self, *(day for day in turning_days if self.first < day < self.last)})


_ROOM = {
    "temperature": (N_("Room temperature"), "°C"),
    "humidity": (N_("Humidity"), "%RH"),
    "temperature_end": (N_("Room temperature at the end"), "°C"),
    "humidity_end": (N_("Humidity at the end"), "%RH"),
}


@cache
def room_cells(further_day: str = "") -> dict[str, Cell]:
    """By the record's names. A further day has its date in its keys: `environment.2026-03-03.humidity`."""
    stem = ("environment", further_day) if further_day else ("environment",)
    return {
        name: Cell((*stem, name), text, unit, shared=True, required=not name.endswith("_end"))
        for name, (text, unit) in _ROOM.items()
    }


ROOM = room_cells()


def is_room(key: str) -> bool:
    return key.startswith("environment.")

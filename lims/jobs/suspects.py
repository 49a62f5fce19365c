"""A job's suspect values, each with its cells on the worksheet."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from instruments.cells import Cell, Path, closed_up, look_up, put
from instruments.suspects.unreadable import path_of
from lims.jobs.days import is_room, room_cells
from lims.jobs.layout import cell_name
from lims.jobs.models import Job
from lims.jobs.state import WorksheetState, run_of


@dataclass(frozen=True)
class SuspectValue:
    job: Job
    code: str
    message: str
    run: str | None
    where: str
    values: list[str]
    confirmable: bool
    cells: list[Cell]
    # The jobs whose own results may have changed with it.
    neighbours: list[int]

    @property
    def owner(self) -> int | None:
        """None where it concerns the whole bath."""
        return None if self.cells and all(cell.shared for cell in self.cells) else self.job.pk

    @property
    def id(self) -> str:
        """It changes with the value, so nobody confirms one that they have not seen."""
        facts = self.owner, self.where, self.values, self.where or self.message
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]

    @property
    def cell_names(self) -> str:
        return " ".join(cell_name(self.owner, cell.key) for cell in self.cells)

    @property
    def keys(self) -> list[str]:
        return [cell.key for cell in self.cells]


def suspect_values(
    state: WorksheetState, job: Job, record: Mapping[str, Any], findings: Iterable[Mapping[str, Any]]
) -> list[SuspectValue]:
    """`findings` are as in a result's `suspect_values`."""
    return [
        SuspectValue(
            job,
            **{name: each[name] for name in ("code", "message", "run", "where", "values", "confirmable")},
            cells=[cell for path in each["paths"] if (cell := _cell_at(state, job, record, path_of(path)))],
            neighbours=[seat.job for seat in state.history.beside(job.pk) if each["code"] == "exchanged"],
        )
        for each in findings
    ]


def _cell_at(state: WorksheetState, job: Job, record: Mapping[str, Any], path: Path) -> Cell | None:
    run, channel = "", ""
    if path[0] == "points":
        point, path = record["points"][path[1]], path[2:]
        run, channel = run_of(f"{point['id']}."), point.get("channel", "")
    if path[0] == "environment":
        return room_cells(state.room_day(run) if run else state.room_days(job)[0])[str(path[1])]
    # A record leaves no gap for an empty cell, so the cells are closed up in the same way.
    tree: dict[Any, Any] = {}
    for key, cell in state.cells(job).items():
        is_typed = state.texts[None if cell.shared else job.pk].get(key)
        if is_typed and cell.run == run and cell.channel in ("", channel) and not is_room(key):
            put(tree, cell.path, cell)
    found = look_up(closed_up(tree), path)
    return found if isinstance(found, Cell) else None

"""One worksheet for every procedure: the runs to make, the cells to fill, and the record they give."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import Any, TypeVar

from instruments.cells import (
    PASS_FAIL,
    Cell,
    Path,
    Row,
    Section,
    Series,
    closed_up,
    look_up,
    point_id,
    put,
    single,
)
from instruments.messages import Message
from instruments.plans import Run
from instruments.procedure import COMMON_ITEMS, Procedure
from instruments.procedures import procedure_named
from instruments.record import MEDIA, WHOLE_CHECKLIST
from instruments.standards import STANDARD_UNITS
from uncertainty.language import gettext_noop as N_

Unit = TypeVar("Unit")


class Sheet:
    """One instrument's part of a worksheet. Raises InputError if the procedure cannot take it."""

    def __init__(
        self,
        procedure: str | Procedure[Any],
        instrument: Mapping[str, Any],
        kind: str,
        *,
        asked: Iterable[str] = (),
        points: Iterable[Decimal | str | int] = (),
        figures: Mapping[str, Any] | None = None,
        conformity: Mapping[str, Any] | None = None,
        adjusted: bool = False,
    ) -> None:
        """`points` are in the instrument's unit. It is `adjusted` if it has any as-left runs."""
        self.procedure = _found(procedure)
        self.points = sorted({Decimal(point) for point in points})
        self.head: dict[str, Any] = {
            **self.procedure.record_head,
            "kind": kind,
            "instrument": dict(instrument),
            "asked": list(asked),
            "customer_points": bool(self.points),
            "figures": dict(figures or {}),
        }
        if conformity:
            self.head["conformity"] = dict(conformity)
        self.request = self.procedure.read(self.head)
        self.figures = self.procedure.figures_of(self.request)
        self.unit = self.request.instrument.temperature_unit
        self.reading_unit = self.procedure.reading_unit(self.request)
        self.channels = self.request.instrument.channels or [""]
        self.adjusted = adjusted or "as-left" in self.procedure.wanted_items(self.request)

    def offered_items(self) -> dict[str, str]:
        """What the customer may ask for beyond the required items, with labels."""
        items = self.procedure.items
        return {item: str(Message(items[item])) for item in self.procedure.optional_items(self.request)}

    def reminders(self) -> list[str]:
        return [str(Message(text, **self.figures)) for text in self.procedure.reminders]

    def covers(self, celsius: Decimal) -> bool:
        return self.request.instrument.covers(Run(celsius).nominal_in(self.unit.symbol))

    def plan(self) -> list[Run]:
        """The proposed runs, in the method's order."""
        return self.runs_at(self.points or self.procedure.propose_points(self.request))

    def runs_at(self, points: Iterable[Decimal]) -> list[Run]:
        """The bath's runs for points in the instrument's unit."""
        planned = self.procedure.plan(self.request, list(points))
        runs = {replace(run, nominal=self.unit.to_celsius(run.nominal)) for run in planned}
        return sorted(runs, key=self.procedure.order)

    def series(self, run: Run, standard_type: str | None = None) -> list[Series]:
        """A run's cells: each channel's main series, and the zero after it where the method reads one."""
        return [
            series for channel in self.channels for series in self._series_of(run, channel, standard_type)
        ]

    def _series_of(self, run: Run, channel: str, standard_type: str | None = None) -> list[Series]:
        own = replace(run, nominal=run.nominal_in(self.unit.symbol))
        zeros = [False, True] if self.procedure.reads_zero_after(self.request, own, self.points) else [False]
        return [self._series(run, own, standard_type, zero, channel) for zero in zeros]

    def _series(self, run: Run, own: Run, standard_type: str | None, zero: bool, channel: str) -> Series:
        procedure, count = self.procedure, self.procedure.reading_count(self.request)
        prefix: Path = ("zero",) if zero else ()
        name, unit = (
            ("divisions", N_("div")) if procedure.reads_divisions else ("readings", self.reading_unit)
        )

        def numbered(key: str, text: str, index: int, unit: str, **options: Any) -> Cell:
            return Cell((*prefix, key, index), Message(text, number=index + 1), unit, run=run.key, **options)

        standard_unit = STANDARD_UNITS.get(standard_type or "", "")
        extras = [] if zero else procedure.run_extras(self.request, own)
        if procedure.reads_fixed_points and (zero or run.nominal == 0):
            text = N_("Read without the standard, in")
            extras.append(
                Cell((*prefix, "medium"), text, kind="choice", options=MEDIA, shared=True, required=False)
            )
        least = max(count, procedure.least_standard_readings)
        return Series(
            "zero" if zero else "main",
            N_("Zero after this point") if zero else N_("Readings"),
            tuple(
                numbered(
                    "standard",
                    N_("Standard %(number)s"),
                    index,
                    standard_unit,
                    shared=True,
                    required=index < least,
                )
                for index in range(max(count, 2))
            ),
            tuple(
                numbered(name, N_("Reading %(number)s"), index, unit, channel=channel)
                for index in range(count)
            ),
            tuple(replace(cell, run=run.key, channel="" if cell.shared else channel) for cell in extras),
            channel,
        )

    def sections(self) -> list[Section]:
        """The observations that apply, outside the runs."""
        required = self.request.is_verification
        checklist = tuple(
            single(
                Cell(
                    ("appearance", key),
                    text,
                    kind="yes-no",
                    options=PASS_FAIL,
                    required=required,
                    example="yes",
                )
            )
            for key, text in self.procedure.checklist(self.request).items()
        )
        remarks = single(Cell(("remarks",), N_("Remarks"), kind="text", required=False))
        adjustment = single(Cell(("adjustment",), N_("What was adjusted"), kind="text", required=False))
        hint = Message(
            N_("The certificate prints it: such as the pointer, the zero, or an offset in the menu.")
        )
        return [
            *[Section("appearance", N_("Appearance"), checklist)] * bool(checklist),
            *self.procedure.sections(self.request),
            *[Section("adjustment", N_("Adjustment"), (adjustment,), hint)] * self.adjusted,
            Section("remarks", N_("Remarks"), (remarks,)),
        ]

    def record(
        self,
        runs: Sequence[Run],
        cells: Mapping[str, str],
        setups: Mapping[str, Mapping[str, Any]] | None = None,
        environment: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """The record of the typed cells, shared and own. `setups` holds the equipment by run key."""
        observations: dict[str, Any] = {}
        for section in self.sections():
            for row in section.rows:
                _fill(observations, row, cells)
        equipment: list[Mapping[str, Any]] = []
        points = []
        for run, channel in product(runs, self.channels):
            nominal = f"{run.nominal_in(self.unit.symbol):f}"
            point: dict[str, Any] = {"id": point_id(run.key, channel), "nominal": nominal, "phase": run.phase}
            if channel:
                point["channel"] = channel
            if run.stroke:
                point["stroke"] = run.stroke
            if setup := (setups or {}).get(run.key):
                if setup not in equipment:
                    equipment.append(setup)
                point["setup"] = str(equipment.index(setup) + 1)
            for series in self._series_of(run, channel):
                for cell in series.cells:
                    if cell.required and isinstance(cell.path[1:2] and cell.path[1], str):
                        point.setdefault(
                            str(cell.path[0]), {}
                        )  # left empty, it shows as planned but not read
                _fill(point, Row("", series.cells), cells)
            points.append(closed_up(point))
        return {
            **self.head,
            "asked": sorted(self.procedure.wanted_items(self.request) - COMMON_ITEMS.keys()),
            "figures": {name: f"{value:f}" for name, value in self.figures.items()},
            "environment": {key: value for key, value in (environment or {}).items() if value is not None},
            "setups": {str(number): dict(setup) for number, setup in enumerate(equipment, 1)},
            "points": points,
            **closed_up(observations),
        }

    def cells_of(self, data: Mapping[str, Any]) -> tuple[list[Run], dict[str, str]]:
        """The reverse of `record`: a record's runs, and those of its readings that have a cell."""
        record = self.procedure.read(data)
        whole = record.to_dict()
        if WHOLE_CHECKLIST in (record.appearance or {}):
            answer = whole["appearance"][WHOLE_CHECKLIST]
            whole["appearance"] = dict.fromkeys(self.procedure.checklist(self.request), answer)
        sources = [(whole, [cell for section in self.sections() for cell in section.cells])]
        runs: list[tuple[Run, str]] = []
        for point in record.points:
            run, channel = (
                Run(self.unit.to_celsius(point.nominal), point.phase, point.stroke),
                point.channel or "",
            )
            while (run, channel) in runs:
                run = replace(run, repeat=run.repeat + 1)
            runs.append((run, channel))
            typed = point.to_dict()
            if self.procedure.reads_divisions and point.readings:
                division = record.instrument.division
                typed["divisions"] = [f"{(value - point.nominal) / division:f}" for value in point.readings]
            sources.append(
                (typed, [cell for series in self._series_of(run, channel) for cell in series.cells])
            )
        found = {cell.key: look_up(tree, cell.path) for tree, cells in sources for cell in cells}
        words = {True: "yes", False: "no"}
        return list(dict.fromkeys(run for run, _channel in runs)), {
            key: words.get(value, value) for key, value in found.items() if value is not None
        }


def _found(procedure: str | Procedure[Any]) -> Procedure[Any]:
    return procedure if isinstance(procedure, Procedure) else procedure_named(procedure)


def _fill(tree: dict[str, Any], row: Row, cells: Mapping[str, str]) -> None:
    typed = [cell for cell in row.cells if cells.get(cell.key, "").strip()]
    for cell in typed:
        put(tree, cell.path, cell.value(cells[cell.key]))
    for path, value in row.constants.items() if typed else ():
        put(tree, path, value)


def merge_plans(procedure: str | Procedure[Any], plans: Iterable[Iterable[Run]]) -> list[Run]:
    """The runs of a bath that holds several instruments, each run once, in the method's order."""
    order, counts, places = _found(procedure).order, Counter[Run](), {}
    # A repeat whose first run is gone takes that run's place: an up stroke stays before the down stroke.
    for run in sorted({run for plan in plans for run in plan}, key=lambda run: run.repeat):
        counts[first := replace(run, repeat=1)] += 1
        places[run] = order(replace(run, repeat=counts[first]))
    return sorted(places, key=places.__getitem__)


def reading_order(series: Mapping[Unit, Series]) -> list[tuple[Unit | None, Cell]]:
    """A series of every instrument in the bath, in the order of reading; a shared cell belongs to None.

    Standard, units 1 to n; units n to 1, standard; and so on. The other cells follow.
    """
    standard = max((own.standard for own in series.values()), key=len, default=())
    order: list[tuple[Unit | None, Cell]] = []
    for index, cell in enumerate(standard):
        turn: list[tuple[Unit | None, Cell]] = [(None, cell)]
        turn += [(unit, own.readings[index]) for unit, own in series.items() if index < len(own.readings)]
        order += reversed(turn) if index % 2 else turn
    shared = {cell.key: cell for own in series.values() for cell in own.extras if cell.shared}
    order += [(unit, cell) for unit, own in series.items() for cell in own.extras if not cell.shared]
    return order + [(None, cell) for cell in shared.values()]

"""Electric contacts: their cells, set-point error, switching difference and repeatability."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import median

from instruments.cells import Cell, Row, Section
from instruments.expectations import Expected
from instruments.messages import Message
from instruments.numerics import mean, spread
from instruments.procedures.bimetallic.record import REPEATS, SIDES, BimetallicRecord
from instruments.reporting import beside_limit, is_beyond, shown, terms_step
from instruments.result import Result
from uncertainty.language import gettext_noop as N_

SWITCHING_ITEMS = {"set-point", "switching-difference", "switching-repeatability"}
SHARES_OF_MPE = {"error": Decimal("1.5"), "difference": Decimal("1.5"), "repeatability": Decimal("0.5")}
_MEANS = ("upper", "lower", "middle")


def switching_section(record: BimetallicRecord, in_full: bool) -> Section:
    instrument = record.instrument
    sides = [side for side in SIDES if instrument.contact_sides in (None, "both", side)]
    set_points = record.set_points if record.kind == "initial" else record.set_points[1:2]
    rows: list[Row] = []
    for side in sides:
        for set_point in set_points:
            at = ("switching", len(rows))
            cells = [Cell((*at, "set_point"), N_("Set point"), instrument.unit, example=set_point)]
            for cycle in range(REPEATS if in_full else 2):
                for name, text, off in (
                    ("upper", N_("Rising %(number)s"), 3 + cycle % 2),
                    ("lower", N_("Falling %(number)s"), -2),
                ):
                    example = Decimal(shown(set_point + instrument.limit * off / 10, Decimal("0.1")))
                    needed = in_full or not cycle
                    cells.append(
                        Cell(
                            (*at, name, cycle),
                            Message(text, number=cycle + 1),
                            instrument.unit,
                            required=needed,
                            example=example if needed else None,
                        )
                    )
            label = Message(SIDES[side])
            if record.kind == "initial":
                label = Message(
                    N_("%(contact)s at %(nominal)s %(unit)s"),
                    contact=label,
                    nominal=set_point,
                    unit=instrument.unit,
                )
            rows.append(Row(label, tuple(cells), {(*at, "contact"): side}))
    hint = (
        N_("Enter the actual temperature at each switching. Ramp at 1 °C/min at most.")
        if in_full
        else N_(
            "Enter the actual temperature at each switching. Ramp at 1 °C/min at most. A second cycle is "
            "for a dispute."
        )
    )
    return Section("switching", N_("Contacts"), tuple(rows), Message(hint))


def expected_switching(record: BimetallicRecord) -> Iterator[Expected]:
    """A row's set point and switching values lie together, so most of them show where the rest should be."""
    instrument = record.instrument
    for index, row in enumerate(record.switching):
        typed = [*row.upper, *row.lower, *([] if row.set_point is None else [row.set_point])]
        on_the_dial = [value for value in typed if instrument.covers(value)]
        middle = median(on_the_dial) if len(typed) > 2 and on_the_dial else row.set_point
        reach = 4 * instrument.limit
        low, high = instrument.range
        if middle is not None and instrument.covers(middle):
            low = high = middle
        for key, label, values in (
            ("set_point", N_("Set point"), row.set_point),
            ("upper", N_("Switching value, rising"), row.upper),
            ("lower", N_("Switching value, falling"), row.lower),
        ):
            path, most = ("switching", index, key), instrument.limit * Decimal("1.3")
            yield Expected(path, label, values, instrument.unit, low - reach, high + reach, most)


def _means_step(
    values: dict[str, Decimal], set_point: Decimal, limits: dict[str, Decimal], step: Decimal
) -> Decimal:
    def fails(read: Sequence[Decimal]) -> list[bool]:
        upper, lower, middle = read
        off = [abs(each - set_point) > limits["error"] for each in (middle, (upper + lower) / 2)]
        return [abs(upper - lower) > limits["difference"], *off]

    judged = [is_beyond(values[name], step, limits[name]) for name in ("difference", "error", "error")]
    return terms_step([values[name] for name in _MEANS], step, fails, judged)


def judge_switching(record: BimetallicRecord, result: Result, wanted: set[str]) -> None:
    found = []
    for row in record.switching:
        if row.set_point is None or not row.cycles:
            result.lacks("set-point", N_("a row needs its set point, and a rising and a falling value."))
            continue
        upper, lower = mean(row.upper), mean(row.lower)
        values = {"upper": upper, "lower": lower, "middle": (upper + lower) / 2, "difference": upper - lower}
        values["error"] = values["middle"] - row.set_point
        if row.cycles >= REPEATS:
            values["repeatability"] = max(spread(row.upper), spread(row.lower))
        limits = {name: record.mpe_at(row.set_point) * share for name, share in SHARES_OF_MPE.items()}
        found.append({name: (value, limits.get(name)) for name, value in values.items()})
        step = _means_step(values, row.set_point, limits, result.step)
        result.details.setdefault("switching", []).append(
            {"contact": row.contact, "set_point": f"{row.set_point:f}"}
            | {"upper_values": [f"{v:f}" for v in row.upper], "lower_values": [f"{v:f}" for v in row.lower]}
            | {name: beside_limit(value, result.step, limits.get(name)) for name, value in values.items()}
            | {name: shown(values[name], step) for name in _MEANS}
        )
    for item, name in (
        ("set-point", "error"),
        ("switching-difference", "difference"),
        ("switching-repeatability", "repeatability"),
    ):
        result.check_each(item, [limited[name] for limited in found if name in limited])
    _require_cycles(record, result, wanted)


def _require_cycles(record: BimetallicRecord, result: Result, wanted: set[str]) -> None:
    if not wanted & SWITCHING_ITEMS:
        return
    fitted = record.instrument.contact_sides
    sides = (
        list(SIDES)
        if fitted == "both"
        else [fitted]
        if fitted
        else {row.contact for row in record.switching} or [None]
    )
    for side in sides:
        rows = [row for row in record.switching if row.cycles and row.contact in (side, None)]
        name = Message(SIDES[side] if side else N_("Contacts"))
        repeated = [row.set_point or 0 for row in rows if row.cycles >= REPEATS]
        if record.kind == "initial":
            near = record.instrument.division  # a contact is set on a mark of the dial
            if missing := [
                point for point in record.set_points if all(abs(point - t) > near for t in repeated)
            ]:
                result.lacks(
                    "set-point",
                    N_("%(contact)s: three cycles are needed at %(points)s %(unit)s."),
                    contact=name,
                    points=missing,
                )
        elif not rows:
            result.lacks("set-point", N_("%(contact)s: one cycle is needed."), contact=name)
        elif "switching-repeatability" in wanted and not repeated:
            result.lacks("switching-repeatability", N_("%(contact)s: three cycles are needed."), contact=name)

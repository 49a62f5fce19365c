"""The conditions of a method. Breaking one is a deviation, not a fault of the instrument."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement
from instruments.messages import Message, Written
from instruments.numerics import tidy
from instruments.procedure import CLASSLESS_U, Procedure
from instruments.record import Environment, Setup
from instruments.reporting import beside_limit, is_beyond
from instruments.result import Finding, Result, Suspect
from instruments.standards import STANDARD_TYPES, Sprt
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit, round_significant

TABLE_REACH = 1  # °C: a U at the triple point of water holds at 0 °C too
_BATH_FIGURES = {
    "uniformity": N_("largest difference"),
    "horizontal": N_("horizontal difference"),
    "fluctuation": N_("fluctuation"),
}


def check_environment(procedure: Procedure[Any], result: Result) -> None:
    rooms = result.record.rooms
    for day, room in rooms:
        for fault in _room_faults(procedure, room):
            dated = Message(N_("%(day)s: %(fault)s"), day=day, fault=fault) if day and rooms[1:] else fault
            result.deviations.append(Finding("environment", dated))


def _room_faults(procedure: Procedure[Any], room: Environment) -> Iterator[Message]:
    temperatures, humidities = room.readings("temperature"), room.readings("humidity")
    if procedure.room_temperature:
        low, high = procedure.room_temperature
        if not temperatures:
            yield Message(N_("The room temperature is not recorded."))
        text = N_("The room is at %(value)s °C, outside %(low)s to %(high)s °C.")
        for value in dict.fromkeys(temperatures):
            if not low <= value <= high:
                yield Message(text, value=value, low=low, high=high)
    if procedure.room_humidity:
        if not humidities:
            yield Message(N_("The humidity is not recorded."))
        elif max(humidities) > procedure.room_humidity:
            text = N_("The humidity is %(value)s %%RH, above %(limit)s %%RH.")
            yield Message(text, value=max(humidities), limit=procedure.room_humidity)


def check_points(procedure: Procedure[Any], result: Result) -> None:
    """Enough points, with both limits and 0 °C, unless the customer chose them."""
    record = result.record
    result.partial = bool(record.customer_points) and procedure.allows_customer_points(record)
    points = {run.nominal for run in result.judged}
    if not points:
        result.deviate("points", N_("No point has been measured."))
        return
    left = {(run.point.channel, run.nominal) for run in result.judged}
    if result.unrepeated:
        text = N_("As-left runs are missing at %(points)s %(unit)s.")
        result.deviate("points", text, points=result.unrepeated)
    if "as-left" in procedure.wanted_items(record) and not result.runs("as-left"):
        result.lacks("as-left", N_("the runs are missing."))
    for channel in record.instrument.channels:
        if missing := sorted(point for point in points if (channel, point) not in left):
            text = N_("Channel %(channel)s has no run at %(points)s %(unit)s.")
            (result.warn if result.partial else result.deviate)(
                "points", text, channel=channel, points=missing
            )
    if beyond := sorted(point for point in points if not record.instrument.covers(point)):
        result.warn("points", N_("Outside the instrument's range: %(points)s %(unit)s."), points=beyond)
    if procedure.scope:
        low, high = map(result.unit.from_celsius, procedure.scope)
        reach = points | set(record.instrument.range) if record.is_verification else points
        if beyond := sorted(point for point in reach if not low <= point <= high):
            text = N_("The procedure covers %(low)s to %(high)s %(unit)s, not %(points)s %(unit)s.")
            result.deviate("range", text, low=low, high=high, points=beyond)
    if not result.partial:
        # Points added to the usual ones need not keep their spacing.
        usual = set(procedure.propose_points(record))
        is_enough = usual <= points and len(usual) >= procedure.least_points(record)
        procedure.check_coverage(record, result, usual if is_enough else points)


def check_run(procedure: Procedure[Any], result: Result, run: Measurement) -> None:
    record, point = result.record, run.point
    least = procedure.reading_count(record) if procedure.prescribes_reading_count else 1
    if run.actual is None and not run.readings:
        result.deviate("reading-count", N_("%(run)s has not been read."), run)
        return
    if run.actual is None:
        result.deviate("reading-count", N_("%(run)s: the standard has not been read."), run)
    counts = (len(point.standard), len(point.zero.standard) if point.zero else 0)
    if any(0 < count < procedure.least_standard_readings for count in counts):
        text = N_("%(run)s: one reading of the standard cannot show that the bath stood still.")
        result.deviate("reading-count", text, run)
    if len(run.readings) < least:
        text = N_("%(run)s: %(count)s of %(least)s readings.")
        result.deviate("reading-count", text, run, count=len(run.readings), least=least)
    if point.stem and run.readings and run.stem is None:
        text = N_("%(run)s: the stem correction needs both the column's length and its temperature.")
        result.deviate("missing-item", text, run)
    if point.zero and not run.zero_read:
        result.deviate("reading-count", N_("%(run)s: the zero after it has not been read."), run)
    _check_bath(procedure, result, run)


def _check_bath(procedure: Procedure[Any], result: Result, run: Measurement) -> None:
    offset, change = procedure.bath_tolerances(result.record, run.point, run.setup)
    digit, nominal, standard = (
        min(Decimal("0.01"), last_digit(result.step)),
        run.nominal_celsius,
        run.setup.standard,
    )
    seen = [] if run.actual is None else [run.unit.to_celsius(run.actual)]
    if procedure.holds_each_reading_to_offset and standard:
        seen += [standard.temperature(reading, nominal) for reading in run.point.corrected_standard]
    furthest = max((abs(t - nominal) for t in seen), default=Decimal(0))
    if offset is not None and is_beyond(furthest, digit, offset):
        text = N_("%(run)s: the bath is %(value)s °C from the point; the limit is %(limit)s °C.")
        result.deviate("bath-offset", text, run, value=beside_limit(furthest, digit, offset), limit=offset)
    if change is not None and run.bath_change is not None and is_beyond(run.bath_change, digit, change):
        text = N_("%(run)s: the bath changed by %(value)s °C while it was read; the limit is %(limit)s °C.")
        value = beside_limit(run.bath_change, digit, change)
        result.deviate("bath-drift", text, run, value=value, limit=change)


def check_equipment(procedure: Procedure[Any], result: Result) -> None:
    faults = {
        str(fault.message): fault
        for run in result.points
        if run.point.standard
        for fault in equipment_faults(procedure, run.setup, run.nominal_celsius)
    }
    result.deviations += faults.values()
    if CLASSLESS_U in result.figures:
        _check_classless_standards(procedure, result, result.figures[CLASSLESS_U])
    if beyond := sorted({run.nominal for run in result.points if run.uncertainty and _is_past_its_U(run)}):
        text = N_(
            "The standard's certificate states no U at %(points)s %(unit)s. The nearest one was used, "
            "and may be too small."
        )
        result.warn("uncertainty", text, points=beyond)


def _is_past_its_U(run: Measurement) -> bool:
    """A single U holds for the whole certificate; a table, between its ends."""
    rows = (run.point.standard and run.setup.standard and run.setup.standard.U) or []
    return len(rows) > 1 and not rows[0][0] - TABLE_REACH <= run.nominal_celsius <= rows[-1][0] + TABLE_REACH


def _check_classless_standards(procedure: Procedure[Any], result: Result, limit: Decimal) -> None:
    """Where the first class is required, a standard that has no class is judged by its U at k = 2."""
    stated = []
    for run in result.points:
        standard = run.setup.standard
        if run.point.standard and standard and standard.type in procedure.first_class_only:
            U = standard.expanded(run.nominal_celsius)
            stated += [] if standard.grade else [U and tidy(U * 2 / standard.k)]
    if not stated:
        return
    if not limit:
        text = N_("The standard has no class, and the laboratory has entered no limit for its U.")
        result.warn("standard-class", text)
    elif not all(stated):
        result.deviate("standard", N_("The standard has neither a class nor a U."))
    elif (U := max(filter(None, stated))) > limit:
        text = N_("The standard has no class, and its U of %(value)s °C is above the limit of %(limit)s °C.")
        result.deviate("standard", text, value=round_significant(U, 2, "up"), limit=limit)


def pass_on_concerns(result: Result) -> None:
    """What the laboratory holds against a standard concerns every record that uses it."""
    # An instrument that fails on sight uses no standard where it was not read.
    runs = [run for run in result.points if run.readings or not result.rejected_on_sight]
    standards = [run.setup.standard for run in runs if run.setup.standard]
    doubts = {repr(remark): remark for standard in standards for remark in standard.doubts}
    warnings = {repr(remark): remark for standard in standards for remark in standard.warnings}
    # A doubt is settled on the standard, for every job at once.
    result.suspect_values += [
        Suspect("standard", Written(each), confirmable=False) for each in doubts.values()
    ]
    confirmed = {repr(each): each for standard in standards for each in standard.confirmed}
    result.confirmations += [
        (Suspect("standard", Written(each.doubt), confirmable=False), each) for each in confirmed.values()
    ]
    result.warnings += [Finding("standard", Written(each)) for each in warnings.values()]


def equipment_faults(procedure: Procedure[Any], setup: Setup, nominal: Decimal) -> list[Finding]:
    """Where a standard, readout or bath falls short of what the procedure asks at a point."""
    faults = []

    def fault(code: str, text: str, **values: object) -> None:
        faults.append(Finding(code, Message(text, **values)))

    standard, readout = setup.standard, setup.readout
    if standard and standard.type not in procedure.standard_types:
        title = Message(STANDARD_TYPES[standard.type])
        fault("standard", N_("This procedure does not permit the standard: %(name)s."), name=title)
    elif standard and standard.grade and standard.grade > 1 and standard.type in procedure.first_class_only:
        fault("standard", N_("This procedure needs a first-class standard."))
    if procedure.needs_own_r_tpw and isinstance(standard, Sprt) and standard.own_r_tpw is False:
        fault(
            "standard",
            N_("The standard's triple-point resistance must be measured on the laboratory's own bridge."),
        )
    if standard and readout and standard.unit != "°C":
        finest, relative = procedure.readout_resolutions.get(standard.type), procedure.readout_relative_error
        if finest and readout.resolution and readout.resolution > finest:
            text = N_("The readout resolves %(value)s %(unit)s; the procedure needs %(limit)s %(unit)s.")
            fault("readout", text, value=readout.resolution, limit=finest, unit=standard.unit)
        error = readout.relative_error
        # An EMF passes through zero, so only a resistance has a whole error to set against its reading.
        if relative and readout.absolute_error and standard.unit == "Ω" and standard.covers(nominal):
            error = (error or 0) + readout.absolute_error / standard.reading(nominal)
        if relative and error and error > relative:
            text = N_("The readout's relative error is %(value)s; the limit is %(limit)s.")
            fault("readout", text, value=round_significant(error, 2, "up"), limit=relative)
    if bath := setup.bath:
        if bath.range and not bath.range[0] <= nominal <= bath.range[1]:
            fault("bath", N_("%(nominal)s °C is outside the bath's range."), nominal=nominal)
        for name, limit in bath_limits(procedure, setup, nominal).items():
            if (value := getattr(bath, name)) is not None and value > limit:
                text = N_("The bath's %(name)s is %(value)s °C; the limit is %(limit)s °C.")
                fault("bath", text, name=Message(_BATH_FIGURES[name]), value=value, limit=limit)
    return faults


def bath_limits(procedure: Procedure[Any], setup: Setup, nominal: Decimal) -> dict[str, Decimal]:
    """The limits of a bath's figures at a point. Where two rows of the procedure's table meet, the wider."""
    rows, kind = procedure.bath_rows(setup, nominal), setup.bath and setup.bath.kind
    rows = [row for row in rows if kind in row.kinds] or [row for row in rows if not row.kinds]
    return {
        name: max(Decimal(getattr(row, name)) for row in rows)
        for name in _BATH_FIGURES
        if rows and all(getattr(row, name) for row in rows)
    }

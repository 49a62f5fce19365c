"""The conditions of a method. Breaking one is a deviation, not a fault of the instrument."""

from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement
from instruments.messages import Message
from instruments.procedure import Procedure
from instruments.record import Setup
from instruments.reporting import beside_limit
from instruments.result import Finding, Result
from instruments.standards import STANDARD_TYPES, Sprt
from uncertainty.language import gettext_noop as N_

_BATH_FIGURES = {
    "uniformity": N_("largest difference"),
    "horizontal": N_("horizontal difference"),
    "fluctuation": N_("fluctuation"),
}


def check_environment(procedure: Procedure[Any], result: Result) -> None:
    room = result.record.environment
    if procedure.room_temperature:
        low, high = procedure.room_temperature
        if room.temperature is None:
            result.deviate("environment", N_("The room temperature is not recorded."))
        elif not low <= room.temperature <= high:
            text = N_("The room is at %(value)s °C, outside %(low)s to %(high)s °C.")
            result.deviate("environment", text, value=room.temperature, low=low, high=high)
    if procedure.room_humidity:
        if room.humidity is None:
            result.deviate("environment", N_("The humidity is not recorded."))
        elif room.humidity > procedure.room_humidity:
            text = N_("The humidity is %(value)s %%RH, above %(limit)s %%RH.")
            result.deviate("environment", text, value=room.humidity, limit=procedure.room_humidity)


def check_points(procedure: Procedure[Any], result: Result) -> None:
    """Enough points, with both limits and 0 °C, unless the customer chose them."""
    record = result.record
    result.partial = bool(record.customer_points) and procedure.allows_customer_points(record)
    points = {run.nominal for run in result.judged}
    if not points:
        result.deviate("points", N_("No point has been measured."))
        return
    if unrepeated := sorted({run.nominal for run in result.runs("as-found")} - points):
        result.deviate("points", N_("As-left runs are missing at %(points)s °C."), points=unrepeated)
    if "as-left" in procedure.wanted_items(record) and not result.runs("as-left"):
        result.lacks("as-left", N_("the runs are missing."))
    if beyond := sorted(point for point in points if not record.instrument.covers(point)):
        result.warn("points", N_("Outside the instrument's range: %(points)s °C."), points=beyond)
    if procedure.scope:
        low, high = procedure.scope
        reach = points | set(record.instrument.range) if record.is_verification else points
        if beyond := sorted(point for point in reach if not low <= point <= high):
            text = N_("The procedure covers %(low)s to %(high)s °C, not %(points)s °C.")
            result.deviate("range", text, low=low, high=high, points=beyond)
    if not result.partial:
        procedure.check_coverage(record, result, points)


def check_run(procedure: Procedure[Any], result: Result, run: Measurement) -> None:
    record, point = result.record, run.point
    least = procedure.reading_count(record) if procedure.prescribes_reading_count else 1
    if run.actual is None and not run.readings:
        result.deviate("reading-count", N_("%(run)s has not been read."), run)
        return
    if run.actual is None:
        result.deviate("reading-count", N_("%(run)s: the standard has not been read."), run)
    if len(run.readings) < least:
        text = N_("%(run)s: %(count)s of %(least)s readings.")
        result.deviate("reading-count", text, run, count=len(run.readings), least=least)
    if point.stem and run.readings and run.stem is None:
        text = N_("%(run)s: the stem correction needs both the column's length and its temperature.")
        result.deviate("missing-item", text, run)
    if point.zero and not run.zero_read:
        result.deviate("reading-count", N_("%(run)s: the zero after it has not been read."), run)
    offset, drift = procedure.bath_tolerances(record, point, run.setup)
    digit = Decimal("0.01")
    if offset is not None and run.actual is not None and abs(run.actual - run.nominal) > offset:
        text = N_("%(run)s: the bath is %(value)s °C from the point; the limit is %(limit)s °C.")
        value = beside_limit(abs(run.actual - run.nominal), digit, offset)
        result.deviate("bath-offset", text, run, value=value, limit=offset)
    if drift is not None and run.drift is not None and run.drift > drift:
        text = N_("%(run)s: the bath changed by %(value)s °C while it was read; the limit is %(limit)s °C.")
        result.deviate("bath-drift", text, run, value=beside_limit(run.drift, digit, drift), limit=drift)


def check_equipment(procedure: Procedure[Any], result: Result) -> None:
    faults = {
        str(fault.message): fault
        for run in result.points
        if run.point.standard
        for fault in equipment_faults(procedure, run.setup, run.nominal)
    }
    result.deviations += faults.values()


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
        if relative and readout.relative_error and readout.relative_error > relative:
            text = N_("The readout's relative error is %(value)s; the limit is %(limit)s.")
            fault("readout", text, value=readout.relative_error, limit=relative)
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

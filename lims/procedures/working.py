"""What a raw record adds to its readings, so that its errors can be worked out again from the paper alone."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments import its90
from instruments import standards as curves
from instruments.numerics import mean
from instruments.procedure import Procedure
from instruments.record import Record
from instruments.reporting import shown
from instruments.standards import STANDARD_TYPES, STANDARD_UNITS, read_standard
from instruments.units import UNITS
from lims.core.procedures import of_record
from uncertainty.rounding import last_digit

Part = Mapping[str, Any]
GRADES = {1: _("First class"), 2: _("Second class")}
_COLUMNS = 7
_SIDES = {"below_zero": "t < 0 °C", "above_zero": "t ≥ 0 °C"}


def _number(value: Any) -> Decimal:
    return Decimal(str(value))


def _text(value: Any) -> str:
    return f"{_number(value):f}"


def applied_correction(standard: Part, typed: Part, point: Part, unit: str) -> str | None:
    """A mercury standard's, from the frozen result: the rule for it has differed between releases."""
    if "corrections" not in standard or not typed.get("standard") or point["actual"] is None:
        return None
    actual = UNITS[unit].to_celsius(_number(point["actual"]))
    correction = Decimal(shown(actual - mean([*map(_number, typed["standard"])]), Decimal("0.0001")))
    return shown(correction, min(last_digit(correction.normalize()), Decimal("0.01")))


def request_of(record: Part, result: Part) -> tuple[Procedure[Any], Record]:
    """The procedure, and the record without its readings."""
    procedure = of_record(record)
    head = {key: record.get(key) for key in ("procedure", "kind", "instrument", "appearance")}
    head |= procedure.record_head
    figures = {name: value for name, value in result["figures"].items() if name in procedure.figures}
    return procedure, procedure.read(head | {"figures": figures})


def _rows_used(rows: Sequence[Sequence[Any]], points: set[Decimal]) -> list[list[str]]:
    """The row of each point, or the two between which it lies."""
    table = {_number(row[0]): row for row in rows}
    below = {max((t for t in table if t <= point), default=min(table)) for point in points}
    above = {min((t for t in table if t >= point), default=max(table)) for point in points}
    return [[*map(_text, table[t])] for t in sorted(below | above)]


def _table(title: Any, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> dict[str, Any]:
    """A line for each heading, continued below when it is full."""
    lines = [
        list(zip(headings, zip(*rows[start : start + _COLUMNS], strict=True), strict=True))
        for start in range(0, len(rows), _COLUMNS)
    ]
    return {"title": title, "parts": lines}


def _mercury(part: Part, points: set[Decimal]) -> dict[str, Any]:
    values = []
    if part.get("measured_zero") is not None:
        if part.get("zero") is None:
            points = points | {Decimal(0)}
            values.append((_("Zero position that the corrections assume"), "Z₀ = −C(0 °C)"))
        else:
            values.append((_("Zero position that the corrections assume"), f"Z₀ = {_text(part['zero'])} °C"))
        values.append((_("Zero position as last measured"), f"Z = {_text(part['measured_zero'])} °C"))
    rows = _rows_used(part["corrections"], points)
    return {
        "values": values,
        "tables": [_table(_("Corrections of the certificate"), ("t/°C", "C/°C"), rows)],
        "formula": "t = x + C − (Z − Z₀)" if values else "t = x + C",
        "note": _("x is the standard's mean reading. C is interpolated linearly."),
    }


def _at_points(part: Part, points: set[Decimal], headings: Sequence[str], per: Any = 1) -> list[Any]:
    """The certificate's own rows, and its curve at the points unless those rows are the points."""
    standard, rows = read_standard(dict(part)), _rows_used(part["table"], points) if part.get("table") else []
    tables = [_table(_("Rows of the certificate's table"), headings, rows)] if rows else []
    if points <= {Decimal(row[0]) for row in rows}:
        return tables
    step = Decimal(1).scaleb(-standard.places - 2 - (per != 1))
    curve = [
        [
            shown(t, max(last_digit(t.normalize()), Decimal("0.00001"))),
            *(shown(each(t) / _number(per), step) for each in (standard.reading, standard.slope)),
        ]
        for t in sorted(points)
    ]
    return [*tables, _table(_("The certificate's curve at the points"), headings, curve)]


def _deviation_function(subrange: int) -> str:
    terms = ["a(W − 1)", "b(W − 1)²", "c(W − 1)³", "d(W − W(660.323 °C))²"]
    if subrange == 4:
        terms[1] = "b(W − 1) ln W"
    return "W − Wr = " + " + ".join(terms[: len(its90.SUBRANGES[subrange].points)])


def _sprt(part: Part, points: set[Decimal]) -> dict[str, Any]:
    source = _("Triple-point resistance, as measured here") if part.get("own_r_tpw") else None
    values = [(source or _("Triple-point resistance"), f"Rtp = {_text(part['r_tpw'])} Ω")]
    sides = [key for key in _SIDES if part.get(key)]
    for key in sides:
        subrange = int(part[key]["subrange"])
        names = its90.SUBRANGES[subrange].coefficients
        given = ", ".join(f"{name} = {_text(part[key][name])}" for name in names)
        where = f"{_SIDES[key]}: " if sides[1:] else ""
        values.append((_("Deviation from the ITS-90"), f"{where}{_deviation_function(subrange)}; {given}"))
    return {
        "values": values,
        "tables": _at_points(part, points, ("t/°C", "W", "(dW/dt)/°C⁻¹"), part["r_tpw"]),
        "formula": f"W = x/Rtp; t {'≈' if sides else '='} t₀ + (W − W(t₀))/(dW/dt)",
        "note": _("x is the standard's mean reading, with any correction of the bridge. t₀ is the point."),
    }


def _thermocouple(part: Part, points: set[Decimal]) -> dict[str, Any]:
    unit, values = STANDARD_UNITS[part["type"]], []
    if emfs := part.get("fixed_points"):
        given = ", ".join(f"e({metal}) = {_text(emfs[metal])} {unit}" for metal in ("Zn", "Al", "Cu"))
        values.append((_("EMF at the fixed points"), given))
    for key in filter(part.get, _SIDES):
        given = ", ".join(f"a{index} = {_text(a)}" for index, a in zip("₁₂₃", part[key], strict=True))
        values.append((_("Coefficients"), f"{_SIDES[key]}: e/{unit} = a₁t + a₂t² + a₃t³; {given}"))
    return {
        "values": values,
        "tables": _at_points(part, points, ("t/°C", f"e/{unit}", f"(de/dt)/({unit}/°C)")),
        "formula": "t = t₀ + (x − e(t₀))/(de/dt)",
        "note": _("x is the standard's mean reading. t₀ is the point."),
    }


def _prt(part: Part, points: set[Decimal]) -> dict[str, Any]:
    given = ", ".join(f"{name} = {_text(value)}" for name, value in part["callendar_van_dusen"].items())
    return {
        "values": [(_("Callendar–Van Dusen coefficients"), given.replace("R0", "R₀/Ω"))],
        "tables": _at_points(part, points, ("t/°C", "R/Ω", "(dR/dt)/(Ω/°C)")),
        "formula": "t = t₀ + (x − R(t₀))/(dR/dt)",
        "note": _("x is the standard's mean reading. t₀ is the point."),
    }


_BY_KIND = {
    curves.MercuryStandard: _mercury,
    curves.Sprt: _sprt,
    curves.TypeS: _thermocouple,
    curves.TypeT: _thermocouple,
    curves.Prt: _prt,
}


def standards_of(runs: Sequence[Part]) -> list[dict[str, Any]]:
    """Each standard that was read, as its certificate then stood, with the values that these runs used."""
    groups: list[tuple[Part, set[Decimal], list[Part]]] = []
    for run in runs:
        points = set()
        if isinstance(run["standard_readings"], list):
            points.add(UNITS[run["own_unit"]].to_celsius(_number(run["point"]["nominal"])))
        if isinstance(run["zero_standard"], list):
            points.add(Decimal(0))
        if not points:
            continue
        remarks = ("doubts", "confirmed", "warnings")
        part = {key: value for key, value in run["certified"].items() if key not in remarks}
        if (group := next((each for each in groups if each[0] == part), None)) is None:
            groups.append(group := (part, set(), []))
        group[1].update(points)
        group[2].append(run)
    names = [part.get("id") for part, _points, _runs in groups]
    return [
        {
            "id": part.get("id", ""),
            "type": _(STANDARD_TYPES[part["type"]]),
            "grade": GRADES.get(int(part.get("class") or 0)),
            # With a new certificate or a new zero between two runs, its number alone does not tell which.
            "runs": own if names.count(part.get("id")) > 1 else [],
            **_BY_KIND[curves.STANDARD_KINDS[part["type"]]](part, points),
        }
        for part, points, own in groups
    ]

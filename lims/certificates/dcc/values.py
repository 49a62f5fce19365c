"""From an outside DCC's tables to the certified values of one of our standards."""

import re
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from instruments import its90, thermocouples
from instruments.numerics import mean
from instruments.standards import STANDARD_KINDS, MercuryStandard, Sprt, Standard, TypeS, TypeT
from lims.certificates.dcc.reading import Column, OutsideCertificate
from uncertainty.errors import InputError

Values = dict[str, Any]
Columns = dict[str, Column]

# How near, in °C, a row must be to a fixed point to count as measured in it.
AT_FIXED_POINT = 0.003
# Between rows further apart, in °C, an SPRT's table would not interpolate to a millikelvin.
WIDEST_SPRT_STEP = 20


def certified_values(outside: OutsideCertificate, standard_type: str) -> Values:
    """In the keys of a record's `standard`. Raises `InputError` if the DCC is not of such a thermometer."""
    readers: dict[type[Standard], Callable[[], Values]] = {
        MercuryStandard: lambda: _mercury(_one_table(outside, "temperature")),
        Sprt: lambda: _sprt(outside),
        TypeS: lambda: _type_s(_one_table(outside, "voltage")),
        TypeT: lambda: _type_t(_one_table(outside, "voltage")),
    }
    if (kind := STANDARD_KINDS[standard_type]) not in readers:
        raise InputError(_("A DCC cannot be read for this type of standard. Enter its certificate's values."))
    return readers[kind]()


def _tables(outside: OutsideCertificate, kind: str) -> list[Columns]:
    def fits(columns: Columns) -> bool:
        kinds = {role: column.kind for role, column in columns.items()}
        if "temperature" not in (kinds.get("reference"), kinds.get("nominal"), kinds.get("indication")):
            return False
        if kind != "temperature":
            return kinds.get("indication") == kind
        states = {"error", "correction", "scale_correction"} & set(kinds) or {
            "reference",
            "indication",
        } <= set(kinds)
        return bool(states) and set(kinds.values()) == {kind}

    return [table.columns for table in outside.tables if table.is_main and fits(table.columns)]


def _one_table(outside: OutsideCertificate, kind: str) -> Columns:
    """Several tables with the same columns, such as strokes or ranges, are read as one."""
    tables = _tables(outside, kind)
    if not tables:
        wanted = {
            "temperature": _("errors or corrections of a temperature indication"),
            "resistance": _("resistances at stated temperatures"),
            "voltage": _("EMFs at stated temperatures"),
        }
        message = _("This standard needs %(table)s, and the file has no such table.")
        raise InputError(message % {"table": wanted[kind]})
    if any(set(each) != set(tables[0]) for each in tables):
        raise InputError(_("The file has several tables of different shape. Enter the certificate by hand."))
    return {
        role: Column(
            column.kind,
            *(
                [x for each in tables for x in getattr(each[role], part)]
                for part in ("values", "expanded", "k")
            ),
        )
        for role, column in tables[0].items()
    }


def _by_point(points: list[Decimal], values: list[Decimal], combine: Any = mean) -> list[list[Decimal]]:
    """Sorted, with one row for a point that was measured more than once."""
    found = defaultdict(list)
    for point, value in zip(points, values, strict=True):
        found[point].append(value)
    return [[point, each[0] if len(each) == 1 else combine(each)] for point, each in sorted(found.items())]


def _figure(value: float, digits: int) -> Decimal:
    return Decimal(f"{value:.{digits}g}")


def _uncertainty(columns: Columns, points: list[Decimal], slope: Any = None) -> Values:
    """U in °C. `slope(t)` converts one that is stated as a resistance or a voltage."""
    roles = ("scale_correction", "correction", "error", "indication", "reference")
    column = next((columns[role] for role in roles if role in columns and columns[role].expanded), None)
    if column is None or len(column.expanded) != len(points):
        return {}
    k = column.k[0] if len(set(column.k)) == 1 else Decimal(2)
    if min(column.k) <= 0:
        raise InputError(_("A coverage factor must be greater than zero."))
    stated = [
        U if own == k else _figure(float(U / own * k), 3)
        for U, own in zip(column.expanded, column.k, strict=True)
    ]
    if column.kind != "temperature":
        stated = [_figure(float(U) / slope(float(t)), 3) for t, U in zip(points, stated, strict=True)]
    return {"U": stated[0] if len(set(stated)) == 1 else _by_point(points, stated, max), "k": k}


def _mercury(columns: Columns) -> Values:
    points = next(columns[role].values for role in ("nominal", "indication", "reference") if role in columns)
    values: Values = {}
    if "correction" in columns:
        corrections = columns["correction"].values
    elif "scale_correction" in columns:
        corrections, values = columns["scale_correction"].values, {"scale_corrections": True}
    elif "error" in columns:
        corrections = [0 - error for error in columns["error"].values]
    else:
        corrections = [
            t - x for t, x in zip(columns["reference"].values, columns["indication"].values, strict=True)
        ]
    return values | {"corrections": _by_point(points, corrections)} | _uncertainty(columns, points)


def _temperatures(columns: Columns) -> list[Decimal]:
    return (columns.get("reference") or columns["nominal"]).values


def _at_fixed_points(columns: Columns) -> dict[str, Decimal]:
    rows = _by_point(_temperatures(columns), columns["indication"].values)
    near = its90.FIXED_POINTS.items()
    return {name: value for t, value in rows for name, at in near if abs(float(t) - at) <= AT_FIXED_POINT}


def _sprt(outside: OutsideCertificate) -> Values:
    labelled = {re.sub(r"[\W_]", "", label).lower(): value for label, value in outside.coefficients.items()}
    r_tpw = next((labelled[name] for name in ("rtpw", "rtp", "r001") if name in labelled), None)
    sides = {
        number: {"subrange": number}
        | {name: labelled[f"{name}{number}"] for name in "abcd" if f"{name}{number}" in labelled}
        for number in its90.SUBRANGES
        if f"a{number}" in labelled
    }
    if r_tpw and sides and not _tables(outside, "resistance"):
        return {"r_tpw": r_tpw, **_sides(sides)}
    columns = _one_table(outside, "resistance")
    points, fixed = _temperatures(columns), _at_fixed_points(columns)
    if not (r_tpw := r_tpw or fixed.get("H2O")) or r_tpw < 0:
        raise InputError(
            _("The file does not state the resistance at the triple point of water, as an SPRT's does.")
        )
    ratios = {name: float(value / r_tpw) for name, value in fixed.items()}
    curve = _sides(sides or _fitted(ratios)) or {"table": _sprt_table(columns, r_tpw)}

    def slope(t: float) -> float:
        return (its90.reference_ratio(t) - its90.reference_ratio(t - 0.01)) * 100 * float(r_tpw)

    return {"r_tpw": r_tpw, **curve, **_uncertainty(columns, points, slope)}


def _sides(subranges: dict[int, Values]) -> Values:
    """The widest subrange on each side of zero; a lower number is a wider one."""
    below, above = (
        [each for number, each in sorted(subranges.items()) if (number <= 5) == low] for low in (True, False)
    )
    return {name: found[0] for name, found in (("below_zero", below), ("above_zero", above)) if found}


def _fitted(ratios: dict[str, float]) -> dict[int, Values]:
    found: dict[int, Values] = {}
    for number, subrange in its90.SUBRANGES.items():
        if set(subrange.points) <= set(ratios):
            fit = its90.fit(number, {name: ratios[name] for name in subrange.points})
            names = subrange.coefficients
            found[number] = {"subrange": number} | {name: _figure(getattr(fit, name), 7) for name in names}
    return found


def _sprt_table(columns: Columns, r_tpw: Decimal) -> list[list[Decimal]]:
    import numpy as np

    rows = _by_point(_temperatures(columns), columns["indication"].values)
    steps = [after[0] - before[0] for before, after in pairwise(rows)]
    if len(rows) < 3 or max(steps) > WIDEST_SPRT_STEP or min(steps) < Decimal("0.1"):
        message = _(
            "An SPRT needs coefficients, "
            "a subrange's fixed points, or a table in steps of 0.1 to %(step)s °C."
        )
        raise InputError(message % {"step": WIDEST_SPRT_STEP})
    ratios = [float(resistance / r_tpw) for _t, resistance in rows]
    slopes = np.gradient(ratios, [float(t) for t, _resistance in rows], edge_order=2)
    return [
        [row[0], _figure(ratio, 9), _figure(slope, 7)]
        for row, ratio, slope in zip(rows, ratios, slopes, strict=True)
    ]


def _type_s(columns: Columns) -> Values:
    points, fixed = _temperatures(columns), _at_fixed_points(columns)
    uncertainty = _uncertainty(columns, points, lambda t: thermocouples.seebeck("S", t) / 1000)
    if {"Zn", "Al", "Cu"} <= set(fixed):
        return {"fixed_points": {name: fixed[name].scaleb(3) for name in ("Zn", "Al", "Cu")}, **uncertainty}
    rows = _by_point(points, columns["indication"].values)
    return {
        "table": [[t, emf.scaleb(3), _figure(thermocouples.seebeck("S", float(t)), 5)] for t, emf in rows],
        **uncertainty,
    }


def _type_t(columns: Columns) -> Values:
    from uncertainty.fitting import fit_terms  # NumPy is slow to load

    points = _temperatures(columns)
    rows = [(float(t), float(emf) * 1e6) for t, emf in _by_point(points, columns["indication"].values)]
    values = _uncertainty(columns, points, lambda t: thermocouples.seebeck("T", t) / 1000)
    for name, sign in (("below_zero", -1), ("above_zero", 1)):
        if side := [(t, emf) for t, emf in rows if t * sign > 1]:
            if len(side) < 3:
                raise InputError(
                    _("A cubic needs at least three points on each side of 0 °C that it covers.")
                )
            powers = [[t, t**2, t**3] for t, _emf in side]
            values[name] = [_figure(a, 7) for a in fit_terms(powers, [emf for _t, emf in side]).coefficients]
    # A cubic says nothing beyond the points that it was fitted to.
    return values | {"range": [min(*points, Decimal(0)), max(*points, Decimal(0))]}

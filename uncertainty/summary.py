"""A result in words and rounded figures, the same on a terminal, a page and a report.

Everything here reads `to_dict()` forms, so a stored result is shown without being evaluated again.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from uncertainty.inputs import DISTRIBUTIONS
from uncertainty.language import gettext as _
from uncertainty.rounding import display, plain, round_significant, round_to_step, to_decimal

Data = Mapping[str, Any]


def with_unit(figure: str, unit: str) -> str:
    return figure if unit in ("", "1") else f"{figure} {unit}"


def short(number: float | None, digits: int = 4) -> str:
    """Without trailing zeros, for figures that are often exact: a divisor, a sensitivity, a half-width."""
    text = display(number, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def degrees(dof: float | None) -> str:
    return short(dof if dof is None or dof >= 1e6 else round(dof, 1), 7)


def percent(fraction: float) -> str:
    return f"{plain(round_to_step(100 * fraction, Decimal('0.1')))} %"


def beside(number: float, u: float) -> str:
    """`number` to the third digit of its uncertainty."""
    if not u:
        return short(number, 12)
    step = Decimal(1).scaleb(int(round_significant(u, 3).as_tuple().exponent))
    return plain(round_to_step(Decimal(repr(number)), step))


def divisor(number: float) -> str:
    square = round(min(number, 1e6) ** 2)
    is_root = abs(number * number - square) < 1e-9 and abs(number - round(number)) > 1e-9
    return f"√{square}" if is_root else short(number)


def headings() -> dict[str, str]:
    """The summary table's columns."""
    return {
        "input": _("Input"),
        "label": _("Source of uncertainty"),
        "type": "A/B",
        "distribution": _("Distribution"),
        "figure": _("Stated figure"),
        "divisor": _("Divisor"),
        "u": "u(xᵢ)",
        "sensitivity": "cᵢ",
        "contribution": "uᵢ(y)",
        "dof": "ν",
        "share": _("Share of variance"),
    }


def rows(result: Data) -> list[dict[str, str]]:
    """The summary table's cells. Labels that a catalogue knows, as a procedure's are, are translated."""
    return [
        {
            "input": row["input"],
            "label": _(row["label"]),
            "type": row["type"],
            "distribution": _(DISTRIBUTIONS[row["distribution"]]),
            "figure": with_unit(short(row["figure"]), row["figure_unit"]),
            "divisor": divisor(row["divisor"]),
            "u": with_unit(display(row["u"]), row["unit"]),
            "sensitivity": short(row["sensitivity"]),
            "contribution": display(row["contribution"]) if row["counted"] else "–",
            "dof": degrees(row["dof"]),
            "share": percent(row["share"]) if row["counted"] else _("not counted"),
        }
        for row in result["components"]
    ]


def coverage(result: Data) -> str:
    if result["p"] is None:
        return f"k = {short(result['k'])}"
    return f"k = {display(result['k'])}, p = {short(100 * result['p'], 9)} %"


def statement(result: Data) -> str:
    """As GUM 7.2.4 has it: `dt = 0.33 °C, U = 0.19 °C (k = 2.02, p = 95 %)`."""
    if not (reported := result["reported"]):
        return _("%(name)s has no first-order result.") % {"name": result["name"]}
    value, expanded = (with_unit(reported[key], result["unit"]) for key in ("value", "U"))
    return f"{result['name']} = {value}, U = {expanded} ({coverage(result)})"


def totals(result: Data) -> list[tuple[str, str]]:
    unit = result["unit"]
    lines = [
        (_("Estimate"), with_unit(beside(result["value"], result["u"]), unit)),
        (_("Combined standard uncertainty"), with_unit(display(result["u"]), unit)),
        (_("Effective degrees of freedom"), degrees(result["dof"])),
        (_("Coverage factor"), coverage(result)),
        (_("Expanded uncertainty"), with_unit(display(result["U"]), unit)),
    ]
    if abs(result["correlation_share"]) >= 5e-4:
        lines.insert(1, (_("Share of variance from correlations"), percent(result["correlation_share"])))
    return lines


def monte_carlo_totals(run: Data, unit: str) -> list[tuple[str, str]]:
    check, (low, high) = run["validation"], run["interval"]
    scale = min(run["u"], high - low)

    def interval(ends: list[float]) -> str:
        return with_unit(f"[{beside(ends[0], scale)}, {beside(ends[1], scale)}]", unit)

    p = {"p": f"{short(float(to_decimal(100 * run['p'])), 9)} %"}
    ends = {key: display(check[key], 2) for key in ("d_low", "d_high")} | {
        "tolerance": short(check["tolerance"])
    }
    verdict = _("validated") if run["validates_gum"] else _("not validated")
    return [
        (_("Trials"), f"{run['trials']:,}".replace(",", " ")),
        (_("Seed"), str(run["seed"])),
        (_("Mean"), with_unit(beside(run["mean"], scale), unit)),
        (_("Standard uncertainty"), with_unit(display(run["u"]), unit)),
        (_("Symmetric %(p)s interval") % p, interval(run["interval"])),
        (_("Shortest %(p)s interval") % p, interval(run["shortest"])),
        (_("GUM %(p)s interval") % p, interval(check["gum_interval"])),
        (_("Ends differ by"), _("%(d_low)s and %(d_high)s, against a tolerance of %(tolerance)s") % ends),
        (_("GUM result"), verdict),
    ]

"""The optional curve on the results page."""

from typing import Any

from django.utils.translation import gettext as _

from instruments.numerics import polynomial
from instruments.record import PHASES, STROKES
from lims import charts
from lims.certificates import wording
from lims.procedures.printing import unit_of


def curve_svg(result: dict[str, Any], quantity: str) -> str:
    """The reported errors or corrections with ±U. Nothing if there is only one point."""
    lines: dict[tuple[str | None, str, str | None], list[dict[str, str]]] = {}
    for point in result["points"]:
        if point["phase"] in ("as-found", "as-left") and quantity in point["reported"]:
            line = (point.get("channel"), point["phase"], point["stroke"])
            lines.setdefault(line, []).append(point["reported"])
    if len({row["nominal"] for rows in lines.values() for row in rows}) < 2:
        return ""
    chart = charts.new_chart(6.6, 2.3)
    # Fixed margins: an automatic layout draws the chart twice.
    chart.set_layout_engine(None)
    axes = chart.add_axes((0.11, 0.19, 0.87, 0.69))
    axes.axhline(0, color=charts.GREY, linewidth=0.6)
    is_adjusted = any(phase == "as-left" for _channel, phase, _stroke in lines)
    for (channel, phase, stroke), rows in lines.items():
        rows.sort(key=lambda row: float(row["nominal"]))
        x, y, expanded = ([float(row.get(name, 0)) for row in rows] for name in ("nominal", quantity, "U"))
        names = (channel, _(PHASES[phase]) if is_adjusted else "", stroke and _(STROKES[stroke]))
        # Between dollar signs a channel's name would be read as a formula.
        label = " " + ", ".join(filter(None, names)).replace("$", r"\$")
        axes.errorbar(
            x, y, expanded, marker="o", markersize=3, linewidth=1, elinewidth=0.7, capsize=2, label=label
        )
    axes.set_xlabel(f"{_('Nominal temperature')} / {unit_of(result)}")
    axes.set_ylabel(f"{wording.QUANTITIES[quantity]} / {unit_of(result)}")
    if len(lines) > 1:
        chart.legend(loc="upper center", borderaxespad=0, ncols=min(len(lines), 6))
    return charts.to_svg(chart)


def deviation_svg(result: dict[str, Any]) -> str:
    """A thermocouple's deviations with ±U, and the curve fitted to them."""
    fit = result["details"]["deviation_curve"]
    rows = [point["reported"] for point in result["points"] if "emf_U" in point["reported"]]
    x, y, expanded = (
        [float(row[name]) * scale for row in rows]
        for name, scale in (("nominal", 1), ("emf_deviation", 1000), ("emf_U", 1000))
    )
    chart = charts.new_chart(6.6, 2.3)
    chart.set_layout_engine(None)
    axes = chart.add_axes((0.11, 0.19, 0.87, 0.77))
    axes.axhline(0, color=charts.GREY, linewidth=0.6)
    along = [min(x) + (max(x) - min(x)) * step / 40 for step in range(41)]
    (line,) = axes.plot(
        along, [polynomial([*map(float, fit["coefficients"])], t) for t in along], linewidth=1
    )
    axes.errorbar(x, y, expanded, fmt="o", color=line.get_color(), markersize=3, elinewidth=0.7, capsize=2)
    axes.set_xlabel(f"{_('Nominal temperature')} / °C")
    axes.set_ylabel(f"{wording.QUANTITIES['emf_deviation']} / µV")
    return charts.to_svg(chart)

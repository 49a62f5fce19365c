"""Differences with their uncertainties at a point, and En against its limits over a band."""

from collections.abc import Sequence
from itertools import cycle
from math import ceil
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _

from lims import charts
from lims.comparisons.presentation.view import Column, View
from lims.core.columns import number_text
from uncertainty.comparison import Equivalence

if TYPE_CHECKING:
    from matplotlib.number_text import Figure

MAX_LABELS, LONGEST_LABEL = 60, 14


def _frame(title: str, labels: Sequence[str], ylabel: str) -> tuple[Any, Any]:
    """With set margins: a fitted layout would draw each chart twice, and a report has dozens."""
    labels = [label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…" for label in labels]
    widest = max((sum(1 if letter.isascii() else 1.7 for letter in label) for label in labels), default=0)
    upright = widest * len(labels) > 90
    foot = 0.2 + widest * 0.065 if upright else 0.3
    height = 2.1 + foot
    chart = charts.new_chart(7, height)
    chart.set_layout_engine("none")
    axes = chart.add_axes((0.1, foot / height, 0.89, 1.8 / height))
    step = ceil(len(labels) / MAX_LABELS) or 1
    # As plain texts, which are quicker to make than ticks.
    axes.set_xticks([])
    style: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "rotation": 90 * upright, "fontsize": 8}
    for x in range(0, len(labels), step):
        axes.text(x, -0.03, labels[x], ha="center", va="top", **style)
    axes.set_xlim(-0.7, len(labels) - 0.3)
    axes.set_title(title, loc="left", fontsize=10, y=1)
    axes.set_ylabel(ylabel)
    axes.yaxis.set_label_coords(-0.085, 0.5)
    axes.locator_params(axis="y", nbins=6)
    axes.axhline(0, color=charts.GREY, linewidth=0.8)
    return chart, axes


def _differences(title: str, labels: Sequence[str], rows: Sequence[Equivalence], unit: str) -> "Figure":
    chart, axes = _frame(title, labels, f"d ± U(d) / {unit}")
    # Outside the limit is a square as well as red, for those who do not see the colour.
    for kind, colour, marker in (
        ("", charts.BLUE, "o"),
        ("outside", charts.RED, "s"),
        ("?", charts.GREY, "D"),
    ):
        own = [
            (x, row)
            for x, row in enumerate(rows)
            if row.d is not None
            and kind == ("?" if row.withheld else "outside" * (row.satisfactory is False))
        ]
        if own:
            x, d, U = zip(*((x, row.d, row.U_d or 0.0) for x, row in own), strict=True)
            axes.errorbar(x, d, U, fmt=marker, color=colour, markersize=4, linewidth=1)
    return chart


def differences(view: View, column: Column) -> "Figure":
    rows = [view.outcome.results[index] for index in column.results]
    title = _("Band %(band)s, point %(point)s") % {
        "band": number_text(column.band),
        "point": number_text(column.point),
    }
    return _differences(title, [view.name(row.lab) for row in rows], rows, view.unit)


def own_differences(view: View, lab: str) -> "Figure":
    rows = [row for row in view.outcome.results if row.lab == lab]
    return _differences(view.name(lab), [number_text(row.point) for row in rows], rows, view.unit)


def normalised_errors(view: View, band: str) -> "Figure":
    places = {code: x for x, code in enumerate(view.labs)}
    chart, axes = _frame(
        _("Band %(band)s") % {"band": number_text(band)}, [view.name(code) for code in view.labs], "En"
    )
    for limit in (-1, 1):
        axes.axhline(limit, color=charts.RED, linewidth=0.9, linestyle="--")
    columns = view.bands[band]
    for column, marker in zip(columns, cycle("os^Dv<>")):
        rows = [row for index in column.results if (row := view.outcome.results[index]).En is not None]
        x, En = [places[row.lab] for row in rows], [row.En for row in rows]
        axes.plot(x, En, marker, markersize=4, fillstyle="none", label=number_text(column.point))
        for row in rows:
            if row.withheld:
                axes.annotate("?", (places[row.lab], row.En), (5, -3), textcoords="offset points")
    if len(columns) <= 8:
        style = {"fontsize": 8, "handletextpad": 0, "columnspacing": 0.6, "borderaxespad": 0}
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(columns), **style)
    return chart

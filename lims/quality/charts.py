"""The charts of the statistics page, as addresses for an `<img>`."""

from typing import Any

from django.utils.translation import gettext as _

from lims import charts
from lims.pdf import data_uri


def _address(figure: Any) -> str:
    return data_uri(charts.to_svg(figure))


def _by_month(months: list[dict[str, Any]], label: str) -> tuple[Any, Any]:
    figure = charts.new_chart(5.6, 2.4)
    axes = figure.subplots()
    every = len(months) // 7 + 1
    axes.set_xticks(range(len(months))[::-every], [row["month"] for row in months][::-every])
    axes.set(ylabel=label, xlim=(-0.6, len(months) - 0.4))
    axes.locator_params("y", integer=True)
    axes.grid(axis="y")
    return figure, axes


def workload(months: list[dict[str, Any]]) -> str:
    figure, axes = _by_month(months, _("Jobs"))
    for shift, key, label, colour in (
        (-0.2, "received", _("Received"), charts.GREY),
        (0.2, "issued", _("Issued"), charts.BLUE),
    ):
        axes.bar(
            [place + shift for place in range(len(months))],
            [row[key] for row in months],
            0.4,
            label=label,
            color=colour,
        )
    figure.legend(loc="outside upper right", ncols=2)
    return _address(figure)


def turnaround(months: list[dict[str, Any]]) -> str:
    figure, axes = _by_month(months, _("Days"))
    for key, label, style in (("median_days", _("Median"), "o-"), ("longest_days", _("Longest"), "x:")):
        axes.plot([float("nan") if row[key] is None else row[key] for row in months], style, label=label)
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside upper right", ncols=2)
    return _address(figure)


def scores(results: list[dict[str, Any]]) -> str:
    figure = charts.new_chart(5.6, 2.4)
    axes = figure.subplots()
    colours = [charts.BLUE if row["satisfactory"] else charts.RED for row in results]
    axes.scatter([row["date"] for row in results], [row["En"] for row in results], color=colours)
    for limit in (-1, 1):
        axes.axhline(limit, color=charts.RED, linewidth=0.8, linestyle="--")
    axes.axhline(0, color=charts.GREY, linewidth=0.6)
    axes.set_ylabel("En")
    axes.locator_params("y", nbins=5)
    figure.autofmt_xdate(rotation=20)
    return _address(figure)

"""The drift chart and the control chart, as SVG."""

from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _

from lims.charts import AMBER, BLUE, GREY, RED, new_chart, to_svg
from lims.standards.watching import ControlChart, Drift

MAX_LINES = 5
FURTHEST = timedelta(days=4 * 365)


def _axes(label: str) -> tuple[Any, Any]:
    from matplotlib.dates import AutoDateLocator, DateFormatter

    chart = new_chart(8.5, 2.8)
    axes = chart.add_subplot(ylabel=label)
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=8))
    axes.xaxis.set_major_formatter(DateFormatter("%Y-%m"))
    axes.grid(axis="y")
    return chart, axes


def drift_chart(drift: Drift) -> str:
    """Each quantity's change since its first value; the steepest is carried on to the limit."""
    chart, axes = _axes(_("Change / °C"))
    steepest_first = sorted(drift.histories, key=lambda each: -abs(each.trend.rate) if each.trend else 0)
    for history in steepest_first[:MAX_LINES]:
        changes = [value.celsius - history.values[0].celsius for value in history.values]
        width = 1.8 if history is drift.steepest else 0.8
        axes.plot(
            [value.day for value in history.values], changes, "o-", ms=3.5, lw=width, label=history.name
        )
    if drift.steepest and (trend := drift.steepest.trend) and drift.since and drift.limit:
        reached = drift.reaches_limit_on or date.max
        days = [drift.since, min(reached, drift.since + FURTHEST)]
        line = [trend.at(day) - drift.steepest.values[0].celsius for day in days]
        axes.plot(days, line, "--", color=BLUE, lw=1, label=_("Trend"))
        ends = [line[0] - float(drift.limit), line[0] + float(drift.limit)]
        axes.hlines(ends, *days, color=RED, lw=1, label=_("Limit"))
        if reached == days[1]:
            axes.plot([reached], line[1:], "x", color=RED)
            axes.annotate(
                str(reached), (reached, line[1]), (0, 5), textcoords="offset points", ha="right", color=RED
            )
    axes.margins(y=0.12)
    chart.legend(loc="outside right upper")
    return to_svg(chart)


def control_chart(control: ControlChart) -> str:
    chart, axes = _axes(_("Difference / °C"))
    days = [check.checked_on for check in control.checks]
    values = [float(check.difference) for check in control.checks]
    axes.plot(days, values, "o-", ms=3.5, lw=1, color=BLUE, label=_("Intermediate check"))
    if flagged := [index for index, found in enumerate(control.signals) if found]:
        axes.plot([days[n] for n in flagged], [values[n] for n in flagged], "D", color=RED, label=_("Signal"))
    if limits := control.limits:
        axes.axhline(limits.centre, color=GREY, lw=0.8, label=_("Centre"))
        axes.axhline(limits.upper, color=AMBER, ls="--", lw=1, label=_("Control limits"))
        axes.axhline(limits.lower, color=AMBER, ls="--", lw=1)
    limit = float(control.checks[-1].limit)
    axes.axhline(limit, color=RED, lw=1, label=_("Limit"))
    axes.axhline(-limit, color=RED, lw=1)
    chart.legend(loc="outside right upper")
    return to_svg(chart)

"""The Monte Carlo histogram over the curve that the GUM result implies."""

import math
from typing import Any

from django.utils.translation import gettext as _

from lims import charts
from uncertainty.summary import short


def histogram(result: dict[str, Any], run: dict[str, Any]) -> str:
    """`result` and `run` are the first-order and the Monte Carlo result of one output."""
    import numpy as np

    bins, (low, high) = run["histogram"], run["interval"]
    chart = charts.new_chart(6.4, 3.2)
    axes = chart.subplots()
    edges = np.linspace(bins["low"], bins["high"], len(bins["density"]) + 1)
    axes.stairs(bins["density"], edges, fill=True, color=charts.BLUE, alpha=0.35, label=_("Monte Carlo"))
    p = {"p": f"{short(100 * run['p'], 9)} %"}
    full_height: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "linewidth": 1}
    axes.vlines([low, high], 0, 1, charts.BLUE, label=_("Symmetric %(p)s interval") % p, **full_height)
    if result["reported"]:
        ends = run["validation"]["gum_interval"]
        x = np.linspace(min(edges[0], ends[0]), max(edges[-1], ends[1]), 400)
        axes.plot(
            x,
            _density((x - result["value"]) / result["u"], result["dof"]) / result["u"],
            charts.AMBER,
            label="GUM",
        )
        axes.vlines(ends, 0, 1, charts.AMBER, "dashed", label=_("GUM %(p)s interval") % p, **full_height)
    axes.set_xlabel(result["name"] + (f" / {result['unit']}" if result["unit"] not in ("", "1") else ""))
    axes.set(ylabel=_("Probability density"), yticks=[], ylim=(0, None))
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 10))
    axes.locator_params(axis="x", nbins=6)
    chart.legend(loc="outside upper center", ncols=4, fontsize=8, columnspacing=1.2)
    return charts.to_svg(chart)


def _density(z: Any, dof: float | None) -> Any:
    """Student's t at the effective degrees of freedom; at 10⁶ it is the normal curve."""
    nu = min(dof or 1e6, 1e6)
    peak = math.exp(math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)) / math.sqrt(nu * math.pi)
    return peak * (1 + z * z / nu) ** (-(nu + 1) / 2)

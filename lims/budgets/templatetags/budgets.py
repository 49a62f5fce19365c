from typing import Any

from django import template

from lims.budgets import editor, presentation
from lims.budgets.forms import MonteCarloForm

register = template.Library()
register.filter("shown", presentation.shown)
register.filter("outputs", presentation.outputs_of)
register.filter("shown_runs", presentation.shown_runs)
register.filter("editor_setup", editor.setup)
register.filter("template_figures", editor.figures_of)
register.simple_tag(lambda: MonteCarloForm(), name="monte_carlo_form")


@register.filter
def placed(offers: list[dict[str, Any]], place: str) -> list[dict[str, Any]]:
    """Everyday buttons stand at the page's head, and rare ones at its foot. Monte Carlo has its own form."""
    head = ("approve", "restore", "edit", "pdf", "workbook", "json")
    return [o for o in offers if o["name"] != "monte-carlo" and (o["name"] in head) == (place == "head")]

"""What `templates/procedures/KEY.html` builds its results page and raw record from."""

import math
from collections.abc import Sequence
from typing import Any

from django import template
from django.utils.translation import gettext_lazy as _

from instruments.procedures import PROCEDURES
from instruments.record import WHOLE_CHECKLIST
from lims.procedures import printing
from lims.procedures.printing import Run

register = template.Library()
register.filter("ascending", printing.ascending)


@register.simple_tag(takes_context=True)
def runs_read(context: Any) -> list[Run]:
    """`{% runs_read as runs %}`: the runs that have readings, in the order in which they were taken."""
    return list(filter(printing.is_read, printing.runs_of(context["record"], context["result"])))


@register.filter
def phase(runs: Sequence[Run], phases: str) -> list[Run]:
    return [run for run in runs if run["point"]["phase"] in phases.split()]


@register.filter
def having(runs: Sequence[Run], name: str) -> list[Run]:
    return [run for run in runs if run.get(name)]


@register.filter
def groups(runs: Sequence[Run]) -> list[tuple[Any, list[Run]]]:
    """The results by ascending point: one group without a title, or those as found and as left."""
    found, left = (printing.ascending(having(phase(runs, name), "error")) for name in ("as-found", "as-left"))
    return [(_("As found"), found), (_("As left"), left)] if left else [(None, found)] * bool(found)


@register.filter
def by_point(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """For each point, its runs on the `up` and `down` strokes, and its largest U."""
    points: dict[str, dict[str, Any]] = {}
    for run in printing.ascending(runs):
        point = points.setdefault(
            run["nominal"], {"nominal": run["nominal"], "up": [], "down": [], "worst": run}
        )
        point[run["point"]["stroke"] or "up"].append(run)
        point["worst"] = max(point["worst"], run, key=lambda each: each["point"]["U"] or 0)
    return list(points.values())


@register.filter
def in_lines(items: Sequence[Any], most: int) -> list[Sequence[Any]]:
    """As few lines of at most `most` as will do, evenly filled."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


@register.filter
def side_by_side(items: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Rows of a table that continues in a second set of columns."""
    half = math.ceil(len(items) / 2)
    return list(zip(items[:half], [*items[half:], None], strict=False))


@register.filter
def at(values: Any, key: Any) -> Any:
    return values.get(key) if values else None


@register.filter
def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


@register.filter
def distinct(runs: Sequence[Run], name: str) -> list[Any]:
    return list(dict.fromkeys(run[name] for run in having(runs, name)))


@register.inclusion_tag("procedures/parts/down.html")
def table_down(runs: Sequence[Run], names: str, style: str = "") -> dict[str, Any]:
    """A row for each run, a column for each quantity named."""
    series = printing.series_of(runs, names.split())
    return {
        "series": series,
        "rows": list(zip(*(each["cells"] for each in series), strict=True)),
        "style": style,
    }


@register.inclusion_tag("procedures/parts/across.html")
def table_across(runs: Sequence[Run], names: str, most: int = 7, style: str = "") -> dict[str, Any]:
    """A column for each run, continued below after `most`."""
    return {
        "tables": [printing.series_of(line, names.split()) for line in in_lines(runs, most)],
        "style": style,
    }


@register.inclusion_tag("procedures/parts/checks.html", takes_context=True)
def checks(context: Any, only: str = "") -> dict[str, Any]:
    """The items with their limits. The error of indication is listed only where it is judged."""
    found, labels = context["result"]["checks"], PROCEDURES[context["record"]["procedure"]].items
    rows = [
        found[item] | {"item": item, "label": _(label)}
        for item, label in labels.items()
        if item in found and (not only or item in only.split())
        if found[item]["passed"] is not None or (found[item]["reported"] and item != "indication")
    ]
    return {"rows": rows, "is_judged": any(row["passed"] is not None for row in rows)}


@register.inclusion_tag("procedures/parts/checklist.html", takes_context=True)
def checklist(context: Any) -> dict[str, Any]:
    procedure = PROCEDURES[context["record"]["procedure"]]
    record = procedure.read(
        {key: context["record"].get(key) for key in ("procedure", "kind", "instrument", "appearance")}
    )
    answers = record.appearance or {}
    lines = [
        (_(text), answers.get(key, answers.get(WHOLE_CHECKLIST)))
        for key, text in procedure.checklist(record).items()
    ]
    return {"lines": [(text, passed) for text, passed in lines if passed is not None]}


@register.inclusion_tag("procedures/parts/budgets.html")
def budgets(runs: Sequence[Run]) -> dict[str, Any]:
    """The budget of each point, for its run with the largest U."""
    worst = [
        point["worst"] for point in by_point(having(phase(runs, "as-left") or phase(runs, "as-found"), "U"))
    ]
    return {"matrices": [printing.budget_matrix(line) for line in in_lines(worst, 6)]}


@register.inclusion_tag("procedures/parts/notes.html", takes_context=True)
def notes(context: Any, runs: Sequence[Run]) -> dict[str, Any]:
    """What U means, and the decision rule."""
    points, result = [run["point"] for run in having(runs, "U")], context["result"]
    risks = [point["risk"] for point in result["points"] if point.get("risk") is not None]
    return {
        "has_uncertainty": bool(points),
        "probability": next((f"{point['p'] * 100:g}" for point in points if point["p"]), None),
        "at_cmc": any(point["at_cmc"] for point in points),
        "conformity": result["conformity"],
        "rule": {
            language: each["conformity"] and each["conformity"]["label"]
            for language, each in context["results"].items()
        },
        "risk": risks and ("< 0.1" if max(risks) < 0.001 else f"{max(risks) * 100:.1f}"),
    }


@register.inclusion_tag("procedures/parts/closing.html", takes_context=True)
def closing(context: Any) -> dict[str, Any]:
    """The end of a raw record: the figures used, the conclusion, the warnings and the remarks."""
    record, declared = context["record"], PROCEDURES[context["record"]["procedure"]].figures
    return {
        "figures": [
            (_(declared[name].label), value, declared[name].unit and _(declared[name].unit))
            for name, value in context["result"]["figures"].items()
            if name in declared
        ],
        "warnings": [
            {language: each["warnings"][index]["message"] for language, each in context["results"].items()}
            for index in range(len(context["result"]["warnings"]))
        ],
        "conclusion": context["result"]["conclusion"]
        and {language: each["conclusion"] for language, each in context["results"].items()},
        "remarks": record.get("remarks"),
        "customer_points": context["result"]["customer_points"] and record.get("customer_points"),
    }

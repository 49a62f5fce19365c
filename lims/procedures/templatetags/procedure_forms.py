"""What `templates/procedures/KEY.html` builds its results page and raw record from."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import template
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from instruments.numerics import trimmed
from instruments.record import WHOLE_CHECKLIST
from lims.core.procedures import is_gone, of_record
from lims.procedures import general, printing, working
from lims.procedures.printing import Run

register = template.Library()
register.filter("ascending", printing.ascending)

# They settle a certificate's dates, and nothing that was measured.
_OFFICE_FIGURES = ("validity_days_short", "period_months")


@register.simple_tag(takes_context=True)
def runs_read(context: Any) -> list[Run]:
    """`{% runs_read as runs %}`: the runs that have readings, in the order in which they were taken."""
    runs = printing.runs_of(context["record"], context["result"], context.get("results"))
    return list(filter(printing.is_read, runs))


@register.simple_tag(takes_context=True)
def own_unit(context: Any) -> str:
    """`{% own_unit as unit %}`: that of the instrument's readings and results."""
    return printing.unit_of(context["result"])


@register.simple_tag(takes_context=True)
def general_layout(context: Any) -> general.Layout:
    return general.layout_of(context["record"], context["result"])


@register.filter
def phase(runs: Sequence[Run], phases: str) -> list[Run]:
    return [run for run in runs if run["point"]["phase"] in phases.split()]


@register.filter
def having(runs: Sequence[Run], name: str) -> list[Run]:
    return [run for run in runs if run.get(name)]


@register.filter
def channels(runs: Sequence[Run]) -> list[tuple[Any, list[Run]]]:
    """The runs of each channel under its title; those of a single sensor under none."""
    return [
        (name and format_lazy("{} {}", _("Channel"), name), [run for run in runs if run["channel"] == name])
        for name in dict.fromkeys(run["channel"] for run in runs)
    ]


@register.filter
def groups(runs: Sequence[Run]) -> list[tuple[Any, list[Run]]]:
    """The results by ascending point, for each channel: as one group, or those as found and as left."""
    found = []
    for channel, own in channels(having(runs, "error")):
        before, after = (printing.ascending(phase(own, name)) for name in ("as-found", "as-left"))
        for title, group in [(_("As found"), before), (_("As left"), after)] if after else [(None, before)]:
            if group:
                both = channel and title and format_lazy("{}, {}", channel, title)
                found.append((both or channel or title, group))
    return found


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


@register.inclusion_tag("procedures/parts/decisions.html", takes_context=True)
def decisions(context: Any, runs: Sequence[Run]) -> dict[str, Any]:
    """Each point's error beside its limits, where a decision rule or a limit that varies applies."""
    applies = having(runs, "outcome") or printing.limit_varies(context["result"])
    return {"groups": groups(runs) if applies else []}


@register.inclusion_tag("procedures/parts/working.html", takes_context=True)
def calculation(context: Any, runs: Sequence[Run], formulas: Sequence[Any] = ()) -> dict[str, Any]:
    """The standards' certified values, and the steps from the readings to the errors."""
    record, result = context["record"], context["result"]
    if is_gone(record["procedure"]):
        return {"standards": working.standards_of(runs)}
    procedure, request = working.request_of(record, result)
    is_total = record["instrument"].get("immersion", "total") == "total"
    return {
        "standards": working.standards_of(runs),
        "has_errors": bool(having(runs, "error")),
        "formulas": formulas,
        "unit": printing.unit_of(result),
        "has_divisions": bool(having(runs, "division_readings")),
        "has_signal": bool(having(runs, "reading")),
        "has_zeros": bool(having(runs, "zero_readings")),
        "has_media": any(
            "medium" in each for run in record.get("points", ()) for each in (run, run.get("zero") or ())
        ),
        "stem": having(runs, "stem") and f"{procedure.stem_coefficient(request):f}",
        "is_total": is_total,
        # A result of release 1.0.0, which names no unit, may have been rounded to another step.
        "step": "unit" in result and trimmed(procedure.step(request)),
    }


@register.inclusion_tag("procedures/parts/checks.html", takes_context=True)
def checks(context: Any, only: str = "") -> dict[str, Any]:
    """The items with their limits. The error of indication is listed only where it is judged."""
    found, items = context["result"]["checks"], of_record(context["record"]).items
    labels = {item: general.translated(label) for item, label in items.items()} | {
        item: {language: each["checks"][item]["label"] for language, each in context["results"].items()}
        for item in found
        if item not in items
    }
    rows = [
        found[item] | {"item": item, "label": label}
        for item, label in labels.items()
        if item in found and (not only or item in only.split())
        if found[item]["passed"] is not None or (found[item]["reported"] and item != "indication")
    ]
    points = context["result"]["points"]
    limits = {(point.get("limit"), point.get("acceptance_limit")) for point in points if point.get("limit")}
    return {
        "rows": rows,
        "is_judged": any(row["passed"] is not None for row in rows),
        "varies": len(limits) > 1 and any(row["item"] == "indication" for row in rows),
    }


@register.inclusion_tag("procedures/parts/checklist.html", takes_context=True)
def checklist(context: Any) -> dict[str, Any]:
    if is_gone(context["record"]["procedure"]):
        return {"lines": list((context["record"].get("appearance") or {}).items())}
    procedure, record = working.request_of(context["record"], context["result"])
    answers = record.appearance or {}
    lines = [
        (general.translated(text), answers.get(key, answers.get(WHOLE_CHECKLIST)))
        for key, text in procedure.checklist(record).items()
    ]
    return {"lines": [(text, passed) for text, passed in lines if passed is not None]}


@register.inclusion_tag("procedures/parts/budgets.html")
def budgets(runs: Sequence[Run]) -> dict[str, Any]:
    """The budget of each point, for its run with the largest U."""
    matrices = []
    for title, own in channels(runs):
        points = by_point(having(phase(own, "as-left") or phase(own, "as-found"), "U"))
        lines = in_lines([point["worst"] for point in points], 6)
        matrices += [printing.budget_matrix(line) | {"title": title} for line in lines]
    return {"matrices": matrices, "unit": runs and runs[0]["own_unit"]}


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


_figure_title = lazy(lambda figure: figure.title, str)


@register.inclusion_tag("procedures/parts/closing.html", takes_context=True)
def closing(context: Any) -> dict[str, Any]:
    """The end of a raw record: the laboratory's own figures, the conclusion, the warnings and the remarks."""
    record, declared = context["record"], of_record(context["record"]).figures
    return {
        "figures": [
            (_figure_title(declared[name]), value, declared[name].unit and _(declared[name].unit))
            for name, value in context["result"]["figures"].items()
            if name in declared and name not in _OFFICE_FIGURES
            if Decimal(value) != Decimal(declared[name].default)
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

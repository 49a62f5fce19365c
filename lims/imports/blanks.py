"""A template to fill in, for each kind of import."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from lims.imports.plan import Plan
from lims.tables.headers import Column
from lims.tables.writing import write_csv, write_workbook


def listed_columns(plan: Plan) -> list[Column]:
    return [column for column in plan.columns if column.key not in plan.unlisted]


def explain(column: Column) -> str:
    """What a column takes."""
    if column.choices:
        return " / ".join(words[0] for words in column.choices.values())
    if column.kind == "number" and column.unit not in ("", "class", "month"):
        return _("A number in %(unit)s") % {"unit": column.unit}
    return {
        "number": _("A number"),
        "quantity": _("One reading, in the unit that the worksheet shows"),
        "range": _("A range such as (-30~300)℃"),
        "date": _("A date such as 2026-03-01"),
        "flag": _("Yes or no"),
    }.get(column.kind, _("Text"))


def _cell(column: Column, value: Any) -> Any:
    return column.choices[value][0] if column.choices and value else value


def blank(plan: Plan, file_type: str) -> Iterator[bytes]:
    """The headers, and in a workbook a second sheet that explains them."""
    columns = listed_columns(plan)
    headers = [column.label for column in columns]
    rows = [[_cell(column, row.get(column.key)) for column in columns] for row in plan.template_rows()]
    if file_type == "csv":
        return write_csv(headers, rows)
    notes = [[column.label, explain(column)] for column in columns]
    title = plan.source.get_kind_display()
    return write_workbook([(title, headers, rows), (_("Notes"), [_("Column"), _("What it takes")], notes)])

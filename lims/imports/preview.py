"""Reading an import's file into a plan, and putting that plan into words."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.columns import as_cell, number_text
from lims.core.entry import font_warning
from lims.imports.bulk import uncollected
from lims.imports.kinds import PLANS
from lims.imports.models import Import, Upload
from lims.imports.plan import Change, Plan, Progress
from lims.tables.cells import shorten
from lims.tables.headers import Column
from lims.tables.interpretation import Interpretation
from lims.tables.layout import spread_key
from lims.tables.reading import read_grids
from lims.tables.table import Fault, Table
from lims.tables.writing import column_letter
from uncertainty.errors import InputError

SHOWN = 200
SAMPLE_ROWS = 5


@uncollected()
def examine(user: User, source: Upload, content: bytes, progress: Progress) -> tuple[Plan, dict[str, Any]]:
    """The plan, which may be applied only if the preview has no faults, and that preview."""
    plan = PLANS[source.kind](user, source)
    preview: dict[str, Any] = {
        "sheets": [],
        "columns": [],
        "sample": [],
        "counts": [],
        "changes": [],
        "runs": [],
    }
    try:
        grids = read_grids(content, plan.columns, source.encoding or None)
        preview["sheets"] = [grid.name for grid in grids if grid.name]
        progress(0.3)
        plan.table = plan.read_file(grids, source.options)
        if earlier := _remembered(source, plan):
            if not source.mapping:
                source.mapping = earlier.mapping
                plan.table = plan.read_file(grids, source.options)
            message = _("The columns are taken as they were for %(file)s, which had the same headers.")
            plan.table.interpretation.understood.insert(0, message % {"file": earlier})
    except InputError as error:
        faults = [Fault(str(error), question=getattr(error, "question", ""))]
        preview |= Interpretation().to_dict()
    else:
        plan.prepare(lambda done: progress(0.5 + done / 2))
        texts = (value for row in plan.table.rows for value in row.values.values() if isinstance(value, str))
        plan.warnings += filter(None, [font_warning(set("".join(texts)))])
        faults = sorted(plan.table.faults, key=lambda fault: fault.row or 0)
        preview |= _layout(plan.table) | plan.table.interpretation.to_dict() | plan.extras | _changes(plan)
    preview["warnings"] = list(dict.fromkeys(plan.warnings))[:SHOWN]
    preview["faults"] = [fault._asdict() for fault in faults]
    preview["targets"] = [{"key": column.key, "label": column.label} for column in plan.columns]
    return plan, preview


def _remembered(source: Upload, plan: Plan) -> Upload | None:
    """The last import of a file with these headers, if the columns that were chosen then apply now."""
    if not (signature := plan.table.layout.signature):
        return None
    uploads: Any = type(source)._default_manager
    done = uploads.filter(kind=source.kind, status=Upload.Status.DONE)
    earlier = done.filter(preview__signature=signature).defer("preview").order_by("pk").last()
    if earlier is None or not earlier.mapping:
        return None
    if source.mapping or source.preview.get("columns"):  # it has been laid out before, perhaps by hand
        return earlier if source.mapping == earlier.mapping else None
    keys = {"", *(column.key for column in plan.columns)}
    return earlier if keys.issuperset(earlier.mapping.values()) else None


def _layout(table: Table) -> dict[str, Any]:
    layout, grid = table.layout, table.layout.grid
    keys = {each.index: spread_key(each) if each.is_spread else each.column.key for each in layout.fields}
    filled = (number for number in range(layout.first_row, len(grid.rows) + 1) if grid.rows[number - 1])
    return {
        "sheet": grid.name,
        "encoding": grid.encoding,
        "header_row": layout.header_row,
        "signature": layout.signature,
        "columns": [
            {
                "letter": column_letter(index),
                "header": shorten(title),
                "key": keys.get(index, ""),
                "matched": matched,
                "above": [shorten(text) for text in layout.heading.stacks[index] if text not in title],
                "qualifies": index in layout.qualifiers,
            }
            for index, (title, matched) in enumerate(zip(layout.titles, layout.matched, strict=True))
        ],
        "sample": [
            {
                "row": number,
                "cells": [shorten(grid.cell(number - 1, index)) for index in range(len(layout.titles))],
            }
            for _count, number in zip(range(SAMPLE_ROWS), filled, strict=False)
        ],
    }


def _changes(plan: Plan) -> dict[str, Any]:
    """Changes to what exists come first: they are the ones to look at."""
    columns = {column.key: column for column in plan.columns}
    ordered = [
        change for action in ("changed", "added") for change in plan.changes if change.action == action
    ]
    return {
        "counts": plan.counts(),
        "digest": plan.digest(),
        "changes": [
            change._asdict() | {"values": list(_values(change, columns))} for change in ordered[:SHOWN]
        ],
    }


def _values(change: Change, columns: dict[str, Column]) -> Iterator[dict[str, str]]:
    pairs = dict(change.values)
    for name in ("details", "values"):  # a JSON field is shown key by key
        old, new = (each or {} for each in pairs.pop(name, ({}, {})))
        pairs |= {key: (old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)}
    for key, pair in pairs.items():
        column = columns.get(key) or columns.get(key.removesuffix("s")) or Column(key, label=_(key))
        before, after = (_words(value, column) for value in pair)
        yield {"key": key, "label": column.label, "before": before, "after": after}


def _words(value: Any, column: Column) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return "; ".join(
            ": ".join(map(number_text, each)) if isinstance(each, list) else number_text(each)
            for each in value
        )
    if column.choices and value in column.choices:
        return column.choices[value][0]
    return number_text(value) if column.kind in ("number", "quantity") else str(as_cell(value))


def count_labels() -> dict[str, str]:
    return {
        **{key: str(label) for key, label in Import.Kind.choices},
        "certificates": _("Certificates"),
        "observations": _("Observations"),
    }


def summary(preview: dict[str, Any]) -> list[str]:
    line = _("%(what)s: %(added)s added, %(changed)s changed, %(unchanged)s unchanged")
    return [line % (count | {"what": count_labels()[count["what"]]}) for count in preview.get("counts", [])]

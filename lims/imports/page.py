"""What the page of any uploaded table shows of how it is read."""

from collections import Counter
from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.forms import build_form
from lims.imports.forms import AS_NAMED
from lims.imports.kinds import PLANS
from lims.imports.models import Upload
from lims.imports.preview import SHOWN
from lims.tables.interpretation import ANSWER


def _worth_showing(faults: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """One answer settles every ambiguous cell, so a few examples are enough."""
    asked: Counter[str] = Counter()
    shown = []
    for fault in faults:
        asked[fault["question"]] += 1
        if fault["question"] not in ("decimal", "date_order") or asked[fault["question"]] <= 3:
            shown.append(fault)
    return shown[:SHOWN]


def _columns(source: Upload) -> list[dict[str, Any]]:
    """The file's columns, each with its first cells and what it may fill."""
    preview = source.preview
    targets = {"": _("Leave out")} | {each["key"]: each["label"] for each in preview["targets"]}
    found = []
    for index, column in enumerate(preview["columns"]):
        by_name = "" if column["matched"] in source.mapping.values() else column["matched"]
        labels = targets
        if by_name not in targets:
            labels = {by_name: _("As its headers say")} | targets
        elif column.get("qualifies"):
            by_name, labels = AS_NAMED, {AS_NAMED: _("The unit or quantity of its row")} | targets
        chosen = source.mapping.get(column["letter"], by_name)
        cells = [row["cells"][index] for row in preview["sample"]]
        options = [
            (AS_NAMED if key == by_name else key, label, key == chosen) for key, label in labels.items()
        ]
        if column["header"] or chosen or any(cells):
            found.append(column | {"cells": cells, "options": options, "label": labels.get(chosen)})
    return found


def page_context(user: User, source: Upload, form_class: Any) -> dict[str, Any]:
    preview, form = source.preview, build_form(form_class, user, source)
    asked = {fault["question"] for fault in preview["faults"]}
    own = [name for name in PLANS[source.kind].settings if name != "rows"]
    usual = ["sheet" if preview["sheets"] else "encoding", "header_row", "decimal", "date_order"]
    names = [name for name in own + usual if name in form.fields]
    # What is asked, or has been answered, stands in the open; the rest is folded away.
    open_ = [name for name in names if name in asked or getattr(source, name) not in (None, "")]
    for name in open_:
        form.fields[name].widget.attrs["form"] = "settings"
    faults = [each for each in preview["faults"] if each["row"] or not each["question"].startswith(ANSWER)]
    return {
        "preview": preview,
        "asked": asked,
        "questions": [
            each | {"is_needed": ANSWER + each["key"] in asked} for each in preview.get("questions", [])
        ],
        "open_settings": [form[name] for name in open_],
        "settings": [form[name] for name in names if name not in open_],
        "columns": _columns(source),
        "faults": _worth_showing(faults),
        "fault_count": len(faults),
    }

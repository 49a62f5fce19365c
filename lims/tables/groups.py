"""The columns that stand under one header, and questions about them."""

from collections.abc import Iterable, Mapping, Sequence

from lims.tables.cells import shorten
from lims.tables.layout import Field
from lims.tables.table import Table
from lims.tables.writing import column_letter
from uncertainty.language import gettext as _


def grouped(fields: Iterable[Field]) -> list[list[Field]]:
    """The points under one header go together."""
    groups: dict[object, list[Field]] = {}
    for each in fields:
        key = (each.column.key, each.phase, each.is_chosen, *each.words) if each.is_spread else each.index
        groups.setdefault(key, []).append(each)
    return list(groups.values())


def name_of(group: Sequence[Field]) -> str:
    """Such as `J–L (示值误差/℃)`."""
    letters = [column_letter(each.index) for each in group]
    is_run = len(group) > 1 and group[-1].index - group[0].index == len(group) - 1
    name = f"{letters[0]}–{letters[-1]}" if is_run else ", ".join(letters)
    words = " / ".join(reversed(group[0].words)) or group[0].phase
    return f"{name} ({shorten(words)})" if words else name


def ask_about(
    table: Table, topic: str, group: Sequence[Field], question: str, choices: Mapping[str, str]
) -> str:
    message = _("Column %(columns)s: %(question)s") % {"columns": name_of(group), "question": question}
    if table.layout.part.prefix:  # the sheet has several tables
        message = _("Row %(row)s: %(message)s") % {"row": table.layout.header_row, "message": message}
    return table.ask(f"{topic}_{column_letter(group[0].index)}", message, choices)

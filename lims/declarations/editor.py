"""Between a declaration and the texts of the editor's inputs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.http import QueryDict
from django.utils.translation import gettext as _

from instruments.cells import closed_up, look_up, put
from instruments.declared.format import FORMAT, MAX_ROWS, Declaration
from lims.core.entry import entered
from lims.declarations.inputs import BLANK, GROUPS, Group, Input
from uncertainty.errors import InputError

NEW_ROW = "__row__"


class Slot(NamedTuple):
    group: Group
    input: Input
    row: int | str | None = None

    @property
    def name(self) -> str:
        return self.input.path if self.row is None else f"{self.group.rows}.{self.row}.{self.input.path}"

    @property
    def label(self) -> str:
        row = f"{self.group.title} {self.row + 1} · " if isinstance(self.row, int) else ""
        return f"{row}{self.input.label}"


def _path(name: str) -> tuple[str | int, ...]:
    return tuple(int(step) if step.isdigit() else step for step in name.split("."))


@dataclass
class Editor:
    """`values` holds a text for each input, a truth value for a tick, and a list for several."""

    values: dict[str, Any]
    rows: dict[str, list[int]]

    @classmethod
    def of(cls, declaration: Mapping[str, Any]) -> "Editor":
        editor = cls({}, {each.rows: [*range(len(declaration.get(each.rows, ())))] for each in GROUPS})
        for slot in editor.slots():
            value = look_up(declaration, _path(slot.name))
            value = look_up(BLANK, _path(slot.name)) if value is None else value
            match slot.input.kind:
                case "tick":
                    value = bool(value)
                case "ticks":
                    value = [key for key in slot.input.choices if key in (value or ())]
                case "numbers":
                    value = ", ".join(value or ())
                case _:
                    value = str(next(iter(slot.input.choices), "") if value is None else value)
            editor.values[slot.name] = value
        return editor

    @classmethod
    def sent(cls, data: QueryDict) -> "Editor":
        numbered = [found.groups() for name in data if (found := re.match(r"(\w+)\.([0-9]{1,4})\.", name))]
        # One row too many is enough for the format to refuse.
        rows = {
            each.rows: sorted({int(row) for key, row in numbered if key == each.rows})[: MAX_ROWS + 1]
            for each in GROUPS
        }
        editor = cls({}, rows)
        for slot in editor.slots():
            texts = data.getlist(slot.name)
            value = {"tick": bool(texts), "ticks": texts}.get(slot.input.kind, "".join(texts[-1:]))
            editor.values[slot.name] = entered(value).strip() if isinstance(value, str) else value
        for group in filter(lambda each: each.rows, GROUPS):
            rows[group.rows] = [row for row in rows[group.rows] if editor._is_used(group, row)]
        return editor

    def _is_used(self, group: Group, row: int) -> bool:
        return any(self.values[Slot(group, each, row).name] for each in group.inputs if not each.choices)

    def slots(self) -> Iterator[Slot]:
        for group in GROUPS:
            rows: list[Any] = self.rows[group.rows] if group.rows else [None]
            yield from (Slot(group, each, row) for row in rows for each in group.inputs)

    def declaration(self) -> Declaration:
        """An InputError's `where` is the name of the input at fault, if there is one."""
        tree: dict[str, Any] = {"format": FORMAT, "title": {}, "method": {}, "sample": {}}
        places = {}
        for slot in self.slots():
            value, path = self.values[slot.name], _path(slot.name)
            if isinstance(slot.row, int):
                path = (path[0], self.rows[slot.group.rows].index(slot.row), *path[2:])
            places[".".join(map(str, path))] = slot
            if slot.input.kind == "numbers":
                value = [each for each in re.split(r"[\s,，、;；]+", value) if each]
            if value != "":
                put(tree, path, value)
        try:
            return Declaration.parse(closed_up(tree))
        except InputError as error:
            raise _at_its_input(error, places) from None

    def groups(self, fault: InputError | None = None) -> Iterator[dict[str, Any]]:
        """For the template."""

        def shown(group: Group, row: int | str | None) -> list[dict[str, Any]]:
            names = [(each, Slot(group, each, row).name) for each in group.inputs]
            return [
                vars(each)
                | {"name": name, "value": self.values.get(name, "")}
                | {"error": str(fault) if fault and fault.where == name else ""}
                for each, name in names
            ]

        for group in GROUPS:
            rows = self.rows[group.rows] if group.rows else []
            yield vars(group) | {
                "inputs": shown(group, NEW_ROW if group.rows else None),
                "entries": [shown(group, row) for row in rows],
                "next_row": max(rows, default=-1) + 1,
            }

    def in_words(self) -> dict[str, tuple[str, str]]:
        """By name, each input's label and what it says."""

        def said(slot: Slot, value: Any) -> str:
            if isinstance(value, bool):
                return _("Yes") if value else _("No")
            keys = value if isinstance(value, list) else [value]
            return ", ".join(str(slot.input.choices.get(key, key)) for key in keys)

        return {slot.name: (slot.label, said(slot, self.values[slot.name])) for slot in self.slots()}


def _at_its_input(error: InputError, places: Mapping[str, Slot]) -> InputError:
    """The first fault, under the input's label in place of the format's key."""
    where, line = error.where or "", str(error).partition("\n")[0]
    key = re.sub(r"\[(\d+)\]", r".\1", where)
    within = (
        slot
        for path, slot in places.items()
        if f"{path}.".startswith(f"{key}.") or key.startswith(f"{path}.")
    )
    if (slot := next(within, None)) is None:
        return error
    reason = re.sub(r"^( \(“.*?”\))?: ", "", line.removeprefix(where))
    return InputError(_("%(label)s: %(fault)s") % {"label": slot.label, "fault": reason}, slot.name)

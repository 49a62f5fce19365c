"""The suspect values of a record that `evaluate` refuses, so that each can still be shown at its cell."""

import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from typing import Any

from instruments.cells import Path, look_up
from instruments.messages import Message
from instruments.procedures import procedure_of
from instruments.result import Suspect
from instruments.suspects import confirmation_of, find_suspects
from instruments.suspects.likeness import as_typed
from uncertainty.errors import InputError
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import key_path, to_number

MOST_REFUSED = 20
_NOT_TYPED = (
    "instrument",
    "standard",
    "bath",
    "readout",
    "setups",
    "figures",
    "budget",
    "cmc",
    "declaration",
)


def path_of(where: str) -> Path:
    """`points[0].readings[1]` as `("points", 0, "readings", 1)`."""
    return tuple(int(step) if step.isdigit() else step for step in re.findall(r"[^.\[\]]+", where))


def suspects_of_refused(data: Mapping[str, Any]) -> list[Suspect]:
    """Numbers that the format refuses, such as 25.32189 Ω without its point, are judged like any other."""
    data, refused = deepcopy(dict(data)), {}
    for _turn in range(MOST_REFUSED):
        try:
            procedure = procedure_of(data)
            record = procedure.read(data)
            break
        except InputError as error:
            path = path_of(error.where or "")
            try:
                if not path or path in refused or path[0] in _NOT_TYPED:
                    return []
                refused[path] = to_number(look_up(data, path))
            except (TypeError, InputError):
                return []
            look_up(data, path[:-1])[path[-1]] = "1"
    else:
        return [_impossible(data, path, value) for path, value in refused.items()]
    for path, value in refused.items():
        record = _with(record, path, value)
    found = [
        replace(suspect, confirmable=False) if refused.keys() & suspect.paths else suspect
        for suspect in find_suspects(procedure, record)
    ]
    marked = {path for suspect in found for path in suspect.paths}
    found += [_impossible(data, path, value) for path, value in refused.items() if path not in marked]
    return [suspect for suspect in found if not confirmation_of(record, suspect)]


def _impossible(data: Mapping[str, Any], path: Path, value: Decimal) -> Suspect:
    run = look_up(data, (*path[:2], "id")) if path[0] == "points" else None
    message = Message(N_("%(value)s cannot be right."), value=as_typed(value))
    return Suspect("impossible", message, run, key_path(path), (path,), (value,), confirmable=False)


def _with(part: Any, path: Path, value: Decimal) -> Any:
    """A copy of a validated part, with a value that its validation would refuse."""
    if not path:
        return value
    step = path[0]
    if isinstance(step, int):
        return [_with(each, path[1:], value) if at == step else each for at, each in enumerate(part)]
    if isinstance(part, dict):
        return part | {step: _with(part[step], path[1:], value)}
    return part.model_copy(update={step: _with(getattr(part, step), path[1:], value)})

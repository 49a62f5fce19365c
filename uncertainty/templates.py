"""Budget templates: budgets whose numbers may be `"$name"`, or arithmetic such as `"$division / 10"`."""

import re
from collections.abc import Iterator, Mapping
from decimal import Context, Decimal
from typing import Any

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.model import Model
from uncertainty.parser import NAME, canonical, parse_expression
from uncertainty.rounding import plain
from uncertainty.schema import key_path, refusal, to_number

_PLACEHOLDER = re.compile(rf"\$({NAME.pattern})")
_PROSE = {"title", "description", "model", "name", "label", "note", "larger_of", "simultaneous"}
_MAX_NESTING = 8

Keys = tuple[str | int, ...]


class MissingFigure(InputError):
    """A template needs a figure that was not given; `name` says which."""

    def __init__(self, name: str, where: str) -> None:
        super().__init__(f"{where}: " + _("there is no figure “$%(name)s”") % {"name": name}, where)
        self.name = name


def fill(template: Mapping[str, Any], figures: Mapping[str, Any]) -> dict[str, Any]:
    """The budget that a template gives with these figures, ready for JSON and `Budget.from_dict`.

    A figure is a number or a list of readings; `None` counts as absent. A component marked
    `"optional": true` is dropped when one of its figures is absent, or when it has under two readings.
    """
    return _fill(template, figures, ())


def placeholders(template: Any) -> list[str]:
    """The names of the figures that a template uses, in order of appearance."""
    return list(
        dict.fromkeys(name for text in _texts(template, 0) for name in _PLACEHOLDER.findall(canonical(text)))
    )


def _texts(node: Any, depth: int) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, Mapping | list | tuple) and depth <= _MAX_NESTING:
        for child in [v for k, v in node.items() if k not in _PROSE] if isinstance(node, Mapping) else node:
            yield from _texts(child, depth + 1)


def _fill(node: Any, figures: Mapping[str, Any], keys: Keys) -> Any:
    if len(keys) > _MAX_NESTING:
        raise refusal(
            key_path(keys), _("is nested deeper than the limit of %(limit)d levels") % {"limit": _MAX_NESTING}
        )
    if isinstance(node, Mapping):
        return {k: v if k in _PROSE else _fill(v, figures, (*keys, k)) for k, v in node.items()}
    if isinstance(node, list | tuple):
        if keys[-1:] == ("components",):
            return [filled for i, row in enumerate(node) for filled in _component(row, figures, (*keys, i))]
        return [_fill(item, figures, (*keys, index)) for index, item in enumerate(node)]
    if isinstance(node, str) and "$" in canonical(node):
        return _resolve(canonical(node).strip(), figures, keys)
    return plain(node) if isinstance(node, Decimal) else node


def _component(row: Any, figures: Mapping[str, Any], keys: Keys) -> list[Any]:
    if not isinstance(row, Mapping):
        return [row]
    optional = row.get("optional") is True
    try:
        filled = _fill({key: value for key, value in row.items() if key != "optional"}, figures, keys)
    except MissingFigure:
        if optional:
            return []
        raise
    readings = filled.get("readings")
    return [] if optional and isinstance(readings, list) and len(readings) < 2 else [filled]


def _resolve(text: str, figures: Mapping[str, Any], keys: Keys) -> Any:
    names = list(dict.fromkeys(_PLACEHOLDER.findall(text)))
    for name in names:
        if figures.get(name) is None:
            raise MissingFigure(name, key_path(keys))
    if _PLACEHOLDER.fullmatch(text):
        return _fill(figures[names[0]], {}, keys)
    try:
        model = Model({"=": parse_expression(_PLACEHOLDER.sub(r" \1", text))}, names)
        (value,) = model.exact_values([to_number(figures[name]) for name in names])
    except InputError as error:
        raise refusal(key_path(keys), str(error)) from None
    return plain(Context(prec=20).plus(value))

"""What differs between two versions of a budget."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from lims.budgets.definitions import Definition, in_order


def changes(old: Definition, new: Definition) -> list[tuple[str, str, str]]:
    """What differs, as (place, before, after). Rows are matched by name, so an insertion is one change."""
    before, after = dict(_entries(in_order(old))), dict(_entries(in_order(new)))
    return [
        (place, before.get(place, ""), after.get(place, ""))
        for place in after | before
        if before.get(place) != after.get(place)
    ]


def _entries(definition: Definition) -> Iterator[tuple[str, str]]:
    yield from ((key, _written(value)) for key, value in definition.items() if key != "inputs")
    for quantity in definition["inputs"]:
        name, seen = quantity["name"], list[str]()
        yield name, _written({k: v for k, v in quantity.items() if k not in ("name", "components")}) or name
        for component in quantity.get("components", ()):
            seen.append(label := _(component.get("label", "")) or name)
            repeat = f" ({seen.count(label)})" if seen.count(label) > 1 else ""
            yield f"{name} / {label}{repeat}", _written({k: v for k, v in component.items() if k != "label"})


def _written(node: Any) -> str:
    if isinstance(node, dict):
        return ", ".join(f"{key} = {_written(value)}" for key, value in node.items())
    return f"[{' '.join(map(_written, node))}]" if isinstance(node, list) else str(node)

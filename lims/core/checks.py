"""A system check of the resources, where a misspelt or repeated declaration would go unnoticed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any

from django.core.checks import Error
from django.core.exceptions import FieldDoesNotExist

from lims.core import registry
from lims.core.columns import Column
from lims.core.resource import Resource
from lims.core.steps import Step

_DECLARABLE = sorted(name for name in {*vars(Resource), *Resource.__annotations__} if name[0] != "_")
_REQUIRED = ("model", "name", "columns")
_OWN_ROUTES = ("list", "export", "detail", "choices", "add", "edit")
_FIELD_LISTS = ("related", "search", "codes", "search_through", "orderings")
_COLUMN_LISTS = ("columns", "details", "export_columns", "fields")


def check_resources(**options: Any) -> list[Error]:
    return faults_of(registry.resources())


def faults_of(resources: Sequence[Resource]) -> list[Error]:
    found = []
    for resource in resources:
        is_whole = all(hasattr(resource, name) for name in _REQUIRED)
        for code, faults in (
            ("E001", _attributes(resource)),
            ("E002", _names(resource) if is_whole else ()),
            ("E003", _repeats(resource, resources) if is_whole else ()),
        ):
            found += [Error(text, obj=type(resource), id=f"resources.{code}") for text in faults]
    return found


def _attributes(resource: Resource) -> Iterator[str]:
    """A resource may have attributes of its own, unless their names are nearly ours."""
    yield from (f"It declares no '{name}'." for name in _REQUIRED if not hasattr(resource, name))
    for name in dir(resource):
        if name[0] != "_" and name not in _DECLARABLE:
            jumbled = [each for each in _DECLARABLE if sorted(each) == sorted(name)]
            for meant in jumbled or get_close_matches(name, _DECLARABLE, 1, 0.8):
                yield f"'{name}' is nothing that a resource declares. Did you mean '{meant}'?"


def _leads_somewhere(model: Any, path: str, *, properties: bool) -> bool:
    for name in path.split("__"):
        try:
            model = model._meta.get_field(name).related_model
        except (FieldDoesNotExist, AttributeError):
            return properties and hasattr(model, name)
    return True


def _names(resource: Resource) -> Iterator[str]:
    model, annotated = resource.model, resource.queryset().query.annotations
    for attribute in (*_FIELD_LISTS, *_COLUMN_LISTS):
        for each in getattr(resource, attribute):
            if isinstance(each, Column) and each.value:
                continue
            path = getattr(each, "name", each).removeprefix("-")
            is_known = _leads_somewhere(model, path, properties=attribute in _COLUMN_LISTS)
            if not is_known and path not in annotated:
                yield f"'{attribute}' names '{path}', which {model.__name__} does not have."
    if resource.parent and not _leads_somewhere(model, resource.parent, properties=False):
        yield f"'parent' names '{resource.parent}', which {model.__name__} does not have."
    among: dict[str, Iterable[Any]] = {
        "outside_filters": resource.filters,
        "rare_details": [getattr(each, "name", each) for each in resource.details],
        "kept_for_next": resource.form.base_fields if resource.form else (),
    }
    for attribute, known in among.items():
        for name in set(getattr(resource, attribute)) - set(known):
            yield f"'{attribute}' names '{name}', which is not declared."
    if resource.menu and resource.menu[1] not in registry.SECTIONS:
        yield f"'menu' names the section '{resource.menu[1]}', which the side bar does not have."


def _repeats(resource: Resource, resources: Sequence[Resource]) -> Iterator[str]:
    for other in resources[: resources.index(resource)]:
        for attribute in ("name", "model"):
            if getattr(other, attribute, None) == getattr(resource, attribute):
                yield f"{type(other).__name__} has the same '{attribute}'."
    routes = Counter([*_OWN_ROUTES, *(step.name for step in resource.all_steps)])
    yield from (f"Two of its routes are named '{name}'." for name, count in routes.items() if count > 1)
    for step in resource.all_steps:
        if isinstance(step, Step) and step.on == "list" and (step.when or step.guard):
            yield f"The step '{step.name}' has no object for its 'when' or 'guard' to look at."

"""Keys of an answer that hold one of the libraries' formats, typed from its pydantic models."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, get_origin

from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.plumbing import ResolvedComponent
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from rest_framework import serializers

from instruments.declared.record import DeclaredRecord
from instruments.result_format import Result
from instruments.standards import Standard
from lims.core.procedures import installed

_COMPONENTS = "#/components/schemas/"
_EMPTY = {"type": "object", "maxProperties": 0, "description": "There is nothing to evaluate yet."}
# Of JSON Schema's keywords, those that OpenAPI 3.0 reads alike. Defaults and limits bind input only.
_KEPT = ("type", "description", "enum", "required", "minItems", "maxItems")

RECORD = {"$ref": f"{_COMPONENTS}Record"}


class RecordField(serializers.DictField):
    """A record of any procedure, or an empty object."""


class ResultField(serializers.DictField):
    """A result, or an empty object."""


class _RecordSchema(OpenApiSerializerFieldExtension):
    target_class = RecordField

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        keys: dict[type[BaseModel], list[str]] = {}
        for key, procedure in installed().items():
            keys.setdefault(procedure.schema, []).append(key)
        # A validator chooses the standard's class, so the record's model names only their base.
        standards = list(_kinds_of(Standard))
        names, found = _components([*keys, DeclaredRecord, Standard, *standards], "Record")
        for model in keys:
            found[names[model]]["properties"]["procedure"] = {"type": "string", "enum": keys[model]}
        found[names[Standard]] = _one_of(names[model] for model in standards)
        found["Record"] = _one_of(names[model] for model in (*keys, DeclaredRecord))
        return _register(auto_schema, found, "Record")


class _ResultSchema(OpenApiSerializerFieldExtension):
    target_class = ResultField

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return _register(auto_schema, _components([Result], "Result")[1], "Result")


def _register(auto_schema: Any, components: dict[str, Any], root: str) -> dict[str, Any]:
    for name, schema in (components | {"Empty": _EMPTY}).items():
        auto_schema.registry.register_on_missing(
            ResolvedComponent(name, ResolvedComponent.SCHEMA, schema, name)
        )
    return _one_of([root, "Empty"])


def _kinds_of(base: type[Standard]) -> Iterator[type[Standard]]:
    for model in base.__subclasses__():
        if get_origin(model.model_fields["type"].annotation) is Literal:
            yield model
        yield from _kinds_of(model)


def _one_of(names: Iterable[str]) -> dict[str, Any]:
    return {"oneOf": [{"$ref": _COMPONENTS + name} for name in names]}


class _WithShorthands(GenerateJsonSchema):
    """A validator may take one value for a whole table (`"U": 0.03`), or a whole number as a string."""

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        found = super().function_before_schema(schema)
        kinds = {each.get("type") for each in found.get("anyOf", [found]) if "properties" not in each}
        extra = ["number", "string"] if "array" in kinds else ["string"] if "integer" in kinds else []
        extra += ["boolean"] * ("object" in kinds)
        return (
            {"anyOf": [*found.get("anyOf", [found]), *({"type": kind} for kind in extra)]} if extra else found
        )


def _components(models: list[type[BaseModel]], prefix: str) -> tuple[dict[Any, str], dict[str, Any]]:
    """Each model's name, and all the components. `prefix` keeps a record's `Bath` apart from the API's."""
    roots, whole = models_json_schema(
        [(model, "validation") for model in models], schema_generator=_WithShorthands
    )
    names = {model: _name(root["$ref"], prefix) for (model, _mode), root in roots.items()}
    return names, {_name(name, prefix): _as_openapi(part, prefix) for name, part in whole["$defs"].items()}


def _name(reference: str, prefix: str) -> str:
    words = reference.rpartition("/")[2].removeprefix("instruments__").removeprefix("procedures__").split("_")
    name = "".join(word[:1].upper() + word[1:] for word in words)
    return name if name.endswith(prefix) else prefix + name


def _as_openapi(part: Any, prefix: str) -> dict[str, Any]:
    """JSON Schema 2020-12 as OpenAPI 3.0. Objects stay open, since a later release may add keys."""
    if not isinstance(part, dict):
        return {}
    if "$ref" in part:
        return {"$ref": _COMPONENTS + _name(part["$ref"], prefix)}
    found = {key: part[key] for key in _KEPT if key in part}
    if "const" in part:
        found["enum"] = [part["const"]]
    if "properties" in part:
        found["properties"] = {key: _as_openapi(each, prefix) for key, each in part["properties"].items()}
    if isinstance(part.get("additionalProperties"), dict):
        found["additionalProperties"] = _as_openapi(part["additionalProperties"], prefix)
    if part.get("type") == "array":
        found["items"] = _either(part.get("prefixItems") or [part.get("items")], prefix)
    if choices := part.get("anyOf") or part.get("oneOf"):
        found = _either(choices, prefix) | found
    return {"allOf": [{"$ref": found.pop("$ref")}], **found} if "$ref" in found and len(found) > 1 else found


def _either(choices: list[Any], prefix: str) -> dict[str, Any]:
    kinds: list[dict[str, Any]] = []
    for choice in choices:
        kind = _as_openapi(choice, prefix)
        kinds += [each for each in kind.get("anyOf", [kind]) if each not in kinds]
    if (null := {"type": "null"}) not in kinds:
        return kinds[0] if len(kinds) == 1 else {"anyOf": kinds}
    kinds.remove(null)
    found: dict[str, Any] = (kinds[0] if len(kinds) == 1 else {"anyOf": kinds}) | {"nullable": True}
    return found | {"enum": [*found["enum"], None]} if "enum" in found else found

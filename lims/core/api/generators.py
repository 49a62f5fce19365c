"""Shaping the OpenAPI schema so that client generators can use it. The server accepts more than it lists."""

from collections.abc import Iterator
from typing import Any

from lims.core import registry
from lims.core.api.serializers import output_of
from lims.core.procedures import installed

JSON, MULTIPART, BYTES = "application/json", "multipart/form-data", "application/octet-stream"
# A longer list, such as the time zones, is data that changes between installations and not a type.
MAX_ENUM = 100


def fit(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    components = result["components"]["schemas"]
    for operations in result["paths"].values():
        for operation in operations.values():
            if body := operation.get("requestBody"):
                _fit_body(body, components)
            for response in operation["responses"].values():
                _fit_download(response)
    for part in _parts(result):
        if isinstance(part.get("enum"), list):
            _fit_enum(part)
    for name, component in components.items():
        if "d" in component.get("properties", ()):
            _put_d_last(component, is_answer=not name.endswith("Request"))
    _require_only_what_all_users_get(components)
    return result


def _parts(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
    for each in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _parts(each)


def _fit_body(body: dict[str, Any], components: dict[str, Any]) -> None:
    """A generator chooses the encoding by the body's type, so no type may have two."""
    content = body["content"]
    if set(content) != {JSON, MULTIPART}:
        return
    reference = content[JSON]["schema"].get("$ref", "")
    whole = components.get(reference.rpartition("/")[2], {})
    keys = whole.get("properties", {})
    files = {key for key in keys if any(part.get("format") == "binary" for part in _parts(keys[key]))}
    if not files:
        del content[MULTIPART]
    elif files & set(whole.get("required", ())):
        del content[JSON]
    else:
        reference = f"{reference.removesuffix('Request')}WithoutFileRequest"
        rest = {key: value for key, value in keys.items() if key not in files}
        components[reference.rpartition("/")[2]] = whole | {"properties": rest}
        content[JSON] = {"schema": {"$ref": reference}}
        # openapi-python-client writes a module that cannot be imported for a required body of two types.
        body.pop("required", None)


def _fit_download(response: dict[str, Any]) -> None:
    """Generators take the first type that they know, and know a file only as plain bytes."""
    content = response.get("content", {})
    files = [each for each in content.values() if each.get("schema", {}).get("format") == "binary"]
    if files and JSON not in content:
        known = {kind: each for kind, each in content.items() if not kind.startswith("text/")}
        response["content"] = known | {BYTES: files[0]} | content


def _fit_enum(part: dict[str, Any]) -> None:
    values = part["enum"]
    if len(values) > MAX_ENUM:
        for key in ("enum", "description", "x-spec-enum-id"):
            part.pop(key, None)
    elif all(key in values for key in installed()):
        # A laboratory's own procedures have keys that the code cannot know. The description lists the rest.
        for key in ("enum", "x-spec-enum-id"):
            part.pop(key, None)
    elif any(type(value) is int for value in values):
        part.update(type="integer", enum=[value for value in values if value != ""])
    elif all(isinstance(value, str) for value in values) and "-id" in values:
        part["x-enum-varnames"] = [
            f"{value[1:]}_descending" if value[0] == "-" else value for value in values
        ]


def _put_d_last(component: dict[str, Any], *, is_answer: bool) -> None:
    """openapi-python-client reads an object from its variable `d`, which a key of that name overwrites.

    It reads required keys first, and afterwards keeps what is left of `d` unless the object is closed.
    """
    component["properties"]["d"] = component["properties"].pop("d")
    component["additionalProperties"] = False
    if is_answer and "d" in component.get("required", ()):
        component["required"].remove("d")


def _require_only_what_all_users_get(components: dict[str, Any]) -> None:
    """Or a customer's client would fail on each answer, for want of the keys that only staff get."""
    for resource in registry.resources():
        if resource.outside_fields is not None:
            component = components[output_of(resource).__name__.removesuffix("Serializer")]
            component["required"] = [
                key for key in component["required"] if key in ("id", *resource.outside_fields)
            ]

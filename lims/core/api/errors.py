"""The API's one error shape: `{"errors": [{"field", "code", "message"}]}`."""

from collections.abc import Iterator
from typing import Any

from django.db import IntegrityError
from django.http import Http404
from rest_framework.exceptions import NotFound
from rest_framework.response import Response

from lims.core.errors import FAULTS, Fault, Refused, faults_of
from lims.core.models import FileStoreError


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    # DRF's views read the settings that name this module.
    from rest_framework.views import exception_handler

    if isinstance(error, FAULTS):
        return _answer(
            faults_of(error), Response(status=409 if isinstance(error, Refused | IntegrityError) else 400)
        )
    if isinstance(error, FileStoreError):
        return _answer([Fault(None, "storage", str(error))], Response(status=503))
    response = exception_handler(NotFound() if isinstance(error, Http404) else error, context)
    return None if response is None else _answer(list(_flatten(response.data, None)), response)


def _answer(faults: list[Fault], response: Response) -> Response:
    response.data = {"errors": [fault._asdict() for fault in faults]}
    return response


def _flatten(detail: Any, field: str | None) -> Iterator[Fault]:
    if isinstance(detail, dict):
        for key, each in detail.items():
            inner = (
                field if key in ("detail", "non_field_errors") else f"{field}.{key}" if field else str(key)
            )
            yield from _flatten(each, inner)
    elif isinstance(detail, list):
        for index, each in enumerate(detail):
            yield from _flatten(each, field if isinstance(each, str) else f"{field}.{index}")
    else:
        yield Fault(field, getattr(detail, "code", None) or "invalid", str(detail))


_MEANINGS = {
    "400": "Bad input.",
    "401": "No valid token.",
    "403": "The user's roles or the token do not allow it.",
    "404": "No such object, or not one that the user may see.",
    "409": "Refused as things stand (`refused`), changed meanwhile (`stale`) or a twin (`conflict`).",
    "413": "The upload is too large.",
    "415": "The body is neither JSON nor multipart form data.",
    "429": "Too many requests; see `Retry-After`.",
    "503": "The file store is not available.",
}


def document_errors(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """Add the error answers to every operation of the OpenAPI schema."""
    text = {"type": "string"}
    fault = {
        "type": "object",
        "properties": {"field": text | {"nullable": True}, "code": text, "message": text},
        "required": ["field", "code", "message"],
    }
    components = result.setdefault("components", {})
    components.setdefault("schemas", {})["Errors"] = {
        "type": "object",
        "properties": {"errors": {"type": "array", "items": fault}},
        "required": ["errors"],
    }
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Errors"}}}
    components["responses"] = {
        code: {"description": why, "content": content} for code, why in _MEANINGS.items()
    }
    for operations in result["paths"].values():
        for operation in operations.values():
            for code in _MEANINGS:
                operation["responses"].setdefault(code, {"$ref": f"#/components/responses/{code}"})
    return result

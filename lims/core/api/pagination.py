"""Cursor pages that neither skip nor repeat a row while others are added."""

import json
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.http import urlsafe_base64_decode, urlsafe_base64_encode
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from lims.core.listing import Listing

DEFAULT_LIMIT = 50
MAX_LIMIT = 500
PARAMETERS = [
    OpenApiParameter("cursor", str, description="Where the page starts, as `next` gives it."),
    OpenApiParameter(
        "limit", {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT}
    ),
]


def limit_of(request: Request) -> int:
    asked = request.query_params.get("limit", str(DEFAULT_LIMIT))
    if not (asked.isdecimal() and len(asked) < 5 and 0 < int(asked) <= MAX_LIMIT):
        raise ValidationError({"limit": _("Give a whole number from 1 to %(most)s.") % {"most": MAX_LIMIT}})
    return int(asked)


def cursor_of(request: Request) -> list[Any] | None:
    """The `[sort value, key]` after which the page starts."""
    if not (cursor := request.query_params.get("cursor")):
        return None
    try:
        value, key = json.loads(urlsafe_base64_decode(cursor[:2000]))
        if "\0" in str(value) + str(key) or not isinstance(value, str | None):
            raise ValueError
        f"{value}{key}".encode()
    except (ValueError, TypeError, RecursionError):
        raise bad_cursor() from None
    return [value, key]


def bad_cursor() -> ValidationError:
    return ValidationError({"cursor": _("This is not a cursor of this list.")})


def next_url(request: Request, value: Any, key: Any) -> str:
    cursor = urlsafe_base64_encode(json.dumps([None if value is None else str(value), key]).encode())
    return replace_query_param(request.build_absolute_uri(), "cursor", cursor)


def paginate(listing: Listing, request: Request) -> tuple[list[Any], str | None]:
    rows, field, limit = listing.rows(), listing.sort_field, limit_of(request)
    if cursor := cursor_of(request):
        try:
            rows = rows.filter(_after(field, cursor[0], cursor[1], "lt" if listing.descending else "gt"))
        except (ValueError, TypeError, OverflowError, ValidationError):
            raise bad_cursor() from None
    found = list(rows[: limit + 1])
    if len(found) <= limit:
        return found, None
    last = found[limit - 1]
    return found[:limit], next_url(request, getattr(last, field.attname), last.pk)


def _after(field: Any, value: str | None, key: Any, beyond: str) -> Q:
    name, later_key = field.attname, Q((f"pk__{beyond}", key))
    empty = Q((f"{name}__isnull", True))
    if value is None:
        return empty & later_key
    # The first test alone lets the database start from the right place in its index.
    after = Q((f"{name}__{beyond}e", value)) & (Q((f"{name}__{beyond}", value)) | later_key)
    return after | empty if field.null else after

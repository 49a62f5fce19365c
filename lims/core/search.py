"""Finding rows by any part of a name or number."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from django.db.models import Model, Q, QuerySet

from lims.core import registry

MAX_WORDS = 6


def matching(rows: QuerySet[Any], fields: Sequence[str], text: str) -> QuerySet[Any]:
    """The rows that hold every word of `text`, each in any of `fields`."""
    for word in text[:200].split()[:MAX_WORDS]:
        # A Chinese keyboard types full-width letters and digits.
        spellings = {word, unicodedata.normalize("NFKC", word)}
        tests = [(f"{field}__icontains", spelling) for field in fields for spelling in spellings]
        rows = rows.filter(Q(*tests, _connector=Q.OR))
    return rows


def scanned(user: Any, text: str) -> Model | None:
    """The one object whose code is `text`. A QR code holds an address that ends in the code."""
    code = unicodedata.normalize("NFKC", text).strip()
    if code.startswith(("http://", "https://")):
        code = code.rstrip("/").rpartition("/")[2]
    found: list[Model] = []
    for resource in registry.resources():
        if resource.codes and resource.page_rule.allows(user):
            tests = [(f"{field}__in", {code, code.upper()}) for field in resource.codes]
            found += resource.rows(user).filter(Q(*tests, _connector=Q.OR)).order_by()[:2]
    return found[0] if len(found) == 1 else None

"""Finding rows by any part of a name or number."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.models import BooleanField, Count, Func, Model, Q, QuerySet
from django.db.models.expressions import RawSQL

from lims.core import registry
from lims.core.indexes import GRAM, searched_fields, trigrams_of

MAX_WORDS = 6
# A search reads a list from its top if its first SAMPLE rows hold a page of matches.
SAMPLE = 1000
PAGE = 51


class _Among(Func):
    """Like `IN`, but the subquery is run first, whatever the planner believes of it."""

    template = "%(expressions)s)"
    arg_joiner = " = ANY(ARRAY"
    output_field = BooleanField()


def matching(rows: QuerySet[Any], fields: Sequence[str], text: str) -> QuerySet[Any]:
    """Those of the sorted `rows` that hold every word of `text`, each in any of `fields`."""
    # A Chinese keyboard types full-width letters and digits.
    words = [{word, unicodedata.normalize("NFKC", word)} for word in text[:200].split()[:MAX_WORDS]]
    if not (words and fields):
        return rows
    holds = Q(*(_holds(fields, spellings) for spellings in words))
    indexed = connection.vendor == "postgresql" and list(fields) == searched_fields(rows.model)
    if indexed and (query := _trigram_query(words)) and not _is_quick_to_read(rows, holds):
        table, grams = rows.model._meta.db_table, trigrams_of(rows.model, fields)
        found = RawSQL(f'SELECT id FROM "{table}" WHERE {grams} @@ upper(%s)::tsquery', [query])
        rows = rows.filter(_Among("pk", found))
    return rows.filter(holds)


def _holds(fields: Sequence[str], spellings: set[str]) -> Q:
    return Q(*((f"{field}__icontains", each) for field in fields for each in spellings), _connector=Q.OR)


def _is_quick_to_read(rows: QuerySet[Any], holds: Q) -> bool:
    """The index gives every match, in no order: for a common word or a short list, reading is quicker."""
    top = rows.model._default_manager.filter(pk__in=rows.values("pk")[:SAMPLE])
    counts = top.aggregate(read=Count("pk"), found=Count("pk", filter=holds))
    return bool(counts["read"] < SAMPLE or counts["found"] >= PAGE)


def _trigram_query(words: list[set[str]]) -> str:
    """A `tsquery` that every matching row satisfies. A short word is the beginning of a trigram."""

    def of(word: str) -> str:
        grams = dict.fromkeys(word[start : start + GRAM] for start in range(max(len(word) - GRAM + 1, 1)))
        quoted = (gram.replace("\\", "\\\\").replace("'", "''") for gram in grams)
        return " & ".join(f"'{gram}'" + ":*" * (len(word) < GRAM) for gram in quoted)

    # In some locales ß becomes SS, which would make a trigram of four.
    usable = [each for each in words if all(len(word.upper()) == len(word) for word in each)]
    return " & ".join("({})".format(" | ".join(map(of, spellings))) for spellings in usable)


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

"""Finding rows by any part of a name or number."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.models import BooleanField, Func, Model, Q, QuerySet, Subquery, TextField, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import StrIndex, Upper
from django.db.models.lookups import GreaterThan

from lims.core import registry
from lims.core.indexes import FULL_WIDTH, GRAM, narrowed, searched_fields, trigrams_of

MAX_WORDS = 6
# A search reads a list from its top if its first SAMPLE rows hold a page of matches.
SAMPLE = 1000
PAGE = 51
_DATE_AND_DIGEST = re.compile(r" \d{4}-\d\d-\d\d SHA-256:[0-9a-f]{64}\Z", re.IGNORECASE)
_NARROW = {code: code - 0xFEE0 for code in FULL_WIDTH}


class _AnyOf(Func):
    """Like `IN`, but the subquery is run first, whatever the planner believes of it."""

    template = "%(expressions)s)"
    arg_joiner = " = ANY(ARRAY"
    output_field = BooleanField()


class _Joined(Func):
    """Text fields with a space between them, which no word holds."""

    template = "COALESCE(%(expressions)s, '')"
    arg_joiner = ", '') || ' ' || COALESCE("
    output_field = TextField()


class _Narrow(Func):
    """Full-width letters, digits and signs as ASCII. Few texts have any, so each is tested first."""

    output_field = TextField()

    def as_sql(self, compiler: Any, connection: Any, *more: Any, **context: Any) -> Any:
        sql, params = compiler.compile(self.source_expressions[0])
        if connection.vendor == "postgresql":
            return narrowed(sql), (*params,) * 3
        return f"CASE WHEN {sql} GLOB '*[！-～]*' THEN lims_narrow({sql}) ELSE {sql} END", (*params,) * 3


def teach_sqlite(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function("lims_narrow", 1, _narrow, deterministic=True)


def _narrow(text: str) -> str:
    return text.translate(_NARROW)


def matching(
    rows: QuerySet[Any],
    fields: Sequence[str],
    text: str,
    through: Sequence[str] = (),
    most: int | None = None,
) -> QuerySet[Any]:
    """Those of the sorted `rows` that hold every word of `text`.

    A word may stand in any of `fields`, or in the searched fields of what a foreign key of `through` names.
    With `most`, and without `through`, a word that is looked up gives at most so many rows.
    """
    # A Chinese keyboard types full-width letters and digits.
    words = [{_narrow(word), unicodedata.normalize("NFKC", word)} for word in text[:200].split()[:MAX_WORDS]]
    if not (words and fields):
        return rows
    parents = {name: rows.model._meta.get_field(name).related_model for name in through}
    paths = [*fields, *(f"{name}__{each}" for name in through for each in searched_fields(parents[name]))]
    tests = [_holds(paths, spellings) for spellings in words]
    if list(fields) == searched_fields(rows.model) and (rarest := _word_to_look_up(rows, tests)) is not None:
        word, table = words[rarest], rows.model._default_manager
        others = [table.filter(_among(name, _keys(parents[name], word))).values("pk") for name in through]
        own = _keys(rows.model, word)
        keys = own.filter(*tests)[:most] if most and not others else own.union(*others, all=True)
        rows = rows.filter(_among("pk", keys))
    return rows.filter(*tests)


def _holds(fields: Sequence[str], spellings: set[str]) -> Q:
    """Not `LIKE`: PostgreSQL would take each word for rare, and sort a whole table to show one page."""
    text = Upper(_Narrow(_Joined(*fields)))
    return Q(*(GreaterThan(StrIndex(text, Upper(Value(each))), 0) for each in spellings), _connector=Q.OR)


def _word_to_look_up(rows: QuerySet[Any], tests: list[Any]) -> int | None:
    """The place of the rarest word; None for common words or a short list, where reading is quicker.

    An index gives every match, in no order, whereas reading stops at the end of the page.
    """
    top = list(rows.values_list(*tests)[:SAMPLE])
    if len(top) < SAMPLE or sum(map(all, top)) >= PAGE:
        return None
    counts = [sum(column) for column in zip(*top, strict=True)]
    return counts.index(min(counts))


def _among(name: str, keys: QuerySet[Any]) -> Any:
    return _AnyOf(name, Subquery(keys)) if connection.vendor == "postgresql" else Q((f"{name}__in", keys))


def _keys(model: Any, spellings: set[str]) -> Any:
    """Those of all the rows that hold the word, and perhaps of a few that only hold its trigrams."""
    fields = searched_fields(model)
    test: Any = _holds(fields, spellings)
    # In some locales ß becomes SS, which would make a trigram of four.
    if connection.vendor == "postgresql" and all(len(each.upper()) == len(each) for each in spellings):
        query = " | ".join(map(_trigram_query, spellings))
        test = RawSQL(f"{trigrams_of(model, fields)} @@ upper(%s)::tsquery", [query], BooleanField())
    return model._default_manager.filter(test).values("pk")


def _trigram_query(word: str) -> str:
    """A word of one or two characters is the beginning of a trigram."""
    grams = dict.fromkeys(word[start : start + GRAM] for start in range(max(len(word) - GRAM + 1, 1)))
    quoted = (gram.replace("\\", "\\\\").replace("'", "''") for gram in grams)
    return " & ".join(f"'{gram}'" + ":*" * (len(word) < GRAM) for gram in quoted)


def scanned(user: Any, text: str) -> Model | None:
    """The one object whose code is `text`.

    A QR code holds an address that ends in the code, or the code with a date and a digest.
    """
    typed = _DATE_AND_DIGEST.sub("", text.strip())
    code = unicodedata.normalize("NFKC", typed)
    if code.startswith(("http://", "https://", "/")):
        code = code.rstrip("/").rpartition("/")[2]
    found: list[QuerySet[Any]] = []
    for resource in registry.resources():
        if resource.codes and resource.page_rule.allows(user):
            tests = [(f"{field}__in", {typed, code, code.upper()}) for field in resource.codes]
            rows = resource.rows(user).filter(Q(*tests, _connector=Q.OR)).order_by()
            found += [rows for _key in rows.values_list("pk")[:2]]
    return found[0].first() if len(found) == 1 else None

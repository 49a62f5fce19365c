"""PostgreSQL's indexes for searching and sorting large tables, drawn from their declarations.

SQLite can hold neither kind, so they are installed after migrating and not by a migration. The text index
is a GIN index of trigrams that needs no extension: pg_trgm finds nothing shorter than three characters,
and takes Chinese for letters only in some locales.
"""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any

from django.db import connections, transaction

from lims.core import registry

GRAM = 3
FULL_WIDTH = range(0xFF01, 0xFF5F)


def narrowed(text: str) -> str:
    """PostgreSQL's SQL for a text with its full-width characters as ASCII."""
    wide = "".join(map(chr, FULL_WIDTH))
    narrow = "".join(f"\\x{code - 0xFEE0:02x}" for code in FULL_WIDTH)
    return f"CASE WHEN ({text}) ~ '[！-～]' THEN translate({text}, '{wide}', E'{narrow}') ELSE {text} END"


# Indexes hold its results, so a new body needs a new name. Its cost keeps the planner on the index; it is not
# marked as parallel, because starting the workers takes longer than the search.
_FUNCTION = f"""
CREATE FUNCTION lims_narrow_trigrams(text) RETURNS tsvector LANGUAGE plpgsql IMMUTABLE COST 500 AS $$
DECLARE
    whole text := upper({narrowed("$1")});
    grams text[] := '{{}}';
BEGIN
    FOR place IN 1..length(whole) LOOP
        grams[place] := substr(whole, place, {GRAM});
    END LOOP;
    RETURN array_to_tsvector(grams);
END $$
"""


def trigrams_of(model: Any, fields: Sequence[str]) -> str:
    """The SQL for the trigrams of a row. A query uses the index only if it repeats this exactly."""
    texts = (f"""coalesce("{model._meta.get_field(name).column}", '')""" for name in fields)
    return "lims_narrow_trigrams({})".format(" || ' ' || ".join(texts))


def searched_fields(model: Any) -> list[str]:
    """The fields in the model's text index. Few rows need none."""
    resource = registry.resource_of(model)
    return list(resource.search) if resource and resource.large_table else []


def _wanted(connection: Any) -> Iterator[str]:
    tables = connection.introspection.table_names()
    for resource in registry.resources():
        meta = resource.model._meta
        if not resource.large_table or meta.db_table not in tables:
            continue
        with connection.cursor() as cursor:
            present = {
                each.name for each in connection.introspection.get_table_description(cursor, meta.db_table)
            }
        if any(field.column not in present for field in meta.concrete_fields):
            continue  # It was migrated to an earlier state.
        if fields := searched_fields(resource.model):
            # Every search reads the entries that wait to be merged, so few may wait.
            grams = trigrams_of(resource.model, fields)
            yield f'"{meta.db_table}" USING gin ({grams}) WITH (gin_pending_list_limit = 256)'
        for name in resource.orderings:
            if (field := meta.get_field(name.removeprefix("-"))).null:
                # Empty values come last both ways, which an ascending index read backwards does not give.
                yield f'"{meta.db_table}" ("{field.column}" DESC NULLS LAST, id DESC)'


def install_indexes(using: str = "default", **signal: Any) -> None:
    """Build those that are missing, and drop those that no declaration asks for any more."""
    connection = connections[using]
    if connection.vendor != "postgresql":
        return
    wanted = {f"declared_{sha256(each.encode()).hexdigest()[:16]}": each for each in _wanted(connection)}
    with transaction.atomic(using), connection.cursor() as cursor:
        cursor.execute("SELECT to_regproc('lims_narrow_trigrams') IS NULL")
        if cursor.fetchone()[0]:
            cursor.execute(_FUNCTION)
        cursor.execute(
            "SELECT indexname FROM pg_indexes "
            "WHERE schemaname = current_schema() AND indexname ~ '^declared_'"
        )
        present = {name for (name,) in cursor.fetchall()}
        for name in present - set(wanted):
            cursor.execute(f'DROP INDEX "{name}"')
        for name in sorted(set(wanted) - present):
            cursor.execute(f'CREATE INDEX "{name}" ON {wanted[name]}')

"""Database triggers that refuse changes to the rows of a model which declares `frozen`.

They are dropped before migrating and installed after it, because SQLite loses a table's triggers
whenever a migration rebuilds it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, transaction

_REFUSAL = "BEGIN RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is frozen'; END"


@dataclass(frozen=True)
class Frozen:
    """No row is deleted and no field changes, except the `free` ones, and the `set_once` ones from null."""

    set_once: tuple[str, ...] = ()
    free: tuple[str, ...] = ()
    # If not every field is frozen: those that are.
    only: tuple[str, ...] = ()
    # If not every row is frozen: SQL about `OLD` that picks those that are.
    when: str = "TRUE"
    # SQL about `OLD` and `NEW` that lets a change through.
    unless: str = "FALSE"

    def covers(self, name: str) -> bool:
        return name in self.only if self.only else name not in self.free


def _frozen_tables(connection: Any) -> Iterator[tuple[str, str, str]]:
    """Each frozen table that exists, with the conditions of a forbidden update and deletion."""
    differs = "IS NOT" if connection.vendor == "sqlite" else "IS DISTINCT FROM"
    tables = connection.introspection.table_names()
    for model in apps.get_models():
        frozen, table = getattr(model, "frozen", None), model._meta.db_table
        if not isinstance(frozen, Frozen) or table not in tables:
            continue
        with connection.cursor() as cursor:
            present = {
                column.name for column in connection.introspection.get_table_description(cursor, table)
            }
        tests = []
        for field in model._meta.concrete_fields:
            if field.column in present and frozen.covers(field.name):
                test = f'OLD."{field.column}" {differs} NEW."{field.column}"'
                if field.name in frozen.set_once:
                    test += f' AND OLD."{field.column}" IS NOT NULL'
                tests.append(f"({test})")
        yield table, f"({frozen.when}) AND NOT ({frozen.unless}) AND ({' OR '.join(tests)})", frozen.when


def _wanted(connection: Any) -> dict[tuple[str, str], str]:
    """The statement that creates each trigger, by its name and table."""
    found = {}
    for table, changed, kept in _frozen_tables(connection):
        events = {"update": f"FOR EACH ROW WHEN ({changed})", "delete": f"FOR EACH ROW WHEN ({kept})"}
        if connection.vendor == "sqlite":
            refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is frozen'); END"
        else:
            refuse = "EXECUTE FUNCTION lims_refuse_change()"
            events["truncate"] = "FOR EACH STATEMENT"
        for event, when in events.items():
            name = f"frozen_{table}_{event}"
            found[name, table] = f'CREATE TRIGGER "{name}" BEFORE {event} ON "{table}" {when} {refuse}'
    return found


def _working(connection: Any) -> set[str]:
    """The statements of the triggers now in force. PostgreSQL rewrites them, so a comment keeps each."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'frozen_*'")
        else:
            cursor.execute(
                "SELECT obj_description(t.oid, 'pg_trigger') "
                "FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid "
                "WHERE p.oid = to_regproc('lims_refuse_change') AND prosrc = %s AND tgenabled = 'O'",
                [_REFUSAL],
            )
        return {statement for (statement,) in cursor.fetchall()}


def drop_triggers(using: str = "default", plan: Any = None, **signal: Any) -> None:
    if plan == []:
        return  # `migrate` has nothing to do.
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor != "sqlite":
            cursor.execute("DROP FUNCTION IF EXISTS lims_refuse_change CASCADE")
            return
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'frozen_*'")
        for (name,) in cursor.fetchall():
            cursor.execute(f'DROP TRIGGER "{name}"')


def install_triggers(using: str = "default", **signal: Any) -> None:
    """Where they are all in place this only reads: replacing them locks out every other user."""
    connection = connections[using]
    wanted = _wanted(connection)
    if set(wanted.values()) == _working(connection):
        return
    with transaction.atomic(using), connection.cursor() as cursor:
        drop_triggers(using)
        if connection.vendor != "sqlite":
            cursor.execute(
                f"CREATE FUNCTION lims_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $${_REFUSAL}$$"
            )
        for (name, table), statement in wanted.items():
            cursor.execute(statement)
            if connection.vendor != "sqlite":
                cursor.execute(f'COMMENT ON TRIGGER "{name}" ON "{table}" IS $sql${statement}$sql$')

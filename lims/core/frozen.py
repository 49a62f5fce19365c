"""Database triggers that refuse changes to the rows of a model which declares `frozen`.

They are dropped before migrating and installed after it, because SQLite loses a table's triggers
whenever a migration rebuilds it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, transaction


@dataclass(frozen=True)
class Frozen:
    """No row is deleted and no field changes, except the `free` ones, and the `set_once` ones from null."""

    set_once: tuple[str, ...] = ()
    free: tuple[str, ...] = ()


def _frozen_tables(connection: Any) -> Iterator[tuple[str, str]]:
    """Each frozen table that exists, with the condition that marks a forbidden update."""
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
            if field.column in present and field.name not in frozen.free:
                test = f'OLD."{field.column}" {differs} NEW."{field.column}"'
                if field.name in frozen.set_once:
                    test += f' AND OLD."{field.column}" IS NOT NULL'
                tests.append(f"({test})")
        yield table, " OR ".join(tests)


def drop_triggers(using: str = "default", **signal: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor != "sqlite":
            cursor.execute("DROP FUNCTION IF EXISTS lims_refuse_change CASCADE")
            return
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'frozen_*'")
        for (name,) in cursor.fetchall():
            cursor.execute(f'DROP TRIGGER "{name}"')


def install_triggers(using: str = "default", **signal: Any) -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        drop_triggers(using)
        if connection.vendor != "sqlite":
            cursor.execute(
                "CREATE FUNCTION lims_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                "RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is frozen'; END $$"
            )
        for table, changed in list(_frozen_tables(connection)):
            events = {"update": f"FOR EACH ROW WHEN ({changed})", "delete": "FOR EACH ROW"}
            if connection.vendor == "sqlite":
                refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is frozen'); END"
            else:
                refuse = "EXECUTE FUNCTION lims_refuse_change()"
                events["truncate"] = "FOR EACH STATEMENT"
            for event, when in events.items():
                cursor.execute(
                    f'CREATE TRIGGER "frozen_{table}_{event}" BEFORE {event} ON "{table}" {when} {refuse}'
                )

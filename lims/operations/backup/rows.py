"""A table's rows as JSON lines that do not depend on the database they came from."""

import base64
import json
from collections.abc import Iterable
from datetime import date, time
from itertools import islice
from typing import IO, Any

from django.db import connection, models

from lims.operations.backup.archive import SavedTable

_BATCH = 500


def _text(value: Any) -> str:
    """As the field's `to_python` reads it. Django's own encoder would drop the microseconds."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def dump(model: Any, file: IO[bytes]) -> SavedTable:
    fields = [field for field in model._meta.local_concrete_fields if not field.generated]
    rows = model._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
    count = 0
    for row in rows.iterator(_BATCH):
        file.write(json.dumps(row, default=_text, separators=(",", ":")).encode() + b"\n")
        count += 1
    return SavedTable(columns=[field.column for field in fields], rows=count, last_id=_last_id(model))


def load(model: Any, table: SavedTable, lines: Iterable[bytes]) -> None:
    """Replace the table's rows. Plain SQL, so that no default or automatic time takes a value's place."""
    by_column = {field.column: field for field in model._meta.local_concrete_fields}
    fields = [by_column[column] for column in table.columns]
    quote = connection.ops.quote_name
    name, marks = quote(model._meta.db_table), ", ".join(["%s"] * len(fields))
    insert = f"INSERT INTO {name} ({', '.join(map(quote, table.columns))}) VALUES ({marks})"
    with connection.cursor() as cursor:
        database = cursor.db
        rows = (
            [_stored(*cell, database) for cell in zip(fields, json.loads(line), strict=True)]
            for line in lines
        )
        cursor.execute(f"DELETE FROM {name}")
        while batch := list(islice(rows, _BATCH)):
            cursor.executemany(insert, batch)
    if table.last_id:
        _set_last_id(model, table.last_id)


def _stored(field: Any, value: Any, database: Any) -> Any:
    if value is None and isinstance(field, models.JSONField) and not field.null:
        return field.get_db_prep_value(None, database)  # JSON's null, not SQL's.
    return field.get_db_prep_save(field.to_python(value), database)


def _last_id(model: Any) -> int:
    if not model._meta.auto_field:
        return 0
    table, column = model._meta.db_table, model._meta.auto_field.column
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [table, column])
        counted = cursor.fetchone()[0] or 0
    return max(counted, model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0)


def _set_last_id(model: Any, last_id: int) -> None:
    table, column = model._meta.db_table, model._meta.auto_field.column
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last_id])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table, column, last_id])

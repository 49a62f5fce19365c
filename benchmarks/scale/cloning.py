"""Copying families of rows in SQL, on either database.

A plan is a temporary table with one line for each copy. A copy's ID is its original's plus the line's
`shift`, so the foreign keys inside a family are mended by adding the same shift.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection

# Above every ID of the sample laboratory.
STRIDE = 10_000


def run(sql: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql)


def write_table(name: str, columns: str, lines: Iterable[Sequence[Any]]) -> None:
    run(f"DROP TABLE IF EXISTS {name}")
    run(f"CREATE TEMPORARY TABLE {name} ({columns})")
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            marks = ", ".join(["%s"] * len(columns.split(",")))
            cursor.executemany(f"INSERT INTO {name} VALUES ({marks})", list(lines))
        else:
            with cursor.copy(f"COPY {name} FROM STDIN") as copy:
                for line in lines:
                    copy.write_row(line)
    run(f"ANALYZE {name}")


def clone(
    model: Any, plan: str, members: Iterable[tuple[int, int, int]], shifted: Sequence[str] = (), **values: str
) -> None:
    """Copy each (family, place, ID) of `members` once for each line of `plan` that names its family.

    `values` are SQL, in which `p` is the plan's line, `m` the member and `t` the original.
    """
    write_table("plan_members", "family bigint, place integer, id bigint", members)
    table, columns = model._meta.db_table, [field.column for field in model._meta.concrete_fields]
    values = {name: f"t.{name} + p.shift" for name in ("id", *shifted)} | values
    names = ", ".join(f'"{name}"' for name in columns)
    copied = ", ".join(values.get(name, f't."{name}"') for name in columns)
    run(
        f"INSERT INTO {table} ({names}) SELECT {copied} FROM {plan} p "
        f"JOIN plan_members m ON m.family = p.family JOIN {table} t ON t.id = m.id ORDER BY p.shift, m.id"
    )


def padded(number: str, digits: int) -> str:
    return f"substr(CAST({10**digits} + {number} AS text), 2)"


@contextmanager
def bulk_loading() -> Iterator[None]:
    """On PostgreSQL, build the plain indexes once at the end, and skip the checks of foreign keys."""
    indexes = []
    if connection.vendor == "postgresql":
        run("SET session_replication_role = replica; SET work_mem = '256MB'; SET jit = off")
        run("SET maintenance_work_mem = '256MB'")
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT indexname, indexdef FROM pg_indexes "
                "WHERE schemaname = current_schema() AND indexdef !~ 'UNIQUE'"
            )
            indexes = cursor.fetchall()
    for name, _definition in indexes:
        run(f'DROP INDEX "{name}"')
    yield
    for _name, definition in indexes:
        run(definition)

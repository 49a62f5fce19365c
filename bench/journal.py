"""The bench's own SQLite file. An entry is on the disk, under its sequence number, before it is sent."""

import json
import sqlite3
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bench.protocol import MOST_ENTRIES, Entry, Order
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

# Acknowledged entries are kept this long, for a server restored from a backup. Others are never deleted.
KEPT_DAYS = 7
MOST_BYTES = 1_000_000  # in one poll, unless a single run is larger

_TABLES = """
CREATE TABLE IF NOT EXISTS entries (sequence INTEGER PRIMARY KEY AUTOINCREMENT, written REAL, body TEXT);
CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS orders (number INTEGER PRIMARY KEY, body TEXT);
"""


class Journal:
    """Any process may leave an order or read a note; only the agent that holds the folder appends."""

    def __init__(self, folder: Path, durable: bool = True) -> None:
        """A journal that is not `durable` outlives a killed process, but perhaps not a power cut."""
        self._lock = threading.RLock()
        path = folder / "journal.sqlite3"
        try:
            self._db = sqlite3.connect(path, timeout=10, isolation_level=None, check_same_thread=False)
            self._db.execute("PRAGMA journal_mode=WAL")
            self._db.execute(f"PRAGMA synchronous={'FULL' if durable else 'NORMAL'}")
            self._db.executescript(_TABLES)
            self._run("INSERT OR IGNORE INTO notes VALUES ('id', ?)", json.dumps(uuid.uuid4().hex))
        except sqlite3.Error as error:
            message = _("The journal %(path)s cannot be opened: %(error)s")
            raise InputError(message % {"path": path, "error": error}) from None
        self.last: int = (self._run("SELECT seq FROM sqlite_sequence") or [[0]])[0][0]

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(statement, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def recall(self, name: str) -> Any:
        rows = self._run("SELECT value FROM notes WHERE name = ?", name)
        return json.loads(rows[0][0]) if rows else None

    def note(self, **notes: object) -> None:
        for name, value in notes.items():
            self._run("INSERT OR REPLACE INTO notes VALUES (?, ?)", name, json.dumps(value))

    def append(self, entry: Entry, **notes: object) -> None:
        """The entry and the notes that follow from it are kept together or not at all."""
        with self._transaction():
            self._run(
                "INSERT INTO entries VALUES (?, ?, ?)", entry.sequence, time.time(), entry.model_dump_json()
            )
            self.note(**notes)
        self.last = entry.sequence

    @property
    def acknowledged(self) -> int:
        return int(self.recall("acknowledged") or 0)

    @property
    def backlog(self) -> int:
        first = self._run("SELECT min(sequence) FROM entries WHERE sequence > ?", self.acknowledged)[0][0]
        return max(self.last - first + 1, 0) if first else 0

    def waiting(self) -> list[str]:
        """The next entries to send, as JSON."""
        query = "SELECT body FROM entries WHERE sequence > ? ORDER BY sequence LIMIT ?"
        bodies: list[str] = []
        size = 0
        for (body,) in self._run(query, self.acknowledged, MOST_ENTRIES):
            size += len(body)
            if bodies and size > MOST_BYTES:
                break
            bodies.append(body)
        return bodies

    def acknowledge(self, sequence: int) -> None:
        if sequence != self.acknowledged:
            with self._transaction():
                self.note(acknowledged=sequence)
                oldest = "SELECT sequence FROM entries ORDER BY sequence LIMIT ?"
                self._run(
                    f"DELETE FROM entries WHERE sequence IN ({oldest}) AND sequence <= ? AND written < ?",
                    2 * MOST_ENTRIES,
                    sequence,
                    time.time() - KEPT_DAYS * 86400,
                )

    def forget(self, through: int, rename: bool = False) -> None:
        """Drop entries that a server has, so that they are never sent as new ones."""
        with self._transaction():
            self._run("DELETE FROM entries WHERE sequence <= ?", through)
            if rename:
                self.note(id=uuid.uuid4().hex, acknowledged=0)

    def leave_order(self, order: Order) -> None:
        self._run("INSERT INTO orders (body) VALUES (?)", order.model_dump_json())

    def take_orders(self) -> list[Order]:
        rows = self._run("SELECT number, body FROM orders ORDER BY number")
        if rows:
            self._run("DELETE FROM orders WHERE number <= ?", rows[-1][0])
        return [Order.model_validate_json(body) for _number, body in rows]

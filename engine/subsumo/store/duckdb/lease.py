"""One store's use of a DuckDB instance in memory.

Starting an instance takes as long as all the work on a small knowledge base. So the process keeps one that a small
store has left, emptied, for the next.
"""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from subsumo.model.errors import Error
from subsumo.store.base import closed
from subsumo.store.duckdb.engine import Database
from subsumo.store.duckdb.extents import Extents

_FEW_ROWS = 100_000  # A larger store's instance is closed, which surely frees its memory.

_spare: dict[int, Database] = {}  # by process, since a forked child lacks the threads of its parent's instance


class Lease:
    """`end` gives up the instance, and so does the garbage collector. After that no cursor opens through the lease."""

    def __init__(self, memory: int | None) -> None:
        spare = _spare.pop(os.getpid(), None) if memory is None else None
        self.database = spare or Database(memory)
        self._cursors: list[None] = []  # an entry for each that is open
        self.end = weakref.finalize(self, _give_up, self.database, self._cursors, os.getpid())
        self.end.atexit = False  # The instance closes itself then.

    @contextmanager
    def cursor(self) -> Iterator[duckdb.DuckDBPyConnection]:
        self._cursors.append(None)  # before the test, so that an `end` in another thread cannot miss it
        try:
            if not self.end.alive:
                raise closed()
            with self.database.cursor() as cursor:
                yield cursor
        finally:
            self._cursors.pop()


def _give_up(database: Database, cursors: list[None], process: int) -> None:
    is_wanted = not (cursors or database.memory or process in _spare) and process == os.getpid()
    if not (is_wanted and _empty(database) and _spare.setdefault(process, database) is database):
        database.close()


def _empty(database: Database) -> bool:
    """Drop all the tables of a small store. Return whether that was done."""
    with suppress(duckdb.Error, Error), database.cursor() as cursor:
        tables = cursor.execute("SELECT table_name, estimated_size FROM duckdb_tables()").fetchall()
        if sum(rows for _, rows in tables) <= _FEW_ROWS:
            cursor.execute("".join(f"DROP TABLE {name};" for name, _ in tables)).fetchall()
            database.extents = Extents()
            return True
    return False

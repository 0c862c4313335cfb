"""A store that DuckDB keeps in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from copy import deepcopy

import duckdb

from subsumo.store.base import Store
from subsumo.store.catalog import Catalog
from subsumo.store.duckdb.engine import transaction
from subsumo.store.duckdb.lease import Lease
from subsumo.store.duckdb.session import TABLES, EmbeddedSession, cache_of_empty_store
from subsumo.store.session import Session


@contextmanager
def _emptied_on_failure(cursor: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Undo a failed first load. A transaction would do that too, but takes a sixth more memory."""
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            tables = cursor.execute("SELECT table_name FROM duckdb_tables()").fetchall()
            cursor.execute("".join(f"DROP TABLE {name};" for (name,) in tables) + TABLES).fetchall()
        raise


class MemoryStore(Store):
    is_durable = False

    def __init__(self, memory: int | None = None) -> None:
        super().__init__()
        self._lease = Lease(memory)
        self._database = self._lease.database
        self._catalog = Catalog()
        self._cache = cache_of_empty_store()
        with self._lease.cursor() as cursor:
            cursor.execute(TABLES).fetchall()

    def catalog(self) -> Catalog:
        return self._catalog

    def close(self, discard: bool = False) -> None:
        self._lease.end()

    @contextmanager
    def _reading(self) -> Iterator[Session]:
        with self._lease.cursor() as cursor:
            yield EmbeddedSession(self._database, cursor, self._catalog, self._cache, False)

    def _changing(self) -> AbstractContextManager[Session]:
        with self._lease.cursor() as cursor:
            for name in self._database.extents.forget():
                cursor.execute(f"DROP TABLE {name}").fetchall()
        return self._writing_within(_emptied_on_failure if self._catalog == Catalog() else transaction)

    def _extending(self) -> AbstractContextManager[Session]:
        return self._writing_within(transaction)

    @contextmanager
    def _writing_within(
        self, guard: Callable[[duckdb.DuckDBPyConnection], AbstractContextManager[None]]
    ) -> Iterator[Session]:
        cache = self._cache.successor()
        with self._lease.cursor() as cursor, guard(cursor):
            yield (session := EmbeddedSession(self._database, cursor, deepcopy(self._catalog), cache, False))
        self._catalog, self._cache = session.catalog, cache

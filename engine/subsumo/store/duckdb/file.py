"""A store in a DuckDB file.

It is open read-only, so that any number of processes share it, and is reopened for each change. What a reader
adds (a saturation under other rules, the terms that those name, and the values that format 1 lacks) stays in its
own memory.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from pathlib import Path

import duckdb

from subsumo.model.errors import Error, InputError, Position
from subsumo.monitor import checkpoint
from subsumo.store.base import Store, closed
from subsumo.store.cache import Cache
from subsumo.store.catalog import FORMAT, Catalog, foreign_store, literal_columns
from subsumo.store.duckdb.engine import Database, disk_error, quoted, transaction
from subsumo.store.duckdb.session import DIALECT, TABLES, EmbeddedSession
from subsumo.store.session import Session
from subsumo.syntax.text import file_error

_MAGIC = slice(8, 12)
_LOCK_PATIENCE_SECONDS = 2

_inherited: list[Database] = []


def _detach_inherited() -> None:
    """DuckDB would not let a forked child write to a file that its copy of the parent's database still holds."""
    while _inherited:
        with suppress(IndexError, InputError, duckdb.Error), _inherited.pop().cursor() as cursor:
            cursor.execute("DETACH file").fetchall()


class FileStore(Store):
    def __init__(self, path: Path, memory: int | None) -> None:
        super().__init__()
        self._path = path.resolve()
        self._position = Position(str(path))
        self._memory = memory
        self.is_closed = False
        self._database: Database | None = None
        self._catalog = Catalog()
        self._cache = Cache()
        try:
            self._is_new = not self._path.exists() or self._path.stat().st_size == 0
            if self._is_new:
                self._create()
            with self._path.open("rb") as file:
                if file.read(_MAGIC.stop)[_MAGIC] != b"DUCK":
                    raise foreign_store(str(path))
                self._identity = os.fstat(file.fileno())
        except OSError as error:
            raise file_error("open", path, error) from None
        self._reader()

    @property
    def is_in_place(self) -> bool:
        """Whether the path still leads to the file that was opened."""
        return self._path.exists() and os.path.samestat(self._identity, self._path.stat())

    def close(self, discard: bool = False) -> None:
        self.is_closed = True
        self._close_reader()
        if discard and self._is_new:
            self._path.unlink(missing_ok=True)
            Path(f"{self._path}.wal").unlink(missing_ok=True)

    def __del__(self) -> None:
        """The database may wait long for the garbage collector, and would hold the file's lock until then."""
        self._close_reader()

    def after_fork(self) -> None:
        """A child does not inherit the lock on the file, so it opens the file again."""
        super().after_fork()
        if self._database:
            _inherited.append(self._database)
        self._database, self._is_new = None, False

    def catalog(self) -> Catalog:
        return self._catalog if self._database else super().catalog()

    def _create(self) -> None:
        partial = self._path.with_name(f".subsumo-{os.urandom(6).hex()}.partial")
        partial.touch(exist_ok=False)  # for a plain message if the folder is missing or not writable
        partial.unlink()
        database = Database(None)
        try:
            with database.cursor() as cursor:
                cursor.execute(f"ATTACH {quoted(partial)} AS file (TYPE duckdb); USE file; {TABLES}")
                cursor.execute("CREATE TABLE subsumo (format INTEGER, catalog VARCHAR)")
                cursor.execute(f"INSERT INTO subsumo VALUES ({FORMAT}, {quoted(Catalog().to_json())}); CHECKPOINT")
            database.close()
            if self._path.exists() and self._path.stat().st_size:  # another process was quicker
                self._is_new = False
            else:
                Path(f"{self._path}.wal").unlink(missing_ok=True)  # of a store that was deleted
                partial.replace(self._path)
        except duckdb.Error as error:
            raise disk_error(error) from None
        finally:
            database.close()
            partial.unlink(missing_ok=True)
            Path(f"{partial}.wal").unlink(missing_ok=True)

    def _attached(self, writable: bool) -> tuple[Database, Catalog]:
        if self.is_closed:
            raise closed()
        _detach_inherited()
        database = Database(self._memory)
        try:
            with database.cursor() as cursor:
                self._attach(cursor, writable)
                ((format_, text),) = cursor.execute("SELECT format, catalog FROM file.subsumo").fetchall()
            return database, Catalog.from_json(format_, text, self._position.source)
        except (duckdb.Error, ValueError, TypeError, Error) as error:
            database.close()
            raise error if isinstance(error, Error) else foreign_store(self._position.source) from None

    def _attach(self, cursor: duckdb.DuckDBPyConnection, writable: bool) -> None:
        end = time.monotonic() + _LOCK_PATIENCE_SECONDS
        while True:
            try:
                cursor.execute(f"ATTACH {quoted(self._path)} AS file (TYPE duckdb, READ_ONLY {not writable})")
                return
            except (duckdb.IOException, duckdb.ResourceInUseException) as error:
                if "Permission denied" in str(error) or "Read-only file system" in str(error):
                    raise InputError("the store cannot be written", self._position, "check its permissions") from None
                if not any(sign in str(error) for sign in ("set lock", "handle conflict", "another process")):
                    raise
            if time.monotonic() > end:
                message = f"another process is {'using' if writable else 'changing'} the store"
                hint = "try again when it ends: a file takes many readers or one writer, and PostgreSQL takes both"
                raise InputError(message, self._position, hint)
            checkpoint()
            time.sleep(0.05)

    def _reader(self) -> Database:
        if self._database is None:
            database, self._catalog = self._attached(writable=False)
            self._cache = Cache()
            with database.cursor() as cursor:
                cursor.execute("CREATE TABLE new_terms (id BIGINT, term VARCHAR)")
                cursor.execute("CREATE VIEW terms AS FROM file.terms UNION ALL FROM new_terms")
                cursor.execute(f"CREATE TABLE new_literals ({literal_columns(DIALECT)})")
                stored_literals = "FROM file.literals UNION ALL" if self._catalog.format >= 2 else ""
                cursor.execute(f"CREATE VIEW literals AS {stored_literals} FROM new_literals")
                quads = ["quads"] if self._catalog.has_graphs else []
                for table in ("asserted", *quads, *(stored.table for stored in self._catalog.saturations)):
                    cursor.execute(f"CREATE VIEW {table} AS FROM file.{table}")
            self._database = database
        return self._database

    def _close_reader(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    @contextmanager
    def _reading(self) -> Iterator[Session]:
        with (database := self._reader()).cursor() as cursor:
            yield EmbeddedSession(database, cursor, self._catalog, self._cache, True)

    @contextmanager
    def _extending(self) -> Iterator[Session]:
        with self._opening:
            database = self._reader()
        cache = self._cache.successor()
        with database.cursor() as cursor, transaction(cursor):
            yield (session := EmbeddedSession(database, cursor, deepcopy(self._catalog), cache, True))
        self._catalog, self._cache = session.catalog, cache

    @contextmanager
    def _changing(self) -> Iterator[Session]:
        self._close_reader()
        database, catalog = self._attached(writable=True)
        try:
            with database.cursor() as cursor:
                cursor.execute("USE file")
                with transaction(cursor):
                    yield EmbeddedSession(database, cursor, catalog, Cache(), False)
                    cursor.execute(f"UPDATE subsumo SET format = {FORMAT}, catalog = {quoted(catalog.to_json())}")
                    # A checkpoint that fails during the commit would leave it unclear whether the change was made.
                    cursor.execute("SET checkpoint_threshold = '1000TB'")
                self._is_new = False
                with suppress(duckdb.Error):  # the change is safe in the log, which the next writer merges
                    cursor.execute("CHECKPOINT file")
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise disk_error(error) from None
        finally:
            database.close()

"""A store in a schema of a PostgreSQL database.

A session is one REPEATABLE READ transaction. As with a file, what a reader adds (a saturation under other rules,
and the terms that those name) stays with its process, so readers never wait for a writer or keep one out.
"""

from __future__ import annotations

import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace

import pyarrow as pa

from subsumo.model.errors import Error, InputError, LimitError, Position
from subsumo.monitor import no_time_limit
from subsumo.store.base import Store, closed
from subsumo.store.cache import Cache
from subsumo.store.catalog import FORMAT, Catalog, format_2_tables
from subsumo.store.postgres.connection import Connection, Pool, Refused
from subsumo.store.postgres.session import DERIVED_COLUMNS, DIALECT, PostgresSession, PrivateSession, index_sql
from subsumo.store.postgres.url import parse_url
from subsumo.store.session import Session

_BEGIN = "BEGIN ISOLATION LEVEL REPEATABLE READ"
# This mode lets readers in, and taking it does not yet fix the snapshot.
_BEGIN_WRITING = f"{_BEGIN}; SET LOCAL lock_timeout = '2s'; LOCK subsumo IN EXCLUSIVE MODE"
_TABLES = f"""CREATE TABLE terms (id BIGINT, term VARCHAR COLLATE "C");
CREATE TABLE asserted (s BIGINT, p BIGINT, o BIGINT); CREATE TABLE subsumo (format INTEGER, catalog VARCHAR);
{format_2_tables(DIALECT)}"""
_RELATIONS = "SELECT relname FROM pg_namespace n LEFT JOIN pg_class ON relnamespace = n.oid WHERE nspname = $1"
_NO_TABLE, _NO_COLUMN, _LOCKED = "42P01", "42703", "55P03"


class _Spool:
    """A private saturation, on the client's disk, since a temporary table serves one connection only."""

    def __init__(self, connection: Connection, table: str) -> None:
        try:
            self.file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self.file.close)
            connection.copy_to(table, self.file)
        except OSError as error:
            raise LimitError(f"cannot write a temporary file: {error.strerror}", hint="free some space") from None


@dataclass(frozen=True)
class _Known:
    """What this process knows of one state of the store, and has added to it."""

    stamp: int  # the transaction that made the state; unlike the generation, it tells a remade store from the old
    catalog: Catalog
    cache: Cache = field(default_factory=Cache)
    terms: pa.Table | None = None
    spools: dict[str, _Spool] = field(default_factory=dict)


_NOTHING_KNOWN = _Known(-1, Catalog())


class PostgresStore(Store):
    def __init__(self, url: str, create: bool, scratch: bool) -> None:
        super().__init__()
        address = parse_url(url)
        if scratch:
            address = replace(address, schema=f"subsumo_scratch_{os.urandom(8).hex()}")
        self.is_durable = not scratch
        self._schema = address.schema
        self._position = Position(str(address))
        self._pool = Pool(address)
        self._is_new = self._made_schema = self._is_inherited = False
        self._known = _NOTHING_KNOWN
        try:
            with self._pool.connection() as connection:
                self._open(connection, create)
                self._known = self._read(connection)
        except BaseException:
            self._pool.close()
            raise

    def _open(self, connection: Connection, create: bool) -> None:
        # Of two processes that make the same store, the second waits and then finds it.
        connection.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
        connection.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", [f"subsumo {self._schema}"])
        names = {name for (name,) in connection.execute(_RELATIONS, [self._schema]).rows}
        if names - {None}:
            if not names >= {"subsumo", "terms", "asserted"}:
                raise self._foreign()
            connection.execute(f'LOCK "{self._schema}".subsumo IN ACCESS SHARE MODE')  # names a missing right
        elif not create:
            raise InputError("there is no such store", self._position, "make it: subsumo load -d FILE --store URL")
        else:
            connection.execute(_TABLES if names else f'CREATE SCHEMA "{self._schema}"; {_TABLES}')
            connection.execute(f"INSERT INTO subsumo VALUES ({FORMAT}, $1)", [Catalog().to_json()])
            self._is_new, self._made_schema = True, not names
        connection.execute("COMMIT")

    def _read(self, connection: Connection) -> _Known:
        try:
            rows = connection.execute("SELECT xmin::TEXT, format, catalog FROM subsumo").rows
        except Refused as error:
            if error.sqlstate not in (_NO_TABLE, _NO_COLUMN):
                raise
            rows = []
        match rows:
            case [(stamp, int(format_), text)]:
                try:
                    return _Known(int(stamp), Catalog.from_json(format_, text, self._position.source))
                except InputError:
                    if format_ > FORMAT:
                        raise
        raise self._foreign()

    def _foreign(self) -> InputError:
        hint = "name a schema of its own for the store: add ?schema=NAME to the URL"
        return InputError("this is not a Subsumo store, or it is damaged", self._position, hint)

    def after_fork(self) -> None:
        """The child forgets the spools, since it shares their file positions with the parent."""
        super().after_fork()
        self._known, self._is_inherited = _NOTHING_KNOWN, True

    def close(self, discard: bool = False) -> None:
        is_unwanted = (discard and self._is_new) or not self.is_durable
        if is_unwanted and not (self._pool.is_closed or self._is_inherited):
            with suppress(Error), no_time_limit(), self._pool.connection() as connection:
                connection.execute(_BEGIN_WRITING)
                catalog = self._read(connection).catalog
                if not (self.is_durable and catalog.generation):  # another process may have
                    tables = ["subsumo", *_fixed_tables(catalog), *self._saturation_tables(connection)]
                    schema = f'DROP SCHEMA "{self._schema}";' if self._made_schema else ""
                    connection.execute(f"DROP TABLE {', '.join(tables)}; {schema} COMMIT")
        self._pool.close()

    def catalog(self) -> Catalog:
        return self._latest().catalog

    def version(self) -> tuple[int, int]:
        return self._latest().stamp, self._attempts

    def _latest(self) -> _Known:
        with self._pool.connection() as connection:
            stored, known = self._read(connection), self._known
        return known if known.stamp == stored.stamp else stored

    @contextmanager
    def _reading(self) -> Iterator[Session]:
        with self._pool.connection() as connection:
            known = self._snapshot(connection)
            with _ending(PostgresSession(connection, self._schema, known.catalog, known.cache)) as session:
                if known.terms:
                    session.adopt(known.terms)
                yield session

    @contextmanager
    def _extending(self) -> Iterator[Session]:
        with self._pool.connection() as connection:
            known = self._snapshot(connection)
            catalog, cache = deepcopy(known.catalog), known.cache.successor()
            with _ending(PrivateSession(connection, self._schema, catalog, cache)) as session:
                session.adopt(known.terms or pa.schema({"id": pa.int64(), "term": pa.string()}).empty_table())
                yield session
            new = (stored.table for stored in catalog.saturations if stored not in known.catalog.saturations)
            spools = known.spools | {table: _Spool(connection, table) for table in new}
            terms = connection.execute("TABLE own_terms").to_arrow()
        with self._opening:
            if self._known is known:
                self._known = _Known(known.stamp, catalog, cache, terms, spools)

    def _snapshot(self, connection: Connection) -> _Known:
        """Begin a transaction on the latest state, and keep that state's tables from being dropped."""
        with self._opening:
            missed = None
            while True:
                _hold(connection, self._known.spools)
                connection.execute(_BEGIN)
                if (stored := self._read(connection)).stamp != self._known.stamp:
                    self._known = stored
                tables = [*_fixed_tables(stored.catalog), *(each.table for each in stored.catalog.saturations)]
                try:
                    connection.execute(f"LOCK {', '.join(tables)} IN ACCESS SHARE MODE")
                    return self._known
                except Refused as error:
                    if error.sqlstate != _NO_TABLE:
                        raise
                if missed == stored.stamp:
                    raise self._foreign()
                missed = stored.stamp  # a writer was quicker, so there is a newer state
                connection.execute("ROLLBACK")

    @contextmanager
    def _changing(self) -> Iterator[Session]:
        with self._pool.connection() as connection:
            try:
                connection.execute(f"{_BEGIN_WRITING}; SET LOCAL lock_timeout TO DEFAULT")
            except Refused as error:
                if error.sqlstate != _LOCKED:
                    raise
                hint = "try again when it ends: a store takes one writer at a time"
                raise InputError("another process is changing the store", self._position, hint) from None
            catalog = self._read(connection).catalog
            with _ending(PostgresSession(connection, self._schema, catalog, Cache())) as session:
                yield session
                session.complete_indexes()
            connection.execute(f"UPDATE subsumo SET format = {FORMAT}, catalog = $1", [catalog.to_json()])
            connection.execute("CLOSE ALL; DISCARD TEMP")
            with no_time_limit():  # a time limit that struck now would leave it unclear whether the change was made
                connection.execute("COMMIT")
                connection.held.clear()
                self._is_new = False
                with suppress(Error):
                    self._sweep(connection)

    def _sweep(self, connection: Connection) -> None:
        """Drop the saturations that the catalog no longer lists. One that is being read waits for the next change."""
        connection.execute(_BEGIN)
        listed = {stored.table for stored in self._read(connection).catalog.saturations}
        unlisted = self._saturation_tables(connection) - listed
        connection.execute("COMMIT")
        for table in unlisted:
            with suppress(Refused):
                connection.execute(f"BEGIN; LOCK {table} NOWAIT; DROP TABLE {table}")
            connection.execute("COMMIT")

    def _saturation_tables(self, connection: Connection) -> set[str]:
        found = connection.execute(f"{_RELATIONS} AND relname ~ '^derived[0-9]+$'", [self._schema])
        return {name for (name,) in found.rows}


def _fixed_tables(catalog: Catalog) -> list[str]:
    return ["terms", "asserted", *(("literals", "quads") if catalog.format >= 2 else ())]


def _hold(connection: Connection, spools: dict[str, _Spool]) -> None:
    """Give the connection the private saturations, and no others."""
    for table in connection.held - spools.keys():
        connection.execute(f"DROP TABLE {table}")
        connection.held.remove(table)
    for table in spools.keys() - connection.held:
        connection.execute(f"BEGIN; CREATE TEMP TABLE {table} {DERIVED_COLUMNS}")
        connection.copy_from(table, spools[table].file)
        connection.execute(f"{index_sql(table)}; ANALYZE {table}; COMMIT")
        connection.held.add(table)


@contextmanager
def _ending(session: PostgresSession) -> Iterator[PostgresSession]:
    """A generator that outlives its session must not reach the connection's next user."""
    try:
        yield session
    finally:
        session.ended = session.ended or closed()

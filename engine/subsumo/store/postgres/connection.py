"""Connections to PostgreSQL: statements that can be cancelled, failures as messages, and a pool."""

from __future__ import annotations

import math
import os
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import psycopg
import pyarrow as pa
import pyarrow.csv

from subsumo.concurrency import Lock, watch_forks
from subsumo.model.errors import Error, InputError, LimitError, Position
from subsumo.monitor import Outcome, checkpoint, interruptibly, no_time_limit, time_left
from subsumo.store.base import closed
from subsumo.store.postgres.url import Address

_SETTINGS = """
SET jit = off;  -- compiling takes longer than running these one-off statements
SET work_mem = '128MB'; SET maintenance_work_mem = '256MB'; SET temp_buffers = '256MB';
SET random_page_cost = 1.1; SET cursor_tuple_fraction = 1;
SET extra_float_digits = 3  -- a role's own setting could round doubles
"""
_CONNECT_SECONDS = 10
_CANCEL_SECONDS = 3
_KEEPALIVES = {"keepalives_idle": "15", "keepalives_interval": "5", "keepalives_count": "3"}
_IDLE_CONNECTIONS = 4
_CHUNK_BYTES = 1 << 20
_ARROW_TYPES = {
    20: pa.int64(),
    23: pa.int32(),
    25: pa.string(),
    701: pa.float64(),
    1043: pa.string(),
    1700: pa.decimal128(38, 0),
}


class Reply(NamedTuple):
    rows: list[tuple[Any, ...]]
    columns: list[tuple[str, int]]  # names and type oids
    written: int

    def to_arrow(self) -> pa.Table:
        """Return the rows as an Arrow table, with the types that DuckDB would give."""
        return pa.table(
            {
                name: pa.array([row[place] for row in self.rows], _ARROW_TYPES[oid])
                for place, (name, oid) in enumerate(self.columns)
            }
        )


class Refused(InputError):
    """The server turned a statement down, for the reason that `sqlstate` names."""

    sqlstate = ""


class Connection:
    def __init__(self, address: Address) -> None:
        self.held: set[str] = set()  # the temporary tables that outlast a session
        self.is_reusable = True
        self._position = Position(str(address))
        self._raw = _connect(address)
        self.is_utf8 = self._raw.info.parameter_status("server_encoding") == "UTF8"
        watch_forks(self)
        try:
            self.execute(f'{_SETTINGS}; SET search_path = "{address.schema}"')
            # So that a killed client's statement stops, and frees its lock. Not every server has the setting.
            with suppress(Refused):
                self.execute("SET client_connection_check_interval = 250")
        except BaseException:
            self.close()
            raise

    def after_fork(self) -> None:
        """Give up the child's copy of the socket. Using it, or even closing it politely, would disturb the parent."""
        self.is_reusable = False
        with suppress(psycopg.Error), Path(os.devnull).open("r+b") as nothing:
            os.dup2(nothing.fileno(), self._raw.fileno(), inheritable=False)

    def close(self) -> None:
        self.is_reusable = False
        self._raw.close()

    def execute(self, sql: str, parameters: Sequence[object] | None = None) -> Reply:
        """Run statements, and return the reply to the last. Parameters are $1, $2 and so on."""

        def run() -> Reply:
            with psycopg.RawCursor(self._raw) as cursor:
                cursor.execute(sql, parameters)
                while cursor.nextset():
                    pass
                columns = [(column.name, column.type_code) for column in cursor.description or ()]
                return Reply(cursor.fetchall() if columns else [], columns, max(cursor.rowcount, 0))

        return self._guarded(run)

    def copy_in(self, table: str, rows: pa.Table) -> None:
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(rows, text, pyarrow.csv.WriteOptions(include_header=False))
        self.copy_from(table, pa.BufferReader(text.getvalue()))

    def copy_from(self, table: str, file: IO[bytes]) -> None:
        def run() -> None:
            file.seek(0)
            with self._raw.cursor() as cursor, cursor.copy(f"COPY {table} FROM STDIN (FORMAT csv)") as copy:
                while chunk := file.read(_CHUNK_BYTES):
                    copy.write(chunk)

        self._guarded(run)

    def copy_to(self, table: str, file: IO[bytes]) -> None:
        def run() -> None:
            with self._raw.cursor() as cursor, cursor.copy(f"COPY {table} TO STDOUT (FORMAT csv)") as copy:
                file.writelines(copy)
            file.flush()

        self._guarded(run)

    def reset(self) -> bool:
        """End any transaction, whatever the time limit. Returns whether the connection can serve again."""
        if self.is_reusable:
            with suppress(psycopg.Error):
                is_idle = self._raw.info.transaction_status == psycopg.pq.TransactionStatus.IDLE
                self._raw.execute("SELECT 1" if is_idle else "ROLLBACK")
                return True
        self.close()
        return False

    def _guarded(self, statement: Callable[[], Outcome]) -> Outcome:
        try:
            return interruptibly(statement, self._cancel)
        except psycopg.Error as error:
            failure = self._explained(error)
        raise failure  # out here it has no context: the driver's errors hold the connection, with its password

    def _cancel(self) -> None:
        self.is_reusable = False  # a late cancellation would hit the next user's statement
        try:
            self._raw.cancel_safe(timeout=_CANCEL_SECONDS)
        except psycopg.Error:  # the server is out of reach, so stop waiting for it
            with suppress(OSError, psycopg.Error), socket.socket(fileno=os.dup(self._raw.fileno())) as channel:
                channel.shutdown(socket.SHUT_RDWR)

    def _explained(self, error: Any) -> Error:
        state, cause = error.sqlstate or "", error.diag.message_primary or _first_line(error)
        if self._raw.closed or state.startswith(("08", "57P")):
            self.is_reusable = False
            hint = "try again; a change is in the store whole or not at all"
            return InputError("the connection to PostgreSQL was lost", self._position, hint)
        if state == "22003":
            return LimitError("the query has more than 10^38 solutions", hint="use SELECT DISTINCT")
        if state.startswith(("53", "54", "57")):
            hint = error.diag.message_hint or "give the server more room or time, or narrow the query"
            return LimitError(f"PostgreSQL reached a limit: {cause}", self._position, hint)
        hint = "the store is as it was"
        if state in ("42501", "25006"):
            hint = "reading takes USAGE, SELECT and TEMPORARY on a primary server; loading takes the schema's owner"
        refused = Refused(f"PostgreSQL refused: {cause}", self._position, hint)
        refused.sqlstate = state
        return refused


def _connect(address: Address) -> Any:
    checkpoint()
    patience = math.ceil(min(_CONNECT_SECONDS, time_left() or _CONNECT_SECONDS))
    defaults = {"connect_timeout": str(patience), "fallback_application_name": "subsumo", **_KEEPALIVES}
    parameters = {**defaults, **address.parameters, "client_encoding": "utf8"}
    try:
        return psycopg.connect(autocommit=True, prepare_threshold=None, **parameters)
    except (psycopg.Error, UnicodeError) as error:
        cause = _first_line(error).rpartition("failed: ")[2].removeprefix("FATAL:").strip()
    checkpoint()
    hint = "check that the server runs, and the URL's host, port, database, user and password"
    raise InputError(f"cannot connect to PostgreSQL: {cause}", Position(str(address)), hint)


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


class Pool:
    """Opens as many connections as are in use at once, and keeps a few."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._lock = Lock()
        self._idle: list[Connection] = []
        self.is_closed = False

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """What the block does not commit is rolled back."""
        connection = self._take()
        try:
            yield connection
        finally:
            is_sound = connection.reset()
            with no_time_limit(), self._lock:
                if is_sound and not self.is_closed and len(self._idle) < _IDLE_CONNECTIONS:
                    self._idle.append(connection)
                else:
                    connection.close()

    def _take(self) -> Connection:
        while True:
            with self._lock:
                if self.is_closed:
                    raise closed()
                connection = self._idle.pop() if self._idle else None
            if connection is None:
                return Connection(self._address)
            if connection.reset():  # the server may have restarted since
                return connection

    def close(self) -> None:
        with no_time_limit(), self._lock:
            self.is_closed = True
            while self._idle:
                self._idle.pop().close()

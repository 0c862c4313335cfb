"""An instance of the embedded engine, DuckDB."""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from subsumo.concurrency import Lock, abandon, watch_forks
from subsumo.model.errors import InputError, LimitError
from subsumo.store.base import closed
from subsumo.store.duckdb.extents import Extents

# What the process needs beside DuckDB's buffers: Python, the libraries, and the batches on their way in or out.
_RESERVE_BYTES = 400_000_000
_BUFFER_SHARE = 0.7


class Database:
    """A DuckDB instance that spills to a folder of its own, and loads nothing by itself."""

    def __init__(self, memory: int | None) -> None:
        self.memory = memory
        self.extents = Extents()
        self.describing = Lock()  # held while a reader completes the table of literals
        spill = _spill_folder()
        limit = {"memory_limit": f"{int(max(memory - _RESERVE_BYTES, memory / 4) * _BUFFER_SHARE)}B"} if memory else {}
        self._connection = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "preserve_insertion_order": False,
                "temp_directory": str(spill),
                **limit,
            }
        )
        self.close = weakref.finalize(self, _close, self._connection, spill)
        with self._connection.cursor() as cursor:  # DuckDB draws its own bar if Python is interactive.
            self.shows_progress = cursor.execute("SELECT current_setting('enable_progress_bar')").fetchall() != [
                (False,)
            ]
        self._threads: list[int] = []  # one for each open cursor
        self._was_busy_at_fork = False
        self._child_spill: Path | None = None  # until DuckDB has been told of it
        watch_forks(self)

    def after_fork(self) -> None:
        """The child has a copy of the data, but not DuckDB's threads. Closing would wait for those, and crash."""
        if self.close.detach():
            abandon(self._connection)
            self._was_busy_at_fork |= any(thread != threading.get_ident() for thread in self._threads)
            self._child_spill = _spill_folder()
            self.close = weakref.finalize(self, _close, None, self._child_spill)

    @contextmanager
    def cursor(self) -> Iterator[duckdb.DuckDBPyConnection]:
        if not self.close.alive:
            raise closed()
        if self._was_busy_at_fork:
            raise _not_inherited("another thread was using it")
        self._threads.append(thread := threading.get_ident())
        try:
            with self._connection.cursor() as cursor:
                if spill := self._child_spill:
                    try:
                        cursor.execute(f"SET temp_directory = {quoted(spill)}").fetchall()
                    except duckdb.Error:  # Part of the data is in files that the parent goes on changing.
                        raise _not_inherited("it had spilled to disk") from None
                    self._child_spill = None
                yield cursor
        finally:
            self._threads.remove(thread)


def _spill_folder() -> Path:
    """DuckDB makes the folder only if it needs it."""
    return Path(tempfile.gettempdir(), f"subsumo-{os.urandom(8).hex()}")


def _not_inherited(reason: str) -> InputError:
    message = f"this knowledge base in memory did not survive the fork, since {reason}"
    return InputError(message, hint="make it in the child process, or keep it in a file with store=")


def quoted(text: object) -> str:
    # ATTACH takes no parameters, and binding one elsewhere would import pandas.
    return "'" + str(text).replace("'", "''") + "'"


def _close(connection: duckdb.DuckDBPyConnection | None, spill: Path) -> None:
    if connection:
        connection.close()
    shutil.rmtree(spill, ignore_errors=True)


@contextmanager
def transaction(cursor: duckdb.DuckDBPyConnection) -> Iterator[None]:
    cursor.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # after a failure of the disk there is nothing left to roll back
            cursor.rollback()
        raise
    cursor.commit()


def disk_error(error: duckdb.Error) -> LimitError:
    cause = str(error).splitlines()[0].rpartition(": ")[2].rstrip('."')
    return LimitError(f"the store cannot use the disk: {cause}", hint="free some space; the store is as it was")

"""The embedded engine, DuckDB, and the store that it keeps in memory."""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa

from subsumo.concurrency import abandon, watch_forks
from subsumo.model.errors import InputError, LimitError
from subsumo.model.failures import engine_failure
from subsumo.model.terms import Term
from subsumo.monitor import Outcome, interruptibly, progress
from subsumo.relational.plan import ASSERTED, UNBOUND, Table
from subsumo.store.base import Store, closed
from subsumo.store.catalog import Catalog
from subsumo.store.session import REMEMBERED_IDS, VOCABULARY, Session, staged
from subsumo.syntax.rdf.batch import Batch

TABLES = "CREATE TABLE terms (id BIGINT, term VARCHAR); CREATE TABLE asserted (s BIGINT, p BIGINT, o BIGINT)"
_PORTION_ROWS = 2_000_000
_HAS_VOCABULARY = ""  # a key that is no term
# What the process needs beside DuckDB's buffers: Python, the libraries, and the batches on their way in or out.
_RESERVE_BYTES = 400_000_000
_BUFFER_SHARE = 0.7


class Database:
    """A DuckDB instance that spills to a folder of its own, and loads nothing by itself."""

    def __init__(self, memory: int | None) -> None:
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
                cursor.execute("SET enable_progress_bar = false").fetchall()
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


@contextmanager
def _emptied_on_failure(cursor: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Undo a failed first load. A transaction would do that too, but takes a sixth more memory."""
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            cursor.execute("DELETE FROM asserted; DELETE FROM terms").fetchall()
        raise


class MemoryStore(Store):
    is_durable = False

    def __init__(self, memory: int | None = None) -> None:
        super().__init__()
        self._database = Database(memory)
        self._catalog = Catalog()
        self._recent_ids: dict[Term, int] = {}
        with self._database.cursor() as cursor:
            cursor.execute(TABLES).fetchall()

    def catalog(self) -> Catalog:
        return self._catalog

    def close(self, discard: bool = False) -> None:
        self._database.close()

    @contextmanager
    def _reading(self) -> Iterator[Session]:
        with self._database.cursor() as cursor:
            yield EmbeddedSession(cursor, self._catalog, self._recent_ids)

    def _changing(self) -> AbstractContextManager[Session]:
        return self._writing_within(_emptied_on_failure if self._catalog == Catalog() else transaction)

    def _extending(self) -> AbstractContextManager[Session]:
        return self._writing_within(transaction)

    @contextmanager
    def _writing_within(
        self, guard: Callable[[duckdb.DuckDBPyConnection], AbstractContextManager[None]]
    ) -> Iterator[Session]:
        recent_ids = dict(self._recent_ids)
        with self._database.cursor() as cursor, guard(cursor):
            yield (session := EmbeddedSession(cursor, deepcopy(self._catalog), recent_ids))
        self._catalog, self._recent_ids = session.catalog, recent_ids


@dataclass
class _Loan:
    """A table for one statement. DuckDB holds on to whatever it was given until the transaction ends."""

    table: pa.Table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


class EmbeddedSession(Session):
    _stored_terms = "memory.main.terms"

    def __init__(
        self,
        cursor: duckdb.DuckDBPyConnection,
        catalog: Catalog,
        recent_ids: dict[Term, int],
        new_terms: str = "terms",
    ) -> None:
        super().__init__(catalog, recent_ids)
        self._cursor = cursor
        self._written["terms"] = new_terms

    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        rows = self._guarded(lambda: self._cursor.execute(sql).fetchall(), given)
        return int(rows[0][0]) if rows else 0

    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        return self._guarded(lambda: self._cursor.sql(sql).to_arrow_table(), given)

    def _guarded(self, statement: Callable[[], Outcome], given: pa.Table | None) -> Outcome:
        if self.ended:
            raise self.ended
        loan = _Loan(given)
        try:
            if given is not None:
                self._cursor.register("given", loan)
            return interruptibly(statement, self._cursor.interrupt)
        except duckdb.ConnectionException:
            raise self.ended or closed() from None
        except duckdb.OutOfMemoryException:
            hint = "allow more with --memory, or narrow the query"
            raise LimitError("the store ran out of memory or of room to spill", hint=hint) from None
        except (duckdb.OutOfRangeException, duckdb.ConversionException):
            raise LimitError("the query has more than 10^38 solutions", hint="use SELECT DISTINCT") from None
        except (duckdb.IOException, duckdb.FatalException) as error:
            raise disk_error(error) from None
        except duckdb.Error as error:
            if "expression depth limit" in str(error):
                hint = "split the longest query, pattern or rule"
                raise LimitError(
                    "the work needs an SQL statement that nests over 1,000 levels deep", hint=hint
                ) from None
            raise engine_failure("DuckDB", error) from error
        finally:
            loan.table = None

    # Each look-up scans the dictionary. No other process adds to it meanwhile, so absence is remembered too,
    # and the first scan brings along the whole standard vocabulary, which most look-ups are for.

    def _look_up(self, given: pa.Table) -> pa.Table:
        wanted = given["term"].to_pylist()
        if _HAS_VOCABULARY not in self._recent_ids:
            where = f"term IN (SELECT term FROM given) OR starts_with(term, '{VOCABULARY}')"
            found = self._table(f"SELECT term, id FROM terms WHERE {where}", given)
            self._recent_ids.update(zip(found["term"].to_pylist(), found["id"].to_pylist(), strict=True))
            self._recent_ids[_HAS_VOCABULARY] = UNBOUND
        elif all(term.startswith(VOCABULARY) for term in wanted):
            found = pa.table({"term": [], "id": []})
        else:
            found = super()._look_up(given)
        if len(wanted) + len(self._recent_ids) < REMEMBERED_IDS:
            self._recent_ids.update(dict.fromkeys(set(wanted).difference(found["term"].to_pylist()), UNBOUND))
        return found

    def _add_terms(self, given: pa.Table) -> None:
        super()._add_terms(given)
        self._recent_ids.update(zip(given["term"].to_pylist(), given["id"].to_pylist(), strict=True))

    def encode(self, batches: Iterable[Batch]) -> Table:
        self._recent_ids.clear()
        first = self._next_number()
        self._run("CREATE TEMP TABLE staged_terms (id BIGINT, term VARCHAR)")
        self._run("CREATE TEMP TABLE staged_triples (s BIGINT, p BIGINT, o BIGINT)")
        for terms, triples in staged(batches, first):
            self._run("INSERT INTO staged_terms FROM given", terms)
            self._run("INSERT INTO staged_triples FROM given", triples)
        with progress("Indexing"):
            known = "UNION ALL FROM terms SEMI JOIN staged_terms USING (term)" if first > 1 else ""
            self._run(
                f"""CREATE TEMP TABLE renumbered AS
                SELECT staged_terms.id AS old, repeated.id AS new FROM staged_terms JOIN (
                    SELECT term, MIN(id) AS id FROM (FROM staged_terms {known}) GROUP BY term HAVING COUNT(*) > 1
                ) repeated USING (term) WHERE staged_terms.id <> repeated.id"""
            )
            self._run("INSERT INTO terms FROM staged_terms ANTI JOIN renumbered ON id = old")
            self._run("DROP TABLE staged_terms")
            encoded = self._temporary(
                """SELECT COALESCE(a.new, s) AS s, COALESCE(b.new, p) AS p, COALESCE(c.new, o) AS o
                FROM staged_triples LEFT JOIN renumbered a ON a.old = s
                LEFT JOIN renumbered b ON b.old = p LEFT JOIN renumbered c ON c.old = o""",
                ASSERTED,
            )
            self._run("DROP TABLE staged_triples; DROP TABLE renumbered")
        return encoded

    def assert_all(self, triples: Table) -> int:
        # A range of subjects at a time, since finding duplicates takes several times the triples' memory.
        end = self._next_number() * 4
        step = end // ((triples.size or 0) // _PORTION_ROWS + 1) + 1
        with progress("Indexing"):
            return sum(
                self._run(
                    f"""INSERT INTO asserted SELECT s, p, o FROM (SELECT DISTINCT * FROM {triples.name} WHERE {within})
                    ANTI JOIN (FROM asserted WHERE {within}) USING (s, p, o) ORDER BY p"""
                )
                for within in (f"s >= {start} AND s < {start + step}" for start in range(0, end, step))
            )


def disk_error(error: duckdb.Error) -> LimitError:
    cause = str(error).splitlines()[0].rpartition(": ")[2].rstrip('."')
    return LimitError(f"the store cannot use the disk: {cause}", hint="free some space; the store is as it was")

"""The embedded store, on DuckDB: a dictionary of terms, and the triples as ids."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from subsumo.logic.plan import ROUND, TRIPLES, UNBOUND, Condition, Empty, Plan, Table
from subsumo.model.errors import InputError, LimitError
from subsumo.model.terms import KIND_BY_INITIAL, Term
from subsumo.monitor import Outcome, interruptibly, progress
from subsumo.store.sql import condition_sql, stored_columns, to_sql
from subsumo.syntax.rdf.batch import Batch

_INITIALS = pa.array(list(KIND_BY_INITIAL), pa.large_string())
_KINDS = pa.array([kind.value for kind in KIND_BY_INITIAL.values()], pa.int64())
_STAGED_ROWS = 250_000
_REMEMBERED_IDS = 20_000
_PORTION_ROWS = 2_000_000


class Store:
    def __init__(self) -> None:
        spill = Path(tempfile.gettempdir(), f"subsumo-{os.urandom(8).hex()}")  # made only if needed
        self._database = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "preserve_insertion_order": False,
                "temp_directory": str(spill),
            }
        )
        self.close = weakref.finalize(self, _close, self._database, spill)
        self._database.execute("CREATE TABLE terms (id BIGINT, term VARCHAR)").fetchall()
        self._database.execute("CREATE TABLE asserted (s BIGINT, p BIGINT, o BIGINT)").fetchall()
        self._recent_ids: dict[Term, int] = {}
        self._saturations = (f"derived{number}" for number in count())

    def new_saturation(self) -> str:
        """An empty table for derived triples. Each rule set has its own, so that several can be in use at once."""
        name = next(self._saturations)
        with self.session() as session:
            session._run(f"CREATE TABLE {name} (s BIGINT, p BIGINT, o BIGINT, {ROUND} INTEGER)")
        return name

    @contextmanager
    def session(self, saturation: str | None = None) -> Iterator[Session]:
        """A connection for one thread. Its temporary tables end with it.

        There, TRIPLES reads the asserted triples and those of the saturation, and writes to the latter.
        """
        if not self.close.alive:
            raise _closed()
        with self._database.cursor() as connection:
            connection.execute("SET enable_progress_bar = false").fetchall()
            derived = f" UNION ALL FROM {saturation}" if saturation else ""
            connection.execute(f"CREATE TEMP VIEW triples AS SELECT *, 0 AS {ROUND} FROM asserted{derived}").fetchall()
            yield Session(connection, saturation, self._recent_ids)


def _closed() -> InputError:
    return InputError("the knowledge base is closed", hint="read a result before closing its knowledge base")


def _close(database: duckdb.DuckDBPyConnection, spill: Path) -> None:
    database.close()
    shutil.rmtree(spill, ignore_errors=True)


class Session:
    def __init__(
        self, connection: duckdb.DuckDBPyConnection, saturation: str | None, recent_ids: dict[Term, int]
    ) -> None:
        self._connection = connection
        self._recent_ids = recent_ids
        self._in_transaction = False
        self._written = {TRIPLES.name: saturation}
        self._names = (f"work{number}" for number in count())

    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        """Run a statement, which may read the table `given`. Returns the number that it gives, if any."""
        rows = self._guarded(lambda: self._connection.execute(sql).fetchall(), given)
        return int(rows[0][0]) if rows else 0

    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        return self._guarded(lambda: self._connection.sql(sql).to_arrow_table(), given)

    def _guarded(self, statement: Callable[[], Outcome], given: pa.Table | None) -> Outcome:
        try:
            if given is not None:
                self._connection.register("given", given)
            return interruptibly(statement, self._connection.interrupt)
        except duckdb.ConnectionException:
            raise _closed() from None
        except duckdb.OutOfMemoryException:
            raise LimitError("the store ran out of memory and of room to spill", hint="narrow the query") from None
        except (duckdb.OutOfRangeException, duckdb.ConversionException):
            raise LimitError("the query has more than 10^38 solutions", hint="use SELECT DISTINCT") from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._connection.begin()
        self._in_transaction = True
        try:
            yield
        except BaseException:
            self._connection.rollback()
            raise
        finally:
            self._in_transaction = False
        self._connection.commit()

    # Plans

    def materialize(self, plan: Plan) -> Table:
        if isinstance(plan, Table) and plan.size is not None:
            return plan
        name = next(self._names)
        return Table(name, plan.columns, plan.weighted, self._run(f"CREATE TEMP TABLE {name} AS {to_sql(plan)}"))

    def upload(self, columns: Mapping[str, pa.Array | Sequence[int]]) -> Table:
        rows = pa.table({column: pa.array(values, pa.int64()) for column, values in columns.items()})
        return self.keep(rows, Empty(tuple(columns)))

    def keep(self, rows: pa.Table, source: Plan) -> Table:
        """A table of rows that were fetched from `source`."""
        name = next(self._names)
        return Table(name, source.columns, source.weighted, self._run(f"CREATE TEMP TABLE {name} AS FROM given", rows))

    def create(self, columns: tuple[str, ...]) -> Table:
        """An empty temporary table that `insert` fills."""
        name = next(self._names)
        self._run(f"CREATE TEMP TABLE {name} ({', '.join(f'{column} BIGINT' for column in columns)})")
        return Table(name, columns)

    def insert(self, table: Table, plan: Plan) -> int:
        # Triples of one property stay together, so that a scan can skip most of the table.
        rows = f"FROM ({to_sql(plan)}) ORDER BY p, o" if table == TRIPLES else to_sql(plan)
        return self._run(f"INSERT INTO {self._written.get(table.name, table.name)} ({', '.join(plan.columns)}) {rows}")

    def drop(self, table: Table) -> None:
        self._run(f"DROP TABLE {table.name}")

    def sizes(self, plans: Sequence[Plan]) -> list[int]:
        """The number of stored rows of each plan, whatever their weights."""
        counts = ", ".join(f"(SELECT COUNT(*) FROM ({to_sql(plan)}) t)" for plan in plans)
        return [column[0].as_py() for column in self._table(f"SELECT {counts}").columns] if plans else []

    def fetch(self, plan: Plan, limit: int | None = None) -> pa.Table:
        """The rows, or any `limit` of them, sorted by their ids."""
        some = to_sql(plan) if limit is None else f"SELECT * FROM ({to_sql(plan)}) t LIMIT {limit}"
        return self._table(f"SELECT * FROM ({some}) t ORDER BY {', '.join(plan.columns) or stored_columns(plan)[0]}")

    # Terms

    def ids(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of those terms that the dictionary holds."""
        known = {term: self._recent_ids.get(term, UNBOUND) for term in terms}
        if missing := [term for term, id_ in known.items() if id_ == UNBOUND]:
            given = pa.table({"term": pa.array(missing, pa.large_string())})
            found = self._table("SELECT term, id FROM terms SEMI JOIN given USING (term)", given)
            known.update(zip(found["term"].to_pylist(), found["id"].to_pylist(), strict=True))
        ids = {term: id_ for term, id_ in known.items() if id_ != UNBOUND}
        # A look-up scans the dictionary, and queries ask for the same few terms again and again.
        if len(self._recent_ids) + len(ids) <= _REMEMBERED_IDS and not self._in_transaction:
            self._recent_ids.update(ids)
        return ids

    def intern(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of the terms, which are added to the dictionary if need be."""
        wanted = list(dict.fromkeys(terms))
        ids = self.ids(wanted)
        if new := [term for term in wanted if term not in ids]:
            spelled = pa.array(new, pa.large_string())
            numbered = _numbered(spelled, self._next_number())
            self._run("INSERT INTO terms FROM given", pa.table({"id": numbered, "term": spelled}))
            ids.update(zip(new, numbered.to_pylist(), strict=True))
        return ids

    def spell(self, columns: Sequence[pa.Array]) -> list[pa.Array]:
        """The terms for columns of ids, with null for UNBOUND."""
        if not columns:
            return []
        given = pa.table({"id": pc.unique(pa.chunked_array(columns))})
        found = self._table(f"SELECT id, term FROM terms SEMI JOIN given USING (id) WHERE id <> {UNBOUND}", given)
        ids, terms = found["id"].combine_chunks(), found["term"].cast(pa.large_string()).combine_chunks()
        return [terms.take(pc.index_in(column, ids)) for column in columns]

    def dictionary(self, containing: str = "", limit: int | None = None) -> pa.Table:
        """The columns `id` and `term` of the terms that contain some text, in any letter case."""
        where = "WHERE contains(lower(term), (SELECT lower(text) FROM given))" if containing else ""
        sql = f"SELECT id, term FROM terms {where} ORDER BY id {'' if limit is None else f'LIMIT {limit}'}"
        return self._table(sql, pa.table({"text": [containing]}))

    def _next_number(self) -> int:
        return self._run("SELECT COALESCE(MAX(id), 0) // 4 + 1 FROM terms")

    # Triples

    def load(self, batches: Iterable[Batch]) -> None:
        """Assert triples. Ids follow the order of first appearance, so that equal input gives equal output."""
        self._run("CREATE TEMP TABLE staged_terms (id BIGINT, term VARCHAR)")
        self._run("CREATE TEMP TABLE staged_triples (s BIGINT, p BIGINT, o BIGINT)")
        for terms, triples in _staged(batches, self._next_number()):
            self._run("INSERT INTO staged_terms FROM given", terms)
            self._run("INSERT INTO staged_triples FROM given", triples)
        with progress("Indexing"):
            # Each batch numbered its terms on its own; a term's first number becomes its id.
            self._run(
                """CREATE TEMP TABLE renumbered AS
                SELECT staged_terms.id AS old, repeated.id AS new FROM staged_terms JOIN (
                    SELECT term, MIN(id) AS id FROM (FROM terms UNION ALL FROM staged_terms)
                    GROUP BY term HAVING COUNT(*) > 1
                ) repeated USING (term) WHERE staged_terms.id <> repeated.id"""
            )
            self._run("INSERT INTO terms FROM staged_terms ANTI JOIN renumbered ON id = old")
            self._run("DROP TABLE staged_terms")
            size = self._run(
                """CREATE TEMP TABLE encoded AS
                SELECT COALESCE(a.new, s) AS s, COALESCE(b.new, p) AS p, COALESCE(c.new, o) AS o
                FROM staged_triples LEFT JOIN renumbered a ON a.old = s
                LEFT JOIN renumbered b ON b.old = p LEFT JOIN renumbered c ON c.old = o"""
            )
            self._run("DROP TABLE staged_triples; DROP TABLE renumbered")
            # A range of subjects at a time, since finding duplicates takes several times the triples' memory.
            end = self._next_number() * 4
            step = end // (size // _PORTION_ROWS + 1) + 1
            for start in range(0, end, step):
                within = f"s >= {start} AND s < {start + step}"
                self._run(
                    f"""INSERT INTO asserted SELECT s, p, o FROM (SELECT DISTINCT * FROM encoded WHERE {within})
                    ANTI JOIN (FROM asserted WHERE {within}) USING (s, p, o) ORDER BY p"""
                )
            self._run("DROP TABLE encoded")

    def delete(self, table: Table, condition: Condition) -> None:
        self._run(f"DELETE FROM {self._written.get(table.name, table.name)} WHERE {condition_sql(condition)}")

    def retract_all(self) -> None:
        self._run("DELETE FROM asserted")


def _numbered(terms: pa.Array, first: int) -> pa.Array:
    kinds = _KINDS.take(pc.index_in(pc.utf8_slice_codeunits(terms, 0, 1), _INITIALS))
    return pc.add(pa.arange(first * 4, (first + len(terms)) * 4, 4), kinds)


def _staged(batches: Iterable[Batch], number: int) -> Iterator[tuple[pa.Table, pa.Table]]:
    """Terms with provisional ids and the triples over them, in portions worth a statement."""
    terms: list[pa.Table] = []
    triples: list[pa.Table] = []
    for batch in batches:
        ids = _numbered(batch.terms, number)
        number += len(ids)
        terms.append(pa.table({"id": ids, "term": batch.terms}))
        triples.append(pa.table(batch.columns(ids), names=["s", "p", "o"]))
        if sum(map(len, triples)) >= _STAGED_ROWS:
            yield pa.concat_tables(terms), pa.concat_tables(triples)
            terms, triples = [], []
    if triples:
        yield pa.concat_tables(terms), pa.concat_tables(triples)

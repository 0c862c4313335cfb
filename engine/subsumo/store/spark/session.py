"""A session whose tables are lists of Parquet parts."""

from __future__ import annotations

import errno
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.monitor import checkpoint, progress
from subsumo.relational.plan import (
    ASSERTED,
    PAIR,
    QUADS,
    TERMS,
    TRIPLES,
    Condition,
    Distinct,
    Join,
    Plan,
    Project,
    SemiJoin,
    SortKey,
    Table,
    Union,
)
from subsumo.store.cache import Cache
from subsumo.store.catalog import Catalog
from subsumo.store.literals import LITERALS, STORED_LITERALS
from subsumo.store.session import Encoded, Session
from subsumo.store.spark import covers, describing, loading
from subsumo.store.spark.cluster import SparkCluster, Statement
from subsumo.store.spark.dialect import DIALECT
from subsumo.store.spark.folder import Folder
from subsumo.store.spark.parts import DERIVED_COLUMNS, FIXED_TABLES, ParquetPart, Relation, files_of
from subsumo.store.sql import MAX_LIMIT, order_by, stored_columns
from subsumo.syntax.rdf.batch import Batch

_MAX_PARTS = 24
_SCROLLED_ROWS = 1 << 19
_CHUNK_BYTES = 1 << 22


@contextmanager
def on_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"the store cannot use its folder: {error.strerror or error}"
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise LimitError(message, Position(str(folder)), "free some space; the store is as it was") from None
        raise InputError(message, Position(str(folder)), "check the path; readers also write there") from None


class FolderSession(Session):
    dialect = DIALECT
    has_quick_look_ups = False
    has_recursive_queries = False

    def __init__(
        self, cluster: SparkCluster, folder: Folder, catalog: Catalog, tables: Mapping[str, Relation], cache: Cache
    ) -> None:
        super().__init__(catalog, cache)
        self._cluster = cluster
        self._folder = folder
        self._tables = dict(tables)
        self._own_paths: set[Path] = set()
        self._shared_terms = tables[TERMS.name]  # without those that end with the session

    def hand_over(self) -> dict[str, Relation]:
        """The tables that outlast the session."""
        names = (*FIXED_TABLES, *(stored.table for stored in self.catalog.saturations))
        self._own_paths -= {part.path for name in names for part in self._tables[name].parts}
        return {name: self._tables[name] for name in names}

    def disown(self) -> None:
        """Leave the session's files alone from now on."""
        self._own_paths.clear()

    def close(self) -> None:
        self._delete(list(self._own_paths))

    # Statements

    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        return int(self._table(sql, given)[0][0].as_py())

    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        with self._bound(sql, given) as statement:
            return self._cluster.collect(statement)

    def _write(self, sql: str, given: pa.Table | None = None, **tables: Relation) -> ParquetPart:
        with self._bound(sql, given, **tables) as statement:
            return self._cluster.write(statement, self._new_path())

    @contextmanager
    def _bound(self, sql: str, given: pa.Table | None, **more: Relation) -> Iterator[Statement]:
        """The statement with the tables that it names. All its words are generated, so each is a table's or not."""
        if self.ended:
            raise self.ended
        words = Counter(re.findall(r"\w+", sql))
        parameters = {f"t{number}_": text for number, text in self.writer.parameters(sql).items()}
        with on_disk(self._folder.path):
            tables, passing = {**self._tables, **more}, []
            if given is not None and "given" in words:
                passing.append(self._new_path())
                tables["given"] = Relation.of(ParquetPart.of(given, passing[0]))
            try:
                yield Statement(sql, {name: tables[name] for name in words if name in tables}, words, parameters)
            except LimitError as error:
                raise self.ended or error from None
            finally:
                self._delete(passing)

    def _new_path(self) -> Path:
        self._own_paths.add(path := self._folder.new_path())
        return path

    def _delete(self, paths: Iterable[Path]) -> None:
        for path in self._own_paths.intersection(paths):
            self._own_paths.remove(path)
            shutil.rmtree(path, ignore_errors=True)

    # Tables

    def _create_saturation(self, name: str) -> None:
        self._tables[name] = Relation(DERIVED_COLUMNS)

    def drop_saturation(self, name: str) -> None:
        self.use(None)
        self.drop(Table(name, TRIPLES.columns))

    def _temporary(self, sql: str, shape: Plan, given: pa.Table | None = None) -> Table:
        return self._named(self._write(sql, given), shape)

    def keep(self, rows: pa.Table, source: Plan) -> Table:
        with on_disk(self._folder.path):
            return self._named(ParquetPart.of(rows, self._new_path()), source)

    def _named(self, part: ParquetPart, shape: Plan) -> Table:
        self._tables[name := next(self._names)] = Relation.of(part)
        return Table(name, shape.columns, shape.weighted, part.rows)

    def create(self, columns: tuple[str, ...]) -> Table:
        self._tables[name := next(self._names)] = Relation(tuple((column, "BIGINT") for column in columns))
        return Table(name, columns)

    def insert(self, table: Table, plan: Plan) -> int:
        name = self._target(table)
        typed = ", ".join(f"CAST({column} AS {type_}) AS {column}" for column, type_ in self._tables[name].columns)
        return self._append(name, self._write(f"SELECT {typed} FROM ({self.sql(plan)}) t{self._order(name)}"))

    def _order(self, name: str) -> str:
        # Within each task only: a scan skips most row groups, and yet no property belongs to one task.
        return " SORT BY p, o" if {"p", "o"} <= dict(self._tables[name].columns).keys() else ""

    def _append(self, name: str, part: ParquetPart) -> int:
        table = self._tables[name] = self._tables[name].plus(part)
        if len(table.parts) > _MAX_PARTS:
            parts = sorted(table.parts, key=lambda part: -part.rows)
            large, small = (Relation(table.columns, tuple(some)) for some in (parts[:4], parts[4:]))
            self._tables[name] = large.plus(self._write(f"SELECT * FROM small{self._order(name)}", small=small))
            self._delete(part.path for part in small.parts)
        return part.rows

    def delete(self, table: Table, condition: Condition) -> None:
        self._retain(self._target(table), f"NOT ({self.writer.expression(condition)})")

    def subtract(self, table: Table, rows: Plan) -> None:
        if not (isinstance(rows, Table) and rows.size == 0):
            agree = " AND ".join(f"t.{column} = u.{column}" for column in rows.columns) or "1 = 1"
            self._retain(self._target(table), f"NOT EXISTS (SELECT 1 FROM ({self.sql(rows)}) u WHERE {agree})")

    def _retain(self, name: str, condition: str) -> None:
        if (old := self._tables[name]).parts:
            rest = self._write(f"SELECT * FROM {name} t WHERE {condition}{self._order(name)}")
            self._tables[name] = Relation(old.columns).plus(rest)
            self._delete(part.path for part in old.parts)

    def drop(self, table: Table) -> None:
        self._delete(part.path for part in self._tables.pop(table.name).parts)

    # Plans

    def closure(self, seeds: Plan, edges: Plan) -> Table:
        """Semi-naively, with a job for each step: Spark's recursive queries keep duplicates, so a cycle never ends."""
        steps = Project(self.materialize(edges), (("via", "origin"), ("goal", "goal")))
        reached, frontier = self.create(PAIR), self.materialize(Distinct(seeds, PAIR))
        while frontier.size:
            further = Join((Project(frontier, (("origin", "origin"), ("via", "goal"))), steps))
            new = self.materialize(SemiJoin(Distinct(further, PAIR), Union((reached, frontier)), negated=True))
            self._append(reached.name, *self._tables.pop(frontier.name).parts)
            frontier = new
        return Table(reached.name, PAIR, size=self._tables[reached.name].rows)

    def _count(self, plans: Sequence[Plan]) -> list[int]:
        tables = {i: plan.name for i, plan in enumerate(plans) if isinstance(plan, Table)}
        known = {i: self._tables[name].rows for i, name in tables.items() if name not in self.writer.views}
        # A union is one job, where each subquery would be its own.
        unknown = {i: self.sql(plan) for i, plan in enumerate(plans) if i not in known}
        if counts := [f"SELECT {i} AS i, COUNT(*) AS c FROM ({sql}) t" for i, sql in unknown.items()]:
            known.update(zip(*self._table(" UNION ALL ".join(counts)).to_pydict().values(), strict=True))
        return [known[index] for index in range(len(plans))]

    def fetch(self, plan: Plan, limit: int | None = None) -> pa.Table:
        # Spark would run the plan twice to sort it.
        rows = self._table(self._some(plan, limit))
        return rows.sort_by([(column, "ascending") for column in plan.columns or stored_columns(plan)])

    def scroll(self, plan: Plan, most: int) -> Iterator[pa.Table] | None:
        is_large = self.has_more(plan, min(most, MAX_LIMIT - 1))
        return None if is_large else self._sorted(plan, tuple(map(SortKey, plan.columns)))

    def _sorted(self, plan: Plan, order: tuple[SortKey, ...]) -> Iterator[pa.Table]:
        part = self._write(f"SELECT * FROM ({self.sql(plan)}) t {order_by(order)}")
        for path in files_of(part.path):
            with pq.ParquetFile(path) as file:
                for rows in file.iter_batches(_SCROLLED_ROWS):
                    yield pa.table(rows.columns, names=rows.column_names)
                    if self.ended:
                        raise self.ended
        self._delete([part.path])

    # Values

    def _all_literals(self) -> Plan:
        """What a reader describes stays in its process's work folder, for the later sessions on this state."""
        lacking = self.remembered("literals", self._undescribed)
        if not lacking.rows:
            return LITERALS
        self._own_paths.discard(lacking.path)
        self._tables[name := next(self._names)] = self._tables[STORED_LITERALS.name].plus(lacking)
        return Project(Table(name, STORED_LITERALS.columns), LITERALS.outputs)

    def complete_literals(self) -> None:
        self._append(STORED_LITERALS.name, self._undescribed())

    def _undescribed(self) -> ParquetPart:
        terms = self._tables[TERMS.name] if self.is_writer else self._shared_terms
        with on_disk(self._folder.path):
            return describing.describe(self._cluster, terms, self._tables[STORED_LITERALS.name], self._new_path())

    def _create_format_2_tables(self) -> None:
        """A table without parts needs no files."""

    # Terms and triples

    def _keep_own_terms(self) -> None:
        """The list of the dictionary's parts is already this session's own."""

    def _add_terms(self, given: pa.Table) -> None:
        with on_disk(self._folder.path):
            self._append(TERMS.name, ParquetPart.of(given, self._new_path()))

    def _next_number(self) -> int:
        return super()._next_number() if self._tables[TERMS.name].parts else 1

    def encode(self, batches: Iterable[Batch]) -> Encoded:
        with on_disk(self._folder.path):
            staging = loading.Staging(self._cluster, self._new_path())
            staging.read(batches)
            tables = staging.tables(self._next_number())
        with progress("Indexing"):
            tables["resolved"] = Relation.of(resolved := self._write(loading.RESOLVED, None, **tables))
            self._append(TERMS.name, self._write(loading.NEW_TERMS, None, **tables))
            triples, quads = self._named(self._write(loading.encoded("staged_triples"), None, **tables), ASSERTED), None
            if tables["staged_quads"].rows:
                quads = self._named(self._write(loading.encoded("staged_quads"), None, **tables), QUADS)
        self._delete([staging.path, resolved.path])
        return Encoded(triples, quads)

    def assert_all(self, triples: Table) -> int:
        with progress("Indexing"):
            return self.insert(ASSERTED, SemiJoin(Distinct(triples, ASSERTED.columns), ASSERTED, negated=True))

    def cover_lines(self, graphs: Sequence[Table], size: int) -> Iterator[bytes]:
        names = [graph.name for graph in graphs]
        grid = Relation.of(self._write(covers.grid(names)))
        spelled = Relation.of(self._write(covers.spelled(names[0]), grid=grid))
        with self._bound(covers.lines(names), None, grid=grid, spelled=spelled) as statement:
            spread = covers.spread(size + sum(table.rows for table in statement.tables.values()))
            files = self._cluster.write_lines(statement, self._new_path(), spread)
        for path in files:
            with path.open("rb") as file:
                while chunk := file.read(_CHUNK_BYTES):
                    checkpoint()
                    yield chunk
            path.unlink()

"""The part of a session that runs plans, in standard SQL."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

import pyarrow as pa

from subsumo.model.errors import InputError
from subsumo.relational.plan import (
    ASSERTED,
    QUADS,
    TRIPLES,
    WEIGHT,
    Closure,
    Compare,
    Condition,
    Count,
    Empty,
    Extent,
    Numbered,
    Plan,
    Project,
    SortKey,
    Table,
    Values,
    select,
)
from subsumo.store.cache import REMEMBERED_FACTS, Cache
from subsumo.store.catalog import Catalog
from subsumo.store.dialect import Dialect
from subsumo.store.sql import SqlWriter, order_by

_COUNTS_AT_ONCE = 100  # engines limit a statement: DuckDB its depth, and PostgreSQL a select list to 1,664 entries
_SORTED_ROWS = 1 << 17  # Their keys may be long texts, so these are fewer than in a range of ids.
_SMALL_ROWS = 256

Fact = TypeVar("Fact")


class PlanRunner(ABC):
    dialect: Dialect
    has_recursive_queries = True  # whether `closure` is one statement, and not one for each step

    def __init__(self, catalog: Catalog, cache: Cache) -> None:
        self.catalog = catalog
        self.is_writer = False
        self.ended: InputError | None = None  # set by the store, and raised by any further statement
        self.writer = SqlWriter(self.dialect, self._extent)
        self.steps: list[tuple[Table, Plan]] | None = None  # a list here gets each plan that is materialized
        self._cache = cache
        self._saturation: str | None = None
        self._written: dict[str, str] = {}  # the table that takes what is written to a view
        self._names = (f"work{number}" for number in count())

    @abstractmethod
    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        """Run a statement, which may read the table `given`. Returns the number that it gives or of rows it wrote."""

    @abstractmethod
    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        """The rows of a query, which may read the table `given`."""

    def _small_table(self, sql: str) -> pa.Table:
        """As `_table`, for a query that is known to give few rows."""
        return self._table(sql)

    @abstractmethod
    def _extent(self, extent: Extent) -> Plan:
        """The plan that reads an extent from this store's tables."""

    def sql(self, plan: Plan) -> str:
        return self.writer.query(plan)

    def materialize(self, plan: Plan) -> Table:
        if isinstance(plan, Table) and plan.size is not None:
            return plan
        table = self._temporary(self.sql(plan), plan)
        if self.steps is not None:
            self.steps.append((table, plan))
        return table

    def closure(self, seeds: Plan, edges: Plan) -> Table:
        """Run a `Closure`."""
        return self.materialize(Closure(seeds, self.materialize(edges)))

    def upload(self, columns: Mapping[str, pa.Array | Sequence[int]]) -> Table:
        rows = pa.table({column: pa.array(values, pa.int64()) for column, values in columns.items()})
        return self.keep(rows, Empty(tuple(columns)))

    def keep(self, rows: pa.Table, source: Plan) -> Table:
        """A table of rows that were fetched from `source`."""
        return self._temporary("SELECT * FROM given", source, rows)

    def _temporary(self, sql: str, shape: Plan, given: pa.Table | None = None) -> Table:
        name = next(self._names)
        return Table(name, shape.columns, shape.weighted, self._run(f"CREATE TEMP TABLE {name} AS {sql}", given))

    def create(self, columns: tuple[str, ...]) -> Table:
        """An empty temporary table that `insert` fills."""
        name = next(self._names)
        self._run(f"CREATE TEMP TABLE {name} ({', '.join(f'{column} BIGINT' for column in columns)})")
        return Table(name, columns)

    def insert(self, table: Table, plan: Plan) -> int:
        # Triples of one property stay together, so that a scan can skip most of the table.
        order = {TRIPLES: " ORDER BY p, o", ASSERTED: " ORDER BY p", QUADS: " ORDER BY p, g"}.get(table, "")
        columns = ", ".join(plan.columns)
        return self._run(f"INSERT INTO {self._target(table)} ({columns}) SELECT * FROM ({self.sql(plan)}) t{order}")

    def delete(self, table: Table, condition: Condition) -> None:
        self._run(f"DELETE FROM {self._target(table)} WHERE {self.writer.expression(condition)}")

    def subtract(self, table: Table, rows: Plan) -> None:
        """Delete the rows that agree with one of `rows` on all the columns of that."""
        target = self._target(table)
        agree = " AND ".join(f"{target}.{column} = u.{column}" for column in rows.columns) or "1 = 1"
        self._run(f"DELETE FROM {target} WHERE EXISTS (SELECT 1 FROM ({self.sql(rows)}) u WHERE {agree})")

    def drop(self, table: Table) -> None:
        self._run(f"DROP TABLE {table.name}")

    def _target(self, table: Table) -> str:
        return self._written.get(table.name, table.name)

    def sizes(self, plans: Sequence[Plan]) -> list[int]:
        """The number of stored rows of each plan, whatever their weights."""
        known = list(map(self._known_size, plans))
        unknown = [plan for plan, size in zip(plans, known, strict=True) if size is None]
        starts = range(0, len(unknown), _COUNTS_AT_ONCE)
        counted = (size for start in starts for size in self._count(unknown[start : start + _COUNTS_AT_ONCE]))
        return [next(counted) if size is None else size for size in known]

    def _known_size(self, plan: Plan) -> int | None:
        match plan:
            case Table(size=size):
                return size
            case Values(_, rows):
                return len(rows)
            case Project(Extent() as extent):
                return self._known_size(self._extent(extent))
        return 0 if isinstance(plan, Empty) else None

    def _count(self, plans: Sequence[Plan]) -> list[int]:
        counts = ", ".join(f"(SELECT COUNT(*) FROM ({self.sql(plan)}) t) AS c{i}" for i, plan in enumerate(plans))
        return [column[0].as_py() for column in self._small_table(f"SELECT {counts}").columns]

    def total_weight(self, plan: Plan) -> int:
        """The number of rows, each as often as its weight says."""
        return int(sum(self.fetch(Count(plan, ()))[WEIGHT].to_pylist()))

    def has_more(self, plan: Plan, rows: int) -> bool:
        """Whether the plan has over so many stored rows. The engine stops counting there."""
        return self._run(f"SELECT COUNT(*) FROM (SELECT 1 FROM ({self.sql(plan)}) t LIMIT {rows + 1}) t") > rows

    def remembered(self, key: Hashable, compute: Callable[[], Fact]) -> Fact:
        """Compute a fact about TRIPLES once for all the sessions that read this state and saturation."""
        facts, key = self._cache.facts, (self._saturation, key)
        fact: Any = compute() if self.is_writer or key not in facts else facts[key]
        if not self.is_writer and len(facts) < REMEMBERED_FACTS:
            facts[key] = fact
        return fact  # type: ignore[no-any-return]

    def fetch(self, plan: Plan, limit: int | None = None) -> pa.Table:
        """The rows, or any `limit` of them, sorted by their ids."""
        return self._some_in_order(plan, list(map(SortKey, plan.columns)), limit)

    def _some_in_order(self, plan: Plan, order: Sequence[SortKey], limit: int | None) -> pa.Table:
        return self._table(f"SELECT * FROM ({self._some(plan, limit)}) t {order_by(order)}")

    def _some(self, plan: Plan, limit: int | None) -> str:
        return self.sql(plan) if limit is None else self.writer.first(plan, (), limit)

    def scroll(self, plan: Plan, most: int) -> Iterator[pa.Table] | None:
        """Stream the rows in the order of their ids. Return None if there are over `most`, or there is no cursor."""
        return None

    def sort(self, plan: Plan, order: Sequence[SortKey], limit: int | None = None) -> Iterator[pa.Table]:
        """Stream the rows in order: all, or at least the first `limit`."""
        if limit is not None and limit <= _SORTED_ROWS:
            yield (self._small_table if limit <= _SMALL_ROWS else self._table)(self.writer.first(plan, order, limit))
            return
        rows = self._some_in_order(plan, order, _SORTED_ROWS + 1)
        if len(rows) <= _SORTED_ROWS:
            yield rows
        else:
            del rows
            yield from self._sorted(plan, tuple(order))

    def _sorted(self, plan: Plan, order: tuple[SortKey, ...]) -> Iterator[pa.Table]:
        """A table can spill to disk, and other statements can run while it is read."""
        table = self._temporary(self.sql(placed := Numbered(plan, order, "place")), placed)
        for start in range(0, table.size or 0, _SORTED_ROWS):
            some = select(table, Compare("place", ">", start), Compare("place", "<=", start + _SORTED_ROWS))
            yield self._table(f"{self.sql(some)} ORDER BY place").drop_columns("place")
        self.drop(table)

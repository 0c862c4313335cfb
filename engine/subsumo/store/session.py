"""What the rest of the engine asks of a store, with the standard SQL for it. Each engine adds its dialect.

A store holds `terms (id, term)`, `literals`, `asserted (s, p, o)`, and a table `derivedN (s, p, o, round)` for each
saturation. The last two bits of an id tell the term's kind.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.errors import InputError
from subsumo.model.terms import Kind, Term
from subsumo.relational.plan import (
    ASSERTED,
    ROUND,
    TERMS,
    TRIPLES,
    UNBOUND,
    Closure,
    Compare,
    Condition,
    Empty,
    Extent,
    Numbered,
    Plan,
    Project,
    SemiJoin,
    SortKey,
    Table,
    Union,
    Values,
    project,
    select,
)
from subsumo.relational.scalars import apply
from subsumo.store.cache import REMEMBERED_FACTS, REMEMBERED_IDS, Cache
from subsumo.store.catalog import FORMAT, Catalog, format_2_tables
from subsumo.store.dialect import Dialect
from subsumo.store.literals import COLUMN, LITERALS, STORED_LITERALS, extent_plan, literal_rows
from subsumo.store.sql import SqlWriter, order_by
from subsumo.store.staging import numbered
from subsumo.syntax.rdf.batch import Batch

VOCABULARY = "<http://www.w3.org/"
_COUNTS_AT_ONCE = 100  # engines limit a statement: DuckDB its depth, and PostgreSQL a select list to 1,664 entries
_SORTED_ROWS = 1 << 17  # Their keys may be long texts, so these are fewer than in a range of ids.
_LISTED_IDS = 50
_AROUND_ROWS = 1024
_DESCRIBED_IDS = 1 << 21
_FIRST_OWN_NUMBER = 1 << 48  # beyond any stored term

Fact = TypeVar("Fact")


class Session(ABC):
    """A connection for one thread, which sees one state of the store. Its temporary tables end with it."""

    dialect: Dialect
    has_quick_look_ups = True  # whether a statement that finds a few triples costs less than a join of all
    _stored_terms: str  # the dictionary's full name, which no temporary view hides

    def __init__(self, catalog: Catalog, cache: Cache) -> None:
        self.catalog = catalog
        self.is_writer = False
        self.ended: InputError | None = None  # set by the store, and raised by any further statement
        self.writer = SqlWriter(self.dialect, self._extent)
        self.steps: list[tuple[Table, Plan]] | None = None  # a list here gets each plan that is materialized
        self._cache = cache
        self._saturation: str | None = None
        self._literals: Plan | None = None
        self._stars: dict[Hashable, list[tuple[int, ...]] | None] = {}
        self._written: dict[str, str] = {}  # the table that takes what is written to a view
        self._own_number = _FIRST_OWN_NUMBER
        self._names = (f"work{number}" for number in count())

    @abstractmethod
    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        """Run a statement, which may read the table `given`. Returns the number that it gives or of rows it wrote."""

    @abstractmethod
    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        """The rows of a query, which may read the table `given`."""

    @abstractmethod
    def encode(self, batches: Iterable[Batch]) -> Table:
        """A table `(s, p, o)` of the triples, perhaps with duplicates. Their terms join the dictionary."""

    # Saturations

    def use(self, saturation: str | None) -> None:
        """Let TRIPLES read the asserted triples and those of a saturation's table, and write to the latter."""
        derived = f" UNION ALL SELECT s, p, o, {ROUND} FROM {saturation}" if saturation else ""
        self.writer.views[TRIPLES.name] = f"SELECT s, p, o, 0 AS {ROUND} FROM asserted{derived}"
        self._saturation = saturation
        self._written[TRIPLES.name] = saturation or TRIPLES.name

    def new_saturation(self) -> str:
        """An empty table for derived triples, now in use. Each rule set has its own."""
        name = f"derived{self.catalog.tables_made}"
        self.catalog.tables_made += 1
        self._create_saturation(name)
        self.use(name)
        return name

    def _create_saturation(self, name: str) -> None:
        self._run(f"CREATE TABLE {name} (s BIGINT, p BIGINT, o BIGINT, {ROUND} INTEGER)")

    def drop_saturation(self, name: str) -> None:
        self.use(None)
        self._run(f"DROP TABLE {name}")

    # Plans

    def sql(self, plan: Plan) -> str:
        return self.writer.query(plan)

    def _extent(self, extent: Extent) -> Plan:
        return extent_plan(extent, self.literals()) if extent.fields else extent_plan(extent)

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
        order = {TRIPLES: " ORDER BY p, o", ASSERTED: " ORDER BY p"}.get(table, "")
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
        return [column[0].as_py() for column in self._table(f"SELECT {counts}").columns]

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
        return self.sql(plan) if limit is None else f"SELECT * FROM ({self.sql(plan)}) t LIMIT {limit}"

    def scroll(self, plan: Plan, most: int) -> Iterator[pa.Table] | None:
        """Stream the rows in the order of their ids. Return None if there are over `most`, or there is no cursor."""
        return None

    def sort(self, plan: Plan, order: Sequence[SortKey], limit: int | None = None) -> Iterator[pa.Table]:
        """Stream the rows in order: all, or at least the first `limit`."""
        if limit is not None and limit <= _SORTED_ROWS:
            yield self._table(f"SELECT * FROM ({self.sql(plan)}) t {order_by(order)} LIMIT {limit}")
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

    # Terms

    def ids(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of those terms that the dictionary holds."""
        known = {term: self._cache.ids.get(term) for term in terms}
        if missing := [term for term, id_ in known.items() if id_ is None]:
            known.update(dict.fromkeys(missing, UNBOUND) | self._look_up(missing))
        # A look-up may scan the dictionary, and queries ask for the same few terms again and again.
        ids = {term: id_ for term, id_ in known.items() if id_}
        if len(self._cache.ids) + len(ids) <= REMEMBERED_IDS:
            self._cache.ids.update(ids)
        return ids

    def _look_up(self, terms: Sequence[Term]) -> dict[Term, int]:
        given = pa.table({"term": pa.array(terms, pa.large_string())})
        found = self._table("SELECT term, id FROM terms WHERE term IN (SELECT term FROM given)", given)
        return dict(zip(found["term"].to_pylist(), found["id"].to_pylist(), strict=True))

    def intern(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of the terms, which join the dictionary if need be: for a reader, only until its session ends."""
        wanted = list(dict.fromkeys(terms))
        ids = self.ids(wanted)
        if new := [term for term in wanted if term not in ids]:
            spelled = pa.array(new, pa.large_string())
            first = self._next_number() if self.is_writer else self._own_numbers(len(new))
            new_ids = numbered(spelled, first)
            self._add_terms(pa.table({"id": new_ids, "term": spelled}))
            ids.update(zip(new, new_ids.to_pylist(), strict=True))
        return ids

    @property
    def _has_own_terms(self) -> bool:
        return self._own_number > _FIRST_OWN_NUMBER

    def _own_numbers(self, amount: int) -> int:
        if not self._has_own_terms:
            self._cache = Cache(dict(self._cache.ids), self._cache.facts)
            self._keep_own_terms()
        self._own_number += amount
        return self._own_number - amount

    def _keep_own_terms(self) -> None:
        self._run("CREATE TEMP TABLE own_terms (id BIGINT, term VARCHAR)")
        self._run(f"CREATE TEMP VIEW terms AS SELECT id, term FROM {self._stored_terms} UNION ALL TABLE own_terms")
        self._written[TERMS.name] = "own_terms"

    def _add_terms(self, given: pa.Table) -> None:
        self._run(f"INSERT INTO {self._target(TERMS)} (id, term) SELECT id, term FROM given", given)

    def _next_number(self) -> int:
        return self._run("SELECT COALESCE(MAX(id), 0) FROM terms") // 4 + 1

    def forget(self, ids: Plan) -> None:
        """Take terms out of the dictionary, by a column `id`."""
        self.subtract(TERMS, ids)
        self.subtract(STORED_LITERALS, ids)
        self._cache.ids.clear()

    def decode(self, columns: Sequence[pa.Array]) -> list[pa.Array]:
        """Turn columns of ids into terms, with null for UNBOUND."""
        if not columns:
            return []
        found = self._entries(pc.unique(pa.chunked_array(columns)))
        ids, terms = found["id"].combine_chunks(), found["term"].cast(pa.large_string()).combine_chunks()
        return [terms.take(pc.index_in(column, ids)) for column in columns]

    def terms(self, ids: Collection[int]) -> dict[int, Term]:
        """The terms with these ids. For a few, this is quicker than `decode`."""
        found = self._entries(pa.array(list(ids), pa.int64())).to_pydict() if ids else {"id": [], "term": []}
        return dict(zip(found["id"], found["term"], strict=True))

    def _entries(self, ids: pa.Array) -> pa.Table:
        if 0 < len(ids) <= _LISTED_IDS:
            return self._table(f"SELECT id, term FROM terms WHERE id IN ({', '.join(map(str, ids.to_pylist()))})")
        return self._table("SELECT id, term FROM terms WHERE id IN (SELECT id FROM given)", pa.table({"id": ids}))

    def dictionary(self, containing: str = "", limit: int | None = None) -> pa.Table:
        """The columns `id` and `term` of the terms that contain some text, in any letter case."""
        where = "WHERE position((SELECT lower(text) FROM given) IN lower(term)) > 0" if containing else ""
        sql = f"SELECT id, term FROM terms {where} ORDER BY id {'' if limit is None else f'LIMIT {limit}'}"
        return self._table(sql, pa.table({"text": [containing]}))

    def vocabulary(self) -> pa.Table:
        """The columns `id` and `term` of the IRIs under the W3C's host, among them all reserved ones."""
        return self._table(f"SELECT id, term FROM terms WHERE term LIKE '{VOCABULARY}%' ORDER BY id")

    # Values

    def literals(self) -> Plan:
        """The rows of store/literals.py for all the literals in the dictionary."""
        if self._literals is None:
            self._literals = self._all_literals()
        return self._literals

    def _all_literals(self) -> Plan:
        """A reader cannot add the rows that the store lacks: all in format 1, and those of its own rules' terms."""
        is_stored = self.catalog.format >= 2
        lacking = self.remembered("literals", lambda: list(self._described(self._last_described() if is_stored else 0)))
        parts: list[Plan] = [LITERALS] if is_stored else []
        if lacking:
            parts.append(self.keep_literals(pa.concat_tables(lacking)))
        return Union(tuple(parts)) if parts else Empty(LITERALS.columns)

    def keep_literals(self, rows: pa.Table) -> Table:
        """A temporary table like LITERALS."""
        return self.keep(rows.rename_columns(COLUMN), Empty(LITERALS.columns))

    def complete_literals(self) -> None:
        """Describe the literals that joined the dictionary. New terms always get ids beyond all others."""
        for rows in self._described(self._last_described()):
            self._add_literals(rows)

    def _last_described(self) -> int:
        return self._run(f"SELECT COALESCE(MAX(id), 0) FROM {STORED_LITERALS.name}")

    def _described(self, after: int) -> Iterator[pa.Table]:
        """The rows for the literals with later ids, except for those that end with this session."""
        own = f" AND id < {_FIRST_OWN_NUMBER * 4}" if self._has_own_terms else ""
        literals = f"FROM terms WHERE (id & 3) = {Kind.LITERAL.value}{own} AND id >"
        while first := self._run(f"SELECT COALESCE(MIN(id), 0) {literals} {after}"):
            after = first + _DESCRIBED_IDS
            yield literal_rows(self._table(f"SELECT id, term {literals}= {first} AND id <= {after}"))

    def _add_literals(self, rows: pa.Table) -> None:
        self._run(f"INSERT INTO {self._target(STORED_LITERALS)} SELECT * FROM given ORDER BY id", rows)

    def migrate(self) -> None:
        """Bring an older store to the present format. It is part of the change that this session makes."""
        if self.catalog.format < 2:
            self._create_format_2_tables()
        self.catalog.format = FORMAT

    def _create_format_2_tables(self) -> None:
        self._run(format_2_tables(self.dialect))

    # Triples

    def around(self, end: str, ids: Collection[int], property_: int | None, most: int) -> list[tuple[int, ...]] | None:
        """The triples whose `end`, "s" or "o", is one of the ids, if there are `most` at most."""

        def some(limit: int, *conditions: Condition) -> list[tuple[int, ...]] | None:
            triples = project(select(TRIPLES, apply("IN", end, *ids), *conditions), "spo")
            rows = self._table(f"{self.sql(triples)} LIMIT {limit + 1}")
            return list(zip(*rows.to_pydict().values(), strict=True)) if len(rows) <= limit else None

        # One statement serves all the triple patterns of a star.
        if end == "s" and not self.is_writer and (key := (self._saturation, frozenset(ids))) not in self._stars:
            self._stars[key] = some(_AROUND_ROWS)
        if end == "s" and (star := self._stars.get((self._saturation, frozenset(ids)))) is not None:
            found = [triple for triple in star if property_ in (None, triple[1])]
            return found if len(found) <= most else None
        conditions = [] if property_ is None else [Compare("p", "=", property_)]
        # Queries name the same large classes again and again.
        crowded: set[Hashable] = self.remembered("crowded", set)
        if (first := (end, min(ids), property_, most)) in crowded:
            return None
        if (triples := some(most, *conditions)) is None and len(ids) == 1:
            crowded.add(first)
        return triples

    def assert_all(self, triples: Table) -> int:
        """Assert what `encode` gave, without regard to any saturation. Returns the number of new triples."""
        distinct = self._temporary(f"SELECT DISTINCT s, p, o FROM {triples.name}", triples)
        added = self.insert(ASSERTED, SemiJoin(distinct, ASSERTED, negated=True))
        self.drop(distinct)
        return added

    def load(self, batches: Iterable[Batch]) -> None:
        self.assert_all(triples := self.encode(batches))
        self.drop(triples)

    def cover_lines(self, graphs: Sequence[Table], size: int) -> Iterable[bytes] | None:
        """The graphs' cover, of `size` triples, as N-Triples. None if the engine leaves the labelling to the caller."""
        return None

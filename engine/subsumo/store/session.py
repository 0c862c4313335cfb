"""What the rest of the engine asks of a store, with the standard SQL for it. Each engine adds its dialect.

A store holds `terms (id, term)`, `asserted (s, p, o)`, and a table `derivedN (s, p, o, round)` for each
saturation. The last two bits of an id tell the term's kind.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.errors import InputError
from subsumo.model.terms import KIND_BY_INITIAL, Term
from subsumo.relational.plan import (
    ASSERTED,
    ROUND,
    TERMS,
    TRIPLES,
    UNBOUND,
    Condition,
    Empty,
    Plan,
    SemiJoin,
    Table,
)
from subsumo.store.catalog import Catalog
from subsumo.store.sql import condition_sql, stored_columns, to_sql
from subsumo.syntax.rdf.batch import Batch

_INITIALS = pa.array(list(KIND_BY_INITIAL), pa.large_string())
_KINDS = pa.array([kind.value for kind in KIND_BY_INITIAL.values()], pa.int64())
REMEMBERED_IDS = 20_000
VOCABULARY = "<http://www.w3.org/"
_COUNTS_AT_ONCE = 100  # engines limit a statement: DuckDB its depth, and PostgreSQL a select list to 1,664 entries
_STAGED_ROWS = 250_000
_FIRST_OWN_NUMBER = 1 << 48  # beyond any stored term


class Session(ABC):
    """A connection for one thread, which sees one state of the store. Its temporary tables end with it."""

    _stored_terms: str  # the dictionary's full name, which no temporary view hides

    def __init__(self, catalog: Catalog, recent_ids: dict[Term, int]) -> None:
        self.catalog = catalog
        self.is_writer = False
        self.ended: InputError | None = None  # set by the store, and raised by any further statement
        self._recent_ids = recent_ids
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
        self._run(f"CREATE OR REPLACE TEMP VIEW triples AS SELECT s, p, o, 0 AS {ROUND} FROM asserted{derived}")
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

    def materialize(self, plan: Plan) -> Table:
        if isinstance(plan, Table) and plan.size is not None:
            return plan
        return self._temporary(to_sql(plan), plan)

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
        return self._run(f"INSERT INTO {self._target(table)} ({columns}) SELECT * FROM ({to_sql(plan)}) t{order}")

    def delete(self, table: Table, condition: Condition) -> None:
        self._run(f"DELETE FROM {self._target(table)} WHERE {condition_sql(condition)}")

    def subtract(self, table: Table, rows: Plan) -> None:
        """Delete the rows that agree with one of `rows` on all the columns of that."""
        target = self._target(table)
        agree = " AND ".join(f"{target}.{column} = u.{column}" for column in rows.columns) or "1 = 1"
        self._run(f"DELETE FROM {target} WHERE EXISTS (SELECT 1 FROM ({to_sql(rows)}) u WHERE {agree})")

    def drop(self, table: Table) -> None:
        self._run(f"DROP TABLE {table.name}")

    def _target(self, table: Table) -> str:
        return self._written.get(table.name, table.name)

    def sizes(self, plans: Sequence[Plan]) -> list[int]:
        """The number of stored rows of each plan, whatever their weights."""
        if len(plans) > _COUNTS_AT_ONCE:
            return self.sizes(plans[:_COUNTS_AT_ONCE]) + self.sizes(plans[_COUNTS_AT_ONCE:])
        counts = ", ".join(f"(SELECT COUNT(*) FROM ({to_sql(plan)}) t) AS c{i}" for i, plan in enumerate(plans))
        return [column[0].as_py() for column in self._table(f"SELECT {counts}").columns] if plans else []

    def fetch(self, plan: Plan, limit: int | None = None) -> pa.Table:
        """The rows, or any `limit` of them, sorted by their ids."""
        some = to_sql(plan) if limit is None else f"SELECT * FROM ({to_sql(plan)}) t LIMIT {limit}"
        return self._table(f"SELECT * FROM ({some}) t ORDER BY {', '.join(plan.columns) or stored_columns(plan)[0]}")

    def scroll(self, plan: Plan, most: int) -> Iterator[pa.Table] | None:
        """Stream the rows in the order of their ids. Return None if there are over `most`, or there is no cursor."""
        return None

    # Terms

    def ids(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of those terms that the dictionary holds."""
        known = {term: self._recent_ids.get(term) for term in terms}
        if missing := [term for term, id_ in known.items() if id_ is None]:
            found = self._look_up(pa.table({"term": pa.array(missing, pa.large_string())}))
            known.update(dict.fromkeys(missing, UNBOUND))
            known.update(zip(found["term"].to_pylist(), found["id"].to_pylist(), strict=True))
        # A look-up may scan the dictionary, and queries ask for the same few terms again and again.
        ids = {term: id_ for term, id_ in known.items() if id_}
        if len(self._recent_ids) + len(ids) <= REMEMBERED_IDS:
            self._recent_ids.update(ids)
        return ids

    def _look_up(self, given: pa.Table) -> pa.Table:
        return self._table("SELECT term, id FROM terms WHERE term IN (SELECT term FROM given)", given)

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

    def _own_numbers(self, amount: int) -> int:
        if self._own_number == _FIRST_OWN_NUMBER:
            self._recent_ids = dict(self._recent_ids)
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
        self._recent_ids.clear()

    def decode(self, columns: Sequence[pa.Array]) -> list[pa.Array]:
        """Turn columns of ids into terms, with null for UNBOUND."""
        if not columns:
            return []
        given = pa.table({"id": pc.unique(pa.chunked_array(columns))})
        found = self._table("SELECT id, term FROM terms WHERE id IN (SELECT id FROM given)", given)
        ids, terms = found["id"].combine_chunks(), found["term"].cast(pa.large_string()).combine_chunks()
        return [terms.take(pc.index_in(column, ids)) for column in columns]

    def dictionary(self, containing: str = "", limit: int | None = None) -> pa.Table:
        """The columns `id` and `term` of the terms that contain some text, in any letter case."""
        where = "WHERE position((SELECT lower(text) FROM given) IN lower(term)) > 0" if containing else ""
        sql = f"SELECT id, term FROM terms {where} ORDER BY id {'' if limit is None else f'LIMIT {limit}'}"
        return self._table(sql, pa.table({"text": [containing]}))

    def vocabulary(self) -> pa.Table:
        """The columns `id` and `term` of the IRIs under the W3C's host, among them all reserved ones."""
        return self._table(f"SELECT id, term FROM terms WHERE term LIKE '{VOCABULARY}%' ORDER BY id")

    # Triples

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


def numbered(terms: pa.Array, first: int) -> pa.Array:
    """Ids for terms, from the number `first` on."""
    kinds = _KINDS.take(pc.index_in(pc.utf8_slice_codeunits(terms, 0, 1), _INITIALS))
    return pc.add(pa.arange(first * 4, (first + len(terms)) * 4, 4), kinds)


def staged(batches: Iterable[Batch], number: int) -> Iterable[tuple[pa.Table, pa.Table]]:
    """Terms with provisional ids and the triples over them, in portions worth a statement.

    A term has one id for each batch that holds it. The least should become its id: then ids follow the order
    of first appearance, and equal input gives equal output.
    """
    terms: list[pa.Table] = []
    triples: list[pa.Table] = []
    for batch in batches:
        ids = numbered(batch.terms, number)
        number += len(ids)
        terms.append(pa.table({"id": ids, "term": batch.terms}))
        triples.append(pa.table(batch.columns(ids), names=["s", "p", "o"]))
        if sum(map(len, triples)) >= _STAGED_ROWS:
            yield pa.concat_tables(terms), pa.concat_tables(triples)
            terms, triples = [], []
    if triples:
        yield pa.concat_tables(terms), pa.concat_tables(triples)

"""Plans on DuckDB: its dialect, its look-ups and its bulk loading."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any, Literal

import duckdb
import pyarrow as pa

from subsumo.model.errors import LimitError
from subsumo.model.failures import engine_failure
from subsumo.model.terms import Term
from subsumo.monitor import Outcome, interruptibly, progress
from subsumo.relational.plan import (
    ASSERTED,
    QUADS,
    TRIPLES,
    UNBOUND,
    Compare,
    Condition,
    Extent,
    Plan,
    SortKey,
    Table,
    has_one_row_at_most,
)
from subsumo.store.base import closed
from subsumo.store.cache import REMEMBERED_IDS, Cache
from subsumo.store.catalog import Catalog, format_2_tables
from subsumo.store.dialect import Dialect
from subsumo.store.dictionary import VOCABULARY
from subsumo.store.duckdb import extents, index
from subsumo.store.duckdb.engine import Database, disk_error
from subsumo.store.duckdb.workers import WORKERS
from subsumo.store.literals import LITERALS
from subsumo.store.session import Encoded, Session
from subsumo.store.sql import order_by
from subsumo.store.staging import Portion, deduplicated, renumbering, staged
from subsumo.syntax.rdf.batch import Batch

DIALECT = Dialect(
    "$t{0}_",
    {
        "QUOTIENT": "({0} // {1})",
        "CONTAINS": "contains({0}, {1})",
        "ENDS": "ends_with({0}, {1})",
        "LOWER": "lower({0})",
        "UPPER": "upper({0})",
        "MATCHES": "regexp_matches({0}, {1})",
        "FIRST": "arg_min({0}, row({rest}))",
        "LAST": "arg_max({0}, row({rest}))",
        "FIRST BY INTEGER": f"min(CAST({{1}} AS HUGEINT) * {2**62} + {{0}}) & {2**62 - 1}",
        "LAST BY INTEGER": f"max(CAST({{1}} AS HUGEINT) * {2**62} + {{0}}) & {2**62 - 1}",
        "COLUMN": "unnest(CAST('[{0}]' AS BIGINT[]))",
    },
    has_semi_joins=True,
)
TABLES = f"""CREATE TABLE terms (id BIGINT, term VARCHAR); CREATE TABLE asserted (s BIGINT, p BIGINT, o BIGINT);
{format_2_tables(DIALECT)}"""
_PORTION_ROWS = 2_000_000
# Two keys that are no terms: the remembered ids include the standard vocabulary, or the whole dictionary.
_HAS_VOCABULARY, _HAS_ALL = "", " "
FEW_TERMS = 5_000  # A first load of no more is encoded in Arrow, which saves a dozen statements.
_SORTED_IN_ARROW = 10_000
_INDEXED_TERMS = 512  # One scan finds more at once sooner.
_ARROW_TYPES = {
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "HUGEINT": pa.decimal128(38, 0),
    "DECIMAL(38,0)": pa.decimal128(38, 0),
    "DOUBLE": pa.float64(),
    "VARCHAR": pa.string(),
}


def cache_of_empty_store() -> Cache:
    return Cache({_HAS_ALL: UNBOUND})


@dataclass
class _Loan:
    """A table for one statement. DuckDB holds on to whatever it was given until the transaction ends."""

    table: pa.Table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


class EmbeddedSession(Session):
    dialect = DIALECT
    _stored_terms = "memory.main.terms"

    def __init__(
        self, database: Database, cursor: duckdb.DuckDBPyConnection, catalog: Catalog, cache: Cache, is_on_views: bool
    ) -> None:
        """With `is_on_views`, the tables are views of a file, and new rows go to tables in memory beside them."""
        super().__init__(catalog, cache)
        self._database = database
        self._cursor = cursor
        self._is_set_up = not database.shows_progress
        self._scanned_for: set[str] = set()
        self._written |= {name: f"new_{name}" for name in ("terms", "literals") if is_on_views}

    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        rows = self._guarded(lambda: self._ready().execute(sql, self._parameters(sql)).fetchall(), given)
        return int(rows[0][0]) if rows else 0

    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        return self._guarded(lambda: self._ready().sql(sql, params=self._parameters(sql)).to_arrow_table(), given)

    def _small_table(self, sql: str) -> pa.Table:
        """The way that gives Arrow binds the statement twice, which costs more than converting a few tuples."""
        rows = self._guarded(lambda: self._ready().execute(sql, self._parameters(sql)).fetchall(), None)
        return pa.table(
            {
                name: pa.array([row[place] for row in rows], _ARROW_TYPES.get(str(type_)))
                for place, (name, type_, *_) in enumerate(self._cursor.description)
            }
        )

    def _parameters(self, sql: str) -> dict[str, str] | None:
        return {f"t{number}_": text for number, text in self.writer.parameters(sql).items()} or None

    def _ready(self) -> duckdb.DuckDBPyConnection:
        """A session that needs no statement does not pay for this one."""
        if not self._is_set_up:
            self._cursor.execute("SET enable_progress_bar = false").fetchall()
            self._is_set_up = True
        return self._cursor

    def _guarded(self, statement: Callable[[], Outcome], given: pa.Table | None) -> Outcome:
        if self.ended:
            raise self.ended
        loan = _Loan(given)
        try:
            if given is not None:
                self._cursor.register("given", loan)
            return interruptibly(statement, self._cursor.interrupt, WORKERS.start)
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

    def _some_in_order(self, plan: Plan, order: Sequence[SortKey], limit: int | None) -> pa.Table:
        """DuckDB takes longer to set up a sort than Arrow takes to sort a few thousand rows."""
        if limit != 0 and has_one_row_at_most(plan):
            return self._small_table(self.sql(plan))
        rows = self._table(self._some(plan, limit))
        if len(rows) < 2 or not order:
            return rows
        if len(rows) > _SORTED_IN_ARROW or any(rows[key.column].null_count for key in order):
            return self._table(f"SELECT * FROM given {order_by(order)}", rows)
        return rows.sort_by([(column, "descending" if descending else "ascending") for column, descending in order])

    def _all_literals(self) -> Plan:
        """Even a reader can write to the memory that this process's sessions share."""
        with self._database.describing:
            if self.is_writer or "literals" not in self._cache.facts:
                self.complete_literals()
            if not self.is_writer:
                self._cache.facts["literals"] = True
        return LITERALS

    @property
    def _reads_stored_state(self) -> bool:
        """Copies and indexes are of the stored state, so they serve no session that has changed anything."""
        return not (self.is_writer or self._has_own_terms or self.is_expanded)

    def _size(self) -> int:
        return self.remembered("size", lambda: self.sizes([TRIPLES])[0])

    def _extent(self, extent: Extent) -> Plan:
        def create(name: str) -> int:
            return self._run(f"CREATE OR REPLACE TABLE {name} AS {self.sql(definition(extent))}")

        definition = super()._extent
        is_worth_copying = self._reads_stored_state and self._size() >= extents.LEAST_TRIPLES
        return (is_worth_copying and self._database.extents.table(self._saturation, extent, create)) or definition(
            extent
        )

    # Look-ups

    def _index(self, *key: object) -> Any:
        if self.ended:
            raise self.ended
        return self._cache.facts.get(("index", *key)) if self._reads_stored_state else None

    def _count_scan(self, wanted: Literal["terms", "triples"]) -> None:
        """Note that this query had to scan, and build the indexes if enough have."""
        if wanted in self._scanned_for or not self._reads_stored_state:
            return
        self._scanned_for.add(wanted)
        is_due = next(self.remembered(("scans", wanted), lambda: count(1))) % index.INDEXED_AFTER == 0
        if not (is_due and index.is_affordable(self._size(), self._database.memory)):
            return
        facts, end = self._cache.facts, self._next_number()
        facts["index", "terms"] = self._index("terms") or index.TermsById(self._table, end)
        if wanted == "triples":
            facts["index", "ids"] = self._index("ids") or index.IdsByTerm(self._table, self._index("terms"))
            for side in "so":
                facts["index", self._saturation, side] = index.TriplesByEnd(
                    self._table, self.sql(TRIPLES), side, 4 * end
                )

    def around(self, end: str, ids: Collection[int], property_: int | None, most: int) -> list[tuple[int, ...]] | None:
        triples: index.TriplesByEnd | None = self._index(self._saturation, end)
        if triples:
            return triples.around(ids, property_, most)
        if (found := super().around(end, ids, property_, most)) is not None:
            self._count_scan("triples")
        return found

    def _terms_by_id(self) -> index.TermsById | None:
        if not self._index("terms"):
            self._count_scan("terms")
        found: index.TermsById | None = self._index("terms")
        return found

    def terms(self, ids: Collection[int]) -> dict[int, Term]:
        return by_id.terms(ids) if (by_id := self._terms_by_id()) else super().terms(ids)

    def decode(self, columns: Sequence[pa.Array]) -> list[pa.Array]:
        return (
            list(map(by_id.decode, columns)) if columns and (by_id := self._terms_by_id()) else super().decode(columns)
        )

    def _whole_dictionary(self) -> dict[Term, int] | None:
        """Return all terms with their ids, if the cache has them since a small first load and they are still few."""
        known = self._cache.ids
        return known.copy() if _HAS_ALL in known and len(known) <= 2 * FEW_TERMS and not self.ended else None

    def _entries(self, ids: pa.Array) -> pa.Table:
        if (known := self._whole_dictionary()) is None:
            return super()._entries(ids)
        wanted = set(ids.to_pylist()) - {UNBOUND}
        found = {id_: term for term, id_ in known.items() if id_ in wanted}
        return pa.table({"id": pa.array(found, pa.int64()), "term": pa.array(found.values(), pa.string())})

    def _next_number(self) -> int:
        return max(known.values()) // 4 + 1 if (known := self._whole_dictionary()) else super()._next_number()

    def _look_up(self, terms: Sequence[Term]) -> dict[Term, int]:
        """Without the index, each look-up scans the dictionary. No other process adds to it, so absence is remembered
        too, and the first scan brings along the whole standard vocabulary, which most look-ups are for."""
        if _HAS_ALL in self._cache.ids:
            return {}
        by_term: index.IdsByTerm | None = self._index("ids")
        if by_term and len(terms) <= _INDEXED_TERMS:
            return by_term.ids(terms)
        known = self._cache.ids
        if _HAS_VOCABULARY not in known:
            where = f"term IN (SELECT term FROM given) OR starts_with(term, '{VOCABULARY}')"
            given = pa.table({"term": pa.array(terms, pa.large_string())})
            rows = self._table(f"SELECT term, id FROM terms WHERE {where}", given)
            found = dict(zip(rows["term"].to_pylist(), rows["id"].to_pylist(), strict=True))
            known.update({term: id_ for term, id_ in found.items() if term.startswith(VOCABULARY)})
            known[_HAS_VOCABULARY] = UNBOUND
            found = {term: found[term] for term in terms if term in found}
        else:
            found = {} if all(term.startswith(VOCABULARY) for term in terms) else super()._look_up(terms)
        if len(terms) + len(known) < REMEMBERED_IDS:
            known.update(dict.fromkeys(set(terms).difference(found), UNBOUND))
        return found

    # Loading

    def _add_terms(self, given: pa.Table) -> None:
        super()._add_terms(given)
        self._cache.ids.update(zip(given["term"].to_pylist(), given["id"].to_pylist(), strict=True))

    def load(self, batches: Iterable[Batch], with_quads: Callable[[Encoded], int] | None = None) -> int:
        first = self._next_number()
        portions = iter(staged(batches, first))
        opening = list(islice(portions, 1)) if first == 1 else []
        if opening and len(opening[0].terms) <= FEW_TERMS and not opening[0].quads:
            opening += islice(portions, 1)
            if len(opening) == 1:
                terms, triples = deduplicated(opening[0].terms, opening[0].triples)
                self._cache.ids.clear()
                self._add_terms(terms)
                self._cache.ids[_HAS_ALL] = UNBOUND
                return self._run("INSERT INTO asserted SELECT DISTINCT * FROM given ORDER BY p", triples)
        return self._assert_and_drop(self._encode_in_sql(chain(opening, portions), first), with_quads)

    def encode(self, batches: Iterable[Batch]) -> Encoded:
        first = self._next_number()
        return self._encode_in_sql(staged(batches, first), first)

    def _encode_in_sql(self, portions: Iterable[Portion], first: int) -> Encoded:
        self._cache.ids.clear()
        self._run("CREATE TEMP TABLE staged_terms (id BIGINT, term VARCHAR)")
        self._run("CREATE TEMP TABLE staged_triples (s BIGINT, p BIGINT, o BIGINT)")
        staged_quads = None
        for terms, triples, quads in portions:
            self._run("INSERT INTO staged_terms FROM given", terms)
            self._run("INSERT INTO staged_triples FROM given", triples)
            if quads:
                staged_quads = staged_quads or self.create(QUADS.columns)
                self._run(f"INSERT INTO {staged_quads.name} FROM given", quads)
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
            encoded = Encoded(self._temporary(renumbering("staged_triples", "spo"), ASSERTED))
            if staged_quads:
                encoded = Encoded(encoded.triples, self._temporary(renumbering(staged_quads.name, "spog"), QUADS))
                self.drop(staged_quads)
            self._run("DROP TABLE staged_triples; DROP TABLE renumbered")
        return encoded

    def id_ranges(self, column: str, number: int) -> list[tuple[Condition, ...]]:
        bounds = [self._next_number() * 4 * part // number for part in range(1, number)]
        above, below = ([(Compare(column, test, bound),) for bound in bounds] for test in (">=", "<"))
        return [(*low, *high) for low, high in zip([(), *above], [*below, ()], strict=True)]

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

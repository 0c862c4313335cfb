"""Plans on PostgreSQL: its dialect, work tables, statistics, bulk loading and cursors."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from subsumo.model.errors import Error
from subsumo.model.terms import Term
from subsumo.monitor import progress
from subsumo.relational.plan import ASSERTED, QUADS, ROUND, TERMS, Plan, SortKey, Table
from subsumo.relational.scalars import ColumnType, type_of
from subsumo.store.cache import Cache
from subsumo.store.catalog import Catalog
from subsumo.store.dialect import Dialect
from subsumo.store.literals import STORED_LITERALS
from subsumo.store.postgres.connection import Connection, Reply
from subsumo.store.session import Encoded, Session
from subsumo.store.sql import order_by, stored_columns
from subsumo.store.staging import renumbering, staged
from subsumo.syntax.rdf.batch import Batch

# Whatever the database's collation, "C" compares bytes, which in UTF-8 is the order of code points.
_TEXT = 'VARCHAR COLLATE "C"'
DIALECT = Dialect(
    '(CAST(${0} AS VARCHAR) COLLATE "C")',
    {"TEXT": '(CAST({0} AS VARCHAR) COLLATE "C")'},
    {ColumnType.TEXT: _TEXT},
    fence="{0} OFFSET 0",
)
DERIVED_COLUMNS = f"(s BIGINT, p BIGINT, o BIGINT, {ROUND} INTEGER)"
_INLINE_ROWS = 100
_RELATION = re.compile(r"^DELETE|SELECT| JOIN | t[1-9]\d*(?![.\d])")  # Further tables of a FROM are t1, t2 and so on.
_EXPLAINED_RELATIONS = 400  # a larger statement takes too long to plan twice
_CURSOR_ROWS = 1 << 16
_INDEXED_EDGES = 1000
# A B-tree entry holds under 3 kB, so the text gets a hash index.
_TERM_INDEXES = """CREATE UNIQUE INDEX terms_id ON terms (id); CREATE INDEX terms_text ON terms USING hash (term);
CREATE INDEX terms_w3c ON terms (id) WHERE term LIKE '<http://www.w3.org/%'"""
# Whoever could use a store of format 1 can still use it afterwards, even if an administrator migrates it.
_PASS_ON_RIGHTS = """DO $$
DECLARE old pg_class; granted record;
BEGIN
    SELECT * INTO old FROM pg_class WHERE oid = 'terms'::regclass;
    FOR granted IN SELECT * FROM aclexplode(old.relacl) LOOP
        EXECUTE format('GRANT %s ON literals, quads TO %s', granted.privilege_type,
            CASE WHEN granted.grantee = 0 THEN 'PUBLIC' ELSE granted.grantee::regrole::TEXT END);
    END LOOP;
    IF pg_has_role(old.relowner, 'MEMBER') AND has_schema_privilege(old.relowner, old.relnamespace, 'CREATE') THEN
        EXECUTE format('ALTER TABLE literals OWNER TO %1$s; ALTER TABLE quads OWNER TO %1$s', old.relowner::regrole);
    END IF;
END $$"""


def index_sql(table: str) -> str:
    keys = {"spo": "s, p, o", "po": "p, o", "o": "o"}
    keys |= {ASSERTED.name: {}, QUADS.name: {"g": "g"}}.get(table, {ROUND: ROUND})
    return "; ".join(f"CREATE INDEX {table}_{name} ON {table} ({columns})" for name, columns in keys.items())


class PostgresSession(Session):
    def __init__(self, connection: Connection, schema: str, catalog: Catalog, cache: Cache) -> None:
        self.dialect = replace(DIALECT, has_unicode=connection.is_utf8)
        super().__init__(catalog, cache)
        self._connection = connection
        self._stored_terms = f'"{schema}".terms'
        self._slots: dict[str, tuple[str, tuple[str, ...]]] = {}  # for a work table, its real one and that one's types
        self._free_slots: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
        self._unanalyzed: Counter[str] = Counter()
        self._analyzed: dict[str, int] = {}
        self._enabled: dict[str, bool] = {}  # the planner's methods that this transaction has set
        self._is_looking_up = False

    # Statements

    def _execute(self, sql: str, given: pa.Table | None = None) -> Reply:
        if self.ended:
            raise self.ended
        texts = self.writer.parameters(sql)
        # The server must know the type of an unused parameter too, and the driver leaves open that of a string.
        values: list[object] = [texts.get(number, 0) for number in range(1, max(texts, default=0) + 1)]
        self._enable("seqscan", not self._is_looking_up)
        if given is not None:
            places, arrays = zip(*(_array(c, n) for n, c in enumerate(given.columns, len(values) + 1)), strict=True)
            sql = f"WITH given AS (SELECT * FROM unnest({', '.join(places)}) g ({', '.join(given.column_names)})) {sql}"
            values += arrays
            self._enable("nestloop", True)
        elif not self._is_looking_up:
            self._steer(sql, values)
        return self._connection.execute(sql, values or None)

    def _steer(self, sql: str, values: Sequence[object]) -> None:
        """The planner compares all pairs of rows when it expects very few, and its guesses about triples are poor.

        Nested loops are still what uses an index, so they are forbidden only where the plan has such a comparison.
        """
        if (relations := len(_RELATION.findall(sql))) < 2:
            return
        self._enable("nestloop", is_explained := relations <= _EXPLAINED_RELATIONS)
        if is_explained:
            explained = self._connection.execute(f"EXPLAIN (FORMAT JSON) {sql}", values or None)
            self._enable("nestloop", not _compares_all_pairs(explained.rows[0][0][0]["Plan"]))

    def _enable(self, method: str, is_enabled: bool) -> None:
        if self._enabled.get(method, True) != is_enabled:
            self._connection.execute(f"SET LOCAL enable_{method} = {is_enabled}")
            self._enabled[method] = is_enabled

    def _run(self, sql: str, given: pa.Table | None = None) -> int:
        reply = self._execute(sql, given)
        return int(reply.rows[0][0]) if reply.rows else reply.written

    def _table(self, sql: str, given: pa.Table | None = None) -> pa.Table:
        return self._execute(sql, given).to_arrow()

    def around(self, end: str, ids: Collection[int], property_: int | None, most: int) -> list[tuple[int, ...]] | None:
        """With a LIMIT the planner hopes that a scan ends early, but the triples of a term lie together."""
        self._is_looking_up = True
        try:
            return super().around(end, ids, property_, most)
        finally:
            self._is_looking_up = False

    def closure(self, seeds: Plan, edges: Plan) -> Table:
        edges = self.materialize(edges)
        if edges.name in self._slots and (edges.size or 0) > _INDEXED_EDGES:  # or each step might read them all
            slot, column = self._slots[edges.name][0], f"c{edges.columns.index('origin')}"
            self._run(f"CREATE INDEX IF NOT EXISTS {slot}_{column} ON {slot} ({column})")
        return super().closure(seeds, edges)

    def scroll(self, plan: Plan, most: int) -> Iterator[pa.Table] | None:
        return None if self.has_more(plan, most) else self._sorted(plan, tuple(map(SortKey, plan.columns)))

    def _sorted(self, plan: Plan, order: tuple[SortKey, ...]) -> Iterator[pa.Table]:
        name = next(self._names)
        self._run(f"DECLARE {name} NO SCROLL CURSOR FOR SELECT * FROM ({self.sql(plan)}) t {order_by(order)}")
        try:
            while len(rows := self._table(f"FETCH {_CURSOR_ROWS} FROM {name}")):
                yield rows
                if len(rows) < _CURSOR_ROWS:
                    break
        finally:
            with suppress(Error):  # then it closes with the transaction
                self._run(f"CLOSE {name}")

    # Work tables. A transaction keeps a lock on each table that it ever made, and the server has a few thousand.
    # So real tables are reused under aliases, and a few rows of numbers are written out in place of a name.

    def _temporary(self, sql: str, shape: Plan, given: pa.Table | None = None) -> Table:
        slot = self._slot(shape)
        size = self._run(f"INSERT INTO {slot} {sql}", given)
        if not _fits_inline(size, shape):
            return self._aliased(slot, shape, size)
        rows = self._execute(f"TABLE {slot}").rows if size else []
        self._free(slot, _types(shape))
        return self._inline(rows, shape)

    def keep(self, rows: pa.Table, source: Plan) -> Table:
        if not rows.num_columns:
            return self._inline([], source)
        rows = rows.select(stored_columns(source))
        if _fits_inline(len(rows), source):
            return self._inline(list(zip(*rows.to_pydict().values(), strict=True)), source)
        self._connection.copy_in(slot := self._slot(source), rows)
        return self._aliased(slot, source, len(rows))

    def drop(self, table: Table) -> None:
        if table.name in self._slots:
            self._free(*self._slots.pop(table.name))
        elif table.size is None:
            super().drop(table)

    def _slot(self, shape: Plan) -> str:
        if self.ended:
            raise self.ended
        if free := self._free_slots[_types(shape)]:
            return free.pop()
        name = next(self._names)
        self._run(f"CREATE TEMP TABLE {name} ({', '.join(f'c{i} {type_}' for i, type_ in enumerate(_types(shape)))})")
        return name

    def _free(self, slot: str, types: tuple[str, ...]) -> None:
        self._run(f"TRUNCATE {slot}")
        self._free_slots[types].append(slot)

    def _aliased(self, slot: str, shape: Plan, size: int) -> Table:
        self._run(f"ANALYZE {slot}")
        table = self._named(slot, shape, size)
        self._slots[table.name] = slot, _types(shape)
        return table

    def _inline(self, rows: Sequence[Sequence[Any]], shape: Plan) -> Table:
        types = [type_of(column).name for column in stored_columns(shape)]
        values = map(_written, rows[0] if rows else [None] * len(types))
        first = ", ".join(DIALECT.template(type_).format(value) for type_, value in zip(types, values, strict=True))
        others = "".join(f", ({', '.join(map(_written, row))})" for row in rows[1:])
        return self._named(f"(VALUES ({first}){others})" if rows else f"(SELECT {first} WHERE false)", shape, len(rows))

    def _named(self, source: str, shape: Plan, size: int) -> Table:
        name = f"{source} {next(self._names)} ({', '.join(stored_columns(shape))})"
        return Table(name, shape.columns, shape.weighted, size)

    # Growing tables

    def insert(self, table: Table, plan: Plan) -> int:
        added = super().insert(table, plan)
        self._grown(self._target(table), added)
        return added

    def _grown(self, table: str, added: int) -> None:
        """Autovacuum sees neither temporary tables nor uncommitted rows, so statistics are up to us."""
        if table not in self._analyzed:
            self._analyzed[table] = self._run(f"SELECT reltuples FROM pg_class WHERE oid = '{table}'::regclass")
        self._unanalyzed[table] += added
        if self._unanalyzed[table] > max(self._analyzed[table] // 5, _INLINE_ROWS):
            self._run(f"ANALYZE {table}")
            del self._analyzed[table], self._unanalyzed[table]

    def _create_saturation(self, name: str) -> None:
        self._run(f"CREATE TABLE {name} {DERIVED_COLUMNS}; {index_sql(name)}")

    def drop_saturation(self, name: str) -> None:
        """Readers of the old state still need the table. The store drops it once they are done."""
        self.use(None)

    # Terms

    def _keep_own_terms(self) -> None:
        if TERMS.name not in self._written:
            super()._keep_own_terms()

    def adopt(self, terms: pa.Table) -> None:
        """Lay terms over the stored dictionary, for this session alone."""
        self._keep_own_terms()
        self._add_terms(terms)

    def _look_up(self, terms: Sequence[Term]) -> dict[Term, int]:
        # Text in PostgreSQL holds no NUL, and neither does a stored term.
        return super()._look_up([term for term in terms if "\0" not in term])

    # Values

    def _add_literals(self, rows: pa.Table) -> None:
        self._connection.copy_in(STORED_LITERALS.name, rows)
        self._grown(STORED_LITERALS.name, len(rows))

    def _create_format_2_tables(self) -> None:
        super()._create_format_2_tables()
        self._connection.execute(_PASS_ON_RIGHTS)

    # Loading

    def encode(self, batches: Iterable[Batch]) -> Encoded:
        self._run(f"CREATE TEMP TABLE staged_terms (id BIGINT, term {_TEXT})")
        self._run("CREATE TEMP TABLE staged_triples (s BIGINT, p BIGINT, o BIGINT)")
        has_quads = False
        for terms, triples, quads in staged(batches, self._next_number()):
            self._connection.copy_in("staged_terms", terms)
            self._connection.copy_in("staged_triples", triples)
            if quads:
                if not has_quads:
                    self._run("CREATE TEMP TABLE staged_quads (s BIGINT, p BIGINT, o BIGINT, g BIGINT)")
                self._connection.copy_in("staged_quads", quads)
                has_quads = True
        with progress("Indexing"):
            self._run("ANALYZE staged_terms, staged_triples")
            self._run(
                """CREATE TEMP TABLE renumbered AS SELECT old, new FROM (
                    SELECT given.id AS old, COALESCE(terms.id, MIN(given.id) OVER (PARTITION BY term)) AS new
                    FROM staged_terms given LEFT JOIN terms USING (term)
                ) t WHERE old <> new"""
            )
            self._run("ANALYZE renumbered")
            added = self._run(
                """INSERT INTO terms SELECT * FROM staged_terms
                WHERE NOT EXISTS (SELECT 1 FROM renumbered WHERE old = id)"""
            )
            self._index("terms_id", _TERM_INDEXES)
            self._grown(TERMS.name, added)
            encoded = Encoded(self._temporary(renumbering("(SELECT * FROM staged_triples) t", "spo"), ASSERTED))
            if has_quads:
                self._run("ANALYZE staged_quads")
                named = self._temporary(renumbering("(SELECT * FROM staged_quads) t", "spog"), QUADS)
                encoded = Encoded(encoded.triples, named)
                self._run("DROP TABLE staged_quads")
            self._run("DROP TABLE staged_terms, staged_triples, renumbered")
        return encoded

    def assert_all(self, triples: Table) -> int:
        with progress("Indexing"):
            # Sorting takes in every row before the first is written, so the scan of `asserted` meets no new ones.
            added = self._run(
                f"""INSERT INTO asserted SELECT DISTINCT ON (p, o, s) s, p, o FROM ({self.sql(triples)}) t
                WHERE NOT EXISTS (SELECT 1 FROM asserted u WHERE (t.s, t.p, t.o) = (u.s, u.p, u.o)) ORDER BY p, o, s"""
            )
            if added:
                self._index("asserted_spo", index_sql(ASSERTED.name))
            self._grown(ASSERTED.name, added)
        return added

    def complete_indexes(self) -> None:
        """Make those that a change of a new or migrated store has not made on its way."""
        self._index("literals_id", "CREATE UNIQUE INDEX literals_id ON literals (id)")
        self._index("terms_id", _TERM_INDEXES)
        self._index("asserted_spo", index_sql(ASSERTED.name))
        if self.catalog.has_graphs:
            self._index("quads_spo", index_sql(QUADS.name))

    def _index(self, name: str, sql: str) -> None:
        """Indexes are built after the first load, which is far faster than keeping them up during it."""
        if not self._run(f"SELECT COUNT(to_regclass('{name}'))"):
            self._run(sql)


class PrivateSession(PostgresSession):
    """An extension. It writes to temporary tables alone, so it needs no lock and no right to write."""

    def new_saturation(self) -> str:
        name = f"own{os.urandom(8).hex()}"
        self._run(f"CREATE TEMP TABLE {name} {DERIVED_COLUMNS}; {index_sql(name)}")
        self.use(name)
        return name


def _types(shape: Plan) -> tuple[str, ...]:
    return tuple(DIALECT.type_name(type_of(column)) for column in stored_columns(shape))


def _fits_inline(size: int, shape: Plan) -> bool:
    """Text is never written into a statement."""
    return size <= (0 if _TEXT in _types(shape) else _INLINE_ROWS)


def _written(number: Any) -> str:
    return "NULL" if number is None else f"'{number!r}'" if isinstance(number, float) else str(int(number))


def _array(column: pa.ChunkedArray, number: int) -> tuple[str, object]:
    """A parameter's place in SQL, and its value."""
    if pa.types.is_integer(column.type):
        return f"${number}::BIGINT[]", f"{{{','.join(map(str, column.to_pylist()))}}}"
    return f"${number}::TEXT[]", column.to_pylist()


def _compares_all_pairs(node: dict[str, Any]) -> bool:
    inputs = node.get("Plans", ())
    if node["Node Type"] == "Nested Loop" and " = " in node.get("Join Filter", "") and not any(map(_is_inline, inputs)):
        return True
    return any(map(_compares_all_pairs, inputs))


def _is_inline(node: dict[str, Any]) -> bool:
    """Whether the node's few rows are a fact and not a guess."""
    inputs = node.get("Plans", ())
    return _is_inline(inputs[0]) if len(inputs) == 1 else node["Node Type"] in ("Values Scan", "Result")

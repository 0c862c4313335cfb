"""What the rest of the engine asks of a store, with the standard SQL for it. Each engine adds its dialect.

A store holds `terms (id, term)`, `literals`, `asserted (s, p, o)`, `quads`, and for each saturation a table
`derivedN (s, p, o, round)`. `Session` is the one interface to them. It is built in layers: `runner` runs plans,
`dictionary` keeps the terms, `values` the literals' values, and this module the triples.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from subsumo.relational.plan import (
    ASSERTED,
    ROUND,
    TRIPLES,
    Compare,
    Condition,
    Plan,
    SemiJoin,
    Table,
    project,
    select,
    unnamed_graph,
)
from subsumo.relational.scalars import apply
from subsumo.store.cache import Cache
from subsumo.store.catalog import Catalog
from subsumo.store.values import LiteralValues
from subsumo.syntax.rdf.batch import Batch

_AROUND_ROWS = 1024


class Encoded(NamedTuple):
    """Statements as ids, perhaps with duplicates: `(s, p, o)` outside named graphs, and `(s, p, o, g)` within."""

    triples: Table
    quads: Table | None = None


class Session(LiteralValues):
    """A connection for one thread, which sees one state of the store. Its temporary tables end with it."""

    has_quick_look_ups = True  # whether a statement that finds a few triples costs less than a join of all

    def __init__(self, catalog: Catalog, cache: Cache) -> None:
        super().__init__(catalog, cache)
        self._stars: dict[Hashable, list[tuple[int, ...]] | None] = {}
        self._wants_union = True
        self.is_saturated = False  # whether a saturation is in use
        self.is_expanded = False  # whether TRIPLES may be far more than is stored, so that no copy should be made

    @abstractmethod
    def encode(self, batches: Iterable[Batch]) -> Encoded:
        """Put the statements in temporary tables. Their terms join the dictionary."""

    # The default graph

    def choose_default_graph(self, union: bool) -> None:
        """Let ASSERTED read all graphs together, or only the unnamed one. No saturation is in use afterwards."""
        self._wants_union = union
        self._literals = None  # A change calls this between its steps, each of which may add literals.
        self.use(None)

    @property
    def is_union(self) -> bool:
        return self._wants_union or not self.catalog.has_graphs

    # Saturations

    def use(self, saturation: str | None) -> None:
        """Let TRIPLES read the asserted triples and those of a saturation's table, and write to the latter."""
        views, asserted = self.writer.views, ASSERTED.name
        views.pop(asserted, None)
        if not self.is_union:
            views[asserted] = self.sql(unnamed_graph())
            asserted = f"({views[asserted]}) t"
        derived = f" UNION ALL SELECT s, p, o, {ROUND} FROM {saturation}" if saturation else ""
        views[TRIPLES.name] = f"SELECT s, p, o, 0 AS {ROUND} FROM {asserted}{derived}"
        self._saturation = saturation if self.is_union else f"{saturation}, unnamed graph"
        self.is_saturated = saturation is not None
        self._written[TRIPLES.name] = saturation or TRIPLES.name
        self.is_expanded = False

    @property
    def derived(self) -> Table:
        """The table of the saturation in use."""
        return Table(self._target(TRIPLES), TRIPLES.columns)

    def present(self, triples: Plan, manner: str, is_larger: bool = False) -> None:
        """Let TRIPLES read a plan over ASSERTED and `derived`. Each `manner` has its own remembered facts."""
        self.writer.views[TRIPLES.name] = self.sql(project(triples, TRIPLES.columns))
        self._saturation = f"{self.derived.name}, {manner}"
        self.is_expanded = is_larger

    @contextmanager
    def presenting(self) -> Iterator[None]:
        """What the block presents as TRIPLES ends with it."""
        before = self.writer.views[TRIPLES.name], self._saturation, self.is_expanded
        try:
            yield
        finally:
            self.writer.views[TRIPLES.name], self._saturation, self.is_expanded = before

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

    def id_ranges(self, column: str, number: int) -> list[tuple[Condition, ...]]:
        """Tests that split a column's ids into about so many parts. An engine that spills by itself needs only one."""
        return [()]

    def assert_all(self, triples: Table) -> int:
        """Assert what `encode` gave, without regard to any saturation. Returns the number of new triples."""
        distinct = self._temporary(f"SELECT DISTINCT s, p, o FROM {triples.name}", triples)
        added = self.insert(ASSERTED, SemiJoin(distinct, ASSERTED, negated=True))
        self.drop(distinct)
        return added

    def load(self, batches: Iterable[Batch], with_quads: Callable[[Encoded], int] | None = None) -> int:
        """Encode triples and assert them, without regard to any saturation. Returns the number of new ones.

        If some are in named graphs, all are left to `with_quads`.
        """
        return self._assert_and_drop(self.encode(batches), with_quads)

    def _assert_and_drop(self, given: Encoded, with_quads: Callable[[Encoded], int] | None) -> int:
        if given.quads:
            assert with_quads
            return with_quads(given)
        added = 0 if given.triples.size == 0 else self.assert_all(given.triples)
        self.drop(given.triples)
        return added

    def cover_lines(self, graphs: Sequence[Table], size: int) -> Iterable[bytes] | None:
        """The graphs' cover, of `size` triples, as N-Triples. None if the engine leaves the labelling to the caller."""
        return None

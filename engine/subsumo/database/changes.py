"""Adding and removing statements, with every stored saturation kept exact in the same transaction."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from subsumo.database import stored_saturations as saturations
from subsumo.database.settings import Settings
from subsumo.entailment import maintenance
from subsumo.model.errors import notify, plural
from subsumo.model.reasoning import Engine
from subsumo.model.terms import Term
from subsumo.monitor import progress
from subsumo.relational.plan import (
    ASSERTED,
    QUADS,
    TRIPLES,
    Distinct,
    Plan,
    Project,
    SemiJoin,
    Table,
    Union,
    Values,
    project,
    well_formed,
)
from subsumo.store import graphs, groups
from subsumo.store.base import Store
from subsumo.store.catalog import StoredSaturation
from subsumo.store.session import Encoded, Session
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import APART, Batch, Placement
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.scopes import Scopes

# Past this share of a large store, starting again is faster than following the change.
_LARGE_SHARE = 0.25
_SMALL_CHANGE = 100_000


class Change(NamedTuple):
    """How many statements a change made and took back. A triple counts once for each graph."""

    added: int
    removed: int


def change(store: Store, settings: Settings, added: Data, removed: Data, placement: Placement = APART) -> Change:
    """Remove, then add."""
    with editing(store, settings) as editor:
        if removed is not None:
            editor.remove_data(removed, placement)
        if added is not None:
            with editor.reader(placement) as reader:
                editor.load(reader.batches(added))
            if placement.graph:
                editor.ensure(placement.graph)
    return editor.change


@contextmanager
def editing(store: Store, settings: Settings) -> Iterator[Editor]:
    """Make one atomic change. A durable store is left with the saturations that later queries will read."""
    with store.change() as session:
        yield Editor(session, settings)
        if store.is_durable:
            saturations.store_wanted(session, settings)


def sizes(session: Session) -> list[int]:
    """Count the asserted and the derived triples."""
    return session.sizes([ASSERTED, well_formed(groups.inferred(session))])


class Editor:
    """The steps of a change. Each leaves the session on the union of all graphs, and the saturations exact.

    One that cannot follow a step is dropped.
    """

    def __init__(self, session: Session, settings: Settings) -> None:
        self.session = session
        self.settings = settings
        self.change = Change(0, 0)

    @contextmanager
    def reader(self, placement: Placement) -> Iterator[Reader]:
        """The store learns the prefixes of what is read, and where its blank nodes are from."""
        catalog = self.session.catalog
        yield (reader := Reader(self.settings.reading, Scopes(catalog.origins), placement))
        prefixes = Prefixes(catalog.prefixes, catalog.rival_prefixes)
        prefixes.include(reader.prefixes)
        catalog.prefixes, catalog.rival_prefixes = prefixes.declared, prefixes.rivals
        catalog.origins = reader.scopes.origins

    def ensure(self, graph: Term) -> int:
        """Let the graph exist, and return its id."""
        id_ = self.session.intern([graph])[graph]
        graphs.create(self.session, Values(("g",), ((id_,),)))
        return id_

    def load(self, batches: Iterable[Batch]) -> None:
        session = self.session
        if session.catalog.saturations or session.catalog.has_graphs:
            self.add(session.encode(batches))
        else:
            self._count(session.load(batches, self._add), 0)

    def add(self, given: Encoded) -> None:
        self._count(self._add(given), 0)

    def _add(self, given: Encoded) -> int:
        session = self.session
        if given.quads:
            graphs.create(session, given.quads)
        if not (size := sum(table.size or 0 for table in given if table)):
            return 0
        starts_again = bool(session.catalog.saturations) and self._starts_again(size)
        if not session.catalog.has_graphs and (starts_again or not session.catalog.saturations):
            added = session.assert_all(given.triples)
            session.drop(given.triples)
        elif added := (delta := graphs.addition(session, given)).size:
            with progress("Reasoning"):
                for stored, rules in () if starts_again else saturations.maintained(session, removing=False):
                    if (new := self._enter(stored, delta)).size:
                        maintenance.add(session, rules, new)
            session.choose_default_graph(union=True)
            delta.write()
        if added and starts_again:
            saturations.drop(session, session.catalog.saturations)
        if added:
            saturations.drop_outdated(session)
        return added

    def remove_data(self, data: Data, placement: Placement) -> None:
        session = self.session
        reader = Reader(self.settings.reading, Scopes(session.catalog.origins, anywhere=True), placement)
        given = session.encode(reader.batches(data, follow_imports=False))
        if absent := self.remove(_as_in_format_1(session, given), self.settings.union):
            notify(f"nothing to remove for {plural(absent, 'triple')} that the knowledge base does not assert")
        self.forget_unused(*given)

    def remove(self, given: Encoded, everywhere: bool) -> int:
        """Return how many of the statements were not asserted. With `everywhere`, triples go from every graph."""
        session = self.session
        delta, absent = graphs.removal(session, given, everywhere)
        if delta.size:
            if self._starts_again(delta.size):
                saturations.drop(session, session.catalog.saturations)
            with progress("Reasoning"):
                rederiving = [
                    (stored, maintenance.overdelete(session, rules, gone))
                    for stored, rules in saturations.maintained(session, removing=True)
                    if (gone := self._enter(stored, delta)).size
                ]
                session.choose_default_graph(union=True)
                delta.write()
                for stored, rederive in rederiving:
                    saturations.enter(session, stored)
                    rederive()
            saturations.drop_outdated(session)
        self._count(0, delta.size)
        return absent

    def forget_unused(self, *tables: Table | None) -> None:
        """Rules such as `iri(X)` range over the dictionary, so a term must leave it with its last triple."""

        def places(plan: Plan, columns: Iterable[str]) -> list[Plan]:
            return [Project(plan, (("id", column),)) for column in columns]

        def without(unused: Table, users: Iterable[Plan]) -> Table:
            for place in users:
                if unused.size:
                    used = session.materialize(Distinct(SemiJoin(place, unused), ("id",)))
                    unused = session.materialize(SemiJoin(unused, used, negated=True))
            return unused

        session = self.session
        session.choose_default_graph(union=True)
        candidates = tuple(place for table in tables if table for place in places(table, table.columns))
        unused = session.materialize(Distinct(Union(candidates), ("id",)))
        unused = without(unused, places(graphs.names(session), "g") if session.catalog.has_graphs else ())
        stored: list[str | None] = [each.table for each in session.catalog.saturations]
        for table in stored or [None]:
            session.use(table)
            unused = without(unused, places(TRIPLES, "spo"))
        session.use(None)
        if unused.size:
            session.forget(unused)

    def _enter(self, stored: StoredSaturation, delta: graphs.Delta) -> Table:
        """Put a saturation in use, and return the triples that its default graph gains or loses."""
        saturations.enter(self.session, stored)
        return delta.of_union if stored.union else delta.of_unnamed

    def _starts_again(self, size: int) -> bool:
        """Whether to saturate anew. Following a change is the store's work, and pays only if the change is small."""
        if self.settings.engine == Engine.CLINGO:
            return True
        return size > _SMALL_CHANGE and size > _LARGE_SHARE * self.session.sizes([ASSERTED])[0]

    def _count(self, added: int, removed: int) -> None:
        self.change = Change(self.change.added + added, self.change.removed + removed)


def _as_in_format_1(session: Session, given: Encoded) -> Encoded:
    """That format merged all graphs. So where it had a file's graph, the file's quads are there as triples."""
    if not (given.quads and session.catalog.has_merged_graphs):
        return given
    merged = project(SemiJoin(given.quads, graphs.names(session), negated=True), ASSERTED.columns)
    kept = project(SemiJoin(given.quads, graphs.names(session)), QUADS.columns)
    return Encoded(session.materialize(Union((given.triples, merged))), session.materialize(kept))

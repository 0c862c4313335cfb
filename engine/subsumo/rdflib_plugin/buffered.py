"""A store's graphs, with writes that wait until a read depends on what follows from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import cast

from subsumo.concurrency import Lock
from subsumo.database.changes import editing
from subsumo.database.database import DeductiveDatabase
from subsumo.database.look_ups import ANY, TriplePattern, count, entailed, matching
from subsumo.logic.reasoning import RuleFiles
from subsumo.model.reasoning import NO_REASONING, reasoning_named
from subsumo.model.terms import Term, Triple
from subsumo.rdflib_plugin.contexts import Scope
from subsumo.rdflib_plugin.forecast import Forecast, forecast_of
from subsumo.rdflib_plugin.pending import PendingGraph, statements
from subsumo.relational.plan import TRIPLES, Plan, Values, project
from subsumo.store import graphs
from subsumo.store.opening import Location
from subsumo.store.session import Session
from subsumo.syntax.rdf.batch import APART, Batch, batches_of
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.sources import Statements
from subsumo.syntax.sparql.results import Rows, term_columns

_STRICT = ReadingOptions()
_MOST_PENDING = 500_000
_MOST_SCANNED = 2_000  # A look-up without a subject reads all pending triples.
_CHANGES_BEFORE_FORECAST = 2
_FORECAST_PER_CHANGE = 5_000  # A forecast over so many stated triples takes as long to make as one small change.
_MOST_IN_MEMORY = 200_000  # stated triples, for a forecast or for a copy that only speeds look-ups up
_COPIED_AFTER = 30  # look-ups in one named graph, for which the store has no index


class BufferedGraphs:
    """A graph is given by its name, or by None for the unnamed one. Callers hold the `lock`."""

    def __init__(self, reasoning: str, rules: RuleFiles, location: Location, engine: str) -> None:
        reasoning_named(reasoning).on_triples()
        self.lock = Lock()
        self._reasoning, self._engine = reasoning, engine
        self.union = DeductiveDatabase(reasoning, rules, location, _STRICT, None, engine)
        self.store, settings = self.union.store, self.union.settings
        self.unnamed = DeductiveDatabase(reasoning, settings.rule_paths, self.store, _STRICT, None, engine, union=False)
        self.reasons = settings.reasoning != NO_REASONING or bool(settings.rule_paths)
        self.new_prefixes: dict[str, str] = {}
        self.has_written = False  # Until then a file is left as it is, whatever prefixes are bound.
        self._pending: dict[Term | None, PendingGraph] = {}
        self._writes = 0
        self._version: object = None  # of the store, when the next four were filled
        self._names: list[Term] | None = None
        self._alone: dict[Term, DeductiveDatabase] = {}
        self._look_ups = Counter[Term]()
        self._forecasts: dict[Scope, Forecast] = {}
        self._small_changes = 0  # made for a look-up since the last forecast

    # Writing

    def create(self, graph: Term | None) -> PendingGraph:
        if (pending := self._pending.get(graph)) is None:
            self.union.open_store()
            pending = self._pending[graph] = PendingGraph()
        return pending

    def add(self, triple: Triple, graph: Term | None) -> None:
        self.create(graph).add(triple)
        self._writes += 1
        for scope, forecast in self._forecasts.items():
            if scope.is_union or scope.name == graph:
                forecast.add([triple])

    @property
    def is_full(self) -> bool:
        return self._writes >= _MOST_PENDING

    def remove(self, pattern: TriplePattern, scope: Scope) -> None:
        """Take back the stated triples that match."""
        if pattern[0] is None and self._writes > _MOST_SCANNED:
            self.flush()
        for graph in (None, *self.names()) if scope.is_union else (scope.name,):
            with self._reading(Scope(graph, reasons=False)) as (session, source):
                stored = matching(session, pattern, source)
            for triple in self._pending[graph].added(pattern) if graph in self._pending else ():
                self._pending[graph].withdraw(triple)
                for each, forecast in self._forecasts.items():
                    if not self.is_certain(triple, each):
                        forecast.withdraw(triple)
            for triple in _triples(stored):
                self.create(graph).remove(triple)
                self._writes += 1
                self._forecasts = {}

    def flush(self, only_removals: bool = False) -> None:
        """Make the pending writes as one change. If that fails, they stay pending."""
        if not (self._pending or (self.new_prefixes and self.has_written and self.store.is_durable)):
            return
        pending = self._pending.items()
        adding = () if only_removals else pending
        removed = [each for graph, changes in pending for each in statements(changes.removed, graph)]
        added = [each for graph, changes in adding for each in statements(changes.added(ANY), graph)]
        new_graphs = sorted(set(filter(None, self._pending)).difference(self._stored_names()))
        with editing(self.union.open_store(), self.union.settings) as editor:
            session = editor.session
            if removed:
                editor.remove(given := session.encode(batches_of(removed)), everywhere=False)
                editor.forget_unused(*given)
            if added:
                with editor.reader(APART) as reader:
                    editor.load(reader.batches(Statements(added), follow_imports=False))
            if new_graphs:
                session.choose_default_graph(union=True)
                graphs.create(session, Values(("g",), tuple((id_,) for id_ in session.intern(new_graphs).values())))
            session.catalog.prefixes |= self.new_prefixes
        self.new_prefixes, self._forecasts, self.has_written = {}, {}, True
        for changes in self._pending.values():
            changes.removed.clear()
        if not only_removals:
            self._pending, self._writes = {}, 0

    def close(self) -> None:
        if self.store.is_durable:
            self.flush()
        self._pending, self.new_prefixes = {}, {}
        for database in (*self._alone.values(), self.unnamed, self.union):
            database.close()

    # Reading

    def names(self) -> Collection[Term]:
        return dict.fromkeys((*self._stored_names(), *filter(None, self._pending)))

    def is_certain(self, triple: Triple, scope: Scope) -> bool:
        """Whether the triple is about to be added, so that it holds whatever else does."""
        return any(changes.adds(triple) for changes in self._pending_in(scope))

    def matching(self, pattern: TriplePattern, scope: Scope) -> list[Rows]:
        if pattern[0] is None and self._writes > _MOST_SCANNED:
            self.flush()
        pending = self._changes_to(scope)
        with self._reading(scope) as (session, source):
            stored = matching(session, pattern, source)
        if not pending:
            return stored
        kept = (each for each in _triples(stored) if not any(each in changes.removed for changes in pending))
        found = dict.fromkeys(chain(kept, *(changes.added(pattern) for changes in pending)))
        return [list(found)] if found else []

    def _changes_to(self, scope: Scope) -> list[PendingGraph]:
        """Return what the pending writes will do to the scope. If that is not known, make them now."""
        if not (pending := self._pending_in(scope)):
            return []
        if not (scope.reasons and self.reasons):
            removes = any(changes.removed for changes in pending)
            if not (removes and scope.is_union and self.names()):  # Another graph may state a removed triple too.
                return pending
        elif forecast := self._forecast(scope):
            return [forecast.gains]
        self.flush()
        return []

    def _forecast(self, scope: Scope) -> Forecast | None:
        self._refresh()
        if scope not in self._forecasts and self._is_forecast_due(scope):
            if any(changes.removed for changes in self._pending.values()):
                self.flush(only_removals=True)
            with self._reading(scope._replace(reasons=False)) as (session, source):
                stated = list(_triples(matching(session, ANY, source)))
            database = self.database(scope)
            if new := forecast_of(database.snapshot().materialization(), database.settings.is_auto, stated):
                new.add(triple for changes in self._pending_in(scope) for triple in changes.added(ANY))
                self._forecasts[scope] = new
        # It is put back only if nothing, not even an interrupt, has left it half done.
        if (forecast := self._forecasts.pop(scope, None)) and forecast.catch_up():
            return self._forecasts.setdefault(scope, forecast)
        return None

    def _is_forecast_due(self, scope: Scope) -> bool:
        """One is made when small changes have cost about as much as it will."""
        if self._writes > _MOST_SCANNED:
            return False
        self._small_changes += 1
        if self._small_changes < _CHANGES_BEFORE_FORECAST:
            return False
        with self._reading(scope._replace(reasons=False)) as (session, source):
            if count(session, source) > min(self._small_changes * _FORECAST_PER_CHANGE, _MOST_IN_MEMORY):
                return False
        self._small_changes = 0
        return True

    def count(self, scope: Scope) -> int:
        self.flush()
        with self._reading(scope) as (session, source):
            return count(session, source)

    def graphs_of(self, pattern: TriplePattern) -> Mapping[Triple, list[Term | None]]:
        """Return the graphs of each matching triple that a named graph states. Others are in the unnamed one alone."""
        found: dict[Triple, list[Term | None]] = {}
        if self.names():
            self.flush()
            with self.union.asserted() as session:
                for s, p, o, graph in chain.from_iterable(matching(session, pattern, graphs.named(session))):
                    found.setdefault(cast(Triple, (s, p, o)), []).append(graph)
                for triple in _triples(matching(session, pattern, graphs.unnamed(session))) if found else ():
                    found.get(triple, []).append(None)
        return found

    def database(self, scope: Scope) -> DeductiveDatabase:
        """Return a database whose default graph is that scope."""
        if scope.name is None:
            return self.union if scope.is_union or not self._stored_names() else self.unnamed
        names = self._stored_names()
        if scope.name not in self._alone:
            with self.unnamed.asserted() as session:
                is_all = names in ([], [scope.name]) and not session.has_more(TRIPLES, 0)
            self._alone[scope.name] = self.union if is_all else self._copy(scope.name)
        return self._alone[scope.name]

    def _copy(self, graph: Term) -> DeductiveDatabase:
        """A store keeps no saturation of one named graph among several, so that graph reasons in memory."""
        with self.union.asserted() as session:
            batches = [Batch.of(term_columns(rows)) for rows in matching(session, ANY, _named(session, graph))]
        copy = DeductiveDatabase(self._reasoning, self.union.settings.rule_paths, None, _STRICT, None, self._engine)
        with editing(copy.store, copy.settings) as editor:
            editor.load(batches)
        return copy

    @contextmanager
    def _reading(self, scope: Scope) -> Iterator[tuple[Session, Plan]]:
        if scope.reasons and self.reasons:
            with entailed(self.database(scope)) as session:
                yield session, TRIPLES
        elif scope.name and not self._is_read_often(scope.name):
            with self.union.asserted() as session:
                yield session, _named(session, scope.name)
        else:
            with self.database(scope).asserted() as session:
                yield session, TRIPLES

    def _is_read_often(self, graph: Term) -> bool:
        """Whether the graph has a database of its own, with indexes, or has earned one."""
        self._refresh()
        self._look_ups[graph] += 1
        if self._look_ups[graph] == _COPIED_AFTER:
            with self.union.asserted() as session:
                return not session.has_more(_named(session, graph), _MOST_IN_MEMORY)
        return graph in self._alone

    def _pending_in(self, scope: Scope) -> list[PendingGraph]:
        if scope.is_union:
            return list(self._pending.values())
        return [self._pending[scope.name]] if scope.name in self._pending else []

    def _refresh(self) -> None:
        """Forget what was known of the store, if anyone has changed it."""
        if (version := self.union.open_store().version()) != self._version:
            self._version, self._names, self._alone, self._forecasts = version, None, {}, {}
            self._look_ups.clear()

    def _stored_names(self) -> list[Term]:
        self._refresh()
        if self._names is None:
            with self.union.asserted() as session:
                ids = session.fetch(graphs.names(session))["g"].to_pylist() if session.catalog.has_graphs else []
                self._names = sorted(session.terms(ids).values())
        return self._names


def _named(session: Session, graph: Term) -> Plan:
    return project(graphs.named(session, session.ids([graph]).values()), "spo")


def _triples(batches: list[Rows]) -> Iterator[Triple]:
    return cast(Iterator[Triple], chain.from_iterable(batches))

"""rdflib's interface for stores."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, cast

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, Graph
from rdflib.plugins.stores.memory import Memory
from rdflib.query import Result
from rdflib.store import VALID_STORE, Store
from rdflib.term import Identifier, Literal, URIRef

from subsumo.api.boundary import public, public_class
from subsumo.api.rows import in_rdflib
from subsumo.database import updates
from subsumo.database.look_ups import ANY, TriplePattern
from subsumo.logic.reasoning import RuleFiles, rule_paths
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.terms import Term, Triple, is_well_formed
from subsumo.model.updates import Clear
from subsumo.rdflib_plugin import requests
from subsumo.rdflib_plugin.buffered import BufferedGraphs
from subsumo.rdflib_plugin.closing import save_when_abandoned
from subsumo.rdflib_plugin.contexts import UNION, UNNAMED, Contexts, Scope
from subsumo.store.base import closed
from subsumo.store.opening import Location
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, stock_prefixes
from subsumo.syntax.sparql.results import Rows

_XSD_STRING = URIRef("http://www.w3.org/2001/XMLSchema#string")


def _is_missing_file(place: Location) -> bool:
    is_file = isinstance(place, os.PathLike) or "://" not in str(place)
    return is_file and not Path(place).exists() if place else False


@public_class
class SubsumoStore(Store):
    """An rdflib store whose graphs hold what follows from their triples: `Graph(SubsumoStore(reasoning="rl"))`.

    `configuration` is where the triples are kept, like a knowledge base's `store`; by default, in memory. The other
    arguments are a knowledge base's too. Writes reach a file on `commit`, on `close`, and when a read needs them.
    """

    formula_aware = True  # so that the N3 parser reads what has no formula
    transaction_aware = False
    graph_aware = True

    def __init__(
        self,
        configuration: Location = None,
        identifier: Identifier | None = None,
        *,
        reasoning: str = "auto",
        rules: RuleFiles = (),
        engine: str = "auto",
    ) -> None:
        super().__init__()
        self.identifier = identifier
        self._options = reasoning, rule_paths(rules), engine
        self._namespaces = Memory()
        self._serves_dataset = False
        self._is_dropping_default = False
        self._connect(configuration)

    def _connect(self, location: Location) -> None:
        reasoning, rules, engine = self._options
        self._graphs = graphs = BufferedGraphs(reasoning, rules, location, engine)
        self._saving = save_when_abandoned(self, graphs) if graphs.store.is_durable else None
        self._is_open = True
        graphs.new_prefixes = {prefix: str(iri) for prefix, iri in self.namespaces() if _is_own(prefix, iri)}
        self._contexts = Contexts(graphs.names)
        self._spellings: dict[Triple, Literal] = {}  # objects that rdflib tells from the same RDF term
        for prefix, namespace in graphs.union.prefixes.declared.items():
            self._namespaces.bind(prefix, URIRef(namespace))

    @contextmanager
    def _working(self) -> Iterator[BufferedGraphs]:
        if not self._is_open:
            raise closed()
        self._is_dropping_default = False
        with self._graphs.lock:
            yield self._graphs

    @property
    def context_aware(self) -> bool:  # type: ignore[override]
        """Only a dataset asks. That is the one sign of it if a query on one of its graphs comes first."""
        self._serves_dataset = True
        return True

    def __repr__(self) -> str:
        place = "closed" if not self._is_open else "stored" if self._saving else "in memory"
        return f"<SubsumoStore: {place}, reasoning {self._options[0]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a graph on a Subsumo store cannot be pickled; serialize it, or open its file")

    def __deepcopy__(self, memo: dict[int, Any]) -> SubsumoStore:
        """A store in memory with the same stated triples, prefixes and reasoning."""
        reasoning, rules, engine = self._options
        copy = SubsumoStore(None, self.identifier, reasoning=reasoning, rules=rules, engine=engine)
        with self._working() as graphs, copy._working() as copied:
            for name in (None, *graphs.names()):
                copied.create(name)
                for triple in chain.from_iterable(graphs.matching(ANY, Scope(name, reasons=False))):
                    copied.add(cast(Triple, triple), name)
            copy._contexts.adopt(self._contexts)
            copy._spellings, copy._serves_dataset = dict(self._spellings), self._serves_dataset
        for prefix, namespace in self.namespaces():
            copy.bind(prefix, namespace)
        return copy

    # The file

    def open(self, configuration: Location, create: bool = True) -> int:
        """Use the store at that place. It is made if need be; without `create`, a warning then says so."""
        if self._is_open and not self._saving:
            with self._working() as graphs:
                if graphs.count(UNION._replace(reasons=False)):
                    raise InputError("the graph has triples in memory, which would be lost", hint="open the file first")
        self.close()
        if not create and _is_missing_file(configuration):
            notify(f"there was no store at {configuration}, so an empty one is made; pass create=True if that is meant")
        self._connect(configuration)
        return VALID_STORE

    def commit(self) -> None:
        with self._working() as graphs:
            graphs.flush()

    def rollback(self) -> None:
        notify("nothing was rolled back: the store has no transactions, but a SPARQL update is atomic")

    def close(self, commit_pending_transaction: bool = False) -> None:
        if self._is_open:
            with self._working() as graphs:
                graphs.close()
            self._is_open = False
            if self._saving:
                self._saving.detach()

    def destroy(self, configuration: Location) -> None:
        """Empty the store at that place."""
        if _is_missing_file(configuration):
            return
        target = SubsumoStore(configuration, reasoning="none") if configuration else self
        target.update("DROP ALL", {}, {}, "__UNION__")
        if target is not self:
            target.close()

    # Triples

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        if quoted:
            raise InputError("a Subsumo store cannot hold the formulas of N3")
        subject, predicate, object_ = triple
        terms = from_rdflib(subject), from_rdflib(predicate), from_rdflib(object_)
        if not is_well_formed(terms):
            raise InputError(f"RDF does not allow the triple {' '.join(terms)}")
        if self.dispatcher.get_map():  # type: ignore[no-untyped-call]
            Store.add(self, triple, context)  # This tells those who listen for events.
        with (graphs := self._graphs).lock:  # This is quicker than `_working`.
            graphs.add(terms, self._contexts.of_graph(context).name)
            if terms[2][0] == '"' and _is_spelled_otherwise(object_):
                self._spellings[terms] = object_
            elif self._spellings:
                self._spellings.pop(terms, None)
        if graphs.is_full:
            self.commit()

    def remove(self, triple: Any, context: Graph | None = None) -> None:
        """Take back stated triples. One that follows from others stays."""
        with self._working() as graphs:
            Store.remove(self, triple, context)
            if pattern := _pattern(triple):
                graphs.remove(pattern, self._contexts.of_graph(context))

    def triples(self, triple_pattern: Any, context: Graph | None = None) -> Iterator[Any]:
        with self._working() as graphs:
            scope = self._contexts.of_graph(context)
            if (pattern := _pattern(triple_pattern)) is None:
                return
            is_certain = all(pattern) and graphs.is_certain(cast(Triple, pattern), scope)
            found: list[Rows] = [[pattern]] if is_certain else graphs.matching(pattern, scope)

        @cache
        @public
        def stating() -> Mapping[Triple, list[Term | None]]:
            with self._working() as graphs:
                return graphs.graphs_of(pattern)

        def contexts(triple: Triple) -> Iterator[Graph]:  # Few callers read them.
            yield from map(self._graph, stating().get(triple, [scope.name]))

        for rows in found:
            for triple, nodes in zip(cast(Iterable[Triple], rows), in_rdflib(rows), strict=True):
                spelled = self._spellings.get(triple) if self._spellings else None
                yield nodes if spelled is None else (*nodes[:2], spelled), contexts(triple)

    def __len__(self, context: Graph | None = None) -> int:
        with self._working() as graphs:
            return graphs.count(self._contexts.of_graph(context))

    def __bool__(self) -> bool:
        return True

    # Graphs

    def contexts(self, triple: Any = None) -> Generator[Graph, None, None]:
        if triple is None or tuple(triple) == ANY:
            with self._working() as graphs:
                names = [None, *graphs.names()]
                # A ConjunctiveGraph lists its default graph only once that is used, and a Dataset adds its own.
                if not graphs.count(Scope(None, reasons=False)):
                    del names[0]
            yield from map(self._graph, names)
        else:
            yield from dict.fromkeys(graph for _, graphs in self.triples(triple) for graph in graphs)

    def add_graph(self, graph: Graph) -> None:
        was_dropped = self._is_dropping_default and graph.identifier == DATASET_DEFAULT_GRAPH_ID
        with self._working() as graphs:
            if was_dropped:
                graphs.remove(ANY, UNNAMED)
            elif (name := self._contexts.of_graph(graph).name) and name not in graphs.names():
                graphs.create(name)

    def remove_graph(self, graph: Graph) -> None:
        # rdflib's parsers remove the default graph of a dataset that they have made for themselves, which here
        # would empty the user's graph. A dataset that means it adds the graph again at once.
        if graph.identifier == DATASET_DEFAULT_GRAPH_ID:
            self._is_dropping_default = True
            return
        with self._working() as graphs:
            if (name := self._contexts.of_graph(graph).name) is None:
                graphs.remove(ANY, UNNAMED)
            elif name in graphs.names():
                graphs.flush()
                updates.update(graphs.union, [Clear(Position("<remove_graph>"), True, name, drops=True)], {})

    def _graph(self, name: Term | None) -> Graph:
        return Graph(self, cast(Any, self._contexts.identifier(name)), bind_namespaces="none")

    # SPARQL

    def query(self, query: Any, initNs: Any, initBindings: Any, queryGraph: Any, **kwargs: Any) -> Result:
        with self._working() as graphs:
            return requests.query(graphs, self._request(query, initNs, initBindings, kwargs), self._scope(queryGraph))

    def update(self, update: Any, initNs: Any, initBindings: Any, queryGraph: Any, **kwargs: Any) -> None:
        with self._working() as graphs:
            requests.update(graphs, self._request(update, initNs, initBindings, kwargs), self._scope(queryGraph))

    def _request(self, text: Any, prefixes: Any, bindings: Any, options: Mapping[str, Any]) -> requests.Request:
        known = {**dict(stock_prefixes()), **dict(self.namespaces()), **(prefixes or {})}
        return requests.read_request(text, known, options.get("base"), bindings or {})

    def _scope(self, graph: Any) -> Scope:
        if graph is None or (not isinstance(graph, Identifier) and graph == "__UNION__"):
            return UNION
        return self._contexts.of_identifier(graph, is_member=self._serves_dataset)

    # Prefixes

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        is_new = self.namespace(prefix) != namespace
        self._namespaces.bind(prefix, namespace, override)
        if is_new and self.namespace(prefix) == namespace and _is_own(prefix, namespace):
            with self._graphs.lock:
                self._graphs.new_prefixes[prefix] = str(namespace)

    def prefix(self, namespace: URIRef) -> str | None:
        return self._namespaces.prefix(namespace)

    def namespace(self, prefix: str) -> URIRef | None:
        return self._namespaces.namespace(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return self._namespaces.namespaces()


def _pattern(triple: Any) -> TriplePattern | None:
    """None if it has a term that no triple can have."""
    try:
        s, p, o = (None if node is None else from_rdflib(node) for node in triple)
    except InputError:
        return None
    return s, p, o


def _is_own(prefix: str, namespace: URIRef) -> bool:
    return (prefix, str(namespace)) not in stock_prefixes()


def _is_spelled_otherwise(literal: Literal) -> bool:
    language = literal.language
    return language != language.lower() if language else literal.datatype == _XSD_STRING

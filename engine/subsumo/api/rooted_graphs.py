"""Rooted graphs and the results that are made of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from subsumo.api.boundary import Facade, as_node, inner, public_class
from subsumo.api.display import Textual
from subsumo.api.query import Query
from subsumo.commonality.resources import Labelled
from subsumo.commonality.rooted import ROOT, connected, entails
from subsumo.model.errors import InputError
from subsumo.model.terms import is_literal, substitute, unknowns
from subsumo.syntax.dot import write_dot
from subsumo.syntax.outline import write_outline
from subsumo.syntax.sparql.writer import write_select

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier

_ANYTHING = "SELECT DISTINCT ?x WHERE { { ?x ?p ?o } UNION { ?s ?x ?o } UNION { ?s ?p ?x } }\n"


@public_class
class RootedGraph(Textual, Facade[Labelled]):
    """A resource, and the triples of a graph that paths from it reach. `str()` gives an indented outline."""

    def __init__(self, root: Identifier | str, graph: rdflib.Graph) -> None:
        import rdflib

        from subsumo.syntax.rdf.rdflib_terms import from_rdflib, graph_prefixes

        if not isinstance(graph, rdflib.Graph):
            raise InputError(f"a rooted graph is made from an rdflib.Graph, not from {type(graph).__name__}")
        term = from_rdflib(rdflib.URIRef(root) if type(root) is str else root)  # type: ignore[arg-type]
        triples = sorted((from_rdflib(s), from_rdflib(p), from_rdflib(o)) for s, p, o in graph.triples((None,) * 3))
        if any(map(is_literal, [term, *(each for triple in triples for each in triple[:2])])):
            raise InputError("a literal cannot be a root, a subject or a predicate")
        prefixes, fallbacks = graph_prefixes(graph, triples)
        self._inner = Labelled(connected(term, triples), prefixes.known() | {**fallbacks, **prefixes.declared}, {})

    @property
    def root(self) -> Identifier:
        return as_node(self._inner.rooted.root)

    @cached_property
    def graph(self) -> rdflib.Graph:
        """A copy of the triples. A predicate may be a blank node."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        return to_graph(self._inner.rooted.triples, self._inner.prefixes)

    @property
    def query(self) -> Query:
        """A query for the resources that fit this description in the root's place."""
        root, triples = self._inner.rooted
        if not triples:
            return Query(_ANYTHING)
        blanks = [term for term in unknowns(triples) if term != root]
        # A subsumer's blank nodes keep the names that its outline shows; other labels may not suit a variable.
        names = {term: f"?{term[2:]}" if self._is_tidy else f"?v{n}" for n, term in enumerate(blanks, 1)}
        names[root] = head = f"?{ROOT[2:]}"
        return Query(write_select([head], [substitute(triple, names) for triple in triples], self._inner.prefixes))

    _is_tidy = False

    def entails(self, other: RootedGraph) -> bool:
        """Whether the other's blank nodes can be mapped so that its root is this root and its triples are here."""
        if not isinstance(other, RootedGraph):
            raise InputError(f"{type(other).__name__} is no rooted graph", hint="use RootedGraph(root, graph)")
        return entails(self._inner.rooted, inner(other).rooted)

    def to_dot(self) -> str:
        """The graph in Graphviz's DOT language."""
        return write_dot(*self._inner.rooted, self._inner.prefixes, self._inner.labels)

    def __str__(self) -> str:
        return write_outline(*self._inner.rooted, self._inner.prefixes, self._inner.labels).rstrip("\n")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self._inner.rooted.triples)} triples>"


@public_class
class CommonSubsumer(RootedGraph):
    """What some resources have in common."""

    _is_tidy = True

    @property
    def least(self) -> bool:
        """False if a limit was reached. All that it says is still true of each resource, but more may be."""
        return self._inner.is_least


@dataclass(frozen=True)
class Similar:
    resource: Identifier
    score: float
    common: CommonSubsumer


@dataclass(frozen=True)
class Cluster:
    members: tuple[Identifier, ...]
    common: CommonSubsumer


@dataclass(frozen=True)
class Disambiguation:
    choices: dict[str, Identifier]
    score: float
    common: CommonSubsumer

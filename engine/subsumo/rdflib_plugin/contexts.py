"""Which of the store's graphs an rdflib graph is.

rdflib tells a store only a graph's identifier, and invents a new one for each `Graph()`. So the first such anonymous
graph is taken for the unnamed graph, which makes its triples appear again when a file is reopened.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import NamedTuple
from urllib.parse import quote, unquote

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, ConjunctiveGraph, Graph
from rdflib.term import BNode, Identifier, URIRef

from subsumo.model.errors import InputError
from subsumo.model.terms import Term
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, to_rdflib

_NO_IRI = "<urn:x-rdflib:graph:"  # before an identifier such as "people"


class Scope(NamedTuple):
    """What is read: the graph of that `name`, the unnamed one, or all together. With `reasons`, also what follows."""

    name: Term | None
    reasons: bool = True
    is_union: bool = False


UNNAMED, UNION = Scope(None), Scope(None, is_union=True)


class Contexts:
    """A graph that stands alone reasons. The named graphs of a dataset give their stated triples, as GRAPH does."""

    def __init__(self, names: Callable[[], Collection[Term]]) -> None:
        self._names = names
        self._scopes: dict[Identifier, Scope] = {}
        self._unnamed: Identifier | None = None

    def adopt(self, other: Contexts) -> None:
        """Take each graph for what the other store takes it for."""
        self._scopes, self._unnamed = dict(other._scopes), other._unnamed

    def of_graph(self, graph: Graph | None) -> Scope:
        if graph is None:
            return UNION
        if type(graph) is Graph and (known := self._scopes.get(graph.identifier)):  # the usual case, and the quickest
            return known
        if isinstance(graph, ConjunctiveGraph):
            graph = _default_of(graph)
        if (scope := self._scopes.get(identifier := graph.identifier)) is None:
            # A dataset lends its namespace manager to its graphs. Nothing else tells them from those that stand alone.
            owner = graph.namespace_manager.graph
            is_member = isinstance(owner, ConjunctiveGraph) and _default_of(owner).identifier != identifier
            scope = self._scopes[identifier] = self._new(identifier, is_member)
        return scope

    def of_identifier(self, identifier: Identifier, is_member: bool) -> Scope:
        """`is_member` counts only if the graph has not been seen before."""
        if identifier not in self._scopes:
            self._scopes[identifier] = self._new(identifier, is_member)
        return self._scopes[identifier]

    def identifier(self, name: Term | None) -> Identifier:
        """Return rdflib's name for a graph that a dataset is about to list."""
        if name is None:
            return self._unnamed or DATASET_DEFAULT_GRAPH_ID
        identifier = URIRef(unquote(name[len(_NO_IRI) : -1])) if name.startswith(_NO_IRI) else to_rdflib(name)
        self._scopes.setdefault(identifier, Scope(name, reasons=False))
        return identifier

    def _new(self, identifier: Identifier, is_member: bool) -> Scope:
        try:
            name = from_rdflib(identifier)
        except InputError:
            name = f"{_NO_IRI}{quote(identifier, safe='')}>"
        is_anonymous = isinstance(identifier, BNode) and not is_member
        if identifier == DATASET_DEFAULT_GRAPH_ID or (is_anonymous and not self._unnamed and name not in self._names()):
            self._unnamed = self._unnamed or identifier
            return UNNAMED
        return Scope(name, reasons=not is_member)


def _default_of(dataset: ConjunctiveGraph) -> Graph:
    default: Graph = dataset.default_graph if hasattr(dataset, "default_graph") else dataset.default_context
    return default

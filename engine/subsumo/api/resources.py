"""Comparing resources, alike for a knowledge base and for an endpoint."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TypeAlias

from subsumo.api.boundary import as_node, inner, public_class, wrap
from subsumo.api.display import Records
from subsumo.api.query import Query, QueryLike
from subsumo.api.resource_arguments import Resource, Stop, depths_of, positive, resource_term, stop_test, stops_of
from subsumo.api.rooted_graphs import Cluster, CommonSubsumer, Disambiguation, RootedGraph, Similar
from subsumo.commonality.descriptions import Source
from subsumo.commonality.resources import Comparer
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, notify
from subsumo.model.terms import Term, is_literal
from subsumo.syntax.prefixes import Prefixes

Resources: TypeAlias = "Iterable[Resource] | QueryLike"


@public_class
class ResourceComparison(ABC):
    """Resources are rdflib terms, IRIs as text, or prefixed names. A query may stand for a list of them.

    `depth=1` describes a resource by its own triples. `stop` leaves triples out: a file of stop patterns,
    "default" for the shipped list, a function of subject, predicate and object, or a list of these.
    "default" also keeps a description out of the ontology, and "keep-schema" is the shipped list without that.
    """

    @property
    @abstractmethod
    def _prefixes(self) -> Prefixes: ...

    @abstractmethod
    def _source(self) -> AbstractContextManager[Source]: ...

    @abstractmethod
    def _first_column(self, query: Query, parsed: ParsedQuery) -> Iterable[Term | None]: ...

    def describe(self, resource: Resource, *, depth: int = 1, stop: Stop = None) -> RootedGraph:
        """The rooted graph by which the resource is compared."""
        root, comparer = resource_term(resource, self._prefixes), self._comparer(stop)
        return wrap(RootedGraph, comparer.describe(root, positive(depth, "the depth")))

    def common(
        self,
        *resources: Resource | RootedGraph,
        depth: int | Sequence[int] = 1,
        informative: bool = True,
        stop: Stop = None,
    ) -> CommonSubsumer:
        """The lean least common subsumer. At a limit, a common subsumer whose `least` is False.

        `depth` may list one depth for each resource. A `RootedGraph`, which may be from other data, is taken as it is.
        """
        if len(resources) < 2:
            raise InputError("there is nothing to compare", hint="give two or more resources, each as an argument")
        comparer = self._comparer(stop)
        given = [inner(each).rooted for each in resources if isinstance(each, RootedGraph)]
        named = [
            pair
            for pair in zip(resources, depths_of(depth, len(resources)), strict=True)
            if not isinstance(pair[0], RootedGraph)
        ]
        roots = [resource_term(resource, self._prefixes) for resource, _ in named]
        return wrap(CommonSubsumer, comparer.common(roots, [depth for _, depth in named], given, informative))

    def similar(
        self,
        resource: Resource,
        candidates: Resources | None = None,
        *,
        limit: int = 10,
        depth: int = 1,
        stop: Stop = None,
    ) -> list[Similar]:
        """The candidates most like the resource, best first; by default, of those that share a property and value."""
        root, comparer = resource_term(resource, self._prefixes), self._comparer(stop)
        positive(limit, "the limit")
        others = None if candidates is None else self._terms(candidates)
        ranking = comparer.similar(root, others, limit, positive(depth, "the depth"))
        found = (Similar(as_node(other), score, wrap(CommonSubsumer, common)) for other, score, common in ranking)
        return Records(Similar, found)

    def cluster(
        self, resources: Resources, *, seed: int = 0, tries: int = 10, depth: int = 1, stop: Stop = None
    ) -> list[Cluster]:
        """A partition of the resources, largest cluster first, each with what its members have in common."""
        positive(tries, "the number of tries")
        comparer, roots = self._comparer(stop), sorted(self._terms(resources))
        clusters = comparer.cluster(roots, seed, tries, positive(depth, "the depth"))
        found = (Cluster(tuple(map(as_node, members)), wrap(CommonSubsumer, common)) for members, common in clusters)
        return Records(Cluster, found)

    def disambiguate(self, mentions: Mapping[str, Resources], *, depth: int = 1, stop: Stop = None) -> Disambiguation:
        """One candidate for each mention, such that the chosen ones are most alike."""
        if not isinstance(mentions, Mapping) or len(mentions) < 2:
            raise InputError("disambiguation needs two or more mentions", hint="give each a name and its candidates")
        comparer = self._comparer(stop)
        candidates = {mention: self._terms(resources) for mention, resources in mentions.items()}
        for mention, terms in candidates.items():
            if not terms:
                raise InputError(f"the mention {mention!r} has no candidate", hint="give it one, or leave it out")
        chosen, score, common = comparer.disambiguate(list(candidates.values()), positive(depth, "the depth"))
        choices = dict(zip(mentions, map(as_node, chosen), strict=True))
        return Disambiguation(choices, score, wrap(CommonSubsumer, common))

    def _terms(self, resources: Resources) -> list[Term]:
        if isinstance(resources, Query | os.PathLike) or (isinstance(resources, str) and "{" in resources):
            parsed = inner(query := Query(resources)).parse(self._prefixes.namespace, on_dataset=True)
            if parsed.form != "SELECT" or len(parsed.variables) != 1:
                raise InputError("a query for resources selects one variable", hint="write SELECT ?x { ... }")
            terms = sorted({term for term in self._first_column(query, parsed) if term and not is_literal(term)})
            if not terms:
                notify("the query finds no resource")
            return terms
        listed = [resources] if isinstance(resources, str) or not isinstance(resources, Iterable) else resources
        return list(dict.fromkeys(resource_term(resource, self._prefixes) for resource in listed))

    def _comparer(self, stop: Stop) -> Comparer:
        stops = stops_of(stop)
        into_schema = "default" not in stops or "keep-schema" in stops
        return Comparer(self._source, stop_test(stops, self._prefixes), into_schema, self._prefixes.known())

"""Comparing resources, alike for a knowledge base and for an endpoint."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import TYPE_CHECKING, TypeAlias

from subsumo.api.boundary import inner, public_class, wrap
from subsumo.api.display import Records
from subsumo.api.query import Query, QueryLike, parse
from subsumo.api.resource_arguments import RESOURCE_HINT, Resource, Stop, depths_of, positive, resource_term, stop_test
from subsumo.api.rooted_graphs import Cluster, CommonSubsumer, Disambiguation, Labelled, RootedGraph, Similar
from subsumo.commonality import clustering, disambiguation
from subsumo.commonality.descriptions import Source, describe
from subsumo.commonality.rooted import Rooted
from subsumo.commonality.similarity import Population
from subsumo.commonality.subsumers import Subsumer, anytime_subsumer
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, LimitError, TimeLimitError, notify
from subsumo.model.terms import Term, Triple, is_iri, is_literal, literal_parts, plain_text
from subsumo.model.vocabulary import RDFS
from subsumo.monitor import progress
from subsumo.syntax.prefixes import Prefixes

if TYPE_CHECKING:
    from rdflib.term import Identifier

Resources: TypeAlias = "Iterable[Resource] | QueryLike"

MAX_CANDIDATES = 2_000


@public_class
class ResourceComparison(ABC):
    """Resources are rdflib terms, IRIs as text, or prefixed names. A query may stand for a list of them.

    `depth=1` describes a resource by its own triples. `stop` leaves triples out: a file of stop patterns,
    "default" for the shipped list, a function of subject, predicate and object, or a list of these.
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
        root, stopped = resource_term(resource, self._prefixes), stop_test(stop, self._prefixes)
        with self._source() as source:
            (graph,) = _read(source, [root], depth, stopped)
            if source.shortfall:
                notify(f"the description may be incomplete: {source.shortfall}")
            return wrap(RootedGraph, Labelled(graph, self._prefixes.known(), _labels(source, [graph])))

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
        stopped = stop_test(stop, self._prefixes)
        given = [inner(each).rooted for each in resources if isinstance(each, RootedGraph)]
        named = [
            pair
            for pair in zip(resources, depths_of(depth, len(resources)), strict=True)
            if not isinstance(pair[0], RootedGraph)
        ]
        roots = [resource_term(resource, self._prefixes) for resource, _ in named]
        opened: list[Source] = []
        with ExitStack() as stack, progress("Comparing"):

            def stages() -> Iterator[list[Rooted]]:
                opened.append(source := stack.enter_context(self._source()))  # saturating may use up the time
                _require(source, roots)
                for graphs in describe(source, roots, [depth for _, depth in named], stopped):
                    yield [*graphs, *given]

            subsumer = anytime_subsumer(stages(), informative)
            return self._present(opened[0] if opened else None, [subsumer])[0]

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
        root, stopped = resource_term(resource, self._prefixes), stop_test(stop, self._prefixes)
        positive(limit, "the limit")
        others = None if candidates is None else self._terms(candidates)
        with self._source() as source, progress("Comparing"):
            if others is None:
                (own,) = _read(source, [root], 1, stopped)
                others = source.sharing([triple[1:] for triple in own.triples], MAX_CANDIDATES + 1)
                if len(others) > MAX_CANDIDATES:
                    notify(
                        f"ranking only the {MAX_CANDIDATES:,} resources that share the most; name candidates to choose"
                    )
            graphs = _read(source, [root, *sorted(set(others) - {root})], depth, stopped)
            if source.shortfall and not graphs[1:]:
                raise LimitError(f"no candidate was found, but {source.shortfall}", hint="name the candidates")
            population = Population(graphs, depth)
            scores = {index: population.similarity(0, index) for index in range(1, len(graphs))}
            best = sorted(scores, key=lambda index: -scores[index])[:limit]
            shared = self._shared(source, [[graphs[0], graphs[index]] for index in best])
        found = (Similar(_node(graphs[i].root), scores[i], common) for i, common in zip(best, shared, strict=True))
        return Records(Similar, found)

    def cluster(
        self, resources: Resources, *, seed: int = 0, tries: int = 10, depth: int = 1, stop: Stop = None
    ) -> list[Cluster]:
        """A partition of the resources, largest cluster first, each with what its members have in common."""
        positive(tries, "the number of tries")
        stopped, roots = stop_test(stop, self._prefixes), sorted(self._terms(resources))
        with self._source() as source, progress("Clustering"):
            graphs = _read(source, roots, depth, stopped)
            parts = clustering.cluster(Population(graphs, depth), seed, tries)
            groups = [[graphs[index] for index in part] for part in sorted(parts, key=lambda part: (-len(part), part))]
            shared = self._shared(source, groups)
        members = (tuple(_node(graph.root) for graph in group) for group in groups)
        return Records(Cluster, map(Cluster, members, shared))

    def disambiguate(self, mentions: Mapping[str, Resources], *, depth: int = 1, stop: Stop = None) -> Disambiguation:
        """One candidate for each mention, such that the chosen ones are most alike."""
        if not isinstance(mentions, Mapping) or len(mentions) < 2:
            raise InputError("disambiguation needs two or more mentions", hint="give each a name and its candidates")
        stopped = stop_test(stop, self._prefixes)
        candidates = {mention: self._terms(resources) for mention, resources in mentions.items()}
        for mention, terms in candidates.items():
            if not terms:
                raise InputError(f"the mention {mention!r} has no candidate", hint="give it one, or leave it out")
        roots = sorted({term for terms in candidates.values() for term in terms})
        position = {root: index for index, root in enumerate(roots)}
        with self._source() as source, progress("Comparing"):
            graphs = _read(source, roots, depth, stopped)
            options = [[position[term] for term in terms] for terms in candidates.values()]
            best = disambiguation.disambiguate(options, Population(graphs, depth).similarity)
            (common,) = self._shared(source, [[graphs[index] for index in best.chosen]])
        if not best.optimal:
            notify(f"the search stopped after {disambiguation.MAX_STEPS:,} steps; a better choice may exist")
        if not best.score:
            notify("the candidates of different mentions share nothing, so the first of each was taken")
        choices = {mention: _node(roots[index]) for mention, index in zip(mentions, best.chosen, strict=True)}
        return Disambiguation(choices, best.score / (len(options) * (len(options) - 1) / 2), common)

    def _terms(self, resources: Resources) -> list[Term]:
        if isinstance(resources, Query | os.PathLike) or (isinstance(resources, str) and "{" in resources):
            parsed = parse(query := Query(resources), self._prefixes.namespace)
            if parsed.form != "SELECT" or len(parsed.variables) != 1:
                raise InputError("a query for resources selects one variable", hint="write SELECT ?x { ... }")
            terms = sorted({term for term in self._first_column(query, parsed) if term and not is_literal(term)})
            if not terms:
                notify("the query finds no resource")
            return terms
        listed = [resources] if isinstance(resources, str) or not isinstance(resources, Iterable) else resources
        return list(dict.fromkeys(resource_term(resource, self._prefixes) for resource in listed))

    def _shared(self, source: Source, groups: Sequence[Sequence[Rooted]]) -> list[CommonSubsumer]:
        return self._present(source, [anytime_subsumer([group], informative=True) for group in groups])

    def _present(self, source: Source | None, subsumers: Sequence[Subsumer]) -> list[CommonSubsumer]:
        labels = _labels(source, [subsumer.graph for subsumer in subsumers]) if source else {}
        results, notices = [], {}
        for graph, lean, shortfall in subsumers:
            reason = shortfall or (source and source.shortfall)
            results.append(wrap(CommonSubsumer, Labelled(graph, self._prefixes.known(), labels, is_least=not reason)))
            if reason:
                notices[f"a common subsumer may not be the least one: {reason}"] = True
            elif not lean:
                notices["the search for redundant triples reached its limit; some may remain"] = True
        for notice in notices:
            notify(notice)
        return results


def _read(source: Source, roots: Sequence[Term], depth: int, stopped: Callable[[Triple], bool]) -> list[Rooted]:
    depths = [positive(depth, "the depth")] * len(roots)
    _require(source, roots)
    return deque(describe(source, roots, depths, stopped), maxlen=1)[0]


def _require(source: Source, roots: Sequence[Term]) -> None:
    known = source.occurring(roots)
    if absent := [root for root in roots if root not in known]:
        more = f" (nor {len(absent) - 1:,} more of the resources)" if absent[1:] else ""
        raise InputError(f"the data does not mention {absent[0]}{more}", hint=f"check the spelling; {RESOURCE_HINT}")


def _labels(source: Source, graphs: Iterable[Rooted]) -> dict[Term, str]:
    """Look up the labels of the graphs' IRIs, leaving out those in which the IRI ends anyway."""
    terms = sorted({term for graph in graphs for triple in graph.triples for term in triple if is_iri(term)})
    best = best_labels(source, terms)
    return {term: text for term, text in best.items() if not _letters(plain_text(term)).endswith(_letters(text))}


def best_labels(source: Source, terms: Sequence[Term]) -> dict[Term, str]:
    """Choose an rdfs:label for each term that has one, English or untagged if possible."""
    ranked = []
    with suppress(TimeLimitError):  # the result stands without labels
        for subject, _, label in source.values(terms, RDFS.label):
            if is_literal(label):
                text, _, language = literal_parts(label)
                ranked.append((language.partition("-")[0] not in ("", "en"), text, subject))
    return {subject: text for _, text, subject in sorted(ranked, reverse=True)}


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _node(term: Term) -> Identifier:
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib

    return to_rdflib(term)

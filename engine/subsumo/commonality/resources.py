"""Comparing the resources of a source: reading their descriptions, running an algorithm, and labelling the result."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from typing import NamedTuple

from subsumo.commonality import clustering, disambiguation
from subsumo.commonality.descriptions import Source, describe
from subsumo.commonality.rooted import Rooted
from subsumo.commonality.similarity import Population
from subsumo.commonality.subsumers import Subsumer, anytime_subsumer
from subsumo.labelling.labels import telling
from subsumo.model.errors import InputError, LimitError, TimeLimitError, notify
from subsumo.model.spelling import did_you_mean
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.monitor import progress

MAX_CANDIDATES = 2_000
RESOURCE_HINT = "give a full IRI, or prefix:name with a prefix that the data declares"


class Labelled(NamedTuple):
    """A rooted graph with what is needed to show it."""

    rooted: Rooted
    prefixes: Mapping[str, str]
    labels: Mapping[Term, str]
    is_least: bool = False


@dataclass(frozen=True)
class Comparer:
    """Each operation opens the source once. `stopped` tells which triples to leave out.

    Without `into_schema`, only a class or a property is described by the triples of classes and properties.
    """

    open_source: Callable[[], AbstractContextManager[Source]]
    stopped: Callable[[Triple], bool]
    into_schema: bool
    prefixes: Mapping[str, str]

    def describe(self, root: Term, depth: int) -> Labelled:
        with self.open_source() as source:
            (graph,) = self._read(source, [root], depth)
            if source.shortfall:
                notify(f"the description may be incomplete: {source.shortfall}")
            return Labelled(graph, self.prefixes, _labels(source, [graph], [root]))

    def common(self, roots: list[Term], depths: list[int], given: list[Rooted], informative: bool) -> Labelled:
        opened: list[Source] = []
        with ExitStack() as stack, progress("Comparing"):

            def stages() -> Iterator[list[Rooted]]:
                opened.append(source := stack.enter_context(self.open_source()))  # saturating may use up the time
                require_mentioned(source, roots)
                for graphs in describe(source, roots, depths, self.stopped, self.into_schema):
                    yield [*graphs, *given]

            subsumer = anytime_subsumer(stages(), informative)
            return self._present(opened[0] if opened else None, [subsumer], roots)[0]

    def similar(
        self, root: Term, others: list[Term] | None, limit: int, depth: int
    ) -> list[tuple[Term, float, Labelled]]:
        """Return the best candidates, each with its score and what it shares with the root."""
        with self.open_source() as source, progress("Comparing"):
            if others is None:
                (own,) = self._read(source, [root], 1)
                others = source.sharing([triple[1:] for triple in own.triples], MAX_CANDIDATES + 1)
                if len(others) > MAX_CANDIDATES:
                    notify(
                        f"ranking only the {MAX_CANDIDATES:,} resources that share the most; name candidates to choose"
                    )
            graphs = self._read(source, [root, *sorted(set(others) - {root})], depth)
            if source.shortfall and not graphs[1:]:
                raise LimitError(f"no candidate was found, but {source.shortfall}", hint="name the candidates")
            population = Population(graphs, depth)
            scores = {index: population.similarity(0, index) for index in range(1, len(graphs))}
            best = sorted(scores, key=lambda index: -scores[index])[:limit]
            shared = self._shared(source, [[graphs[0], graphs[index]] for index in best])
        return [(graphs[index].root, scores[index], common) for index, common in zip(best, shared, strict=True)]

    def cluster(self, roots: list[Term], seed: int, tries: int, depth: int) -> list[tuple[list[Term], Labelled]]:
        with self.open_source() as source, progress("Clustering"):
            graphs = self._read(source, roots, depth)
            parts = clustering.cluster(Population(graphs, depth), seed, tries)
            groups = [[graphs[index] for index in part] for part in sorted(parts, key=lambda part: (-len(part), part))]
            shared = self._shared(source, groups)
        return [([graph.root for graph in group], common) for group, common in zip(groups, shared, strict=True)]

    def disambiguate(self, mentions: list[list[Term]], depth: int) -> tuple[list[Term], float, Labelled]:
        """Return a candidate for each mention, their mean similarity, and what they share."""
        roots = sorted({term for terms in mentions for term in terms})
        position = {root: index for index, root in enumerate(roots)}
        with self.open_source() as source, progress("Comparing"):
            graphs = self._read(source, roots, depth)
            options = [[position[term] for term in terms] for terms in mentions]
            best = disambiguation.disambiguate(options, Population(graphs, depth).similarity)
            (common,) = self._shared(source, [[graphs[index] for index in best.chosen]])
        if not best.optimal:
            notify(f"the search stopped after {disambiguation.MAX_STEPS:,} steps; a better choice may exist")
        if not best.score:
            notify("the candidates of different mentions share nothing, so the first of each was taken")
        return [roots[index] for index in best.chosen], best.score / (len(options) * (len(options) - 1) / 2), common

    def _read(self, source: Source, roots: Sequence[Term], depth: int) -> list[Rooted]:
        require_mentioned(source, roots)
        return deque(describe(source, roots, [depth] * len(roots), self.stopped, self.into_schema), maxlen=1)[0]

    def _shared(self, source: Source, groups: Sequence[Sequence[Rooted]]) -> list[Labelled]:
        subsumers = [anytime_subsumer([group], informative=True) for group in groups]
        return self._present(source, subsumers, [graph.root for group in groups for graph in group])

    def _present(self, source: Source | None, subsumers: Sequence[Subsumer], resources: list[Term]) -> list[Labelled]:
        labels = _labels(source, [subsumer.graph for subsumer in subsumers], resources) if source else {}
        results, notices = [], {}
        for graph, lean, shortfall in subsumers:
            reason = shortfall or (source and source.shortfall)
            results.append(Labelled(graph, self.prefixes, labels, is_least=not reason))
            if reason:
                notices[f"a common subsumer may not be the least one: {reason}"] = True
            elif not lean:
                notices["the search for redundant triples reached its limit; some may remain"] = True
        for notice in notices:
            notify(notice)
        return results


def require_mentioned(source: Source, roots: Sequence[Term]) -> None:
    known = source.occurring(roots)
    if absent := [root for root in roots if root not in known]:
        more = f" (nor {len(absent) - 1:,} more of the resources)" if absent[1:] else ""
        advice = did_you_mean(source.nearest(absent[0]))
        message = f"the data does not mention {absent[0]}{more}{advice and '.'}{advice}"
        raise InputError(message, hint=f"check the spelling; {RESOURCE_HINT}")


def _labels(source: Source, graphs: Iterable[Rooted], resources: Iterable[Term] = ()) -> dict[Term, str]:
    terms = {*resources}.union(*(triple for graph in graphs for triple in graph.triples))
    with suppress(TimeLimitError):  # the result stands without labels
        return telling(source.labels(sorted(filter(is_iri, terms))))
    return {}

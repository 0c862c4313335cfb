"""Deciding one direction of a comparison between any two queries: by a proof, or else by running small graphs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from subsumo.containment.evidence import Contained, Counterexample
from subsumo.containment.full_sparql import separation, services, small_graphs
from subsumo.containment.full_sparql.labels import with_labels_bound
from subsumo.containment.full_sparql.proof import Attempt, Proof
from subsumo.containment.full_sparql.tableau import Tableau
from subsumo.containment.logic import Logic
from subsumo.containment.refutation import Answer
from subsumo.model import algebra
from subsumo.model.algebra import ParsedQuery, Slice
from subsumo.model.errors import Inconsistent, InputError, without_notices
from subsumo.model.terms import Quad, Term, Triple, is_blank, unknowns
from subsumo.sparql.datasets import with_quad_patterns

MAX_GRAPHS = 32

# Opens a knowledge base with the ontology, the rules and a graph, whose default graph is the union or not. It gives a
# function that runs a query, and one that tells whether the graph is consistent and satisfies the dependencies.
OnGraph: TypeAlias = Callable[
    [Logic, Sequence[Triple | Quad], bool], AbstractContextManager[tuple[separation.Run, Callable[[], bool]]]
]


class Open(NamedTuple):
    """Why a containment is neither proved nor refuted."""

    reasons: list[str]


class Decision:
    """Whether query number `narrow` is contained in the other. `heads` has each one's variables, column by column."""

    def __init__(self, logic: Logic, narrow: int, heads: Sequence[Sequence[Term | None]]) -> None:
        self._logic = logic
        queries = [query for query in logic.queries if isinstance(query, ParsedQuery)]
        self._queries = [
            replace(
                queries[n],
                pattern=with_labels_bound(queries[n].pattern),
                dataset=logic.datasets[0 if logic.has_one_dataset else n],
            )
            for n in (narrow, 1 - narrow)
        ]
        self._heads = [heads[narrow], heads[1 - narrow]]
        self._endpoints = services.endpoints(self._queries)

    def decide(self, on_graph: OnGraph) -> list[Contained] | Counterexample | Open:
        proof = self._proof(reasons=True)
        attempt = proof.attempt() if self._logic.has_one_dataset else self._on_other_graphs(proof)
        if attempt.proof is not None:
            return attempt.proof
        narrow, broad = (separation.runnable(services.on_graphs(query, self._endpoints)) for query in self._queries)
        if obstacle := separation.obstacle(narrow, broad):
            return Open([*proof.obstacles, f"no counterexample was looked for, because {obstacle}"])
        of_branches = islice(chain.from_iterable(map(small_graphs.graphs_of, attempt.branches)), MAX_GRAPHS)
        graphs = chain(of_branches, self._sketches((narrow, broad), proof.tableau))
        placed = (each for graph in graphs for each in small_graphs.in_datasets(graph, narrow, broad, self._endpoints))
        tried: set[small_graphs.Graph] = set()
        for graph in islice((graph for graph in placed if graph not in tried), MAX_GRAPHS):
            tried.add(graph)
            if (answer := self._separating(graph, narrow, broad, on_graph)) is not None:
                triples, quads = [each for each in graph if len(each) == 3], [each for each in graph if len(each) == 4]
                return Counterexample(tuple(triples), answer, tuple(quads), self._remarks(broad))
        return Open(
            [*proof.obstacles, f"no small graph that was run ({len(tried)}) is a counterexample{self._doubt()}"]
        )

    def holds_plainly(self) -> bool:
        """Whether it is proved without reasoning too."""
        return self._proof(reasons=False).attempt().proof is not None

    def _proof(self, reasons: bool) -> Proof:
        """FROM is ignored here, as it is where it names no loaded graph."""
        names = services.called_once(self._queries)
        queries = [replace(services.on_graphs(query, names), dataset=None) for query in self._queries]
        return Proof(self._logic, queries, self._heads, reasons)

    def _on_other_graphs(self, proof: Proof) -> Attempt:
        obstacle = "FROM gives the queries different graphs; leave it out to compare their patterns"
        # A graph that FROM picks has neither the ontology's triples nor what follows.
        if not self._logic.ontology.triples and self._proof(reasons=False).without_answers(obstacle).proof is not None:
            return Attempt([])
        return Attempt(None, proof.without_answers(obstacle).branches)

    def _sketches(self, queries: Sequence[ParsedQuery], tableau: Tableau) -> Iterator[small_graphs.Graph]:
        patterns = [with_quad_patterns(replace(query, dataset=None)).pattern for query in queries]
        yield from small_graphs.sketches(patterns, [term for term in self._heads[0] if term], tableau)

    def _doubt(self) -> str:
        """What a counterexample may need, and the small graphs cannot show."""
        if any(map(is_blank, unknowns(self._queries[0].template))):
            return "; new blank nodes were not counted"
        parts = (part for query in self._queries for part in algebra.walk(query.pattern))
        has_graphs = not self._logic.has_one_dataset or any(isinstance(part, algebra.Graph) for part in parts)
        return "; the default graph was the union of all graphs" if has_graphs and not all(self._logic.datasets) else ""

    def _remarks(self, broad: ParsedQuery) -> tuple[str, ...]:
        remarks = [
            f"The graph {self._logic.shorten(name)} stands for the data of that SERVICE." for name in self._endpoints
        ]
        if isinstance(broad.pattern, Slice):
            remarks.append("Whichever rows LIMIT and OFFSET leave to the other query, it lacks this answer or another.")
        return tuple(remarks)

    def _separating(
        self, graph: small_graphs.Graph, narrow: ParsedQuery, broad: ParsedQuery, on_graph: OnGraph
    ) -> Answer | None:
        def as_broad(answer: Answer) -> Answer | None:
            if narrow.form == "CONSTRUCT":
                return answer
            values = dict(zip(narrow.variables, answer, strict=True))
            columns = [(other, own and values[own]) for own, other in zip(*self._heads, strict=True)]
            if any(value and not other for other, value in columns):
                return None
            return tuple(dict(columns)[variable] for variable in broad.variables)

        try:
            with without_notices(), on_graph(self._logic, graph, not self._endpoints) as (run, is_valid):
                answer = separation.missing_answer(narrow, broad, as_broad, run)
                return answer if answer is not None and is_valid() else None
        except (Inconsistent, InputError):
            return None

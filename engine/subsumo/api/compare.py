"""Comparing two queries."""

from __future__ import annotations

from typing import TYPE_CHECKING

from subsumo.api.boundary import public, public_class
from subsumo.api.query import QueryLike, text_of
from subsumo.containment.comparison import RELATIONS, Verdict, compare_queries
from subsumo.containment.logic import Logic
from subsumo.containment.ontology import read_ontology
from subsumo.database.counterexamples import separates
from subsumo.logic.reasoning import RuleFiles
from subsumo.syntax.rdf.reader import Data

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier


@public_class
class Containment:
    """Whether one query's answers are always among another's, and the evidence. `bool()` gives the verdict."""

    def __init__(self, verdict: Verdict) -> None:
        self._verdict = verdict

    def __bool__(self) -> bool:
        return self._verdict.holds

    def __repr__(self) -> str:
        return f"<Containment: {'holds' if self else 'fails'}>"

    @property
    def complete(self) -> bool:
        """False if it fails, but might hold given the axioms that the reasoning cannot use."""
        return self._verdict.complete

    @property
    def needs_reasoning(self) -> bool:
        """True if it holds between SPARQL queries, but only where the store reasons."""
        return self._verdict.needs_reasoning

    @property
    def mappings(self) -> list[dict[Identifier, Identifier]]:
        """Where the broader query's variables go: a mapping for each disjunct and case. Empty if unsatisfiable."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        return [{to_rdflib(k): to_rdflib(v) for k, v in found.terms.items()} for _, found in self._verdict.mappings]

    @property
    def counterexample(self) -> rdflib.Graph | None:
        """A graph on which, with the ontology, only the supposedly narrower query has `answer`."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        example = self._verdict.counterexample
        return None if example is None else to_graph(example.triples, self._verdict.logic.prefixes)

    @property
    def answer(self) -> tuple[Identifier | None, ...] | None:
        """That answer, in the order of that query's own SELECT."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        if (example := self._verdict.counterexample) is None:
            return None
        return tuple(None if term is None else to_rdflib(term) for term in example.answer[: len(self._verdict.columns)])


@public_class
class Comparison:
    """`relation` is "equivalent", "narrower" (the first is contained in the second), "broader" or "incomparable".

    `complete` is False if a direction fails that might hold given the axioms that the reasoning cannot use.
    """

    def __init__(self, first_in_second: Containment, second_in_first: Containment, reasoning: str) -> None:
        self.first_in_second = first_in_second
        self.second_in_first = second_in_first
        self.reasoning = reasoning
        self.relation = RELATIONS[bool(first_in_second), bool(second_in_first)]
        self.complete = first_in_second.complete and second_in_first.complete

    def __repr__(self) -> str:
        return f"<Comparison: {self.relation}>"


@public
def compare(
    q1: QueryLike, q2: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()
) -> Comparison:
    """How the answer sets of two unions of conjunctive queries relate, on every graph that includes the ontology.

    Each direction is proved, or refuted by a counterexample that was run. Otherwise this raises `Undecided`.
    """
    first, second = verdicts(q1, q2, ontology, reasoning, rules)
    return Comparison(Containment(first), Containment(second), first.logic.reasoning.name)


def verdicts(q1: QueryLike, q2: QueryLike, ontology: Data, reasoning: str, rules: RuleFiles) -> tuple[Verdict, Verdict]:
    return compare_queries(Logic([text_of(q1), text_of(q2)], read_ontology(ontology), reasoning, rules), separates)

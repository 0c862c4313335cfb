"""Comparing two queries."""

from __future__ import annotations

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from subsumo.api.boundary import Facade, as_node, public, public_class
from subsumo.api.query import QueryLike, text_of
from subsumo.containment.comparison import RELATIONS, Verdict, compare_queries
from subsumo.containment.logic import Logic
from subsumo.containment.ontology import read_ontology
from subsumo.database.counterexamples import on_graph, separates
from subsumo.logic.reasoning import RuleFiles
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.rdf.writer import tidy_turtle

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier


@public_class
class Containment(Facade[Verdict]):
    """Whether one query's answers are always among another's, and the evidence. `bool()` gives the verdict."""

    def __bool__(self) -> bool:
        return self._inner.holds

    def __repr__(self) -> str:
        return f"<Containment: {'holds' if self else 'fails'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """The verdict's prover cannot be pickled, so what this class reads of it is worked out now."""
        read = ("holds", "complete", "needs_reasoning", "mappings", "counterexample", "columns")
        logic = SimpleNamespace(prefixes=self._inner.logic.prefixes)
        return Containment, (SimpleNamespace(logic=logic, **{name: getattr(self._inner, name) for name in read}),)

    @property
    def complete(self) -> bool:
        """False if it fails, but might hold given the axioms that the reasoning cannot use."""
        return self._inner.complete

    @property
    def needs_reasoning(self) -> bool:
        """True if it holds between SPARQL queries, but only where the store reasons."""
        return self._inner.needs_reasoning

    @property
    def mappings(self) -> list[dict[Identifier, Identifier]]:
        """Where the broader query's variables go: a mapping for each disjunct and case. Empty if unsatisfiable."""
        return [{as_node(k): as_node(v) for k, v in found.terms.items()} for _, found in self._inner.mappings]

    @property
    def counterexample(self) -> rdflib.Graph | None:
        """A graph on which, with the ontology, only the supposedly narrower query has `answer`.

        If it has named graphs, it is an `rdflib.Dataset`.
        """
        import rdflib

        from subsumo.syntax.rdf.rdflib_terms import to_graph

        if (example := self._inner.counterexample) is None:
            return None
        if not example.quads:
            return to_graph(example.triples, self._inner.logic.prefixes)
        to_graph(example.triples, self._inner.logic.prefixes, dataset := rdflib.Dataset())
        for s, p, o, name in example.quads:
            to_graph([(s, p, o)], {}, dataset.graph(name[1:-1]))
        return dataset

    @property
    def answer(self) -> tuple[Identifier | None, ...] | None:
        """That answer, in the order of that query's own SELECT."""
        if (example := self._inner.counterexample) is None:
            return None
        return tuple(None if term is None else as_node(term) for term in example.answer[: len(self._inner.columns)])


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
    q1: QueryLike,
    q2: QueryLike,
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    engine: str = "auto",
) -> Comparison:
    """How the answer sets of two SELECT, ASK or CONSTRUCT queries relate, on every graph that includes the ontology.

    Each direction is proved, or refuted by a counterexample that was run. Otherwise this raises `Undecided`.
    """
    first, second = _verdicts(q1, q2, ontology, reasoning, rules, engine)
    return Comparison(Containment(first), Containment(second), first.logic.reasoning.name)


def _verdicts(
    q1: QueryLike, q2: QueryLike, ontology: Data, reasoning: str, rules: RuleFiles, engine: str
) -> tuple[Verdict, Verdict]:
    logic = Logic([text_of(q1), text_of(q2)], read_ontology(ontology), reasoning, rules, engine)
    logic.warn_of_slips()
    return compare_queries(logic, separates, on_graph)


def comparison_report(
    q1: QueryLike, q2: QueryLike, ontology: Data, reasoning: str, rules: RuleFiles, engine: str
) -> dict[str, Any]:
    """Compare, and give the result as plain data for the command line's JSON and for the web page."""
    first, second = _verdicts(q1, q2, ontology, reasoning, rules, engine)
    return {
        "relation": RELATIONS[first.holds, second.holds],
        "first_in_second": _evidence(first),
        "second_in_first": _evidence(second),
        "reasoning": first.logic.reasoning.name,
        "complete": first.complete and second.complete,
        "unused_axioms": first.logic.unused_axioms,
    }


def _evidence(verdict: Verdict) -> dict[str, Any]:
    shorten = verdict.logic.shorten
    if example := verdict.counterexample:
        answer = {name: term and shorten(term) for name, term in zip(verdict.columns, example.answer, strict=False)}
        graph = tidy_turtle(example.triples, verdict.logic.prefixes, example.quads)
        remarks = {"remarks": list(example.remarks)} if example.remarks else {}
        return {"holds": False, "counterexample": graph, "answer": answer, "complete": verdict.complete, **remarks}
    mappings = [
        {
            "narrower_disjunct": number + 1,
            "broader_disjunct": mapping.disjunct + 1,
            "terms": {_shown(name): _shown(shorten(term)) for name, term in mapping.terms.items()},
        }
        for number, mapping in verdict.mappings
    ]
    return {"holds": True, "mappings": mappings, "complete": True, "needs_reasoning": verdict.needs_reasoning}


def _shown(term: str) -> str:
    """Write RQL's class and property variables as RQL does."""
    return term[1:] if term.startswith(("?$", "?@")) else term

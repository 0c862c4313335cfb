"""Results as plain data, for the command line's JSON and for the web page."""

from __future__ import annotations

from typing import Any

from subsumo.api.compare import verdicts
from subsumo.api.minimize import MinimizedQuery
from subsumo.api.query import QueryLike
from subsumo.containment.comparison import RELATIONS, Verdict
from subsumo.logic.reasoning import RuleFiles
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.rdf.writer import tidy_turtle


def comparison_report(q1: QueryLike, q2: QueryLike, ontology: Data, reasoning: str, rules: RuleFiles) -> dict[str, Any]:
    first, second = verdicts(q1, q2, ontology, reasoning, rules)
    return {
        "relation": RELATIONS[first.holds, second.holds],
        "first_in_second": _evidence(first),
        "second_in_first": _evidence(second),
        "reasoning": first.logic.reasoning.name,
        "complete": first.complete and second.complete,
        "unused_axioms": first.logic.unused_axioms,
    }


def minimization_report(result: MinimizedQuery) -> dict[str, Any]:
    dropped = [{"pattern": pattern, "reason": reason} for pattern, reason in result.dropped]
    return {
        "query": str(result),
        "dropped": dropped,
        "as_set": result.as_set,
        "needs_reasoning": result.needs_reasoning,
        "complete": result.complete,
    }


def _evidence(verdict: Verdict) -> dict[str, Any]:
    shorten = verdict.logic.shorten
    if example := verdict.counterexample:
        answer = {name: term and shorten(term) for name, term in zip(verdict.columns, example.answer, strict=False)}
        graph = tidy_turtle(example.triples, verdict.logic.prefixes)
        return {"holds": False, "counterexample": graph, "answer": answer, "complete": verdict.complete}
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

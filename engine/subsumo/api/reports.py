"""Results as plain data, for the command line's JSON and for the web page."""

from __future__ import annotations

from typing import Any

from subsumo.api.compare import Comparison, Containment
from subsumo.api.minimize import MinimizedQuery
from subsumo.syntax.rdf.writer import tidy_turtle


def comparison_report(result: Comparison) -> dict[str, Any]:
    return {
        "relation": result.relation,
        "first_in_second": _evidence(result.first_in_second),
        "second_in_first": _evidence(result.second_in_first),
        "reasoning": result.reasoning,
        "complete": result.complete,
        "unused_axioms": result.first_in_second._logic.unused_axioms,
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


def _evidence(containment: Containment) -> dict[str, Any]:
    shorten = containment._logic.shorten
    if example := containment._counterexample:
        answer = {
            name: term and shorten(term) for name, term in zip(containment._columns, example.answer, strict=False)
        }
        graph = tidy_turtle(example.triples, containment._logic.prefixes)
        return {"holds": False, "counterexample": graph, "answer": answer, "complete": containment.complete}
    mappings = [
        {
            "narrower_disjunct": number + 1,
            "broader_disjunct": mapping.disjunct + 1,
            "terms": {_shown(name): _shown(shorten(term)) for name, term in mapping.terms.items()},
        }
        for number, mapping in containment._mappings
    ]
    return {"holds": True, "mappings": mappings, "complete": True, "needs_reasoning": containment.needs_reasoning}


def _shown(term: str) -> str:
    """RQL's variables as RQL has them, and unnamed ones as blank nodes."""
    return term[1:] if term.startswith(("?$", "?@")) else term.replace("_:.", "_:b")

"""Minimizing a query."""

from typing import Any

from subsumo.api.boundary import public, public_class
from subsumo.api.query import Query, QueryLike, conjunctive, text_of
from subsumo.containment.logic import Logic
from subsumo.containment.ontology import read_ontology
from subsumo.logic.reasoning import RuleFiles
from subsumo.minimization.queries import all_minimal, one_minimal, plan_text
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.rdf.reader import Data


@public_class
class MinimizedQuery(Query):
    """A minimal equivalent. `dropped` pairs each pattern that went with the reason.

    `as_set` is True if it may give an answer another number of times than the original did. `needs_reasoning` is
    True if SPARQL is equivalent only where the store reasons. `complete` is False if a rule or an axiom that was left
    out might make more of it redundant.
    """

    def __init__(self, logic: Logic, keep_duplicates: bool) -> None:
        found = one_minimal(logic, keep_duplicates)
        self._inner = QueryText(found.text, base=logic.texts[0].base)
        self.dropped = found.dropped
        self.as_set = found.as_set
        self.reasoning = logic.reasoning.name
        self.needs_reasoning = found.needs_reasoning
        self.complete = not (logic.rules_left_out or logic.unused_axioms)


@public
def minimize(
    query: QueryLike,
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    keep_duplicates: bool = False,
    engine: str = "auto",
) -> MinimizedQuery:
    """An equivalent query, in the same language, from which no pattern can be removed."""
    return MinimizedQuery(logic_of(query, ontology, reasoning, rules, engine), keep_duplicates)


@public
def minimize_all(
    query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = (), *, engine: str = "auto"
) -> list[Query]:
    """Every minimal equivalent of a union of conjunctive queries, smallest first. Empty if it is unsatisfiable."""
    return list(map(Query, all_minimal(logic_of(conjunctive(query), ontology, reasoning, rules, engine))))


@public
def universal_plan(
    query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = (), *, engine: str = "auto"
) -> str:
    """The chased query, whose parts the backchase tries: in SPARQL, or for RQL as rules over the SWLF predicates."""
    return plan_text(logic_of(conjunctive(query), ontology, reasoning, rules, engine))


def logic_of(query: QueryLike, ontology: Data, reasoning: str, rules: RuleFiles, engine: str = "auto") -> Logic:
    return Logic([text_of(query)], read_ontology(ontology), reasoning, rules, engine)


def minimization_report(result: MinimizedQuery) -> dict[str, Any]:
    """Give a result as plain data, for the command line's JSON and for the web page."""
    dropped = [{"pattern": pattern, "reason": reason} for pattern, reason in result.dropped]
    return {
        "query": str(result),
        "dropped": dropped,
        "as_set": result.as_set,
        "needs_reasoning": result.needs_reasoning,
        "complete": result.complete,
    }

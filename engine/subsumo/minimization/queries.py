"""Minimizing a query."""

from __future__ import annotations

from collections.abc import Sequence

from subsumo.api.boundary import public, public_class
from subsumo.api.logics import Logic
from subsumo.api.query import Query, QueryLike
from subsumo.containment.theories import own_rules
from subsumo.logic.reasoning import RuleFiles
from subsumo.minimization import rql as swlf_minimization
from subsumo.minimization.backchase import backchase_triples
from subsumo.minimization.sparql import minimize_sparql
from subsumo.model.algebra import Distinct, walk
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.swlf import RqlQuery
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.rql.writer import write_rql, write_swlf
from subsumo.syntax.sparql.writer import write_union

_AS_SET = "the result is equivalent as a set: without DISTINCT, it may repeat an answer less often"
_NOT_MINIMAL = "the result is equivalent, but may not be minimal"


@public_class
class MinimizedQuery(Query):
    """A minimal equivalent. `dropped` pairs each pattern that went with the reason.

    `as_set` is True if it may give an answer another number of times than the original did. `needs_reasoning` is
    True if SPARQL is equivalent only where the store reasons. `complete` is False if a rule or an axiom that was left
    out might make more of it redundant.
    """

    def __init__(
        self,
        text: str,
        dropped: Sequence[tuple[str, str]],
        as_set: bool,
        reasoning: str,
        base: str | None = None,
        *,
        needs_reasoning: bool = False,
        complete: bool = True,
    ) -> None:
        super().__init__(text)
        self._base = base
        self.dropped = list(dropped)
        self.as_set = as_set
        self.reasoning = reasoning
        self.needs_reasoning = needs_reasoning
        self.complete = complete


@public
def minimize(
    query: QueryLike,
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    keep_duplicates: bool = False,
) -> MinimizedQuery:
    """An equivalent query, in the same language, from which no pattern can be removed."""
    logic = Logic([query], ontology, reasoning, rules)
    [parsed], query = logic.queries, Query(query)
    if isinstance(parsed, RqlQuery):
        minimal = _minimal_rql(logic, parsed)
        text = write_rql(minimal.disjuncts, logic.schema, logic.prefixes) if minimal.disjuncts else str(query)
        dropped = minimal.dropped if minimal.disjuncts else ()
        return MinimizedQuery(text, dropped, False, logic.reasoning, complete=_warn_of_omissions(logic, _NOT_MINIMAL))
    found = minimize_sparql(
        str(query), logic.sources[0], logic.namespace, query._base, logic.prover, keep_duplicates, logic.plain_prover
    )
    complete = _warn_of_omissions(logic, _NOT_MINIMAL)
    if found.needs_reasoning:
        _warn_of_reasoning(logic, "the result is")
    if found.as_set:
        notify(f"{_AS_SET}. Add DISTINCT, or use --keep-duplicates.")
    return MinimizedQuery(
        found.text,
        found.dropped,
        found.as_set,
        logic.reasoning,
        query._base,
        needs_reasoning=found.needs_reasoning,
        complete=complete,
    )


@public
def minimize_all(
    query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()
) -> list[Query]:
    """Every minimal equivalent of a union of conjunctive queries, the smallest first. None if it is unsatisfiable."""
    return all_minimal(Logic([query], ontology, reasoning, rules))


@public
def universal_plan(query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()) -> str:
    """The chased query, whose parts the backchase tries: in SPARQL, or for RQL as rules over the SWLF predicates."""
    return plan_text(Logic([query], ontology, reasoning, rules))


def all_minimal(logic: Logic) -> list[Query]:
    [parsed] = logic.queries
    _warn_of_omissions(logic, "the results are equivalent, but may not be minimal, and there may be others")
    if isinstance(parsed, RqlQuery):
        union = _minimal_rql(logic, parsed).disjuncts
        found = swlf_minimization.backchase_swlf(logic.theory(), logic.theory(closed=False), union) if union else []
        return [Query(write_rql(disjuncts, logic.schema, logic.prefixes)) for disjuncts in found]
    queries = _satisfiable(logic)
    if parsed.form == "SELECT" and not any(isinstance(pattern, Distinct) for pattern in walk(parsed.pattern)):
        notify(_AS_SET.replace("the result is", "each result is"))
    unions = backchase_triples(queries, logic.prover, logic.universal_plan) if queries else []
    if queries and not unions:
        message = (
            "under ql, no union of basic graph patterns equals the query: the variables its groups share need names"
        )
        raise InputError(message, Position(logic.sources[0]), "select those variables, or leave out --all")
    if dependent := [
        str(n) for n, union in enumerate(unions, 1) if _needs_reasoning(logic, logic.conjunctive(0), union)
    ]:
        some = f"result {dependent[0]} is" if len(dependent) == 1 else f"results {', '.join(dependent)} are"
        _warn_of_reasoning(logic, "each result is" if len(dependent) == len(unions) else some)
    return [Query(write_union(parsed.variables, [query.body for query in found], logic.prefixes)) for found in unions]


def plan_text(logic: Logic) -> str:
    [parsed] = logic.queries
    _warn_of_omissions(logic, "the plan may lack patterns that follow")
    if not isinstance(parsed, RqlQuery):
        queries = logic.conjunctive(0)
        chased = [ConjunctiveQuery(query.head, tuple(logic.universal_plan(query))) for query in queries]
        if _needs_reasoning(logic, queries, chased):
            _warn_of_reasoning(logic, "the plan is")
        return write_union(parsed.variables, [query.body for query in chased], logic.prefixes)
    _require_swlf(logic)
    theories = logic.theory(), logic.theory(closed=False)
    plans = [plan for disjunct in parsed.disjuncts if (plan := swlf_minimization.universal_plan(*theories, disjunct))]
    if not plans:
        _unsatisfiable(logic)
    return write_swlf(plans, logic.schema, logic.prefixes) if plans else ""


def _warn_of_omissions(logic: Logic, consequence: str) -> bool:
    """Name each rule and axiom that is left out. Returns whether there is none."""
    for rule in logic.rules_left_out:
        notify(f"{rule}, so it is not applied to variables; {consequence}")
    logic.warn_of_assumptions(consequence)
    return not (logic.rules_left_out or logic.unused_axioms)


def _needs_reasoning(logic: Logic, one: Sequence[ConjunctiveQuery], other: Sequence[ConjunctiveQuery]) -> bool:
    pairs = ((one, other), (other, one))
    return not all(logic.plain_prover.contains(query, broad) for narrow, broad in pairs for query in narrow)


def _warn_of_reasoning(logic: Logic, subject: str) -> None:
    with_rules = ", with your rules" if own_rules(logic.rules).statements else ""
    advice = "" if with_rules else "; -r none gives a query for any store"
    notify(f"{subject} equivalent only where the store reasons ({logic.reasoning}{with_rules}){advice}")


def _minimal_rql(logic: Logic, query: RqlQuery) -> swlf_minimization.Minimal:
    _require_swlf(logic)
    minimal = swlf_minimization.minimize_swlf(logic.theory(), query)
    if not minimal.disjuncts:
        _unsatisfiable(logic)
    return minimal


def _satisfiable(logic: Logic) -> list[ConjunctiveQuery]:
    queries = [query for query in logic.conjunctive(0) if not logic.prover.contains(query, [])]
    if not queries:
        _unsatisfiable(logic)
    return queries


def _require_swlf(logic: Logic) -> None:
    if not logic.is_swlf:
        message = f"RQL is minimized under swlf or swlf-closed, not {logic.reasoning}"
        raise InputError(message, Position(logic.sources[0]), "leave out --reasoning, or write the query in SPARQL")


def _unsatisfiable(logic: Logic) -> None:
    notify(f"{logic.sources[0]} is unsatisfiable: no valid graph gives it an answer")

"""Minimizing a query in either language, with the warnings that the result calls for."""

from collections.abc import Sequence
from functools import partial

from subsumo.containment.logic import Logic
from subsumo.containment.theories import own_rules
from subsumo.minimization import rql as swlf_minimization
from subsumo.minimization.backchase import backchase_triples
from subsumo.minimization.merging import merged_query
from subsumo.minimization.sparql import Minimized, minimize_sparql
from subsumo.model.algebra import Distinct, walk
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.swlf import RqlQuery
from subsumo.model.terms import Triple
from subsumo.syntax.rql.writer import write_rql, write_swlf
from subsumo.syntax.sparql.writer import write_union

_AS_SET = "the result is equivalent as a set: without DISTINCT, it may repeat an answer less often"


def one_minimal(logic: Logic, keep_duplicates: bool = False) -> Minimized:
    """Drop patterns from the logic's query for as long as it stays equivalent.

    >>> from subsumo.containment.ontology import read_ontology
    >>> from subsumo.syntax.query_text import QueryText
    >>> logic = Logic([QueryText("ASK { ?x ?p ?y, ?z }")], read_ontology(None), "none", ())
    >>> one_minimal(logic).dropped
    [('?x ?p ?z', 'follows from ?x ?p ?y')]
    """
    [parsed], [query] = logic.queries, logic.texts
    if isinstance(parsed, RqlQuery):
        minimal = _minimal_rql(logic, parsed)
        text = write_rql(minimal.disjuncts, logic.schema, logic.prefixes) if minimal.disjuncts else query.text
        found = Minimized(text, minimal.dropped if minimal.disjuncts else [], False, False)
    else:
        found = minimize_sparql(
            query.text, query.source, logic.namespace, query.base, logic.prover, keep_duplicates, logic.plain_prover
        )
    _warn_of_omissions(logic, "the result is equivalent, but may not be minimal")
    if found.needs_reasoning:
        _warn_of_reasoning(logic, "the result is")
    if found.as_set:
        notify(f"{_AS_SET}. Add DISTINCT, or use --keep-duplicates.")
    return found


def all_minimal(logic: Logic) -> list[str]:
    """Write every minimal equivalent that the backchase finds, the smallest first."""
    [parsed] = logic.queries
    _warn_of_omissions(logic, "the results are equivalent, but may not be minimal, and there may be others")
    if isinstance(parsed, RqlQuery):
        union = _minimal_rql(logic, parsed).disjuncts
        found = swlf_minimization.backchase_swlf(logic.theory(), logic.theory(closed=False), union) if union else []
        return [write_rql(disjuncts, logic.schema, logic.prefixes) for disjuncts in found]
    queries = _satisfiable(logic)
    if parsed.form == "SELECT" and not any(isinstance(pattern, Distinct) for pattern in walk(parsed.pattern)):
        notify(_AS_SET.replace("the result is", "each result is"))
    unions = backchase_triples(queries, logic.prover, partial(_plan, logic)) if queries else []
    if queries and not unions:
        message = (
            f"under {logic.reasoning}, no union of basic graph patterns equals the query: "
            "the variables its groups share need names"
        )
        raise InputError(message, Position(logic.sources[0]), "select those variables, or leave out --all")
    if dependent := [
        str(n) for n, union in enumerate(unions, 1) if _needs_reasoning(logic, logic.conjunctive(0), union)
    ]:
        some = f"result {dependent[0]} is" if len(dependent) == 1 else f"results {', '.join(dependent)} are"
        _warn_of_reasoning(logic, "each result is" if len(dependent) == len(unions) else some)
    return [write_union(parsed.variables, [query.body for query in found], logic.prefixes) for found in unions]


def plan_text(logic: Logic) -> str:
    """Write the universal plan: the query with every pattern that follows from it."""
    [parsed] = logic.queries
    _warn_of_omissions(logic, "the plan may lack patterns that follow")
    if not isinstance(parsed, RqlQuery):
        queries = logic.conjunctive(0)
        chased = [ConjunctiveQuery(query.head, tuple(_plan(logic, query))) for query in queries]
        if _needs_reasoning(logic, queries, chased):
            _warn_of_reasoning(logic, "the plan is")
        return write_union(parsed.variables, [query.body for query in chased], logic.prefixes)
    _require_swlf(logic)
    theories = logic.theory(), logic.theory(closed=False)
    plans = [plan for disjunct in parsed.disjuncts if (plan := swlf_minimization.universal_plan(*theories, disjunct))]
    if not plans:
        _unsatisfiable(logic)
    return write_swlf(plans, logic.schema, logic.prefixes) if plans else ""


def _plan(logic: Logic, query: ConjunctiveQuery) -> list[Triple]:
    return logic.universal_plan(merged_query(query, logic.prover))


def _warn_of_omissions(logic: Logic, consequence: str) -> None:
    for rule in logic.rules_left_out:
        notify(f"{rule}, so it is not applied to variables; {consequence}")
    logic.warn_of_assumptions(consequence)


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
    if not logic.reasoning.is_swlf:
        message = f"RQL is minimized under swlf or swlf-closed, not {logic.reasoning}"
        raise InputError(message, Position(logic.sources[0]), "leave out --reasoning, or write the query in SPARQL")


def _unsatisfiable(logic: Logic) -> None:
    notify(f"{logic.sources[0]} is unsatisfiable: no valid graph gives it an answer")

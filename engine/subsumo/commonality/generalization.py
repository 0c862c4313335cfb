"""Least general generalizations of queries and of graphs in memory: covers, reduced after each step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from subsumo.commonality.covers import AntiUnifier, cover_body, cover_graph, cover_graph_size
from subsumo.entailment.background import Background
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import LimitError, NoGeneralization
from subsumo.model.terms import Term, Triple, is_variable, substitute, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.monitor import no_time_limit
from subsumo.morphisms.cores import core
from subsumo.syntax.rdf.writer import grouped
from subsumo.syntax.sparql.writer import Names

FORMS = ("minimal", "core", "cover")


@dataclass(frozen=True)
class Generalized:
    head: tuple[Term, ...]
    triples: list[Triple]
    trace: Mapping[Term, tuple[Term, ...]]  # for each unknown, the term that it stands for in each input
    complete: bool


def check_size(size: int, limit: int | None) -> None:
    if limit and size > limit:
        raise LimitError(
            f"the cover has {size:,} triples; the limit is {limit:,}",
            hint=f"lift it with --max-size {size} (max_size= in Python), or 0 for no limit",
        )


def generalize_conjunctive(
    queries: Sequence[ConjunctiveQuery], background: Background, form: str, max_size: int | None
) -> Generalized:
    """Return the cover query of the saturations (Theorem 8). Heads correspond by position."""
    saturated = [ConjunctiveQuery(query.head, tuple(background.saturate_query(query.body))) for query in queries]
    return _named(_reduce(_fold(saturated, form, max_size, are_queries=True), background, form))


def generalize_saturated(
    graphs: Sequence[Sequence[Triple]], background: Background, form: str, max_size: int | None
) -> Generalized:
    """Return the core or minimal form of the cover of saturated graphs (Theorem 3)."""
    # A node that some input lacks becomes blank in any case. Blanking it first lets each input shrink to its core.
    shared = set.intersection(*({term for triple in graph for term in triple} for graph in graphs))
    blanks = {term: f"_:.{term}" for graph in graphs for s, _, o in graph for term in (s, o) if term not in shared}
    blanked = ([(blanks.get(s, s), p, blanks.get(o, o)) for s, p, o in graph] for graph in graphs)
    inputs = [ConjunctiveQuery((), tuple(core(graph).triples)) for graph in blanked]
    result = _named(_reduce(_fold(inputs, form, max_size, are_queries=False), background, form))
    trace = {node: tuple(term.removeprefix("_:.") for term in terms) for node, terms in result.trace.items()}
    return replace(result, trace=trace)


def _fold(inputs: Sequence[ConjunctiveQuery], form: str, max_size: int | None, are_queries: bool) -> Generalized:
    """Cover the inputs two at a time (Propositions 1 and 3). A core after each step keeps the next cover small."""
    first = inputs[0]
    result = Generalized(first.head, list(first.body), {term: (term,) for term in unknowns(first.body)}, True)
    for number, following in enumerate(inputs[1:], 1):
        above = AntiUnifier("?v" if are_queries else "_:b")
        pairs = (result.triples, following.body)
        check_size(len(pairs[0]) * len(pairs[1]) if are_queries else cover_graph_size(*pairs), max_size)
        with no_time_limit():  # bounded by its size, and needed for any correct result
            cover = (cover_body if are_queries else cover_graph)(*pairs, above)
        matched = set(above.origins)
        head = tuple(map(above, result.head, following.head))
        for variable, name, other in zip(head, first.head, following.head, strict=True):
            if variable not in matched:
                raise _no_generalization(name, other, number)
        trace = {term: (*result.trace.get(old, (old,) * number), new) for term, (old, new) in above.origins.items()}
        reduced = None if form == "cover" else core(cover, head)
        result = Generalized(head, reduced.triples if reduced else cover, trace, not reduced or reduced.complete)
    return result


def _no_generalization(name: Term, other: Term, number: int) -> NoGeneralization:
    earlier = "query 1" if number == 1 else f"queries 1 to {number}"
    return NoGeneralization(
        f"there is no generalization: {name} of {earlier} and {other} of query {number + 1} never stand in the same "
        "place (subject, property or object) of a triple pattern",
        hint="an ontology that gives both a type, by a domain or a range, would relate them",
    )


def _reduce(result: Generalized, background: Background, form: str) -> Generalized:
    if form != "minimal":
        return result
    try:
        return replace(result, triples=background.without_implied(result.triples, result.head))
    except LimitError:
        return replace(result, complete=False)


def _named(result: Generalized) -> Generalized:
    """Give each unknown a short name: the inputs' own if they have one, else one that tells its role."""
    triples = grouped(result.triples, result.head)
    roles = {triple[1]: "?p" for triple in triples} | {triple[2]: "?c" for triple in triples if triple[1] == RDF.type}
    names, renaming = Names(), {}
    for term in dict.fromkeys((*result.head, *unknowns(triples))):
        own = next(filter(is_variable, result.trace[term]), None)
        renaming[term] = names.fresh((own or roles.get(term, "?v")) if is_variable(term) else "_:b")
    trace = {name: result.trace[term] for term, name in renaming.items()}
    head = tuple(renaming[term] for term in result.head)
    return Generalized(head, [substitute(triple, renaming) for triple in triples], trace, result.complete)

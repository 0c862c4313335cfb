"""Least general generalizations of queries and of graphs in memory: covers, reduced after each step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations

from subsumo.commonality.conditions import common_condition, filtered_core, is_literal_under
from subsumo.commonality.covers import AntiUnifier, cover_body, cover_graph, cover_graph_size
from subsumo.commonality.filtered_queries import FilteredQuery
from subsumo.commonality.model_products import QlModels
from subsumo.computing.filters import substituted
from subsumo.containment.full_sparql.conditions import X
from subsumo.entailment.background import Background
from subsumo.model.algebra import Expression, parts_of
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import LimitError, NoGeneralization
from subsumo.model.terms import Term, Triple, is_constant, is_variable, substitute, unknowns
from subsumo.model.values import FALSE
from subsumo.model.vocabulary import RDF
from subsumo.monitor import no_time_limit
from subsumo.morphisms.cores import Reduced, core
from subsumo.syntax.rdf.writer import grouped
from subsumo.syntax.sparql.conditions import listed_terms
from subsumo.syntax.sparql.writer import Names, write_select

FORMS = ("minimal", "core", "cover")


@dataclass(frozen=True)
class Generalized:
    head: tuple[Term, ...]
    triples: list[Triple]
    trace: Mapping[Term, tuple[Term, ...]]  # for each unknown, the term that it stands for in each input
    is_reduced: bool = True  # False if a limit left it larger than the form asked for
    conditions: Mapping[Term, Expression] = field(default_factory=dict)  # each is written about X
    gaps: tuple[str, ...] = ()  # why a more specific generalization may exist

    @property
    def complete(self) -> bool:
        return self.is_reduced and not self.gaps

    @property
    def query(self) -> ConjunctiveQuery:
        return ConjunctiveQuery(self.head, tuple(self.triples))

    def sparql(self, prefixes: Mapping[str, str]) -> str:
        conditions = {
            variable: substituted(condition, {X: variable}) for variable, condition in self.conditions.items()
        }
        return write_select(self.head, self.triples, prefixes, conditions)


def check_size(size: int, limit: int | None) -> None:
    if limit and size > limit:
        raise LimitError(
            f"the cover has {size:,} triples; the limit is {limit:,}",
            hint=f"lift it with --max-size {size} (max_size= in Python), or 0 for no limit",
        )


def generalize_conjunctive(
    queries: Sequence[FilteredQuery],
    background: Background,
    form: str,
    max_size: int | None,
    models: QlModels | None = None,
) -> Generalized:
    """Return the cover query of the saturations (Theorem 8), or of the canonical `models`. Heads pair by position."""
    return _named(_QueryFold(queries, background, form, max_size, models).run())


class _QueryFold:
    """Covers the queries two at a time (Proposition 3). A core after each step keeps the next cover small."""

    def __init__(
        self,
        queries: Sequence[FilteredQuery],
        background: Background,
        form: str,
        max_size: int | None,
        models: QlModels | None,
    ) -> None:
        self._background, self._form, self._max_size, self._models = background, form, max_size, models
        self._gaps: dict[str, None] = {}
        self._conditions = [query.conditions for query in queries]
        self._inputs = [self._saturated(query, number) for number, query in enumerate(queries, 1)]

    def _saturated(self, query: FilteredQuery, number: int) -> ConjunctiveQuery:
        """Add what follows whichever of its VALUES a class or property has. `models` saturate the rest themselves."""
        body, saturate = query.pattern.body, self._background.saturate_query
        schematic = unknowns((o, o, o) if p == RDF.type else (p, p, p) for _, p, o in body)
        listed = {
            variable: terms for variable in schematic if (terms := listed_terms(query.conditions.get(variable, X)))
        }
        plain = saturate(body) if listed or not self._models else []
        found = list(body if self._models else plain)
        for variable, values in listed.items():
            cases = {v: saturate([substitute(triple, {variable: v}) for triple in body]) for v in values}
            shared = set(cases[values[0]]).intersection(*cases.values())
            found += (triple for triple in cases[values[0]] if triple in shared)
            if any(set(case) - shared - {substitute(t, {variable: v}) for t in plain} for v, case in cases.items()):
                self._gaps[f"query {number} is saturated for all VALUES of {variable} at once"] = None
        named = {term for triple in found for term in triple}
        for variable in query.pattern.head:
            if variable not in named and named.issuperset(listed_terms(query.conditions[variable]) or [variable]):
                self._gaps[f"what query {number} says about the VALUES of {variable} is not said of {variable}"] = None
        return ConjunctiveQuery(query.pattern.head, tuple(dict.fromkeys(found)))

    def run(self) -> Generalized:
        first = self._inputs[0]
        own = {term: condition for term, condition in self._conditions[0].items() if not is_constant(term)}
        trace = {term: (term,) for term in unknowns(first.body)}
        result = Generalized(first.head, list(first.body), trace, True, own)
        for number in range(1, len(self._inputs)):
            result = self._step(result, number)
        if self._models and self._form == "minimal":
            # Of a property and its inverse, the later stays. That should be the one that the inputs use.
            used = [property_ for query in reversed(self._inputs) for _, property_, _ in query.body]
            rank = {property_: place for place, property_ in enumerate(used)}
            result = replace(result, triples=sorted(result.triples, key=lambda triple: rank.get(triple[1], -1)))
        result = _reduce(result, self._models or self._background, self._form)
        return replace(result, gaps=tuple(self._gaps))

    def _step(self, result: Generalized, number: int) -> Generalized:
        above, following = AntiUnifier("?v"), self._inputs[number]
        cover, depth = self._cover(result, number, above)
        head = tuple(map(above, result.head, following.head))
        trace = _traced(result, above, number)
        # A range may have given a type to what a condition shows to be a literal, and no literal matches as a subject.
        literals = {
            variable for variable, terms in trace.items() if any(map(is_literal_under, terms, self._conditions))
        }
        cover = [triple for triple in cover if triple[0] not in literals]
        conditions = self._common_conditions(cover, head, trace, number) if any(self._conditions) else {}
        matched = {*unknowns(cover), *(v for v, test in conditions.items() if test == FALSE or listed_terms(test))}
        for variable, name, so_far, other in zip(head, self._inputs[0].head, result.head, following.head, strict=True):
            if variable not in matched:
                are_in_patterns = so_far in unknowns(result.triples) and other in unknowns(following.body)
                raise _no_generalization(name, other, number, are_in_patterns)
        reduced = Reduced(cover, True) if self._form == "cover" else filtered_core(cover, head, conditions)
        conditions = {term: conditions[term] for term in (*head, *unknowns(reduced.triples)) if term in conditions}
        found = Generalized(head, reduced.triples, trace, reduced.complete, conditions)
        if self._models and depth is not None:
            inputs = permutations((result.query, following))
            if conditions or not any(self._models.is_least(found.query, *pair) for pair in inputs):
                self._gaps[f"unnamed individuals were followed only to depth {depth}"] = None
        return found

    def _common_conditions(
        self, cover: Sequence[Triple], head: Sequence[Term], trace: Mapping[Term, tuple[Term, ...]], number: int
    ) -> dict[Term, Expression]:
        # A later input may have a condition where those so far have only constants.
        of_constants = any(self._conditions[number + 1 :])
        alike = {*head, *unknowns(t for t in cover if is_constant(t[1]) or not all(map(is_constant, trace[t[1]])))}
        conditions = {}
        for variable in dict.fromkeys((*head, *unknowns(cover))):
            condition = common_condition(trace[variable], self._conditions, of_constants=of_constants)
            # Values of different properties would give "after 1979, or the class Company", for each two of them.
            if condition and (variable in alike or len(parts_of("||", condition)) == 1):
                conditions[variable] = condition
        return conditions

    def _cover(self, result: Generalized, number: int, above: AntiUnifier) -> tuple[list[Triple], int | None]:
        """Return the next cover, and the depth at which it was cut if it was."""
        following = self._inputs[number]
        if not self._models:
            return self._product(result.triples, following.body, above), None
        first, second = self._models.model(result.triples, f"_:.unnamed{number}."), self._models.model(following.body)
        # A query that contains the other is the least above both, however large their models are.
        if self._form != "cover":
            if not result.conditions and (image := self._models.mapping(following, result.query)) is not None:
                pairs = _pairs(first.saturation, dict(zip(result.head, following.head, strict=True)) | image)
                return [(above(*s), above(*p), above(*o)) for s, p, o in pairs], None
            is_plain = all(map(is_constant, self._conditions[number]))
            if is_plain and (image := self._models.mapping(result.query, following)) is not None:
                pairs = _pairs(second.saturation, dict(zip(following.head, result.head, strict=True)) | image)
                return [(above(*s[::-1]), above(*p[::-1]), above(*o[::-1])) for s, p, o in pairs], None
        named = self._product(first.saturation, second.saturation, above)
        unnamed, depth = self._models.product(first, second, list(zip(result.head, following.head, strict=True)), above)
        cover = list(dict.fromkeys((*named, *unnamed)))
        check_size(len(cover), self._max_size)
        return cover, depth

    def _product(self, first: Sequence[Triple], second: Sequence[Triple], above: AntiUnifier) -> list[Triple]:
        check_size(len(first) * len(second), self._max_size)
        with no_time_limit():  # bounded by its size, and needed for any correct result
            return cover_body(first, second, above)


def _pairs(triples: Sequence[Triple], image: Mapping[Term, Term]) -> list[list[tuple[Term, Term]]]:
    """Pair each term with its image. A query without answers has none for it."""
    return [
        [(term, term if is_constant(term) else image.get(term, "_:.none")) for term in triple] for triple in triples
    ]


def _traced(result: Generalized, above: AntiUnifier, number: int) -> dict[Term, tuple[Term, ...]]:
    return {term: (*result.trace.get(old, (old,) * number), new) for term, (old, new) in above.origins.items()}


def generalize_saturated(
    graphs: Sequence[Sequence[Triple]], background: Background, form: str, max_size: int | None
) -> Generalized:
    """Return the core or minimal form of the cover of saturated graphs (Theorem 3)."""
    # A node that some input lacks becomes blank in any case. Blanking it first lets each input shrink to its core.
    shared = set.intersection(*({term for triple in graph for term in triple} for graph in graphs))
    blanks = {term: f"_:.{term}" for graph in graphs for s, _, o in graph for term in (s, o) if term not in shared}
    blanked = ([(blanks.get(s, s), p, blanks.get(o, o)) for s, p, o in graph] for graph in graphs)
    inputs = [core(graph).triples for graph in blanked]
    result = _named(_reduce(_fold(inputs, form, max_size), background, form))
    trace = {node: tuple(term.removeprefix("_:.") for term in terms) for node, terms in result.trace.items()}
    return replace(result, trace=trace)


def _fold(graphs: Sequence[list[Triple]], form: str, max_size: int | None) -> Generalized:
    """Cover the graphs two at a time (Proposition 1). A core after each step keeps the next cover small."""
    result = Generalized((), graphs[0], {term: (term,) for term in unknowns(graphs[0])})
    for number, following in enumerate(graphs[1:], 1):
        above = AntiUnifier("_:b")
        check_size(cover_graph_size(result.triples, following), max_size)
        with no_time_limit():  # bounded by its size, and needed for any correct result
            cover = cover_graph(result.triples, following, above)
        reduced = Reduced(cover, True) if form == "cover" else core(cover)
        result = Generalized((), reduced.triples, _traced(result, above, number), reduced.complete)
    return result


def _no_generalization(name: Term, other: Term, number: int, are_in_patterns: bool) -> NoGeneralization:
    earlier = "query 1" if number == 1 else f"queries 1 to {number}"
    if not are_in_patterns:
        return NoGeneralization(
            f"there is no generalization: of {name} of {earlier} and {other} of query {number + 1}, "
            "only VALUES binds one, and the other has no VALUES",
            hint="give both VALUES, or use both in a triple pattern",
        )
    return NoGeneralization(
        f"there is no generalization: {name} of {earlier} and {other} of query {number + 1} never stand in the same "
        "place (subject, property or object) of a triple pattern",
        hint="an ontology that gives both a type, by a domain or a range, would relate them",
    )


def _reduce(result: Generalized, background: Background | QlModels, form: str) -> Generalized:
    if form != "minimal":
        return result
    keep = [term for term in unknowns(result.triples) if term in result.head or term in result.conditions]
    try:
        return replace(result, triples=background.without_implied(result.triples, keep))
    except LimitError:
        return replace(result, is_reduced=False)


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
    conditions = {name: result.conditions[term] for term, name in renaming.items() if term in result.conditions}
    triples = [substitute(triple, renaming) for triple in triples]
    return Generalized(head, triples, trace, result.is_reduced, conditions, result.gaps)

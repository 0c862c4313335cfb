"""Containment under Datalog rules: the broader query maps into the saturation of the narrower one and the ontology.

Such rules neither branch nor invent terms, so a query is contained in a union only if it is in one of its disjuncts.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, combinations

from subsumo.checking.clashes import CLASH
from subsumo.containment.evidence import Contained, ContainmentMapping, Counterexample, Evidence, Refute, accept_first
from subsumo.containment.freezing import freeze, one_value
from subsumo.entailment.background import Background
from subsumo.entailment.schema_triples import STRUCTURAL
from subsumo.logic.forward_chaining import Closure, is_known
from subsumo.logic.rule_files import TRIPLE
from subsumo.model.conjunctive import ConjunctiveQuery, head_mapping
from subsumo.model.terms import Term, Triple, is_blank, is_constant, is_literal, is_well_formed, substitute, unknowns
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import LayeredIndex, TripleIndex, find_homomorphism


class SaturatingProver:
    """A prover for `none`, `rdfs`, `rdfs-full`, `rl` and users' Datalog. It keeps no state, so threads can share it.

    With `can_clash`, the rules of its background include those that find clashes, and only consistent graphs count.
    """

    def __init__(self, background: Background, *, can_clash: bool = False) -> None:
        self._background = background
        self._can_clash = can_clash

    def is_consistent(self) -> bool:
        """Tell whether any graph with the ontology is free of clashes."""
        return not any(map(self._clashes, self._background.closure.layers))

    def prove(
        self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], refute: Refute = accept_first
    ) -> Evidence:
        saturation = QuerySaturation(self._background, narrow.body)
        if never_matches(narrow.body) or self._clashes(saturation.closure):
            return Contained(())
        if mapping := self._mapping(narrow.answer(), broad, saturation.index):
            return Contained((mapping,))
        return refute(self._counterexamples(narrow, broad, saturation))

    def contains(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        saturation = QuerySaturation(self._background, narrow.body)
        if never_matches(narrow.body) or self._clashes(saturation.closure):
            return True
        return self._mapping(narrow.answer(), broad, saturation.index) is not None

    def equalities(self, query: ConjunctiveQuery) -> Mapping[Term, Term]:
        return {}

    def axioms_behind(self, narrow: ConjunctiveQuery, broad: ConjunctiveQuery) -> Sequence[Triple]:
        """Take the axioms from the ontology's closure, so that a chain of subclasses counts as one."""
        saturation = QuerySaturation(self._background, narrow.body, traced=True)
        answer = narrow.answer()
        plain = _mapping(answer, [broad], TripleIndex(narrow.body))
        mapping = plain or self._mapping(answer, [broad], saturation.index)
        if mapping is None:
            return []
        given = {(TRIPLE, triple) for triple in saturation.body}
        images = (substitute(substitute(triple, mapping.terms), saturation.variables) for triple in broad.body)
        needed = list(dict.fromkeys((TRIPLE, image) for image in images))
        if any(fact not in saturation.closure for fact in needed):  # it rests on unnamed individuals too
            return []
        for fact in needed:
            if fact not in given and (derivations := saturation.closure.derivations.get(fact)):
                needed += [premise for premise in dict.fromkeys(derivations[0].premises) if premise not in needed]
        axioms = (f[1] for f in needed if f[0] == TRIPLE and f not in given and f in self._background.closure)
        # The inner parts of class expressions and lists would read as a row of `[]`.
        return [axiom for axiom in axioms if not (is_blank(axiom[0]) and axiom[1] in STRUCTURAL)]

    def is_stated(self, axiom: Triple) -> bool:
        return axiom in self._background.stated

    def _clashes(self, closure: Closure) -> bool:
        """Tell whether the closure breaks a negative axiom."""
        return self._can_clash and bool(closure.rows(CLASH))

    def _mapping(
        self, answer: Sequence[Term | None], broad: Sequence[ConjunctiveQuery], target: TripleIndex
    ) -> ContainmentMapping | None:
        return _mapping(answer, broad, target)

    def _counterexamples(
        self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], saturation: QuerySaturation
    ) -> Iterator[Counterexample]:
        """Yield the frozen bodies that separate the queries when run under the rules of the background."""
        background = self._background
        for frozen in self._freezings(narrow, broad, saturation):
            checkpoint()
            graph = list(dict.fromkeys(substitute(triple, frozen) for triple in narrow.body))
            answer = tuple(term and frozen.get(term, term) for term in narrow.answer())
            closure = Closure(background.program, graph, background.closure)
            if self._clashes(closure):
                continue
            index = LayeredIndex(chain(graph, background.visible(closure.triples(), graph)), background.index)
            if all(map(is_well_formed, graph)) and self._mapping(answer, broad, index) is None:
                # A rule may ask which terms are in use, and then no triple can be spared.
                small = graph if background.program.reads_terms else background.without_implied(graph)
                yield Counterexample(tuple(small), answer)

    def _freezings(
        self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], saturation: QuerySaturation
    ) -> Iterator[dict[Term, Term]]:
        """Yield ways to ground the body, the most natural first."""
        mentioned = {term for query in (narrow, *broad) for part in (query.head, *query.body) for term in part}
        mentioned.update(self._background.program.terms)

        def in_use(term: Term) -> bool:
            return term in mentioned or self._background.index.degree(term) > 0

        terms, literals = unknowns(narrow.body), saturation.literals()
        natural = freeze(terms, {term: datatypes for term, datatypes in literals.items() if datatypes}, in_use)
        yield natural
        inner = {term for triple in narrow.body for term in triple[:2]}
        yield freeze(terms, literals, in_use)
        yield freeze(terms, {term: literals.get(term, []) for term in terms if term not in inner}, in_use)
        if self._background.program.equates and literals:
            yield from (natural | alike for alike in one_value(literals, natural))
        constants = dict.fromkeys(term for triple in narrow.body for term in triple if is_constant(term))
        for first, second in combinations((*terms, *constants), 2):
            if first in natural:
                yield natural | {first: natural.get(second, second)}


class QuerySaturation:
    """A query's body with all that follows from it. What maps into `index` matches wherever the body does.

    `values` are variables that are known to be literals, whatever the ontology suggests.
    """

    def __init__(
        self, background: Background, body: Sequence[Triple], *, traced: bool = False, values: Collection[Term] = ()
    ) -> None:
        self._background = background
        # A blank node of a query is a variable, and may stand for a property. One of the ontology may not.
        self.variables = {term: f"?{term}" for term in unknowns(body) if is_blank(term) and not is_known(term)}
        self._blank_nodes = {variable: term for term, variable in self.variables.items()}
        self.body = [substitute(triple, self.variables) for triple in body]
        self.closure = background.of_query(self.body, traced=traced, values=values)
        matchable = (t for t in background.matchable(self.closure.triples(), self.body) if t[0] not in values)
        self.index = LayeredIndex((substitute(triple, self._blank_nodes) for triple in matchable), background.index)

    def literals(self) -> dict[Term, list[Term]]:
        found = self._background.literals(self.closure.triples(), self.body)
        return {self._blank_nodes.get(term, term): datatypes for term, datatypes in found.items()}


def never_matches(body: Sequence[Triple]) -> bool:
    """Tell whether a literal is a subject or property. A datatype range proves nothing, as RDFS allows IRIs there."""
    return any(is_literal(subject) or is_literal(predicate) for subject, predicate, _ in body)


def _mapping(
    answer: Sequence[Term | None], broad: Sequence[ConjunctiveQuery], target: TripleIndex
) -> ContainmentMapping | None:
    for number, query in enumerate(broad):
        fixed = head_mapping(query.answer(), answer)
        if fixed is not None and (terms := find_homomorphism(query.body, target, fixed)) is not None:
            return ContainmentMapping(number, terms)
    return None

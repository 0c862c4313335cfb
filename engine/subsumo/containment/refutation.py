"""The search for a counterexample that still holds when it is run with the ontology and all the rules."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, combinations, count, islice, product, zip_longest
from typing import TypeAlias

from subsumo.containment.evidence import Counterexample
from subsumo.containment.freezing import FROZEN, frozen_iri
from subsumo.containment.logic import Logic
from subsumo.containment.theories import own_rules
from subsumo.logic.rule_files import TRIPLE, RuleSet, Statement
from subsumo.model.errors import Inconsistent, InputError, without_notices
from subsumo.model.terms import Term, Triple, is_constant, is_literal, is_well_formed, substitute, unknowns
from subsumo.model.vocabulary import RDF

MAX_RUNS = 24

Answer: TypeAlias = tuple[Term | None, ...]
# Runs the queries on a graph. The arguments are the logic, the graph, the number of the narrower query, an answer
# that it must have, and one that the other query must lack, if that query could have it at all.
Separates: TypeAlias = Callable[[Logic, Sequence[Triple], int, Answer, Answer | None], bool]


class Refuter:
    """Looks for a graph on which query number `narrow` has an answer that the other query lacks.

    `order` names the places of a counterexample's answer. Without it, the two queries' columns pair by position.
    """

    def __init__(self, logic: Logic, narrow: int, order: Sequence[str] | None, separates: Separates) -> None:
        self._logic = logic
        self._narrow = narrow
        self._order = order
        self._separates = separates
        self._tried: set[Counterexample] = set()
        self.obstacle: str | None = None  # why the first graph that could not be run was refused

    def __call__(self, candidates: Iterable[Counterexample]) -> Counterexample | None:
        """Return the first of the candidates, or of the first one's variants, that separates the queries."""
        candidates = iter(candidates)
        if (first := next(candidates, None)) is None:
            return None
        # A variant may use a class or property that a closed schema lacks.
        more = [] if self._logic.reasoning.is_swlf else _variants(first, own_rules(self._logic.rules))
        in_turn = filter(None, chain([first], chain.from_iterable(zip_longest(candidates, *more))))
        untried = (example for example in in_turn if example not in self._tried)
        return next(filter(self._refutes, islice(untried, MAX_RUNS)), None)

    def _refutes(self, example: Counterexample) -> bool:
        self._tried.add(example)
        own, other = (self._answer(index, example.answer) for index in (self._narrow, 1 - self._narrow))
        try:
            with without_notices():
                return own is not None and self._separates(self._logic, example.triples, self._narrow, own, other)
        except (Inconsistent, InputError) as error:
            self.obstacle = self.obstacle or error.message
            return False

    def _answer(self, index: int, answer: Answer) -> Answer | None:
        """Arrange the answer by that query's columns. Return None if it binds a variable that the query lacks."""
        if self._order is None:
            return answer
        values, columns = dict(zip(self._order, answer, strict=True)), self._logic.columns(index)
        if any(term is not None for name, term in values.items() if name not in columns):
            return None
        return tuple(values[name] for name in columns)


def _variants(example: Counterexample, rules: RuleSet) -> list[Iterator[Counterexample]]:
    """Vary the graph in four ways that keep the narrower query's answer but may make the rules act differently.

    These are tried when a rule that the proof left out defeats the frozen query as a counterexample.
    """
    frozen = list(dict.fromkeys(term for triple in example.triples for term in triple if term.startswith(f"<{FROZEN}")))
    fresh = (name for number in count(1) if (name := frozen_iri(f"?other{number}")) not in frozen)
    others = {term: next(fresh) for term in frozen}

    def extended(triples: Sequence[Triple]) -> Counterexample:
        return Counterexample(tuple(dict.fromkeys((*example.triples, *triples))), example.answer)

    def replaced(old: Term, new: Term) -> Counterexample:
        triples = dict.fromkeys(substitute(triple, {old: new}) for triple in example.triples)
        return Counterexample(tuple(triples), tuple(new if term == old else term for term in example.answer))

    def additions() -> Iterator[Counterexample]:
        """Add one triple that a rule reads, which may block a negation."""
        nodes = dict.fromkeys(end for s, p, o in example.triples for end in ((s,) if p == RDF.type else (s, o)))
        for node, pattern in product(nodes, dict.fromkeys(p for s in rules.statements for p in _read_patterns(s))):
            for variable in unknowns([pattern]) or [node]:
                values = {other: next(fresh) for other in unknowns([pattern])} | {variable: node}
                yield extended([substitute(pattern, values)])

    def copies() -> Iterator[Counterexample]:
        """Add a second match that shares one term with the first, or all but one, which changes counts."""
        for term in frozen:
            for renaming in ({old: new for old, new in others.items() if old != term}, {term: others[term]}):
                yield extended([substitute(triple, renaming) for triple in example.triples])

    merges = (replaced(later, earlier) for earlier, later in combinations(frozen, 2))
    constants = (replaced(term, value) for value, term in product(filter(is_literal, rules.terms), frozen))
    kinds = (additions(), copies(), merges, constants)
    return [(found for found in kind if all(map(is_well_formed, found.triples))) for kind in kinds]


def _read_patterns(statement: Statement) -> Iterator[Triple]:
    """Yield the triple patterns that a rule reads, also within aggregates and under negation."""
    for atom in (atom for clause in statement.clauses for atom in clause.read if atom.name == TRIPLE.name):
        s, p, o = (a if isinstance(a, str) and is_constant(a) else f"?{n}" for n, a in enumerate(atom.arguments))
        yield s, p, o

"""The search for a counterexample that still holds when it is run with the ontology and all the rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice, zip_longest
from typing import TypeAlias

from subsumo.containment.evidence import Counterexample
from subsumo.containment.logic import Logic
from subsumo.containment.theories import own_rules
from subsumo.containment.variants import variants
from subsumo.model.errors import Inconsistent, InputError, without_notices
from subsumo.model.terms import Term, Triple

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
        more = [] if self._logic.reasoning.is_swlf else variants(first, own_rules(self._logic.rules))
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

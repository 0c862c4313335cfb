"""Running a candidate counterexample as a user would: in a knowledge base, with the ontology and all the rules."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice, zip_longest

from subsumo.api import swlf_answers
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.api.logics import Logic
from subsumo.checking.clashes import has_negative_axioms
from subsumo.containment.evidence import Counterexample
from subsumo.containment.model_checking import satisfies
from subsumo.containment.theories import own_rules
from subsumo.containment.variants import variants
from subsumo.entailment.schema_triples import SATURATED
from subsumo.logic.dependencies import TRIPLE
from subsumo.model.errors import Inconsistent, InputError, without_notices
from subsumo.model.swlf import SORTS, QueryAtom, RqlQuery
from subsumo.model.terms import Term
from subsumo.store.streaming import stream_terms, stream_triples
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.sources import Parsed
from subsumo.syntax.sparql.results import Rows

MAX_RUNS = 24


class Refuter:
    """Looks for a graph on which query number `narrow` has an answer that the other query lacks.

    `order` names the places of a counterexample's answer. Without it, the two queries' columns pair by position.
    """

    def __init__(self, logic: Logic, narrow: int, order: Sequence[str] | None) -> None:
        self._logic = logic
        self._narrow = narrow
        self._order = order
        self._tried: set[Counterexample] = set()
        self.obstacle: str | None = None  # why the first graph that could not be run was refused

    def __call__(self, candidates: Iterable[Counterexample]) -> Counterexample | None:
        """The first of the candidates, or of the first one's variants, that separates the queries."""
        candidates = iter(candidates)
        if (first := next(candidates, None)) is None:
            return None
        # A variant may use a class or property that a closed schema lacks.
        more = [] if self._logic.is_swlf else variants(first, own_rules(self._logic.rules))
        in_turn = filter(None, chain([first], chain.from_iterable(zip_longest(candidates, *more))))
        untried = (example for example in in_turn if example not in self._tried)
        return next(filter(self._separates, islice(untried, MAX_RUNS)), None)

    def _separates(self, example: Counterexample) -> bool:
        logic = self._logic
        self._tried.add(example)
        graph = Parsed([*logic.ontology._triples, *example.triples], Prefixes())
        try:
            with without_notices(), KnowledgeBase(graph, None, logic.reasoning, logic.data_rule_paths) as kb:
                return (
                    not self._has_answer(kb, 1 - self._narrow, example.answer)
                    and self._has_answer(kb, self._narrow, example.answer)
                    and self._is_valid(kb)
                )
        except (Inconsistent, InputError) as error:
            self.obstacle = self.obstacle or error.message
            return False

    def _has_answer(self, kb: KnowledgeBase, index: int, answer: tuple[Term | None, ...]) -> bool:
        if self._order is not None:
            values, columns = dict(zip(self._order, answer, strict=True)), self._logic.columns(index)
            if any(term is not None for name, term in values.items() if name not in columns):
                return False
            answer = tuple(values[name] for name in columns)
        with closing(self._answers(kb, index)) as batches:
            return any(tuple(row) == answer for rows in batches for row in rows)

    def _answers(self, kb: KnowledgeBase, index: int) -> Generator[Rows, None, None]:
        logic, query = self._logic, self._logic.queries[index]
        if logic.is_swlf:
            base = kb._state().description_base()
            with kb._store.session() as session:
                yield from swlf_answers.answers(session, logic.in_swlf(index), base)
        elif isinstance(query, RqlQuery):
            with kb._session() as session:
                yield from swlf_answers.answers(session, swlf_answers.over_triples(query, logic.sources[index]), None)
        else:
            yield from kb._answer(query, named_only=False)._batches()

    def _is_valid(self, kb: KnowledgeBase) -> bool:
        """Whether the graph is consistent under `ql`, and satisfies the dependencies."""
        if self._logic.reasoning == "ql":
            saturation = kb._saturation("ql")
            with saturation.session() as session:
                return not (has_negative_axioms(session) and saturation._has_clash(session))
        rules = self._logic.rules
        return not own_rules(rules).has_dependencies or satisfies(list(self._atoms(kb)), rules, self._logic.is_swlf)

    def _atoms(self, kb: KnowledgeBase) -> Iterator[QueryAtom]:
        if not self._logic.is_swlf:
            with kb._session() as session:
                yield from (QueryAtom(TRIPLE, triple) for triple in stream_triples(session, SATURATED))
            return
        base = kb._state().description_base()
        with kb._store.session() as session:
            for name, relation in base.relations(session, SORTS).items():
                for _, columns in stream_terms(session, relation):
                    yield from (QueryAtom(name, row) for row in zip(*(c.to_pylist() for c in columns), strict=True))

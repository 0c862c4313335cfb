"""Comparing two queries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from subsumo.api.logics import Logic
from subsumo.api.query import QueryLike
from subsumo.api.reasoning import RuleFiles
from subsumo.containment.chasing import prove
from subsumo.containment.evidence import Contained, ContainmentMapping, Counterexample
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.swlf import Disjunct, RqlQuery
from subsumo.syntax.rdf.reader import Data

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier

Conjunct = TypeVar("Conjunct", ConjunctiveQuery, Disjunct)

_RELATIONS = {
    (True, True): "equivalent",
    (True, False): "narrower",
    (False, True): "broader",
    (False, False): "incomparable",
}


class Containment:
    """Whether one query's answers are always among another's, and the evidence. `bool()` gives the verdict."""

    def __init__(self, evidence: Iterable[Contained | Counterexample], logic: Logic, columns: Sequence[str]) -> None:
        self._logic = logic
        self._columns = columns
        self._mappings: list[tuple[int, ContainmentMapping]] = []  # each with its disjunct of the narrower query
        self._counterexample: Counterexample | None = None
        for number, found in enumerate(evidence):
            if isinstance(found, Counterexample):
                self._mappings, self._counterexample = [], found
                break
            self._mappings += ((number, mapping) for mapping in found.mappings)

    def __bool__(self) -> bool:
        return self._counterexample is None

    def __repr__(self) -> str:
        return f"<Containment: {'holds' if self else 'fails'}>"

    @property
    def mappings(self) -> list[dict[Identifier, Identifier]]:
        """Where the broader query's variables go: one mapping for each disjunct and case. None if unsatisfiable."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        return [{to_rdflib(k): to_rdflib(v) for k, v in mapping.terms.items()} for _, mapping in self._mappings]

    @property
    def counterexample(self) -> rdflib.Graph | None:
        """A graph on which, with the ontology, only the supposedly narrower query has `answer`."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        return None if self._counterexample is None else to_graph(self._counterexample.triples, self._logic.prefixes)

    @property
    def answer(self) -> tuple[Identifier | None, ...] | None:
        """That answer, in the order of that query's own SELECT."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        if self._counterexample is None:
            return None
        return tuple(
            None if term is None else to_rdflib(term) for term in self._counterexample.answer[: len(self._columns)]
        )


class Comparison:
    """`relation` is "equivalent", "narrower" (the first is contained in the second), "broader" or "incomparable"."""

    def __init__(self, first_in_second: Containment, second_in_first: Containment, reasoning: str) -> None:
        self.first_in_second = first_in_second
        self.second_in_first = second_in_first
        self.reasoning = reasoning
        self.relation = _RELATIONS[bool(first_in_second), bool(second_in_first)]

    def __repr__(self) -> str:
        return f"<Comparison: {self.relation}>"


def compare(
    q1: QueryLike, q2: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()
) -> Comparison:
    """How the answer sets of two unions of conjunctive queries relate, on every graph that includes the ontology."""
    logic = Logic([q1, q2], ontology, reasoning, rules)
    in_rql = any(isinstance(query, RqlQuery) for query in logic.queries)
    arities = [len(logic.columns(index)) for index in range(2)]
    if arities[0] != arities[1]:
        message = f"the first query selects {arities[0]} variable(s) and the second {arities[1]}"
        if in_rql:
            raise InputError(message, Position(logic.sources[1]), "select as many in each")
        notify(f"{message}; they pair by name, and one that a query lacks counts as unbound there")
    if logic.is_swlf and in_rql:
        directions = _directions(logic, logic.in_swlf, partial(prove, logic.theory()))
    else:
        directions = _directions(
            logic, logic.conjunctive, lambda own, other: (logic.prover.prove(q, other) for q in own)
        )
    for source, direction in zip(logic.sources, directions, strict=True):
        if direction and not direction._mappings:
            notify(f"{source} is unsatisfiable: no valid graph gives it an answer, so every query contains it")
    return Comparison(directions[0], directions[1], logic.reasoning)


def _directions(
    logic: Logic,
    union_of: Callable[[int], list[Conjunct]],
    prover: Callable[[Sequence[Conjunct], Sequence[Conjunct]], Iterable[Contained | Counterexample]],
) -> list[Containment]:
    unions = [union_of(0), union_of(1)]
    columns: list[list[str]] = [logic.columns(0), logic.columns(1)]
    same_names = sorted(columns[0]) == sorted(columns[1]) and len(set(columns[0])) == len(columns[0])
    by_name = same_names or len(columns[0]) != len(columns[1])

    def arranged(index: int, order: Sequence[str]) -> list[Conjunct]:
        def head(query: Conjunct) -> tuple[str, ...]:
            terms = dict(zip(columns[index], query.head, strict=True))
            return tuple(terms.get(name, f"_:.unbound {name}") for name in order)

        return [replace(query, head=head(query)) for query in unions[index]] if by_name else unions[index]

    def direction(own: int, other: int) -> Containment:
        order = list(dict.fromkeys((*columns[own], *columns[other])))
        return Containment(prover(arranged(own, order), arranged(other, order)), logic, columns[own])

    return [direction(0, 1), direction(1, 0)]

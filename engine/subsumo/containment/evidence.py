"""What a containment test shows, whichever logic it runs under."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, Triple


@dataclass(frozen=True)
class ContainmentMapping:
    disjunct: int  # which disjunct of the broader query maps
    terms: Mapping[Term, Term]  # its variables, to terms of the narrower query's chase


@dataclass(frozen=True)
class Contained:
    """One mapping, or one for each case if the chase branches. None at all if the query is unsatisfiable."""

    mappings: tuple[ContainmentMapping, ...]


@dataclass(frozen=True)
class Counterexample:
    """A ground graph on which, with the ontology, the narrower query has an answer that the broader lacks."""

    triples: tuple[Triple, ...]
    answer: tuple[Term | None, ...]


# None if the containment is neither proved nor refuted.
Evidence: TypeAlias = Contained | Counterexample | None
# Runs candidate counterexamples under all the rules, and returns one that separates the queries.
Refute: TypeAlias = Callable[[Iterable[Counterexample]], Counterexample | None]


def first_candidate(candidates: Iterable[Counterexample]) -> Counterexample | None:
    """The `Refute` for a prover that has run its candidates under all the rules itself."""
    return next(iter(candidates), None)


class ContainmentProver(Protocol):
    """Containment of triple pattern queries under one ontology and one kind of reasoning.

    Heads correspond by position. A head variable that its body lacks is unbound, and equals only another such.
    """

    def prove(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], refute: Refute = ...) -> Evidence: ...

    def contains(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        """Whether `prove` would find a proof."""
        ...

    def equalities(self, query: ConjunctiveQuery) -> Mapping[Term, Term]:
        """Maps terms that are equal in every match of the body to one representative."""
        ...

    def axioms_behind(self, narrow: ConjunctiveQuery, broad: ConjunctiveQuery) -> Sequence[Triple]:
        """Triples of the ontology that a containment rests on, for a message. May be empty."""
        ...

"""The interface of a containment prover, and the evidence that it returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Quad, Term, Triple


@dataclass(frozen=True)
class ContainmentMapping:
    disjunct: int  # which disjunct of the broader query maps
    terms: Mapping[Term, Term]  # its variables, to terms of the narrower query's chase


@dataclass(frozen=True)
class Contained:
    """A proof: one mapping, or one for each case if the chase branches. An unsatisfiable query needs none."""

    mappings: tuple[ContainmentMapping, ...]


@dataclass(frozen=True)
class Counterexample:
    """A ground graph on which, with the ontology, the narrower query has an answer that the broader lacks."""

    triples: tuple[Triple, ...]
    answer: tuple[Term | None, ...]
    quads: tuple[Quad, ...] = ()
    remarks: tuple[str, ...] = ()  # sentences on how to read it


# None if the containment is neither proved nor refuted.
Evidence: TypeAlias = Contained | Counterexample | None
# Runs candidate counterexamples under all the rules, and returns one that separates the queries.
Refute: TypeAlias = Callable[[Iterable[Counterexample]], Counterexample | None]


def accept_first(candidates: Iterable[Counterexample]) -> Counterexample | None:
    """Accept the first candidate. This is the `Refute` for a prover that has itself run them under all the rules."""
    return next(iter(candidates), None)


class ContainmentProver(Protocol):
    """Containment of triple pattern queries under one ontology and one kind of reasoning.

    Heads correspond by position. A head variable that its body lacks is unbound, and equals only another such.
    """

    def prove(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery], refute: Refute = ...) -> Evidence: ...

    def contains(self, narrow: ConjunctiveQuery, broad: Sequence[ConjunctiveQuery]) -> bool:
        """Tell whether `prove` would find a proof."""

    def equalities(self, query: ConjunctiveQuery) -> Mapping[Term, Term]:
        """Map terms that are equal in every match of the body to one representative."""

    def axioms_behind(self, narrow: ConjunctiveQuery, broad: ConjunctiveQuery) -> Sequence[Triple]:
        """Return triples of the ontology's closure that a containment rests on, for a message. May be empty."""

    def is_stated(self, axiom: Triple) -> bool:
        """Tell whether the ontology states one of those triples, rather than only implying it."""

"""The closure of an OWL 2 QL ontology (a DL-Lite_R TBox)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from subsumo.model.graphs import reachable
from subsumo.model.terms import Term


class Role(NamedTuple):
    property: Term
    inverse: bool = False

    def reversed(self) -> Role:
        return Role(self.property, not self.inverse)


# A basic concept: a class, or whatever has a role (∃R). A class may be the blank node of a class expression.
Concept: TypeAlias = Term | Role


@dataclass(frozen=True)
class Existential:
    """A restriction ∃R.C as a generator: each of its members has a successor, the *witness*, that may have no name."""

    restriction: Term
    is_qualified: bool  # C says something
    roles: tuple[Role, ...]  # all that lead from the member to its witness
    classes: tuple[Term, ...]  # all of the witness, with owl:Thing; those that are restrictions give it children
    is_literal: bool  # then it has no classes, and is the subject of nothing


@dataclass(frozen=True)
class TBox:
    existentials: Mapping[Term, Existential]
    universal: tuple[Term, ...]  # the classes of every individual, with owl:Thing
    reflexive: tuple[Term, ...]  # the properties that relate every individual to itself
    # Strictly below each class and each property, named or not. Empty unless the hierarchy was asked for.
    subconcepts: Mapping[Term, tuple[Concept, ...]]
    subroles: Mapping[Term, tuple[Role, ...]]

    def concepts_under(self, class_: Term) -> tuple[Concept, ...]:
        return (class_, *self.subconcepts.get(class_, ()))

    def roles_under(self, property_: Term) -> tuple[Role, ...]:
        return (Role(property_), *self.subroles.get(property_, ()))

    @cached_property
    def generators_with(self) -> Mapping[Concept, set[Term]]:
        """Map each class to the generators whose witness is in it, and each role to those whose witness it reaches."""
        index: dict[Concept, set[Term]] = {}
        for generator, existential in self.existentials.items():
            concepts: list[Concept] = [*existential.classes, *existential.roles]
            for concept in concepts:
                index.setdefault(concept, set()).add(generator)
        return index

    def ancestors(self, generators: tuple[Term, ...]) -> list[Term]:
        """The generators, and those whose witness has one of them somewhere below it."""
        return reachable(generators, lambda generator: sorted(self.generators_with.get(generator, ())))

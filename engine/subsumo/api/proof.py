"""A proof of a triple."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from subsumo.api.boundary import Facade, as_node, public_class
from subsumo.explanation.proof_trees import ProofTree

if TYPE_CHECKING:
    from rdflib.term import Identifier


@public_class
class Proof(Facade[ProofTree]):
    """A triple, the rule that gives it, and a proof of each triple that the rule read. `str()` is the tree."""

    @property
    def triple(self) -> tuple[Identifier, Identifier, Identifier]:
        subject, property_, object_ = map(as_node, self._inner.step.triple)
        return subject, property_, object_

    @property
    def rule(self) -> str | None:
        """The rule's name, or its file and line if it has none. None for an asserted triple."""
        return self._inner.step.rule

    @cached_property
    def premises(self) -> tuple[Proof, ...]:
        """The proofs of the rule's body, in order. A helper predicate is replaced by the triples beneath it."""
        return tuple(Proof(replace(self._inner, step=step)) for step in self._inner.step.premises)

    @property
    def conditions(self) -> tuple[str, ...]:
        """The comparisons, tests and negations that the step passed."""
        return tuple(map(self._inner.written, self._inner.step.conditions))

    @property
    def missing(self) -> tuple[str, ...]:
        """In a nearest miss, the parts of the rule that do not hold together. Empty in a proof."""
        return tuple(map(self._inner.written, self._inner.step.missing))

    def __str__(self) -> str:
        return str(self._inner)

    def __repr__(self) -> str:
        return f"<{'Near miss' if self._inner.step.missing else 'Proof'} of {self._inner.statement(self._inner.step)}>"

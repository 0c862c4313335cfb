"""Proofs as data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from subsumo.model.terms import Term, Triple


class Condition(NamedTuple):
    """A part of a rule's body, such as a test or a negation. Each `{}` of the template stands for a term."""

    template: str
    terms: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Step:
    """A triple with the rule that gives it, or None if it is asserted. With `missing` parts, it is a near miss."""

    triple: Triple
    rule: str | None = None
    premises: tuple[Step, ...] = ()
    conditions: tuple[Condition, ...] = ()
    missing: tuple[Condition, ...] = ()

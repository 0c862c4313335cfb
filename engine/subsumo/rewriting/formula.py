"""Nested unions of joins over triples: what plain SPARQL and plain SQL both can say."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from subsumo.model.terms import Term


class Scan(NamedTuple):
    """The triples with one of the properties and one of the objects. Where there are several, all are constants.

    A place may hold a variable, or the pattern's SOMETHING.
    """

    subject: Term
    properties: tuple[Term, ...]
    objects: tuple[Term, ...]


class Check(NamedTuple):
    """`same` and `other` compare two terms; `=`, `<` and the like compare two values.

    `literal`, `resource` (no literal) and `ordinary` (outside the built-in vocabularies) take one term.
    """

    operator: str
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Branch:
    """A join. Each copy gives a further variable the value of a term, or leaves it unbound."""

    parts: tuple[Scan | Formula, ...]
    copies: tuple[tuple[Term, Term | None], ...] = ()
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class Formula:
    """The distinct rows of the branches. Each branch has all the columns; its other variables are its own."""

    columns: tuple[Term, ...]
    branches: tuple[Branch, ...]

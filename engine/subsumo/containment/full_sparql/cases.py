"""A *case*: a conjunction of atoms and conditions, with other cases that must be absent."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, TypeVar

from subsumo.containment.full_sparql.conditions import (
    Condition,
    Truth,
    simplified,
)
from subsumo.model.algebra import (
    Expression,
    GraphPattern,
)
from subsumo.model.terms import Term
from subsumo.model.values import FALSE

TRIPLE, QUAD = "triple", "quad"  # A quad begins with its graph, and may have nothing more.

Item = TypeVar("Item")
Row: TypeAlias = Mapping[Term, Expression]


class Path(NamedTuple):
    """A repeated step. With `needs_node`, a term leads to itself only if it is a node of the graph."""

    step: GraphPattern
    modifier: str
    needs_node: bool


class Opaque(NamedTuple):
    """A pattern that is known only by its form. The atom's terms are the values of these variables."""

    pattern: GraphPattern
    variables: tuple[Term, ...]


class Table(NamedTuple):
    """A long VALUES. The atom's terms are one of its rows."""

    rows: frozenset[tuple[Term, ...]]


class Atom(NamedTuple):
    kind: str | Path | Opaque | Table
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Case:
    """`row` gives the pattern's variables their values. The variables that only an `absent` case has are its own."""

    atoms: tuple[Atom, ...] = ()
    conditions: tuple[Condition, ...] = ()
    absent: tuple[Case, ...] = ()
    unnamed: frozenset[Term] = frozenset()  # the variables that may stand for an unnamed individual
    row: Row = field(default_factory=dict, compare=False)

    def plus(self, other: Case, row: Row | None = None) -> Case:
        atoms, conditions = (*self.atoms, *other.atoms), (*self.conditions, *other.conditions)
        row = self.row if row is None else row
        return Case(_once(atoms), _once(conditions), (*self.absent, *other.absent), self.unnamed | other.unnamed, row)

    def substituted(self, terms: Mapping[Term, Term]) -> Case:
        if not terms:
            return self
        return Case(
            _once(Atom(kind, tuple(terms.get(term, term) for term in each)) for kind, each in self.atoms),
            _once(Condition(simplified(expression, terms), truth) for expression, truth in self.conditions),
            tuple(case.substituted(terms) for case in self.absent),
            self.unnamed.difference(terms),
            {variable: simplified(value, terms) for variable, value in self.row.items()},
        )

    def variables(self) -> list[Term]:
        """Those of its atoms. The conditions and the row have no others, but for those of an enclosing case."""
        return list(dict.fromkeys(term for atom in self.atoms for term in atom.terms if term[0] == "?"))


NEVER = Case(conditions=(Condition(FALSE, Truth.TRUE),))


def name_of(variable: Term) -> Term:
    """The query's own name for one of an unfolder's variables."""
    name = variable.rpartition("#")[0] or variable
    return name[1:] if name.startswith("?_:") else name


def _once(items: Iterable[Item]) -> tuple[Item, ...]:
    return tuple(dict.fromkeys(items))

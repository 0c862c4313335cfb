"""Ontological graph patterns: section III of Lu et al., "Ontology-Mediated Query Answering Using Graph Patterns with
Conditions", with equality of vertices and a test for omission.

On RDF, a node's types are its labels, and its literal values are its attributes. Every individual has the label
owl:Thing. A match maps each vertex to a term or omits it, such that:

- a mapped vertex has its label and meets its matching condition;
- an omitted vertex has an omission condition and meets it;
- an edge between two mapped vertices is in the graph and meets its matching condition.

In a condition, a *node* is a vertex's name (`?x`), a constant, or SOMETHING. Apart from `Omitted`, a condition that
speaks of an omitted vertex is false.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from subsumo.model.terms import Term, is_variable

SOMETHING = "_"  # an unnamed node that occurs just once
ANY = "*"  # the wildcard: any property but rdf:type, to a node that is no literal


@dataclass(frozen=True)
class Label:
    """l(x)"""

    label: Term
    node: Term


@dataclass(frozen=True)
class Link:
    """l(x, y). The label may be ANY."""

    label: Term
    source: Term
    target: Term


@dataclass(frozen=True)
class Attribute:
    """x.A"""

    node: Term
    property: Term


@dataclass(frozen=True)
class ValueComparison:
    """x.A ⊕ c or x.A ⊕ y.B, as in a SPARQL FILTER. It holds if it does for some value of each attribute."""

    left: Attribute
    operator: Literal["=", "!=", "<", "<=", ">", ">="]
    right: Attribute | Term


@dataclass(frozen=True)
class Same:
    """x = y"""

    one: Term
    other: Term


@dataclass(frozen=True)
class Omitted:
    vertex: Term


@dataclass(frozen=True)
class And:
    parts: tuple[Condition, ...]


@dataclass(frozen=True)
class Or:
    parts: tuple[Condition, ...]


Condition: TypeAlias = Label | Link | ValueComparison | Same | Omitted | And | Or
ALWAYS, NEVER = And(()), Or(())


@dataclass(frozen=True)
class Vertex:
    name: Term
    label: Term = ANY
    condition: Condition = ALWAYS
    omission: Condition = NEVER


@dataclass(frozen=True)
class Edge:
    """An edge between vertices or constants. With no label its condition alone decides, in either direction."""

    source: Term
    label: Term | None
    target: Term
    condition: Condition = ALWAYS


@dataclass(frozen=True)
class OntologicalPattern:
    """A graph pattern with conditions. Its own `condition` concerns no vertex. Its answers form a set."""

    answer: tuple[Term, ...]
    vertices: tuple[Vertex, ...]
    edges: tuple[Edge, ...] = ()
    condition: Condition = ALWAYS


def all_of(parts: Iterable[Condition]) -> Condition:
    flat = dict.fromkeys(inner for part in parts for inner in (part.parts if isinstance(part, And) else (part,)))
    return NEVER if NEVER in flat else next(iter(flat)) if len(flat) == 1 else And(tuple(flat))


def any_of(parts: Iterable[Condition]) -> Condition:
    flat = dict.fromkeys(inner for part in parts for inner in (part.parts if isinstance(part, Or) else (part,)))
    return ALWAYS if ALWAYS in flat else next(iter(flat)) if len(flat) == 1 else Or(tuple(flat))


def atoms_of(condition: Condition) -> Iterator[Label | Link | ValueComparison | Same | Omitted]:
    if isinstance(condition, And | Or):
        for part in condition.parts:
            yield from atoms_of(part)
    else:
        yield condition


def nodes_of(condition: Condition) -> Iterator[Term]:
    for atom in atoms_of(condition):
        match atom:
            case Label(_, node) | Omitted(node):
                yield node
            case Link(_, one, other) | Same(one, other):
                yield from (one, other)
            case ValueComparison(left, _, right):
                yield from (side.node for side in (left, right) if isinstance(side, Attribute))


def vertices_of(condition: Condition) -> list[Term]:
    return list(dict.fromkeys(filter(is_variable, nodes_of(condition))))

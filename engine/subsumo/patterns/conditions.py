"""What can be said of conditions without looking at the graph."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from subsumo.model.pattern import (
    ALWAYS,
    ANY,
    NEVER,
    SOMETHING,
    And,
    Condition,
    Edge,
    Label,
    Link,
    Omitted,
    OntologicalPattern,
    Or,
    Same,
    ValueComparison,
    Vertex,
    all_of,
    any_of,
    atoms_of,
    vertices_of,
)
from subsumo.model.terms import Term, is_constant, is_variable


def folded(pattern: OntologicalPattern) -> OntologicalPattern:
    """The same matches, with the labels inside the conditions, and edges only between two different vertices."""
    matching: dict[Term | None, list[Condition]] = {None: [pattern.condition]}
    matching |= {v.name: [ALWAYS if v.label == ANY else Label(v.label, v.name), v.condition] for v in pattern.vertices}
    edges = []
    for edge in pattern.edges:
        condition = all_of((Link(edge.label, edge.source, edge.target) if edge.label else ALWAYS, edge.condition))
        ends = set(filter(is_variable, (edge.source, edge.target)))
        if len(ends) == 2:
            edges.append(Edge(edge.source, None, edge.target, condition))
        else:
            matching[min(ends, default=None)].append(condition)
    vertices = [Vertex(v.name, ANY, all_of(matching[v.name]), v.omission) for v in pattern.vertices]
    vertices += (Vertex(name, ANY, NEVER, ALWAYS) for name in pattern.answer if name not in matching)
    return OntologicalPattern(pattern.answer, tuple(vertices), tuple(edges), all_of(matching[None]))


def neighbours_in(pattern: OntologicalPattern) -> dict[Term, set[Term]]:
    """Map each vertex of a folded pattern to those with which it shares an edge."""
    neighbours: dict[Term, set[Term]] = {vertex.name: set() for vertex in pattern.vertices}
    for edge in pattern.edges:
        neighbours[edge.source].add(edge.target)
        neighbours[edge.target].add(edge.source)
    return neighbours


def conditions_of(pattern: OntologicalPattern) -> Iterator[Condition]:
    yield pattern.condition
    yield from (condition for vertex in pattern.vertices for condition in (vertex.condition, vertex.omission))
    yield from (edge.condition for edge in pattern.edges)


def constants(pattern: OntologicalPattern) -> list[Term]:
    """The terms that the pattern looks for in the graph."""
    terms: list[Term] = []
    for atom in (atom for condition in conditions_of(folded(pattern)) for atom in atoms_of(condition)):
        if isinstance(atom, ValueComparison):
            sides = (side for side in (atom.left, atom.right) if not isinstance(side, str))
            terms += (term for side in sides for term in (side.node, side.property))
        else:
            terms += vars(atom).values()
    return list(filter(is_constant, dict.fromkeys(terms)))


def with_atoms(condition: Condition, change: Callable[[Condition], Condition]) -> Condition:
    if isinstance(condition, And | Or):
        return (all_of if isinstance(condition, And) else any_of)([with_atoms(p, change) for p in condition.parts])
    return change(condition)


def is_local(condition: Condition, vertices: Collection[Term]) -> bool:
    """Whether the images of these vertices decide it, if they are mapped."""
    omits = any(isinstance(atom, Omitted) for atom in atoms_of(condition))
    return not omits and all(vertex in vertices for vertex in vertices_of(condition))


def relaxed(condition: Condition, mapped: Collection[Term]) -> Condition:
    """A condition local to the `mapped` vertices that this one implies."""

    def relax(atom: Condition) -> Condition:
        if isinstance(atom, Omitted):
            return NEVER if atom.vertex in mapped else ALWAYS
        if is_local(atom, mapped):
            return atom
        if isinstance(atom, Link) and atom.source in mapped:
            return replace(atom, target=SOMETHING)
        if isinstance(atom, Link) and atom.target in mapped:
            return replace(atom, source=SOMETHING)
        return ALWAYS

    return with_atoms(condition, relax)


def connects(condition: Condition) -> bool:
    """Whether it holds only where two of its vertices are adjacent or the same, so that its pairs are few."""
    if isinstance(condition, And | Or):
        return (any if isinstance(condition, And) else all)(map(connects, condition.parts))
    return isinstance(condition, Link | Same) and len(vertices_of(condition)) == 2


def needed(condition: Condition) -> set[Term]:
    """Vertices that are mapped wherever it holds."""
    if not isinstance(condition, And | Or):
        return set() if isinstance(condition, Omitted) else set(vertices_of(condition))
    first, *others = list(map(needed, condition.parts)) or [set()]
    return first.union(*others) if isinstance(condition, And) else first.intersection(*others)


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, And) else (condition,)


def disjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, Or) else (condition,)

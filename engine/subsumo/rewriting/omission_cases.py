"""A pattern as one condition, by cases on which vertices are omitted.

Cases multiply only among vertices whose omissions depend on each other, that is, whose tree witnesses overlap. Each
split is on the vertex that best separates the others, so stars stay linear and chains polynomial.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from subsumo.model.errors import LimitError
from subsumo.model.graphs import by_key
from subsumo.model.pattern import (
    ALWAYS,
    ANY,
    NEVER,
    And,
    Condition,
    Label,
    Link,
    Omitted,
    OntologicalPattern,
    Or,
    Same,
    all_of,
    any_of,
    atoms_of,
    vertices_of,
)
from subsumo.model.terms import Term, is_variable
from subsumo.monitor import checkpoint
from subsumo.patterns.conditions import conjuncts, with_atoms

MAX_ATOMS = 100_000


def as_condition(pattern: OntologicalPattern) -> Condition:
    """Return the condition on matches. `Same(x, x)` says that x is some node, and `Omitted(x)` that x is missing."""
    factors = [pattern.condition]
    for vertex in pattern.vertices:
        name = vertex.name
        label = Same(name, name) if vertex.label == ANY else Label(vertex.label, name)
        factors.append(any_of((all_of((label, vertex.condition)), all_of((Omitted(name), vertex.omission)))))
    for edge in pattern.edges:
        link = ALWAYS if edge.label is None else Link(edge.label, edge.source, edge.target)
        waived = (Omitted(end) for end in (edge.source, edge.target) if is_variable(end))
        factors.append(any_of((all_of((link, edge.condition)), *waived)))
    mapped = {vertex.name: False for vertex in pattern.vertices if vertex.omission == NEVER}
    undecided = {vertex.name for vertex in pattern.vertices} - mapped.keys()
    return _Cases(pattern.answer).under(list(_factors((_assume(f, mapped) for f in factors), undecided)), {})


class _CaseFactor(NamedTuple):
    condition: Condition
    undecided: tuple[Term, ...]


class _Cases:
    def __init__(self, answer: Collection[Term]) -> None:
        self._answer = answer
        self._atoms = 0

    def under(self, factors: Sequence[_CaseFactor], omitted: Mapping[Term, bool]) -> Condition:
        parts: list[Condition] = []
        while True:
            checkpoint()
            parts += (Omitted(vertex) for vertex in self._answer if omitted.get(vertex))
            factors = _decided(factors, omitted)
            if any(factor.condition == NEVER for factor in factors):
                self._count(1)
                return NEVER
            omitted = {
                vertex: state
                for factor in factors
                if factor.undecided
                for vertex, state in sorted(_forced(factor.condition))
                if vertex in factor.undecided
            }
            if not omitted:
                break
        parts += dict.fromkeys(factor.condition for factor in factors if not factor.undecided)
        self._count(sum(1 for part in parts for _ in atoms_of(part)))
        return all_of((*parts, *map(self._split, _groups(factors))))

    def _split(self, group: Sequence[_CaseFactor]) -> Condition:
        def largest_rest(vertex: Term) -> int:
            checkpoint()
            return max((len(_undecided(rest)) for rest in _groups(_decided(group, {vertex: False}))), default=0)

        vertex = min(_undecided(group), key=largest_rest)
        return any_of(self.under(group, {vertex: state}) for state in (False, True))

    def _count(self, atoms: int) -> None:
        self._atoms += atoms
        if self._atoms > MAX_ATOMS:
            message = f"without omitted vertices, the pattern takes more than {MAX_ATOMS:,} conditions"
            raise LimitError(message, hint="keep it as a pattern and use `match`, or select more variables")


def _assume(condition: Condition, omitted: Mapping[Term, bool]) -> Condition:
    def assumed(atom: Condition) -> Condition:
        if isinstance(atom, Omitted):
            return atom if atom.vertex not in omitted else ALWAYS if omitted[atom.vertex] else NEVER
        return NEVER if any(map(omitted.get, vertices_of(atom))) else atom

    return with_atoms(condition, assumed)


def _forced(condition: Condition) -> set[tuple[Term, bool]]:
    """Return the vertices that the condition needs to be omitted, or needs to be mapped."""
    match condition:
        case And(parts):
            return set().union(*map(_forced, parts))
        case Or(parts):
            return set.intersection(*map(_forced, parts))
    return {(vertex, isinstance(condition, Omitted)) for vertex in vertices_of(condition)}


def _factors(conditions: Iterable[Condition], undecided: Collection[Term]) -> Iterator[_CaseFactor]:
    for condition in conditions:
        for part in conjuncts(condition):
            yield _CaseFactor(part, tuple(vertex for vertex in vertices_of(part) if vertex in undecided))


def _decided(factors: Iterable[_CaseFactor], omitted: Mapping[Term, bool]) -> list[_CaseFactor]:
    found: list[_CaseFactor] = []
    for factor in factors:
        if omitted.keys().isdisjoint(factor.undecided):
            found.append(factor)
        else:
            found += _factors([_assume(factor.condition, omitted)], set(factor.undecided) - omitted.keys())
    return found


def _undecided(factors: Iterable[_CaseFactor]) -> list[Term]:
    return list(dict.fromkeys(vertex for factor in factors for vertex in factor.undecided))


def _groups(factors: Sequence[_CaseFactor]) -> list[list[_CaseFactor]]:
    """Group the factors that share undecided vertices."""
    together: dict[Term, frozenset[Term]] = {}
    for factor in factors:
        merged = frozenset(factor.undecided).union(*(together.get(vertex, ()) for vertex in factor.undecided))
        together.update(dict.fromkeys(merged, merged))
    groups = by_key((together[factor.undecided[0]], factor) for factor in factors if factor.undecided)
    return list(groups.values())

"""The shared binary decision diagram of a pattern's conditions, and the cached entries that its nodes test.

Equal parts of conditions are one node. The tests keep the order that they have in their condition: a fixed order could
make the diagram exponential, and this way it is linear. Conditions have no negation, so a walk that takes every
undecided test for true tells whether a partial mapping can still be completed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TypeAlias

import pyarrow as pa

from subsumo.answering.patterns.relations import compares
from subsumo.logic.plan import UNBOUND
from subsumo.model.terms import Term

DUMMY = UNBOUND  # ⊥, the image of an omitted vertex
FALSE, TRUE = 0, 1

# For each vertex, by its number: an id, DUMMY, or None while the search has not reached it.
Images: TypeAlias = Sequence[int | None]

_NONE: Set[int] = frozenset()
_MAX_CACHED = 1 << 20


@dataclass(eq=False)
class Entry:
    """An atom, or a local condition, with what the graph says of the candidates."""

    vertices: tuple[int, ...]

    def may_hold(self, images: Images) -> bool:
        raise NotImplementedError

    def allows(self, vertex: int, images: Images) -> Set[int] | None:
        """The only nodes for one of its vertices with which it can hold, if it narrows them."""
        return None


class IsOmitted(Entry):
    def may_hold(self, images: Images) -> bool:
        return not images[self.vertices[0]]

    def allows(self, vertex: int, images: Images) -> Set[int]:
        return _NONE


class IsMapped(Entry):
    def may_hold(self, images: Images) -> bool:
        return images[self.vertices[0]] != DUMMY


@dataclass(eq=False)
class Among(Entry):
    nodes: Set[int]

    def may_hold(self, images: Images) -> bool:
        image = images[self.vertices[0]]
        return image is None or image in self.nodes


class _Binary(Entry):
    def may_hold(self, images: Images) -> bool:
        one, other = images[self.vertices[0]], images[self.vertices[1]]
        return self._holds(one, other) if one and other else DUMMY not in (one, other)

    def _holds(self, one: int, other: int) -> bool:
        raise NotImplementedError


class Equal(_Binary):
    def _holds(self, one: int, other: int) -> bool:
        return one == other

    def allows(self, vertex: int, images: Images) -> Set[int] | None:
        image = images[self.vertices[vertex == self.vertices[0]]]
        return None if image is None else {image}


@dataclass(eq=False)
class Adjacent(_Binary):
    """The edges between two vertices' candidates. Each direction is indexed when the search first takes it."""

    pairs: pa.Table
    _indexes: dict[int, dict[int, set[int]]] = field(default_factory=dict)

    def _holds(self, one: int, other: int) -> bool:
        if 1 in self._indexes:
            return one in self._indexes[1].get(other, _NONE)
        return other in self._index(0).get(one, _NONE)

    def allows(self, vertex: int, images: Images) -> Set[int] | None:
        known = int(vertex == self.vertices[0])
        image = images[self.vertices[known]]
        return None if image is None else self._index(known).get(image, _NONE)

    def _index(self, side: int) -> dict[int, set[int]]:
        if side not in self._indexes:
            keys, others = self.pairs.column_names[side], self.pairs.column_names[1 - side]
            grouped = self.pairs.group_by(keys).aggregate([(others, "list")])
            neighbours = map(set, grouped[f"{others}_list"].to_pylist())
            self._indexes[side] = dict(zip(grouped[keys].to_pylist(), neighbours, strict=True))
        return self._indexes[side]


@dataclass(eq=False)
class Compared(_Binary):
    left: Mapping[int, Sequence[Term]]
    symbol: str
    right: Mapping[int, Sequence[Term]]
    _cached: dict[tuple[int, int], bool] = field(default_factory=dict)

    def _holds(self, one: int, other: int) -> bool:
        if (one, other) not in self._cached:
            if len(self._cached) > _MAX_CACHED:
                self._cached.clear()
            pairs = ((a, b) for a in self.left.get(one, ()) for b in self.right.get(other, ()))
            self._cached[one, other] = any(compares(a, self.symbol, b) for a, b in pairs)
        return self._cached[one, other]


class Diagram:
    """A condition is the number of its top node. FALSE and TRUE are the two leaves."""

    def __init__(self) -> None:
        self._nodes: dict[int, tuple[Entry, int, int]] = {}
        self._numbers: dict[tuple[Entry, int, int], int] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def node(self, entry: Entry, high: int, low: int) -> int:
        """`high` if the entry holds, else `low`."""
        if high == low:
            return high
        number = self._numbers.setdefault((entry, high, low), len(self._numbers) + 2)
        self._nodes[number] = entry, high, low
        return number

    def scope(self, node: int) -> set[int]:
        """The vertices that the condition speaks of."""
        seen, pending = set(), [node]
        while pending:
            if (node := pending.pop()) > TRUE and node not in seen:
                seen.add(node)
                pending += self._nodes[node][1:]
        return {vertex for node in seen for vertex in self._nodes[node][0].vertices}

    def may_hold(self, conditions: Sequence[int], images: Images) -> bool:
        """Exact once all their vertices have images."""
        nodes = self._nodes
        for node in conditions:
            while node > TRUE:
                entry, high, low = nodes[node]
                node = high if entry.may_hold(images) else low
            if node == FALSE:
                return False
        return True

    def allows(self, node: int, vertex: int, images: Images) -> Set[int] | None:
        """The only nodes for the vertex with which the condition can hold, if it narrows them."""
        found = _NONE
        while node > TRUE:
            entry, high, low = self._nodes[node]
            if vertex not in entry.vertices:
                node = high if entry.may_hold(images) else low
            elif (allowed := entry.allows(vertex, images)) is None:
                node = high
            else:  # go on as for a node that the entry does not allow
                found, node = found | allowed if found else allowed, low
        return None if node == TRUE else found

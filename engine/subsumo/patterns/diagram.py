"""The shared binary decision diagram of a pattern's conditions, and the cached entries that its nodes test.

Equal parts of conditions are one node. The tests keep the order that they have in their condition: a fixed order could
make the diagram exponential, and this way it is linear. Conditions have no negation, so a walk that takes every
undecided test for true tells whether a partial mapping can still be completed.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TypeAlias

import pyarrow as pa

from subsumo.expressions.functions import holds
from subsumo.model.graphs import reachable
from subsumo.model.terms import Term
from subsumo.relational.plan import UNBOUND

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


class _Neighbours(dict[int, Set[int]]):
    """An index from one column of a table to the other, built lazily so that a short search costs little."""

    def __init__(self, pairs: pa.Table, side: int) -> None:
        ordered = pairs.sort_by(pairs.column_names[side]) if side else pairs
        self._keys, self._others = as_integers(ordered[side]), as_integers(ordered[1 - side])

    def __missing__(self, node: int) -> Set[int]:
        start = bisect_left(self._keys, node)
        self[node] = found = set(self._others[start : bisect_right(self._keys, node, start)])
        return found


@dataclass(eq=False)
class Adjacent(_Binary):
    """The edges between two vertices' candidates."""

    pairs: pa.Table  # sorted
    _indexes: dict[int, _Neighbours] = field(default_factory=dict)

    def _holds(self, one: int, other: int) -> bool:
        return one in self._indexes[1][other] if 1 in self._indexes else other in self._index(0)[one]

    def allows(self, vertex: int, images: Images) -> Set[int] | None:
        known = int(vertex == self.vertices[0])
        image = images[self.vertices[known]]
        return None if image is None else self._index(known)[image]

    def _index(self, side: int) -> _Neighbours:
        if side not in self._indexes:
            self._indexes[side] = _Neighbours(self.pairs, side)
        return self._indexes[side]


def as_integers(column: pa.ChunkedArray) -> Sequence[int]:
    """A view of a column of ids, which saves making an object of each."""
    ids = column.cast(pa.int64()).combine_chunks()
    return memoryview(ids.buffers()[1]).cast("q")[ids.offset : ids.offset + len(ids)] if len(ids) else ()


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
            self._cached[one, other] = any(holds(self.symbol, a, b) for a, b in pairs)
        return self._cached[one, other]


class Diagram:
    """A condition is the number of its top node. FALSE and TRUE are the two leaves."""

    def __init__(self) -> None:
        self._nodes: dict[int, tuple[Entry, int, int]] = {}
        self._numbers: dict[tuple[Entry, int, int], int] = {}

    def node(self, entry: Entry, high: int, low: int) -> int:
        """Return the decision node that goes to `high` if the entry holds, and else to `low`."""
        if high == low:
            return high
        number = self._numbers.setdefault((entry, high, low), len(self._numbers) + 2)
        self._nodes[number] = entry, high, low
        return number

    def scope(self, node: int) -> set[int]:
        """The vertices that the condition speaks of."""
        below = reachable([node], lambda node: self._nodes[node][1:] if node > TRUE else ())
        return {vertex for node in below if node > TRUE for vertex in self._nodes[node][0].vertices}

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

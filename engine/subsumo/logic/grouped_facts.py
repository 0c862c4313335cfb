"""Facts about numbered terms, in groups that differ only in their last argument. A class's superclasses are one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from subsumo.monitor import checkpoint

Key: TypeAlias = tuple[int, ...]
Group: TypeAlias = tuple[Key, set[int]]


def picker(places: Sequence[int]) -> Callable[[tuple[Any, ...]], Key]:
    """Return a function that takes those places of a row, always as a tuple."""
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


class Relation:
    """The facts of one predicate. `log` has each of them once, in the order in which they came."""

    def __init__(self) -> None:
        self.groups: dict[Key, set[int]] = {}
        self.log: list[Group] = []
        # By the arguments between the first and the last, which for a triple is its property.
        self.logs: defaultdict[Key, list[Group]] = defaultdict(list)
        self.hierarchies: dict[Key, Hierarchy] = {}

    def add(self, groups: Mapping[Key, set[int]]) -> None:
        pairs: defaultdict[Key, dict[int, set[int]]] = defaultdict(dict)
        for key, values in groups.items():
            if new := values - self.groups[key] if key in self.groups else values:
                if key[1:] in self.hierarchies:
                    pairs[key[1:]][key[0]] = new
                else:
                    self.groups.setdefault(key, set()).update(new)
                    self._record(key, new)
        for middle, above in pairs.items():
            hierarchy = self.hierarchies[middle]
            for lower, new in hierarchy.add(above).items():
                self.groups[lower, *middle] = hierarchy.above[lower]
                self._record((lower, *middle), new)

    def _record(self, key: Key, new: set[int]) -> None:
        self.log.append(group := (key, new))
        self.logs[key[1:]].append(group)


class Hierarchy:
    """A transitive relation that is always closed. `edges` gets the pairs that did not follow from earlier ones.

    A transitive rule would join the closure with itself, in cubic time. Here a pair moves down one edge at a time.
    """

    def __init__(self, middle: Key, edges: Relation) -> None:
        self.above: defaultdict[int, set[int]] = defaultdict(set)
        self._right_below: defaultdict[int, list[int]] = defaultdict(list)
        self._middle = middle
        self._edges = edges

    def add(self, pairs: Mapping[int, set[int]]) -> dict[int, set[int]]:
        """Add the pairs, and return all that are new."""
        above, added, edges = self.above, defaultdict[int, set[int]](set), {}
        # If the pairs are closed already, this order finds few edges: tops first, and of each the nearest parent.
        for lower in sorted(pairs, key=lambda lower: len(pairs[lower])):
            checkpoint()
            parents, reached = set(), set()
            for upper in sorted(pairs[lower] - above[lower], key=lambda upper: -len(above[upper])):
                if upper not in reached:
                    parents.add(upper)
                    reached |= above[upper]
                    self._right_below[upper].append(lower)
            edges[lower, *self._middle] = parents
            pending = [(lower, reached | parents)]
            for node, uppers in pending:
                if new := uppers - above[node]:
                    above[node] |= new
                    added[node] |= new
                    pending += [(child, new) for child in self._right_below[node]]
        self._edges.add(edges)
        return added


class Selection:
    """The facts of a relation that have some constants. None stands for any term. Indexes are built when asked for."""

    def __init__(self, relation: Relation, pattern: Sequence[int | None]) -> None:
        self.relation = relation
        *key, self._last = pattern
        middle = tuple(term for term in key[1:] if term is not None)
        is_listed = bool(middle) and len(middle) == len(key) - 1
        self._source = relation.logs[middle] if is_listed else relation.log
        tested = {place: term for place, term in enumerate(key[:1] if is_listed else key) if term is not None}
        self._pick, self._constants = picker(list(tested)), tuple(tested.values())
        self._log: list[Group] = [] if tested or self._last is not None else self._source
        self._read = self._counted = self._size = 0
        self._by_first: dict[int, set[int]] = {}
        self._lasts: set[int] = set()
        self._firsts_read = self._lasts_read = 0
        self._indexes: dict[tuple[Key, bool], tuple[defaultdict[Key, Any], int]] = {}

    @property
    def log(self) -> list[Group]:
        if self._log is not self._source and self._read < len(self._source):
            groups, last = self._source[self._read :], self._last
            if last is not None:
                groups = [(key, {last}) for key, values in groups if last in values]
            self._log += [group for group in groups if self._pick(group[0]) == self._constants]
            self._read = len(self._source)
        return self._log

    def __len__(self) -> int:
        self._size += sum(len(values) for _, values in self.log[self._counted :])
        self._counted = len(self._log)
        return self._size

    def lasts(self) -> set[int]:
        self._lasts.update(*(values for _, values in self.log[self._lasts_read :]))
        self._lasts_read = len(self._log)
        return self._lasts

    def by_first(self) -> Mapping[int, set[int]]:
        """Map each first argument to the relation's group, where the pattern fixes the rest of the key."""
        self._by_first.update((key[0], self.relation.groups[key]) for key, _ in self.log[self._firsts_read :])
        self._firsts_read = len(self._log)
        return self._by_first

    def groups_by(self, places: Key) -> Mapping[Key, Mapping[Key, set[int]]]:
        """Map the terms at some places of a key to the relation's groups that have them."""
        index, read = self._indexes.get((places, False)) or (defaultdict(dict), 0)
        pick, groups = picker(places), self.relation.groups
        for key, _ in self.log[read:]:
            index[pick(key)][key] = groups[key]
        self._indexes[places, False] = index, len(self._log)
        return index

    def keys_by(self, places: Key) -> Mapping[Key, Sequence[Key]]:
        """Map the terms at some places of a key, followed by a last argument, to the keys of such facts."""
        index, read = self._indexes.get((places, True)) or (defaultdict(list), 0)
        pick = picker(places)
        for key, values in self.log[read:]:
            known = pick(key)
            for value in values:
                index[*known, value].append(key)
        self._indexes[places, True] = index, len(self._log)
        return index

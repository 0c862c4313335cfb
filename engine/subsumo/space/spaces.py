"""A query space: a lattice of answer sets, and the queries that stand for them."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term
from subsumo.space.behaviours import Behaviours
from subsumo.space.generation import TreeQueries
from subsumo.space.lattice import Extent, Lattice
from subsumo.space.operations import condensed, intersection
from subsumo.space.trees import Tree, merge

Row = tuple[Term | None, ...]


class Space(ABC):
    lattice: Lattice

    @abstractmethod
    def representative(self, extent: Extent) -> ConjunctiveQuery:
        """Return the condensed intersection of all the space's queries that have every answer of the extent."""

    @abstractmethod
    def label(self, extent: Extent) -> ConjunctiveQuery:
        """Return a short query with the same answers."""

    @abstractmethod
    def rows(self, extent: Extent, limit: int | None = None) -> list[Row]: ...

    @abstractmethod
    def _length(self, attribute: int) -> int: ...

    def is_simple(self, attribute: int) -> bool:
        """Tell whether the attribute's query is short enough to offer in a search."""
        return self._length(attribute) <= 3

    def key(self, extent: Extent) -> list[int]:
        """Choose a few short attributes whose intersection is the extent."""
        attributes, chosen = self.lattice.attributes, list[int]()
        intent, outside = self.lattice.intent(extent), self.lattice.everything - extent
        while outside or not chosen:
            left = {number: outside.intersection_cardinality(attributes[number]) for number in intent}
            intent = [number for number in intent if left[number] < len(outside)] or intent
            chosen.append(max(intent, key=lambda number: (len(outside) - left[number] + 1) / self._length(number)))
            outside &= attributes[chosen[-1]]
        for number in chosen.copy():
            if len(chosen) > 1 and self.lattice.meet(set(chosen) - {number}) == extent:
                chosen.remove(number)
        return sorted(chosen)


class TreeSpace(Space):
    """The space of all tree-shaped queries up to a size. `decode` gives the terms of ids."""

    def __init__(self, behaviours: Behaviours, min_answers: int, decode: Callable[[Sequence[int]], list[Term]]) -> None:
        self.queries = TreeQueries(behaviours)
        self._members = dict(behaviours.members)
        self._decode = decode
        self.in_vocabulary = behaviours.in_vocabulary
        forest = self.queries.generators(len(behaviours.levels))
        self.trees = list(forest.values())
        self.lattice = Lattice(list(forest), {group: len(ids) for group, ids in self._members.items()}, min_answers)
        # The generating query with the fewest variables; a longer one may be more specific, and have displaced it.
        smallest: dict[Extent, Tree] = {}
        for variables in range(len(behaviours.levels) - 1, 0, -1):
            smallest |= {answers: trees[0] for answers, trees in self.queries.generators(variables).items()}
        seeds = [smallest.get(answers) or trees[0] for answers, trees in forest.items()]
        self._lengths = [2 * tree.variables - 1 for tree in seeds]
        self.short = cache(lambda number: self.queries.shortest(seeds[number]))

    def representative(self, extent: Extent) -> ConjunctiveQuery:
        return condensed(
            merge(tree for number in self.lattice.intent(extent) for tree in self.trees[number]).as_query()
        )

    def label_tree(self, extent: Extent) -> Tree:
        return self.queries.shortest(merge(map(self.short, self.key(extent))))

    def worded_tree(self, extent: Extent) -> Tree:
        """Return the label, with a class of all its answers if it has none: "Artist with ..." reads best."""
        label = self.label_tree(extent)
        if label.classes:
            return label
        shared = {
            name for number in self.lattice.intent(extent) for tree in self.trees[number] for name in tree.classes
        }
        return Tree(self.queries.shortest(Tree(tuple(sorted(shared)), ())).classes[:1], label.branches)

    def label(self, extent: Extent) -> ConjunctiveQuery:
        return self.label_tree(extent).as_query()

    def rows(self, extent: Extent, limit: int | None = None) -> list[Row]:
        ids = sorted(id_ for group in extent for id_ in self._members[group][:limit])
        return [(term,) for term in self._decode(ids[:limit])]

    def _length(self, attribute: int) -> int:
        return self._lengths[attribute]


class ListSpace(Space):
    """The space of given queries of one arity, each with its answers."""

    def __init__(self, answered: Iterable[tuple[ConjunctiveQuery, Iterable[Row]]], min_answers: int) -> None:
        self._queries: list[ConjunctiveQuery] = []
        intents: defaultdict[Row, set[int]] = defaultdict(set)
        for query, rows in answered:
            for row in rows:
                intents[row].add(len(self._queries))
            self._queries.append(query)
        groups = by_key((frozenset(intent), row) for row, intent in intents.items())
        self._members: Mapping[int, list[Row]] = dict(enumerate(groups.values()))
        extents = [
            Extent(g for g, intent in enumerate(groups) if number in intent) for number in range(len(self._queries))
        ]
        self._queries = [query for query, extent in zip(self._queries, extents, strict=True) if extent]
        self.lattice = Lattice(
            list(filter(None, extents)), {g: len(rows) for g, rows in self._members.items()}, min_answers
        )

    def representative(self, extent: Extent) -> ConjunctiveQuery:
        return intersection([self._queries[number] for number in self.lattice.intent(extent)])

    def label(self, extent: Extent) -> ConjunctiveQuery:
        return intersection([self._queries[number] for number in self.key(extent)])

    def rows(self, extent: Extent, limit: int | None = None) -> list[Row]:
        return [row for group in extent for row in self._members[group][:limit]][:limit]

    def is_simple(self, attribute: int) -> bool:
        return True

    def _length(self, attribute: int) -> int:
        return len(self._queries[attribute].body) or 1

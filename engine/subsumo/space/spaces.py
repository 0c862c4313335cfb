"""A query space: a lattice of answer sets, and the queries that stand for them."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.graphs import by_key
from subsumo.model.tbox import Concept
from subsumo.model.terms import Term
from subsumo.space.behaviours import Behaviours
from subsumo.space.descriptions import Descriptions
from subsumo.space.generation import TreeQueries
from subsumo.space.lattice import Extent, Lattice
from subsumo.space.names import Names
from subsumo.space.operations import condensed, intersection
from subsumo.space.schema import SchemaResources
from subsumo.space.trees import Tree, merge, tree_of
from subsumo.syntax.prefixes import Shortener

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

    def __init__(
        self,
        behaviours: Behaviours,
        schema: SchemaResources,
        names: Names,
        min_answers: int,
        decode: Callable[[Sequence[int]], list[Term]],
    ) -> None:
        self.queries = TreeQueries(behaviours)
        self._members, self._left_out = dict(behaviours.members), dict(behaviours.left_out)
        self._schema = schema
        self._decode = decode
        self.in_vocabulary = behaviours.in_vocabulary
        self.names = names
        forest = self.queries.generators(len(behaviours.levels))
        self.trees = list(forest.values())
        self.lattice = Lattice(list(forest), {group: len(ids) for group, ids in self._members.items()}, min_answers)
        # The generating queries with fewer variables; a longer one may be more specific, and have displaced them.
        forests = [*map(self.queries.generators, range(1, len(behaviours.levels))), forest]
        candidates = [[tree for each in forests for tree in each.get(answers, ())] for answers in forest]
        self._lengths = [2 * trees[0].variables - 1 for trees in candidates]
        self._descriptions = Descriptions(self.queries, self.lattice, candidates, self.names)

    @cached_property
    def concepts(self) -> dict[Concept, Extent]:
        """The classes and roles that some answer has, each with all those answers."""
        return {c: found for c in self.queries.concepts() if (found := self.queries.answers(tree_of(c)))}

    def representative(self, extent: Extent) -> ConjunctiveQuery:
        return condensed(self.full_tree(extent).as_query())

    def full_tree(self, extent: Extent) -> Tree:
        return merge(tree for number in self.lattice.intent(extent) for tree in self.trees[number])

    def label_tree(self, extent: Extent) -> Tree:
        tree = self._descriptions.tree(extent)
        # A class may do the work of a filter.
        return self._descriptions.with_noun(tree, extent) if self.queries.left_out(tree) else tree

    def worded_tree(self, extent: Extent) -> Tree:
        return self._descriptions.with_noun(self._descriptions.tree(extent), extent)

    def label(self, extent: Extent) -> ConjunctiveQuery:
        return self.label_tree(extent).as_query()

    def filters(self, tree: Tree, shorten: Shortener) -> list[str]:
        """Write what the tree's query needs so that it does not find resources that are left out."""
        if not (unwanted := {id_ for group in self.queries.left_out(tree) for id_ in self._left_out[group]}):
            return []
        answers = {id_ for group in self.queries.answers(tree) for id_ in self._members[group]}
        return list(self._schema.filters(unwanted, answers, shorten))

    def rows(self, extent: Extent, limit: int | None = None) -> list[Row]:
        ids = sorted(id_ for group in extent for id_ in self._members[group][:limit])
        return [(term,) for term in self._decode(ids[:limit])]

    def _length(self, attribute: int) -> int:
        return self._lengths[attribute]


class ListSpace(Space):
    """The space of given queries of one arity, each with its answers."""

    def __init__(self, answered: Iterable[tuple[ConjunctiveQuery, Iterable[Row]]], min_answers: int) -> None:
        self.queries: list[ConjunctiveQuery] = []
        intents: defaultdict[Row, set[int]] = defaultdict(set)
        for query, rows in answered:
            for row in rows:
                intents[row].add(len(self.queries))
            self.queries.append(query)
        groups = by_key((frozenset(intent), row) for row, intent in intents.items())
        self._members: Mapping[int, list[Row]] = dict(enumerate(groups.values()))
        extents = [
            Extent(g for g, intent in enumerate(groups) if number in intent) for number in range(len(self.queries))
        ]
        self.queries = [query for query, extent in zip(self.queries, extents, strict=True) if extent]
        self.lattice = Lattice(
            list(filter(None, extents)), {g: len(rows) for g, rows in self._members.items()}, min_answers
        )

    def representative(self, extent: Extent) -> ConjunctiveQuery:
        return intersection([self.queries[number] for number in self.lattice.intent(extent)])

    def label(self, extent: Extent) -> ConjunctiveQuery:
        return intersection([self.queries[number] for number in self.key(extent)])

    def rows(self, extent: Extent, limit: int | None = None) -> list[Row]:
        return [row for group in extent for row in self._members[group][:limit]][:limit]

    def is_simple(self, attribute: int) -> bool:
        return True

    def _length(self, attribute: int) -> int:
        return len(self.queries[attribute].body) or 1

"""Choosing, among the tree-shaped queries with a node's answers, the one that is easiest to read."""

from collections.abc import Iterable, Sequence
from functools import cache

from subsumo.model.terms import Term
from subsumo.space.generation import TreeQueries
from subsumo.space.lattice import Extent, Lattice
from subsumo.space.names import UNREADABLE, Names
from subsumo.space.trees import Place, Tree, merge

_TREES_TRIED = 4  # for each attribute
_ATTRIBUTES_TRIED = 12  # for each part of a description


class Descriptions:
    """`trees` has, for each of the lattice's attributes, queries with just its answers."""

    def __init__(self, queries: TreeQueries, lattice: Lattice, trees: Sequence[Sequence[Tree]], names: Names) -> None:
        self._queries = queries
        self._lattice = lattice
        self._trees = trees
        self._class_cost, self._property_cost = cache(names.class_cost), cache(names.property_cost)
        self._promising = cache(self._promising_trees)
        self._best = cache(self._best_tree)
        self._numbers = {extent: number for number, extent in enumerate(lattice.attributes)}

    def tree(self, extent: Extent) -> Tree:
        found = [self._best(self._numbers[extent])] if extent in self._numbers else []
        if not found or self._cost(found[0]) >= 2:  # else it is a single class, and nothing reads better
            found.append(self._pruned(merge(self._parts(extent))))
        return min(found, key=self._cost)

    def with_noun(self, tree: Tree, extent: Extent) -> Tree:
        """Add the narrowest readable class of all the answers, if the tree has none: "Artist with ..." reads best."""
        if tree.classes:
            return tree
        nouns = [
            (len(self._lattice.attributes[number]), self._class_cost(class_), class_)
            for number in self._lattice.intent(extent)
            for class_ in self._promising(number)[0][1].classes
            if self._class_cost(class_) < UNREADABLE
        ]
        return Tree((min(nouns)[-1],), tree.branches) if nouns else tree

    def _parts(self, extent: Extent) -> Iterable[Tree]:
        """Each time take the attribute that rules out the most for its cost, until only the extent is left."""
        attributes, intent = self._lattice.attributes, self._lattice.intent(extent)
        outside = self._lattice.everything - extent
        while intent:
            gains = {number: outside.difference_cardinality(attributes[number]) for number in intent}
            intent = [number for number in intent if gains[number]] or intent
            hopes = {number: (gains[number] + 1) / self._promising(number)[0][0] for number in intent}
            chosen, merit = intent[0], 0.0
            for number in sorted(intent, key=hopes.__getitem__, reverse=True)[:_ATTRIBUTES_TRIED]:
                if hopes[number] > merit and (real := (gains[number] + 1) / self._cost(self._best(number))) > merit:
                    chosen, merit = number, real
            yield self._best(chosen)
            if not (outside := outside & attributes[chosen]):
                return

    def _promising_trees(self, attribute: int) -> list[tuple[float, Tree]]:
        """A few of the attribute's trees, each with the least that it can cost once it is pruned."""
        hopes = ((self._least_cost(tree), tree) for tree in self._trees[attribute])
        return sorted(hopes, key=lambda pair: pair[0])[:_TREES_TRIED]

    def _best_tree(self, attribute: int) -> Tree:
        (_, first), *others = self._promising(attribute)
        best = self._pruned(first)
        for least, tree in others:
            if least < self._cost(best):
                best = min(best, self._pruned(tree), key=self._cost)
        return best

    def _pruned(self, tree: Tree) -> Tree:
        """Drop what the answers do not depend on, the costliest first."""
        wanted, dropped, pruned = self._queries.answers(tree), set[Place](), tree
        for place, _ in sorted(self._places(tree), key=lambda pair: -pair[1]):
            weaker = tree.without(dropped | {place})
            if weaker != pruned and weaker.atoms and self._queries.answers(weaker) == wanted:
                dropped.add(place)
                pruned = weaker
        return pruned

    def _places(self, tree: Tree, path: Place = ()) -> Iterable[tuple[Place, float]]:
        for index, (roles, child) in enumerate(tree.branches):
            yield (*path, index), self._cheapest(role.property for role in roles)
            if len(roles) > 1:
                yield from (((*path, index, role), self._property_cost(role.property)) for role in roles)
            yield from self._places(child, (*path, index))
        yield from (((*path, class_), self._class_cost(class_)) for class_ in tree.classes)

    def _cost(self, tree: Tree) -> float:
        return sum(map(self._class_cost, tree.classes)) + sum(
            1 + sum(self._property_cost(role.property) for role in roles) + self._cost(child)
            for roles, child in tree.branches
        )

    def _least_cost(self, tree: Tree) -> float:
        branches = (1 + self._cheapest(role.property for role in roles) for roles, _ in tree.branches)
        return min((*map(self._class_cost, tree.classes), *branches))

    def _cheapest(self, properties: Iterable[Term]) -> float:
        return min(map(self._property_cost, properties))

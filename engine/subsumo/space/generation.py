"""Generating tree-shaped queries together with their answers, so that no empty one is ever built on.

Every tree is an intersection of classes and of trees with a single branch, so only those are needed at the root.
Answers are sets of behaviours, and trees with the same answers share one entry.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from pyroaring import BitMap, FrozenBitMap

from subsumo.model.errors import LimitError
from subsumo.model.tbox import Concept, Role
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint
from subsumo.space.behaviours import Behaviours, Roles
from subsumo.space.trees import Item, Tree, merge, most_specific

# For each answer set, the most specific trees that have it.
Forest: TypeAlias = dict[FrozenBitMap, list[Tree]]

MAX_TREES = 300_000
ADVICE = "use fewer variables, a higher --min-answers or a narrower --vocabulary"


class _Level:
    """The behaviours of one depth, indexed."""

    def __init__(self, behaviours: Behaviours, depth: int) -> None:
        level = behaviours.levels[depth]
        self.everything = FrozenBitMap(range(len(level)))
        self.members: defaultdict[Term, BitMap] = defaultdict(BitMap)
        self.sources: defaultdict[Roles, defaultdict[int, BitMap]] = defaultdict(lambda: defaultdict(BitMap))
        for number, behaviour in enumerate(level):
            for class_ in filter(behaviours.in_vocabulary, behaviour.classes):
                self.members[class_].add(number)
            for roles, target in behaviour.edges:
                self.sources[roles][target].add(number)
        self.class_sets = {
            frozenset(filter(behaviours.in_vocabulary, classes)) for classes in {b.classes for b in level}
        }
        self._merged = cache(self._merge_sources)

    def _merge_sources(self, roles: Roles) -> tuple[FrozenBitMap, dict[int, BitMap]]:
        merged: defaultdict[int, BitMap] = defaultdict(BitMap)
        for by_target in (by_target for more, by_target in self.sources.items() if roles <= more):
            for target, sources in by_target.items():
                merged[target] |= sources
        return FrozenBitMap(merged), merged

    def leading_to(self, roles: Iterable[Role], targets: FrozenBitMap) -> FrozenBitMap:
        reached, sources = self._merged(frozenset(roles))
        return FrozenBitMap(BitMap().union(*[sources[target] for target in reached & targets]))


class TreeQueries:
    """The queries with at most `variables` variables over the behaviours of depth `variables` - 1."""

    def __init__(self, behaviours: Behaviours) -> None:
        self._levels = [_Level(behaviours, depth) for depth in range(len(behaviours.levels))]
        self._named = FrozenBitMap(behaviours.members)
        self._left_out = FrozenBitMap(behaviours.left_out)
        self._generated = 0
        self._trees = cache(self._all_trees)
        self._branches = cache(self._single_branches)
        self._answers = cache(self._evaluate)

    def generators(self, variables: int) -> Forest:
        """Return the queries of which every other one is an intersection, with their named answers."""
        top = len(self._levels) - 1
        classes = (
            (FrozenBitMap(members), [Tree((class_,))]) for class_, members in sorted(self._levels[top].members.items())
        )
        found = (*classes, *(self._branches(top, variables).items() if variables > 1 else ()))
        return self._forest((answers & self._named, trees) for answers, trees in found)

    def concepts(self) -> list[Concept]:
        """Return the classes and roles in use at the root."""
        top = self._levels[-1]
        return [*sorted(top.members), *sorted({role for roles in top.sources for role in roles})]

    def answers(self, tree: Tree) -> FrozenBitMap:
        return self._answers(tree, len(self._levels) - 1) & self._named

    def left_out(self, tree: Tree) -> FrozenBitMap:
        """Return the behaviours that match the tree and belong to some resource that is left out."""
        return self._answers(tree, len(self._levels) - 1) & self._left_out

    def _evaluate(self, tree: Tree, depth: int) -> FrozenBitMap:
        level = self._levels[depth]
        members = (level.members.get(class_, BitMap()) for class_ in tree.classes)
        sources = (level.leading_to(roles, self._answers(child, depth - 1)) for roles, child in tree.branches)
        return FrozenBitMap(level.everything.intersection(*members, *sources))

    def _all_trees(self, depth: int, variables: int) -> Forest:
        if variables == 1:
            class_sets = sorted(map(sorted, _intersections(self._levels[depth].class_sets) | {frozenset()}))
            return self._forest((self._answers(tree, depth), [tree]) for tree in (Tree(tuple(c)) for c in class_sets))
        return self._forest((*self._trees(depth, variables - 1).items(), *self._with_one_more_branch(depth, variables)))

    def _with_one_more_branch(self, depth: int, variables: int) -> Iterator[tuple[FrozenBitMap, list[Tree]]]:
        for spent in range(1, variables):
            for answers, trees in self._trees(depth, spent).items():
                for more, branches in self._branches(depth, variables - spent + 1).items():
                    if both := answers & more:
                        self._count(len(trees) * len(branches))
                        yield both, [merge((tree, branch)) for tree in trees for branch in branches]

    def _single_branches(self, depth: int, variables: int) -> Forest:
        level = self._levels[depth]
        return self._forest(
            (sources, [Tree((), ((tuple(roles), child),)) for child in children])
            for roles in sorted(map(sorted, filter(None, _intersections(level.sources))))
            for targets, children in self._trees(depth - 1, variables - 1).items()
            if (sources := level.leading_to(roles, targets))
        )

    def _forest(self, found: Iterable[tuple[FrozenBitMap, Sequence[Tree]]]) -> Forest:
        forest: defaultdict[FrozenBitMap, list[Tree]] = defaultdict(list)
        for answers, trees in found:
            if answers:
                self._count(len(trees))
                forest[answers] += trees
        return {answers: most_specific(trees) for answers, trees in forest.items()}

    def _count(self, trees: int) -> None:
        checkpoint()
        self._generated += trees
        if self._generated > MAX_TREES:
            raise LimitError(f"the data has more than {MAX_TREES:,} different tree-shaped queries", hint=ADVICE)


def _intersections(sets: Iterable[frozenset[Item]]) -> set[frozenset[Item]]:
    closed: set[frozenset[Item]] = set()
    for new in sets:
        checkpoint()
        closed |= {new, *(new & old for old in closed)}
        if len(closed) > MAX_TREES:
            raise LimitError(f"the data combines classes or properties in more than {MAX_TREES:,} ways", hint=ADVICE)
    return closed

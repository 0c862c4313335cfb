"""Tree-shaped queries with one answer variable, at the root."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple, TypeAlias, TypeVar

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.tbox import Concept, Role
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import RDF

Item = TypeVar("Item")

ROOT = "?x"

# A part of a tree: the numbers of the branches that lead to it, then its class or role, unless it is a whole branch.
Place: TypeAlias = tuple[int | Term | Role, ...]


class Tree(NamedTuple):
    """Classes on the root, and for each child the roles on the edge to it. All are sorted."""

    classes: tuple[Term, ...] = ()
    branches: tuple[tuple[tuple[Role, ...], Tree], ...] = ()

    @property
    def atoms(self) -> int:
        return len(self.classes) + sum(len(roles) + child.atoms for roles, child in self.branches)

    @property
    def variables(self) -> int:
        return 1 + sum(child.variables for _, child in self.branches)

    def as_query(self) -> ConjunctiveQuery:
        return ConjunctiveQuery((ROOT,), tuple(self.triples(ROOT, (f"?y{number}" for number in count(1)))))

    def triples(self, name: Term, fresh: Iterator[Term]) -> Iterator[Triple]:
        yield from ((name, RDF.type, class_) for class_ in self.classes)
        for roles, child in self.branches:
            below = next(fresh)
            yield from ((below, p, name) if inverse else (name, p, below) for p, inverse in roles)
            yield from child.triples(below, fresh)

    def without(self, places: Container[Place], path: Place = ()) -> Tree:
        """A branch that loses all its roles goes too."""
        branches = (
            (kept, child.without(places, (*path, index)))
            for index, (roles, child) in enumerate(self.branches)
            if (*path, index) not in places and (kept := tuple(r for r in roles if (*path, index, r) not in places))
        )
        return Tree(tuple(class_ for class_ in self.classes if (*path, class_) not in places), tuple(branches))


def tree_of(concept: Concept) -> Tree:
    """The query for the members of a class, or for whatever has a role."""
    return Tree((), (((concept,), Tree()),)) if isinstance(concept, Role) else Tree((concept,))


@lru_cache(maxsize=1 << 18)
def subsumes(general: Tree, specific: Tree) -> bool:
    """Tell whether the first tree maps into the second, root to root and each edge downwards."""
    return set(general.classes).issubset(specific.classes) and all(
        any(set(roles).issubset(others) and subsumes(child, other) for others, other in specific.branches)
        for roles, child in general.branches
    )


def most_specific(trees: Iterable[Tree]) -> list[Tree]:
    kept: list[Tree] = []
    for tree in sorted(set(trees), key=lambda tree: (-tree.atoms, tree)):
        if not any(subsumes(tree, other) for other in kept):
            kept = [*(other for other in kept if not subsumes(other, tree)), tree]
    return kept


def merge(trees: Iterable[Tree]) -> Tree:
    """Intersect the trees by joining their roots, and leave out the branches that others make redundant."""
    all_trees = list(trees)
    branches = most_specific(Tree((), (branch,)) for tree in all_trees for branch in tree.branches)
    classes = sorted({class_ for tree in all_trees for class_ in tree.classes})
    return Tree(tuple(classes), tuple(sorted(tree.branches[0] for tree in branches)))

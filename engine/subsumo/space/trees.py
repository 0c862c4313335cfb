"""Tree-shaped queries with one answer variable, at the root, and their wording in plain English."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple, TypeVar

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, Triple, split_iri
from subsumo.model.vocabulary import RDF

Item = TypeVar("Item")

ROOT = "?x"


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

    def weakenings(self) -> Iterator[Tree]:
        """Yield the trees with one branch, or one atom, fewer."""
        for index, (roles, child) in enumerate(self.branches):
            before, after = self.branches[:index], self.branches[index + 1 :]
            yield Tree(self.classes, before + after)
            yield from (Tree(self.classes, (*before, (roles, weaker), *after)) for weaker in child.weakenings())
            for fewer in _without_one(roles) if len(roles) > 1 else ():
                yield Tree(self.classes, (*before, (fewer, child), *after))
        yield from (Tree(fewer, self.branches) for fewer in _without_one(self.classes))


def _without_one(items: tuple[Item, ...]) -> Iterator[tuple[Item, ...]]:
    return (items[:index] + items[index + 1 :] for index in range(len(items)))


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


def local_name(term: Term) -> str:
    return split_iri(term)[1] or term[1:-1]


def in_words(tree: Tree, is_root: bool = True) -> str:
    """
    >>> from subsumo.model.tbox import Role
    >>> in_words(Tree(("<urn:Painter>",), (((Role("<urn:bornIn>"),), Tree(("<urn:City>",))),)))
    'Painter with “born in” some City'
    """
    noun = " and ".join(map(local_name, tree.classes))
    clauses = []
    for roles, child in tree.branches:
        value = in_words(child, is_root=False)
        value = f"({value})" if child.branches or len(child.classes) > 1 else value
        for inverse, template in ((False, "with {} {}"), (True, "that is the {} of {}")):
            names = " and ".join(f"“{_spaced(local_name(role.property))}”" for role in roles if role.inverse == inverse)
            if names:
                clauses.append(template.format(names, value))
                value = "the same"
    subject = (noun if is_root else f"some {noun}") if noun else "anything" if is_root else "something"
    return " ".join((subject, ", and ".join(clauses))).strip()


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()

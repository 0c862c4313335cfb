"""Renaming the variables of one tree so that it becomes another, where some nodes' children have no order.

Colour refinement tells most variables apart by where they stand, so the backtracking that follows seldom goes back.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from subsumo.model.terms import Term, is_constant
from subsumo.monitor import checkpoint

_ROUNDS = 4
_MAX_STEPS = 100_000


class Node(NamedTuple):
    label: str
    children: tuple[Tree, ...] = ()
    is_ordered: bool = True


Tree: TypeAlias = Node | Term
Renaming: TypeAlias = dict[Term, Term]


def isomorphisms(one: Node, other: Node) -> Iterator[Renaming]:
    """Yield the renamings that a bounded search finds.

    >>> one, other = Node("and", ("?a", Node("not", ("?b",))), False), Node("and", (Node("not", ("?x",)), "?y"), False)
    >>> next(isomorphisms(one, other))
    {'?a': '?y', '?b': '?x'}
    """
    first, second, steps = _Shapes(one), _Shapes(other), 0
    # Each entry has what is left to match, as a linked list, and the renaming so far.
    pending: list[tuple[_Work | None, Renaming]] = [(_Work((one,), (other,), True, None), {})]
    while pending and (steps := steps + 1) < _MAX_STEPS:
        checkpoint()
        work, renaming = pending.pop()
        if work is None:
            yield renaming
            continue
        if not work.own:
            pending.append((work.rest, renaming))
            continue
        tree = work.own[0]
        for place in [0] if work.is_ordered else reversed(range(len(work.others))):
            if first.of(tree) != second.of(image := work.others[place]):
                continue
            rest = work._replace(own=work.own[1:], others=(*work.others[:place], *work.others[place + 1 :]))
            if isinstance(tree, Node) and isinstance(image, Node):
                if (tree.label, len(tree.children)) == (image.label, len(image.children)):
                    pending.append((_Work(tree.children, image.children, tree.is_ordered, rest), renaming))
            elif isinstance(tree, Node) or isinstance(image, Node):
                continue
            elif is_constant(tree) or is_constant(image) or tree in renaming:
                pending += [(rest, renaming)] * (renaming.get(tree, tree) == image)
            elif image not in renaming.values():
                pending.append((rest, renaming | {tree: image}))


class _Work(NamedTuple):
    own: Sequence[Tree]
    others: Sequence[Tree]
    is_ordered: bool
    rest: _Work | None


class _Shapes:
    """A hash of each subtree that no renaming changes."""

    def __init__(self, root: Node) -> None:
        self._colours: defaultdict[Term, int] = defaultdict(int)
        self._known: dict[int, int] = {}  # by identity
        for _ in range(_ROUNDS):
            places: defaultdict[Term, list[int]] = defaultdict(list)
            self._gather(root, 0, places)
            self._colours.update({variable: hash(tuple(sorted(each))) for variable, each in places.items()})
            self._known.clear()

    def of(self, tree: Tree) -> int:
        if not isinstance(tree, Node):
            return hash(tree) if is_constant(tree) else self._colours[tree]
        if id(tree) not in self._known:
            children = list(map(self.of, tree.children))
            self._known[id(tree)] = hash((tree.label, *(children if tree.is_ordered else sorted(children))))
        return self._known[id(tree)]

    def _gather(self, tree: Tree, place: int, places: defaultdict[Term, list[int]]) -> None:
        if isinstance(tree, Node):
            for number, child in enumerate(tree.children):
                self._gather(child, hash((place, self.of(tree), number * tree.is_ordered)), places)
        elif not is_constant(tree):
            places[tree].append(place)

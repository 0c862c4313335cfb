"""Paths of arbitrary length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from subsumo.model.algebra import GraphPattern, Repetition, Union
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint


def allows_no_step(path: GraphPattern) -> bool:
    """Whether the path leads from any given term to itself."""
    if isinstance(path, Repetition):
        return path.modifier != "+" or allows_no_step(path.step)
    return isinstance(path, Union) and any(map(allows_no_step, path.parts))


class Steps:
    """The graph of a path's single steps."""

    def __init__(self, edges: Iterable[tuple[Term, Term]]) -> None:
        self.successors: dict[Term, list[Term]] = {}
        for start, end in edges:
            self.successors.setdefault(start, []).append(end)

    def reachable(self, start: Term, modifier: str) -> Iterator[Term]:
        """Each term that `step?`, `step*` or `step+` leads to, once."""
        seen = set() if modifier == "+" else {start}
        yield from tuple(seen)
        frontier = [start]
        for node in frontier:
            checkpoint()
            for successor in self.successors.get(node, ()):
                if successor not in seen:
                    seen.add(successor)
                    yield successor
                    if modifier != "?":
                        frontier.append(successor)

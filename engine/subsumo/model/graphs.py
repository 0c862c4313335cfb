"""Two steps that many algorithms share: grouping pairs, and following edges."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

Node = TypeVar("Node")
Value = TypeVar("Value")


def by_key(pairs: Iterable[tuple[Node, Value]]) -> dict[Node, list[Value]]:
    """Map each key to its values, in order of appearance."""
    groups: defaultdict[Node, list[Value]] = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return dict(groups)


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """List the starts and all that they lead to, each once, breadth first.

    >>> reachable([1], lambda number: [2 * number % 7])
    [1, 2, 4]
    """
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found

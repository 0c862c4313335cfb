"""Steps that many algorithms share: grouping pairs, following edges, and finding cycles."""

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


def components(nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """List the strongly connected components, each after all that it leads to. This is Gabow's path-based search.

    >>> components("a", {"a": "b", "b": "ac", "c": ""}.get)
    [['c'], ['a', 'b']]
    """
    found: list[list[Node]] = []
    places: dict[Node, int | None] = {}  # on the stack; None once the node is in a component
    stack: list[Node] = []
    starts: list[int] = []  # where on the stack each unfinished component begins
    searches = [(-1, iter(nodes))]
    while searches:
        place, remaining = searches[-1]
        for node in remaining:
            if node not in places:
                places[node] = len(stack)
                starts.append(len(stack))
                searches.append((len(stack), iter(successors(node))))
                stack.append(node)
                break
            while (earlier := places[node]) is not None and starts[-1] > earlier:
                starts.pop()
        else:
            searches.pop()
            if starts and starts[-1] == place:
                found.append(stack[starts.pop() :])
                places.update(dict.fromkeys(found[-1]))
                del stack[place:]
    return found

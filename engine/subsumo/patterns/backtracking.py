"""OMBacktrack: the search through a candidate space.

Of the vertices whose parents are mapped, the one with the fewest candidates left goes next. The paper enumerates all
matches, but an answer can have astronomically many. So the unmapped vertices are split into parts that share no
condition. Whether a part can be completed depends only on the images around it, and is remembered; a part without
answer vertices is searched no further than its first match.
"""

from collections.abc import Generator, Iterator, Sequence
from functools import cache, reduce
from operator import or_
from typing import TypeAlias

from subsumo.model.terms import Term
from subsumo.monitor import checkpoint
from subsumo.patterns.candidates import CandidateSpace
from subsumo.patterns.diagram import DUMMY

Vertices: TypeAlias = int  # a set, with one bit for each
State: TypeAlias = tuple[int | None, ...]

_MAX_REMEMBERED = 1 << 21


class Backtracking:
    """The stacks are lists of generators, since a pattern may have more vertices than Python has frames."""

    def __init__(self, space: CandidateSpace, answer: Sequence[Term]) -> None:
        self._space = space
        self._answer = [space.names.index(name) for name in answer]
        self._wanted = _set_of(self._answer)
        self._images: list[int | None] = [None] * len(space.names)
        self._members = [set(nodes) - {DUMMY} for nodes in space.candidates]
        self._parents = list(map(_set_of, space.parents))
        self._conditions: list[list[int]] = [[] for _ in space.names]
        self._neighbours: list[Vertices] = [0] * len(space.names)
        for condition in space.conditions:
            scope = list(space.diagram.scope(condition))
            for vertex in scope:
                self._conditions[vertex].append(condition)
                self._neighbours[vertex] |= _set_of(scope)
        self._completable: dict[State, bool] = {}
        self._parts = cache(self._find_parts)
        self._border = cache(self._find_border)
        self._extendable = cache(self._find_extendable)

    def answers(self) -> Iterator[State]:
        """Each once, as the ids of the answer vertices."""
        everything = (1 << len(self._images)) - 1
        if not all(map(self._can_complete, self._parts(everything))):
            return
        given: set[State] = set()
        visited: set[State] = set()
        # Each level gives the vertices left to map. Only below a vertex that is not wanted can a state come again.
        stack: list[Iterator[tuple[Vertices, bool]]] = [iter([(self._with_answers(everything), False)])]
        while stack:
            if (step := next(stack[-1], None)) is None:
                stack.pop()
                continue
            remaining, may_repeat = step
            row = tuple([self._images[vertex] for vertex in self._answer])
            if may_repeat:
                seen, state = (visited, (*self._state(remaining), *row)) if remaining else (given, row)
                if state in seen:
                    continue
                if len(visited) > _MAX_REMEMBERED:
                    visited.clear()
                seen.add(state)
            if remaining:
                stack.append(self._extensions(remaining, may_repeat))
            else:
                yield row

    def _extensions(self, remaining: Vertices, may_repeat: bool) -> Iterator[tuple[Vertices, bool]]:
        """Map one more vertex, in each way that leads to an answer."""
        vertex, nodes = self._next(remaining)
        rest = remaining ^ 1 << vertex
        affected = [part for part in self._parts(rest) if part & self._neighbours[vertex]]
        step = self._with_answers(rest), may_repeat or not self._wanted >> vertex & 1
        for _ in self._mappings(vertex, nodes):
            if all(map(self._can_complete, affected)):
                yield step
        self._images[vertex] = None

    def _can_complete(self, part: Vertices) -> bool:
        stack: list[tuple[State, Generator[Vertices, bool, bool]]] = []
        while True:
            state = self._state(part)
            outcome = self._completable.get(state)
            if outcome is None:
                stack.append((state, self._completion(part)))
            while stack:
                state, search = stack[-1]
                try:
                    part = next(search) if outcome is None else search.send(outcome)
                    break
                except StopIteration as end:
                    if len(self._completable) > _MAX_REMEMBERED:
                        self._completable.clear()
                    outcome = self._completable[state] = end.value
                    stack.pop()
            else:
                return bool(outcome)

    def _completion(self, part: Vertices) -> Generator[Vertices, bool, bool]:
        """Whether the part has a match. It yields each smaller part of which it needs to be told the same."""
        vertex, nodes = self._next(part)
        smaller = self._parts(part ^ 1 << vertex)
        for _ in self._mappings(vertex, nodes):
            for other in smaller:
                if not (yield other):
                    break
            else:
                self._images[vertex] = None
                return True
        self._images[vertex] = None
        return False

    def _mappings(self, vertex: int, nodes: Sequence[int]) -> Iterator[None]:
        images, conditions, may_hold = self._images, self._conditions[vertex], self._space.diagram.may_hold
        for node in nodes:
            checkpoint()
            images[vertex] = node
            if may_hold(conditions, images):
                yield

    def _next(self, remaining: Vertices) -> tuple[int, Sequence[int]]:
        options = [(vertex, self._candidates(vertex)) for vertex in self._extendable(remaining)]
        return options[0] if len(options) == 1 else min(options, key=lambda option: len(option[1]))

    def _candidates(self, vertex: int) -> Sequence[int]:
        everything, nodes = self._space.candidates[vertex], self._members[vertex]
        for condition in self._conditions[vertex]:
            if (allowed := self._space.diagram.allows(condition, vertex, self._images)) is not None:
                nodes = nodes & allowed
        return everything if nodes is self._members[vertex] else sorted(nodes) + [DUMMY] * (everything[-1] == DUMMY)

    def _state(self, part: Vertices) -> State:
        return part, *[self._images[vertex] for vertex in self._border(part)]

    def _with_answers(self, vertices: Vertices) -> Vertices:
        return sum(part for part in self._parts(vertices) if part & self._wanted)

    def _around(self, vertices: Vertices) -> Vertices:
        return reduce(or_, (self._neighbours[vertex] for vertex in _listed(vertices)), 0)

    def _find_parts(self, vertices: Vertices) -> list[Vertices]:
        checkpoint()
        parts = []
        while vertices:
            part = frontier = vertices & -vertices
            while frontier := self._around(frontier) & vertices & ~part:
                part |= frontier
            parts.append(part)
            vertices ^= part
        return parts

    def _find_border(self, part: Vertices) -> list[int]:
        return list(_listed(self._around(part) & ~part))

    def _find_extendable(self, remaining: Vertices) -> list[int]:
        return [vertex for vertex in _listed(remaining) if not self._parents[vertex] & remaining]


def _set_of(vertices: Sequence[int]) -> Vertices:
    return sum(1 << vertex for vertex in set(vertices))


def _listed(vertices: Vertices) -> Iterator[int]:
    while vertices:
        lowest = vertices & -vertices
        yield lowest.bit_length() - 1
        vertices ^= lowest

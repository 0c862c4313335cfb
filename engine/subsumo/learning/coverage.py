"""Which examples a description matches. A set of examples is an integer, with one bit for each."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import reduce
from operator import or_
from typing import TypeAlias

from subsumo.learning.descriptions import ANYTHING, Description, Edge, Place
from subsumo.learning.neighbourhoods import Neighbourhood
from subsumo.learning.scales import Scales
from subsumo.model.tbox import Role
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint

Examples: TypeAlias = int
Reach: TypeAlias = dict[Term, Examples]  # the values of a variable, each with the examples whose matches give it


class Coverage:
    """Matches trees from the leaves up, and remembers each subtree. It holds until the neighbourhood is deepened."""

    def __init__(self, graph: Neighbourhood) -> None:
        self.graph = graph
        self.start: Reach = {example: 1 << number for number, example in enumerate(graph.examples)}
        self._having: dict[Edge, set[Term]] = {}
        self._covered: dict[Edge, Examples] = {}
        self._scales: dict[Role, Scales] = {}

    def __call__(self, description: Description) -> Examples:
        covered = (1 << len(self.start)) - 1
        for edge in description.edges:
            if edge not in self._covered:
                self._covered[edge] = together([self.start[node] for node in self.start.keys() & self._with(edge)])
            covered &= self._covered[edge]
        return covered

    def scales(self, role: Role) -> Scales:
        if role not in self._scales:
            self._scales[role] = Scales(self.graph.sources[role])
        return self._scales[role]

    def variables(self, description: Description) -> Iterator[tuple[Place, Role, Reach]]:
        """Yield each variable below the root, with the role that leads to it and its values."""
        covered = self(description)
        return self._below(description, (), {node: bit for node, bit in self.start.items() if bit & covered})

    def _below(self, description: Description, place: Place, reach: Reach) -> Iterator[tuple[Place, Role, Reach]]:
        for position, (role, target) in enumerate(description.edges):
            if isinstance(target, Description):
                fitting, ends = set(self._ends(role, target)), Reach()
                for node, examples in reach.items():
                    for end in self.graph.edges[node][role]:
                        if end in fitting:
                            ends[end] = ends.get(end, 0) | examples
                yield (*place, position), role, ends
                yield from self._below(target, (*place, position), ends)

    def _with(self, edge: Edge) -> set[Term]:
        if edge not in self._having:
            checkpoint()
            role, target = edge
            sources = self.graph.sources[role]
            ends = self._ends(role, target) if isinstance(target, Description) else [target]
            self._having[edge] = {node for end in ends for node in sources.get(end, ())}
        return self._having[edge]

    def _ends(self, role: Role, target: Description) -> Collection[Term]:
        ends: Collection[Term] = self.graph.sources[role]
        if target != ANYTHING:
            for edge in target.edges:
                ends = self._with(edge).intersection(ends)
            for bound, is_low in ((target.low, True), (target.high, False)):
                if bound:
                    ends = set(self.scales(role).within(bound, is_low)).intersection(ends)
        return ends


def together(sets: Collection[Examples]) -> Examples:
    return reduce(or_, sets, 0)

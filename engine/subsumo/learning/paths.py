"""The paths that positives have, each with all the examples that have it."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from subsumo.learning.coverage import Coverage, Examples, Reach, together
from subsumo.learning.descriptions import ANYTHING, BOUND_SIZE, TYPE, Description, along, edge_size
from subsumo.learning.scales import Bounds
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, is_constant
from subsumo.monitor import checkpoint

MAX_EDGES = 2_000_000  # followed from one variable


class Path(NamedTuple):
    covered: Examples
    size: float
    roles: tuple[Role, ...]
    end: Description | Term

    @property
    def description(self) -> Description:
        return along(self.roles, self.end)


class Ladder(NamedTuple):
    """Paths that differ only in the bound at their end. Each covers all that the one before it does."""

    size: float
    roles: tuple[Role, ...]
    bounds: Bounds

    def path(self, rung: int) -> Path:
        is_low, covered, term = self.bounds
        end = Description(low=term(rung)) if is_low else Description(high=term(rung))
        return Path(covered[rung], self.size, self.roles, end)

    def covering(self, group: Examples) -> range:
        covered = self.bounds.covered
        return range(bisect_left(covered, True, key=lambda each: each & group == group), len(covered))


class Paths(NamedTuple):
    plain: list[Path]
    ladders: list[Ladder]

    def covering(self, group: Examples) -> Iterator[Path]:
        yield from (path for path in self.plain if path.covered & group == group)
        yield from (ladder.path(rung) for ladder in self.ladders for rung in ladder.covering(group))

    def best(
        self, group: Examples, positives: Examples, score: Callable[[Examples, float], float], least: float
    ) -> tuple[float, Path | None]:
        """Return the path that covers the group and scores highest above `least`, by its examples and its size.

        More positives must not lower a score, nor more of the others raise it.
        """
        chosen = None
        for path in self.plain:
            if path.covered & group == group and (value := score(path.covered, path.size)) > least:
                least, chosen = value, path
        for ladder in self.ladders:
            covered, found, rungs = ladder.bounds.covered, None, ladder.covering(group)
            spans = [(rungs[0], rungs[-1])] if rungs else []
            while spans:
                first, last = spans.pop()
                # No rung of a span beats the positives of its last with the others of its first.
                if (value := score(covered[first] | covered[last] & positives, ladder.size)) > least:
                    if first == last:
                        least, found = value, first
                    else:
                        middle = (first + last) // 2
                        spans += ((middle + 1, last), (first, middle))
            chosen = chosen if found is None else ladder.path(found)
        return least, chosen


class PathFinder:
    """Walks from all the examples at once, shorter paths first. A value must be reached by `support` positives."""

    def __init__(self, coverage: Coverage, positives: Examples) -> None:
        self.support = min(2, positives.bit_count())
        self.is_cut_short = False
        self._coverage = coverage
        self._graph = coverage.graph
        self._positives = positives
        self._degree = cache(lambda node: sum(map(len, coverage.graph.edges[node].values())))

    def paths(self, reach: Reach, step: int = 0, entry: Role | None = None) -> Paths:
        """Return the paths from a variable with these values, so many steps from the root, the last by `entry`."""
        found = Paths([], self._ladders((), BOUND_SIZE, entry, reach) if entry else [])
        is_followed = not entry or entry in self._graph.followed[step - 1]
        pending: list[tuple[tuple[Role, ...], float, Reach]] = [((), 0, reach)] if is_followed else []
        seen, left = {frozenset(reach.items())}, MAX_EDGES
        for roles, length, nodes in pending:
            if (level := step + len(roles)) == self._graph.depth:
                break
            if left < 0:
                self.is_cut_short = True
                break
            left -= sum(map(self._degree, nodes))
            for role, ends in self._steps(nodes, level):
                longer = (*roles, role)
                endings = self._endings(role, ends).items()
                found.plain.extend(Path(c, length + edge_size(role, end), longer, end) for c, end in endings)
                found.ladders.extend(self._ladders(longer, length + edge_size(role, ANYTHING) + BOUND_SIZE, role, ends))
                # Inverses and subproperties often lead to the same nodes.
                goes_on = level + 1 < self._graph.depth and role in self._graph.followed[level]
                if goes_on and (key := frozenset(ends.items())) not in seen:
                    seen.add(key)
                    pending.append((longer, length + edge_size(role, ANYTHING), ends))
        return found

    def _steps(self, reach: Reach, level: int) -> Iterator[tuple[Role, Reach]]:
        by_role: defaultdict[Role, Reach] = defaultdict(dict)
        for node, examples in reach.items():
            for role, targets in self._graph.edges[node].items():
                ends = by_role[role]
                for end in targets:
                    ends[end] = ends[end] | examples if end in ends else examples
        for role in sorted(by_role.keys() & self._graph.roles[level], key=lambda role: role[::-1]):
            checkpoint()
            if together(by_role[role].values()) & self._positives:
                yield role, by_role[role]

    def _endings(self, role: Role, ends: Reach) -> dict[Examples, Description | Term]:
        """Return the simplest ending for each set of examples."""
        endings: dict[Examples, Description | Term] = {} if role == TYPE else {together(ends.values()): ANYTHING}
        least = 1 if role == TYPE else self.support
        for end in sorted(end for end, covered in ends.items() if (covered & self._positives).bit_count() >= least):
            if is_constant(end) and (role, end) not in self._graph.stopped_values:
                endings.setdefault(ends[end], end)
        return endings

    def _ladders(self, roles: tuple[Role, ...], size: float, last: Role, ends: Reach) -> list[Ladder]:
        return [Ladder(size, roles, bounds) for bounds in self._coverage.scales(last).bounds(ends, self._positives)]

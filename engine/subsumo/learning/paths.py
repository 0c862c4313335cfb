"""The paths that positives have, each with all the examples that have it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from subsumo.learning.coverage import Examples, Reach, together
from subsumo.learning.descriptions import ANYTHING, TYPE, Description, along, edge_size, magnitude, size
from subsumo.learning.neighbourhoods import Neighbourhood
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, is_constant
from subsumo.model.values import DECIMAL, INTEGER, Number, number_term
from subsumo.monitor import checkpoint

MAX_EDGES = 2_000_000  # followed from one variable
_DIGITS = 15  # in a bound that is not taken from the data
_LARGEST = 10**_DIGITS


class Path(NamedTuple):
    covered: Examples
    size: float
    roles: tuple[Role, ...]
    end: Description | Term

    @property
    def description(self) -> Description:
        return along(self.roles, self.end)


class PathFinder:
    """Walks from all the examples at once, shorter paths first. A value must be reached by `support` positives."""

    def __init__(self, graph: Neighbourhood, positives: Examples) -> None:
        self.support = min(2, positives.bit_count())
        self.is_cut_short = False
        self._graph = graph
        self._positives = positives

    def paths(self, reach: Reach, step: int, is_followed: bool = True) -> list[Path]:
        """Return the paths from a variable that has these values and lies so many steps from the root."""
        found = [Path(covered, size(end), (), end) for covered, end in self._ranges(reach)]
        pending: list[tuple[tuple[Role, ...], float, Reach]] = [((), 0, reach)] if is_followed else []
        seen, left = {frozenset(reach.items())}, MAX_EDGES
        for roles, length, nodes in pending:
            if (level := step + len(roles)) == self._graph.depth:
                break
            if left < 0:
                self.is_cut_short = True
                break
            left -= sum(len(ends) for node in nodes for ends in self._graph.edges[node].values())
            for role, ends in self._steps(nodes, level):
                longer = (*roles, role)
                found += [Path(c, length + edge_size(role, e), longer, e) for c, e in self._endings(role, ends).items()]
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
                    ends[end] = ends.get(end, 0) | examples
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
        for covered, bounded in self._ranges(ends):
            endings.setdefault(covered, bounded)
        return endings

    def _ranges(self, ends: Reach) -> Iterator[tuple[Examples, Description]]:
        """Yield a bound wherever a positive's value is followed by another example's."""
        placed = sorted((*place, end) for end in ends if end[0] == '"' and (place := magnitude(end)))
        for _, on_scale in groupby(placed, itemgetter(0)):
            points = []
            for position, equal in groupby(on_scale, itemgetter(1)):
                terms = [term for _, _, term in equal]
                points.append((position, terms[0], together([ends[term] for term in terms])))
            for side, ordered in (("high", points), ("low", points[::-1])):
                covered = 0
                for (position, term, examples), (beyond, _, outside) in pairwise(ordered):
                    covered |= examples
                    if examples & self._positives and outside & ~self._positives:
                        bound = _between(position, beyond) or term
                        yield covered, Description(low=bound) if side == "low" else Description(high=bound)


@lru_cache(maxsize=1 << 16, typed=True)
def _between(first: Any, second: Any) -> Term | None:
    """Return the roundest number near the middle of two, and None for dates and for numbers too close or too large.

    >>> _between(1881, 1906)[:6], _between(0.31, 0.2)[:5]
    ('"1900"', '"0.3"')
    """
    if not isinstance(first, int | float | Decimal) or not all(-_LARGEST < n < _LARGEST for n in (first, second)):
        return None
    if isinstance(first, int) and isinstance(second, int) and abs(first - second) == 1:
        return None
    low, high = sorted((Decimal(first), Decimal(second)))
    middle, margin = (low + high) / 2, (high - low) / 20
    top = max(abs(low), abs(high)).adjusted()
    for exponent in range(top + 1, max(top, 0) - _DIGITS, -1):
        if low + margin < (rounded := round(middle, -exponent)) < high - margin:
            return number_term(Number(INTEGER, int(rounded)) if exponent >= 0 else Number(DECIMAL, rounded))
    return None

"""Planning a conjunction by eliminating variables.

One big join enumerates every match, and a long query has astronomically many. Here a variable that is not
needed is dropped as soon as all the relations that hold it are joined, and duplicates are merged at once.
Each step is run before the next is chosen, so choices rest on true sizes and not on estimates.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations

from subsumo.relational.plan import WEIGHT, Count, Distinct, Empty, Join, Plan, Project, SemiJoin, Table, Union, project
from subsumo.store.session import Session

# A relation filters its neighbours early if they are this many times larger.
_SELECTIVE = 8
# Below this many rows, a statement costs more than filtering saves.
_SMALL = 2000
# Engines order a join of this many relations well.
_MAX_JOINED = 8
# Past this many they plan for minutes, or refuse.
_MAX_STREAMED = 64


@dataclass(frozen=True, eq=False)
class _Factor:
    plan: Plan
    size: int  # an upper bound

    @cached_property
    def variables(self) -> set[str]:
        return set(self.plan.columns)

    def filters(self, other: _Factor) -> bool:
        return other is not self and not self.variables.isdisjoint(other.variables)


class _NoMatch(Exception):
    pass


def conjoin(session: Session, relations: Sequence[Plan], keep: Collection[str], counting: bool) -> Plan:
    """Plan the natural join of the relations, projected on the columns to `keep`.

    With `counting`, each row counts as often as in the full join. Without, a join of sets is a set.

    >>> from subsumo.store.opening import open_store
    >>> with open_store(None).session() as session:
    ...     edges = [session.upload({"x": [1, 1], "y": [5, 9]}), session.upload({"y": [5, 9], "z": [7, 7]})]
    ...     session.fetch(conjoin(session, edges, keep={"x", "z"}, counting=False)).to_pylist()
    [{'x': 1, 'z': 7}]
    """
    columns = tuple(column for column in Join(tuple(relations)).columns if column in keep)
    planner = _Planner(session, set(keep), counting)
    try:
        joined = Join(tuple(planner.trimmed(relations))) if len(relations) <= 2 else planner.plan(relations)
    except _NoMatch:
        return Empty(columns)
    return project(joined, columns) if counting or len(columns) == len(joined.columns) else Distinct(joined, columns)


class _Planner:
    def __init__(self, session: Session, keep: set[str], counting: bool) -> None:
        self._session = session
        self._keep = keep
        self._counting = counting
        self._factors: list[_Factor] = []
        self._join_sizes: dict[tuple[_Factor, _Factor], int] = {}
        self._own_tables: set[Table] = set()

    def trimmed(self, relations: Sequence[Plan]) -> list[Plan]:
        """The relations without the variables that occur nowhere else."""
        if len(relations) == 1:
            return list(relations)
        occurrences = Counter(column for plan in relations for column in plan.columns)
        shared = {column for column, times in occurrences.items() if times > 1}
        return [self._onto(plan, self._keep | shared) for plan in relations]

    def plan(self, relations: Sequence[Plan]) -> Plan:
        sizes = self._session.sizes(relations)
        if not all(sizes):
            raise _NoMatch
        self._factors = list(map(_Factor, self.trimmed(relations), sizes))
        self._reduce(_SELECTIVE)
        reduced = False
        while len(self._factors) > 1:
            if self._absorb():
                continue
            hidden = set().union(*(factor.variables for factor in self._factors)) - self._keep
            if len(self._factors) > 2 and not reduced and (hidden or len(self._factors) > 4):
                self._reduce(2 if hidden else 0)
                reduced = True
            if not hidden:
                break
            self._merge(self._cheapest_pair(hidden))
        return self._final_join()

    def _onto(self, plan: Plan, needed: set[str]) -> Plan:
        columns = tuple(column for column in plan.columns if column in needed)
        if columns == plan.columns:
            return plan
        return Count(plan, columns) if self._counting else Distinct(plan, columns)

    def _replace(self, old: Sequence[_Factor], plan: Plan) -> _Factor:
        table = self._session.materialize(plan)
        if not table.size:
            raise _NoMatch
        self._own_tables.add(table)
        for factor in old:
            self._factors.remove(factor)
            if isinstance(factor.plan, Table) and factor.plan in self._own_tables and factor.size > _SMALL:
                self._session.drop(factor.plan)
        self._factors.append(_Factor(table, table.size))
        return self._factors[-1]

    def _merge(self, factors: Sequence[_Factor]) -> None:
        needed = self._keep.union(*(other.variables for other in self._factors if other not in factors))
        self._replace(factors, self._onto(Join(tuple(factor.plan for factor in factors)), needed))

    def _reduce(self, ratio: int) -> None:
        """Spread selections outwards: filter each large relation, once, by its neighbours `ratio` times smaller."""
        waiting = [factor for factor in self._factors if factor.size > _SMALL]
        while True:
            filters = {
                target: sorted(sources, key=lambda factor: factor.size)[: _MAX_JOINED - 1]
                for target in waiting
                if (sources := [f for f in self._factors if f.filters(target) and ratio * f.size < target.size])
            }
            if not filters:
                return
            target = min(filters, key=lambda factor: (filters[factor][0].size, factor.size))
            waiting.remove(target)
            self._replace([target], reduce(SemiJoin, (source.plan for source in filters[target]), target.plan))

    def _holders(self) -> dict[str, list[_Factor]]:
        holders: dict[str, list[_Factor]] = {}
        for factor in self._factors:
            for variable in factor.plan.columns:
                holders.setdefault(variable, []).append(factor)
        return holders

    def _absorb(self) -> bool:
        """Eliminate a variable whose relations all fit inside one of them: that join cannot grow."""
        hosts = [
            host
            for variable, around in self._holders().items()
            if variable not in self._keep
            for host in around
            if all(factor.variables <= host.variables for factor in around)
        ]
        if not hosts:
            return False
        host = min(hosts, key=lambda factor: factor.size)
        inside = [f for f in self._factors if f is not host and f.variables and f.variables <= host.variables]
        self._merge([host, *inside[: _MAX_JOINED - 1]])
        return True

    def _cheapest_pair(self, hidden: set[str]) -> tuple[_Factor, _Factor]:
        """The two relations with the smallest join, among those where joining makes progress."""
        neighbours = dict.fromkeys(pair for around in self._holders().values() for pair in combinations(around, 2))
        pairs = [
            (first, second)
            for first, second in neighbours
            if (shared := first.variables & second.variables) & hidden or shared in (first.variables, second.variables)
        ]
        # One that lies inside the other only filters it.
        if nested := [(a, b) for a, b in pairs if a.variables <= b.variables or b.variables <= a.variables]:
            return min(nested, key=lambda pair: pair[0].size + pair[1].size)
        if len(pairs) > _MAX_STREAMED:  # too many to measure
            return min(pairs, key=lambda pair: pair[0].size * pair[1].size)
        if len(pairs) > 1:
            self._measure([pair for pair in pairs if pair not in self._join_sizes])
        return min(pairs, key=lambda pair: self._join_sizes.get(pair, 0))

    def _measure(self, pairs: Sequence[tuple[_Factor, _Factor]]) -> None:
        """The exact size of each pair's join, from the degrees on either side, in one statement."""
        totals: list[Plan] = []
        for number, pair in enumerate(pairs):
            shared = tuple(sorted(pair[0].variables & pair[1].variables))
            degrees = (Count(Distinct(f.plan, f.plan.columns) if f.plan.weighted else f.plan, shared) for f in pair)
            totals.append(Project(Count(Join(tuple(degrees)), ()), (("pair", number),)))
        found = self._session.fetch(Union(tuple(totals))).to_pydict() if totals else {"pair": [], WEIGHT: []}
        self._join_sizes |= dict.fromkeys(pairs, 0)
        self._join_sizes |= {pairs[number]: int(n) for number, n in zip(found["pair"], found[WEIGHT], strict=True)}

    def _final_join(self) -> Plan:
        """The remaining relations in an order without needless cross products, left to run as a stream."""
        remaining = sorted(self._factors, key=lambda factor: factor.size)
        joined: list[Plan] = []
        seen: set[str] = set()
        while remaining:
            following = max(remaining, key=lambda f: (f.variables <= seen, len(f.variables & seen)))
            remaining.remove(following)
            seen |= following.variables
            joined.append(following.plan)
        while len(joined) > _MAX_STREAMED:
            groups = (joined[start : start + _MAX_JOINED] for start in range(0, len(joined), _MAX_JOINED))
            joined = [self._session.materialize(Join(tuple(group))) for group in groups]
        return Join(tuple(joined))

"""Planning a conjunction by eliminating variables.

One big join enumerates every match, and a long query has astronomically many. Here a variable that is not
needed is dropped as soon as all the relations that hold it are joined, and duplicates are merged at once.
Each step is run before the next is chosen, so choices rest on true sizes and not on estimates.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

from subsumo.logic.plan import WEIGHT, Count, Distinct, Empty, Join, Plan, SemiJoin, Table, project
from subsumo.store.embedded import Session

# A relation filters its neighbours early if they are this many times larger.
_SELECTIVE = 8
# Engines order a join of this many relations well.
_MAX_JOINED = 8


@dataclass(frozen=True, eq=False)
class _Factor:
    plan: Plan
    size: int  # an upper bound

    @property
    def variables(self) -> set[str]:
        return set(self.plan.columns)


class _NoMatch(Exception):
    pass


def conjoin(session: Session, relations: Sequence[Plan], keep: Collection[str], counting: bool) -> Plan:
    """The natural join of the relations, on the columns to `keep`.

    With `counting`, each row counts as often as in the full join. Without, a join of sets is a set.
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
                self._reduce(0)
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
            if isinstance(factor.plan, Table) and factor.plan in self._own_tables:
                self._session.drop(factor.plan)
        self._factors.append(_Factor(table, table.size))
        return self._factors[-1]

    def _merge(self, factors: Sequence[_Factor]) -> None:
        needed = self._keep.union(*(other.variables for other in self._factors if other not in factors))
        self._replace(factors, self._onto(Join(tuple(factor.plan for factor in factors)), needed))

    def _reduce(self, ratio: int) -> None:
        """Spread selections by semi-joins: from each relation, smallest first, to those `ratio` times larger."""
        pending = list(self._factors)
        while pending:
            source = min(pending, key=lambda factor: factor.size)
            pending.remove(source)
            for old in list(self._factors):
                if old is source or old.size <= max(1, ratio * source.size) or not old.variables & source.variables:
                    continue
                new = self._replace([old], SemiJoin(old.plan, source.plan))
                if old in pending or 2 * new.size <= old.size:
                    pending = [*(factor for factor in pending if factor is not old), new]

    def _absorb(self) -> bool:
        """Eliminate a variable whose relations all fit inside one of them: that join cannot grow."""
        holders: dict[str, list[_Factor]] = {}
        for factor in self._factors:
            for variable in factor.plan.columns:
                holders.setdefault(variable, []).append(factor)
        hosts = [
            host
            for variable, around in holders.items()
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
        pairs = [
            (first, second)
            for first, second in combinations(self._factors, 2)
            if (shared := first.variables & second.variables) & hidden or shared in (first.variables, second.variables)
            if shared
        ]
        return pairs[0] if len(pairs) == 1 else min(pairs, key=self._join_size)

    def _join_size(self, pair: tuple[_Factor, _Factor]) -> int:
        first, second = pair
        shared = tuple(sorted(first.variables & second.variables))
        if set(shared) in (first.variables, second.variables):
            return 0  # it only filters
        if pair not in self._join_sizes:
            degrees = (Count(Distinct(f.plan, f.plan.columns) if f.plan.weighted else f.plan, shared) for f in pair)
            total = self._session.fetch(Count(Join(tuple(degrees)), ()))[WEIGHT].to_pylist()
            self._join_sizes[pair] = int(sum(total))
        return self._join_sizes[pair]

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
        return Join(tuple(joined))

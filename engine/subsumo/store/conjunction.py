"""A conjunction of relations, and the steps that make it simpler. Each step runs in the store and keeps the answers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TypeAlias

from subsumo.relational.plan import Count, Distinct, Join, Plan, SemiJoin, Table
from subsumo.store.session import Session

# Engines order a join of this many relations well.
MAX_JOINED = 8
# Below this many rows, a statement costs more than filtering saves.
_SMALL = 2000


@dataclass(frozen=True, eq=False)
class Factor:
    """One relation of a conjunction."""

    plan: Plan
    size: int  # an upper bound
    filtered_by: frozenset[Factor] = frozenset()  # a semi-join with one of these would remove nothing

    @cached_property
    def variables(self) -> set[str]:
        return set(self.plan.columns)

    def filters(self, other: Factor) -> bool:
        return other is not self and self not in other.filtered_by and not self.variables.isdisjoint(other.variables)


Pair: TypeAlias = tuple[Factor, Factor]


class NoMatch(Exception):
    """A step gave no row, so the conjunction has none."""


class Conjunction:
    """The join of `factors`, projected on `keep`. Every other variable is in two factors at least."""

    def __init__(self, session: Session, factors: Iterable[Factor], keep: set[str], counting: bool) -> None:
        self.factors = list(factors)
        self.keep = keep
        self.counting = counting
        self._session = session
        self._own_tables: set[Table] = set()

    def hidden(self) -> set[str]:
        """The variables that are still to be eliminated."""
        return variables_of(self.factors) - self.keep

    def needed_beyond(self, part: Collection[Factor]) -> set[str]:
        """The variables that are kept, or that a factor outside the part has."""
        return self.keep | variables_of(other for other in self.factors if other not in part)

    def holders(self) -> dict[str, list[Factor]]:
        """For each variable, the factors that have it."""
        holders: dict[str, list[Factor]] = {}
        for factor in self.factors:
            for variable in factor.plan.columns:
                holders.setdefault(variable, []).append(factor)
        return holders

    def replace(self, old: Sequence[Factor], plan: Plan, filtered_by: frozenset[Factor] = frozenset()) -> None:
        """Run the plan, and let its rows take the place of some factors, as the last one."""
        table = self._session.materialize(plan)
        if not table.size:
            raise NoMatch
        self._own_tables.add(table)
        for factor in old:
            self.factors.remove(factor)
            if isinstance(factor.plan, Table) and factor.plan in self._own_tables and factor.size > _SMALL:
                self._session.drop(factor.plan)
        self.factors.append(Factor(table, table.size, filtered_by))

    def reduce(self, ratio: int) -> None:
        """Spread selections outwards: filter each large factor, once, by its neighbours `ratio` times smaller."""
        waiting = [factor for factor in self.factors if factor.size > _SMALL]
        while True:
            filters = {
                target: by_size(sources)[: MAX_JOINED - 1]
                for target in waiting
                if (sources := [f for f in self.factors if f.filters(target) and ratio * f.size < target.size])
            }
            if not filters:
                return
            target = min(filters, key=lambda factor: (filters[factor][0].size, factor.size))
            waiting.remove(target)
            self.replace([target], _filtered(target.plan, filters[target]), target.filtered_by.union(filters[target]))

    def drop_implied(self) -> bool:
        """Drop a factor that has filtered one that it fits inside. Unless it is counted, it has no more to say."""
        for host in () if self.counting else self.factors:
            for factor in self.factors if host.filtered_by else ():
                fits = factor in host.filtered_by and factor.variables <= host.variables
                if fits and factor.variables <= self.needed_beyond((host, factor)):
                    self.factors.remove(factor)
                    return True
        return False

    def absorb(self) -> bool:
        """Eliminate a variable whose factors all fit inside one of them: that join cannot grow."""
        hosts = [
            host
            for variable, around in self.holders().items()
            if variable not in self.keep
            for host in around
            if all(factor.variables <= host.variables for factor in around)
        ]
        if not hosts:
            return False
        host = min(hosts, key=lambda factor: factor.size)
        inside = [f for f in self.factors if f is not host and f.variables and f.variables <= host.variables]
        merged = [host, *inside[: MAX_JOINED - 1]]
        self._merge(merged, _joined(merged))
        return True

    def join(self, pair: Pair) -> None:
        """Join two factors, and in the same statement apply the others that can make the result smaller."""
        variables = variables_of(pair)
        others = by_size(factor for factor in self.factors if factor not in pair and factor.variables & variables)
        covered = [factor for factor in others if factor.variables <= variables][: MAX_JOINED - 2]
        # A factor that meets only one of the two has had its chance to filter that one.
        spanning = [
            factor
            for factor in others
            if factor not in covered and all(factor.variables & (variables - side.variables) for side in pair)
        ][: MAX_JOINED - 1]
        # As semi-joins, the covered factors leave the engine no other order than the one that was measured.
        joined, filters = ([*pair, *covered], spanning) if self.counting else (list(pair), covered + spanning)
        self._merge([*pair, *covered], _filtered(_joined(joined), filters))

    def _merge(self, factors: Sequence[Factor], joined: Plan) -> None:
        self.replace(factors, onto(joined, self.needed_beyond(factors), self.counting))


def onto(plan: Plan, needed: Collection[str], counting: bool) -> Plan:
    """Drop the columns that are not needed, and merge the duplicates that this makes."""
    columns = tuple(column for column in plan.columns if column in needed)
    if columns == plan.columns:
        return plan
    return Count(plan, columns) if counting else Distinct(plan, columns)


def variables_of(factors: Iterable[Factor]) -> set[str]:
    return set().union(*(factor.variables for factor in factors))


def by_size(factors: Iterable[Factor]) -> list[Factor]:
    return sorted(factors, key=lambda factor: factor.size)


def _joined(factors: Iterable[Factor]) -> Plan:
    return Join(tuple(factor.plan for factor in factors))


def _filtered(plan: Plan, filters: Iterable[Factor]) -> Plan:
    return reduce(SemiJoin, (factor.plan for factor in filters), plan)

"""Which two factors of a conjunction to join next, when every join that is left may grow.

The choice goes by shape first and by size second. A cycle is closed before the path that leads to it is touched, and a
join that adds no column is preferred to one that does. Sizes are exact: they are counted from degrees.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from subsumo.relational.plan import WEIGHT, Count, Distinct, Join, Plan, Project, Union
from subsumo.store.conjunction import Conjunction, Factor, Pair, by_size, variables_of
from subsumo.store.session import Session

# A join that adds a column must be this many times smaller than one that does not: later joins pay for that column.
_WIDENING = 64
# A join of at most this many rows takes less time than measuring it.
_NEGLIGIBLE = 10_000
# One statement measures this many pairs, or fewer if they have more than this many rows.
_BATCH_PAIRS = 8
_BATCH_ROWS = 200_000
# Past this many factors, looking at every pair in every step takes too long.
_MAX_COMPARED = 64

_Holders: TypeAlias = Mapping[str, Sequence[Factor]]


class Step(NamedTuple):
    pair: Pair
    size: int  # of the pair's join before any filter; 0 if it was not worth measuring
    part: Sequence[Factor]  # the factors that are to be joined before any other


class JoinOrder:
    """Chooses steps, and remembers the sizes that it has measured."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._sizes: dict[Pair, int] = {}

    def next_step(self, conjunction: Conjunction) -> Step:
        """The cheapest join that makes progress. The conjunction must have a hidden variable."""
        factors, keep, holders = conjunction.factors, conjunction.keep, conjunction.holders()
        if len(factors) > _MAX_COMPARED:
            smallest = (by_size(around)[:2] for variable, around in holders.items() if variable not in keep)
            return Step(min(((first, second) for first, second in smallest), key=_product), 0, factors)
        part = _innermost(factors, keep, holders)
        pairs = [(first, second) for first, second in combinations(part, 2) if first.variables & second.variables]
        # One that lies inside the other only filters it.
        if nested := [(a, b) for a, b in pairs if a.variables <= b.variables or b.variables <= a.variables]:
            return Step(min(nested, key=_rows), 0, part)
        pair = self._cheapest({pair: price for pair in pairs if (price := _price(pair, keep, holders))})
        return Step(pair, self._sizes.get(pair, 0), part)

    def _cheapest(self, prices: Mapping[Pair, int]) -> Pair:
        """Measure the most promising pairs until none of the others could be much cheaper than the best of them."""

        def cost(pair: Pair) -> int:
            # After semi-joins, a join is seldom smaller than its larger input.
            return prices[pair] * self._sizes.get(pair, 2 * max(pair[0].size, pair[1].size))

        while True:
            best, *others = sorted(prices, key=cost)
            if best in self._sizes or not others or _product(best) <= _NEGLIGIBLE:
                return best
            batch = [best]
            for pair in others[: _BATCH_PAIRS - 1]:
                if pair not in self._sizes and sum(map(_rows, (*batch, pair))) <= _BATCH_ROWS:
                    batch.append(pair)
            self._measure(batch)

    def _measure(self, pairs: Sequence[Pair]) -> None:
        """The exact size of each pair's join, from the degrees on either side, in one statement."""
        totals: list[Plan] = []
        for number, pair in enumerate(pairs):
            shared = tuple(sorted(pair[0].variables & pair[1].variables))
            degrees = (Count(Distinct(f.plan, f.plan.columns) if f.plan.weighted else f.plan, shared) for f in pair)
            totals.append(Project(Count(Join(tuple(degrees)), ()), (("pair", number),)))
        found = self._session.fetch(Union(tuple(totals))).to_pydict()
        self._sizes |= dict.fromkeys(pairs, 0)
        self._sizes |= {pairs[number]: int(n) for number, n in zip(found["pair"], found[WEIGHT], strict=True)}


def _innermost(factors: Sequence[Factor], keep: set[str], holders: _Holders) -> Sequence[Factor]:
    """The smallest part that hangs on the rest by one variable at most, or else all. Once joined, it is a filter."""
    joints = [variable for variable, around in holders.items() if len(around) > 2]
    hanging = (
        part
        for joint in (None, *joints)
        for part in _parts(factors, holders, joint)
        if len(part) > 1 and variables_of(part) & keep <= {joint}
    )
    return min(hanging, key=len, default=list(factors))


def _parts(factors: Sequence[Factor], holders: _Holders, without: str | None) -> list[list[Factor]]:
    """The groups of factors that are connected by variables other than `without`, each in the given order."""
    parts = []
    seen: set[Factor] = set()
    crossed = {without}
    for first in factors:
        if first not in seen:
            part, pending = {first}, [first]
            while pending:
                for variable in pending.pop().variables - crossed:
                    crossed.add(variable)
                    pending += holders[variable]
                    part.update(holders[variable])
            seen |= part
            parts.append([factor for factor in factors if factor in part])
    return parts


def _price(pair: Pair, keep: set[str], holders: _Holders) -> int | None:
    """What a row of the pair's join costs. None if it neither works on a hidden variable nor closes a cycle."""
    first, second = pair
    variables = variables_of(pair)
    covered = {factor for variable in variables for factor in holders[variable] if factor.variables <= variables}
    if first.variables & second.variables <= keep and len(covered) == 2:
        return None
    width = sum(variable in keep or not covered.issuperset(holders[variable]) for variable in variables)
    return 1 if width <= max(len(first.variables), len(second.variables)) else _WIDENING


def _product(pair: Pair) -> int:
    return pair[0].size * pair[1].size


def _rows(pair: Pair) -> int:
    return pair[0].size + pair[1].size

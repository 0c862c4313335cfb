"""Planning a conjunction by eliminating variables.

One big join enumerates every match, and a long query has astronomically many. Here a variable that is not
needed is dropped as soon as all the relations that hold it are joined, and duplicates are merged at once.
Each step is run before the next is chosen, so choices rest on true sizes and not on estimates.

The steps are in `conjunction`. Semi-joins come first, then the joins that cannot grow; these settle every tree with
one kept variable. The rest is joined pair by pair, as `join_order` chooses. Where even the best pair is heavy,
`easy_matches` settles most candidates first.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence

from subsumo.relational.plan import Distinct, Empty, Join, Plan, SemiJoin, Union, project
from subsumo.store.conjunction import MAX_JOINED, Conjunction, Factor, NoMatch, by_size, onto, variables_of
from subsumo.store.easy_matches import easy_answers
from subsumo.store.join_order import JoinOrder, Step
from subsumo.store.session import Session

# A relation filters its neighbours early if they are this many times larger.
_SELECTIVE = 8
# Past this many relations in one join, engines plan for minutes, or refuse.
_MAX_STREAMED = 64
# Before a join of this many rows it pays to look for easy matches, by joins that are this many times smaller.
_HEAVY = 5_000_000
_EASIER = 3


def conjoin(session: Session, relations: Sequence[Plan], keep: Collection[str], counting: bool) -> Plan:
    """Plan the natural join of the relations, projected on the columns to `keep`.

    With `counting`, each row counts as often as in the full join. Without, a join of sets is a set.

    >>> from subsumo.store.opening import open_store
    >>> with open_store(None).session() as session:
    ...     edges = [session.upload({"x": [1, 1], "y": [5, 9]}), session.upload({"y": [5, 9], "z": [7, 7]})]
    ...     session.fetch(conjoin(session, edges, keep={"x", "z"}, counting=False)).to_pylist()
    [{'x': 1, 'z': 7}]
    """
    return _conjoin(session, relations, set(keep), counting, heavy=math.inf if counting else _HEAVY)


def _conjoin(session: Session, relations: Sequence[Plan], keep: set[str], counting: bool, heavy: float) -> Plan:
    columns = tuple(column for column in Join(tuple(relations)).columns if column in keep)
    trimmed = _trimmed(relations, keep, counting)
    if len(relations) > 2:
        if not all(sizes := session.sizes(relations)):
            return Empty(columns)
        conjunction = Conjunction(session, map(Factor, trimmed, sizes), keep, counting)
        try:
            _eliminate(session, conjunction, heavy)
        except NoMatch:
            return Empty(columns)
        trimmed = _streaming_order(session, conjunction.factors)
    joined = Join(tuple(trimmed))
    return project(joined, columns) if counting or len(columns) == len(joined.columns) else Distinct(joined, columns)


def _trimmed(relations: Sequence[Plan], keep: set[str], counting: bool) -> list[Plan]:
    """The relations without the variables that occur nowhere else."""
    if len(relations) == 1:
        return list(relations)
    occurrences = Counter(column for plan in relations for column in plan.columns)
    needed = keep.union(column for column, times in occurrences.items() if times > 1)
    return [onto(plan, needed, counting) for plan in relations]


def _eliminate(session: Session, conjunction: Conjunction, heavy: float) -> None:
    """Join factors until only kept variables are left."""
    order = JoinOrder(session)
    conjunction.reduce(_SELECTIVE)
    reduced = False
    while len(conjunction.factors) > 1:
        if conjunction.drop_implied() or conjunction.absorb():
            continue
        hidden = conjunction.hidden()
        if len(conjunction.factors) > 2 and not reduced and (hidden or len(conjunction.factors) > 4):
            conjunction.reduce(2 if hidden else 0)
            reduced = True
        elif not hidden:
            return
        elif (step := order.next_step(conjunction)).size <= heavy:
            conjunction.join(step.pair)
        elif not _easy_matches_first(session, conjunction, order, step):
            heavy = _EASIER * step.size  # Try again only if much more is at stake.


def _easy_matches_first(session: Session, conjunction: Conjunction, order: JoinOrder, step: Step) -> bool:
    """Join the step's part in full only for the candidates without an easy match. False if none has one."""
    needed = conjunction.needed_beyond(step.part) & variables_of(step.part)
    hosts = [factor for factor in step.part if needed <= factor.variables]
    if not hosts:
        return False
    easy = easy_answers(session, Conjunction(session, step.part, needed, counting=False), order, _HEAVY // _EASIER)
    if easy is None:
        return False
    rest = [SemiJoin(factor.plan, easy, negated=True) if factor in hosts else factor.plan for factor in step.part]
    conjunction.replace(step.part, Union((easy, _conjoin(session, rest, needed, counting=False, heavy=math.inf))))
    return True


def _streaming_order(session: Session, factors: Sequence[Factor]) -> list[Plan]:
    """The relations in an order without needless cross products, left to run as a stream."""
    remaining = by_size(factors)
    joined: list[Plan] = []
    seen: set[str] = set()
    while remaining:
        following = max(remaining, key=lambda f: (f.variables <= seen, len(f.variables & seen)))
        remaining.remove(following)
        seen |= following.variables
        joined.append(following.plan)
    while len(joined) > _MAX_STREAMED:
        groups = (joined[start : start + MAX_JOINED] for start in range(0, len(joined), MAX_JOINED))
        joined = [session.materialize(Join(tuple(group))) for group in groups]
    return joined

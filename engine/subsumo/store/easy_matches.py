"""Finding most answers of a heavy cycle without finding all its matches.

"Takes a course with someone who takes a course with ..." has thousands of matches for each answer, and a set of answers
needs only one. So follow a single partial match for each candidate, and see whether it closes. This is a beam search,
for all candidates at once. What it finds are answers; what it misses is left to the full join.
"""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.relational.plan import Join, Table, project
from subsumo.store.conjunction import Conjunction, Factor, NoMatch
from subsumo.store.join_order import JoinOrder
from subsumo.store.session import Session

# A factor is thinned in this process, so it must fit in memory.
_MAX_FETCHED = 1 << 22


def easy_answers(session: Session, part: Conjunction, order: JoinOrder, budget: int) -> Table | None:
    """Some answers of a conjunction of sets, which this uses up. None if it finds none by joins of `budget` rows."""
    try:
        while part.hidden():
            if part.drop_implied() or part.absorb():
                continue
            step = order.next_step(part)
            if step.size > budget and _thin(session, part):
                step = order.next_step(part)
            if step.size > budget:
                return None
            part.join(step.pair)
    except NoMatch:
        return None
    answers = session.materialize(Join(tuple(factor.plan for factor in part.factors)))
    return answers if answers.size else None


def _thin(session: Session, part: Conjunction) -> bool:
    """Cut a factor down to one row for each candidate. The newest goes first: it is the front of the search."""
    for factor in reversed(part.factors):
        fits = part.keep < factor.variables and factor.size <= _MAX_FETCHED
        if fits and (thinned := _one_row_each(session, factor, sorted(part.keep))):
            part.replace([factor], thinned)
            return True
    return False


def _one_row_each(session: Session, factor: Factor, key: list[str]) -> Table | None:
    """One row for each value of the key, or None if that would not even halve the factor."""
    plan = project(factor.plan, [*key, *sorted(factor.variables.difference(key))])
    rows = session.fetch(plan)  # sorted, so each key is a run of rows
    if len(rows) < 2:
        return None
    differs = pa.repeat(False, len(rows) - 1)
    for column in (rows[name].combine_chunks() for name in key):
        differs = pc.or_(differs, pc.not_equal(column[1:], column[:-1]))
    edge = pa.array([True])
    bounds = pc.indices_nonzero(pa.concat_arrays([edge, differs, edge])).cast(pa.int64())
    # The middle row, since the first or last would lead all candidates to the same few values.
    middles = pc.divide(pc.add(bounds[:-1], bounds[1:]), 2)
    return session.keep(rows.take(middles), plan) if 2 * len(middles) <= len(rows) else None

"""Finding most answers of a heavy cycle without finding all its matches.

"Takes a course with someone who takes a course with ..." has thousands of matches for each answer, and a set of answers
needs only one. So in each heavy join, give a row one or two partners instead of all, and see whether the cycle still
closes. What this finds are answers, since it only leaves rows out. What it misses is left to the full join.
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
    """Some answers of a conjunction of sets, or None. It uses `part` up, and thins each join of over `budget` rows."""
    try:
        while part.hidden():
            if part.drop_implied() or part.absorb():
                continue
            pair, size, _ = order.next_step(part)
            if size > budget:
                shared = pair[0].variables & pair[1].variables
                # Thinning a factor that has kept variables of its own would lose candidates.
                thick, whole = sorted(pair, key=lambda f: (len(f.variables & (part.keep - shared)), -f.size))
                if thick.size > _MAX_FETCHED:
                    return None
                part.replace([thick], _thinned(session, thick, sorted(shared)))
                pair = whole, part.factors[-1]
            part.join(pair)
    except NoMatch:
        return None
    answers = session.materialize(Join(tuple(factor.plan for factor in part.factors)))
    return answers if answers.size else None


def _thinned(session: Session, factor: Factor, key: list[str]) -> Table:
    """One row for each value of the key, and the rows that link a value to itself: staying put closes most cycles."""
    plan = project(factor.plan, [*key, *sorted(factor.variables.difference(key))])
    rows = session.fetch(plan)  # sorted, so each key is a run of rows
    if not rows:
        raise NoMatch
    columns = [rows[name].combine_chunks() for name in plan.columns]
    differs = pa.repeat(False, len(rows) - 1)
    for column in columns[: len(key)]:
        differs = pc.or_(differs, pc.not_equal(column[1:], column[:-1]))
    edge = pa.array([True])
    bounds = pc.indices_nonzero(pa.concat_arrays([edge, differs, edge]))
    # The middle row, since the least and greatest ids are often special: unnamed individuals, classes, late additions.
    chosen = pc.divide(pc.add(bounds[:-1], bounds[1:]), 2).cast(pa.int64())
    if len(columns) == 2:
        loops = pc.indices_nonzero(pc.equal(*columns)).cast(pa.int64())
        chosen = pc.unique(pa.concat_arrays([chosen, loops]))
    return session.keep(rows.take(chosen), plan)

"""A plan's rows as a stream, always in the same order.

Engines return rows in whatever order their threads finish, and sorting a result means computing all of it.
So a large result is cut into ranges of ids, each small enough to fetch and sort, and a vast join is
enumerated depth first, a few partial rows at a time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import pyarrow as pa

from subsumo.model.terms import Triple
from subsumo.relational.plan import UNBOUND, WEIGHT, Compare, Count, Distinct, Join, Plan, Project, select
from subsumo.store.joins import conjoin
from subsumo.store.session import Session

RANGE_ROWS = 1 << 19
_VAST = 16  # ranges
_FIRST_BATCH_ROWS = 1 << 10
_BATCH_ROWS = 1 << 16


def stream_terms(session: Session, plan: Plan, limit: int | None = None) -> Iterator[tuple[int, list[pa.Array]]]:
    """The first `limit` rows as batches: a row count and the columns of terms. Weighted rows are repeated."""

    def decode(ids: pa.Table) -> list[pa.Array]:
        return session.decode([ids[column].combine_chunks() for column in plan.columns])

    return decoded(stream_ids(session, plan), decode, plan.weighted, limit)


def decoded(
    tables: Iterable[pa.Table], decode: Callable[[pa.Table], list[pa.Array]], weighted: bool, limit: int | None
) -> Iterator[tuple[int, list[pa.Array]]]:
    """As `stream_terms`, for any stream of rows and any way to turn them into terms."""
    wanted = float("inf") if limit is None else limit
    for table in tables if wanted else ():
        if limit is not None:
            table = table.slice(0, int(wanted))
        terms = decode(table)
        for rows in _repeated(table[WEIGHT].to_pylist()) if weighted else _consecutive(len(table)):
            rows = rows[: int(min(wanted, len(rows)))]
            yield len(rows), [column.take(rows) if weighted else column.slice(rows[0], len(rows)) for column in terms]
            wanted -= len(rows)
            if not wanted:
                return


def stream_triples(session: Session, plan: Plan) -> Iterator[Triple]:
    for _, (subjects, predicates, objects) in stream_terms(session, plan):
        yield from zip(subjects.to_pylist(), predicates.to_pylist(), objects.to_pylist(), strict=True)


def stream_ids(session: Session, plan: Plan) -> Iterator[pa.Table]:
    join = plan
    while isinstance(join, Project) and all(value in (name, UNBOUND) for name, value in join.outputs):
        join = join.input
    if not (isinstance(join, Join) and len(join.inputs) > 3 and _is_vast(session, join)):
        yield from _ranges(session, plan)
        return
    for rows in _depth_first(session, join.inputs):
        for column in set(plan.columns).difference(join.columns):
            rows = rows.append_column(column, pa.repeat(UNBOUND, len(rows)))
        yield rows


def _is_vast(session: Session, join: Join) -> bool:
    """An engine may join half of such a join's inputs in full before it gives the first row."""
    if math.prod(session.sizes(join.inputs)) <= _VAST * RANGE_ROWS:
        return False
    unweighted = [Distinct(plan, plan.columns) if plan.weighted else plan for plan in join.inputs]
    return session.total_weight(conjoin(session, unweighted, (), counting=True)) > _VAST * RANGE_ROWS


def _depth_first(session: Session, relations: Sequence[Plan]) -> Iterator[pa.Table]:
    step = _FIRST_BATCH_ROWS

    def extend(partial: Plan, depth: int) -> Iterator[pa.Table]:
        nonlocal step
        for rows in _ranges(session, partial):
            if depth == len(relations):
                yield rows
                continue
            while len(rows):
                some, rows = session.keep(rows[:step], partial), rows[step:]
                yield from extend(Join((some, relations[depth])), depth + 1)
                session.drop(some)
                step = min(2 * step, _BATCH_ROWS)

    return extend(relations[0], 1)


def _ranges(session: Session, plan: Plan) -> Iterator[pa.Table]:
    # A range, as the conditions that bound it and the index of the first column that they leave open.
    pending: list[tuple[tuple[Compare, ...], int]] = [((), 0)]
    given = 0
    while pending:
        bounds, open_column = pending.pop()
        part = select(plan, *bounds)
        if open_column == len(plan.columns):  # one row, perhaps many times over
            yield from _repeats(session, part)
            continue
        rows = session.fetch(part, RANGE_ROWS + 1)
        if len(rows) <= RANGE_ROWS:
            given += len(rows)
            yield rows
            continue
        # A cursor sorts all its rows before the first, so it may hold more once the reader has shown an appetite.
        if (cursor := session.scroll(part, max(4 * RANGE_ROWS, _VAST * given))) is not None:
            for rows in cursor:
                given += len(rows)
                yield rows
            continue
        if not bounds and _blocks(plan):
            plan = session.materialize(plan)
        name = plan.columns[open_column]
        pending += reversed(list(_split(bounds, open_column, name, rows[name])))


def _split(
    bounds: tuple[Compare, ...], index: int, name: str, sample: pa.ChunkedArray
) -> Iterator[tuple[tuple[Compare, ...], int]]:
    def within(*limits: Compare) -> tuple[Compare, ...]:
        # Each new limit is tighter than an older one in the same direction.
        replaced = {(name, limit.operator[0]) for limit in limits}
        return (*(bound for bound in bounds if (bound.left, bound.operator[0]) not in replaced), *limits)

    low, middle, high = (sample[position].as_py() for position in (0, len(sample) // 2, -1))
    if low == middle:
        yield within(Compare(name, "<", low)), index
        yield within(Compare(name, "=", low)), index + 1
        yield within(Compare(name, ">", low)), index
    else:
        yield within(Compare(name, "<", middle)), index
        if middle < high:
            yield within(Compare(name, ">=", middle), Compare(name, "<", high)), index
        yield within(Compare(name, ">=", high)), index


def _repeats(session: Session, plan: Plan) -> Iterator[pa.Table]:
    row = session.fetch(Count(plan, plan.columns))
    if plan.weighted:
        yield row
    else:
        yield from (row.take(rows) for rows in _repeated(row[WEIGHT].to_pylist()))


def _blocks(plan: Plan) -> bool:
    """Whether the plan computes all its rows before it gives one, so that running it again is a waste."""
    return _blocks(plan.input) if isinstance(plan, Project) else isinstance(plan, Distinct | Count)


def _consecutive(total: int) -> Iterator[range]:
    start, size = 0, _FIRST_BATCH_ROWS
    while start < total:
        yield range(start, min(start + size, total))
        start, size = start + size, _BATCH_ROWS


def _repeated(weights: Sequence[int]) -> Iterator[pa.Array]:
    rows: list[int] = []
    for row, weight in enumerate(map(int, weights)):
        while weight:
            times = min(weight, _BATCH_ROWS - len(rows))
            rows += [row] * times
            weight -= times
            if len(rows) == _BATCH_ROWS:
                yield pa.array(rows)
                rows = []
    if rows:
        yield pa.array(rows)

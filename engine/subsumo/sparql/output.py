"""Reading compiled solutions as rows of terms, always in the same order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from subsumo.computing.context import Context
from subsumo.computing.solutions import Ids, Solutions
from subsumo.computing.values import spelled
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint
from subsumo.relational.folding import in_order
from subsumo.relational.plan import Plan, Values, project, total_order
from subsumo.store.streaming import decoded, stream_ids
from subsumo.syntax.sparql.results import ColumnarRows, Rows

_FEW_ROWS = 32  # A reader converts so many sooner one by one than as columns.


def final_plan(solutions: Solutions, variables: Sequence[Term]) -> Plan:
    """The plan with its columns in the order of the variables, by which rows that ORDER BY leaves tied are sorted."""
    columns = dict.fromkeys((*solutions.columns(variables), *(key.column for key in solutions.order)))
    return replace(solutions, plan=project(solutions.plan, columns)).plan


def batches(
    context: Context, solutions: Solutions, variables: Sequence[Term], offset: int = 0, limit: int | None = None
) -> Iterator[Rows]:
    """Yield batches of tuples, none of them empty, with None for an unbound variable."""
    plan, end = final_plan(solutions, variables), None if limit is None else offset + limit
    order, held = total_order(plan, solutions.order), [solutions.bindings.get(variable) for variable in variables]
    if isinstance(plan, Values):
        places = [plan.columns.index(each.column) if isinstance(each, Ids) else None for each in held]
        found = in_order(plan.rows, plan.columns, order)[offset:end]
        terms = context.dictionary.terms({row[place] for row in found for place in places if place is not None})
        if found:
            yield [tuple([None if place is None else terms[row[place]] for place in places]) for row in found]
        return

    def decode(rows: pa.Table) -> list[pa.Array]:
        ids = [rows[each.column].combine_chunks() for each in held if isinstance(each, Ids)]
        terms = iter(context.dictionary.decode(ids))
        nothing = pa.nulls(len(rows), pa.large_string())
        return [
            nothing if each is None else next(terms) if isinstance(each, Ids) else spelled(each, rows) for each in held
        ]

    has_values = not all(each is None or isinstance(each, Ids) for each in held)
    session = context.session
    tables = session.sort(plan, order, end) if solutions.order or has_values else stream_ids(session, plan)
    for size, columns in decoded(tables, decode, plan.weighted, end):
        checkpoint()
        if offset < size:
            yield _rows([column.slice(offset) for column in columns], size - offset)
        offset = max(0, offset - size)


def _rows(columns: list[pa.Array], size: int) -> Rows:
    if not columns:
        return [()] * size
    if size > _FEW_ROWS:
        return ColumnarRows(columns)
    return list(zip(*(column.to_pylist() for column in columns), strict=True))

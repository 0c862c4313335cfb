"""What all the steps of compiling one query share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeAlias

import pyarrow as pa

from subsumo.computing.dictionary import QueryDictionary
from subsumo.computing.profiles import Profiles
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.computing.values import Quotient, Real, Scaled, columns_of, spelled, within
from subsumo.expressions.interpreter import Interpreter
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint
from subsumo.relational import folding
from subsumo.relational.plan import (
    UNBOUND,
    WEIGHT,
    Aggregate,
    Columns,
    Distinct,
    Empty,
    LeftJoin,
    Numbered,
    Plan,
    Project,
    SortKey,
    Tagged,
    Values,
    inputs_of,
    select,
    total_order,
)
from subsumo.relational.scalars import apply, is_bound, parts
from subsumo.store.session import Session
from subsumo.store.streaming import stream_ids

Row: TypeAlias = tuple[Term | None, ...]

_MAX_HEIGHT = 40
_MAX_PARTS = 200


class Context:
    def __init__(self, session: Session, base: str | None = None, literals: Plan | None = None) -> None:
        self.session = session
        self.columns = Columns()
        self.dictionary = QueryDictionary(session, literals)
        self.profiles = Profiles(session, self.dictionary)
        self.blank_nodes = _fresh_blank_nodes(session)
        self.interpreter = Interpreter(base, self.blank_nodes)
        self._numbers = count()
        # By identity, since hashing a plan walks it. Each plan is held, so that no other gets its identity.
        self._shapes: dict[int, tuple[Plan, tuple[int, dict[str, int]]]] = {}

    def variable(self) -> Term:
        """Return a variable that no query can spell."""
        return f"_:.value{next(self._numbers)}"

    def table(self, columns: Sequence[str], rows: Sequence[tuple[int, ...]]) -> Plan:
        if len(rows) <= folding.FEW_ROWS or not columns:
            return Values(tuple(columns), tuple(rows))
        return self.session.upload(dict(zip(columns, zip(*rows, strict=True), strict=True)))

    def given(self, variables: Sequence[Term], rows: Sequence[Row], in_order: bool = False) -> Solutions:
        """Return solutions from rows of terms."""
        ids = self.dictionary.ids(term for row in rows for term in row)
        columns = [self.columns[variable] for variable in variables]
        order = [self.columns.fresh()] if in_order and len(rows) > 1 else []
        written = [(*map(ids.__getitem__, row), *[place] * len(order)) for place, row in enumerate(rows)]
        table = self.table([*columns, *order], written)
        bindings = {
            variable: Ids(columns[place], Domain.of(table, columns[place]), all(row[place] for row in rows))
            for place, variable in enumerate(variables)
        }
        return Solutions(table, bindings, tuple(map(SortKey, order)))

    def stored(self, solutions: Solutions) -> Solutions:
        """Compute the solutions now, because they will be read twice."""
        return solutions if solutions.are_few else replace(solutions, plan=self.session.materialize(solutions.plan))

    def measured(self, solutions: Solutions, variables: Iterable[Term]) -> Solutions | None:
        """Replace the loose bounds on these variables' numbers by the true ones. None if there is no number."""
        values = {v: held for v in variables if isinstance(held := solutions.bindings.get(v), Scaled | Quotient | Real)}
        if not values:
            return None
        solutions, columns = self.stored(solutions), solutions.columns(values)
        limits = tuple((f"{column}_{end.lower()}", apply(end, column)) for column in columns for end in ("MIN", "MAX"))
        (row,) = self.session.fetch(Aggregate(solutions.plan, (), limits)).to_pylist()
        bounds = {column: (row[f"{column}_min"] or 0, row[f"{column}_max"] or 0) for column in columns}
        return solutions.binding(solutions.plan, {v: within(value, bounds) for v, value in values.items()})

    def at_hand(self, solutions: Solutions, rows: pa.Table, most: int) -> Solutions:
        """Return fetched rows of the solutions as written-out ones, each `most` times at most."""
        columns, computed = {}, []
        for variable, held in solutions.bindings.items():
            if isinstance(held, Ids):
                columns[held.column] = rows[held.column].to_pylist()
            else:
                terms = spelled(held, rows).to_pylist()
                columns[self.columns[variable]] = list(map(self.dictionary.ids(terms).__getitem__, terms))
                computed.append((variable, self.columns[variable]))
        weights = rows[WEIGHT].to_pylist() if solutions.plan.weighted else [1] * len(rows)
        found = [
            tuple(ids)
            for weight, *ids in zip(weights, *columns.values(), strict=True)
            for _ in range(min(int(weight), most))
        ]
        table = self.table(list(columns), found)
        new = {v: Ids(column, Domain.of(table, column), UNBOUND not in columns[column]) for v, column in computed}
        return Solutions(table, {**solutions.bindings, **new}, is_set=solutions.is_set)

    def shallow(self, solutions: Solutions) -> Solutions:
        """Compute the solutions now if a statement that builds on their plan would take an engine long to plan."""
        if solutions.are_few:
            return solutions
        height, sizes = self._shape(solutions.plan)
        is_deep = height > _MAX_HEIGHT or max(sizes.values(), default=0) > _MAX_PARTS
        return self.stored(solutions) if is_deep else solutions

    def _shape(self, plan: Plan) -> tuple[int, dict[str, int]]:
        """Return the plan's height, and the size of each computed column's definition.

        Engines write a definition out at each use, when they push a filter down.
        """
        if id(plan) not in self._shapes:
            below = list(map(self._shape, inputs_of(plan)))
            sizes = {column: size for _, inner in below for column, size in inner.items()}
            if isinstance(plan, Project):
                sizes = {
                    name: sizes.get(value, 1) if isinstance(value, str) else parts(value, _MAX_PARTS, sizes)
                    for name, value in plan.outputs
                    if not isinstance(value, Tagged)
                }
            self._shapes[id(plan)] = plan, (1 + max((height for height, _ in below), default=0), sizes)
        return self._shapes[id(plan)][1]

    def numbered(self, solutions: Solutions, variable: Term) -> Solutions:
        """Bind a variable to each row's number. Such numbers are joined like ids, and never decoded."""
        column = self.columns[variable]
        plan = Numbered(solutions.plan, total_order(solutions.plan), column)
        return solutions.binding(plan, {variable: Ids(column, Domain(), True)})

    def with_ids(self, solutions: Solutions, variables: Iterable[Term]) -> Solutions:
        """Hold these variables as ids, so that they can be joined with others or read by Python."""
        for variable in variables:
            if (value := solutions.bindings.get(variable)) is None or isinstance(value, Ids):
                continue
            held_in, column = columns_of(value), self.columns[variable]
            values = Distinct(select(solutions.plan, is_bound(held_in[0])), held_in)
            table: Plan = Empty((*held_in, column))
            if found := list(filter(len, self.session.sort(values, total_order(values)))):
                terms = spelled(value, rows := pa.concat_tables(found)).to_pylist()
                ids = pa.array(list(map(self.dictionary.intern(terms).__getitem__, terms)), pa.int64())
                table = self.session.keep(rows.append_column(column, ids), table)
            held = Ids(column, Domain.of(table, column), False)
            solutions = solutions.binding(LeftJoin((solutions.plan, table)), {variable: held})
        return solutions

    def comparable(self, solutions: Solutions, variables: Iterable[Term]) -> Solutions:
        """Hold these variables so that equal terms have equal columns, which 1/2 and 2/4 do not."""
        return self.with_ids(solutions, (v for v in variables if isinstance(solutions.bindings.get(v), Quotient)))

    def distinct(self, solutions: Solutions) -> Solutions:
        return self.comparable(solutions, solutions.bindings).distinct()

    def distinct_rows(
        self, plan: Plan, columns: Sequence[str], undecoded: int = 0
    ) -> Iterator[tuple[tuple[int, ...], Row]]:
        """Yield each combination of ids in the columns, with the terms of all but the last `undecoded` ones."""
        distinct, decoded = folding.fold(Distinct(plan, tuple(columns))), len(columns) - undecoded
        if isinstance(distinct, Values):
            known = self.dictionary.terms({id_ for row in distinct.rows for id_ in row[:decoded]})
            yield from ((row, tuple([known[id_] for id_ in row[:decoded]])) for row in sorted(distinct.rows))
            return
        for batch in stream_ids(self.session, distinct) if columns else ():
            ids = [batch[column].combine_chunks() for column in columns]
            terms = [column.to_pylist() for column in self.dictionary.decode(ids[:decoded])]
            for row in zip(*(column.to_pylist() for column in ids), *terms, strict=True):
                checkpoint()
                yield row[: len(ids)], row[len(ids) :]
        if not columns and len(self.session.fetch(distinct)):
            yield (), ()


def unused_blank_scope(session: Session, letter: str) -> str:
    """Return a start for labels that no stored blank node has. An update keeps its own, so it skips those before it."""
    numbers = count(session.catalog.generation if session.is_writer else 1)
    return next(scope for number in numbers if not session.dictionary(scope := f"_:{letter}{number}_", limit=1))


def _fresh_blank_nodes(session: Session) -> Iterator[Term]:
    scope = unused_blank_scope(session, "u" if session.is_writer else "q")
    yield from (f"{scope}{number}" for number in count())

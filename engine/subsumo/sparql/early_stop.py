"""LIMIT and ASK on a pattern with very many matches: the operators above it run on a portion at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

from subsumo.computing.context import Context
from subsumo.computing.filters import conjunction, conjuncts, on_one_variable, pinned_terms, sink
from subsumo.computing.solutions import Demand, Domain, Ids, Solutions
from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, exposed, in_scope, walk
from subsumo.relational.plan import Plan, SortKey, extend
from subsumo.sparql.correlation import Outer
from subsumo.sparql.joining import union
from subsumo.sparql.shapes import is_positive
from subsumo.store.sql import stored_columns
from subsumo.store.streaming import stream_ids

MANY_ROWS = 1 << 19
_FIRST_PORTION = 1 << 11

_Rebuild: TypeAlias = Callable[[GraphPattern], GraphPattern]


def first_solutions(
    context: Context,
    pattern: GraphPattern,
    demand: Demand,
    wanted: int,
    compile_: Callable[[GraphPattern, Demand], Solutions],
) -> Solutions | None:
    """Return at least `wanted` solutions, or all. Return None if the pattern cannot be evaluated in portions.

    They are ordered by portion, so that asking for more only adds to the end.
    """
    is_distinct = isinstance(pattern, algebra.Distinct)
    if isinstance(pattern, algebra.Distinct):
        pattern, demand = pattern.pattern, Demand(frozenset(in_scope(pattern)), False)
    if wanted > MANY_ROWS or (split := _split(pattern)) is None:
        return None
    base, rebuild = split
    above = list(walk(rebuild(BGP(()))))
    read = frozenset().union(*map(exposed, above), demand.variables)
    differ = any(is_volatile(each) for operator in above for each in algebra.expressions(operator))
    source = compile_(base, Demand(read, demand.duplicates or differ))  # UUID() tells duplicates apart.

    def on(plan: Plan) -> Solutions:
        return compile_(rebuild(Outer(tuple(source.bindings), (), replace(source, plan=plan))), demand)

    if source.are_few or not source.bindings or not context.session.has_more(source.plan, MANY_ROWS):
        return context.distinct(on(source.plan)) if is_distinct else on(source.plan)
    parts: list[Solutions] = []
    place, found = context.variable(), None
    for number, portion in enumerate(_portions(context, source.plan), 1):
        part = on(portion)
        part, column = context.with_ids(part, part.bindings), context.columns[place]
        parts.append(
            context.stored(part.binding(extend(part.plan, {column: number}), {place: Ids(column, Domain(), True)}))
        )
        found = replace(union(context, parts), order=(SortKey(column),)).only(demand.variables)
        found = found.distinct() if is_distinct else found
        if context.session.total_weight(found.plan) >= wanted:
            break
    return found


def _split(pattern: GraphPattern) -> tuple[GraphPattern, _Rebuild] | None:
    """Return a positive pattern, and a function that puts on it the operators that take its solutions one by one."""
    if is_positive(pattern):
        return pattern, lambda leaf: leaf
    match pattern:
        case algebra.Filter(inner, condition):
            inner, conditions = sink(inner, conjuncts(condition))
            below: tuple[GraphPattern, _Rebuild] | None
            is_join = sum(len(part.triples) for part in walk(inner) if isinstance(part, BGP)) > 1
            if is_positive(inner) and (is_join or pinned_terms(condition)):  # These tests shrink the join itself.
                tests, conditions = on_one_variable(inner, conditions)
                early = [test for each in tests.values() for test in each]
                below = algebra.Filter(inner, conjunction(early)) if early else inner, lambda leaf: leaf
            else:
                below = _split(inner)
            return _under(below, lambda leaf: algebra.Filter(leaf, conjunction(conditions)) if conditions else leaf)
        case algebra.LeftJoin(left) | algebra.Minus(left):
            return _under(_split(left), lambda leaf: replace(pattern, left=leaf))
        case algebra.Extend(inner) | algebra.Project(inner):
            return _under(_split(inner), lambda leaf: replace(pattern, pattern=leaf))
    return None


def _under(below: tuple[GraphPattern, _Rebuild] | None, operator: _Rebuild) -> tuple[GraphPattern, _Rebuild] | None:
    return below and (below[0], lambda leaf: operator(below[1](leaf)))


def _portions(context: Context, plan: Plan) -> Iterator[Plan]:
    size = _FIRST_PORTION
    for rows in stream_ids(context.session, plan):
        while len(rows):
            portion, rows = context.session.keep(rows[:size].select(stored_columns(plan)), plan), rows[size:]
            yield portion
            context.session.drop(portion)
            size = min(8 * size, MANY_ROWS)

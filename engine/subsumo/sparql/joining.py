"""Joins, unions, OPTIONAL and MINUS of compiled solutions, in which any variable may be unbound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from subsumo.computing.context import Context
from subsumo.computing.evaluation import extended
from subsumo.computing.solutions import Ids, Solutions
from subsumo.computing.values import Value
from subsumo.model.terms import Term
from subsumo.relational.plan import (
    UNBOUND,
    Join,
    LeftJoin,
    Plan,
    Project,
    SemiJoin,
    Union,
    Values,
    extend,
    project,
    select,
)
from subsumo.relational.pushdown import without_restrictions
from subsumo.relational.scalars import Scalar, all_of, any_of, apply, choice, is_bound, negation

_FEW_PAIRS = 1_000_000  # An engine may compare so many one by one.


def union(context: Context, parts: Sequence[Solutions]) -> Solutions:
    uses = Counter(variable for part in parts for variable in part.bindings)
    shared = [variable for variable, times in uses.items() if times > 1]
    parts = [context.with_ids(part, shared).unordered().only(uses) for part in parts]
    bindings: dict[Term, Ids | Value] = {}
    for variable, held in (binding for part in parts for binding in part.bindings.items()):
        if isinstance(held, Ids):
            known = bindings.get(variable, held)
            assert isinstance(known, Ids)
            is_certain = known.is_certain and held.is_certain and uses[variable] == len(parts)
            held = Ids(held.column, known.domain | held.domain, is_certain)
        bindings[variable] = held
    return Solutions(Union(tuple(part.plan for part in parts)), bindings)


def _on_ids(context: Context, left: Solutions, right: Solutions) -> tuple[Solutions, Solutions, list[Term], list[Term]]:
    """Return both sides with their shared variables as ids, those variables, and those of them that may be unbound."""
    shared = [variable for variable in left.bindings if variable in right.bindings]
    left, right = (context.with_ids(side, shared).only(side.bindings) for side in (left, right))
    return left, right, shared, [v for v in shared if not (left.is_certain(v) and right.is_certain(v))]


def _either(one: Ids, other: Ids) -> Ids:
    """A variable after a join, in which it takes its term from whichever side binds it."""
    certain = sorted((side for side in (one, other) if side.is_certain), key=lambda side: len(side.domain.sources))
    return certain[0] if certain else one._replace(domain=one.domain | other.domain)


def _renamed(plan: Plan, names: dict[str, str]) -> Plan:
    return Project(plan, tuple((names.get(column, column), column) for column in plan.columns)) if names else plan


def _merged(plan: Plan, copies: dict[str, str]) -> Plan:
    """Fill each column from its copy where it is unbound, and drop the copies."""
    filled = extend(plan, {column: choice(is_bound(column), column, copy) for column, copy in copies.items()})
    return project(filled, (column for column in plan.columns if column not in copies.values()))


def join(context: Context, left: Solutions, right: Solutions) -> Solutions:
    """The merged pairs of compatible solutions."""
    left, right, shared, loose = _on_ids(context, left, right)
    if loose and loose == shared and not (left.are_few and right.are_few):
        # There is no key to hash on, unless the rows that bind a variable are joined apart from the others.
        left, right = context.stored(left), context.stored(right)
        one, other = context.session.sizes([left.plan, right.plan])
        if one * other > _FEW_PAIRS:
            left, right = (right, left) if left.is_certain(loose[0]) else (left, right)
            return union(context, [join(context, part, right) for part in _split(left, loose[0])])
    copies = {column: context.columns.fresh() for column in left.columns(loose)}
    compatible = (
        any_of(apply("=", column, copy), apply("=", column, UNBOUND), apply("=", copy, UNBOUND))
        for column, copy in copies.items()
    )
    partners = _renamed(right.plan, copies)
    if isinstance(left.plan, Values):  # They were the candidates for the other side.
        partners = without_restrictions(partners, left.plan)
    plan = _merged(select(Join((left.plan, partners)), *compatible), copies)
    bindings = {**left.bindings, **right.bindings} | {v: _either(left.ids(v), right.ids(v)) for v in shared}
    return Solutions(plan, bindings, left.order or right.order, left.is_set and right.is_set and not loose).only(
        bindings
    )


def _split(solutions: Solutions, variable: Term) -> tuple[Solutions, Solutions]:
    """Return the solutions that bind the variable, and the others."""
    held = solutions.ids(variable)
    bound = solutions.binding(select(solutions.plan, is_bound(held.column)), {variable: held._replace(is_certain=True)})
    unbound = replace(solutions, plan=select(solutions.plan, negation(is_bound(held.column))))
    return bound, unbound.only(solutions.bindings.keys() - {variable})


class Keyed(NamedTuple):
    """Solutions, grouped by the variables that an operator reads. It works on the keys, and joins back by number."""

    solutions: Solutions  # Their plan has the column of `number`.
    keys: Solutions  # each combination once
    number: Term


def keyed(context: Context, solutions: Solutions, variables: Collection[Term]) -> Keyed:
    solutions = context.stored(context.with_ids(solutions, sorted(variables)))
    number = context.variable()
    keys = context.stored(context.numbered(solutions.only(variables).unordered().distinct(), number))
    return Keyed(replace(solutions, plan=Join((solutions.plan, keys.plan))), keys, number)


def left_join(
    context: Context,
    left: Solutions,
    right: Solutions,
    keep: Callable[[Solutions], Solutions] | None = None,
    read: Iterable[Term] = (),
) -> Solutions:
    """Extend each left solution by the compatible right ones. `keep` filters the pairs, by the variables `read`."""
    left, right, shared, loose = _on_ids(context, left, right.unordered())
    if keep or loose:
        left, keys, number = keyed(context, left, {*shared, *read})
        pairs = join(context, keys, right)
        right = (keep(pairs) if keep else pairs).only(right.bindings.keys() - set(shared) | {number, *loose})
    copies = {column: context.columns.fresh() for column in left.columns(loose)}
    plan = _merged(LeftJoin((left.plan, _renamed(right.plan, copies))), copies)
    bindings = dict(left.bindings)
    for variable, held in right.bindings.items():
        held = held._replace(is_certain=False) if isinstance(held, Ids) else held
        if variable not in shared:
            bindings[variable] = held
        elif variable in loose and isinstance(held, Ids):
            bindings[variable] = _either(left.ids(variable), held)
    return Solutions(plan, bindings, left.order)


def minus(context: Context, left: Solutions, right: Solutions, overlap: Collection[Term] | None) -> Solutions:
    """Drop the left solutions for which a compatible right one binds one of the same variables, among `overlap`."""
    left, right, shared, loose = _on_ids(context, left, right.unordered())
    if not (overlap := [variable for variable in shared if overlap is None or variable in overlap]):
        return left
    if not loose:
        return replace(left, plan=SemiJoin(left.plan, right.plan, negated=True))
    left, keys, number = keyed(context, left, shared)
    bound_in_both: list[Scalar] = []
    for variable in overlap:  # The join merges the two sides, so each keeps a copy.
        one, other = context.variable(), context.variable()
        keys, right = extended(context, keys, one, variable), extended(context, right, other, variable)
        bound_in_both.append(all_of(is_bound(context.columns[one]), is_bound(context.columns[other])))
    removed = project(select(join(context, keys, right).plan, any_of(*bound_in_both)), [context.columns[number]])
    return replace(left, plan=SemiJoin(left.plan, removed, negated=True))

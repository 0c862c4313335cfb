"""Grouping and SPARQL's set functions (section 18.5.1 of the recommendation)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import TypeAlias

from subsumo.model.algebra import Aggregate, Group, always_bound, in_scope, mentioned
from subsumo.model.temporal import Duration
from subsumo.model.terms import Term, is_blank, is_variable, literal, plain_text
from subsumo.model.values import INTEGER, Number, integer_term, number_term, order_key, value_of
from subsumo.monitor import checkpoint
from subsumo.relational.plan import UNBOUND, WEIGHT, Compare, Count, project, select
from subsumo.sparql.expressions import Interpreter, Solution
from subsumo.sparql.operators import ExpressionError, arithmetic, calculate, number_of
from subsumo.sparql.pushdown import Demand, Pushdown, runs_in_store
from subsumo.store.session import Session

Row: TypeAlias = tuple[Term | None, ...]


def only_counts(group: Group) -> bool:
    """Whether the store can do the grouping."""
    return runs_in_store(group.pattern) and all(
        f.function == "COUNT" and (f.argument is None or mentioned(f.argument) == {f.argument})
        for _, f in group.aggregates
    )


def count_in_store(group: Group, demand: Demand, session: Session, pushdown: Pushdown) -> Iterator[Row]:
    """Each group's keys and counts."""
    columns = pushdown.columns
    keys = tuple(columns[key] for key in group.keys)

    def counts(function: Aggregate) -> dict[Row, int]:
        counted = _star(group, function) if function.argument is None else [str(function.argument)]
        variables = dict.fromkeys((*group.keys, *counted))
        plan = pushdown.plan(group.pattern, Demand(frozenset(variables), not function.distinct, demand.candidates))
        plan = project(plan, [columns[variable] for variable in variables])
        if function.argument is not None:
            plan = select(plan, Compare(columns[counted[0]], "<>", UNBOUND))
        table = session.fetch(Count(plan, keys))
        terms = [column.to_pylist() for column in session.decode([table[key].combine_chunks() for key in keys])]
        return {tuple(key): int(n) for n, *key in zip(table[WEIGHT].to_pylist(), *terms, strict=True)}

    totals = [counts(function) for _, function in group.aggregates]
    # A group may exist though the variable that it counts is never bound in it.
    sure = (None, *always_bound(group.pattern))
    complete = [total for total, (_, f) in zip(totals, group.aggregates, strict=True) if f.argument in sure]
    for key in (complete or [counts(Aggregate("COUNT", None))])[0] if keys else [()]:
        yield *key, *(integer_term(total.get(key, 0)) for total in totals)


def demand_of_group(group: Group, demand: Demand) -> Demand:
    """What `group_in_memory` needs of the group's members, besides the variables in expressions."""
    functions = [function for _, function in group.aggregates]
    duplicates = any(not f.distinct and f.function not in ("MIN", "MAX", "SAMPLE") for f in functions)
    variables = frozenset(group.keys).union(*(_star(group, function) for function in functions))
    return Demand(variables, duplicates, demand.candidates)


def group_in_memory(group: Group, members: Iterable[Solution], interpreter: Interpreter) -> Iterator[Row]:
    """Each group's keys and aggregates."""
    functions = [function for _, function in group.aggregates]
    readers = [
        partial(_fingerprint, _star(group, f)) if f.argument is None else interpreter.value(f.argument)
        for f in functions
    ]
    groups: dict[Row, list[list[Term | None]]] = {} if group.keys else {(): [[] for _ in functions]}
    for member in members:
        checkpoint()
        key = tuple(map(member.get, group.keys))
        if key not in groups:
            groups[key] = [[] for _ in functions]
        for values, read in zip(groups[key], readers, strict=True):
            values.append(read(member))
    for key, columns in groups.items():
        checkpoint()
        yield *key, *map(_aggregate, functions, columns)


def _star(group: Group, function: Aggregate) -> list[Term]:
    """The variables that tell solutions apart in COUNT(DISTINCT *)."""
    wanted = function.argument is None and function.distinct
    return list(filter(is_variable, in_scope(group.pattern))) if wanted else []


def _fingerprint(variables: Sequence[Term], solution: Solution) -> str:
    return " ".join([solution.get(variable, "-") for variable in variables])


def _aggregate(function: Aggregate, values: Sequence[Term | None]) -> Term | None:
    """The aggregate of a group's values, where None is an unbound value or an error."""
    bound = [value for value in values if value is not None]
    complete = len(bound) == len(values)
    if function.distinct:
        bound = list(dict.fromkeys(bound))
    match function.function:
        case "COUNT":
            return integer_term(len(bound))
        case "SAMPLE":
            return bound[0] if bound else None
        case "MIN":
            return min(bound, key=order_key, default=None)
        case "MAX":
            return max(bound, key=order_key, default=None)
        case "GROUP_CONCAT":
            joinable = complete and not any(map(is_blank, bound))
            return literal(function.separator.join(map(plain_text, bound))) if joinable else None
    try:
        total = _sum(bound)
        if function.function == "AVG" and bound:
            total = arithmetic("/", total, integer_term(len(bound)))
    except ExpressionError:
        return None
    return total if complete else None


def _sum(terms: Sequence[Term]) -> Term:
    """Add up numbers, or durations."""
    if terms and all(isinstance(value_of(term), Duration) for term in terms):
        return reduce(partial(arithmetic, "+"), terms)
    return number_term(reduce(partial(calculate, "+"), map(number_of, terms), Number(INTEGER, 0)))

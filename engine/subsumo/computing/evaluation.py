"""FILTER and BIND. An expression runs in the store if it can, and otherwise in Python on its distinct arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import pyarrow as pa

from subsumo.computing.context import Context
from subsumo.computing.filters import conjunction, substituted
from subsumo.computing.lowering import numbers
from subsumo.computing.lowering.calls import NO_QUANTITY, Lowering, options_of
from subsumo.computing.lowering.operands import Choice
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.computing.values import Quotient, TooLarge, Unsupported, Value, in_columns
from subsumo.expressions.interpreter import ROW, Solution, is_volatile
from subsumo.model.algebra import Call, Expression, mentioned
from subsumo.model.terms import Term, is_constant
from subsumo.model.values import value_of
from subsumo.relational.plan import (
    UNBOUND,
    Distinct,
    Empty,
    LeftJoin,
    Plan,
    SemiJoin,
    Slice,
    SortKey,
    extend,
    project,
    select,
    total_order,
)
from subsumo.relational.scalars import (
    FALSE,
    Scalar,
    any_of,
    apply,
    choice,
    is_bound,
    negation,
    parts,
)
from subsumo.store.streaming import decoded

Result = TypeVar("Result")

_MAX_PARTS = 2000  # Lowering repeats operands, and engines take seconds to plan a vast expression.
_SAMPLED_ROWS = 32
_RAND = Call("RAND", ())


class _Computed(NamedTuple):
    held: Ids | Value
    outputs: dict[str, Scalar]


def filtered(context: Context, solutions: Solutions, conditions: Sequence[Expression]) -> Solutions:
    """Keep the solutions for which all the conditions hold."""
    variables = list(solutions.bindings)
    if steady := [condition for condition in conditions if not is_volatile(condition)]:
        solutions = _filtered(context, solutions, steady)
    if volatile := [condition for condition in conditions if is_volatile(condition)]:
        solutions, condition = _with_chance(context, solutions, conjunction(volatile))
        solutions = _filtered(context, solutions, [condition])
    return solutions.only(variables)


def _filtered(context: Context, solutions: Solutions, conditions: Sequence[Expression]) -> Solutions:
    def lower(lowering: Lowering, expression: Expression) -> Scalar:
        return _bounded(lowering.condition(lowering.operand(expression)))

    def runs_in_store(condition: Expression) -> bool:
        if solutions.are_few or is_volatile(condition):
            return False
        try:
            lower(Lowering(context, solutions), condition)
        except Unsupported:
            return False
        return True

    _intern_compared(context, solutions, conjunction(conditions))
    # What the store can decide comes first, and leaves fewer rows for Python.
    stored = list(filter(runs_in_store, conditions))
    steps = [stored] if stored else []
    by_variables: dict[frozenset[Term], list[Expression]] = {}
    for condition in conditions:
        if condition not in stored:
            by_variables.setdefault(frozenset(() if solutions.are_few else mentioned(condition)), []).append(condition)
    for step in (*steps, *by_variables.values()):
        condition = conjunction(step)
        if lowered := _lowered(context, solutions, condition, lower):
            solutions = _select(context, solutions, *lowered, condition, conjunction(conditions))
        else:
            solutions = context.with_ids(solutions, sorted(mentioned(condition)))
            passing = _passing(context, solutions, solutions.plan, condition)
            solutions = replace(solutions, plan=SemiJoin(solutions.plan, passing))
        solutions = context.shallow(solutions)
    return solutions


def _select(
    context: Context, solutions: Solutions, lowering: Lowering, holds: Scalar, condition: Expression, whole: Expression
) -> Solutions:
    """Filter by a lowered condition. Python decides the exceptions, and says if types made the `whole` filter fail."""
    is_exception = any_of(*lowering.exceptions)
    is_suspect = FALSE if context.interpreter.has_warned or is_volatile(whole) else any_of(*lowering.suspects)
    if (is_exception, is_suspect) == (FALSE, FALSE):
        return replace(solutions, plan=project(select(lowering.annotated(), holds), solutions.plan.columns))
    rows = context.with_ids(replace(lowering.solutions, plan=lowering.annotated()), sorted(mentioned(whole)))
    plan = rows.plan
    if is_suspect != FALSE:
        dropped = select(plan, is_suspect, negation(apply("COALESCE", holds, FALSE)))
        dropped = extend(dropped, {"is_false": choice(apply("IS NOT NULL", holds), 1, 0)})
        sample = Distinct(dropped, ("is_false", *rows.columns(sorted(mentioned(whole)))))
        _passing(context, rows, Slice(sample, total_order(sample, [SortKey("is_false")]), 0, _SAMPLED_ROWS), whole)
    if is_exception != FALSE:
        passing = _passing(context, rows, select(plan, is_exception), condition)
        plan = LeftJoin((plan, extend(passing, {"passes": 1})))
        holds = choice(is_exception, is_bound("passes"), holds)
    return replace(solutions, plan=project(select(plan, holds), solutions.plan.columns))


def _passing(context: Context, solutions: Solutions, rows: Plan, condition: Expression) -> Plan:
    holds = context.interpreter.test(condition)
    columns, arguments = _arguments(context, solutions, rows, condition)
    return context.table(columns, [ids for ids, solution in arguments if holds(solution)])


def _arguments(
    context: Context, solutions: Solutions, rows: Plan, expression: Expression
) -> tuple[tuple[str, ...], Iterator[tuple[tuple[int, ...], Solution]]]:
    """Return the columns that an expression reads, and each combination of their ids with the solution that it is."""
    variables = sorted(mentioned(expression) & solutions.bindings.keys())
    columns = solutions.columns((*variables, ROW) if is_volatile(expression) else variables)
    found = context.distinct_rows(rows, columns, undecoded=len(columns) - len(variables))

    def each() -> Iterator[tuple[tuple[int, ...], Solution]]:
        for ids, terms in found:
            solution = {variable: term for variable, term in zip(variables, terms, strict=True) if term}
            if len(ids) > len(terms):
                solution[ROW] = f"{numbering} {ids[-1]}"
            yield ids, solution

    numbering = solutions.ids(ROW).column if ROW in solutions.bindings else None
    return columns, each()


def extended(context: Context, solutions: Solutions, variable: Term, expression: Expression) -> Solutions:
    """Bind a new variable to an expression's value. For an error it stays unbound."""
    if is_volatile(expression):
        solutions, expression = _with_chance(context, solutions, expression)
    column = context.columns[variable]
    if isinstance(expression, str):
        if is_constant(expression):
            given = context.given([variable], [(expression,)])
            return solutions.binding(
                extend(solutions.plan, {column: context.dictionary.id(expression)}), given.bindings
            )
        if (held := solutions.bindings.get(expression)) is None:
            return solutions
        if isinstance(held, Ids):
            return solutions.binding(
                extend(solutions.plan, {column: held.column}), {variable: held._replace(column=column)}
            )

    def lower(lowering: Lowering, expression: Expression) -> _Computed:
        operand = lowering.operand(expression)
        options = options_of(operand)
        if not all(isinstance(option, str) for option in options):
            return _in_columns(context, lowering.value(operand))
        terms = list(map(str, options))
        domain = context.given([variable], [(term,) for term in terms if is_constant(term)]).ids(variable).domain
        for term in terms:
            domain |= Domain() if is_constant(term) else lowering.solutions.ids(term).domain
        # A COALESCE is bound if any option is.
        is_certain = not (isinstance(operand, Choice) and operand.condition is not None) and is_constant(terms[-1])
        is_certain &= not isinstance(operand, Choice) or isinstance(operand.second, str)
        return _Computed(Ids(column, domain, is_certain), {column: _bounded(lowering.id(operand))})

    return _in_store(context, solutions, variable, expression, lower) or _in_python(
        context, solutions, variable, expression
    )


def with_number(context: Context, solutions: Solutions, variable: Term, expression: Expression) -> Solutions | None:
    """Bind a variable to an expression's value as a summand, if the store can compute with all its values."""

    def lower(lowering: Lowering, expression: Expression) -> _Computed:
        number = lowering.number(lowering.operand(expression), NO_QUANTITY)
        numbers.require(not isinstance(number, Quotient))
        return _in_columns(context, number)

    return _in_store(context, solutions, variable, expression, lower)


def _in_columns(context: Context, value: Value) -> _Computed:
    held, outputs = in_columns(value, context.columns)
    return _Computed(held, {column: _bounded(scalar) for column, scalar in outputs.items()})


def _in_store(
    context: Context,
    solutions: Solutions,
    variable: Term,
    expression: Expression,
    lower: Callable[[Lowering, Expression], _Computed],
) -> Solutions | None:
    if not (lowered := _lowered(context, solutions, expression, lower)) or has_exceptions(context, lowered[0]):
        return None
    lowering, (held, outputs) = lowered
    plan = project(extend(lowering.annotated(), outputs), (*solutions.plan.columns, *outputs))
    return solutions.binding(plan, {variable: held})


def has_exceptions(context: Context, lowering: Lowering) -> bool:
    is_exception = any_of(*lowering.exceptions)
    return is_exception != FALSE and bool(
        context.session.fetch(Distinct(select(lowering.annotated(), is_exception), ()))
    )


def _in_python(context: Context, solutions: Solutions, variable: Term, expression: Expression) -> Solutions:
    solutions, column = context.with_ids(solutions, sorted(mentioned(expression))), context.columns[variable]
    value_in = context.interpreter.value(expression)
    columns, arguments = _arguments(context, solutions, solutions.plan, expression)
    results = [(ids, value_in(solution)) for ids, solution in arguments]
    known = context.dictionary.intern(term for _, term in results if term)
    table = context.table((*columns, column), [(*ids, known[term]) for ids, term in results if term])
    held = Ids(column, Domain.of(table, column), all(term for _, term in results))
    return solutions.binding(LeftJoin((solutions.plan, table)), {variable: held})


def _lowered(
    context: Context, solutions: Solutions, expression: Expression, lower: Callable[[Lowering, Expression], Result]
) -> tuple[Lowering, Result] | None:
    """Lower an expression. Python computes a part that the store cannot, if it reads fewer variables than the whole."""
    computed_parts: list[Term] = []
    is_measured = False
    _intern_compared(context, solutions, expression)
    if not solutions.are_few and (absent := sorted(mentioned(expression) - solutions.bindings.keys())):
        unbound = {variable: Ids(context.columns.fresh(), Domain(), False) for variable in absent}
        solutions = solutions.binding(
            extend(solutions.plan, {held.column: UNBOUND for held in unbound.values()}), unbound
        )
    while not (solutions.are_few or is_volatile(expression)):
        lowering = Lowering(context, solutions)
        try:
            result = lower(lowering, expression)
            _bounded(any_of(*lowering.exceptions, *lowering.suspects))
        except Unsupported as obstacle:
            if isinstance(obstacle, TooLarge) and not is_measured:
                solutions, is_measured = context.measured(solutions, sorted(mentioned(expression))) or solutions, True
                continue
            if obstacle.call is None or not mentioned(obstacle.call) < mentioned(expression) or len(computed_parts) > 8:
                return None
            # Its arguments stay as they are held, for the rest of the expression.
            computed = _in_python(context, solutions, part := context.variable(), obstacle.call)
            solutions = solutions.binding(computed.plan, {part: computed.bindings[part]})
            solutions = replace(
                solutions, plan=project(solutions.plan, (*lowering.solutions.plan.columns, context.columns[part]))
            )
            expression = substituted(expression, {obstacle.call: part})
            computed_parts.append(part)
        else:
            lowering.suspects += (negation(lowering.is_bound(part)) for part in computed_parts)
            return lowering, result
    return None


def _intern_compared(context: Context, solutions: Solutions, expression: Expression) -> None:
    """Look up at once the IRIs and strings that lowering will compare by id, each of which might cost a scan."""
    pending = [] if solutions.are_few else [expression]
    terms: list[Term] = []
    for call in (each for each in pending if isinstance(each, Call)):
        pending += call.arguments
        leaves = [each for each in call.arguments if isinstance(each, str)]
        if call.function in ("=", "!=", "IN", "SAMETERM") and not all(map(is_constant, leaves)):
            terms += (term for term in leaves if is_constant(term) and value_of(term) is None)
    context.dictionary.intern(terms)


def _bounded(scalar: Scalar) -> Scalar:
    numbers.require(parts(scalar, _MAX_PARTS) <= _MAX_PARTS)
    return scalar


def _with_chance(context: Context, solutions: Solutions, expression: Expression) -> tuple[Solutions, Expression]:
    """Prepare for a volatile expression, which is evaluated anew for each solution, duplicates included."""
    if solutions.plan.weighted:
        solutions = _unweighted(context, solutions)

    def draw(part: Expression) -> Expression:
        nonlocal solutions
        if part != _RAND:
            return Call(part.function, tuple(map(draw, part.arguments))) if isinstance(part, Call) else part
        held, outputs = in_columns(numbers.real(apply("RANDOM"), False, 0.0, 1.0, 2.0**-70), context.columns)
        solutions = context.stored(
            solutions.binding(extend(solutions.plan, outputs), {(name := context.variable()): held})
        )
        return name

    if not solutions.are_few:
        expression = draw(expression)
    if is_volatile(expression) and ROW not in solutions.bindings:
        rows = context.numbered(solutions, row := context.variable())
        solutions = solutions.binding(rows.plan, {ROW: rows.bindings[row]})
    return solutions, expression


def _unweighted(context: Context, solutions: Solutions) -> Solutions:
    """Write out each row as often as its weight says."""
    plan = extend(solutions.plan, {context.columns.fresh(): UNBOUND})  # Arrow has no rows without columns.
    rows = context.session.sort(plan, total_order(plan))
    batches = decoded(rows, lambda some: [some[column].combine_chunks() for column in plan.columns], True, None)
    tables = [pa.table(columns, names=plan.columns) for _, columns in batches]
    shape = Empty(plan.columns)
    return replace(solutions, plan=context.session.keep(pa.concat_tables(tables), shape) if tables else shape)

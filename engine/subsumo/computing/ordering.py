"""ORDER BY: columns that sort as `model.values.order_key` sorts the terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from subsumo.computing.context import Context
from subsumo.computing.evaluation import extended, has_exceptions
from subsumo.computing.lowering import numbers
from subsumo.computing.lowering.calls import Lowering
from subsumo.computing.lowering.operands import ALL, EXACT, NUMBERS, REALS, RESOURCES, STRINGS, Types
from subsumo.computing.solutions import Ids, Solutions
from subsumo.computing.values import NO_LANGUAGE, Quotient, Real, Scaled, String, Unsupported
from subsumo.expressions.interpreter import is_volatile
from subsumo.model.algebra import Expression
from subsumo.model.terms import Term
from subsumo.model.values import order_key
from subsumo.relational import folding
from subsumo.relational.plan import LeftJoin, SortKey, extend, project, total_order
from subsumo.relational.scalars import ColumnType, Scalar, Text, apply, choice
from subsumo.store.literals import TermType

_TIES = 64
_WITH_YEAR = frozenset((TermType.DATE_TIME, TermType.DATE, TermType.YEAR, TermType.YEAR_MONTH))
_TEXTS = STRINGS | {TermType.OTHER}
_SCALED: tuple[Types, ...] = (
    _WITH_YEAR,
    *({type_} for type_ in (TermType.DAY, TermType.MONTH, TermType.MONTH_DAY, TermType.TIME, TermType.BOOLEAN)),
    {TermType.SECONDS},
)
# In their order. Durations in months are left to Python, which gives a month its average length.
_CLASSES: tuple[Types, ...] = ({TermType.BLANK}, {TermType.IRI}, NUMBERS, *_SCALED, _TEXTS)
_SORTABLE = frozenset().union(*_CLASSES)


def ordered(
    context: Context, solutions: Solutions, keys: Sequence[tuple[Expression, bool]], first: int | None = None
) -> Solutions:
    """Give the solutions their order. With `first`, those that cannot be among the first so many may be dropped."""
    solutions, variables = solutions.unordered(), list(solutions.bindings)
    order: list[SortKey] = []
    for expression, descending in keys:
        if order and first and not any(is_volatile(key) for key, _ in keys):
            if leaders := _leaders(context, replace(solutions, order=tuple(order)).only(variables), first):
                return ordered(context, leaders, keys)
            first = None
        if not (isinstance(expression, str) and expression in solutions.bindings):
            solutions = extended(context, solutions, variable := context.variable(), expression)
            expression = variable
        solutions, columns = with_sort_columns(context, solutions, expression)
        solutions = context.shallow(solutions)
        order += [SortKey(column, descending) for column in columns]
    return replace(solutions, order=tuple(order))


def _leaders(context: Context, solutions: Solutions, first: int) -> Solutions | None:
    """Return the first few solutions and those that tie with the last of them, unless those are many.

    Further keys mostly just break ties, and need then be read for these rows only.
    """
    if solutions.are_few or (limit := first + _TIES) > folding.FEW_ROWS:
        return None
    rows = next(context.session.sort(solutions.plan, total_order(solutions.plan, solutions.order), limit))
    keys = list(zip(*(rows[key.column].to_pylist() for key in solutions.order), strict=True))
    end = first + sum(key == keys[first - 1] for key in keys[first:])
    return None if end == limit else context.at_hand(solutions, rows[:end], first)


def with_sort_columns(context: Context, solutions: Solutions, variable: Term) -> tuple[Solutions, list[str]]:
    """Add columns by which the variable's terms sort, with an unbound one first."""
    if variable not in solutions.bindings:
        return solutions, []
    if isinstance(solutions.bindings[variable], Quotient):  # Only small fractions sort as doubles do.
        solutions = context.measured(solutions, [variable]) or solutions
    lowering = Lowering(context, solutions)
    try:
        numbers.require(not solutions.are_few)
        outputs = {context.columns.fresh(type_): key for type_, key in _keys(lowering, variable)}
        numbers.require(not has_exceptions(context, lowering))
    except Unsupported:
        return _ranked(context, context.with_ids(solutions, [variable]), variable)
    plan = project(extend(lowering.annotated(), outputs), (*solutions.plan.columns, *outputs))
    return replace(solutions, plan=plan), list(outputs)


def _keys(lowering: Lowering, variable: Term) -> list[tuple[ColumnType, Scalar]]:
    match held := lowering.solutions.bindings[variable]:
        case Scaled(digits=digits):
            return [(held.parts()["digits"], digits)]
        case Real(value):
            return [(ColumnType.REAL, value)]
        case Quotient():
            return [(ColumnType.REAL, numbers.sort_key(held))]
        case String(text, language) if language == NO_LANGUAGE:
            return [(ColumnType.TEXT, text)]
        case String(text, language):  # Of equal texts, the plain one comes last.
            is_plain = apply("FLAG", apply("=", language, NO_LANGUAGE))
            return [(ColumnType.TEXT, text), (ColumnType.INT, is_plain), (ColumnType.TEXT, language)]
        case Ids():
            return _keys_of_terms(lowering, variable)


def _keys_of_terms(lowering: Lowering, variable: Term) -> list[tuple[ColumnType, Scalar]]:
    """Each class of terms has its own keys, which are NULL for the other classes."""
    types = {cohort.type for cohort in lowering.confine(variable, _SORTABLE, frozenset())}
    classes = [each for each in _CLASSES if types & each]
    keys: list[tuple[ColumnType, Scalar]] = []
    if len(classes) > 1:
        rank: Scalar = 0
        for place, each in enumerate(classes, 1):
            rank = choice(lowering.has(variable, each), place, rank)
        keys.append((ColumnType.INT, rank))
    if types & REALS and types & EXACT:
        # Doubles are sorted against exact numbers by their exact values, and integers have those as doubles too.
        numbers.require(not types & {TermType.DECIMAL, TermType.FLOAT})
        keys.append((ColumnType.REAL, lowering.as_double(variable, ALL)))
    elif types & REALS:
        keys.append((ColumnType.REAL, lowering.field(variable, "approximation")))
    for each in (*([] if types & REALS else [EXACT]), *_SCALED):
        if types & each:
            value = lowering.scaled(variable, each, ALL)
            keys.append((value.parts()["digits"], value.digits))
    if types & (RESOURCES | _TEXTS):
        keys.append((ColumnType.TEXT, choice(lowering.has(variable, RESOURCES | _TEXTS), lowering.label(variable))))
    if types & (_TEXTS - {TermType.STRING}):
        # The bracket makes a datatype sort as its term does.
        datatype = apply("CONCAT", lowering.datatype(variable), Text(">"))
        for key in (datatype, lowering.language(variable)):
            keys.append((ColumnType.TEXT, choice(lowering.has(variable, _TEXTS), key)))
    return keys


def _ranked(context: Context, solutions: Solutions, variable: Term) -> tuple[Solutions, list[str]]:
    """Sort the distinct terms in Python."""
    column, rank = solutions.ids(variable).column, context.columns.fresh()
    keys = sorted((order_key(term), id_) for (id_,), (term,) in context.distinct_rows(solutions.plan, [column]))
    ties = groupby(keys, lambda entry: entry[0])
    table = context.table((column, rank), [(id_, place) for place, (_, tie) in enumerate(ties) for _, id_ in tie])
    return replace(solutions, plan=LeftJoin((solutions.plan, table))), [rank]

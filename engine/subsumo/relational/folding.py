"""Constant folding: a plan over a few written-out rows is replaced by its result, which saves a statement."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, TypeAlias

from subsumo.relational.plan import (
    Compare,
    Condition,
    Distinct,
    Empty,
    HasKind,
    Join,
    LeftJoin,
    Numbered,
    Plan,
    Project,
    Select,
    SemiJoin,
    Slice,
    SortKey,
    Tagged,
    Union,
    Values,
    inputs_of,
)
from subsumo.relational.scalars import UNBOUND, Apply, ColumnType, type_of

# Past this many rows, a statement is faster than Python.
FEW_ROWS = 512

_Row: TypeAlias = tuple[int, ...]

# Ids are never NULL, so two truth values suffice.
_OPERATORS: dict[str, Callable[..., Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "NOT": operator.not_,
    "AND": lambda *truths: all(truths),
    "OR": lambda *truths: any(truths),
    "IF": lambda condition, then, otherwise: then if condition else otherwise,
}


class _NotConstant(Exception):
    pass


def fold(plan: Plan) -> Plan:
    """Return the plan's result as `Values` if it reads no table, stays small and holds only ids; else the plan.

    >>> fold(LeftJoin((Values(("x",), ((5,), (9,))), Values(("x", "y"), ((5, 7),)))))
    Values(columns=('x', 'y'), rows=((5, 7), (9, 0)))
    """
    try:
        return plan if isinstance(plan, Values) else Values(plan.columns, tuple(_rows(plan)))
    except _NotConstant:
        return plan


def _rows(plan: Plan) -> Sequence[_Row]:
    rows = plan.rows if isinstance(plan, Values) else _applied(plan, [_rows(inner) for inner in inputs_of(plan)])
    if len(rows) > FEW_ROWS or any("_" in name and type_of(name) != ColumnType.ID for name in plan.columns):
        raise _NotConstant
    return rows


def _applied(plan: Plan, inputs: Sequence[Sequence[_Row]]) -> Sequence[_Row]:
    match plan:
        case Empty():
            return ()
        case Select(inner, conditions):
            tests = [_function(condition, inner.columns) for condition in conditions]
            return [row for row in inputs[0] if all(test(row) for test in tests)]
        case Project(inner, outputs) if all(isinstance(value, str) for _, value in outputs):
            return list(map(_picker(inner.columns, [str(value) for _, value in outputs]), inputs[0]))
        case Project(inner, outputs):
            functions = [_function(value, inner.columns) for _, value in outputs]
            return [tuple([function(row) for function in functions]) for row in inputs[0]]
        case Distinct(inner, columns):
            return list(dict.fromkeys(map(_picker(inner.columns, columns), inputs[0])))
        case Union(parts):
            pickers = (_picker(part.columns, plan.columns) for part in parts)
            return [pick(row) for pick, rows in zip(pickers, inputs, strict=True) for row in rows]
        case SemiJoin(inner, other, negated):
            shared = [name for name in inner.columns if name in other.columns]
            keys, key = set(map(_picker(other.columns, shared), inputs[1])), _picker(inner.columns, shared)
            return [row for row in inputs[0] if (key(row) in keys) != negated]
        case Join() | LeftJoin():
            return _joined(plan, inputs)
        case Numbered(inner, order):
            return [(*row, place) for place, row in enumerate(in_order(inputs[0], inner.columns, order), 1)]
        case Slice(inner, order, offset, limit, per):
            ordered = in_order(inputs[0], inner.columns, (*map(SortKey, per), *order))
            groups = groupby(ordered, _picker(inner.columns, per))
            return [row for _, group in groups for row in list(group)[offset:][:limit]]
    raise _NotConstant


def in_order(rows: Sequence[_Row], columns: Sequence[str], order: Sequence[SortKey]) -> list[_Row]:
    keys = [(columns.index(key.column), -1 if key.descending else 1) for key in order]
    return sorted(rows, key=lambda row: [sign * row[place] for place, sign in keys])


def _joined(plan: Join | LeftJoin, inputs: Sequence[Sequence[_Row]]) -> list[_Row]:
    columns: list[str] = []
    joined: list[_Row] = [()]
    for number, (part, rows) in enumerate(zip(plan.inputs, inputs, strict=True)):
        shared = [name for name in part.columns if name in columns]
        new = [name for name in part.columns if name not in columns]
        key, rest, probe = _picker(part.columns, shared), _picker(part.columns, new), _picker(columns, shared)
        partners: dict[_Row, list[_Row]] = {}
        for row in rows:
            partners.setdefault(key(row), []).append(rest(row))
        lonely = [(UNBOUND,) * len(new)] if number and isinstance(plan, LeftJoin) else []
        joined = [row + partner for row in joined for partner in partners.get(probe(row), lonely)]
        columns += new
        if len(joined) > FEW_ROWS:
            raise _NotConstant
    return joined


def _picker(columns: Sequence[str], wanted: Sequence[str]) -> Callable[[_Row], _Row]:
    places = [columns.index(name) if name in columns else None for name in wanted]
    if len(places) > 1 and None not in places:
        return operator.itemgetter(*places)
    if len(places) == 1 and (only := places[0]) is not None:
        return operator.itemgetter(slice(only, only + 1))
    return lambda row: tuple([UNBOUND if place is None else row[place] for place in places])


def _function(value: Condition | Tagged, columns: Sequence[str]) -> Callable[[_Row], Any]:
    match value:
        case str():
            return operator.itemgetter(columns.index(value))
        case int():
            return lambda _: value
        case Compare(left, symbol, right):
            return _function(Apply(symbol, (left, right)), columns)
        case HasKind(column, kind, negated):
            place = columns.index(column)
            return lambda row: (row[place] & 3 == kind) != negated
        case Apply(name, arguments) if name in _OPERATORS:
            functions = [_function(argument, columns) for argument in arguments]
            return lambda row: _OPERATORS[name](*[function(row) for function in functions])
    raise _NotConstant

"""Rewritings that move a plan's columns towards its tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from subsumo.relational.plan import (
    Count,
    Distinct,
    Extent,
    Join,
    LeftJoin,
    Numbered,
    Plan,
    Project,
    Select,
    SemiJoin,
    Slice,
    Tagged,
    Union,
    Values,
)
from subsumo.relational.scalars import Apply, Scalar, type_of


def with_fields(plan: Plan, column: str, fields: Mapping[str, str]) -> Plan | None:
    """Add columns, each named with the field of `column`'s term that it holds.

    They are read with the triples, which saves a join if the store keeps the two together. Return None unless the
    column comes unchanged from the objects of an `Extent`.

    >>> with_fields(Extent(5), "o", {"int_0": "int_digits"}).input
    Extent(property=5, object=None, fields=('int_digits',))
    """
    match plan:
        case Extent() if column == "o":
            wider = replace(plan, fields=tuple(sorted({*plan.fields, *fields.values()})))
            return Project(wider, (*zip(plan.columns, plan.columns, strict=True), *fields.items()))
        case Project(inner, outputs) if isinstance(source := dict(outputs)[column], str):
            if found := with_fields(inner, source, fields):
                return Project(found, (*outputs, *zip(fields, fields, strict=True)))
        case Select(inner) | SemiJoin(inner) | Slice(inner) | Numbered(inner) if column in inner.columns:
            if found := with_fields(inner, column, fields):
                return replace(plan, input=found)
        case Distinct(inner, columns) | Count(inner, columns):
            if found := with_fields(inner, column, fields):
                return replace(plan, input=found, columns=(*columns, *fields))
        case Join(inputs) | LeftJoin(inputs):
            holders = [place for place, inner in enumerate(inputs) if column in inner.columns]
            for place in holders if isinstance(plan, Join) else holders[:1]:
                if found := with_fields(inputs[place], column, fields):
                    return replace(plan, inputs=(*inputs[:place], found, *inputs[place + 1 :]))
        case Union(inputs):
            branches = [with_fields(inner, column, fields) if column in inner.columns else inner for inner in inputs]
            if all(branches):
                return Union(tuple(filter(None, branches)))
    return None


def without_restrictions(plan: Plan, partner: Values) -> Plan:
    """Drop from a join the lists of one column's ids that its further join with `partner` makes needless.

    >>> without_restrictions(Join((Extent(5), Values(("s",), ((1,), (9,))))), Values(("s", "x"), ((1, 7), (9, 7))))
    Join(inputs=(Extent(property=5, object=None, fields=()),))
    """

    def is_implied(listed: Plan, others: Sequence[Plan]) -> bool:
        if not (isinstance(listed, Values) and len(listed.columns) == 1 and (column := listed.columns[0]) in shared):
            return False
        place, rows = partner.columns.index(column), set(listed.rows)
        is_read = any(column in other.columns for other in others)
        return is_read and len(rows) == len(listed.rows) and all((row[place],) in rows for row in partner.rows)

    def without(part: Plan) -> Plan:
        match part:
            case Project(inner, outputs) if all(name == value for name, value in outputs):
                return Project(without(inner), outputs)
            case Join(inputs):
                return Join(tuple(each for place, each in enumerate(inputs) if not is_implied(each, inputs[:place])))
        return part

    shared = set(plan.columns).intersection(partner.columns)
    return without(plan)


def merged(plan: Project) -> Project:
    """Combine stacked projections into one, as far as that computes nothing twice."""
    while isinstance(inner := plan.input, Project):
        definitions = dict(inner.outputs)
        uses = Counter(column for _, value in plan.outputs for column in _columns_read(value))
        if not all(isinstance(definitions.get(column), str) or times == 1 for column, times in uses.items()):
            break
        # A computed column is cast to the type that its name tells, so it can only move to a name of that type.
        direct = {value: name for name, value in plan.outputs if isinstance(value, str)}
        computed = [column for column in uses if not isinstance(definitions.get(column, column), str)]
        if any(column not in direct or type_of(column) != type_of(direct[column]) for column in computed):
            break
        plan = Project(inner.input, tuple((name, _substituted(value, definitions)) for name, value in plan.outputs))
    return plan


def _columns_read(value: Scalar | Tagged) -> Iterator[str]:
    if isinstance(value, str | Tagged):
        yield value if isinstance(value, str) else value.column
    for argument in value.arguments if isinstance(value, Apply) else ():
        yield from _columns_read(argument)


def _substituted(value: Any, definitions: Mapping[str, Any]) -> Any:
    if isinstance(value, Apply):
        return Apply(value.operator, tuple(_substituted(argument, definitions) for argument in value.arguments))
    if isinstance(value, Tagged):
        return Tagged(definitions[value.column], value.tag)
    return definitions.get(value, value) if isinstance(value, str) else value

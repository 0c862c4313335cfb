"""Reading an object's value where its triple is read, which saves a join if the store keeps the two together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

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
    Union,
)


def with_fields(plan: Plan, column: str, fields: Mapping[str, str]) -> Plan | None:
    """Add columns, each named with the field of `column`'s term that it holds.

    Return None unless the column comes unchanged from the objects of an `Extent`.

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

"""Plans as indented text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from subsumo.relational.plan import (
    Aggregate,
    Compare,
    Condition,
    Count,
    Distinct,
    Extent,
    HasKind,
    Numbered,
    Plan,
    Project,
    Select,
    SemiJoin,
    Slice,
    SortKey,
    Table,
    Tagged,
    Values,
    inputs_of,
)
from subsumo.relational.pushdown import merged
from subsumo.relational.scalars import Apply, Text


def outline(plan: Plan, name: Callable[[str | int], str] = str) -> Iterator[str]:
    """Yield a line for each operator, above its inputs. `name` words a column, or an id in a triple pattern.

    >>> list(outline(Distinct(Select(Table("edges", ("x", "y")), (Compare("y", "=", 5),)), ("x",))))
    ['Distinct x', '  Select y = 5', '    Table edges']
    """

    def listed(values: Iterable[Condition | Tagged]) -> str:
        return ", ".join(map(text, values))

    def named(outputs: Iterable[tuple[str, Condition | Tagged]]) -> str:
        return ", ".join(name(new) if new == value else f"{name(new)} := {text(value)}" for new, value in outputs)

    def text(value: Condition | Tagged) -> str:
        match value:
            case Compare(left, symbol, right):
                return f"{name(left)} {symbol} {name(right)}"
            case HasKind(column, kind, negated):
                return f"{name(column)} is {'no' if negated else 'a'} {kind.name.lower()}"
            case Apply(symbol, (left, right)) if not symbol[0].isalpha():
                return f"({text(left)} {symbol} {text(right)})"
            case Apply(function, arguments):
                return f"{function}({listed(arguments)})" if arguments else function
            case Tagged(column, tag):
                return f"UNNAMED({name(column)}, {tag})"
            case Text(string):
                return repr(string)
        return name(value) if isinstance(value, str) else str(value)

    plan = merged(plan) if isinstance(plan, Project) else plan
    match plan:
        case Table(table, size=size):
            detail = table if size is None else f"{table}, {size:,} rows"
        case Extent(property_, object_, fields):
            detail = f"s {name(property_)} {name(object_ or 'o')}" + (f", with {listed(fields)}" if fields else "")
        case Values(columns, rows):
            detail = f"{listed(columns)}: {len(rows)} rows"
        case Select(_, conditions):
            detail = listed(conditions)
        case SemiJoin(negated=True):
            detail = "negated"
        case Project(inner, outputs):
            if not (detail := named((new, value) for new, value in outputs if new != value)):
                yield from outline(inner, name)  # It only drops columns.
                return
        case Distinct(_, columns) | Count(_, columns):
            detail = listed(columns)
        case Aggregate(_, keys, functions):
            detail = named((*zip(keys, keys, strict=True), *functions))
        case Numbered(_, order, column):
            detail = f"{name(column)} by {sort_keys(order, name)}"
        case Slice(_, order, offset, limit, per):
            bounds = f"{offset} to {'the end' if limit is None else offset + limit}"
            detail = f"{bounds} by {sort_keys(order, name)}" + (f" for each {listed(per)}" if per else "")
        case _:
            detail = ""
    yield f"{type(plan).__name__} {detail}".rstrip()
    yield from (f"  {line}" for inner in inputs_of(plan) for line in outline(inner, name))


def sort_keys(order: Iterable[SortKey], name: Callable[[str | int], str]) -> str:
    return ", ".join(name(key.column) + " descending" * key.descending for key in order)

"""EXISTS for many solutions at once: the pattern is rewritten to start from a table of them."""

from __future__ import annotations

from dataclasses import replace

from subsumo.answering.pushdown import runs_in_store
from subsumo.model.algebra import (
    Extend,
    Filter,
    GraphPattern,
    Join,
    LeftJoin,
    Minus,
    Repetition,
    Union,
    Values,
)


def correlate(pattern: GraphPattern, outer: Values) -> GraphPattern:
    """The pattern as if it were evaluated once for each row of `outer`, with that row's bindings in force.

    One column of `outer` must identify the row, so that the parts of a join agree on which row they serve.
    """

    def if_needed(part: GraphPattern) -> GraphPattern:
        return part if runs_in_store(part) or isinstance(part, Repetition | Values) else correlate(part, outer)

    match pattern:
        case Join(parts):
            inner = tuple(map(if_needed, parts))
            return Join((outer, *inner) if inner == parts else inner)
        case Union(parts):
            return Union(tuple(correlate(part, outer) for part in parts))
        case LeftJoin(left, right, condition):
            return LeftJoin(correlate(left, outer), if_needed(right), condition)
        case Minus(left, right):
            return Minus(correlate(left, outer), right)
        case Filter(inner_pattern) | Extend(inner_pattern):
            return replace(pattern, pattern=correlate(inner_pattern, outer))
    return Join((outer, pattern))

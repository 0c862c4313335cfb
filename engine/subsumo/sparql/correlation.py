"""EXISTS for many solutions at once: the pattern is rewritten to start from a table of them.

The outer solution's bindings hold everywhere in the pattern (section 18.6 of the recommendation). A subquery sees
those of the variables that it selects; its other variables are its own (section 18.2.1).
"""

from __future__ import annotations

from dataclasses import replace

from subsumo.model.algebra import (
    Call,
    Distinct,
    Extend,
    Filter,
    GraphPattern,
    Group,
    Join,
    LeftJoin,
    Minus,
    OrderBy,
    Project,
    Repetition,
    Slice,
    Union,
    Values,
    in_scope,
)
from subsumo.model.terms import Term, is_constant
from subsumo.sparql.paths import allows_no_step
from subsumo.sparql.pushdown import joins_plainly, shared_variables


def correlate(pattern: GraphPattern, outer: Values) -> GraphPattern:
    """The pattern as if it were evaluated once for each row of `outer`, with that row's bindings in force.

    The first column of `outer` must identify the row, so that the parts of a join agree on which row they serve.
    """
    row = outer.variables[0]

    def if_needed(part: GraphPattern) -> GraphPattern:
        """Correlate a part, unless it merely lists matches: another part of the join brings the bindings."""
        return part if _only_lists(part, outer) else correlate(part, outer)

    match pattern:
        case Repetition() if allows_no_step(pattern):
            return Distinct(Union((Join((outer, pattern)), _staying(pattern, outer))))
        case _ if _only_lists(pattern, outer):
            return Join((outer, pattern))
        case Join(parts):
            inner = tuple(map(if_needed, parts))
            return Join((outer, *inner) if inner == parts else inner)
        case Union(parts):
            return Union(tuple(correlate(part, outer) for part in parts))
        case LeftJoin(left, right, condition):
            return LeftJoin(correlate(left, outer), if_needed(right), condition)
        case Minus(left, right, overlap):
            left = correlate(left, outer)
            own = tuple(sorted(shared_variables((left, right)))) if overlap is None else overlap
            return Minus(left, if_needed(right), own)
        case Filter(below) | Extend(below) | OrderBy(below) | Distinct(below):
            return replace(pattern, pattern=correlate(below, outer))
        case Slice(below, per=per):
            return replace(pattern, pattern=correlate(below, outer), per=(*per, row))
        case Project(below, selected):
            return Join((outer, Project(correlate(below, _only(outer, selected)), (row, *selected))))
        case Group(below, keys) if keys:
            return Join((outer, replace(pattern, pattern=correlate(below, _only(outer, keys)), keys=(row, *keys))))
    return Join((outer, pattern))


def _only_lists(pattern: GraphPattern, outer: Values) -> bool:
    """Whether joining the bindings afterwards gives the same as having them in force."""
    if isinstance(pattern, Repetition):
        return not allows_no_step(pattern)
    return joins_plainly(pattern, outer.variables)


def _only(outer: Values, variables: tuple[Term, ...]) -> Values:
    kept = [index for index, variable in enumerate(outer.variables) if index == 0 or variable in variables]
    return Values(tuple(outer.variables[i] for i in kept), tuple(tuple(row[i] for i in kept) for row in outer.rows))


def _staying(path: Repetition, outer: Values) -> GraphPattern:
    """The path of no steps from a term that is bound outside. Like a constant, it need not be in the data."""
    ends = (path.subject, path.object)
    staying: GraphPattern = outer
    for end in in_scope(path):
        staying = Extend(staying, end, Call("COALESCE", (*filter(is_constant, ends), *ends)))
    return Filter(staying, Call("SAMETERM", ends))

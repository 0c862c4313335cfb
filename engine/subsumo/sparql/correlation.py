"""EXISTS for many solutions at once: the pattern is rewritten to start from a table of them.

The outer solution's bindings hold everywhere in the pattern (section 18.6 of the recommendation). A subquery sees
those of the variables that it selects; its other variables are its own (section 18.2.1).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from subsumo.computing.solutions import Solutions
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
from subsumo.sparql.shapes import allows_no_step, joins_plainly, shared_variables


@dataclass(frozen=True)
class Outer(Values):
    """Compiled solutions, standing in a pattern. Its `rows` are not written out."""

    solutions: Solutions = field(compare=False)


def correlate(pattern: GraphPattern, outer: Outer) -> GraphPattern:
    """The pattern as if it were evaluated once for each row of `outer`, with that row's bindings in force.

    The first column of `outer` must identify the row, so that the parts of a join agree on which row they serve.
    """
    row = outer.variables[0]

    def if_needed(part: GraphPattern) -> GraphPattern:
        """Correlate a part, unless it merely lists matches: another part of the join brings the bindings."""
        return part if only_lists(part, outer.variables) else correlate(part, outer)

    match pattern:
        case Repetition() if allows_no_step(pattern):
            return Distinct(Union((Join((outer, pattern)), _staying(pattern, outer))))
        case _ if only_lists(pattern, outer.variables):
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


def only_lists(pattern: GraphPattern, outer: Collection[Term]) -> bool:
    """Whether joining the bindings afterwards gives the same as having them in force."""
    if isinstance(pattern, Repetition):
        return not allows_no_step(pattern)
    return joins_plainly(pattern, outer)


def _only(outer: Outer, variables: tuple[Term, ...]) -> Outer:
    kept = (outer.variables[0], *(variable for variable in outer.variables[1:] if variable in variables))
    return Outer(kept, (), outer.solutions.only(kept))


def _staying(path: Repetition, outer: Outer) -> GraphPattern:
    """The path of no steps from a term that is bound outside. Like a constant, it need not be in the data."""
    ends = (path.subject, path.object)
    staying: GraphPattern = outer
    for end in in_scope(path):
        staying = Extend(staying, end, Call("COALESCE", (*filter(is_constant, ends), *ends)))
    return Filter(staying, Call("SAMETERM", ends))

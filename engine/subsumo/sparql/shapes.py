"""Which patterns are plain joins and unions of triple patterns, and in what order to evaluate the parts of a join."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from subsumo.model.algebra import (
    BGP,
    Distinct,
    GraphPattern,
    Join,
    Project,
    QuadPattern,
    Repetition,
    Union,
    Values,
    always_bound,
    in_scope,
)
from subsumo.model.terms import Term, is_constant


def shared_variables(parts: Sequence[GraphPattern]) -> set[Term]:
    occurrences = Counter(variable for part in parts for variable in in_scope(part))
    return {variable for variable, times in occurrences.items() if times > 1}


def is_positive(pattern: GraphPattern) -> bool:
    """Whether it only matches, joins, unites and projects, and its joins meet no unbound variable."""
    match pattern:
        case BGP() | QuadPattern():
            return True
        case Union(parts):
            return all(map(is_positive, parts))
        case Join(parts):
            shared = shared_variables(parts)
            return all(joins_plainly(part, shared) for part in parts)
        case Project(inner) | Distinct(inner):
            return is_positive(inner)
    return False


def joins_plainly(part: GraphPattern, shared: Collection[Term]) -> bool:
    """Whether the part is positive and always binds its shared variables, as an equi-join needs."""
    return is_positive(part) and always_bound(part).issuperset(v for v in in_scope(part) if v in shared)


def allows_no_step(path: GraphPattern) -> bool:
    """Whether the path leads from any given term to itself."""
    if isinstance(path, Repetition):
        return path.modifier != "+" or allows_no_step(path.step)
    return isinstance(path, Union) and any(map(allows_no_step, path.parts))


def join_order(parts: Sequence[GraphPattern]) -> list[GraphPattern]:
    """The parts of a join, with the positive ones merged where connected, in a good order to evaluate."""
    shared = shared_variables(parts)
    stored: list[tuple[set[Term], list[GraphPattern]]] = []
    remaining: list[GraphPattern] = []
    for part in parts:
        if not joins_plainly(part, shared):
            remaining.append(part)
            continue
        for piece in [BGP((triple,)) for triple in part.triples] if isinstance(part, BGP) else [part]:
            variables = set(in_scope(piece))
            linked = [group for group in stored if group[0] & variables]
            stored = [group for group in stored if not group[0] & variables]
            pieces = [*(other for _, others in linked for other in others), piece]
            stored.append((variables.union(*(names for names, _ in linked)), pieces))
    remaining = [*(Join(tuple(pieces)) for _, pieces in stored), *remaining]

    ordered: list[GraphPattern] = []
    seen: set[Term] = set()
    while remaining:
        best = max(
            range(len(remaining)),
            key=lambda i: (not seen.isdisjoint(in_scope(remaining[i])), _narrows(remaining[i])),
        )
        ordered.append(remaining.pop(best))
        seen.update(in_scope(ordered[-1]))
    return ordered


def _narrows(part: GraphPattern) -> int:
    """A guess at how few solutions the part has on its own: more is fewer."""
    if isinstance(part, Repetition):
        return 1 if is_constant(part.subject) or is_constant(part.object) else -1
    return 2 if isinstance(part, Values) else 0

"""Joining solutions in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from subsumo.model.algebra import BGP, GraphPattern, Join, Repetition, Values, in_scope
from subsumo.model.terms import Term, is_constant
from subsumo.monitor import checkpoint
from subsumo.sparql.expressions import Solution
from subsumo.sparql.pushdown import joins_plainly, shared_variables

Item = TypeVar("Item")

_FIRST_BATCH = 1 << 11
_LARGEST_BATCH = 1 << 17


def growing_batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    """Cut items into batches: small ones first, so that LIMIT ends early, then large ones to save store calls."""
    remaining, size = iter(items), _FIRST_BATCH
    while batch := list(islice(remaining, size)):
        checkpoint()
        yield batch
        size = min(size * 8, _LARGEST_BATCH)


class SolutionIndex:
    """Finds the solutions that are compatible with a given one. Any variable may be unbound on either side."""

    def __init__(self, solutions: Iterable[Solution], shared: Sequence[Term]) -> None:
        self._solutions = list(solutions)
        self._keys = [v for v in shared if all(v in solution for solution in self._solutions)]
        self._others = [variable for variable in shared if variable not in self._keys]
        self._tables: dict[tuple[Term, ...], dict[tuple[Term, ...], list[Solution]]] = {}

    def compatible(self, probe: Solution) -> Sequence[Solution]:
        checkpoint()
        keys = tuple([variable for variable in self._keys if variable in probe])
        if keys not in self._tables:
            table = self._tables[keys] = {}
            for solution in self._solutions:
                table.setdefault(tuple([solution[variable] for variable in keys]), []).append(solution)
        found = self._tables[keys].get(tuple([probe[variable] for variable in keys]), ())
        if rest := [(variable, probe[variable]) for variable in self._others if variable in probe]:
            return [s for s in found if all(s.get(variable, term) == term for variable, term in rest)]
        return found


def join_order(parts: Sequence[GraphPattern]) -> list[GraphPattern]:
    """The parts of a join, with those for the store merged where connected, in a good order to evaluate."""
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

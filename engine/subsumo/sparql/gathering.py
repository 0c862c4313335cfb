"""Bringing together the triple patterns of a join, so that one unnamed individual can match them all.

`?x :p ?y OPTIONAL { ?x :name ?n } ?y a :B` is a join of two patterns that share ?y. Moving the last triple pattern
before the OPTIONAL changes nothing among named individuals, and leaves ?y in a single basic graph pattern.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, permutations, product
from math import prod

from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    STEP_END,
    STEP_START,
    Extend,
    Filter,
    GraphPattern,
    Join,
    LeftJoin,
    Minus,
    Repetition,
    Union,
    always_bound,
    exposed,
    in_scope,
    mentioned,
)
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_blank
from subsumo.ql.tree_witnesses import unnamed_candidates
from subsumo.sparql.shapes import allows_no_step
from subsumo.syntax.sparql.triples import join, union

# Distributing a join over unions multiplies them, and each copy is planned and run apart.
MAX_COPIES = 256


def may_be_unnamed(pattern: GraphPattern, free: set[Term], tbox: TBox) -> set[Term]:
    """Return the `free` variables that the pattern does not hold to named individuals. It errs towards more."""
    if not tbox.existentials:
        return set()
    match pattern:
        case BGP(triples):
            return free.difference(in_scope(pattern)) | unnamed_candidates(triples, free, tbox)
        case Repetition(subject, step, object_):
            if allows_no_step(pattern) and {subject, object_} <= free:
                return free
            ends = may_be_unnamed(step, set(filter(is_blank, exposed(step))), tbox)
            return free - {end for end, inner in ((subject, STEP_START), (object_, STEP_END)) if inner not in ends}
        case Union(parts):
            return set().union(*(may_be_unnamed(part, free, tbox) for part in parts))
        case Join(parts):
            return free.intersection(*(may_be_unnamed(part, free, tbox) for part in parts))
        case LeftJoin(left):
            return may_be_unnamed(left, free, tbox)
        case Minus() | Filter() | Extend():
            return may_be_unnamed(algebra.children(pattern)[0], free - _touched(pattern), tbox)
    return free.difference(in_scope(pattern))


def disjuncts(pattern: GraphPattern, limit: int) -> list[list[GraphPattern]] | None:
    """The pattern as a union of joins of basic graph patterns and paths. None if it is more, or past the limit."""
    if isinstance(pattern, BGP | Repetition):
        return [[pattern]]
    if not isinstance(pattern, Join | Union):
        return None
    found = [each for part in pattern.parts if (each := disjuncts(part, limit)) is not None]
    if len(found) < len(pattern.parts) or (sum if isinstance(pattern, Union) else prod)(map(len, found)) > limit:
        return None
    return list(chain(*found)) if isinstance(pattern, Union) else [list(chain(*each)) for each in product(*found)]


class Gatherer:
    """Serves one query. A moved pattern's triples always follow those of the pattern that takes it in."""

    def __init__(self, tbox: TBox) -> None:
        self._tbox = tbox
        self._copies = 0

    def gather(self, parts: Sequence[GraphPattern], free: set[Term]) -> list[GraphPattern]:
        """An equivalent join with one basic graph pattern at most, and as few shared `free` variables as can be."""
        merged = join(sorted(_flat(parts), key=lambda part: not isinstance(part, BGP)))
        parts = _flat([merged])
        open_ = may_be_unnamed(merged, free, self._tbox) if len(parts) > 1 else set()
        for (i, guest), (j, host) in permutations(enumerate(parts), 2) if open_ else ():
            if not isinstance(host, BGP | Repetition) and open_.intersection(in_scope(guest), in_scope(host)):
                branches = disjuncts(guest, MAX_COPIES)
                if branches and (joined := self._taking(host, branches, set(in_scope(guest)))):
                    return self.gather([joined if k == j else part for k, part in enumerate(parts) if k != i], free)
        return parts

    def _taking(self, host: GraphPattern, guest: list[list[GraphPattern]], variables: set[Term]) -> GraphPattern | None:
        """The host with the guest's disjuncts joined in at its leaves, or None if that would change its meaning."""
        match host:
            case BGP((_, *_)) | Repetition():
                self._copies += len(guest)
                return union([join([host, *parts]) for parts in guest]) if self._copies <= MAX_COPIES else None
            case Union(parts):
                branches = [taken for part in parts if (taken := self._taking(part, guest, variables))]
                return Union(tuple(branches)) if len(branches) == len(parts) else None
            case Join(parts):
                for index in sorted(range(len(parts)), key=lambda i: variables.isdisjoint(in_scope(parts[i]))):
                    if taken := self._taking(parts[index], guest, variables):
                        return Join((*parts[:index], taken, *parts[index + 1 :]))
            case LeftJoin() | Minus() | Filter() | Extend():
                below = algebra.children(host)[0]
                is_stable = not any(map(is_volatile, algebra.expressions(host)))
                sees_no_change = _touched(host) & variables <= always_bound(below)
                if is_stable and sees_no_change and (taken := self._taking(below, guest, variables)):
                    return (
                        replace(host, left=taken)
                        if isinstance(host, LeftJoin | Minus)
                        else replace(host, pattern=taken)
                    )
        return None


def _flat(parts: Sequence[GraphPattern]) -> list[GraphPattern]:
    return [inner for part in parts for inner in (_flat(part.parts) if isinstance(part, Join) else [part])]


def _touched(pattern: LeftJoin | Minus | Filter | Extend) -> set[Term]:
    """The variables that the operator uses besides those of its first operand."""
    own = {pattern.variable} if isinstance(pattern, Extend) else set()
    return own.union(*map(exposed, algebra.children(pattern)[1:]), *map(mentioned, algebra.expressions(pattern)))

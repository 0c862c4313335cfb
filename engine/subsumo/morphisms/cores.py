"""Cores: the smallest part of a graph or query onto which all of it maps. RDF calls such a graph lean."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from subsumo.model.errors import LimitError, TimeLimitError
from subsumo.model.terms import Term, Triple, is_constant, substitute, unknowns
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import TripleIndex, components, find_homomorphism, possible_images

# What `near_core` may spend: candidate images in all, and the solver's conflicts in each search.
_QUICK_IMAGES = 100_000
_QUICK_CONFLICTS = 200
_LOOK_UP = 10  # costs as much as this many images


@dataclass(frozen=True)
class Reduced:
    triples: list[Triple]
    complete: bool  # False if a limit ended the search: the triples are still equivalent, but perhaps not the fewest


def core(triples: Iterable[Triple], fixed: Collection[Term] = ()) -> Reduced:
    """An equivalent subset in which no triple maps onto the others. The `fixed` unknowns map to themselves.

    >>> core([("?x", "<p>", "?y"), ("?x", "<p>", "<a>")], fixed=["?x"]).triples
    [('?x', '<p>', '<a>')]
    """
    retraction = _Retraction(TripleIndex(triples), fixed)
    try:
        retraction.run()
    except TimeLimitError:
        retraction.complete = False
    return Reduced(list(retraction.graph), retraction.complete)


def near_core(triples: Sequence[Triple], fixed: Collection[Term] = ()) -> list[Triple]:
    """The core, or as small an equivalent subset as a short search finds, in the given order.

    The effort is counted and not timed, so the result is the same on every machine. The time limit is an error here.

    >>> near_core([("?x", "<p>", "?a"), ("?a", "<p>", "?b"), ("?x", "<p>", "?c"), ("?c", "<p>", "?d")], fixed=["?x"])
    [('?x', '<p>', '?a'), ('?a', '<p>', '?b')]
    """
    graph = _MeteredIndex(triples)
    with suppress(_OutOfEffort):
        _Retraction(graph, fixed, _QUICK_CONFLICTS).run()
    return [triple for triple in dict.fromkeys(triples) if triple in graph]


class _OutOfEffort(Exception):
    pass


class _MeteredIndex(TripleIndex):
    """Ends the search once it has read too much. Dropping dominated unknowns needs no search, and is free."""

    _spent = 0

    def matching(self, allowed: Sequence[Collection[Term] | None]) -> list[Triple]:
        found = super().matching(allowed)
        self._spent += _LOOK_UP + len(found)
        if self._spent > _QUICK_IMAGES:
            raise _OutOfEffort
        return found


class _Retraction:
    """Shrinks `graph` step by step. After each step it is equivalent to what it was."""

    def __init__(self, graph: TripleIndex, fixed: Collection[Term], conflicts: int | None = None) -> None:
        self.graph = graph
        self._conflicts = conflicts
        self.complete = True
        self._fixed = {term: term for term in fixed}

    def run(self) -> None:
        self.fold(unknowns(self.graph))
        # A block is a set of triples joined by unknowns that may move. Each can be mapped on its own.
        blocks = components(self.graph, self._fixed)
        while blocks:
            block = [triple for triple in blocks.pop() if triple in self.graph]
            if movable := [term for term in unknowns(block) if term not in self._fixed]:
                parts = components(block, self._fixed)
                if len(parts) == 1:
                    self._shrink(block, movable)
                blocks += parts

    def fold(self, candidates: Iterable[Term]) -> None:
        """Drop each unknown that is dominated: another term stands in all the places where it does."""
        pending = dict.fromkeys(sorted(candidates, key=self.graph.degree, reverse=True))
        later: dict[Term, None] = {}
        while pending:
            checkpoint()
            unknown, _ = pending.popitem()
            around = self.graph.around(unknown)
            if around and unknown not in self._fixed and self._is_dominated(unknown, around):
                for triple in around:
                    self.graph.remove(triple)
                # Neighbours go to the back of the queue, so that a hub is not examined after every leaf.
                waiting = [
                    term for triple in around for term in triple if not is_constant(term) and term not in pending
                ]
                later.update(dict.fromkeys(waiting))
            if not pending:
                pending, later = later, {}

    def _is_dominated(self, unknown: Term, around: list[Triple]) -> bool:
        def rivals(triple: Triple) -> Collection[Triple]:
            others = (self.graph.having(place, term) for place, term in enumerate(triple) if term != unknown)
            return min(others, key=len, default=self.graph)

        rarest = min(around, key=lambda triple: len(rivals(triple)))
        place = rarest.index(unknown)
        for rival in rivals(rarest):
            if rival[place] != unknown:
                mapping = {unknown: rival[place]}
                if substitute(rarest, mapping) == rival and all(substitute(t, mapping) in self.graph for t in around):
                    return True
        return False

    def _shrink(self, block: list[Triple], movable: list[Term]) -> None:
        """Remove an unknown of the block, or fix one."""
        images = possible_images(block, self.graph, self._fixed)
        if rigid := [unknown for unknown in movable if len(images[unknown]) == 1]:
            self._fixed.update(zip(rigid, rigid, strict=True))
            return
        unknown = min(movable, key=lambda term: len(images[term]))
        around = self.graph.around(unknown)
        for triple in around:
            self.graph.remove(triple)
        fixed = {term: term for term in unknowns(block) if term in self._fixed}
        mapping = None
        try:
            mapping = find_homomorphism(block, self.graph, fixed, bounded=True, conflicts=self._conflicts)
        except TimeLimitError:
            raise
        except LimitError:
            self.complete = False
        finally:
            for triple in around if mapping is None else ():
                self.graph.add(triple)
        if mapping is None:
            # It is in every core, so the retraction onto a core fixes it. That helps all later searches.
            self._fixed[unknown] = unknown
            return
        image = {substitute(triple, mapping) for triple in block}
        for triple in block:
            if triple not in image and triple in self.graph:
                self.graph.remove(triple)
        self.fold(movable)

"""Choosing a union of descriptions."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from subsumo.learning.coverage import Coverage, Examples, together
from subsumo.learning.descriptions import ANYTHING, Description, can_single_out, generalizations, size
from subsumo.learning.objectives import Objective
from subsumo.learning.refinement import Refiner
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint

_GROUP_SIZES = (1, 2, 2, 3, 3, 5) * 3  # of the random groups in one round
_STARTS = 12
_BRANCH_SIZE = 1.0  # of the keyword UNION
_LISTING_SIZE = 1e6  # A branch that only names one positive in other words is a last resort.


class _Branch(NamedTuple):
    covered: Examples
    size: float
    description: Description


class Search:
    """Each round describes groups of the positives that are still missed, and then looks for a cheaper union.

    `best` is the cheapest union at any moment, so the time limit may end the search anywhere.
    """

    def __init__(self, objective: Objective, generator: random.Random) -> None:
        self.is_cut_short = False
        self.objective = objective
        self._generator = generator
        self._singletons: set[Term] = set()
        self._best: list[_Branch] = []
        self._pool: dict[Examples, _Branch] = {}  # the smallest description found for each set of examples

    @property
    def best(self) -> list[Description]:
        widest_first = sorted(self._best, key=lambda branch: -(branch.covered & self.objective.positives).bit_count())
        return [branch.description for branch in widest_first]

    def can_gain_from(self, depth: int) -> bool:
        """Whether a faultless description of that depth would be cheaper than the best union."""
        return self.objective.cost(self.objective.positives, depth) < self._cost(self._best)

    def run(self, coverage: Coverage) -> None:
        refiner, missed = Refiner(coverage, self.objective), self.objective.positives
        if self.objective.wanted > 2:
            self._singletons = coverage.graph.singleton_classes()
        tried = set()
        while missed and missed not in tried:
            tried.add(missed)
            for group in self._groups(missed):
                for description in refiner.subsumers(group, missed):
                    self._offer(description, coverage)
            self._combine(coverage)
            # A wide branch would hide the positives for which narrower ones are still to be found.
            clean = [branch.covered for branch in self._best if not self.objective.strays(branch.covered)]
            missed = self.objective.positives & ~together([branch.covered for branch in self._best])
            if not missed or missed in tried:
                missed = self.objective.positives & ~together(clean)
        self.is_cut_short |= refiner.finder.is_cut_short

    def _groups(self, missed: Examples) -> list[Examples]:
        members = [1 << number for number in range(missed.bit_length()) if missed >> number & 1]
        drawn = [sum(self._generator.sample(members, min(count, len(members)))) for count in _GROUP_SIZES]
        return list(dict.fromkeys([missed, *drawn]))

    def _offer(self, description: Description, coverage: Coverage) -> None:
        """Add a description to the pool, and with it each that lacks one part."""
        for each in (description, *generalizations(description)):
            branch = _Branch(coverage(each), size(each), each)
            if each == ANYTHING:
                continue
            hits = (branch.covered & self.objective.positives).bit_count()
            if hits == 1 < self.objective.wanted and can_single_out(each, self._singletons):
                branch = branch._replace(size=branch.size + _LISTING_SIZE)
            if branch.covered not in self._pool or branch.size < self._pool[branch.covered].size:
                self._pool[branch.covered] = branch
                self._keep([branch])

    def _combine(self, coverage: Coverage) -> None:
        def purity(branch: _Branch) -> float:
            hits = (branch.covered & self.objective.positives).bit_count()
            return hits / (hits + self.objective.strays(branch.covered) + 2)

        purest = sorted(self._pool.values(), key=purity, reverse=True)[:_STARTS]
        self._descend(self._best, *([start] for start in purest))
        before = None
        while before != self._best:
            before = self._best
            for branch in before:
                self._offer(branch.description, coverage)
            self._descend(self._best)

    def _descend(self, *starts: list[_Branch]) -> None:
        """From each union, add, drop or replace one branch at a time, while that lowers the cost."""
        passed: set[frozenset[_Branch]] = set()  # most descents soon meet an earlier one
        for union in starts:
            while (key := frozenset(union)) not in passed:
                passed.add(key)
                cheapest = min(self._moves(union), key=self._cost, default=union)
                if self._cost(cheapest) < self._cost(union):
                    self._keep(union := cheapest)

    def _moves(self, union: list[_Branch]) -> Iterator[list[_Branch]]:
        for kept in (union, *(union[:at] + union[at + 1 :] for at in range(len(union)))) if self._pool else ():
            checkpoint()
            yield kept
            if added := self._best_addition(kept, self._cost(union)):
                yield [*kept, added]

    def _best_addition(self, kept: list[_Branch], most: float) -> _Branch | None:
        """Return the branch that gives the cheapest union with these, if that costs less than `most`."""
        objective, best = self.objective, None
        covered, length = together([each.covered for each in kept]), sum(each.size + _BRANCH_SIZE for each in kept)
        missed, strays, price = objective.positives & ~covered, objective.strays(covered), objective.price
        hits = objective.wanted - missed.bit_count()
        # Most branches bring too few positives to pay for their size, even if they bring no others.
        at_best = cache(lambda more: objective.loss(hits + more, strays) + price * length)
        for branch in self._pool.values():
            if (
                at_best((branch.covered & missed).bit_count()) + price * branch.size < most
                and (cost := objective.cost(covered | branch.covered, length + branch.size)) < most
            ):
                most, best = cost, branch
        return best

    def _keep(self, union: list[_Branch]) -> None:
        if self._cost(union) < self._cost(self._best):
            self._best = union

    def _cost(self, union: list[_Branch]) -> float:
        length = sum(branch.size + _BRANCH_SIZE for branch in union) - _BRANCH_SIZE
        return self.objective.cost(together([branch.covered for branch in union]), length) if union else math.inf

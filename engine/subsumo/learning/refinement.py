"""The part of a group's common subsumer that tells the positives from the rest.

The least common subsumer grows exponentially with the group and the depth, and nearly all of it would be pruned. So
it is never built whole: a description gains one path at a time, and a path is part of the subsumer exactly if the
description still covers the group with it. The choice among those paths is by the information gain of Quinlan,
"Learning Logical Definitions from Relations".
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from subsumo.learning.coverage import Coverage, Examples
from subsumo.learning.descriptions import ANYTHING, Description, Place, conjoin, size
from subsumo.learning.objectives import Objective
from subsumo.learning.paths import PathFinder, Paths
from subsumo.monitor import checkpoint

_MOST_PATHS = 8  # in one description
_LOOKAHEAD = 8  # paths tried that gain nothing by themselves


class Refiner:
    def __init__(self, coverage: Coverage, objective: Objective) -> None:
        self.finder = PathFinder(coverage, objective.positives)
        self._coverage = coverage
        self._objective = objective
        self._from_root = self.finder.paths(coverage.start)
        self._from_others: dict[Description, list[tuple[Place, Paths]]] = {}

    def subsumers(self, group: Examples, wanted: Examples) -> Iterator[Description]:
        """Yield ever more specific descriptions of the whole group, which keep as many of the `wanted` as they can."""
        objective, description = self._objective, ANYTHING
        shared = self._from_root._replace(
            plain=[path for path in self._from_root.plain if path.covered & group == group]
        )
        _, cheapest = shared.best(group, objective.positives, lambda *path: -objective.cost(*path), -math.inf)
        if cheapest:
            yield cheapest.description
        for _ in range(_MOST_PATHS):
            if not self._can_improve(description, wanted):
                return
            gain, refined = self._best(description, [((), shared), *self._inner_paths(description)], group, wanted)
            if not gain:
                gain, refined = self._look_ahead(description, shared, group, wanted)
            if not gain:
                return
            yield refined
            if not self._pays(description, refined):
                return
            description = refined

    def _pays(self, description: Description, refined: Description) -> bool:
        """Whether the step shuts out enough others for its size. Steps that do not are mostly fitting wrong labels."""
        objective = self._objective
        before, after = (
            objective.cost(self._coverage(each) | objective.positives, size(each)) for each in (description, refined)
        )
        return after < before

    def _can_improve(self, description: Description, wanted: Examples) -> bool:
        """Whether it matches others, and a longer one could cost less than to miss the positives that it brings."""
        objective, covered = self._objective, self._coverage(description)
        without = objective.cost(objective.positives & ~(covered & wanted), 0)
        return objective.strays(covered) > 0 and objective.cost(objective.positives, size(description)) < without

    def _look_ahead(
        self, description: Description, shared: Paths, group: Examples, wanted: Examples
    ) -> tuple[float, Description]:
        """Try two paths that branch below the root. Others may have both, but not through one node."""
        openings = [path for path in shared.plain if len(path.roles) > 1 and path.end != ANYTHING]
        for ladder in shared.ladders:
            openings += map(ladder.path, ladder.covering(group)[:_LOOKAHEAD] if len(ladder.roles) > 1 else ())
        best = 0.0, description
        for path in sorted(openings, key=lambda path: path.size)[:_LOOKAHEAD]:
            opening, covered = path.description, self._coverage(description)
            gain, branched = self._best(opening, self._inner_paths(opening), group, wanted, covered)
            if gain > best[0]:
                best = gain, conjoin(description, (), branched)
        return best

    def _best(
        self,
        description: Description,
        choices: list[tuple[Place, Paths]],
        group: Examples,
        wanted: Examples,
        among: Examples = -1,
    ) -> tuple[float, Description]:
        strays, before = self._objective.strays, self._coverage(description) & among

        if before & group != group:
            return 0.0, description
        wanted &= before
        known = math.log(wanted.bit_count() / (wanted.bit_count() + strays(before)))

        def gain(covered: Examples, length: float) -> float:
            hits = (covered & wanted).bit_count()
            return hits * (math.log(hits / (hits + strays(covered & before))) - known) / (length + 3)

        best, chosen = 0.0, None
        for place, paths in choices:
            checkpoint()
            best, path = paths.best(group, wanted, gain, best)
            chosen = (place, path) if path else chosen
        return best, conjoin(description, chosen[0], chosen[1].description) if chosen else description

    def _inner_paths(self, description: Description) -> list[tuple[Place, Paths]]:
        if description not in self._from_others:
            self._from_others[description] = [
                (place, self.finder.paths(reach, len(place), role))
                for place, role, reach in self._coverage.variables(description)
            ]
        return self._from_others[description]

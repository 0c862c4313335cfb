"""What a query costs: its faults on the examples, and a price for its size that keeps it from fitting wrong labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from subsumo.learning.coverage import Examples

_ERRORS_PER_PATTERN = 0.1  # times the root of the number of examples, as chance fits grow so
_BITS_PER_PATTERN = 1.0  # likewise
_MISS = 3  # a missed positive costs so many times the bits that name any resource


@dataclass(frozen=True)
class Objective:
    """The `others` are what the query should not match, in strata. Each member stands for so many resources."""

    positives: Examples
    others: Sequence[tuple[Examples, float]]

    @cached_property
    def wanted(self) -> int:
        return self.positives.bit_count()

    @cached_property
    def unwanted(self) -> float:
        return self.strays(-1)

    def strays(self, covered: Examples) -> float:
        """Estimate how many of the others are matched."""
        total = 0.0
        for stratum, weight in self.others:
            total += weight * (covered & stratum).bit_count()
        return total

    def cost(self, covered: Examples, size: float) -> float:
        return self.loss((covered & self.positives).bit_count(), self.strays(covered)) + self.price * size

    @cached_property
    def price(self) -> float:
        """The cost of one triple pattern."""
        raise NotImplementedError

    def loss(self, hits: int, strays: float) -> float:
        """The cost of the faults. It falls with the hits, and rises with the strays."""
        raise NotImplementedError


class Separation(Objective):
    """With negatives: the loss in F1, scaled so that one wrong example costs about 1."""

    @cached_property
    def price(self) -> float:
        return _ERRORS_PER_PATTERN * math.sqrt(min(self.wanted, self.unwanted))

    def loss(self, hits: int, strays: float) -> float:
        f1 = 2 * hits / (hits + strays + self.wanted)
        return 2 * self.wanted * (1 - f1)


class Rarity(Objective):
    """Without negatives: the bits that it takes to pick each positive from among the query's answers."""

    @cached_property
    def price(self) -> float:
        return _BITS_PER_PATTERN * math.sqrt(self.wanted)

    def loss(self, hits: int, strays: float) -> float:
        found = hits * math.log2(self.wanted + strays)
        return found + (self.wanted - hits) * _MISS * math.log2(1 + self.wanted + self.unwanted)

"""Clusters grown from seed pairs."""

import math
import random
from collections import defaultdict

from subsumo.commonality.similarity import Population
from subsumo.monitor import checkpoint

PARTNERS = 32  # tried with each seed resource


def cluster(population: Population, seed: int, tries: int) -> list[list[int]]:
    """Partition the resources `tries` times, and return the best partition, with its clusters in the order made.

    A cluster is all remaining resources that have what a seed pair shares. Its gain is the weight saved by
    stating those features once and not for each member, which favours neither tiny nor vague clusters.

    >>> from subsumo.commonality.rooted import Rooted
    >>> triples = [("<a>", "<p>", "<x>"), ("<b>", "<q>", "<y>"), ("<c>", "<p>", "<x>")]
    >>> sorted(cluster(Population([Rooted(t[0], (t,)) for t in triples], 1), seed=0, tries=1))
    [[0, 2], [1]]
    """
    holders: defaultdict[int, int] = defaultdict(int)  # sets of resources, as bits
    for resource, features in enumerate(population.features):
        for feature in features:
            holders[feature] |= 1 << resource
    generator = random.Random(seed)
    attempts = (_partition(population, holders, generator) for _ in range(tries))
    return max(attempts, key=lambda attempt: attempt[0])[1]


def _partition(
    population: Population, holders: dict[int, int], generator: random.Random
) -> tuple[float, list[list[int]]]:
    remaining = (1 << len(population.features)) - 1
    gains, clusters = [], []
    while remaining:
        first = generator.choice(_members(remaining))
        related = 0
        for feature in population.features[first]:
            related |= holders[feature]
        partners = _members(related & remaining & ~(1 << first))
        best_gain, best = 0.0, 1 << first
        for partner in generator.sample(partners, min(PARTNERS, len(partners))):
            checkpoint()
            shared = population.features[first] & population.features[partner]
            members = remaining
            for feature in shared:
                members &= holders[feature]
            if (gain := (members.bit_count() - 1) * population.weight(shared)) > best_gain:
                best_gain, best = gain, members
        gains.append(best_gain)
        clusters.append(_members(best))
        remaining &= ~best
    return math.fsum(gains), clusters


def _members(bits: int) -> list[int]:
    return [index for index, bit in enumerate(reversed(f"{bits:b}")) if bit == "1"]

"""How alike resources are: the features that they share, weighted by rarity."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from subsumo.commonality.rooted import Rooted
from subsumo.model.errors import LimitError
from subsumo.model.terms import Term, by_subject, is_constant
from subsumo.model.vocabulary import RDF
from subsumo.monitor import checkpoint

MAX_FEATURES = 1_000_000

# The properties along a path from the root, then the value at its end.
Feature: TypeAlias = tuple[str, ...]
ANY = "?"  # in place of the last property, or of the value
INTO_PREDICATE = "^"  # a step to a triple's predicate, not to its object


def features(graph: Rooted, depth: int) -> set[Feature]:
    """List the paths of at most `depth` steps. Two resources share one exactly if their least common subsumer has it.

    >>> sorted(features(Rooted("<a>", (("<a>", "<p>", "<c>"),)), 1))
    [('<p>', '<c>'), ('<p>', '?'), ('?', '<c>')]
    """
    about = by_subject(graph.triples)
    found: set[Feature] = set()
    ends: set[tuple[Feature, Term]] = {((), graph.root)}
    while ends:
        further: set[tuple[Feature, Term]] = set()
        for path, node in ends:
            checkpoint()
            for _, predicate, object_ in about.get(node, ()):
                if predicate != RDF.type:
                    found.add((*path, predicate, ANY))
                if is_constant(object_):
                    found.update([(*path, predicate, object_), (*path, ANY, object_)])
                if len(path) + 1 < depth:
                    steps = ((predicate, object_), (INTO_PREDICATE, predicate))
                    further.update(((*path, step), term) for step, term in steps if term in about)
            if len(found) + len(further) > MAX_FEATURES:
                raise LimitError(f"{graph.root} has more than {MAX_FEATURES:,} paths", hint="lower the depth")
        ends = further
    return found


class Population:
    """The resources being compared, by position. A feature that n of all N have weighs log((N + 1) / n)."""

    def __init__(self, graphs: Sequence[Rooted], depth: int) -> None:
        numbers: dict[Feature, int] = {}
        self.features = [
            frozenset(numbers.setdefault(feature, len(numbers)) for feature in features(graph, depth))
            for graph in graphs
        ]
        counts = Counter(feature for own in self.features for feature in own)
        self._weights = [math.log((len(graphs) + 1) / counts[number]) for number in range(len(numbers))]

    def weight(self, features: Iterable[int]) -> float:
        return math.fsum(map(self._weights.__getitem__, features))  # exact, so the order of a set cannot show

    def similarity(self, a: int, b: int) -> float:
        """Return the weighted Jaccard index: the weight of what both have, over that of what either has."""
        checkpoint()
        shared = self.weight(self.features[a] & self.features[b])
        return shared and shared / self.weight(self.features[a] | self.features[b])

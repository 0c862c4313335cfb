"""Choosing the triples that describe resources: by source, depth and filter."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol

from subsumo.commonality.rooted import Rooted
from subsumo.model.terms import Term, Triple, by_subject, is_literal
from subsumo.monitor import checkpoint


class Source(Protocol):
    """Where triples come from. Each method costs a few requests, however many terms it is given."""

    shortfall: str | None  # why what was read may be less than the source holds

    def outgoing(self, subjects: Sequence[Term], depth: int) -> list[Triple]:
        """Return the subjects' triples. Those of blank nodes less than `depth` steps on may come with them."""

    def values(self, subjects: Sequence[Term], predicate: Term) -> list[Triple]:
        """Return the subjects' triples with one predicate."""

    def occurring(self, terms: Sequence[Term]) -> set[Term]:
        """Return those of the terms that the data mentions."""

    def nearest(self, term: Term) -> Term | None:
        """Return the IRI that an absent one may be a slip for."""

    def sharing(self, statements: Sequence[tuple[Term, Term]], limit: int) -> list[Term]:
        """Return the IRIs that have the most of these predicates with their objects."""


def describe(
    source: Source, roots: Sequence[Term], depths: Sequence[int], stopped: Callable[[Triple], bool]
) -> Iterator[list[Rooted]]:
    """Yield the rooted graphs at depth 1, 2, 4 and so on; the last are those asked for.

    A graph of depth n has the triples whose subject is less than n steps from the root.
    """
    about: dict[Term, list[Triple]] = {}
    walks = [_Walk(root) for root in roots]
    level = 0
    while active := [walk for walk, depth in zip(walks, depths, strict=True) if walk.frontier and level < depth]:
        if level and level.bit_count() == 1:
            yield [walk.graph() for walk in walks]
        if unread := sorted({term for walk in active for term in walk.frontier if term not in about}):
            about.update({term: [] for term in unread})
            triples = source.outgoing(unread, max(depths) - level)
            about.update(by_subject(sorted(triple for triple in triples if not stopped(triple))))
        for walk in active:
            checkpoint()
            walk.extend([triple for term in walk.frontier for triple in about[term]])
        level += 1
    yield [walk.graph() for walk in walks]


class _Walk:
    def __init__(self, root: Term) -> None:
        self.frontier: Collection[Term] = [root]
        self._root = root
        self._seen = {root}
        self._triples: list[Triple] = []

    def extend(self, triples: list[Triple]) -> None:
        self._triples += triples
        reached = (term for triple in triples for term in triple[1:])
        self.frontier = dict.fromkeys(term for term in reached if term not in self._seen and not is_literal(term))
        self._seen.update(self.frontier)

    def graph(self) -> Rooted:
        return Rooted(self._root, tuple(self._triples))

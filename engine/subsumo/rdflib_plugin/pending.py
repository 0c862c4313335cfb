"""Writes that have not reached the store."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from subsumo.database.look_ups import TriplePattern
from subsumo.model.terms import Quad, Term, Triple


def matches(pattern: TriplePattern, triple: Triple) -> bool:
    s, p, o = pattern
    return (s is None or s == triple[0]) and (p is None or p == triple[1]) and (o is None or o == triple[2])


class PendingGraph:
    """The triples that one graph is to gain and to lose. No triple is in both."""

    def __init__(self) -> None:
        self._added: dict[Term, dict[Triple, None]] = {}  # by subject
        self.removed: dict[Triple, None] = {}

    def add(self, triple: Triple) -> None:
        self.removed.pop(triple, None)
        self._added.setdefault(triple[0], {})[triple] = None

    def withdraw(self, triple: Triple) -> None:
        """Undo an `add`."""
        self._added.get(triple[0], {}).pop(triple, None)

    def remove(self, triple: Triple) -> None:
        self.withdraw(triple)
        self.removed[triple] = None

    def adds(self, triple: Triple) -> bool:
        return triple in self._added.get(triple[0], ())

    def added(self, pattern: TriplePattern) -> list[Triple]:
        groups = self._added.values() if pattern[0] is None else [self._added.get(pattern[0], {})]
        return [triple for group in groups for triple in group if matches(pattern, triple)]


def statements(triples: Iterable[Triple], graph: Term | None) -> Iterator[Triple | Quad]:
    return ((*triple, graph) if graph else triple for triple in triples)

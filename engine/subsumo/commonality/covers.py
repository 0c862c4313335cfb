"""Anti-unification, and the cover of two graphs or queries.

Algorithms 1, 2 and 5 of El Hassad, Goasdoué and Jaudoin, "Learning Commonalities in RDF and SPARQL".
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.monitor import checkpoint


class AntiUnifier:
    """The least general term above two: a shared constant itself, else one fresh term for each pair.

    >>> above = AntiUnifier("?v")
    >>> above("<a>", "<a>"), above("<a>", "<b>"), above("_:x", "_:x"), above("<a>", "<b>")
    ('<a>', '?v0', '?v1', '?v0')
    """

    def __init__(self, prefix: str) -> None:
        self.origins: dict[Term, tuple[Term, Term]] = {}
        self._prefix = prefix
        self._fresh: dict[tuple[Term, Term], Term] = {}

    def __call__(self, first: Term, second: Term) -> Term:
        if first == second and is_constant(first):
            return first
        pair = (first, second)
        if pair not in self._fresh:
            self._fresh[pair] = f"{self._prefix}{len(self._fresh)}"
            self.origins[self._fresh[pair]] = pair
        return self._fresh[pair]


def cover_graph(first: Iterable[Triple], second: Iterable[Triple], above: AntiUnifier) -> list[Triple]:
    """Anti-unify every pair of triples with the same property, since RDF has no blank properties."""
    by_property = by_key((property_, (subject, object_)) for subject, property_, object_ in second)
    cover: list[Triple] = []
    for subject, property_, object_ in first:
        checkpoint()
        cover += ((above(subject, s), property_, above(object_, o)) for s, o in by_property.get(property_, ()))
    return cover


def cover_graph_size(first: Iterable[Triple], second: Iterable[Triple]) -> int:
    counts = Counter(property_ for _, property_, _ in second)
    return sum(counts[property_] for _, property_, _ in first)


def cover_body(first: Iterable[Triple], second: Sequence[Triple], above: AntiUnifier) -> list[Triple]:
    """Anti-unify every pair of triple patterns."""
    cover: list[Triple] = []
    for subject, property_, object_ in first:
        checkpoint()
        cover += ((above(subject, s), above(property_, p), above(object_, o)) for s, p, o in second)
    return cover

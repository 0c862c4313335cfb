"""Choosing the triples that describe resources: by source, depth and filter."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol

from subsumo.commonality.rooted import Rooted
from subsumo.entailment.schema_triples import AXIOM_TYPES, CONSTRUCTORS, OWL_AXIOMS, RDFS_AXIOMS, owl_terms
from subsumo.model.terms import Term, Triple, by_subject, is_literal
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.monitor import checkpoint

_SCHEMA_PROPERTIES = frozenset((*RDFS_AXIOMS, *OWL_AXIOMS, *CONSTRUCTORS))
_SCHEMA_TYPES = frozenset(
    (
        RDFS.Class,
        RDFS.Datatype,
        RDF.Property,
        *AXIOM_TYPES,
        *owl_terms("Class ObjectProperty DatatypeProperty AnnotationProperty"),
    )
)


class Source(Protocol):
    """Where triples come from. Each method costs a few requests, however many terms it is given."""

    shortfall: str | None  # why what was read may be less than the source holds

    def outgoing(self, subjects: Sequence[Term], depth: int) -> list[Triple]:
        """Return the subjects' triples. Those of blank nodes less than `depth` steps on may come with them."""

    def labels(self, terms: Sequence[Term]) -> dict[Term, str]:
        """Return the best label of each term that has one."""

    def occurring(self, terms: Sequence[Term]) -> set[Term]:
        """Return those of the terms that the data mentions."""

    def nearest(self, term: Term) -> Term | None:
        """Return the IRI that an absent one may be a slip for."""

    def sharing(self, statements: Sequence[tuple[Term, Term]], limit: int) -> list[Term]:
        """Return the IRIs that have the most of these predicates with their objects."""


def describe(
    source: Source,
    roots: Sequence[Term],
    depths: Sequence[int],
    stopped: Callable[[Triple], bool],
    into_schema: bool = True,
) -> Iterator[list[Rooted]]:
    """Yield the rooted graphs at depth 1, 2, 4 and so on; the last are those asked for.

    A graph of depth n has the triples whose subject is less than n steps from the root. Without `into_schema`,
    it has none about a class or a property, unless the root is one.
    """
    about: dict[Term, list[Triple]] = {}
    schema: set[Term] = set()
    walks = [_Walk(root) for root in roots]
    level = 0
    while active := [walk for walk, depth in zip(walks, depths, strict=True) if walk.frontier and level < depth]:
        if level and level.bit_count() == 1:
            yield [walk.graph() for walk in walks]
        if unread := sorted({term for walk in active for term in walk.frontier if term not in about}):
            about.update({term: [] for term in unread})
            triples = source.outgoing(unread, max(depths) - level)
            schema.update(s for s, p, o in triples if p in _SCHEMA_PROPERTIES or (p == RDF.type and o in _SCHEMA_TYPES))
            about.update(by_subject(sorted(triple for triple in triples if not stopped(triple))))
        for walk in active:
            checkpoint()
            only_data = not (into_schema or walk.root in schema)
            subjects = (term for term in walk.frontier if not (only_data and term in schema))
            walk.extend([triple for term in subjects for triple in about[term]], only_data)
        level += 1
    yield [walk.graph() for walk in walks]


class _Walk:
    def __init__(self, root: Term) -> None:
        self.frontier: Collection[Term] = [root]
        self.root = root
        self._seen = {root}
        self._triples: list[Triple] = []

    def extend(self, triples: list[Triple], only_data: bool) -> None:
        self._triples += triples
        if only_data:
            reached = [o for _, p, o in triples if p != RDF.type]
        else:
            reached = [term for triple in triples for term in triple[1:]]
        self.frontier = dict.fromkeys(term for term in reached if term not in self._seen and not is_literal(term))
        self._seen.update(self.frontier)

    def graph(self) -> Rooted:
        return Rooted(self.root, tuple(self._triples))

"""An ontology that is read, and reasoned over, once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from subsumo.api.boundary import inner, public_class
from subsumo.containment.ontology import CachedOntology
from subsumo.database.ontology import stored_ontology, stored_schema
from subsumo.model.terms import Triple
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.contexts import GivenContexts
from subsumo.syntax.rdf.options import reading_options
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.sources import Parsed

if TYPE_CHECKING:
    from subsumo.api.knowledge_base import KnowledgeBase


@public_class
class Ontology:
    """Pass one as `ontology=` to any function, to have its files read and its closure computed only once.

    Files and graphs given directly are remembered too, but must be compared with what they were on every call.
    """

    def __init__(self, data: Data = None, *, lenient: bool = False, contexts: GivenContexts = None) -> None:
        reader = Reader(reading_options(lenient, contexts))
        self._cached = CachedOntology(reader.triples(data), reader.prefixes)

    def __iter__(self) -> Iterator[Data]:
        """Yield the one source that the ontology was read into, so that it is accepted wherever data is."""
        yield self._cached

    def __getstate__(self) -> tuple[list[Triple], Prefixes]:
        """What was derived is left out, and derived again when it is needed."""
        return self._cached.triples, self._cached.prefixes

    def __setstate__(self, state: tuple[list[Triple], Prefixes]) -> None:
        self._cached = CachedOntology(*state)

    def __repr__(self) -> str:
        return f"<Ontology of {len(self._cached.triples):,} triples>"


def schema_of(kb: KnowledgeBase) -> Parsed:
    """Return the RDFS statements that hold in a knowledge base."""
    with inner(kb).session() as session:
        return Parsed(stored_schema(session), inner(kb).prefixes)


def ontology_of(kb: KnowledgeBase) -> CachedOntology:
    """Return the axioms and declarations that a knowledge base states, without its data."""
    snapshot = inner(kb).snapshot()
    with snapshot.materialization().session() as session:
        triples = stored_ontology(session, snapshot.reasoning)
    # The unused axioms include those about individuals, such as owl:sameAs, which are too many to copy.
    return CachedOntology(triples, snapshot.prefixes, snapshot.axioms)

"""Finding the triples that match one pattern, without SPARQL."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TypeAlias

from subsumo.database.database import DeductiveDatabase
from subsumo.model.terms import Kind, Term
from subsumo.relational.plan import TRIPLES, UNBOUND, Compare, Plan, project, select, well_formed
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms
from subsumo.syntax.sparql.results import ColumnarRows, Rows

TriplePattern: TypeAlias = tuple[Term | None, Term | None, Term | None]  # None matches any term.
ANY: TriplePattern = (None, None, None)

_FEW_TRIPLES = 256


def entailed(database: DeductiveDatabase) -> AbstractContextManager[Session]:
    """Open a session whose TRIPLES are the default graph as SPARQL sees it."""
    database.settings.reasoning.on_triples()
    saturated = database.snapshot().materialization()
    saturated.warn_if_inconsistent()
    return saturated.session()


def count(session: Session, source: Plan = TRIPLES) -> int:
    return session.sizes([well_formed(source)])[0]


def matching(session: Session, pattern: TriplePattern, source: Plan = TRIPLES, limit: int | None = None) -> list[Rows]:
    """Return the matches in batches, none of them empty. They are read at once, so the caller may go on to write.

    A `source` with a fourth column, `g`, gives quads.
    """
    known = session.ids(term for term in pattern if term)
    if any(term and term not in known for term in pattern):
        if session.has_quick_look_ups:  # This counts towards building the indexes, without which a miss is a scan.
            session.around("s", [UNBOUND], None, 0)
        return []
    ids = [known[term] if term else None for term in pattern]
    if source is TRIPLES and (few := _around(session, ids)) is not None:
        terms = session.terms({id_ for triple in few[:limit] for id_ in triple})
        return [[(terms[s], terms[p], terms[o]) for s, p, o in few[:limit]]] if few else []
    conditions = (Compare(place, "=", id_) for place, id_ in zip("spo", ids, strict=True) if id_)
    plan = project(select(well_formed(source), *conditions), "spog" if "g" in source.columns else "spo")
    return [ColumnarRows(columns) for _, columns in stream_terms(session, plan, limit)]


def _around(session: Session, ids: Sequence[int | None]) -> list[tuple[int, ...]] | None:
    """Ask the index for the matches. None if the pattern has neither end, or too many triples have that end."""
    subject, property_, object_ = ids
    if not (end := subject or object_):
        return None
    if (near := session.around("s" if subject else "o", [end], property_, _FEW_TRIPLES)) is None:
        return None
    return sorted((s, p, o) for s, p, o in near if object_ in (None, o) and s % 4 != Kind.LITERAL and p % 4 == Kind.IRI)

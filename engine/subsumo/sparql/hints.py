"""Hints for IRIs that a query uses and the data lacks. A wrong namespace is the commonest mistake."""

from __future__ import annotations

from collections.abc import Container, Iterable

from subsumo.model.errors import notify, plural
from subsumo.model.spelling import KnownIris, did_you_mean
from subsumo.model.terms import Term, is_iri, split_iri
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import TRIPLES, Distinct, Union, scan
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms

MAX_HINTS = 5
_MAX_CANDIDATES = 5000


def warn_of_absent_iris(session: Session, terms: Iterable[Term]) -> set[Term]:
    """Warn of the IRIs among the terms that the data lacks, and return those that it has."""
    iris = list(filter(is_iri, dict.fromkeys(terms)))
    known = session.ids(iris)
    absent = [term for term in iris if term not in known]
    for term in absent[:MAX_HINTS]:
        notify(f"{term} does not occur in the data.{did_you_mean(nearest_iri(session, term))}")
    if len(absent) > MAX_HINTS:
        notify(f"the data also lacks {plural(len(absent) - MAX_HINTS, 'other IRI')} of the query")
    return set(known)


def nearest_iri(session: Session, term: Term, excluded: Container[Term] = ()) -> Term | None:
    """The same name in another namespace or letter case; failing that, a similar name."""
    namespace, name = split_iri(term)

    def containing(text: str) -> list[Term]:
        found = session.dictionary(text, _MAX_CANDIDATES)["term"].to_pylist()
        return [other for other in found if is_iri(other) and other not in excluded]

    if name and (same := KnownIris(containing(f"{name}>")).namesake(term)):
        return same
    return KnownIris((*_vocabulary(session), *containing(f"<{namespace}"))).nearest(term)


def _vocabulary(session: Session) -> list[Term]:
    """The properties and classes in use."""
    classes = scan(TRIPLES, ("s", session.ids([RDF.type]).get(RDF.type, 0), "term"))
    used = Distinct(Union((scan(TRIPLES, ("s", "term", "o")), classes)), ("term",))
    batches = stream_terms(session, used, _MAX_CANDIDATES)
    return [term for _, (terms,) in batches for term in terms.to_pylist() if is_iri(term)]

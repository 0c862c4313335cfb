"""Hints for IRIs that a query uses and the data lacks. A wrong namespace is the commonest mistake."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches

from subsumo.model.errors import notify, plural
from subsumo.model.terms import Term, is_iri, split_iri
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import TRIPLES, Distinct, Union, scan
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms

_MAX_HINTS = 5
_MAX_CANDIDATES = 5000


def warn_of_absent_iris(session: Session, terms: Iterable[Term]) -> set[Term]:
    """Warn of the IRIs among the terms that the data lacks, and return those that it has."""
    iris = list(filter(is_iri, dict.fromkeys(terms)))
    known = session.ids(iris)
    absent = [term for term in iris if term not in known]
    for term in absent[:_MAX_HINTS]:
        near = nearest_iri(session, term)
        notify(f"{term} does not occur in the data." + (f" Did you mean {near}?" if near else ""))
    if len(absent) > _MAX_HINTS:
        notify(f"the data also lacks {plural(len(absent) - _MAX_HINTS, 'other IRI')} of the query")
    return set(known)


def nearest_iri(session: Session, term: Term) -> Term | None:
    """The same name in another namespace or letter case; failing that, a similar name."""
    namespace, name = split_iri(term)

    def containing(text: str) -> list[Term]:
        return list(filter(is_iri, session.dictionary(text, _MAX_CANDIDATES)["term"].to_pylist()))

    def closest(candidates: Sequence[Term]) -> Term | None:
        return max(candidates, key=lambda other: SequenceMatcher(None, term, other).ratio(), default=None)

    if name and (same := [other for other in containing(f"{name}>") if split_iri(other)[1].lower() == name.lower()]):
        return closest(same)
    by_name: dict[str, list[Term]] = {}
    for other in (*_vocabulary(session), *containing(f"<{namespace}")):
        by_name.setdefault(split_iri(other)[1].lower(), []).append(other)
    return closest([other for near in get_close_matches(name.lower(), by_name, 1, 0.75) for other in by_name[near]])


def _vocabulary(session: Session) -> list[Term]:
    """The properties and classes in use."""
    classes = scan(TRIPLES, ("s", session.ids([RDF.type]).get(RDF.type, 0), "term"))
    used = Distinct(Union((scan(TRIPLES, ("s", "term", "o")), classes)), ("term",))
    batches = stream_terms(session, used, _MAX_CANDIDATES)
    return [term for _, (terms,) in batches for term in terms.to_pylist() if is_iri(term)]

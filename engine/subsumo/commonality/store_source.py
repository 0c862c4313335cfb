"""The saturated store as a source of descriptions."""

from collections.abc import Sequence

from subsumo.labelling.labeller import Labeller
from subsumo.model.terms import Kind, Term, Triple, is_iri
from subsumo.relational.plan import TRIPLES, WEIGHT, Count, HasKind, Plan, SemiJoin, project, select, well_formed
from subsumo.sparql.hints import nearest_iri
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples


class StoreSource:
    def __init__(self, session: Session, languages: Sequence[str] = ()) -> None:
        self.shortfall: str | None = None
        self._session = session
        self._labeller = Labeller(session, languages)

    def outgoing(self, subjects: Sequence[Term], depth: int) -> list[Triple]:
        return list(stream_triples(self._session, self._having("s", [(subject,) for subject in subjects])))

    def labels(self, terms: Sequence[Term]) -> dict[Term, str]:
        return self._labeller.labels(terms)

    def occurring(self, terms: Sequence[Term]) -> set[Term]:
        return set(self._session.ids(terms))

    def nearest(self, term: Term) -> Term | None:
        return nearest_iri(self._session, term) if is_iri(term) else None

    def sharing(self, statements: Sequence[tuple[Term, Term]], limit: int) -> list[Term]:
        counts = self._session.fetch(Count(select(self._having("po", statements), HasKind("s", Kind.IRI)), ("s",)))
        best = counts.sort_by([(WEIGHT, "descending"), ("s", "ascending")]).slice(0, limit)
        return list(self._session.decode([best["s"].combine_chunks()])[0].to_pylist())

    def _having(self, columns: str, keys: Sequence[tuple[Term, ...]]) -> Plan:
        ids = self._session.ids({term for key in keys for term in key})
        known = [key for key in keys if all(term in ids for term in key)]
        wanted = self._session.upload({name: [ids[key[i]] for key in known] for i, name in enumerate(columns)})
        return project(SemiJoin(well_formed(TRIPLES), wanted), "spo")

"""The terms of one query: the store's, and those that the query gives or computes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import KIND_BY_INITIAL, Term
from subsumo.relational.plan import UNBOUND, Empty, Plan, Union
from subsumo.store.literals import SPELLING, SPELLINGS, literal_rows
from subsumo.store.session import Session

_FIRST_OWN_ID = 1 << 56  # beyond any that a session gives


class QueryDictionary:
    """Equal terms get equal ids. The query's own terms stay here, and reach the store only if a plan reads them."""

    def __init__(self, session: Session, literals: Plan | None = None) -> None:
        """`literals` stands in for the store's table of that name, if it describes all that the plans will read."""
        self._literals = literals
        self._session = session
        self._ids: dict[Term, int] = {}
        self._terms: dict[int, Term | None] = {UNBOUND: None}
        self._own: list[Term] = []  # in the order of their ids
        self._uploads: dict[tuple[str, int], Plan] = {}

    def intern(self, terms: Iterable[Term]) -> dict[Term, int]:
        wanted = dict.fromkeys(terms)
        new = [term for term in wanted if term not in self._ids]
        stored = self._session.ids(new) if new else {}
        for term in new:
            if (id_ := stored.get(term)) is None:
                id_ = _FIRST_OWN_ID + 4 * len(self._own) + KIND_BY_INITIAL[term[0]]
                self._own.append(term)
            self._ids[term], self._terms[id_] = id_, term
        return {term: self._ids[term] for term in wanted}

    def ids(self, terms: Iterable[Term | None]) -> dict[Term | None, int]:
        """As `intern`, with UNBOUND for None."""
        return dict([(None, UNBOUND), *self.intern(filter(None, terms)).items()])

    def id(self, term: Term) -> int:
        return self._ids.get(term) or self.intern([term])[term]

    def terms(self, ids: Collection[int]) -> dict[int, Term | None]:
        """Return a mapping that holds these few ids, with None for UNBOUND."""
        if missing := [id_ for id_ in ids if id_ not in self._terms]:
            self._terms.update(self._session.terms(missing))
        return self._terms

    def decode(self, columns: Sequence[pa.Array]) -> list[pa.Array]:
        """Turn columns of many ids into terms, with null for UNBOUND."""
        decoded = self._session.decode(columns)
        if not self._own:
            return decoded
        own = self._own_table()
        ids, terms = own["id"].combine_chunks(), own["term"].combine_chunks()
        return [
            pc.coalesce(stored, terms.take(pc.index_in(each, ids)))
            for stored, each in zip(decoded, columns, strict=True)
        ]

    def spellings(self, with_own: bool) -> Plan:
        """A relation of each term's `id` and SPELLING."""
        if not (with_own and self._own):
            return SPELLINGS
        if (key := (SPELLING, len(self._own))) not in self._uploads:
            rows = self._own_table().rename_columns(SPELLINGS.columns)
            self._uploads[key] = self._session.keep(rows, Empty(SPELLINGS.columns))
        return Union((SPELLINGS, self._uploads[key]))

    def literals(self, with_own: bool) -> Plan:
        """A relation like `store.literals.LITERALS`."""
        stored = self._literals or self._session.literals()
        if not (with_own and any(term[0] == '"' for term in self._own)):
            return stored
        if (key := ("literals", len(self._own))) not in self._uploads:
            own = self._own_table()
            self._uploads[key] = self._session.keep_literals(literal_rows(own.filter(pc.starts_with(own["term"], '"'))))
        return Union((stored, self._uploads[key]))

    def _own_table(self) -> pa.Table:
        ids = pa.array([self._ids[term] for term in self._own], pa.int64())
        return pa.table({"id": ids, "term": pa.array(self._own, pa.large_string())})

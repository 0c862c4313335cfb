"""The part of a session that turns terms into ids and back. The last two bits of an id tell the term's kind."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import Term
from subsumo.relational.plan import (
    TERMS,
    UNBOUND,
    Plan,
)
from subsumo.store.cache import REMEMBERED_IDS, Cache
from subsumo.store.literals import STORED_LITERALS
from subsumo.store.runner import PlanRunner
from subsumo.store.staging import numbered

VOCABULARY = "<http://www.w3.org/"
FIRST_OWN_NUMBER = 1 << 48  # beyond any stored term
_LISTED_IDS = 50


class Dictionary(PlanRunner):
    _stored_terms: str  # the dictionary's full name, which no temporary view hides
    _own_number = FIRST_OWN_NUMBER  # for the next term that ends with this session

    def ids(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of those terms that the dictionary holds."""
        known = {term: self._cache.ids.get(term) for term in terms}
        if missing := [term for term, id_ in known.items() if id_ is None]:
            known.update(dict.fromkeys(missing, UNBOUND) | self._look_up(missing))
        # A look-up may scan the dictionary, and queries ask for the same few terms again and again.
        ids = {term: id_ for term, id_ in known.items() if id_}
        if len(self._cache.ids) + len(ids) <= REMEMBERED_IDS:
            self._cache.ids.update(ids)
        return ids

    def _look_up(self, terms: Sequence[Term]) -> dict[Term, int]:
        given = pa.table({"term": pa.array(terms, pa.large_string())})
        found = self._table("SELECT term, id FROM terms WHERE term IN (SELECT term FROM given)", given)
        return dict(zip(found["term"].to_pylist(), found["id"].to_pylist(), strict=True))

    def intern(self, terms: Iterable[Term]) -> dict[Term, int]:
        """The ids of the terms, which join the dictionary if need be: for a reader, only until its session ends."""
        wanted = list(dict.fromkeys(terms))
        ids = self.ids(wanted)
        if new := [term for term in wanted if term not in ids]:
            spelled = pa.array(new, pa.large_string())
            first = self._next_number() if self.is_writer else self._own_numbers(len(new))
            new_ids = numbered(spelled, first)
            self._add_terms(pa.table({"id": new_ids, "term": spelled}))
            ids.update(zip(new, new_ids.to_pylist(), strict=True))
        return ids

    @property
    def _has_own_terms(self) -> bool:
        return self._own_number > FIRST_OWN_NUMBER

    def _own_numbers(self, amount: int) -> int:
        if not self._has_own_terms:
            self._cache = Cache(dict(self._cache.ids), self._cache.facts)
            self._keep_own_terms()
        self._own_number += amount
        return self._own_number - amount

    def _keep_own_terms(self) -> None:
        self._run("CREATE TEMP TABLE own_terms (id BIGINT, term VARCHAR)")
        self._run(f"CREATE TEMP VIEW terms AS SELECT id, term FROM {self._stored_terms} UNION ALL TABLE own_terms")
        self._written[TERMS.name] = "own_terms"

    def _add_terms(self, given: pa.Table) -> None:
        self._run(f"INSERT INTO {self._target(TERMS)} (id, term) SELECT id, term FROM given", given)

    def _next_number(self) -> int:
        return self._run("SELECT COALESCE(MAX(id), 0) FROM terms") // 4 + 1

    def forget(self, ids: Plan) -> None:
        """Take terms out of the dictionary, by a column `id`."""
        self.subtract(TERMS, ids)
        self.subtract(STORED_LITERALS, ids)
        self._cache.ids.clear()

    def decode(self, columns: Sequence[pa.Array]) -> list[pa.Array]:
        """Turn columns of ids into terms, with null for UNBOUND."""
        if not columns:
            return []
        found = self._entries(pc.unique(pa.chunked_array(columns)))
        ids, terms = found["id"].combine_chunks(), found["term"].cast(pa.large_string()).combine_chunks()
        return [terms.take(pc.index_in(column, ids)) for column in columns]

    def terms(self, ids: Collection[int]) -> dict[int, Term]:
        """The terms with these ids. For a few, this is quicker than `decode`."""
        found = self._entries(pa.array(list(ids), pa.int64())).to_pydict() if ids else {"id": [], "term": []}
        return dict(zip(found["id"], found["term"], strict=True))

    def _entries(self, ids: pa.Array) -> pa.Table:
        if 0 < len(ids) <= _LISTED_IDS:
            return self._table(f"SELECT id, term FROM terms WHERE id IN ({', '.join(map(str, ids.to_pylist()))})")
        return self._table("SELECT id, term FROM terms WHERE id IN (SELECT id FROM given)", pa.table({"id": ids}))

    def dictionary(self, containing: str = "", limit: int | None = None) -> pa.Table:
        """The columns `id` and `term` of the terms that contain some text, in any letter case."""
        where = "WHERE position((SELECT lower(text) FROM given) IN lower(term)) > 0" if containing else ""
        sql = f"SELECT id, term FROM terms {where} ORDER BY id {'' if limit is None else f'LIMIT {limit}'}"
        return self._table(sql, pa.table({"text": [containing]}))

    def vocabulary(self) -> pa.Table:
        """The columns `id` and `term` of the IRIs under the W3C's host, among them all reserved ones."""
        return self._table(f"SELECT id, term FROM terms WHERE term LIKE '{VOCABULARY}%' ORDER BY id")

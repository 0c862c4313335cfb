"""Local names: `Painter` for the one class of the schema whose IRI ends so."""

from __future__ import annotations

from difflib import get_close_matches

from subsumo.model.graphs import by_key
from subsumo.model.swlf import SwlfSchema
from subsumo.model.terms import Term, iri, split_iri

NO_SCHEMA_NAMESPACE = "urn:rql:"
NOUNS = {"c": "class", "p": "property", "r": "resource", "cp": "class or property"}


class LocalNames:
    """Resolves local names in a schema. `sorts` is "c" for classes, "p" for properties and "cp" for both."""

    _last: LocalNames | None = None

    def __init__(self, schema: SwlfSchema | None) -> None:
        self.schema = schema
        self._members = {"c": schema.superclasses if schema else {}, "p": schema.signatures if schema else {}}
        terms = {**self._members["c"], **self._members["p"]}
        self._by_folded = by_key((split_iri(term)[1].casefold(), term) for term in terms)

    @classmethod
    def of(cls, schema: SwlfSchema | None) -> LocalNames:
        """Indexing a large schema takes longer than parsing a query, so the last index is kept."""
        names = cls._last
        if names is None or names.schema is not schema:
            names = cls._last = cls(schema)
        return names

    def has(self, term: Term, sorts: str) -> bool:
        return any(term in self._members[sort] for sort in sorts)

    def exact(self, name: str, sorts: str) -> list[Term]:
        return [term for term in self._in_any_case(name, sorts) if split_iri(term)[1] == name]

    def candidates(self, name: str, sorts: str) -> list[Term]:
        if self.schema is None:
            return [iri(NO_SCHEMA_NAMESPACE + name)]
        return self.exact(name, sorts) or self._in_any_case(name, sorts)

    def nearest(self, name: str, sorts: str) -> str | None:
        known = {split_iri(term)[1].casefold(): split_iri(term)[1] for sort in sorts for term in self._members[sort]}
        return next((known[near] for near in get_close_matches(name.casefold(), known, 1)), None)

    def _in_any_case(self, name: str, sorts: str) -> list[Term]:
        return [term for term in self._by_folded.get(name.casefold(), ()) if self.has(term, sorts)]

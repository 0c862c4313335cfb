"""A knowledge base as a collection of triples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from subsumo.api.boundary import Facade, public_class
from subsumo.api.resource_arguments import read_triple
from subsumo.api.rows import in_rdflib
from subsumo.database.database import DeductiveDatabase
from subsumo.database.look_ups import ANY, count, entailed, matching
from subsumo.model.errors import InputError, plural
from subsumo.syntax.sparql.results import Rows

if TYPE_CHECKING:
    from rdflib.term import Identifier

_STAND_IN = "_:any"


@public_class
class TripleAccess(Facade[DeductiveDatabase]):
    """The triples are those that SPARQL sees in the default graph."""

    def triples(self, pattern: Sequence[str | None] = ANY) -> Iterator[tuple[Identifier, Identifier, Identifier]]:
        """The triples, asserted or inferred, that match. Terms are rdflib's, or spelled as in Turtle; None is any.

        They are those of the moment of the call, so the knowledge base may be changed while they are read.
        """
        return chain.from_iterable(map(in_rdflib, self._matching(pattern)))

    def __contains__(self, pattern: Sequence[str | None]) -> bool:
        return bool(self._matching(pattern, limit=1))

    def __len__(self) -> int:
        with entailed(self._inner) as session:
            return count(session)

    def __bool__(self) -> bool:
        """Always True, so that `if kb:` does not saturate."""
        return True

    def __repr__(self) -> str:
        """It reads no triples, which could take long or fail."""
        name = type(self).__name__
        if (database := vars(self).get("_inner")) is None or database not in database.store.users:
            return f"<{name}: closed>"
        settings = database.settings
        rules = f" and {plural(len(settings.rule_paths), 'rule file')}" if settings.rule_paths else ""
        place = "stored" if database.store.is_durable else "in memory"
        return f"<{name}: {place}, reasoning {'auto' if settings.is_auto else settings.reasoning}{rules}>"

    def _matching(self, pattern: Sequence[str | None], limit: int | None = None) -> list[Rows]:
        if not isinstance(pattern, tuple | list) or len(pattern) != 3:
            raise InputError(f"{pattern!r} is not a triple", hint="give (subject, property, object), with None for any")
        terms = read_triple([_STAND_IN if term is None else term for term in pattern], self._inner.prefixes)
        s, p, o = (None if given is None else term for given, term in zip(pattern, terms, strict=True))
        with entailed(self._inner) as session:
            return matching(session, (s, p, o), limit=limit)

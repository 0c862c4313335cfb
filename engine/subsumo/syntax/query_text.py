"""The text of a query in SPARQL or RQL, with where it came from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.swlf import RqlQuery, SwlfSchema
from subsumo.syntax.rql.parser import is_rql, parse_rql
from subsumo.syntax.sparql.parser import QueryParser, parse_query

if TYPE_CHECKING:
    from subsumo.model.updates import Operation

# It ends the filters that a query space adds. By it, an operation that takes no filters knows that it can do without.
SCHEMA_FILTER = "  # leaves out the ontology"


@dataclass(frozen=True)
class QueryText:
    text: str
    source: str = "<query>"  # what messages call it
    base: str | None = None

    @property
    def in_rql(self) -> bool:
        return is_rql(self.text, presumed=self.source.lower().endswith(".rql"))

    def declared_prefixes(self) -> dict[str, str]:
        """Those that the text begins with."""
        (parser := QueryParser(self.text, self.source, lambda _: None, self.base)).prologue()
        return parser.prefixes

    def numbered(self, number: int) -> QueryText:
        """Name the query by its number among several, unless it came from a file."""
        return replace(self, source=f"<query {number}>") if self.source == "<query>" else self

    def parse(
        self, outside: Callable[[str], str | None], on_dataset: bool = False, keeps_from: bool = False
    ) -> ParsedQuery:
        """Parse it as SPARQL. `outside` gives the namespace of a prefix that the query does not declare.

        Unless it is to run `on_dataset`, or the caller `keeps_from`, FROM is ignored.
        """
        if is_rql(self.text):
            raise InputError("this is RQL, and only SPARQL will do here", Position(self.source), "use SPARQL")
        query = parse_query(self.text, self.source, outside, self.base, on_dataset)
        return query if on_dataset or keeps_from else without_from(query)

    def parse_update(self, outside: Callable[[str], str | None]) -> tuple[list[Operation], dict[str, str]]:
        from subsumo.syntax.sparql.updates import parse_update

        return parse_update(self.text, self.source, outside, self.base)

    def parse_any(
        self,
        outside: Callable[[str], str | None],
        schema: Callable[[], SwlfSchema | None],
        on_dataset: bool = False,
        keeps_from: bool = False,
    ) -> ParsedQuery | RqlQuery:
        """Parse it as SPARQL or RQL. Only RQL asks for the `schema`, to resolve its local names."""
        if self.in_rql:
            return parse_rql(self.text, self.source, schema(), outside)
        return self.parse(outside, on_dataset, keeps_from)


def without_from(query: ParsedQuery, warns: bool = True) -> ParsedQuery:
    if query.dataset is None:
        return query
    for name in (*query.dataset.default, *(query.dataset.named or ())) if warns else ():
        notify(
            f"FROM {name} is ignored: this operation works on one graph, so its result may not hold where FROM picks "
            "a loaded graph, which is read without reasoning"
        )
    return replace(query, dataset=None)

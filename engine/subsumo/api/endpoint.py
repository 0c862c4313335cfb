"""Resources behind a SPARQL endpoint."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext

from subsumo.api.boundary import public_class
from subsumo.api.query import Query
from subsumo.api.resource_arguments import resource_term
from subsumo.api.resources import ResourceComparison
from subsumo.commonality.descriptions import Source
from subsumo.commonality.endpoint_source import EndpointSource
from subsumo.labelling.labels import parse_languages
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import notify, plural
from subsumo.model.terms import Term, is_blank, is_iri, plain_text
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.sparql.protocol import Client


@public_class
class Endpoint(ResourceComparison):
    """A SPARQL endpoint whose resources can be compared. Its triples are taken as it gives them, with no reasoning.

    `graphs` names the graphs to read in place of its default graph. `user_agent` replaces our name and version in
    the User-Agent header; many public endpoints want a contact there. Labels are shown in the `language`.
    """

    def __init__(
        self, url: str, *, graphs: str | Iterable[str] = (), user_agent: str | None = None, language: str | None = None
    ) -> None:
        self._languages = parse_languages(language)
        names = [graphs] if isinstance(graphs, str) else graphs
        self._client = Client(url, [plain_text(resource_term(name, self._prefixes)) for name in names], user_agent)

    @property
    def _prefixes(self) -> Prefixes:
        return Prefixes()

    def _source(self) -> AbstractContextManager[Source]:
        return nullcontext(EndpointSource(self._client, self._languages))

    def _first_column(self, query: Query, parsed: ParsedQuery) -> Iterable[Term | None]:
        prologue = "".join(f"PREFIX {prefix}: <{namespace}>\n" for prefix, namespace in parsed.prefixes.items())
        rows = self._client.select(f"{prologue}{query}", [parsed.variables[0][1:]])
        if unnamed := sum(term is None or is_blank(term) for (term,) in rows):
            notify(f"left out {plural(unnamed, 'row')} of the query with a blank node or no valid term")
        return [term for (term,) in rows if term and is_iri(term)]

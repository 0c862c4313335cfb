"""A SPARQL endpoint as a source of descriptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from subsumo.model.terms import Term, Triple, is_blank, is_constant, is_iri
from subsumo.syntax.sparql.protocol import Client, Row

BATCH_TERMS = 100
PAGE_ROWS = 10_000
MAX_BLANK_CHAIN = 8


class EndpointSource:
    def __init__(self, client: Client) -> None:
        self.shortfall: str | None = None
        self._client = client
        self._blank_scopes = 0

    def outgoing(self, subjects: Sequence[Term], depth: int) -> list[Triple]:
        rows = [row for values in _batches(subjects) for row in self._rows("s p o", f"VALUES ?s {values} ?s ?p ?o")]
        triples = [(s, p, o) for s, p, o in rows if not is_blank(o)]
        if anchors := sorted({s for s, _, o in rows if is_blank(o)}):
            triples += self._around_blank_nodes(anchors, depth)
        return triples

    def values(self, subjects: Sequence[Term], predicate: Term) -> list[Triple]:
        patterns = (f"VALUES ?s {values} ?s {predicate} ?o" for values in _batches(subjects))
        return [(s, predicate, o) for pattern in patterns for s, o in self._rows("s o", pattern)]

    def occurring(self, terms: Sequence[Term]) -> set[Term]:
        mentioned = "FILTER (EXISTS { ?r ?p ?o } || EXISTS { ?s ?r ?o } || EXISTS { ?s ?p ?r })"
        return {row[0] for values in _batches(terms) for row in self._rows("r", f"VALUES ?r {values} {mentioned}")}

    def sharing(self, statements: Sequence[tuple[Term, Term]], limit: int) -> list[Term]:
        values = " ".join(f"({p} {o})" for p, o in statements if is_constant(o))
        pattern = f"VALUES (?p ?o) {{ {values} }} ?s ?p ?o FILTER isIRI(?s)"
        query = f"SELECT ?s {{ {pattern} }} GROUP BY ?s ORDER BY DESC(COUNT(*)) ?s LIMIT {limit}"
        return [row[0] for row in self._client.select(query, ["s"]) if row] if values else []

    def _around_blank_nodes(self, anchors: Sequence[Term], depth: int) -> list[Triple]:
        """No query can name a blank node, so those behind the anchors are read along paths, in one answer."""
        branches = ["?r ?p ?o FILTER isBlank(?o) BIND (?r AS ?s)"]
        for length in range(1, min(depth, MAX_BLANK_CHAIN + 1)):
            nodes = ["?r", *(f"?b{step}" for step in range(1, length)), "?s"]
            path = (f"{nodes[i]} ?p{i} {nodes[i + 1]} FILTER isBlank({nodes[i + 1]})" for i in range(length))
            branches.append(f"{' '.join(path)} ?s ?p ?o")
        pattern = " UNION ".join(f"{{ VALUES ?r {{ {' '.join(anchors)} }} {branch} }}" for branch in branches)
        pages = list(self._pages("s p o", pattern))
        self._blank_scopes += len(pages)
        if self._blank_scopes > 1:
            self.shortfall = "the endpoint's blank nodes came in several answers, between which they cannot be matched"
        elif depth > MAX_BLANK_CHAIN + 1:
            self.shortfall = f"the endpoint's blank nodes were followed for only {MAX_BLANK_CHAIN} steps"
        return [(s, p, o) for page in pages for s, p, o in page]

    def _rows(self, variables: str, pattern: str) -> Iterator[Row]:
        return (row for page in self._pages(variables, pattern) for row in page)

    def _pages(self, variables: str, pattern: str) -> Iterator[list[Row]]:
        names = variables.split()
        head = " ".join(f"?{name}" for name in names)
        query = f"SELECT DISTINCT {head} {{ {pattern} }} ORDER BY {head} LIMIT {PAGE_ROWS}"
        offset = 0
        # Servers cut answers short without saying so; only an empty page shows the end.
        while page := self._client.select(f"{query} OFFSET {offset}", names):
            offset += len(page)
            if None in page:
                self.shortfall = "triples were left out in which the endpoint gave no valid RDF term"
            yield [row for row in page if row]


def _batches(terms: Sequence[Term]) -> Iterator[str]:
    named = list(filter(is_iri, terms))
    for start in range(0, len(named), BATCH_TERMS):
        yield f"{{ {' '.join(named[start : start + BATCH_TERMS])} }}"
